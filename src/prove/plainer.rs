//! Looks for a plainer start, pattern and units with which a claim fails too.
//!
//! A proof finds a counterexample wherever its solver happens to put a point. Each change tried here
//! gets an explicit search of its own, and is kept only if that ends in a replayed violation from
//! within the scope, with a plainer trace.

use super::problem::{Problem, Starts};
use super::trials::small_placements;
use super::witness::Instance;
use crate::exact::{Frame, Point, Rat};
use crate::explore::Property;
use crate::lang::Light;
use crate::stop;
use crate::trace::{Machine, Record, confirm, shrink};
use crate::world::{Watch, frame_table, shifted_and_sorted};

/// The limits for one counterexample. Work is as `stop` measures it.
const MAX_SEARCHES: usize = 300;
const MAX_STATES: usize = 2000;
const MAX_WORK: u64 = 500_000;
const SMALL_PLACEMENTS: usize = 40;

/// How hard a trace is to follow. A step counts as much as a binary digit of the input.
fn intricacy(record: &Record) -> u64 {
    let digits = |number: &Rat| number.bits() + 4 * (number.denominator().bits() - 1);
    let axes = || record.robots.iter().map(|robot| &robot.frame.x);
    let points = record.robots.iter().map(|robot| &robot.at).chain(&record.pattern).chain(axes());
    let odd_units = axes().filter(|axis| axis.dot(axis) != Rat::ONE).count();
    points.flat_map(|point| [&point.x, &point.y]).chain(&record.delta).map(digits).sum::<u64>()
        + (record.events.len() + 2 * odd_units) as u64
}

/// The points with each coordinate replaced by its place among the distinct ones on its axis.
fn ranked(points: &[Point]) -> Vec<Point> {
    let place = |own: &Rat, axis: fn(&Point) -> &Rat| {
        let lower = points.iter().map(axis).filter(|other| *other < own);
        lower.collect::<std::collections::BTreeSet<_>>().len() as i64
    };
    points
        .iter()
        .map(|at| Point::new(place(&at.x, |own| &own.x), place(&at.y, |own| &own.y)))
        .collect()
}

/// Copies of the points that may be plainer. They stay in their order.
fn plainer_points(points: &[Point]) -> Vec<Vec<Point>> {
    let corner = Point {
        x: points.iter().map(|at| &at.x).min().cloned().unwrap_or_default(),
        y: points.iter().map(|at| &at.y).min().cloned().unwrap_or_default(),
    };
    let numbers = || points.iter().flat_map(|at| [&at.x, &at.y]);
    let whole =
        numbers().fold(Rat::ONE, |scale, number| number.times(&scale).denominator() * scale);
    let shifted = || points.iter().map(|at| at.minus(&corner));
    let mut all =
        vec![ranked(points), shifted().collect(), shifted().map(|at| at.scaled(&whole)).collect()];
    // Equal coordinates are changed together, since the failure may need them to be equal.
    for (point, is_x) in points.iter().flat_map(|point| [(point, true), (point, false)]) {
        let old = if is_x { &point.x } else { &point.y };
        let (floor, half) = (old.floor(), old.midpoint(&Rat::ZERO).floor());
        let near = if floor == *old {
            old.minus(&Rat::from(old.sign() as i64))
        } else {
            floor.plus(&Rat::ONE)
        };
        for new in [half, floor, near] {
            let changed = |at: &Point| match is_x {
                true if at.x == *old => Point { x: new.clone(), y: at.y.clone() },
                false if at.y == *old => Point { x: at.x.clone(), y: new.clone() },
                _ => at.clone(),
            };
            all.push(points.iter().map(changed).collect());
        }
    }
    all
}

impl Problem<'_> {
    /// A violation of the same claim that is at least as plain.
    pub(super) fn plainer(&self, property: &Property, watch: &Watch) -> Option<Property> {
        let record = (*property.trace.as_ref()?.0).clone();
        let (failure, frames) = (
            confirm(self.model, &record).ok()?,
            frame_table(self.model, &self.options.units).ok()?,
        );
        let (record, failure) = shrink(self.model, record, failure, &frames, &stop::is_due);
        let (mut best, mut tried) = (Property::violated(record, failure), Vec::new());
        stop::metered(
            |work| work > MAX_WORK,
            || {
                while let Some(better) = self.next_plainer(&best, &mut tried, watch) {
                    best = better;
                }
            },
        );
        Some(best)
    }

    fn next_plainer(
        &self,
        best: &Property,
        tried: &mut Vec<Instance>,
        watch: &Watch,
    ) -> Option<Property> {
        let record = &best.trace.as_ref()?.0;
        for instance in self.changes(record)? {
            if tried.len() == MAX_SEARCHES || stop::is_due() {
                return None;
            } else if tried.contains(&instance) {
                continue;
            }
            let found = instance.search(self, &best.name, MAX_STATES, watch);
            tried.push(instance);
            let is_plainer = |own: &Property| {
                own.name == best.name
                    && own.trace.as_ref().is_some_and(|own| intricacy(&own.0) < intricacy(record))
            };
            if found.as_ref().is_some_and(is_plainer) {
                return found;
            }
        }
        None
    }

    /// Other starts, patterns and frames to try, the boldest changes first.
    fn changes(&self, record: &Record) -> Option<Vec<Instance>> {
        let (mut machine, n) = (Machine::new(self.model, record).ok()?, record.robots.len());
        let frames = Vec::from_iter((0..n).map(|robot| machine.frames_of(robot).to_vec()));
        let lights =
            |machine: &Machine<'_>| Vec::from_iter(machine.bodies.iter().map(|body| body.light));
        let own = Instance {
            at: machine.positions(),
            lights: lights(&machine),
            frames,
            pattern: Some(record.pattern.clone()),
            delta: record.delta.clone(),
            script: Vec::new(),
        };
        let table = |units: &[Rat]| {
            frame_table(self.model, units).ok().map(|table: Vec<Frame>| vec![table; n])
        };
        let plain = Instance { frames: table(&[Rat::ONE])?, ..own.clone() };
        let mut all =
            vec![plain.clone(), Instance { frames: table(&self.options.units)?, ..own.clone() }];
        if let Starts::Every(..) = self.scope {
            // Where the failure lies late, the robots may start where they come to stand before it.
            let mut later = Vec::new();
            for event in &record.events {
                if machine.apply(event).is_ok()
                    && machine.bodies.iter().all(|body| body.motion().is_none())
                {
                    let at = machine.positions();
                    later.extend(
                        [vec![Light(0); n], lights(&machine)].map(|lights| (at.clone(), lights)),
                    );
                }
            }
            for (at, lights) in later.into_iter().rev() {
                all.push(Instance { at: ranked(&at), lights: lights.clone(), ..plain.clone() });
                all.push(Instance { at, lights, ..own.clone() });
            }
            let near = plainer_points(&own.at).into_iter();
            all.extend(near.map(|at| Instance { at, ..own.clone() }));
            all.extend(
                small_placements(n)
                    .take(SMALL_PLACEMENTS)
                    .map(|at| Instance { at, ..plain.clone() }),
            );
        }
        if self.pattern.is_none() {
            let families =
                self.small_patterns().into_iter().filter_map(|pattern| pattern.points(n).ok());
            let patterns = families.chain(plainer_points(&record.pattern));
            let with = |points: Vec<Point>| Instance {
                pattern: Some(shifted_and_sorted(&points)),
                ..own.clone()
            };
            all.splice(2..2, patterns.map(with));
        }
        all.retain(|instance| *instance != own);
        Some(all)
    }
}

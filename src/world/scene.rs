//! What can be seen in a state: positions, lights, and the stretch where each mover may be.

use std::cell::OnceCell;
use std::sync::OnceLock;

use smallvec::SmallVec;

use super::memo::{Looks, SharedLooks};
use super::{Findings, Limit, Phase, Precision, Reduction, Robot, World};
use crate::exact::{Bound, Interval, Point, Rat, Segment, on_segment, segments_meet};
use crate::lang::{Fault, IRRATIONAL, Light, OnRationals, Swarm};
use crate::symbolic::{Cell, Cells, Region, Sym, cover};

/// Shared by all states whose robots have the same appearance.
pub(crate) struct Scene {
    /// For a mover, where it set off.
    pub(super) at: Vec<Point>,
    pub(super) lights: Vec<Light>,
    /// The robots by position and light, whatever their numbers, and then the movers.
    order: Vec<usize>,
    /// The movers and their destinations, in the order of the variables of `region`.
    movers: Vec<(usize, Point)>,
    pub region: Region,
    may_meet: OnceLock<Vec<(usize, usize)>>,
    /// Each robot's place in `looks`: its own in `order`, or that of one with the same view.
    pub(super) rank: Vec<usize>,
    pub(super) looks: Looks,
    /// Room for what each obligation finds here, if that does not depend on phases or frames.
    pub findings: Box<[OnceLock<(Findings, bool)>]>,
}

impl Scene {
    pub fn new(world: &World, robots: &[&Robot]) -> Scene {
        Scene::sharing(world, robots, None)
    }

    pub fn sharing(world: &World, robots: &[&Robot], shared: Option<&SharedLooks>) -> Scene {
        let (mut movers, mut stretches) = (Vec::new(), Vec::new());
        for (index, robot) in robots.iter().enumerate() {
            if let Phase::Moving { to, progress } = &robot.phase {
                movers.push((index, to.clone()));
                stretches.push(world.stretch(progress));
            }
        }
        let mut order: Vec<usize> = (0..robots.len()).collect();
        let key = |index: &usize| match robots[*index] {
            robot if robot.is_moving() => Err(()),
            robot => Ok((&robot.at, robot.light)),
        };
        order.sort_by_key(key);
        let mut rank = vec![0; robots.len()];
        for (place, robot) in order.iter().enumerate() {
            // Robots on one point with one light have the same view.
            let before = place.checked_sub(1).map(|before| &order[before]);
            let twin = before.filter(|before| key(robot).is_ok() && key(before) == key(robot));
            rank[*robot] = twin
                .filter(|_| world.options.uses(Reduction::SharedLooks))
                .map_or(place, |twin| rank[*twin]);
        }
        let in_order = order.iter().map(|index| robots[*index]);
        let looks = shared.map_or_else(
            || robots.iter().map(|_| OnceLock::new()).collect(),
            |shared| shared.looks(in_order),
        );
        Scene {
            at: robots.iter().map(|robot| robot.at.clone()).collect(),
            lights: robots.iter().map(|robot| robot.light).collect(),
            order,
            movers,
            region: Region::new(stretches),
            may_meet: OnceLock::new(),
            rank,
            looks,
            findings: Box::default(),
        }
    }

    pub fn movers(&self) -> &[usize] {
        &self.order[self.order.len() - self.movers.len()..]
    }

    /// The positions when each mover has made the given progress.
    fn positions<N: OnRationals>(&self, progress: impl Fn(usize) -> N) -> Vec<Point<N>> {
        let mut at: Vec<Point<N>> = self.at.iter().map(Point::lift).collect();
        for (variable, (robot, to)) in self.movers.iter().enumerate() {
            at[*robot] = at[*robot].towards(&to.lift(), &progress(variable));
        }
        at
    }

    /// Pairs of robots whose remaining paths have a point in common: one for each way to collide.
    pub(super) fn may_meet(&self) -> &[(usize, usize)] {
        self.may_meet.get_or_init(|| {
            let stretches = self.region.intervals();
            let (fixed, mut pairs) =
                (&self.order[..self.order.len() - self.movers.len()], Vec::new());
            // Sorting has brought together those that stand on one point.
            for stack in fixed.chunk_by(|a, b| self.at[*a] == self.at[*b]) {
                pairs.extend(stack.windows(2).map(|pair| (pair[1], pair[0])));
            }
            let rest = |((robot, to), stretch): (&(usize, Point), &Interval)| {
                [&stretch.low.at, &stretch.high.at].map(|t| self.at[*robot].towards(to, t))
            };
            let rests: SmallVec<[[Point; 2]; 2]> =
                self.movers.iter().zip(stretches).map(rest).collect();
            for (index, ((mover, _), [near, far])) in self.movers.iter().zip(&rests).enumerate() {
                let way = Segment::new(near, far);
                let is_hit = |other: &&usize| {
                    way.may_contain(&self.at[**other]) && on_segment(near, &self.at[**other], far)
                };
                pairs.extend(fixed.iter().filter(is_hit).map(|other| (*mover, *other)));
                let earlier = self.movers.iter().zip(&rests[..index]);
                pairs.extend(
                    earlier
                        .filter(|(_, [a, b])| segments_meet([near, far], [a, b]))
                        .map(|(other, _)| (*mover, other.0)),
                );
            }
            pairs
        })
    }
}

impl World {
    /// Where a mover with this progress may be before it passes the next cut.
    ///
    /// Outside rounds the destination is left to the state after `end`: a robot that has arrived
    /// is stable and looks the same whether or not its `end` has come, and after it can do more.
    pub fn stretch(&self, progress: &Bound) -> Interval {
        // A hop along a grid is never seen half done.
        if self.model.sight.on_grid {
            return Interval::point(Rat::ZERO);
        }

        let cuts = if let Precision::Boxes { cuts } = &self.precision { &cuts[..] } else { &[] };
        let high = match cuts.iter().find(|cut| Bound::closed((*cut).clone()) >= *progress) {
            Some(cut) => Bound { at: cut.clone(), open: *cut != progress.at },
            None => Bound { at: Rat::ONE, open: !self.timing().has_rounds },
        };
        Interval { low: progress.clone(), high }
    }
}

/// A computation on a configuration, for either kind of number.
pub(super) trait Task {
    type Value;
    fn run<N: OnRationals>(&self, swarm: &Swarm<'_, N>) -> Result<Self::Value, Fault>;
}

/// The values of a task over a scene.
pub(super) struct Survey<T> {
    pub cells: Cells<T>,
    /// False if a part was too intricate to cover, and was only sampled.
    pub complete: bool,
}

/// Runs the rule and the claims on one scene. Unlike the scene, it belongs to one thread.
pub(crate) struct Evaluator<'a> {
    pub world: &'a World,
    pub scene: &'a Scene,
    symbolic: OnceCell<Vec<Point<Sym>>>,
    /// Whether anything that it has worked out, or found worked out, depends on the pattern.
    pub read_pattern: std::cell::Cell<bool>,
}

impl<'a> Evaluator<'a> {
    pub fn new(world: &'a World, scene: &'a Scene) -> Evaluator<'a> {
        Evaluator { world, scene, symbolic: OnceCell::new(), read_pattern: false.into() }
    }

    fn run<T: Task, N: OnRationals>(&self, task: &T, at: &[Point<N>]) -> Result<T::Value, Fault> {
        let World { model, pattern, .. } = self.world;
        let swarm = Swarm::new(model, pattern, at, &self.scene.lights, &self.scene.order);
        let value = task.run(&swarm);
        self.read_pattern.update(|own| own || swarm.read_pattern.get());
        value
    }

    pub(super) fn run_at<T: Task>(
        &self,
        task: &T,
        progress: &[Rat],
    ) -> Result<Cell<T::Value>, Fault> {
        let value = match progress {
            [] => self.run(task, &self.scene.at)?,
            _ => self.run(task, &self.scene.positions(|mover| progress[mover].clone()))?,
        };
        Ok(Cell { region: Region::at(progress), value })
    }

    /// Runs `task` for every position of the movers.
    pub(super) fn survey<T: Task>(&self, task: &T) -> Result<Survey<T::Value>, Fault> {
        let stretches = self.scene.region.intervals();
        if stretches.iter().all(Interval::is_point) {
            let progress: Vec<Rat> =
                stretches.iter().map(|stretch| stretch.low.at.clone()).collect();
            return Ok(Survey { cells: [self.run_at(task, &progress)?].into(), complete: true });
        }
        let at = self.symbolic.get_or_init(|| {
            self.scene.positions(|mover| match &stretches[mover] {
                stretch if stretch.is_point() => Sym::from(stretch.low.at.clone()),
                _ => Sym::progress(mover),
            })
        });
        let covering = cover(self.scene.region.clone(), || self.run(task, at))?;
        if self.world.watch.reached().is_some() {
            return Err(Fault::Stopped);
        }
        let mut survey = Survey { cells: covering.cells, complete: covering.uncovered.is_empty() };
        for progress in covering.uncovered.iter().flat_map(|region| self.samples(region)) {
            self.world.watch.check().map_err(|_| Fault::Stopped)?;
            survey.cells.push(self.run_at(task, &progress)?);
        }
        Ok(survey)
    }

    /// A few points of `region`: its corners, and a simple point inside.
    pub(super) fn samples(&self, region: &Region) -> Vec<Vec<Rat>> {
        let stretches = region.intervals();
        let corner = |high: &dyn Fn(usize) -> bool| -> Vec<Rat> {
            let end = |(mover, stretch): (usize, &Interval)| {
                if high(mover) { stretch.high.at.clone() } else { stretch.low.at.clone() }
            };
            stretches.iter().enumerate().map(end).collect()
        };
        let mut samples = vec![corner(&|_| false), corner(&|_| true)];
        samples.extend((0..stretches.len()).map(|ahead| corner(&|mover| mover == ahead)));
        samples.retain(|point| region.contains(point));

        let open = |s: &Interval| {
            if s.is_point() {
                s.clone()
            } else {
                Interval::open(s.low.at.clone(), s.high.at.clone())
            }
        };
        let interior = region.intersect(&Region::new(stretches.iter().map(open)));
        let inner = interior.and_then(|interior| interior.witness()).or_else(|| region.witness());
        // Without this bound, a robot that looks again and again would get ever new samples.
        let is_early = |(t, whole): (&Rat, &Interval)| {
            whole.low.at == Rat::ZERO || *t == whole.low.at || t.denominator() <= Rat::from(3)
        };
        samples.extend(
            inner.filter(|point| point.iter().zip(self.scene.region.intervals()).all(is_early)),
        );
        samples.sort();
        samples.dedup();
        samples
    }

    /// The limit behind a fault that is neither an undefined value nor a split.
    pub(super) fn limit(&self, fault: &Fault) -> Limit {
        match fault {
            Fault::TooCostly(span, what)
            | Fault::Undefined(span, what)
            | Fault::NoDecision(span, what) => Limit::Cost(*span, what),
            Fault::Irrational(span) => Limit::Cost(*span, IRRATIONAL),
            Fault::Stopped | Fault::Split(..) => {
                self.world.watch.check().err().unwrap_or(Limit::Interrupted)
            }
        }
    }
}

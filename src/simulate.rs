//! Random fair executions on the plain semantics, with random frames and mid-move positions.
//!
//! This takes none of its steps from the search, so it also serves as a check on it.

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::error::Error;
use crate::exact::Rat;
use crate::explore::{Property, Verdict, broken_assumption_error, selected_claims};
use crate::lang::{Claim, ClaimKind, Fault, IRRATIONAL, MAX_MOVES, Model, RULE_DEFINED};
use crate::trace::{
    Action, Event, Kind, Loop, Machine, Overtaking, Placed, Record, confirm, shrink,
};
use crate::world::{Limit, Options, Start, Untried, Watch, World};

/// The largest denominator of one advance, as a share of the way left.
const MAX_DENOMINATOR: u32 = 12;
/// A mover advances at most this often before its end, which keeps the numbers short.
const MAX_ADVANCES: usize = 3;

/// Runs that never end are the longest, so there are no more after this many.
const MAX_UNFINISHED: usize = 5;

#[derive(Clone, Copy)]
pub(crate) struct Plan {
    pub seed: u64,
    pub runs: usize,
}

pub(crate) struct Simulation {
    pub properties: Vec<Property>,
    pub runs: usize,
    /// The runs that neither came to rest nor closed a loop.
    pub unfinished: usize,
    pub events: usize,
    pub untried: Untried,
}

pub(crate) fn simulate(
    model: &Model,
    start: &Start,
    options: &Options,
    plan: Plan,
) -> Result<Simulation, Error> {
    let (claims, watch) = (selected_claims(model, options)?, Watch::new(&options.limits));
    let _guard = watch.enter();
    let world = World::new(model, start, options, &watch)?
        .map_err(|name| broken_assumption_error(model, name))?;
    let World { pattern, frames, lightings, .. } = &world;
    let mut runner = Runner {
        options,
        watch: &watch,
        frames,
        rng: ChaCha8Rng::seed_from_u64(plan.seed),
        claims: claims
            .iter()
            .map(|claim| Watched { claim, arose: false, undefined: None })
            .collect(),
        violations: Vec::new(),
        too_costly: None,
    };
    let mut simulation = Simulation {
        properties: Vec::new(),
        runs: 0,
        unfinished: 0,
        events: 0,
        untried: Untried::of(model, &claims),
    };
    while simulation.runs < plan.runs
        && simulation.unfinished < MAX_UNFINISHED
        && watch.check().is_ok()
        && (runner.violations.is_empty() || options.keep_going)
    {
        let lights = &lightings[runner.rng.random_range(0..lightings.len())];
        let place = |(robot, light): (&crate::files::Listed, &crate::lang::Light)| Placed {
            at: robot.at.clone(),
            light: model.light_name(*light).to_owned(),
            frame: frames[runner.rng.random_range(0..frames.len())].clone(),
        };
        let robots = start.robots.iter().zip(lights).map(place).collect();
        let mut record = Record::new(model, options, pattern, robots, "", Kind::Invariant);
        let machine = Machine::new(model, &record).map_err(Error::new)?;
        for Watched { claim, arose, .. } in
            runner.claims.iter_mut().filter(|w| w.claim.kind == ClaimKind::Eventually)
        {
            for subject in claim.subjects(machine.bodies.len()) {
                *arose |= world.is_given(claim, subject, lights)?;
            }
        }
        simulation.unfinished += usize::from(!runner.run(machine, &mut record));
        simulation.runs += 1;
        simulation.events += record.events.len();
    }
    let stopped = watch.reached().or(runner.too_costly);
    simulation.properties =
        runner.properties(model, start.robots.len(), simulation.unfinished > 0, stopped);
    Ok(simulation)
}

struct Watched<'a> {
    claim: &'a Claim,
    /// Its hypothesis has held; for `sometimes`, the claim has.
    arose: bool,
    undefined: Option<String>,
}

struct Runner<'a> {
    options: &'a Options,
    watch: &'a Watch,
    frames: &'a [crate::exact::Frame],
    rng: ChaCha8Rng,
    claims: Vec<Watched<'a>>,
    violations: Vec<Property>,
    /// A look that was beyond the bounds of one evaluation.
    too_costly: Option<Limit>,
}

impl Runner<'_> {
    /// Extends `record` at random, and says whether the execution reached an end or a loop.
    fn run<'m>(&mut self, mut machine: Machine<'m>, record: &mut Record) -> bool {
        let (n, model, known) = (machine.bodies.len(), machine.model, self.violations.len());
        // Robots of very different speeds make stale snapshots likely.
        let speeds: Vec<u32> = (0..n).map(|_| 1 << self.rng.random_range(0..4)).collect();
        let longest = machine.positions().iter().map(|at| at.bits()).max().unwrap_or(0);
        let max_bits = self.options.limits.bits(longest);
        let (mut advances, mut mark) = (vec![0; n], (0, machine.clone()));
        let mut overtaking = Overtaking::new(record);
        // Some runs should have a crash early, and some late or never.
        let crash_rate =
            if machine.crashes_left > 0 { 0.5f64.powi(self.rng.random_range(1..8)) } else { 0.0 };
        self.observe(&machine, None, record);
        for step in 0..self.options.limits.depth(n) {
            if self.violations.len() > known && !self.options.keep_going {
                return true;
            } else if self.watch.check().is_err()
                || machine.bodies.iter().any(|body| body.at.bits() > max_bits)
            {
                return false;
            } else if (0..n).all(|robot| machine.bodies[robot].is_stable())
                && (0..n).all(|robot| machine.is_at_rest(robot))
            {
                // The adversary may let them rest, even if it could also choose to go on.
                let may_go_on = model.is_nondeterministic() || machine.crashes_left > 0;
                if self.refute_for_ever(model, record, Kind::Stuck)
                    || !may_go_on
                    || self.rng.random_bool(0.1)
                {
                    return true;
                }
            }
            let crash = self.crash(&machine, crash_rate);
            let Some(event) =
                crash.or_else(|| self.choose(&machine, &overtaking, &speeds, &mut advances))
            else {
                return machine.bodies.iter().all(|body| body.has_crashed);
            };
            _ = overtaking.take(std::slice::from_ref(&event));
            let before = machine.clone();
            record.events.push(event.clone());
            if machine.apply(&event).is_err() {
                match machine.fault_of(event.robot) {
                    Some(Fault::TooCostly(span, what)) => {
                        self.too_costly = Some(Limit::Cost(span, what))
                    }
                    Some(Fault::Irrational(span)) => {
                        self.too_costly = Some(Limit::Cost(span, IRRATIONAL))
                    }
                    _ => {}
                }
                return self.refute(model, record, RULE_DEFINED, Kind::Undefined);
            }
            self.observe(&machine, Some((&before, &event)), record);
            // Brent's way to notice a loop: compare with one earlier state, renewed ever more rarely.
            let looked = |robot: usize| {
                machine.bodies[robot].has_crashed
                    || record.events[mark.0..]
                        .iter()
                        .any(|e| e.robot == robot && e.action == Action::Look)
            };
            if let Some(map) = mark.1.map_onto(&machine).filter(|_| (0..n).all(looked)) {
                record.cycle = Some(Loop::new(mark.0, map));
                if self.refute_for_ever(model, record, Kind::Loop) {
                    return true;
                }
                record.cycle = None;
            }
            if (step + 1).is_power_of_two() {
                mark = (record.events.len(), machine.clone());
            }
        }
        false
    }

    fn crash(&mut self, machine: &Machine<'_>, rate: f64) -> Option<Event> {
        let is_due = machine.crashes_left > 0 && self.rng.random_bool(rate);
        let robot = is_due.then(|| self.rng.random_range(0..machine.bodies.len()))?;
        machine.permits(robot, Action::Crash).ok().map(|()| Event::new(robot, Action::Crash))
    }

    fn choose(
        &mut self,
        machine: &Machine<'_>,
        overtaking: &Overtaking,
        speeds: &[u32],
        advances: &mut [usize],
    ) -> Option<Event> {
        let next = |robot: usize| {
            Some(machine.bodies[robot].next_action())
                .filter(|action| machine.permits(robot, *action).is_ok())
                .filter(|action| overtaking.clone().take(&[Event::new(robot, *action)]).is_ok())
                .map(|action| (robot, action))
        };
        let mut enabled: Vec<(usize, Action)> = (0..speeds.len()).filter_map(next).collect();
        enabled.shuffle(&mut self.rng);
        let &(robot, action) =
            enabled.choose_weighted(&mut self.rng, |(robot, _)| speeds[*robot]).ok()?;
        let body = &machine.bodies[robot];
        match (action, body.motion()) {
            (Action::Look, _) if machine.model.is_nondeterministic() => {
                machine.look_events(robot).choose(&mut self.rng).cloned()
            }
            (Action::Look, _) => Some(machine.look_event(robot)),
            (_, Some(course))
                if !machine.model.sight.on_grid
                    && advances[robot] < MAX_ADVANCES
                    && self.rng.random_bool(0.6) =>
            {
                advances[robot] += 1;
                let denominator = self.rng.random_range(2..=MAX_DENOMINATOR);
                let share =
                    Rat::fraction(self.rng.random_range(1..=denominator).into(), denominator);
                Some(Event::advance(robot, body.at.towards(&course.to, &share)))
            }
            (_, motion) => {
                advances[robot] = 0;
                let stop = Event::new(robot, Action::Stop);
                let stops = motion.is_some()
                    && self.rng.random_bool(0.5)
                    && machine.clone().apply(&stop).is_ok();
                Some(if stops { stop } else { Event::new(robot, action) })
            }
        }
    }

    /// Reads the claims after an event, and along it if it moved a robot.
    fn observe(
        &mut self,
        machine: &Machine<'_>,
        last: Option<(&Machine<'_>, &Event)>,
        record: &Record,
    ) {
        let mut broken = Vec::new();
        for Watched { claim, arose, undefined } in &mut self.claims {
            for subject in claim.subjects(machine.bodies.len()).filter(|_| machine.is_an_instant())
            {
                let passage = last.map(|(before, event)| {
                    before.follow(std::slice::from_ref(event), claim, subject)
                });
                let (passage, here) = (passage.unwrap_or_default(), machine.read(claim, subject));
                let fault = passage.fault.map(|fault| machine.model.describe(&fault));
                if let Some(why) = here.clone().err().or(fault) {
                    *undefined = Some(format!("the claim has no value in a state: {why}"));
                }
                let readings: Vec<_> =
                    passage.cells.iter().map(|cell| cell.value).chain(here).collect();
                *arose |= readings.iter().any(|reading| match claim.kind {
                    ClaimKind::Sometimes => reading.conclusion,
                    ClaimKind::Eventually => false,
                    _ => reading.hypothesis,
                });
                if claim.kind == ClaimKind::Always
                    && readings.iter().any(|reading| !reading.conclusion)
                {
                    broken.push(*claim);
                }
            }
        }
        for claim in broken {
            let _ = (claim.body.mentions_collision()
                && self.refute(machine.model, record, &claim.name, Kind::Collision))
                || self.refute(machine.model, record, &claim.name, Kind::Invariant);
        }
        if self.options.max_moves.is_some_and(|most| machine.moves > most) {
            self.refute(
                machine.model,
                &Record { max_moves: self.options.max_moves, ..record.clone() },
                MAX_MOVES,
                Kind::Invariant,
            );
        }
    }

    fn refute_for_ever(&mut self, model: &Model, record: &Record, kind: Kind) -> bool {
        let claims = self
            .claims
            .iter()
            .filter(|watched| watched.arose && watched.claim.kind.is_about_the_future());
        let claims: Vec<&Claim> = claims.map(|watched| watched.claim).collect();
        claims.into_iter().filter(|claim| self.refute(model, record, &claim.name, kind)).count() > 0
    }

    /// Keeps `record` as a counterexample to `property` if the replayer confirms it.
    fn refute(&mut self, model: &Model, record: &Record, property: &str, kind: Kind) -> bool {
        if self.violations.iter().any(|known| known.name == property) {
            return true;
        }
        let record = Record { property: property.to_owned(), kind, ..record.clone() };
        let Ok(failure) = confirm(model, &record) else { return false };
        let should_stop = || !self.options.shrink || self.watch.check().is_err();
        let (record, failure) = shrink(model, record, failure, self.frames, &should_stop);
        self.violations.push(Property::violated(record, failure));
        true
    }

    fn properties(
        mut self,
        model: &Model,
        robots: usize,
        has_unfinished: bool,
        stopped: Option<Limit>,
    ) -> Vec<Property> {
        let stopped = stopped.map(|limit| limit.describe(&self.options.limits, robots, model));
        let built_in = self.options.max_moves.map(|_| MAX_MOVES).into_iter().chain([RULE_DEFINED]);
        let rows = self
            .claims
            .iter()
            .map(|watched| (&watched.claim.name[..], Some(watched)))
            .chain(built_in.map(|name| (name, None)));
        let property = |(name, watched): (&str, Option<&Watched<'_>>)| {
            if let Some(index) = self.violations.iter().position(|violation| violation.name == name)
            {
                return self.violations.swap_remove(index);
            }
            let doubt = watched.and_then(|Watched { claim, arose, undefined }| match claim.kind {
                _ if undefined.is_some() => undefined.clone(),
                ClaimKind::Sometimes if !arose => Some("no run got there".to_owned()),
                kind if kind.is_about_the_future() && *arose && has_unfinished => {
                    Some("some runs had not ended at --max-depth events or --max-digits".to_owned())
                }
                _ => None,
            });
            match stopped.clone().or(doubt) {
                Some(reason) => Property::new(name, Verdict::Unknown, Some(reason)),
                None => Property {
                    vacuous: watched.is_some_and(|watched| !watched.arose),
                    ..Property::new(
                        name,
                        Verdict::Sampled,
                        Some("only random executions were tried".to_owned()),
                    )
                },
            }
        };
        rows.map(property).collect()
    }
}

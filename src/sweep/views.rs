//! Finds a view on which two rules decide differently.
//!
//! The states of a check may cover positions that no execution reaches, and may be merged by a
//! scale that the other rule would notice. So this walks the executions again, with one real
//! position per mover and no merging but by translation. Every view that it meets does arise.

use std::collections::{HashSet, VecDeque};
use std::rc::Rc;

use serde::Serialize;

use super::cause::Example;
use crate::exact::{Frame, Region, strictly_between};
use crate::hash::FastHash;
use crate::lang::{Fault, FrameSet, Swarm};
use crate::world::{Limit, Merge, Outcome, Phase, Precision, Robot, Scene, Stage, Step};
use crate::world::{Watch, World, frame_table, shapes};
use crate::{Error, Light, Model, Options, Point, Rat, Scheduler, Start};

/// The walk ends at numbers this much longer than the input's, where a run is drifting off.
const MAX_EXTRA_BITS: u64 = 64;

/// A view, and what each rule makes of it. The order puts the simplest first.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Disagreement {
    /// Robots in all, robots seen, movers among those, and the length of the numbers.
    size: (usize, usize, usize, u64),
    pub start: Example,
    /// 0 if it arises under the old rule, 1 if under the new.
    pub host: usize,
    pub light: String,
    pub seen: Vec<Sighting>,
    /// The old and the new.
    pub decisions: [Decided; 2],
}

/// A robot as the looker sees it, in the looker's coordinates.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub(super) struct Sighting {
    pub at: Point,
    pub light: String,
    pub moving: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub(super) struct Decided {
    /// The light and the destination in the looker's coordinates; neither if the rule is undefined.
    pub light: Option<String>,
    pub to: Option<Point>,
    /// The `move` or `light` that was taken, or else what is undefined, or else an arm that was entered.
    pub place: String,
    pub text: String,
}

impl Disagreement {
    pub fn robots(&self) -> usize {
        self.size.0
    }
}

/// The executions of one of two models from one start.
pub(super) struct Walk<'a> {
    pub models: [&'a Model; 2],
    pub host: usize,
    pub options: &'a Options,
    pub start: &'a Start,
    pub example: &'a Example,
    pub max_states: usize,
    pub watch: &'a std::sync::Arc<Watch>,
}

impl Walk<'_> {
    /// Puts any smaller disagreement in `smallest`, and returns the limit that ended the walk.
    pub fn run(&self, smallest: &mut Option<Disagreement>) -> Result<Option<Limit>, Error> {
        let (model, _guard) = (self.models[self.host], self.watch.enter());
        let pattern = self.start.validate(model)?;
        let lightings = match self.start.admitted(model, &pattern, self.options) {
            Ok(Ok(lightings)) => lightings,
            Err(error) if self.watch.reached().is_none() => return Err(error),
            _ => return Ok(self.watch.reached()),
        };
        let frames = frame_table(model.agreement, &self.options.units)?;
        let world = World {
            model,
            options: self.options,
            pattern: &pattern,
            frames: &frames,
            shapes: &shapes(&frames),
            watch: self.watch,
            precision: Precision::Witnesses,
        };
        let at = self.start.positions();
        let robot = |(at, light): (&Point, Light)| Robot {
            at: at.clone(),
            light,
            frames: world.all_frames(),
            phase: Phase::Idle,
        };
        let starts = lightings.into_iter().map(|lights| at.iter().zip(lights).map(robot).collect());
        let inputs = at.iter().chain(&pattern).chain(frames.iter().map(|frame| &frame.x));
        let max_bits = inputs.map(Point::bits).max().unwrap_or(0) + MAX_EXTRA_BITS;
        Ok(self.explore(&world, starts.collect(), max_bits, smallest).err())
    }

    fn explore(
        &self,
        world: &World<'_>,
        mut found: Vec<Vec<Robot>>,
        max_bits: u64,
        smallest: &mut Option<Disagreement>,
    ) -> Result<(), Limit> {
        let (mut known, mut queue) = (HashSet::<Rc<[Robot]>, FastHash>::default(), VecDeque::new());
        let mut compared = HashSet::<_, FastHash>::default();
        loop {
            for state in found.drain(..) {
                let state: Rc<[Robot]> = Merge::Translations.normalize(state).into();
                let has_room = known.len() < self.max_states;
                if has_room
                    && state.iter().all(|r| r.bits() <= max_bits)
                    && known.insert(state.clone())
                {
                    queue.push_back(state);
                }
            }
            let Some(state) = queue.pop_front() else { return Ok(()) };
            self.watch.check()?;
            let robots: Vec<&Robot> = state.iter().collect();
            let scene = Scene::new(world, &robots);
            let stage = Stage::new(world, &scene);
            let scheduler = self.options.scheduler;
            let is_blind = scheduler.has_rounds() || scheduler == Scheduler::MoveAtomic;
            if !is_blind || scene.movers().is_empty() {
                let appearance: Rc<[Robot]> = state.iter().map(Robot::appearance).collect();
                let is_new = |looker: &usize| {
                    state[*looker].is_idle()
                        && compared.insert((appearance.clone(), *looker, state[*looker].frames))
                };
                let lookers: Vec<usize> = (0..state.len()).filter(is_new).collect();
                self.compare(&stage, &robots, &lookers, smallest)?;
            }
            stage.steps(&robots, false, &mut |step: Step<'_>| {
                found.push(step.apply(&robots));
                if found.len() > self.max_states { Err(Limit::States) } else { self.watch.check() }
            })?;
        }
    }

    fn compare(
        &self,
        stage: &Stage<'_>,
        robots: &[&Robot],
        lookers: &[usize],
        smallest: &mut Option<Disagreement>,
    ) -> Result<(), Limit> {
        let (host, guest) = (self.models[self.host], self.models[1 - self.host]);
        // Lights are matched by name. A swarm that shows one the guest lacks is no view of its.
        let relit = |robot: &&Robot| {
            let index =
                guest.lights.iter().position(|name| name == host.light_name(robot.light))?;
            Some(Robot { light: Light(index as u8), ..robot.appearance() })
        };
        let Some(guests) = robots.iter().map(relit).collect::<Option<Vec<_>>>() else {
            return Ok(());
        };
        let world = World { model: guest, ..stage.world.clone() };
        let scene = Scene::new(&world, &guests.iter().collect::<Vec<_>>());
        let other = Stage::new(&world, &scene);
        let mut lights: [Vec<Light>; 2] =
            [robots.iter().map(|r| r.light).collect(), guests.iter().map(|r| r.light).collect()];
        lights.rotate_left(self.host);
        fn named<'a>(model: &'a Model, outcome: &'a Outcome) -> Option<(&'a str, &'a Point)> {
            outcome.decision.as_ref().map(|(light, to)| (model.light_name(*light), to))
        }
        for &looker in lookers {
            let own = stage.look_with(looker, robots[looker].frames, false)?;
            let theirs = other.look_with(looker, robots[looker].frames, false)?;
            let mut suspects: Vec<(FrameSet, Region)> = Vec::new();
            for (a, b) in
                own.outcomes.iter().flat_map(|a| theirs.outcomes.iter().map(move |b| (a, b)))
            {
                let frames = a.frames.and(b.frames);
                if !frames.is_empty() && named(host, a) != named(guest, b) {
                    suspects.extend(a.region.intersect(&b.region).map(|region| (frames, region)));
                }
            }
            // Where destinations were sampled, the two rules may have had different samples.
            if !own.doubts.is_empty() || !theirs.doubts.is_empty() {
                let all = own.outcomes.iter().chain(&theirs.outcomes);
                suspects.extend(all.map(|outcome| (outcome.frames, outcome.region.clone())));
            }
            for (frames, region) in suspects {
                let Some(progress) = region.witness() else { continue };
                let mut at: Vec<Point> = robots.iter().map(|robot| robot.at.clone()).collect();
                let mut moving = vec![false; at.len()];
                for (&mover, t) in stage.scene.movers().iter().zip(&progress) {
                    at[mover] = at[mover].towards(robots[mover].destination(), t);
                    moving[mover] = *t != Rat::ZERO;
                }
                let instant =
                    Instant { pattern: world.pattern, at, moving, lights: &lights, looker };
                let found = frames.iter().filter_map(|f| self.confirm(&instant, &world.frames[f]));
                *smallest = smallest.take().into_iter().chain(found).min();
            }
        }
        Ok(())
    }

    /// Runs both rules on exact positions.
    fn confirm(&self, instant: &Instant<'_>, frame: &Frame) -> Option<Disagreement> {
        let Instant { at, lights, looker, .. } = instant;
        let decisions = [self.decide(0, instant, frame)?, self.decide(1, instant, frame)?];
        let [old, new] = &decisions;
        if (&old.light, &old.to) == (&new.light, &new.to) {
            return None;
        }
        let is_opaque = self.models.iter().all(|model| model.sight.opaque);
        let is_hidden = |robot: usize| {
            is_opaque && at.iter().any(|other| strictly_between(&at[*looker], other, &at[robot]))
        };
        let name = |robot: usize| self.models[0].light_name(lights[0][robot]).to_owned();
        let localize = frame.localizer(&at[*looker]);
        let sighting = |robot: usize| Sighting {
            at: localize(&at[robot]).0,
            light: name(robot),
            moving: instant.moving[robot],
        };
        let others = (0..at.len()).filter(|robot| robot != looker && !is_hidden(*robot));
        let mut seen: Vec<Sighting> = others.map(sighting).collect();
        seen.sort();
        let movers = seen.iter().filter(|robot| robot.moving).count();
        let length = |number: &Rat| number.bits() + number.denominator().bits();
        let length = seen.iter().map(|robot| length(&robot.at.x) + length(&robot.at.y)).sum();
        Some(Disagreement {
            size: (at.len(), seen.len(), movers, length),
            start: self.example.clone(),
            host: self.host,
            light: name(*looker),
            seen,
            decisions,
        })
    }

    fn decide(&self, side: usize, instant: &Instant<'_>, frame: &Frame) -> Option<Decided> {
        let (model, Instant { pattern, at, lights, looker, .. }) = (self.models[side], instant);
        let order: Vec<usize> = (0..at.len()).collect();
        let ruling = Swarm::new(model, pattern, at, &lights[side], &order).decide(*looker, frame);
        // An arm is numbered after those inside it, so the first that was entered is an innermost one.
        let mut arms =
            model.branches.iter().enumerate().filter(|arm| model.action_arms.contains(arm.0));
        let arm = arms.find(|(number, _)| ruling.branches.contains(*number)).map(|arm| *arm.1);
        let (light, to, span) = match ruling.outcome {
            Ok((light, to)) => (
                Some(model.light_name(light).to_owned()),
                Some(frame.localizer(&at[*looker])(&to).0),
                ruling.decided_at.or(arm).or(model.rule_span())?,
            ),
            Err(Fault::Undefined(span, _)) => (None, None, span),
            Err(_) => return None,
        };
        Some(Decided { light, to, place: model.place(span), text: model.quote(span) })
    }
}

/// The swarm when one robot looks.
struct Instant<'a> {
    pattern: &'a [Point],
    at: Vec<Point>,
    moving: Vec<bool>,
    /// As the old and the new model number them.
    lights: &'a [Vec<Light>; 2],
    looker: usize,
}

//! The successors of a state under each scheduler.

mod motion;

use smallvec::SmallVec;

use super::{
    Doubt, Evaluator, Leads, Limit, Lookers, Outcome, Phase, Precision, Reduction, Robot, Timing,
};
use crate::exact::Bound;
use crate::lang::{Branches, FrameSet};
use crate::symbolic::Region;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StepKind {
    /// The actors that are idle look at one instant. They may also light up and start, and the
    /// other actors go on with their cycles.
    Look,
    /// Each actor lights up, starts, passes a cut of its move, arrives, or is stopped.
    Act,
    /// The actor stops for good.
    Crash,
    /// Nothing happens, but a robot's frames are told apart.
    Split,
}

/// One step, as the robots that it changes.
#[derive(Clone, Copy)]
pub(crate) struct Step<'a> {
    pub kind: StepKind,
    /// The actors come first. Any others were seen further on, or have new leads.
    pub changes: &'a [(usize, Robot)],
    pub actors: usize,
}

impl Step<'_> {
    pub fn actors(&self) -> impl Iterator<Item = usize> {
        self.changes[..self.actors].iter().map(|change| change.0)
    }

    pub fn apply(&self, robots: &[&Robot]) -> Vec<Robot> {
        let mut next: Vec<Robot> = robots.iter().copied().cloned().collect();
        self.changes.iter().for_each(|(index, robot)| next[*index] = robot.clone());
        next
    }
}

/// What the looks in a state show, apart from its successors.
#[derive(Default)]
pub(crate) struct LookResults {
    /// The robots that can look here and do nothing, and with which frames.
    pub idle: SmallVec<[(usize, FrameSet); 8]>,
    /// A robot whose look can find the rule undefined, and with which frames.
    pub undefined: Option<(usize, FrameSet)>,
    pub doubt: Option<Doubt>,
    pub branches: Branches,
    /// Whether the state's looks or claims read the pattern.
    pub read_pattern: bool,
}

/// Takes one step, and may stop the rest.
pub(crate) type Emit<'e> = &'e mut dyn FnMut(Step<'_>) -> Result<(), Limit>;

/// A way for one robot to take part in a step, and where the movers must be for it.
#[derive(Clone)]
struct Participation<'a> {
    robot: Robot,
    region: Option<&'a Region>,
}

/// The robots that may take part in one step, each with its ways to do so.
type Participants<'a> = Vec<(usize, Vec<Participation<'a>>)>;

struct Stepper<'a, 'e> {
    evaluator: &'a Evaluator<'a>,
    robots: &'a [&'a Robot],
    emit: Emit<'e>,
    bound: Option<u8>,
    changes: SmallVec<[(usize, Robot); 2]>,
    results: LookResults,
}

impl Evaluator<'_> {
    /// Calls `emit` on every step that `robots`, which must look like this scene, can take.
    pub fn steps(&self, robots: &[&Robot], emit: Emit<'_>) -> Result<LookResults, Limit> {
        let mut stepper = Stepper {
            evaluator: self,
            robots,
            emit,
            bound: self.world.options.binding_bound(),
            changes: SmallVec::new(),
            results: LookResults::default(),
        };
        let timing = self.world.timing();
        let moving = !self.scene.movers().is_empty();
        let mut lookers = Participants::new();
        if !(moving && timing.exclusive_moves) {
            lookers = stepper.looks(timing)?;
        }
        if self.world.joins_events {
            stepper.joint_events(lookers, timing)?;
        } else {
            stepper.together(&lookers, timing.lookers == Lookers::All, None)?;
            stepper.lights_and_starts()?;
            for mover in stepper.moves(timing)? {
                stepper.together(&[mover], false, None)?;
            }
        }
        stepper.crashes()?;
        Ok(stepper.results)
    }

    /// The two steps that tell `frames` of a robot from the rest.
    pub fn split(
        &self,
        robots: &[&Robot],
        robot: usize,
        frames: FrameSet,
        emit: Emit<'_>,
    ) -> Result<(), Limit> {
        let whole = robots[robot];
        [whole.frames.without(frames), frames].into_iter().try_for_each(|frames| {
            let changes = &[(robot, Robot { frames, ..whole.clone() })];
            emit(Step { kind: StepKind::Split, changes, actors: 0 })
        })
    }
}

impl<'a> Stepper<'a, '_> {
    fn emit(&mut self, kind: StepKind, progress: &[Bound]) -> Result<(), Limit> {
        let actors = self.changes.len();
        let scene = self.evaluator.scene;
        for ((mover, stretch), bound) in
            scene.movers().iter().zip(scene.region.intervals()).zip(progress)
        {
            if *bound != stretch.low {
                self.changes.push((*mover, self.robots[*mover].advanced(bound.clone())));
            }
        }
        let is_allowed = self.count_looks(kind, actors);
        let result = if is_allowed {
            (self.emit)(Step { kind, changes: &self.changes, actors })
        } else {
            Ok(())
        };
        self.changes.truncate(actors);
        result
    }

    /// Adds the new leads to the changes of a step, and says whether the bound allows it.
    fn count_looks(&mut self, kind: StepKind, actors: usize) -> bool {
        let Some(bound) = self.bound.filter(|_| matches!(kind, StepKind::Look | StepKind::Crash))
        else {
            return true;
        };
        let mut next = Step { kind, changes: &self.changes, actors }.apply(self.robots);
        let has_crashed: Vec<bool> = next.iter().map(Robot::has_crashed).collect();
        let actors = self.changes[..actors].iter().map(|change| change.0);
        let lookers: Vec<usize> = actors.filter(|actor| self.robots[*actor].is_idle()).collect();
        let before = self.robots.iter().map(|robot| &robot.leads);
        let Some(leads) = Leads::after(before, &lookers, &has_crashed, bound) else { return false };
        next.iter_mut().zip(leads).for_each(|(robot, leads)| robot.leads = leads);
        for (index, robot) in next.into_iter().enumerate() {
            match self.changes.iter_mut().find(|change| change.0 == index) {
                Some(change) => change.1 = robot,
                None => {
                    self.changes.extend((robot != *self.robots[index]).then_some((index, robot)))
                }
            }
        }
        true
    }

    fn alone(
        &mut self,
        kind: StepKind,
        index: usize,
        robot: Robot,
        progress: &[Bound],
    ) -> Result<(), Limit> {
        self.changes.push((index, robot));
        let result = self.emit(kind, progress);
        self.changes.clear();
        result
    }

    /// Emits a step for every non-empty subset of `participants`, or only for `everyone` in it.
    fn together(
        &mut self,
        participants: &[(usize, Vec<Participation<'_>>)],
        everyone: bool,
        region: Option<&Region>,
    ) -> Result<(), Limit> {
        let Some(((index, parts), rest)) = participants.split_last() else {
            return match region
                .map_or(Some(SmallVec::new()), |region| self.evaluator.progress_in(region))
            {
                Some(progress) if !self.changes.is_empty() => self.emit_instant(&progress),
                _ => Ok(()),
            };
        };
        if !everyone {
            self.together(rest, everyone, region)?;
        }
        for part in parts {
            let shared = region.zip(part.region).map(|(a, b)| a.intersect(b));
            if !matches!(shared, Some(None)) {
                self.changes.insert(0, (*index, part.robot.clone()));
                let shared = shared.flatten();
                self.together(rest, everyone, shared.as_ref().or(part.region).or(region))?;
                self.changes.remove(0);
            }
        }
        Ok(())
    }

    /// Emits the step of the robots in `changes`, unless their events cannot share an instant.
    fn emit_instant(&mut self, progress: &[Bound]) -> Result<(), Limit> {
        let any = |test: fn(&Robot, &Robot) -> bool| {
            self.changes.iter().any(|(index, after)| test(self.robots[*index], after))
        };
        // Passing a cut is no event, so only another mover can do anything at that very instant.
        if any(|before, after| before.is_moving() && after.is_moving())
            && any(|before, _| !before.is_moving())
            && !any(|before, after| before.is_moving() && !after.is_moving())
        {
            return Ok(());
        }
        let has_look = any(|before, _| before.is_idle());
        self.emit(if has_look { StepKind::Look } else { StepKind::Act }, progress)
    }

    /// Emits a step for each set of events that can share an instant. A robot may look, light up
    /// and set off in no time. A look sees what stood before the instant, so in the plane it does
    /// not share one with the end of a move.
    fn joint_events(&mut self, mut lookers: Participants<'a>, timing: Timing) -> Result<(), Limit> {
        let mut pending = Participants::new();
        for (index, &robot) in self.robots.iter().enumerate() {
            let next = self.next_event(robot);
            pending.extend(next.map(|robot| (index, vec![Participation { robot, region: None }])));
        }
        for (_, parts) in lookers.iter_mut().chain(&mut pending) {
            let mut done = 0;
            while let Some(&Participation { ref robot, region }) = parts.get(done) {
                let next = self.next_event(robot);
                parts.extend(next.map(|robot| Participation { robot, region }));
                done += 1;
            }
        }
        let movers = self.moves(timing)?;
        if self.evaluator.world.model.sight.on_grid || movers.is_empty() {
            let all = [lookers, pending, movers].concat();
            return self.together(&all, timing.lookers == Lookers::All && !self.is_moving(), None);
        }
        self.together(&[&lookers[..], &pending].concat(), false, None)?;
        // The steps without a mover have just been taken, so each mover in turn is the last one.
        for (index, (mover, parts)) in movers.iter().enumerate() {
            for part in parts {
                self.changes.push((*mover, part.robot.clone()));
                self.together(&[&pending[..], &movers[..index]].concat(), false, None)?;
                self.changes.clear();
            }
        }
        Ok(())
    }

    fn is_moving(&self) -> bool {
        !self.evaluator.scene.movers().is_empty()
    }

    /// Emits the looks that nobody joins, and returns the others.
    fn looks(&mut self, timing: Timing) -> Result<Participants<'a>, Limit> {
        let (mut participants, all_look) = (Participants::new(), timing.lookers == Lookers::All);
        let leave_out_idle = self.evaluator.world.options.uses(Reduction::IdleLooks);
        for (index, robot) in self.robots.iter().enumerate().filter(|(_, robot)| robot.is_idle()) {
            let (mut parts, mut idle) = (Vec::new(), FrameSet::default());
            let is_idle = |other: usize| self.robots[other].is_idle();
            let is_allowed = !self.evaluator.world.options.forbids_look(&robot.leads, is_idle);
            for outcome in self.note_look(index, is_allowed)? {
                let frames = outcome.frames.and(robot.frames);
                let Some((light, way)) = outcome.decision.as_ref().filter(|_| !frames.is_empty())
                else {
                    if is_allowed && !frames.is_empty() {
                        self.results.undefined.get_or_insert((index, frames));
                    }
                    continue;
                };
                // A look that changes nothing matters only to fairness, which `idle` serves. FSYNC
                // cannot leave it out of a round, and a bound counts it.
                if leave_out_idle
                    && self.evaluator.is_idle(index, outcome)
                    && self.may_forget(outcome)
                {
                    idle = idle.or(frames);
                    if !all_look && self.bound.is_none() {
                        continue;
                    }
                }
                let frames =
                    if self.evaluator.world.model.frames_change { robot.frames } else { frames };
                let next = robot.decided(*light, robot.at.plus(way), frames);
                let next = if timing.light_with_look { next.lit() } else { next };
                let next = if timing.has_rounds { next.started() } else { self.hastened(next) };
                // A look that keeps its light shows nothing, so others gain nothing by joining it.
                let may_be_joined = timing.has_rounds
                    || self.evaluator.world.joins_events
                    || self.bound.is_some()
                    || *light != robot.light;
                if timing.lookers != Lookers::One && may_be_joined {
                    parts.push(Participation {
                        robot: next,
                        region: (!timing.has_rounds).then_some(&outcome.region),
                    });
                } else {
                    self.alone(StepKind::Look, index, next, &outcome.earliest)?;
                }
            }
            if !idle.is_empty() {
                self.results.idle.push((index, idle));
            }
            if !parts.is_empty() || all_look {
                participants.push((index, parts));
            }
        }
        let changes_nothing = |(index, parts): &(usize, Vec<Participation<'_>>)| {
            parts.iter().all(|part| part.robot == *self.robots[*index])
        };
        if leave_out_idle && all_look && participants.iter().all(changes_nothing) {
            participants.clear();
        }
        Ok(participants)
    }

    /// The outcomes of a robot's look. If it may be taken, its doubts and its arms are noted.
    fn note_look(&mut self, index: usize, is_allowed: bool) -> Result<&'a [Outcome], Limit> {
        let look = self.evaluator.look(index)?;
        let applies =
            |frames: &FrameSet| is_allowed && !frames.and(self.robots[index].frames).is_empty();
        for (_, doubt) in look.doubts.iter().filter(|(frames, _)| applies(frames)) {
            self.results.doubt = Doubt::worse(self.results.doubt, Some(*doubt));
        }
        for (_, branches) in look.branches.iter().filter(|(frames, _)| applies(frames)) {
            self.results.branches.extend(branches);
        }
        Ok(&look.outcomes)
    }

    /// Whether an idle look can be left out although it needs the movers to have got somewhere.
    /// With boxes that only adds executions. With witnesses no execution may be added.
    fn may_forget(&self, outcome: &Outcome) -> bool {
        matches!(self.evaluator.world.precision, Precision::Boxes { .. })
            || (self.evaluator.scene.region.intervals().iter())
                .zip(&outcome.earliest)
                .all(|(stretch, bound)| stretch.low == *bound)
    }

    fn hastened(&self, robot: Robot) -> Robot {
        if self.evaluator.world.starts_early { robot.started() } else { robot }
    }

    /// The robot after its pending change of light or, failing that, its pending start.
    fn next_event(&self, robot: &Robot) -> Option<Robot> {
        match robot.phase {
            Phase::Decided { .. } => Some(self.hastened(robot.clone().lit())),
            Phase::Ready { .. } => Some(robot.clone().started()),
            Phase::Idle | Phase::Crashed | Phase::Moving { .. } => None,
        }
    }

    fn lights_and_starts(&mut self) -> Result<(), Limit> {
        for (index, &robot) in self.robots.iter().enumerate() {
            if let Some(next) = self.next_event(robot) {
                self.alone(StepKind::Act, index, next, &[])?;
            }
        }
        Ok(())
    }
}

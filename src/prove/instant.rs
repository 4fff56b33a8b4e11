//! Runs the rule and the claims on a symbolic state.

use std::cell::Cell;

use super::problem::Problem;
use super::state::{Place, State};
use crate::exact::Point;
use crate::lang::{
    Branches, Fault, FrameReads, FrameSet, GlobalState, Light, Predicate, Ruling, Span, Status,
    Swarm, collision,
};
use crate::symbolic::Tower;
use crate::symbolic::real::{Case, Conditions, Real, RealFrame, Term, cover, cover_guessing};
use crate::world::{Limit, Reduction};

/// Why the rule or a claim cannot be run on a state as it is. For the first two, the state is split
/// and each piece is tried again.
pub(super) enum Obstacle {
    /// A claim tells these frames of a robot from its others.
    Frames(usize, FrameSet),
    /// The pattern is read for the first time.
    Pattern,
    Stopped(Limit),
}

/// A light, and the destination unless the robot stays.
pub(super) type Decision = (Light, Option<[Term; 2]>);
/// All that the rule may choose, with `None` where it is undefined.
pub(super) type Decisions = smallvec::SmallVec<[Option<Decision>; 1]>;

/// What runs of the rule show besides their decisions.
#[derive(Default)]
pub(super) struct Remarks {
    pub branches: Branches,
    /// A `move` with a root in its destination.
    pub root_at: Option<Span>,
}

impl Remarks {
    pub fn add(&mut self, other: &Remarks) {
        self.branches.extend(&other.branches);
        self.root_at = self.root_at.or(other.root_at);
    }
}

/// A symbolic state in the form that the evaluator of the language takes.
pub(super) struct Instant<'a> {
    problem: &'a Problem<'a>,
    pub state: &'a State,
    pattern: Vec<Point<Real>>,
    /// For each robot where it set off, where it is bound for, and where it is.
    places: [Vec<Point<Real>>; 3],
    lights: Vec<Light>,
    order: Vec<usize>,
    frames: Vec<Vec<RealFrame>>,
    pairs: Vec<(usize, usize)>,
    /// Whether the rule or a claim has asked for a point of the pattern.
    read_pattern: Cell<bool>,
    /// One bit for each robot, which is cleared once its look is known to decide nothing anywhere in
    /// the state.
    pub may_act: Cell<u128>,
}

impl GlobalState<Real, RealFrame> for Instant<'_> {
    fn status(&self, robot: usize) -> Status<'_, Real> {
        let (body, [from, to, _]) = (&self.state.mode.robots[robot], &self.places);
        Status {
            stable: body.is_idle() || body.has_crashed(),
            crashed: body.has_crashed(),
            moving: body.is_moving(),
            origin: &from[robot],
            destination: &to[robot],
        }
    }

    fn frames(&self, robot: usize) -> (&[RealFrame], FrameSet) {
        (&self.frames[robot], self.state.mode.robots[robot].frames)
    }

    fn may_meet(&self) -> &[(usize, usize)] {
        &self.pairs
    }

    fn never_acts(&self, robot: usize) -> bool {
        self.may_act.get() >> robot & 1 == 0
    }
}

impl<'a> Instant<'a> {
    pub fn new(problem: &'a Problem<'a>, state: &'a State) -> Instant<'a> {
        let (robots, n) = (&state.mode.robots, state.mode.robots.len());
        let mut order: Vec<usize> = (0..n).collect();
        order.sort_by_key(|robot| robots[*robot].is_moving());
        let given: Option<Vec<RealFrame>> =
            problem.given.as_ref().map(|given| given.frames.iter().map(RealFrame::from).collect());
        let frames = |robot| match &given {
            Some(table) => table.clone(),
            None => vec![state.frame(robot, false), state.frame(robot, true)],
        };
        Instant {
            problem,
            state,
            pattern: match &problem.given {
                Some(given) => given.pattern.iter().map(Point::lift).collect(),
                None => (0..n).map(|index| state.point(state.layout().pattern(index))).collect(),
            },
            places: [Place::From, Place::To, Place::At]
                .map(|place| (0..n).map(|robot| state.place(place, robot)).collect()),
            lights: robots.iter().map(|body| body.light).collect(),
            order,
            frames: (0..n).map(frames).collect(),
            pairs: (0..n).flat_map(|a| (0..a).map(move |b| (a, b))).collect(),
            read_pattern: Cell::new(false),
            may_act: Cell::new(u128::MAX),
        }
    }

    fn with_swarm<T>(&self, body: impl FnOnce(&Swarm<'_, Real>) -> T) -> T {
        let Instant { problem, pattern, places: [_, _, at], lights, order, .. } = self;
        let swarm = Swarm::new(problem.model, pattern, at, lights, order);
        let value = body(&swarm);
        self.read_pattern.update(|before| before || swarm.read_pattern.get());
        value
    }

    /// Whether the pattern was asked for although the state has none yet.
    fn lacks_pattern(&self) -> bool {
        self.read_pattern.get() && !self.state.mode.has_pattern
    }

    pub fn holds(&self, predicate: &Predicate, subject: usize) -> Result<bool, Fault> {
        let is_unstable = || (0..self.lights.len()).any(|robot| !self.status(robot).stable);
        if predicate.needs_stable && is_unstable() {
            return Ok(false);
        }
        self.with_swarm(|swarm| swarm.judge(predicate, subject, self))
    }

    pub fn has_collision(&self) -> bool {
        collision(&self.places[2], self.pairs.iter().copied()).is_some()
    }

    /// The decisions of a robot for each frame of the table; none for those that it cannot have.
    pub fn decide(&self, robot: usize) -> Result<(Vec<Decisions>, Remarks), Fault> {
        let (Problem { model, options, classes, .. }, mut left) =
            (self.problem, self.state.mode.robots[robot].frames);
        let (mut each, mut remarks) = (vec![Decisions::new(); classes.len()], Remarks::default());
        while let Some(frame) = left.iter().next() {
            let (decisions, read) = self.decide_with(robot, frame, &mut remarks)?;
            let is_shared = options.uses(Reduction::SharedFrames);
            let is_alike = |other: &usize| {
                *other == frame
                    || (is_shared
                        && classes[frame].is_alike(&classes[*other], model.symmetry, read))
            };
            let alike: FrameSet = left.iter().filter(is_alike).collect();
            alike.iter().for_each(|other| each[other].clone_from(&decisions));
            left = left.without(alike);
        }
        Ok((each, remarks))
    }

    fn decide_with(
        &self,
        robot: usize,
        frame: usize,
        remarks: &mut Remarks,
    ) -> Result<(Decisions, FrameReads), Fault> {
        let mut read = FrameReads::default();
        let decision = |ruling: Ruling<Real>| match ruling.outcome {
            Ok((light, to)) => {
                // A coordinate without a value must not get into a state. Comparing it abandons
                // the run, so that the case has no decision.
                let is_lost =
                    [to.x, to.y].iter().any(|part| !part.0.has_value() && *part == Real::default());
                let stays = is_lost || to == self.places[2][robot];
                Ok(Some((light, (!stays).then_some([to.x.0, to.y.0]))))
            }
            Err(fault) if fault.lacks_value() => Ok(None),
            Err(fault) => Err(fault),
        };
        let note = |ruling: &Ruling<Real>| {
            read = read.or(ruling.read);
            remarks.branches.extend(&ruling.branches);
            let has_root = |(_, to): &(Light, Point<Real>)| {
                to.x.last_radical().or(to.y.last_radical()).is_some()
            };
            remarks.root_at = remarks
                .root_at
                .or(ruling.decided_at.filter(|_| ruling.outcome.as_ref().is_ok_and(has_root)));
        };
        let decisions = self.with_swarm(|swarm| {
            let rulings = swarm.rulings(robot, &self.frames[robot][frame]);
            rulings.inspect(note).map(decision).collect::<Result<_, _>>()
        })?;
        Ok((decisions, read))
    }

    /// Runs `code` once for each case of `conditions`. A case has a fault or no value only if the
    /// code is undefined or too intricate there; everything else that can go wrong is an
    /// [`Obstacle`].
    pub fn cases<T: PartialEq>(
        &self,
        conditions: &mut Conditions,
        code: impl FnMut() -> Result<T, Fault>,
    ) -> Result<Vec<Case<Result<T, Fault>>>, Obstacle> {
        self.merged_cases(conditions, code, |known, value| *known == value)
    }

    /// The same for values that `merge` compares. It may add to the first what the second has besides.
    pub fn merged_cases<T>(
        &self,
        conditions: &mut Conditions,
        mut code: impl FnMut() -> Result<T, Fault>,
        merge: impl Fn(&mut T, T) -> bool,
    ) -> Result<Vec<Case<Result<T, Fault>>>, Obstacle> {
        let merge = |known: &mut Result<T, Fault>, value| match (known, value) {
            (Ok(known), Ok(value)) => merge(known, value),
            _ => false,
        };
        let mut cases = match self.problem.guesses_sight() {
            true => cover_guessing(conditions, &mut code, merge),
            false => cover(conditions, &mut code),
        };
        // Solving equations for a mover's position raises the degrees of other terms. If some case
        // has become too intricate, all are tried again without that.
        if !self.lacks_pattern()
            && conditions.fleeting != 0
            && cases.iter().any(|case| case.value.is_none())
        {
            conditions.fleeting = 0;
            cases = cover(conditions, code);
        }
        for case in &cases {
            match &case.value {
                None | Some(Err(Fault::Stopped)) if crate::stop::is_due() => {
                    return Err(Obstacle::Stopped(Limit::Interrupted));
                }
                None if self.lacks_pattern() => return Err(Obstacle::Pattern),
                Some(Err(Fault::Split(robot, frames))) => {
                    return Err(Obstacle::Frames(*robot, *frames));
                }
                Some(Err(Fault::TooCostly(span, what))) => {
                    return Err(Obstacle::Stopped(Limit::Cost(*span, what)));
                }
                _ => {}
            }
        }
        Ok(cases)
    }
}

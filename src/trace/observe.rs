//! Evaluates claims on a concrete state, and all along one robot's advance.

use std::convert::Infallible;

use super::{Action, Event, Machine};
use crate::exact::{Bound, Frame, Interval, Point, Rat};
use crate::lang::{
    Blame, Claim, ClaimKind, Fault, FrameSet, GlobalState, Light, OnRationals, Predicate, Status,
    Swarm, collision,
};
use crate::symbolic::{Cell, Region, Sym, cover};

/// The two sides of a claim at one instant.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reading {
    /// True if there is none. The `given` of an `eventually` is not read here.
    pub hypothesis: bool,
    /// For `always`, true unless the hypothesis holds and the conclusion does not.
    pub conclusion: bool,
    /// Whether this took any robot's frame into account.
    pub used_frames: bool,
}

/// A claim along a move.
#[derive(Default)]
pub(crate) struct Passage {
    pub cells: Vec<Cell<Reading>>,
    /// Why some points have no reading.
    pub fault: Option<Fault>,
    /// Whether some points could not be followed.
    pub is_intricate: bool,
}

/// A state as claims see it. The robots of a round light up and set off at one instant, and all
/// count as moving until the last has arrived, in whatever order a trace lists those events.
struct Instant<'a> {
    machine: &'a Machine<'a>,
    lights: Vec<Light>,
    order: Vec<usize>,
    pairs: Vec<(usize, usize)>,
    used_frames: std::cell::Cell<bool>,
}

impl GlobalState for Instant<'_> {
    fn status(&self, robot: usize) -> Status<'_> {
        let body = &self.machine.bodies[robot];
        let in_round = self.machine.scheduler.timing().has_rounds;
        // A robot that has arrived is stationary, even before its `end`.
        let course = body.course.as_ref().filter(|course| in_round || course.to != body.at);
        Status {
            stable: course.is_none() && (in_round || body.next_light.is_none()),
            crashed: body.has_crashed,
            moving: course.is_some_and(|course| in_round || course.started),
            origin: course.map_or(&body.at, |course| &course.from),
            destination: course.map_or(&body.at, |course| &course.to),
        }
    }

    fn frames(&self, robot: usize) -> (&[Frame], FrameSet) {
        self.used_frames.set(true);
        let frames = self.machine.frames_of(robot);
        (frames, (0..frames.len()).collect())
    }

    fn may_meet(&self) -> &[(usize, usize)] {
        &self.pairs
    }

    fn never_acts(&self, _robot: usize) -> bool {
        false
    }
}

impl<'a> Instant<'a> {
    fn new(machine: &'a Machine<'a>) -> Instant<'a> {
        let shown = |body: &super::Body| {
            body.next_light.filter(|_| machine.scheduler.timing().has_rounds).unwrap_or(body.light)
        };
        let n = machine.bodies.len();
        Instant {
            machine,
            lights: machine.bodies.iter().map(shown).collect(),
            order: (0..n).collect(),
            used_frames: false.into(),
            pairs: (0..n).flat_map(|a| (0..a).map(move |b| (a, b))).collect(),
        }
    }

    fn swarm<'s, N: OnRationals>(&'s self, at: &'s [Point<N>]) -> Swarm<'s, N> {
        Swarm::new(self.machine.model, &self.machine.pattern, at, &self.lights, &self.order)
    }

    fn read<N: OnRationals>(
        &self,
        at: &[Point<N>],
        claim: &Claim,
        subject: usize,
    ) -> Result<Reading, Fault> {
        let holds = |predicate| self.swarm(at).judge(predicate, subject, self);
        let ongoing = claim.hypothesis.as_ref().filter(|_| claim.kind != ClaimKind::Eventually);
        let hypothesis = ongoing.map_or(Ok(true), holds)?;
        let conclusion = (claim.kind == ClaimKind::Always && !hypothesis) || holds(&claim.body)?;
        Ok(Reading { hypothesis, conclusion, used_frames: self.used_frames.get() })
    }
}

impl Machine<'_> {
    pub fn positions(&self) -> Vec<Point> {
        self.bodies.iter().map(|body| body.at.clone()).collect()
    }

    /// False in the middle of what the scheduler counts as one step.
    pub fn is_an_instant(&self) -> bool {
        let (timing, mut bodies) = (self.scheduler.timing(), self.bodies.iter());
        match timing.has_rounds {
            true => self.acting || bodies.all(super::Body::is_stable),
            false => !timing.light_with_look || bodies.all(|body| body.next_light.is_none()),
        }
    }

    pub fn read(&self, claim: &Claim, subject: usize) -> Result<Reading, String> {
        Instant::new(self)
            .read(&self.positions(), claim, subject)
            .map_err(|fault| self.model.describe(&fault))
    }

    /// Where `event` takes its robot by way of the points between, if it is an advance or an end.
    pub fn travel<'e>(&'e self, event: &'e Event) -> Option<&'e Point> {
        let course = self.bodies.get(event.robot)?.motion()?;
        match event.action {
            _ if self.model.sight.on_grid => None,
            Action::Advance => event.to.as_ref(),
            Action::End => Some(&course.to),
            _ => None,
        }
    }

    /// Like [`follow`](Self::follow), for callers that need a reading at every point.
    pub fn read_along(
        &self,
        events: &[Event],
        claim: &Claim,
        subject: usize,
    ) -> Result<Vec<Cell<Reading>>, String> {
        let passage = self.follow(events, claim, subject);
        match passage.fault {
            Some(fault) => Err(self.model.describe(&fault)),
            None if passage.is_intricate => {
                Err("the claim is too intricate to follow along this move".to_owned())
            }
            None => Ok(passage.cells),
        }
    }

    /// The readings during the first of `events` and those that happen together with it; none if
    /// nobody moves. The variable is the fraction still to go.
    pub fn follow(&self, events: &[Event], claim: &Claim, subject: usize) -> Passage {
        let instant = super::instants::instants(events).next().unwrap_or_default();
        if instant.iter().all(|event| self.travel(event).is_none()) {
            return Passage::default();
        }
        let mut at: Vec<Point<Sym>> = self.bodies.iter().map(|body| body.at.lift()).collect();
        for event in instant {
            if let Some(to) = self.travel(event) {
                at[event.robot] =
                    to.lift().towards(&self.bodies[event.robot].at.lift(), &Sym::progress(0));
            }
        }
        // The arrival is an instant of its own, at which the robot is no longer moving.
        let arrival = Bound { at: Rat::ZERO, open: !self.scheduler.timing().has_rounds };
        let (instant, way) = (
            Instant::new(self),
            Region::new([Interval { low: arrival, high: Bound::closed(Rat::ONE) }]),
        );
        let Ok(covering) = cover(way, || Ok::<_, Infallible>(instant.read(&at, claim, subject)));
        let mut passage =
            Passage { is_intricate: !covering.uncovered.is_empty(), ..Passage::default() };
        for Cell { region, value } in covering.cells {
            match value {
                Ok(value) => passage.cells.push(Cell { region, value }),
                Err(fault) => passage.fault = passage.fault.or(Some(fault)),
            }
        }
        passage
    }

    /// Which part of `predicate` gives it its value here.
    pub fn explain(&self, predicate: &Predicate, subject: usize) -> Option<Blame> {
        let instant = Instant::new(self);
        instant.swarm(&self.positions()).explain(predicate, subject, &instant)
    }

    /// Two robots on one point.
    pub fn collision(&self) -> Option<(usize, usize)> {
        collision(
            &self.positions(),
            (0..self.bodies.len()).flat_map(|b| (0..b).map(move |a| (a, b))),
        )
    }
}

//! The steps that end or interrupt a move: passing a cut, arriving, being stopped, and crashing.

use super::{Participants, Participation, StepKind, Stepper};
use crate::exact::{Bound, Frame, Interval, Rat};
use crate::world::{Doubt, Limit, Phase, Robot, Timing};

impl<'a> Stepper<'a, '_> {
    /// Emits the ends of a round, and returns what each mover can do by itself.
    pub(super) fn moves(&mut self, timing: Timing) -> Result<Participants<'a>, Limit> {
        let (mut going_on, mut ending_round) = (Participants::new(), Participants::new());
        let scene = self.evaluator.scene;
        for (&index, stretch) in scene.movers().iter().zip(scene.region.intervals()) {
            let robot = self.robots[index];
            let stops = self.early_stops(robot, stretch);
            let stops =
                stops.iter().map(|t| robot.stopped_at(robot.at.towards(robot.destination(), t)));
            let is_last = stretch.high.at == Rat::ONE && !(stretch.high.open && timing.has_rounds);
            let next = match is_last || self.evaluator.world.model.sight.on_grid {
                true => robot.stopped_at(robot.destination().clone()),
                false => {
                    robot.advanced(Bound { at: stretch.high.at.clone(), open: !stretch.high.open })
                }
            };
            let parts =
                [next].into_iter().chain(stops).map(|robot| Participation { robot, region: None });
            let (ends, others): (Vec<_>, Vec<_>) =
                parts.partition(|part| timing.has_rounds && part.robot.is_idle());
            ending_round.push((index, ends));
            going_on.push((index, others));
        }
        self.together(&ending_round, true, None)?;
        Ok(going_on)
    }

    /// Any robot may crash, in any phase. For a mover, two points are samples of a continuum.
    pub(super) fn crashes(&mut self) -> Result<(), Limit> {
        let (world, robots) = (self.evaluator.world, self.robots);
        let so_far = || robots.iter().filter(|robot| robot.has_crashed()).count();
        if world.options.crashes == 0 || so_far() == world.options.crashes {
            return Ok(());
        }
        for (index, robot) in robots.iter().enumerate().filter(|(_, robot)| !robot.has_crashed()) {
            let stretch = match &robot.phase {
                Phase::Moving { progress, .. } => world.stretch(progress),
                _ => Interval::point(Rat::ZERO),
            };
            let mut points = vec![stretch.low.at.clone()];
            if !stretch.is_point() {
                self.results.doubt.get_or_insert(Doubt::CrashOnTheWay);
                points.push(
                    Interval::open(stretch.low.at.clone(), stretch.high.at.clone()).simplest(),
                );
            }
            for t in points.iter().filter(|t| stretch.contains(t)) {
                let stopped = robot.stopped_at(robot.at.towards(robot.destination(), t));
                self.alone(
                    StepKind::Crash,
                    index,
                    Robot { phase: Phase::Crashed, ..stopped },
                    &[],
                )?;
            }
        }
        Ok(())
    }

    /// Where within `stretch` a non-rigid move is stopped: as early as can be, and at a simple
    /// fraction. These are samples of a continuum.
    fn early_stops(&mut self, robot: &Robot, stretch: &Interval) -> Vec<Rat> {
        let Some(delta) = &self.evaluator.world.options.delta else { return Vec::new() };
        let way = robot.destination().minus(&robot.at);
        let share_squared = delta.times(delta).checked_div(&way.dot(&way)).unwrap_or(Rat::ONE);
        if share_squared >= Rat::ONE {
            return Vec::new();
        }
        self.results.doubt.get_or_insert(Doubt::NonRigidStop);
        // Where the length is irrational, the least share is rounded up to a sixteenth.
        let exact = Frame::new(way, false).unit().and_then(|length| delta.checked_div(&length));
        let sixteenths = (1..16).map(|k| Rat::fraction(k, 16));
        let least = exact.or_else(|| sixteenths.into_iter().find(|t| t.times(t) >= share_squared));
        let mut allowed = stretch.clone();
        allowed.raise_low(Bound::closed(least.unwrap_or(Rat::ONE)));
        allowed.lower_high(Bound::open(Rat::ONE));
        if allowed.is_empty() {
            return Vec::new();
        }
        let mut stops = vec![allowed.low.at.clone(), allowed.simplest()];
        stops.retain(|t| allowed.contains(t));
        stops.dedup();
        stops
    }
}

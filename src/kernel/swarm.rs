//! The state of the robots at one instant, with numbers that may have variables in them.

use super::cases::{Outcome, Reasoner, Stop};
use super::format::{Phase, ROBOT_SLOTS};
use super::numbers::{Number, Point};
use crate::exact::Signs;

#[derive(Clone, PartialEq)]
pub(super) struct Robot {
    pub light: u8,
    pub phase: Phase,
    /// The X axis of its frame, whose length is its unit.
    pub axis: Point,
    /// Its frame is mirrored if this is negative.
    pub side: Number,
    /// Where it stands or has set off, where it will go, and where it is.
    pub from: Point,
    pub to: Point,
    pub at: Point,
    /// A hint for a listed mover: whether its place is best named by its y coordinate.
    pub by_y: Option<bool>,
    /// Under a bound, how often it has looked since each other robot last did.
    pub leads: Vec<u8>,
}

#[derive(Clone, PartialEq)]
pub(super) struct Swarm {
    /// How far a mover gets before it can be stopped.
    pub delta: Number,
    pub pattern: Vec<Point>,
    /// If false, it has yet to be assumed that the pattern is sorted and shifted.
    pub has_pattern: bool,
    pub robots: Vec<Robot>,
}

impl Robot {
    /// A robot at rest, with the first light.
    pub fn new(axis: Point, side: Number, at: Point) -> Robot {
        let (phase, leads) = (Phase::Idle, Vec::new());
        Robot { light: 0, phase, axis, side, from: at, to: at, at, by_y: None, leads }
    }

    pub fn is_stable(&self) -> bool {
        matches!(self.phase, Phase::Idle | Phase::Crashed)
    }

    pub fn is_moving(&self) -> bool {
        self.phase == Phase::Moving
    }

    /// The same robot, standing at `at` with nothing to do.
    pub fn at_rest(&self, at: Point) -> Robot {
        Robot { phase: Phase::Idle, from: at, to: at, at, ..self.clone() }
    }

    fn slots(&self) -> [Number; ROBOT_SLOTS] {
        let Robot { axis, side, from, to, at, .. } = *self;
        [axis[0], axis[1], side, from[0], from[1], to[0], to[1], at[0], at[1]]
    }
}

impl Swarm {
    /// All its numbers, in the order in which a certificate lists them.
    pub fn slots(&self) -> Vec<Number> {
        let robots = self.robots.iter().flat_map(Robot::slots);
        [self.delta]
            .into_iter()
            .chain(self.pattern.iter().flatten().copied())
            .chain(robots)
            .collect()
    }

    pub fn is_stable(&self) -> bool {
        self.robots.iter().all(Robot::is_stable)
    }

    pub fn has_mover(&self) -> bool {
        self.robots.iter().any(Robot::is_moving)
    }

    /// Every pattern is sorted, and shifted so that its least x and its least y are 0. Assuming that
    /// takes several cases, so it is put off until something depends on the pattern.
    pub fn assume_pattern(&self, reasoner: &mut Reasoner<'_>, may_repeat: bool) -> Outcome<()> {
        if self.has_pattern {
            return Ok(());
        }
        reasoner.require(self.pattern[0][0], Signs::ZERO)?;
        reasoner.require_sorted(&self.pattern, may_repeat)?;
        for point in &self.pattern {
            reasoner.require(point[1], Signs::NOT_NEGATIVE)?;
        }
        for point in &self.pattern {
            if reasoner.has_sign(point[1], Signs::ZERO)? {
                return Ok(());
            }
        }
        Err(Stop::Excluded)
    }

    pub fn has_collision(&self, reasoner: &mut Reasoner<'_>) -> Outcome<bool> {
        for (index, a) in self.robots.iter().enumerate() {
            for b in &self.robots[..index] {
                if reasoner.same_point(a.at, b.at)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}

//! A certificate as it is stored. Only its `sources`, its [`Setting`], and each proof's `n`,
//! `pattern` and `claims` say what is proved. All the rest is hints, which can be wrong without
//! making the kernel wrong.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::exact::{Point, Rat};
use crate::lang::Source;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Certificate {
    pub format: u64,
    #[serde(default)]
    pub generator: String,
    pub model: String,
    pub setting: Setting,
    pub proofs: Vec<Proof>,
    pub sources: Vec<Source>,
}

/// The executions that the proofs speak of.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Setting {
    pub scheduler: Scheduler,
    pub movement: Movement,
    pub crashes: usize,
    pub bound: Option<u8>,
    pub starts: Starts,
    pub lights: Lights,
    pub ignore_assumptions: bool,
}

#[derive(Clone, Debug, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Scheduler {
    RoundRobin,
    Centralized,
    Fsync,
    Ssync,
    LcAtomic,
    MoveAtomic,
    Async,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Movement {
    Rigid,
    /// A mover may be stopped once it has gone this far.
    Delta(Rat),
    EveryDelta,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Starts {
    Every,
    /// Every stable configuration, with any lights, of which this function is true.
    From(String),
    /// One placement, in which some robots may have a light of their own.
    One(Vec<(Point, Option<String>)>),
}

/// The lights of the robots to which the starts give none.
#[derive(Clone, Debug, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Lights {
    First,
    Same,
    Any,
}

/// The proof of some claims, and of `rule_defined`, for one number of robots.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Proof {
    pub n: usize,
    /// Sorted and shifted as a rule reads it. Without one, the proof is for every pattern.
    pub pattern: Option<Vec<Point>>,
    pub claims: Vec<String>,
    /// Whether each step is followed by the shift that takes the last robot's origin to (0, 0).
    pub shifts: bool,
    /// The functions at which the proof starts afresh. Stage 0 begins at the starts, and stage
    /// k + 1 at all stable configurations of which function k is true.
    pub cuts: Vec<String>,
    pub graphs: Vec<Arc<Graph>>,
}

/// States of one stage, which between them contain all that can follow any of them.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Graph {
    pub stage: usize,
    /// Each is a sum of terms, and a term is a coefficient with the variables that it multiplies.
    pub polynomials: Vec<Vec<(Rat, Vec<usize>)>>,
    /// Each is the quotient of two polynomials.
    pub numbers: Vec<(usize, usize)>,
    /// Claims about the future, each with the robot that its `for` names.
    pub goals: Vec<(String, usize)>,
    pub states: Vec<Listed>,
    /// The states in which executions of this stage may begin.
    pub roots: Vec<usize>,
    /// Quantities that may show a loop to end. Each is a sum of slots, with a factor for each.
    pub measures: Vec<Vec<(usize, i64)>>,
}

/// Each robot has this many slots: its X axis, its side, its origin, its destination and its position.
pub(crate) const ROBOT_SLOTS: usize = 9;

/// A symbolic state: all configurations that its slots give for values which meet its conditions.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Listed {
    pub robots: Vec<ListedRobot>,
    /// A number for δ, two for each point of the pattern, and then those of each robot.
    pub slots: Vec<usize>,
    /// Each is a polynomial, and how it compares with 0.
    pub conditions: Vec<(usize, String)>,
    /// Whether its conditions say that the pattern is sorted and shifted.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_pattern: bool,
    /// The goals that have come to be owed in this stage, and those still owed from an earlier one.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub owed: Vec<usize>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub inherited: Vec<usize>,
    /// The later stages to which some of its configurations are handed over.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub exits: Vec<usize>,
    pub edges: Vec<Edge>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ListedRobot {
    pub light: u8,
    pub phase: Phase,
    /// For a mover, whether its place is best named by its y coordinate.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub by_y: bool,
    /// Under a bound, how often it has looked since each other robot last did.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub leads: Vec<u8>,
}

/// Where a robot is in its cycle.
#[derive(Clone, Debug, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Phase {
    Idle,
    /// It has looked, and will change to this light.
    Decided {
        light: u8,
        moves: bool,
    },
    /// It will set off.
    Ready,
    Moving,
    Crashed,
}

/// A state in which a step by these robots may end.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Edge {
    pub to: usize,
    pub actors: Vec<usize>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stopped: Vec<usize>,
    /// A variable of the target that is in no slot by itself, and the source's variable that gives
    /// it its value.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub values: Vec<(usize, usize)>,
}

/// A linear condition on the robots' positions: the sum of their dot products with `factors`
/// stands in `relation` to `bound`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Face {
    pub factors: Vec<Point>,
    pub relation: String,
    pub bound: Rat,
}

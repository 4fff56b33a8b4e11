//! The choices that a check leaves to its user.

use std::sync::Arc;

use clap::ValueEnum;

use super::{Limits, Memo, Scheduler};
use crate::exact::{Frame, Rat};

/// The lights of the robots that the start gives none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum StartingLights {
    /// The first declared light.
    #[default]
    First,
    /// Any one light, the same for all.
    Same,
    /// Any lights.
    Any,
}

/// A way to do less work without changing a verdict. Each is argued where it is applied.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum Reduction {
    /// Looks that decide nothing are not steps.
    IdleLooks,
    /// Frames are told apart only when they lead to different decisions.
    LazyFrames,
    /// Of the positions of a mover that give one decision, only the earliest are kept.
    EarliestCell,
    /// States that differ by a translation are merged.
    Translation,
    /// States that differ by a scale or rotation are merged.
    Similarity,
    /// The rule is not run again for frames that it cannot tell apart.
    SharedFrames,
    /// States with the same positions and lights share their looks.
    SharedLooks,
    /// The searches of a sweep share their looks.
    SharedStarts,
    /// A sweep checks one start of each mirror pair, if the claims cannot tell them apart.
    Mirror,
    /// A proof starts afresh at the families of configurations that the model names in `cut`.
    Cuts,
    /// A proof leaves out a state that another contains, and joins cases that come out alike.
    Subsumption,
}

/// How to check. Start from `Options::default()` and set what differs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// ASYNC by default.
    pub scheduler: Scheduler,
    /// The unit lengths from which each robot's is chosen; 1 and 2 by default.
    pub units: Vec<Rat>,
    /// The starting lights.
    pub lights: StartingLights,
    /// With a distance, moves are non-rigid: a mover may be stopped once it has gone that far.
    pub delta: Option<Rat>,
    /// The claims to check; all of them if this is empty.
    pub properties: Vec<String>,
    /// Check a start even if it breaks an `assume`.
    pub ignore_assumptions: bool,
    /// Go on after the first violation, to settle the other claims.
    pub keep_going: bool,
    /// Also claim that no execution has more moves than this.
    pub max_moves: Option<usize>,
    /// When to give up.
    pub limits: Limits,
    pub(crate) disabled: Vec<Reduction>,
    /// Record which arms of the rule were taken.
    pub(crate) coverage: bool,
    /// Keep the state graph in the report.
    pub(crate) keep_graph: bool,
    /// Let one search use several threads.
    pub(crate) parallel: bool,
    /// Looks from earlier searches.
    pub(crate) memo: Option<Arc<Memo>>,
    /// For each robot the frames that it may have, in place of those that `units` gives.
    pub(crate) frames: Option<Vec<Vec<Frame>>>,
    /// Whether a proof is for every positive `delta`, and not just the one given.
    pub(crate) any_delta: bool,
    /// Shrink each counterexample.
    pub(crate) shrink: bool,
}

impl Options {
    pub(crate) fn uses(&self, reduction: Reduction) -> bool {
        !self.disabled.contains(&reduction)
    }
}

impl Default for Options {
    fn default() -> Options {
        Options {
            scheduler: Scheduler::default(),
            units: vec![Rat::from(1), Rat::from(2)],
            lights: StartingLights::default(),
            delta: None,
            properties: Vec::new(),
            ignore_assumptions: false,
            keep_going: false,
            max_moves: None,
            limits: Limits::default(),
            disabled: Vec::new(),
            coverage: false,
            keep_graph: false,
            parallel: true,
            memo: None,
            frames: None,
            any_delta: false,
            shrink: true,
        }
    }
}

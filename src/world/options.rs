//! The choices that a check leaves to its user.

use std::sync::Arc;

use clap::ValueEnum;

use super::{Coverage, Leads, Limits, Lookers, Memo, Reduction, Scheduler};
use crate::error::Error;
use crate::exact::{Frame, Rat};
use crate::lang::Model;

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
    /// How many robots may stop for good, at any point of their cycle.
    pub crashes: usize,
    /// Before a robot's first look, and between two of its looks, no other looks more often than this.
    pub bound: Option<u8>,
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
    pub(crate) coverage: Coverage,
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
    /// Have the kernel confirm a proof.
    pub(crate) certify: bool,
}

impl Options {
    pub(crate) fn uses(&self, reduction: Reduction) -> bool {
        !self.disabled.contains(&reduction)
    }

    /// Refuses what has no meaning for `model`.
    pub(crate) fn validate(&self, model: &Model) -> Result<(), Error> {
        let why = match &self.delta {
            Some(delta) if delta.sign().is_le() => "--delta must be positive",
            Some(_) if model.sight.on_grid => {
                "on a grid a move is never half done, so it cannot be non-rigid"
            }
            _ if self.bound == Some(0) => "--bound must be at least 1",
            _ => return Ok(()),
        };
        Err(Error::new(why))
    }

    /// The bound that restricts who may look. Where all look at once, none is ever overtaken.
    pub(crate) fn binding_bound(&self) -> Option<u8> {
        self.scheduler.bound(self.bound).filter(|_| self.scheduler.timing().lookers != Lookers::All)
    }

    /// Whether the bound rules out a look by a robot with these leads. Unless robots look one at
    /// a time, idle robots that wait for it may look along with it.
    pub(crate) fn forbids_look(&self, leads: &Leads, is_idle: impl Fn(usize) -> bool) -> bool {
        let lookers = self.scheduler.timing().with_shared_looks(true).lookers;
        let may_join = |other| lookers == Lookers::Any && is_idle(other);
        self.binding_bound().is_some_and(|bound| !leads.waiting(bound).all(may_join))
    }

    /// Whether a reader of format 1 would miss something here.
    pub(crate) fn is_extended(&self) -> bool {
        self.crashes > 0 || self.scheduler.bound(self.bound).is_some()
    }
}

impl Default for Options {
    fn default() -> Options {
        Options {
            scheduler: Scheduler::default(),
            units: vec![Rat::from(1), Rat::from(2)],
            lights: StartingLights::default(),
            delta: None,
            crashes: 0,
            bound: None,
            properties: Vec::new(),
            ignore_assumptions: false,
            keep_going: false,
            max_moves: None,
            limits: Limits::default(),
            disabled: Vec::new(),
            coverage: Coverage::Off,
            keep_graph: false,
            parallel: true,
            memo: None,
            frames: None,
            any_delta: false,
            shrink: true,
            certify: true,
        }
    }
}

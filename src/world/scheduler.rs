//! What each scheduler allows. The search, the prover and the replayer all read its [`Timing`].

use std::fmt;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use crate::kernel;

/// Who may act when.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Scheduler {
    /// One robot at a time goes through a whole cycle.
    #[value(alias = "sequential")]
    Centralized,
    /// All robots look at one instant, then all act.
    Fsync,
    /// Any non-empty set looks at one instant, then all of it acts.
    Ssync,
    /// Asynchronous, but a look and its light are one step, which several robots may share.
    LcAtomic,
    /// Asynchronous, but nobody looks during a move.
    MoveAtomic,
    /// Look, light, start and end interleave in every order, and may share an instant.
    #[default]
    Async,
    /// One robot at a time, in a fixed order that the adversary picks.
    RoundRobin,
}

/// How many robots look in one step.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Lookers {
    One,
    Any,
    All,
}

#[derive(Clone, Copy)]
pub(crate) struct Timing {
    /// Without rounds, several robots may always look at one instant. `One` then says that the
    /// same looks one after the other lead to the same state.
    pub lookers: Lookers,
    /// A look and its change of light are one step.
    pub light_with_look: bool,
    /// The lookers also set off in that step, and nobody looks again until all have arrived.
    pub has_rounds: bool,
    /// While anyone moves, nobody looks.
    pub exclusive_moves: bool,
}

impl Scheduler {
    /// What `--scheduler all` stands for.
    pub(crate) const ALL: [Scheduler; 6] = [
        Scheduler::Centralized,
        Scheduler::Fsync,
        Scheduler::Ssync,
        Scheduler::LcAtomic,
        Scheduler::MoveAtomic,
        Scheduler::Async,
    ];

    /// The tighter of `given` and its own. If robots look one at a time and none is overtaken
    /// twice, the next is always the one that has waited longest, which is round robin.
    pub(crate) fn bound(self, given: Option<u8>) -> Option<u8> {
        if self == Scheduler::RoundRobin { Some(1) } else { given }
    }

    pub(crate) fn timing(self) -> Timing {
        let free = Timing {
            lookers: Lookers::One,
            light_with_look: false,
            has_rounds: false,
            exclusive_moves: false,
        };
        let rounds = |lookers| Timing {
            lookers,
            light_with_look: true,
            has_rounds: true,
            exclusive_moves: true,
        };
        match self {
            Scheduler::Centralized | Scheduler::RoundRobin => rounds(Lookers::One),
            Scheduler::Fsync => rounds(Lookers::All),
            Scheduler::Ssync => rounds(Lookers::Any),
            Scheduler::LcAtomic => Timing { lookers: Lookers::Any, light_with_look: true, ..free },
            Scheduler::MoveAtomic => Timing { exclusive_moves: true, ..free },
            Scheduler::Async => free,
        }
    }
}

impl Timing {
    /// The same for a search in which it matters whether looks share an instant: because a bound
    /// counts them, or because a goal may be met between them.
    pub fn with_shared_looks(self, matters: bool) -> Timing {
        if matters && !self.has_rounds { Timing { lookers: Lookers::Any, ..self } } else { self }
    }

    /// Whether several robots can look at one instant at which others are on their way.
    pub fn shares_looks_at_movers(self) -> bool {
        self.lookers != Lookers::One && !self.exclusive_moves
    }
}

impl From<Scheduler> for kernel::Scheduler {
    fn from(scheduler: Scheduler) -> kernel::Scheduler {
        match scheduler {
            Scheduler::RoundRobin => kernel::Scheduler::RoundRobin,
            Scheduler::Centralized => kernel::Scheduler::Centralized,
            Scheduler::Fsync => kernel::Scheduler::Fsync,
            Scheduler::Ssync => kernel::Scheduler::Ssync,
            Scheduler::LcAtomic => kernel::Scheduler::LcAtomic,
            Scheduler::MoveAtomic => kernel::Scheduler::MoveAtomic,
            Scheduler::Async => kernel::Scheduler::Async,
        }
    }
}

impl fmt::Display for Scheduler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_possible_value().map_or(Ok(()), |value| f.pad(value.get_name()))
    }
}

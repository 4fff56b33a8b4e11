//! What a run starts from, how far it has got, and how it ended.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::revision::Outdated;
use super::shard::Shard;
use crate::error::Error;

/// The result of some tasks. A total must not depend on the order in which its terms are added.
pub(crate) trait Sum: Default + Clone + Send {
    fn add(&mut self, other: Self);
    /// Whether this holds a confirmed failure, which is worth reporting even from a task that was
    /// cut off.
    fn has_failure(&self) -> bool;
}

/// How far a shard has got. Its tasks are counted from 0.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Progress<S> {
    /// The first task that was never begun.
    pub(super) next: u64,
    /// Those before it that were begun but not finished.
    pub(super) pending: BTreeSet<u64>,
    /// The sum over all others before it.
    pub tally: S,
}

impl<S> Progress<S> {
    pub fn done(&self) -> u64 {
        self.next.saturating_sub(self.pending.len() as u64)
    }

    /// The numbers that the finished tasks of `shard` have in the whole list.
    pub fn finished(&self, shard: Shard) -> impl Iterator<Item = u64> {
        let positions = (0..self.next).filter(|position| !self.pending.contains(position));
        positions.map(move |position| position * shard.count + shard.index)
    }
}

pub(super) type Save<S> = Box<dyn FnMut(&Progress<S>) -> Result<(), Error>>;

/// The tasks that one run is to do, and what earlier runs have done of them.
pub(crate) struct Share<S> {
    pub shard: Shard,
    pub progress: Progress<S>,
    pub outdated: Outdated,
    pub(super) save: Save<S>,
}

impl<S: Sum> Share<S> {
    /// A shard from its beginning, with no file to save it in.
    pub fn unsaved(shard: Shard) -> Share<S> {
        let save: Save<S> = Box::new(|_| Ok(()));
        Share { shard, progress: Progress::default(), outdated: Outdated::default(), save }
    }
}

/// Why a run ended before all was done, and how many tasks it left.
pub(crate) struct Stopped {
    pub why: String,
    pub left: u64,
}

/// The outcome of a run, or of merging the shards of several.
pub(crate) struct Ending<S> {
    pub shard: Shard,
    /// The sum over the finished tasks, with any failure found in a task that is not finished.
    pub tally: S,
    pub stopped: Option<Stopped>,
    pub outdated: Outdated,
    /// Why the progress could not be saved.
    pub unsaved: Option<Error>,
}

impl<S> Ending<S> {
    /// The ending of a run that was given the whole list and no file.
    pub fn whole(tally: S, stopped: Option<Stopped>) -> Ending<S> {
        Ending { shard: Shard::WHOLE, tally, stopped, outdated: Outdated::default(), unsaved: None }
    }
}

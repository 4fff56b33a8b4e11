//! Lets a long task step aside for the others, without losing its work.
//!
//! A run has a few more threads than may work at once. A task that gives way sleeps on its thread,
//! and a spare thread takes the next task in its place.

use std::collections::BTreeSet;
use std::sync::{Condvar, Mutex, PoisonError};

/// At most this many tasks sleep at a time, since each keeps its memory.
pub(super) const SPARE_THREADS: usize = 8;

/// How often a task has given way, and then its number. The least goes first.
type Place = (u64, u64);

pub(crate) struct Turns {
    /// How many more threads may work, and the places of those that wait.
    line: Mutex<(usize, BTreeSet<Place>)>,
    changed: Condvar,
}

impl Turns {
    pub(super) fn new(threads: usize) -> Turns {
        Turns { line: Mutex::new((threads, BTreeSet::new())), changed: Condvar::new() }
    }

    /// Runs `work` once the spare thread with this number may.
    pub(super) fn take(&self, thread: u64, work: impl FnOnce()) {
        /// Ends the turn even in a panic, so that no thread waits for ever.
        struct Turn<'a>(&'a Turns);
        impl Drop for Turn<'_> {
            fn drop(&mut self) {
                self.0.line.lock().unwrap_or_else(PoisonError::into_inner).0 += 1;
                self.0.changed.notify_all();
            }
        }
        self.wait((0, thread), 0);
        let _turn = Turn(self);
        work();
    }

    /// Lets the tasks go first that are not yet begun, or have given way less often than `times`.
    pub fn give_way(&self, times: u64, task: u64) {
        self.wait((times.max(1), task), 1);
    }

    fn wait(&self, place: Place, given_back: usize) {
        let mut line = self.line.lock().unwrap_or_else(PoisonError::into_inner);
        line.0 += given_back;
        line.1.insert(place);
        self.changed.notify_all();
        let waits =
            |line: &mut (usize, BTreeSet<Place>)| line.0 == 0 || line.1.first() != Some(&place);
        let mut line = self.changed.wait_while(line, waits).unwrap_or_else(PoisonError::into_inner);
        line.0 -= 1;
        line.1.remove(&place);
        self.changed.notify_all();
    }
}

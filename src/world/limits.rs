//! What stops a search before it is complete.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use crate::lang::{Model, Span};
use crate::stop::{self, is_interrupted};

/// Bounds on one search. Reaching one makes the claims not yet settled `unknown`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// The most states to store. At the default, a search whose coordinates keep growing is given
    /// up sooner.
    pub max_states: usize,
    /// The most steps from the start; by default 1000 and 100 more per robot.
    pub max_depth: Option<usize>,
    /// The most digits by which a coordinate may be longer than those of the input.
    pub max_digits: usize,
    /// The time allowed.
    pub max_time: Option<Duration>,
    /// The most bytes of memory that the whole process may hold.
    pub max_memory: u64,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits {
            max_states: 1_000_000,
            max_depth: None,
            max_digits: 100,
            max_time: None,
            max_memory: 4 << 30,
        }
    }
}

impl Limits {
    /// The longest number allowed, in bits, if the longest given has `input_bits`.
    pub(crate) fn bits(&self, input_bits: u64) -> u64 {
        input_bits.saturating_add((self.max_digits as u64).saturating_mul(10) / 3)
    }

    /// What remains of `max_time` for a command that began then.
    pub(crate) fn time_left(&self, began: Instant) -> Option<Duration> {
        self.max_time.map(|time| time.saturating_sub(began.elapsed()))
    }

    pub(crate) fn depth(&self, robots: usize) -> usize {
        self.max_depth.unwrap_or(1000 + 100 * robots)
    }
}

/// The limit that was reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Limit {
    States,
    /// The coordinates kept growing, and the limit on states is the default.
    Drift,
    Depth,
    Digits,
    Time,
    Memory,
    Interrupted,
    /// One evaluation of the rule or a claim went beyond its fixed bounds.
    Cost(Span, &'static str),
}

impl Limit {
    /// The others only bound one search, and give the same result on every run.
    pub fn ends_the_command(self) -> bool {
        matches!(self, Limit::Time | Limit::Memory | Limit::Interrupted)
    }

    pub fn describe(self, limits: &Limits, robots: usize, model: &Model) -> String {
        match self {
            Limit::States => format!("stopped at --max-states {}", limits.max_states),
            Limit::Drift => {
                "given up as drifting for ever (any other --max-states goes on)".to_owned()
            }
            Limit::Depth => format!("stopped at --max-depth {}", limits.depth(robots)),
            Limit::Digits => format!("stopped at --max-digits {}", limits.max_digits),
            Limit::Time => "stopped by --max-time".to_owned(),
            Limit::Memory => {
                format!("stopped at --max-memory {}", bytesize::ByteSize(limits.max_memory))
            }
            Limit::Interrupted => "interrupted".to_owned(),
            Limit::Cost(span, what) => format!("stopped at {}: {what}", model.place(span)),
        }
    }
}

const MILLISECONDS_BETWEEN_MEMORY_CHECKS: u64 = 20;

/// Watches the clock, the memory and Ctrl-C.
pub(crate) struct Watch {
    started: Instant,
    max_time: Option<Duration>,
    max_memory: u64,
    next_memory_check: AtomicU64,
    reached: OnceLock<Limit>,
}

impl Watch {
    pub fn new(limits: &Limits) -> Arc<Watch> {
        Arc::new(Watch {
            started: Instant::now(),
            max_time: limits.max_time,
            max_memory: limits.max_memory,
            next_memory_check: AtomicU64::new(MILLISECONDS_BETWEEN_MEMORY_CHECKS),
            reached: OnceLock::new(),
        })
    }

    /// Makes all work on this thread heed the watch, while the guard lives.
    pub fn enter(self: &Arc<Watch>) -> stop::Guard {
        let watch = self.clone();
        stop::when(std::rc::Rc::new(move || watch.check().is_err()))
    }

    pub fn time_left(&self) -> Option<Duration> {
        self.max_time.map(|time| time.saturating_sub(self.started.elapsed()))
    }

    /// The limit that some check has already run into.
    pub fn reached(&self) -> Option<Limit> {
        self.reached.get().copied()
    }

    pub fn check(&self) -> Result<(), Limit> {
        let elapsed = self.started.elapsed();
        let reached = if is_interrupted() {
            Some(Limit::Interrupted)
        } else if self.max_time.is_some_and(|allowed| elapsed >= allowed) {
            Some(Limit::Time)
        } else {
            self.is_out_of_memory(elapsed.as_millis() as u64).then_some(Limit::Memory)
        };
        let first =
            reached.map_or(self.reached.get(), |limit| Some(self.reached.get_or_init(|| limit)));
        first.copied().map_or(Ok(()), Err)
    }

    fn is_out_of_memory(&self, now: u64) -> bool {
        if now < self.next_memory_check.load(Relaxed) {
            return false;
        }
        self.next_memory_check.store(now + MILLISECONDS_BETWEEN_MEMORY_CHECKS, Relaxed);
        memory_stats::memory_stats()
            .is_some_and(|usage| usage.physical_mem as u64 > self.max_memory)
    }
}

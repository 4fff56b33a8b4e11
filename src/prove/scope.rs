//! What a caller asks a proof to cover.

use std::collections::BTreeSet;

use super::problem::Starts;
use crate::files::MAX_ROBOTS;
use crate::world::{Pattern, Start};

/// The starts and patterns that a [`prove`](crate::prove()) speaks of. It always covers every unit
/// and every orientation that the model's agreement allows.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scope {
    pub(super) starts: Starts,
    /// `None` for every pattern.
    pub(crate) pattern: Option<Pattern>,
    pub(super) every_delta: bool,
}

impl Scope {
    /// Every real placement that meets the assumptions, for each of these numbers of robots, such
    /// as `[3]` or `3..=4`.
    pub fn every_start(sizes: impl IntoIterator<Item = usize>) -> Scope {
        Scope::of(Starts::Every(sorted(sizes), None))
    }

    /// Every stable configuration, with any lights, of which the assumptions and the model's
    /// function of this name are true.
    pub fn every_configuration(sizes: impl IntoIterator<Item = usize>, function: &str) -> Scope {
        Scope::of(Starts::Every(sorted(sizes), Some(function.to_owned())))
    }

    /// One placement. The pattern of `start` is not read; see [`Scope::with_pattern`].
    pub fn one_start(start: Start) -> Scope {
        Scope::of(Starts::One(start))
    }

    /// One pattern, in place of every real pattern.
    #[must_use]
    pub fn with_pattern(self, pattern: Pattern) -> Scope {
        Scope { pattern: Some(pattern), ..self }
    }

    /// Non-rigid moves with every positive distance δ, whatever [`Options::delta`](crate::Options::delta) says.
    #[must_use]
    pub fn with_every_delta(self) -> Scope {
        Scope { every_delta: true, ..self }
    }

    fn of(starts: Starts) -> Scope {
        Scope { starts, pattern: None, every_delta: false }
    }
}

/// One size that is too large gets the proof refused, so an endless range is read no further.
fn sorted(sizes: impl IntoIterator<Item = usize>) -> Vec<usize> {
    let mut set = BTreeSet::new();
    for size in sizes {
        set.insert(size);
        if size > MAX_ROBOTS {
            break;
        }
    }
    set.into_iter().collect()
}

//! The step of Fourier–Motzkin elimination that both kinds of number share.
//!
//! Some value lies between its lower and its upper limits exactly if each lower limit is below each
//! upper one. Those conditions no longer mention the value.

use crate::exact::Signs;

/// The limits on one variable, each with whether the variable may equal it.
#[derive(Clone)]
pub(super) struct Limits<T> {
    lower: Vec<(T, bool)>,
    upper: Vec<(T, bool)>,
}

impl<T: Clone> Limits<T> {
    pub fn new() -> Limits<T> {
        Limits { lower: Vec::new(), upper: Vec::new() }
    }

    /// Notes that `variable - limit` has one of `signs`. An equation is a limit on both sides.
    pub fn add(&mut self, limit: T, signs: Signs) {
        for (side, excluded) in
            [(&mut self.lower, Signs::NEGATIVE), (&mut self.upper, Signs::POSITIVE)]
        {
            if !signs.has(excluded) {
                side.push((limit.clone(), signs.has(Signs::ZERO)));
            }
        }
    }

    /// Each lower limit with each upper one, and the signs that `upper - lower` must have.
    pub fn pairs(&self) -> impl Iterator<Item = (&T, &T, Signs)> {
        self.lower.iter().flat_map(|(low, may_equal_low)| {
            self.upper.iter().map(move |(high, may_equal_high)| {
                let may_touch = *may_equal_low && *may_equal_high;
                (low, high, if may_touch { Signs::NOT_NEGATIVE } else { Signs::POSITIVE })
            })
        })
    }
}

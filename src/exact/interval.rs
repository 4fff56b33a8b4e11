//! Intervals of the line, with open or closed ends.

use super::Rat;

/// One end of an interval. As lower bounds, smaller bounds admit more.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Bound {
    pub at: Rat,
    pub open: bool,
}

impl Bound {
    pub fn closed(at: Rat) -> Bound {
        Bound { at, open: false }
    }

    pub fn open(at: Rat) -> Bound {
        Bound { at, open: true }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Interval {
    pub low: Bound,
    pub high: Bound,
}

impl Interval {
    pub fn closed(low: Rat, high: Rat) -> Interval {
        Interval { low: Bound::closed(low), high: Bound::closed(high) }
    }

    pub fn open(low: Rat, high: Rat) -> Interval {
        Interval { low: Bound::open(low), high: Bound::open(high) }
    }

    pub fn point(at: Rat) -> Interval {
        Interval::closed(at.clone(), at)
    }

    pub fn is_point(&self) -> bool {
        self.low.at == self.high.at
    }

    pub fn is_empty(&self) -> bool {
        self.low.at > self.high.at || (self.is_point() && (self.low.open || self.high.open))
    }

    pub fn contains(&self, t: &Rat) -> bool {
        (self.low.at < *t || (self.low.at == *t && !self.low.open))
            && (*t < self.high.at || (self.high.at == *t && !self.high.open))
    }

    pub fn raise_low(&mut self, low: Bound) {
        if low > self.low {
            self.low = low;
        }
    }

    pub fn lower_high(&mut self, high: Bound) {
        if high.at < self.high.at || (high.at == self.high.at && high.open) {
            self.high = high;
        }
    }

    /// The member with the smallest denominator. The interval must not be empty.
    pub fn simplest(&self) -> Rat {
        // Builds the continued fraction that the two ends share.
        let mut terms = Vec::new();
        let (mut low, mut high) = (self.low.clone(), Some(self.high.clone()));
        let last = loop {
            let whole = low.at.floor();
            let first =
                if whole == low.at && !low.open { whole.clone() } else { whole.plus(&Rat::ONE) };
            let Some(end) = high.filter(|end| end.at < first || (end.at == first && end.open))
            else {
                break first;
            };
            let flipped = |bound: &Bound| {
                let at = Rat::ONE.checked_div(&bound.at.minus(&whole))?;
                Some(Bound { at, open: bound.open })
            };
            let Some(next_low) = flipped(&end) else { break whole };
            (low, high) = (next_low, flipped(&low));
            terms.push(whole);
        };
        let fold = |tail: Rat, term: Rat| term + Rat::ONE.checked_div(&tail).unwrap_or_default();
        terms.into_iter().rev().fold(last, fold)
    }
}

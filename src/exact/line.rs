//! Numbers that are linear in one mover's progress. Nearly all symbolic numbers are, and these
//! need no polynomials and, to be compared, no allocation.

use super::signs::Signs;
use super::{Interval, Rat};

/// `constant + slope·t`. A slope of 0 makes it a constant, which goes with any mover.
#[derive(Clone, Debug)]
pub(crate) struct Line {
    pub mover: usize,
    pub constant: Rat,
    pub slope: Rat,
}

impl Line {
    pub fn fixed(constant: Rat) -> Line {
        Line { mover: 0, constant, slope: Rat::ZERO }
    }

    pub fn is_fixed(&self) -> bool {
        self.slope.is_zero()
    }

    pub fn value_at(&self, t: &Rat) -> Rat {
        self.constant.plus(&self.slope.times(t))
    }

    pub fn root(&self) -> Option<Rat> {
        self.constant.negated().checked_div(&self.slope)
    }

    /// The sum, unless the two depend on different movers.
    pub fn plus(&self, other: &Line) -> Option<Line> {
        let mover = if self.is_fixed() { other.mover } else { self.mover };
        (other.is_fixed() || other.mover == mover).then(|| Line {
            mover,
            constant: self.constant.plus(&other.constant),
            slope: self.slope.plus(&other.slope),
        })
    }

    pub fn negated(&self) -> Line {
        Line { mover: self.mover, constant: self.constant.negated(), slope: self.slope.negated() }
    }

    /// The product, unless it is quadratic.
    pub fn times(&self, other: &Line) -> Option<Line> {
        let (line, factor) = if self.is_fixed() { (other, self) } else { (self, other) };
        let scaled = |value: &Rat| value.times(&factor.constant);
        factor.is_fixed().then(|| Line {
            mover: line.mover,
            constant: scaled(&line.constant),
            slope: scaled(&line.slope),
        })
    }

    /// Its sign, if that is one and the same from 0 to 1. This takes no division.
    #[inline]
    pub(crate) fn sign_throughout(&self) -> Option<Signs> {
        let (first, last) = (self.constant.sign(), self.constant.cmp(&self.slope.negated()));
        (first == last).then(|| Signs::of(first))
    }

    /// The signs that it takes on an interval.
    pub(crate) fn signs_on(&self, interval: &Interval) -> Signs {
        let Some(root) = self.root() else { return Signs::of(self.constant.sign()) };
        let rising = [
            (interval.low.at < root, Signs::NEGATIVE),
            (interval.contains(&root), Signs::ZERO),
            (root < interval.high.at, Signs::POSITIVE),
        ];
        let signs =
            rising.into_iter().filter(|part| part.0).fold(Signs::NONE, |all, part| all.or(part.1));
        if self.slope.sign().is_gt() { signs } else { signs.flipped() }
    }
}

//! Arithmetic with square roots, for any kind of number.
//!
//! A number with roots is `a + b√r`, where `a`, `b` and `r` have only earlier roots and `r` is
//! positive. Squaring takes one root away, so every sign comes down to signs without any.

use std::cmp::Ordering;

use crate::exact::Number;

pub(crate) trait Tower: Number {
    /// Names one root. Roots are ordered so that those in a radicand come before its own.
    type Radical: Ord;

    fn last_radical(&self) -> Option<Self::Radical>;
    fn radicand(radical: &Self::Radical) -> Self;
    /// The `a` and `b` of a number that has no later root than `radical`.
    fn parts(&self, radical: &Self::Radical) -> [Self; 2];
    fn of_parts(parts: [Self; 2], radical: &Self::Radical) -> Self;

    fn tower_product(&self, other: &Self, radical: &Self::Radical) -> Self {
        let ([a, b], [c, d]) = (self.parts(radical), other.parts(radical));
        let plain = a.times(&c) + b.times(&d) * Self::radicand(radical);
        Self::of_parts([plain, a * d + b * c], radical)
    }

    /// The inverse of a number that is not 0.
    fn tower_inverse(&self, radical: &Self::Radical) -> Option<Self> {
        let [a, b] = self.parts(radical);
        match Self::from(1).checked_div(&norm(&a, &b, radical)) {
            Some(inverse) => Some(Self::of_parts([a.times(&inverse), -b * inverse], radical)),
            // Here a² = b²r and the number is not 0, so `b√r` equals `a` and the number is 2a.
            None => Self::from(1).checked_div(&a.plus(&a)),
        }
    }

    fn tower_sign(&self, radical: &Self::Radical) -> Ordering {
        let sign = |value: &Self| value.partial_cmp(&Self::default()).unwrap_or(Ordering::Equal);
        let [a, b] = self.parts(radical);
        match (sign(&a), sign(&b)) {
            (only, Ordering::Equal) | (Ordering::Equal, only) => only,
            (first, second) if first == second => first,
            (Ordering::Greater, _) => sign(&norm(&a, &b, radical)),
            (Ordering::Less, _) => sign(&norm(&a, &b, radical)).reverse(),
        }
    }
}

/// `(a + b√r)(a - b√r)`
fn norm<N: Tower>(a: &N, b: &N, radical: &N::Radical) -> N {
    a.times(a) - b.times(b) * N::radicand(radical)
}

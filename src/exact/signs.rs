//! Sets of signs.

use std::cmp::Ordering;

use super::Rat;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Signs(u8);

impl Signs {
    pub const NONE: Signs = Signs(0);
    pub const NEGATIVE: Signs = Signs(1);
    pub const ZERO: Signs = Signs(2);
    pub const POSITIVE: Signs = Signs(4);
    pub const NOT_ZERO: Signs = Signs(5);
    pub const NOT_NEGATIVE: Signs = Signs(6);

    pub const ALL: Signs = Signs(7);
    pub const EACH: [Signs; 3] = [Signs::POSITIVE, Signs::NEGATIVE, Signs::ZERO];

    pub fn of(sign: Ordering) -> Signs {
        Signs(1 << (sign as i8 + 1))
    }

    pub fn has(self, other: Signs) -> bool {
        self.0 & other.0 == other.0
    }

    pub fn and(self, other: Signs) -> Signs {
        Signs(self.0 & other.0)
    }

    pub fn or(self, other: Signs) -> Signs {
        Signs(self.0 | other.0)
    }

    pub fn complement(self) -> Signs {
        Signs(self.0 ^ 7)
    }

    /// The signs of the negated values.
    pub fn flipped(self) -> Signs {
        Signs((self.0 & 1) << 2 | (self.0 & 2) | (self.0 & 4) >> 2)
    }

    /// The signs of the products.
    pub fn times(self, other: Signs) -> Signs {
        let by = |sign: Signs, result: Signs| {
            if other.has(sign) && self != Signs::NONE { result } else { Signs::NONE }
        };
        by(Signs::POSITIVE, self)
            .or(by(Signs::NEGATIVE, self.flipped()))
            .or(by(Signs::ZERO, Signs::ZERO))
    }

    /// The relation to 0 that it stands for, unless it is all or none.
    pub fn relation(self) -> &'static str {
        ["?", "<", "=", "<=", ">", "!=", ">=", "?"][usize::from(self.0)]
    }

    /// The reverse of [`relation`](Self::relation).
    pub fn of_relation(relation: &str) -> Option<Signs> {
        (1..7).map(Signs).find(|signs| signs.relation() == relation)
    }

    pub fn from_to(low: &Rat, high: &Rat) -> Signs {
        let (low, high) = (Signs::of(low.sign()).0, Signs::of(high.sign()).0);
        Signs(2 * high - low)
    }
}

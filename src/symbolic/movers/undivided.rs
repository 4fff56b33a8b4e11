//! Quotients by numbers with many roots. Inverting a sum of k roots gives 2ᵏ terms, so such a
//! quotient is kept as it is, and its sign is that of its numerator.

use std::rc::Rc;

use super::Sym;
use crate::exact::{Arithmetic, Rat};

/// Neither part is itself undivided, and the denominator is positive.
#[derive(Clone, Debug)]
pub(crate) struct Undivided {
    pub(super) above: Sym,
    pub(super) below: Sym,
}

impl Undivided {
    pub(super) fn of(value: &Sym) -> Undivided {
        match value {
            Sym::Undivided(own) => (**own).clone(),
            _ => Undivided { above: value.clone(), below: Sym::from(1) },
        }
    }

    pub(super) fn into_sym(self) -> Sym {
        match (&self.above, &self.below) {
            (Sym::Lost, _) | (_, Sym::Lost) => Sym::Lost,
            (Sym::Fixed(zero), _) if zero.is_zero() => Sym::default(),
            _ => Sym::Undivided(Rc::new(self)),
        }
    }

    pub(super) fn plus(&self, other: &Undivided) -> Undivided {
        let above = self.above.times(&other.below) + other.above.times(&self.below);
        Undivided { above, below: self.below.times(&other.below) }
    }

    pub(super) fn times(&self, other: &Undivided) -> Undivided {
        Undivided { above: self.above.times(&other.above), below: self.below.times(&other.below) }
    }

    pub(super) fn negated(&self) -> Undivided {
        Undivided { above: self.above.negated(), below: self.below.clone() }
    }

    /// It must not be 0.
    pub(super) fn inverse(self) -> Undivided {
        let sign = Sym::from(if self.above > Sym::default() { 1 } else { -1 });
        Undivided { above: self.below.times(&sign), below: self.above.times(&sign) }
    }

    /// It must not be negative.
    pub(super) fn root(&self) -> Option<Sym> {
        let above = self.above.times(&self.below).root()?;
        Some(Undivided { above, below: self.below.clone() }.into_sym())
    }

    pub(super) fn bracket(&self) -> Option<[Rat; 2]> {
        let ([low, high], below) = (self.above.bracket()?, self.below.bracket()?);
        below[0].sign().is_gt().then_some(())?;
        let least = low.checked_div(&below[usize::from(low.sign().is_gt())])?;
        Some([least, high.checked_div(&below[usize::from(high.sign().is_lt())])?])
    }
}

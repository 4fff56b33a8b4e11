//! Numbers that depend on how far the movers have got. They are compared inside [`cover`].
//!
//! [`cover`]: super::cover

use std::cmp::Ordering;
use std::rc::Rc;

use super::Rat;
use super::cover::{abandon, constant_value, test};
use super::number::{Number, Sealed, by_value_operators};
use super::poly::{Poly, Signs};

#[derive(Clone, Debug)]
pub(crate) enum Sym {
    Fixed(Rat),
    Varying(Rc<Quotient>),
}

#[derive(Clone, Debug)]
pub(crate) struct Quotient {
    numerator: Poly,
    /// Positive throughout the current region; `None` stands for 1.
    denominator: Option<Poly>,
}

impl Sym {
    /// The progress, from 0 to 1, of the mover with this index.
    pub fn progress(mover: usize) -> Sym {
        Sym::settle(Poly::variable(mover).map(Quotient::whole))
    }

    /// Gives up the run if the arithmetic went beyond what is handled exactly.
    fn settle(result: Option<Quotient>) -> Sym {
        let Some(quotient) = result.filter(|q| !q.numerator.is_unwieldy()) else {
            abandon();
            return Sym::Fixed(Rat::ONE);
        };
        match quotient.as_constant() {
            Some(value) => Sym::Fixed(value),
            None => Sym::Varying(Rc::new(quotient)),
        }
    }

    #[inline(never)]
    fn combine(&self, other: &Sym, op: fn(&Quotient, &Quotient) -> Option<Quotient>) -> Sym {
        Sym::settle(self.with_quotient(|a| other.with_quotient(|b| op(a, b))))
    }

    fn with_quotient<T>(&self, body: impl FnOnce(&Quotient) -> T) -> T {
        match self {
            Sym::Fixed(value) => body(&Quotient::whole(Poly::constant(value.clone()))),
            Sym::Varying(quotient) => body(quotient),
        }
    }

    #[inline]
    fn has_sign(&self, signs: Signs) -> bool {
        match self {
            Sym::Fixed(value) => signs.has(Signs::of(value.sign())),
            Sym::Varying(quotient) => test(&quotient.numerator, signs),
        }
    }

    /// Asks only the question at hand, so that the region is not cut more finely than needed.
    #[inline]
    fn compares(&self, other: &Sym, signs: Signs) -> bool {
        match (self, other) {
            (Sym::Fixed(a), Sym::Fixed(b)) => signs.has(Signs::of(a.cmp(b))),
            _ => self.minus(other).has_sign(signs),
        }
    }
}

impl Quotient {
    fn whole(numerator: Poly) -> Quotient {
        Quotient { numerator, denominator: None }
    }

    fn as_constant(&self) -> Option<Rat> {
        let (Some(denominator), Some(lead)) = (&self.denominator, self.numerator.leading()) else {
            return self.numerator.as_constant();
        };
        let ratio = lead.checked_div(denominator.leading()?)?;
        (denominator.scaled(&ratio) == self.numerator).then_some(ratio)
    }

    fn plus(&self, other: &Quotient) -> Option<Quotient> {
        if self.denominator == other.denominator {
            let numerator = self.numerator.plus(&other.numerator);
            return Some(Quotient { numerator, denominator: self.denominator.clone() });
        }
        let left = product(&self.numerator, &other.denominator)?;
        let numerator = left.plus(&product(&other.numerator, &self.denominator)?);
        Some(Quotient { numerator, denominator: self.joint_denominator(other)? })
    }

    fn negated(&self) -> Quotient {
        Quotient { numerator: self.numerator.negated(), denominator: self.denominator.clone() }
    }

    fn times(&self, other: &Quotient) -> Option<Quotient> {
        let numerator = self.numerator.times(&other.numerator)?;
        Some(Quotient { numerator, denominator: self.joint_denominator(other)? })
    }

    fn joint_denominator(&self, other: &Quotient) -> Option<Option<Poly>> {
        match &self.denominator {
            Some(own) => product(own, &other.denominator).map(Some),
            None => Some(other.denominator.clone()),
        }
    }
}

fn product(poly: &Poly, factor: &Option<Poly>) -> Option<Poly> {
    factor.as_ref().map_or_else(|| Some(poly.clone()), |factor| poly.times(factor))
}

impl Sealed for Sym {
    #[inline]
    fn plus(&self, other: &Sym) -> Sym {
        match (self, other) {
            (Sym::Fixed(a), Sym::Fixed(b)) => Sym::Fixed(a.plus(b)),
            _ => self.combine(other, Quotient::plus),
        }
    }

    #[inline]
    fn minus(&self, other: &Sym) -> Sym {
        match (self, other) {
            (Sym::Fixed(a), Sym::Fixed(b)) => Sym::Fixed(a.minus(b)),
            (_, Sym::Fixed(b)) if b.is_zero() => self.clone(),
            _ => self.combine(other, |a, b| a.plus(&b.negated())),
        }
    }

    #[inline]
    fn times(&self, other: &Sym) -> Sym {
        match (self, other) {
            (Sym::Fixed(a), Sym::Fixed(b)) => Sym::Fixed(a.times(b)),
            _ => self.combine(other, Quotient::times),
        }
    }

    #[inline]
    fn negated(&self) -> Sym {
        match self {
            Sym::Fixed(value) => Sym::Fixed(value.negated()),
            Sym::Varying(quotient) => Sym::Varying(Rc::new(quotient.negated())),
        }
    }

    #[inline]
    fn is_zero(&self) -> bool {
        self.has_sign(Signs::ZERO)
    }

    #[inline]
    fn products_equal(a: &Sym, b: &Sym, c: &Sym, d: &Sym) -> bool {
        match (a, b, c, d) {
            (Sym::Fixed(a), Sym::Fixed(b), Sym::Fixed(c), Sym::Fixed(d)) => {
                Rat::products_equal(a, b, c, d)
            }
            _ => a.times(b) == c.times(d),
        }
    }

    fn constant(&self) -> Option<Rat> {
        match self {
            Sym::Fixed(value) => Some(value.clone()),
            Sym::Varying(quotient) => {
                let one = Poly::constant(Rat::ONE);
                constant_value(&quotient.numerator, quotient.denominator.as_ref().unwrap_or(&one))
            }
        }
    }

    #[inline]
    fn longer_than(&self, bits: u64) -> bool {
        matches!(self, Sym::Fixed(value) if value.longer_than(bits))
    }
}

impl Number for Sym {
    fn checked_div(&self, divisor: &Sym) -> Option<Sym> {
        let inverse = match divisor {
            Sym::Fixed(value) => Sym::Fixed(Rat::ONE.checked_div(value)?),
            Sym::Varying(_) if divisor.is_zero() => return None,
            Sym::Varying(quotient) => {
                let sign = Rat::from(if divisor.has_sign(Signs::POSITIVE) { 1 } else { -1 });
                let numerator = product(&Poly::constant(sign.clone()), &quotient.denominator);
                let denominator = Some(quotient.numerator.scaled(&sign));
                Sym::settle(numerator.map(|numerator| Quotient { numerator, denominator }))
            }
        };
        Some(self.times(&inverse))
    }
}

by_value_operators!(Sym);

impl PartialEq for Sym {
    #[inline]
    fn eq(&self, other: &Sym) -> bool {
        self.compares(other, Signs::ZERO)
    }
}

impl PartialOrd for Sym {
    fn partial_cmp(&self, other: &Sym) -> Option<Ordering> {
        let difference = self.minus(other);
        let signs = [Ordering::Less, Ordering::Greater];
        let found = signs.into_iter().find(|sign| difference.has_sign(Signs::of(*sign)));
        Some(found.unwrap_or(Ordering::Equal))
    }

    #[inline]
    fn lt(&self, other: &Sym) -> bool {
        self.compares(other, Signs::NEGATIVE)
    }

    #[inline]
    fn le(&self, other: &Sym) -> bool {
        other.compares(self, Signs::NOT_NEGATIVE)
    }

    #[inline]
    fn gt(&self, other: &Sym) -> bool {
        self.compares(other, Signs::POSITIVE)
    }

    #[inline]
    fn ge(&self, other: &Sym) -> bool {
        self.compares(other, Signs::NOT_NEGATIVE)
    }
}

impl From<Rat> for Sym {
    #[inline]
    fn from(value: Rat) -> Sym {
        Sym::Fixed(value)
    }
}

impl From<i64> for Sym {
    fn from(value: i64) -> Sym {
        Sym::Fixed(value.into())
    }
}

impl Default for Sym {
    fn default() -> Sym {
        Sym::Fixed(Rat::ZERO)
    }
}

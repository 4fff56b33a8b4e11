//! Polynomials in one variable.

use std::cmp::Ordering;

use super::cover::abandon_any_run;
use crate::exact::Rat;
use crate::stop;

/// One operation on longer numbers than this takes a large part of a second.
const MAX_BITS: u64 = 1 << 17;

/// Coefficients from the power 0 up, the last of them not zero.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Univariate(pub Vec<Rat>);

/// Passes on a number, unless it is too long to go on with or time has run out.
fn affordable(number: Rat) -> Option<Rat> {
    if number.longer_than(64) && (number.longer_than(MAX_BITS) || stop::is_due()) {
        abandon_any_run();
        return None;
    }
    Some(number)
}

/// Every method returns `None` when it gives up.
impl Univariate {
    pub fn sign_at(&self, t: &Rat) -> Option<Ordering> {
        let step = |value: Rat, c: &Rat| affordable(value.times(t).plus(c));
        self.0.iter().rev().try_fold(Rat::ZERO, step).map(|value| value.sign())
    }

    fn derivative(&self) -> Univariate {
        let terms = self.0.iter().zip(0..).skip(1);
        Univariate(terms.map(|(c, power)| c.times(&Rat::from(power))).collect())
    }

    /// Quotient and remainder.
    fn divide(&self, divisor: &Univariate) -> Option<(Univariate, Univariate)> {
        let mut rest = self.0.clone();
        let mut quotient = vec![Rat::ZERO; (rest.len() + 1).saturating_sub(divisor.0.len())];
        while let (Some(top), Some(lead)) = (rest.last(), divisor.0.last())
            && rest.len() >= divisor.0.len()
        {
            let shift = rest.len() - divisor.0.len();
            quotient[shift] = top.checked_div(lead)?;
            for (index, c) in divisor.0.iter().enumerate() {
                let product = affordable(c.times(&quotient[shift]))?;
                rest[shift + index] = affordable(rest[shift + index].minus(&product))?;
            }
            while rest.pop_if(|c| c.is_zero()).is_some() {}
        }
        Some((Univariate(quotient), Univariate(rest)))
    }

    /// Scaled by a positive number so that the last coefficient is 1 or -1.
    fn normalized(&self) -> Option<Univariate> {
        let size = self.0.last().map_or(Rat::ONE, Rat::abs);
        self.0
            .iter()
            .map(|c| affordable(c.checked_div(&size)?))
            .collect::<Option<_>>()
            .map(Univariate)
    }

    /// Sturm's sequence. Its last member is the gcd with the derivative.
    pub fn sturm(&self) -> Option<Vec<Univariate>> {
        let (mut sequence, mut next) = (vec![self.clone()], self.derivative());
        while !next.0.is_empty() {
            let rest = sequence.last()?.divide(&next)?.1.normalized()?;
            sequence.push(next);
            next = Univariate(rest.0.into_iter().map(|c| -c).collect());
        }
        Some(sequence)
    }

    pub fn gcd(&self, other: &Univariate) -> Option<Univariate> {
        let (mut a, mut b) = (self.clone(), other.clone());
        while !b.0.is_empty() {
            (b, a) = (a.divide(&b)?.1.normalized()?, b);
        }
        Some(a)
    }

    /// The same roots, each of them simple.
    pub fn square_free(&self) -> Option<Univariate> {
        self.divide(self.sturm()?.last()?)?.0.normalized()
    }

    pub fn changes_sign(&self, a: &Rat, b: &Rat) -> Option<bool> {
        Some(self.sign_at(a)? != self.sign_at(b)?)
    }
}

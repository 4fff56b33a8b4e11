//! Polynomials in one variable.

use super::{Arithmetic, Number, Rat};

/// Coefficients from the power 0 up, the last of them not zero.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Univariate(pub Vec<Rat>);

impl Univariate {
    pub fn value_at(&self, t: &Rat) -> Rat {
        self.0.iter().rev().fold(Rat::ZERO, |value, c| value.times(t).plus(c))
    }

    fn derivative(&self) -> Univariate {
        let terms = self.0.iter().zip(0..).skip(1);
        Univariate(terms.map(|(c, power)| c.times(&Rat::from(power))).collect())
    }

    /// Quotient and remainder.
    fn divide(&self, divisor: &Univariate) -> (Univariate, Univariate) {
        let mut rest = self.0.clone();
        let mut quotient = vec![Rat::ZERO; (rest.len() + 1).saturating_sub(divisor.0.len())];
        while let (Some(top), Some(lead)) = (rest.last(), divisor.0.last())
            && rest.len() >= divisor.0.len()
        {
            let shift = rest.len() - divisor.0.len();
            quotient[shift] = top.checked_div(lead).unwrap_or_default();
            for (index, c) in divisor.0.iter().enumerate() {
                rest[shift + index] = rest[shift + index].minus(&c.times(&quotient[shift]));
            }
            while rest.pop_if(|c| c.is_zero()).is_some() {}
        }
        (Univariate(quotient), Univariate(rest))
    }

    /// Scaled by a positive number so that the last coefficient is 1 or -1.
    fn normalized(&self) -> Univariate {
        let size = self.0.last().map_or(Rat::ONE, Rat::abs);
        Univariate(self.0.iter().filter_map(|c| c.checked_div(&size)).collect())
    }

    /// Sturm's sequence. Its last member is the gcd with the derivative.
    pub fn sturm(&self) -> Vec<Univariate> {
        let (mut sequence, mut next) = (vec![self.clone()], self.derivative());
        while !next.0.is_empty() {
            let rest = sequence[sequence.len() - 1].divide(&next).1.normalized();
            sequence.push(next);
            next = Univariate(rest.0.into_iter().map(|c| -c).collect());
        }
        sequence
    }

    pub fn gcd(&self, other: &Univariate) -> Univariate {
        let (mut a, mut b) = (self.clone(), other.clone());
        while !b.0.is_empty() {
            (b, a) = (a.divide(&b).1.normalized(), b);
        }
        a
    }

    /// The same roots, each of them simple.
    pub fn square_free(&self) -> Univariate {
        let sequence = self.sturm();
        self.divide(&sequence[sequence.len() - 1]).0.normalized()
    }

    pub fn changes_sign(&self, a: &Rat, b: &Rat) -> bool {
        self.value_at(a).sign() != self.value_at(b).sign()
    }
}

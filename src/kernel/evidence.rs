//! Checks evidence that conditions are impossible, by polynomial arithmetic and the rule of signs.

use crate::exact::{Poly, Rat, Signs};

/// A polynomial, and the signs that it may have.
pub(crate) type Condition = (Poly, Signs);

/// Does the hard work for the kernel, which checks each answer before it relies on it.
pub(crate) trait Oracle: Sync {
    /// Polynomials whose product is `poly`, up to a constant.
    fn factors(&self, poly: &Poly) -> Vec<Poly>;
    /// Evidence that nothing meets the conditions. Otherwise it tries to make `point` meet them.
    fn solve(&self, conditions: &[Condition], point: &mut [Rat]) -> Option<Evidence>;
    /// Whether the check should be given up.
    fn is_stopped(&self) -> bool;
}

#[derive(Clone, Debug)]
pub(crate) enum Evidence {
    /// Products that add up to 0, although none can be negative and one must be positive.
    Sum(Vec<Summand>),
    /// Evidence for when a polynomial has one of these signs, and for when it has another.
    Split(Condition, Box<[Evidence; 2]>),
}

/// `weight * base²` times some polynomials on which there are conditions.
#[derive(Clone, Debug)]
pub(crate) struct Summand {
    pub weight: Poly,
    pub base: Poly,
    pub factors: Vec<Poly>,
}

pub(crate) fn known_signs(poly: &Poly, conditions: &[Condition]) -> Signs {
    let own = poly.as_constant().map_or(Signs::ALL, |value| Signs::of(value.sign()));
    conditions
        .iter()
        .filter(|condition| condition.0 == *poly)
        .fold(own, |signs, condition| signs.and(condition.1))
}

/// The conditions with one more.
pub(crate) fn narrowed(conditions: &[Condition], poly: &Poly, signs: Signs) -> Vec<Condition> {
    let others = conditions.iter().filter(|condition| condition.0 != *poly).cloned();
    others.chain([(poly.clone(), signs.and(known_signs(poly, conditions)))]).collect()
}

impl Evidence {
    /// Whether this shows that no real point meets all of `conditions`.
    pub fn refutes(&self, conditions: &[Condition]) -> bool {
        match self {
            Evidence::Sum(summands) => is_absurd(summands, conditions).is_some(),
            Evidence::Split((poly, signs), sides) => {
                sides[0].refutes(&narrowed(conditions, poly, *signs))
                    && sides[1].refutes(&narrowed(conditions, poly, signs.complement()))
            }
        }
    }

    /// Whether a condition on `poly` may play a part in it.
    pub fn uses(&self, poly: &Poly) -> bool {
        match self {
            Evidence::Sum(all) => all.iter().any(|one| one.factors.contains(poly)),
            Evidence::Split(_, sides) => sides.iter().any(|side| side.uses(poly)),
        }
    }
}

fn is_absurd(summands: &[Summand], conditions: &[Condition]) -> Option<()> {
    let (mut sum, mut is_positive) = (Poly::constant(Rat::ZERO), false);
    for Summand { weight, base, factors } in summands {
        let square = base.times(base)?;
        let mut signs =
            known_signs(weight, &[]).times(known_signs(&square, &[]).and(Signs::NOT_NEGATIVE));
        let mut product = weight.times(&square)?;
        for factor in factors {
            (product, signs) =
                (product.times(factor)?, signs.times(known_signs(factor, conditions)));
        }
        if signs.has(Signs::NEGATIVE) {
            return None;
        }
        (sum, is_positive) = (sum.plus(&product), is_positive || signs == Signs::POSITIVE);
    }
    (is_positive && sum.terms().is_empty()).then_some(())
}

//! Looks for a point that meets some conditions, or for evidence that there is none.
//!
//! Most conditions are linear in some variable. A point of the other conditions then either leaves
//! room for that variable, or two of its bounds clash there. A clash depends only on the signs of a
//! few polynomials without the variable, so those are split on, and the search goes on in each case.

use super::factor::factors;
use super::irrational::{seem_crossed, seem_met};
use super::points::PointSearch;
use super::refute::{Reach, refute, relaxed};
use crate::exact::{Poly, Rat, Signs};
use crate::kernel::{Condition, Evidence, Summand, known_signs, narrowed};

/// The work allowed for one question, in steps. A step is a linear program or a split into cases.
const QUICK_STEPS: usize = 60;
const FULL_STEPS: usize = 1000;
const STEPS_OF_PRODUCTS: usize = 150;
/// With more terms than this, products of a higher degree cost seconds and seldom help.
const MAX_TERMS: usize = 60;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Effort {
    /// For a question whose answer only saves work.
    Quick,
    Full,
}

/// Whether a point was found; or evidence that there is none.
type Outcome = Result<bool, Evidence>;

/// Looks for a point that meets the conditions, beginning at `point` and leaving it there.
/// `Ok(false)` means that neither a point nor evidence was found. The caller must check any
/// evidence.
pub(crate) fn decide(conditions: &[Condition], point: &mut [Rat], effort: Effort) -> Outcome {
    let has_point = |others: &[Condition]| {
        matches!(decide(others, &mut point.to_vec(), Effort::Quick), Ok(true))
    };
    if seem_met(conditions, has_point) {
        return Ok(false);
    }
    let mut search = Decider {
        point,
        steps_left: if effort == Effort::Quick { QUICK_STEPS } else { FULL_STEPS },
        has_given_up: false,
    };
    if search.solve(conditions)? {
        return Ok(true);
    }
    let terms: usize = conditions.iter().map(|condition| condition.0.terms().len()).sum();
    let mut is_affordable = terms <= MAX_TERMS && !search.has_given_up;
    for (rounds, reach) in
        [(6, Reach::Level), (30, Reach::Above)].into_iter().filter(|_| effort == Effort::Full)
    {
        if PointSearch::new(conditions, point).wander(rounds) {
            return Ok(true);
        }
        is_affordable =
            is_affordable && !seem_crossed(conditions, point) && refute(conditions, reach)?;
    }
    Ok(false)
}

struct Decider<'a> {
    point: &'a mut [Rat],
    steps_left: usize,
    /// Whether a program of products was too large.
    has_given_up: bool,
}

/// `weight` times some polynomials.
#[derive(Clone)]
struct Product {
    weight: Poly,
    factors: Vec<Poly>,
}

impl Product {
    fn of(poly: &Poly) -> Product {
        let factors = factors(poly.clone());
        let leads =
            factors.iter().filter_map(Poly::leading).fold(Rat::ONE, |all, lead| all.times(lead));
        let weight = poly.leading().and_then(|lead| lead.checked_div(&leads)).unwrap_or_default();
        Product { weight: Poly::constant(weight), factors }
    }

    fn signs(&self, conditions: &[Condition]) -> Signs {
        self.factors.iter().fold(known_signs(&self.weight, &[]), |all, factor| {
            all.times(known_signs(factor, conditions))
        })
    }

    fn summand(self) -> Summand {
        Summand { weight: self.weight, base: Poly::constant(Rat::ONE), factors: self.factors }
    }
}

/// Products whose sum is 0 as a polynomial. Wherever the `wanted` products have their signs, none
/// of the summands is negative and one is positive, so the conditions cannot be met there.
struct Clash {
    sum: Vec<Product>,
    wanted: Vec<(Product, Signs)>,
}

/// A condition as `side * poly ≥ 0`, which is `slope * variable + rest`.
struct Bound<'a> {
    poly: &'a Poly,
    side: Rat,
    is_strict: bool,
    slope: Poly,
    rest: Poly,
}

impl Bound<'_> {
    fn times(&self, mut product: Product) -> Product {
        product.factors.push(self.poly.clone());
        Product { weight: product.weight.scaled(&self.side), ..product }
    }
}

fn bounds(conditions: &[Condition], variable: usize) -> Vec<Bound<'_>> {
    let mut all = Vec::new();
    for (poly, signs) in conditions {
        let [rest, slope] = &poly.coefficients(variable)[..] else { continue };
        for (_, side) in [(Signs::NEGATIVE, 1), (Signs::POSITIVE, -1)]
            .into_iter()
            .filter(|side| !signs.has(side.0))
        {
            let (side, is_strict) = (Rat::from(side), !signs.has(Signs::ZERO));
            all.push(Bound {
                poly,
                slope: slope.scaled(&side),
                rest: rest.scaled(&side),
                side,
                is_strict,
            });
        }
    }
    all
}

/// The variable that is linear throughout and has the simplest slopes.
fn easiest(conditions: &[Condition], variables: &[usize]) -> Option<usize> {
    let cost = |variable: &usize| {
        let (mut count, mut weight) = (0, 0);
        for (poly, _) in conditions {
            let powers =
                poly.terms().iter().map(|term| term.0.split(*variable)).filter(|split| split.0 > 0);
            let slope: Vec<usize> = powers
                .map(|(power, rest)| (power == 1).then_some(rest.degree()))
                .collect::<Option<_>>()?;
            count += usize::from(!slope.is_empty());
            weight += slope.iter().sum::<usize>();
        }
        // Eliminating a variable that is never multiplied by another leaves the rest as curved as
        // it was, so such a variable comes last.
        Some((weight == 0 && count > 2, count * count + weight))
    };
    variables
        .iter()
        .rev()
        .filter_map(|variable| Some((cost(variable)?, *variable)))
        .min_by_key(|entry| entry.0)
        .map(|entry| entry.1)
}

impl Decider<'_> {
    fn solve(&mut self, conditions: &[Condition]) -> Outcome {
        let mut search = PointSearch::new(conditions, self.point);
        if search.repair() {
            return Ok(true);
        } else if self.steps_left == 0 || crate::stop::is_due() {
            return Ok(false);
        }
        self.steps_left -= 1;
        let (values, is_linear) =
            (relaxed(conditions)?, |condition: &Condition| condition.0.degree() < 2);
        if let Some(values) =
            values.filter(|_| search.broken().any(is_linear) || conditions.iter().all(is_linear))
        {
            search.take(values);
            if search.repair() {
                return Ok(true);
            }
        }
        if !conditions.iter().all(is_linear) {
            if search.wander(1) {
                return Ok(true);
            } else if let Some(variable) = easiest(conditions, &search.variables) {
                return self.eliminate(conditions, variable);
            } else if search.wander(2) {
                return Ok(true);
            } else if seem_crossed(conditions, search.point) {
                return Ok(false);
            }

            self.steps_left = self.steps_left.saturating_sub(STEPS_OF_PRODUCTS);
            if !refute(conditions, Reach::Near)? {
                (self.steps_left, self.has_given_up) = (0, true);
                return Ok(false);
            }
        }
        // Evidence cannot use a condition `≠ 0`, so it is split into `> 0` and `< 0`. One that the
        // point breaks is split first.
        let thin =
            search.broken().chain(conditions).find(|condition| condition.1 == Signs::NOT_ZERO);
        let Some((poly, _)) = thin.cloned() else { return Ok(false) };
        self.split(conditions, (poly, Signs::POSITIVE), |own, side| own.solve(side))
    }

    fn split(
        &mut self,
        conditions: &[Condition],
        (poly, signs): Condition,
        go_on: impl Fn(&mut Self, &[Condition]) -> Outcome,
    ) -> Outcome {
        let mut sides = Vec::new();
        for side in [signs, signs.complement()] {
            match go_on(self, &narrowed(conditions, &poly, side)) {
                Ok(false) => {}
                Err(evidence) if evidence.uses(&poly) => sides.push(evidence),
                outcome => return outcome,
            }
        }
        sides.try_into().map_or(Ok(false), |sides| Err(Evidence::Split((poly, signs), sides)))
    }

    fn eliminate(&mut self, conditions: &[Condition], variable: usize) -> Outcome {
        let (own, others): (Vec<_>, Vec<_>) =
            conditions.iter().cloned().partition(|condition| condition.0.degree_in(variable) > 0);
        if !self.solve(&others)? {
            return Ok(false);
        } else if PointSearch::new(&own, self.point).improve(variable) {
            return Ok(true);
        }
        match self.clash(&bounds(&own, variable), variable) {
            Some(clash) => self.settle(conditions, variable, &clash),
            None => {
                let is_in_the_way = |(poly, signs): &Condition| {
                    *signs == Signs::NOT_ZERO && poly.value_at(self.point).is_zero()
                };
                let thin = own
                    .iter()
                    .find(|own| is_in_the_way(own))
                    .or(own.iter().find(|own| own.1 == Signs::NOT_ZERO));
                let Some((poly, _)) = thin.cloned() else { return Ok(false) };
                self.split(conditions, (poly, Signs::POSITIVE), |own, side| {
                    own.eliminate(side, variable)
                })
            }
        }
    }

    /// Explains why the bounds leave no room for the variable at the current point: one of them is
    /// false whatever its value, or a lower one lies above an upper one.
    fn clash(&self, bounds: &[Bound<'_>], variable: usize) -> Option<Clash> {
        let values: Vec<_> = bounds
            .iter()
            .map(|bound| (bound, bound.slope.value_at(self.point), bound.rest.value_at(self.point)))
            .collect();
        let absurd =
            |is_strict: bool| if is_strict { Signs::NOT_NEGATIVE } else { Signs::POSITIVE };
        let is_absurd =
            |value: Rat, is_strict| absurd(is_strict).has(Signs::of(value.negated().sign()));
        if let Some((bound, ..)) = values.iter().find(|(bound, slope, rest)| {
            slope.is_zero() && is_absurd(rest.clone(), bound.is_strict)
        }) {
            let (slope, rest) = (Product::of(&bound.slope), Product::of(&bound.rest.negated()));
            let times_variable = Product {
                weight: slope.weight.times(&Poly::variable(variable)?.negated())?,
                ..slope.clone()
            };
            let sum = vec![
                bound.times(Product::of(&Poly::constant(Rat::ONE))),
                times_variable,
                rest.clone(),
            ];
            return Some(Clash {
                sum,
                wanted: vec![(slope, Signs::ZERO), (rest, absurd(bound.is_strict))],
            });
        }
        let highs = || values.iter().filter(|high| high.1.sign().is_lt());
        let pairs = values
            .iter()
            .filter(|low| low.1.sign().is_gt())
            .flat_map(|low| highs().map(move |high| (low, high)));
        let clashing = pairs.filter(|(low, high)| {
            is_absurd(
                low.1.times(&high.2) - high.1.times(&low.2),
                low.0.is_strict || high.0.is_strict,
            )
        });
        let (low, high) = clashing
            .map(|(low, high)| (low.0, high.0))
            .min_by_key(|(low, high)| low.poly.terms().len() * high.poly.terms().len())?;
        let gap = Product::of(
            &high.slope.times(&low.rest)?.plus(&low.slope.times(&high.rest)?.negated()),
        );
        let (rise, fall) = (Product::of(&low.slope), Product::of(&high.slope.negated()));
        let sum = vec![low.times(fall.clone()), high.times(rise.clone()), gap.clone()];
        let gap = (gap, absurd(low.is_strict || high.is_strict));
        Some(Clash { sum, wanted: vec![(rise, Signs::POSITIVE), (fall, Signs::POSITIVE), gap] })
    }

    /// Splits until the conditions give each product its wanted signs, as the point does.
    fn settle(&mut self, conditions: &[Condition], variable: usize, clash: &Clash) -> Outcome {
        let Some((product, signs)) =
            clash.wanted.iter().find(|(product, signs)| !signs.has(product.signs(conditions)))
        else {
            return Err(Evidence::Sum(clash.sum.iter().cloned().map(Product::summand).collect()));
        };
        let own = |factor: &Poly| Signs::of(factor.value_at(self.point).sign());
        let zero = product.factors.iter().find(|factor| own(factor) == Signs::ZERO);
        let sides =
            product.factors.iter().map(|factor| (factor, own(factor).or(signs.and(Signs::ZERO))));
        let open = sides.filter(|(factor, side)| {
            zero.is_none_or(|zero| zero == *factor) && !side.has(known_signs(factor, conditions))
        });
        let Some((factor, side)) =
            open.min_by_key(|(factor, _)| factor.degree()).filter(|_| self.steps_left > 0)
        else {
            return Ok(false);
        };
        self.steps_left -= 1;
        self.split(conditions, (factor.clone(), side), |own, case| {
            if side.has(known_signs(factor, case)) {
                own.settle(case, variable, clash)
            } else {
                own.eliminate(case, variable)
            }
        })
    }
}

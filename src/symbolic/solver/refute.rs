//! Looks for evidence that conditions are impossible.
//!
//! Products of the conditions, and squares, cannot be negative. A linear program looks for a sum of
//! them, with positive weights and one strict member, that is 0 as a polynomial. For example, x >
//! 0, y > 0 and -xy ≥ 0 are impossible, because x·y + (-xy) = 0.

use super::factor::completed_squares;
use super::simplex::{Solution, solve};
use crate::exact::{Monomial, Poly, Rat, Signs};
use crate::hash::FastMap;
use crate::kernel::{Condition, Evidence, Summand};

/// Which products take part.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    /// Those whose monomials all divide one of the conditions'.
    Near,
    /// The nearest few hundred of no higher degree than the conditions.
    Level,
    /// More, and of one degree more.
    Above,
}

/// Something that cannot be negative, and why.
#[derive(Clone)]
struct Fact {
    poly: Poly,
    is_strict: bool,
    /// It is `weight * base²` times the conditions with these indices.
    weight: Poly,
    base: Poly,
    conditions: Vec<usize>,
}

impl Fact {
    fn one() -> Fact {
        let one = || Poly::constant(Rat::ONE);
        Fact { poly: one(), is_strict: true, weight: one(), base: one(), conditions: Vec::new() }
    }

    fn times(&self, other: &Fact) -> Option<Fact> {
        Some(Fact {
            poly: self.poly.times(&other.poly)?,
            is_strict: self.is_strict && other.is_strict,
            weight: self.weight.times(&other.weight)?,
            base: self.base.times(&other.base)?,
            conditions: [&self.conditions[..], &other.conditions].concat(),
        })
    }

    fn of_condition(index: usize, (poly, signs): &Condition, weight: Poly) -> Option<Fact> {
        Some(Fact {
            poly: poly.times(&weight)?,
            is_strict: !signs.has(Signs::ZERO),
            weight,
            conditions: vec![index],
            ..Fact::one()
        })
    }
}

/// The conditions as inequalities. An equation gives two, and `≠` none.
fn facts(conditions: &[Condition]) -> Vec<Fact> {
    let sides = [(Signs::NEGATIVE, 1), (Signs::POSITIVE, -1)];
    let each =
        conditions.iter().enumerate().flat_map(|condition| sides.map(|side| (condition, side)));
    let each = each.filter(|((_, condition), (ruled_out, _))| !condition.1.has(*ruled_out));
    each.filter_map(|((index, condition), (_, sign))| {
        Fact::of_condition(index, condition, Poly::constant(sign.into()))
    })
    .collect()
}

/// Takes each monomial as an unknown of its own, and gives values for them or else evidence.
pub(super) fn relaxed(conditions: &[Condition]) -> Result<Option<Vec<(Monomial, Rat)>>, Evidence> {
    solve_facts(conditions, &facts(conditions), true)
}

fn solve_facts(
    conditions: &[Condition],
    facts: &[Fact],
    wants_values: bool,
) -> Result<Option<Vec<(Monomial, Rat)>>, Evidence> {
    let rows: Vec<(&Poly, bool)> = facts.iter().map(|fact| (&fact.poly, fact.is_strict)).collect();
    let summand = |(index, weight): (usize, Rat)| {
        let fact = facts.get(index).cloned().unwrap_or_else(Fact::one);
        let factors = fact.conditions.iter().map(|index| conditions[*index].0.clone()).collect();
        Summand { weight: fact.weight.scaled(&weight), base: fact.base, factors }
    };
    match solve(&rows, wants_values) {
        Solution::Feasible(values) => Ok(Some(values)),
        Solution::GaveUp => Ok(None),
        Solution::Infeasible(weights) => {
            Err(Evidence::Sum(weights.into_iter().map(summand).collect()))
        }
    }
}

/// Returns evidence as the error, if there is some among these products. `Ok(false)` says that the
/// linear program was too large, so that a larger one is not worth trying.
pub(super) fn refute(conditions: &[Condition], reach: Reach) -> Result<bool, Evidence> {
    let mut all = products(conditions, reach);
    // A monomial that has one sign wherever it occurs cannot cancel, so its facts are of no use.
    loop {
        let mut signs = FastMap::<Monomial, Signs>::default();
        for (monomial, value) in all.iter().flat_map(|fact| fact.poly.terms()) {
            let known = signs.entry(*monomial).or_insert(Signs::NONE);
            *known = known.or(Signs::of(value.sign()));
        }
        let (before, may_cancel) = (all.len(), |term: &(Monomial, Rat)| {
            term.0 == Monomial::ONE || signs[&term.0] == Signs::NOT_ZERO
        });
        all.retain(|fact| fact.poly.terms().iter().all(may_cancel));
        if all.len() == before {
            return solve_facts(conditions, &all, false).map(|values| values.is_some());
        }
    }
}

fn products(conditions: &[Condition], reach: Reach) -> Vec<Fact> {
    let highest = conditions.iter().map(|condition| condition.0.degree()).max().unwrap_or(0);
    let (degree, most) = match reach {
        Reach::Near | Reach::Level => (highest, 400),
        Reach::Above => (highest + 1, 1200),
    };
    let mut divisors = FastMap::<Monomial, ()>::default();
    let mut pending: Vec<Monomial> =
        conditions.iter().flat_map(|c| c.0.terms()).map(|term| term.0).collect();
    while let Some(monomial) = pending.pop() {
        if divisors.insert(monomial, ()).is_none() {
            let without = |skipped| {
                Monomial::of(
                    monomial.variables().enumerate().filter(|v| v.0 != skipped).map(|v| v.1),
                )
            };
            pending.extend((0..monomial.degree()).filter_map(without));
        }
    }
    // The share of its terms that are foreign to the conditions, in sixteenths.
    let distance = |fact: &Fact| {
        let terms = fact.poly.terms();
        (16 * terms.iter().filter(|term| !divisors.contains_key(&term.0)).count())
            .div_ceil(terms.len().max(1))
    };

    let mut basic = facts(conditions);
    let variables = divisors.keys().filter(|monomial| monomial.degree() == 1);
    let mut variables: Vec<Poly> =
        variables.map(|monomial| Poly::of_terms([(*monomial, Rat::ONE)])).collect();
    variables.sort_by_key(|variable| variable.terms()[0].0);
    let has_squares =
        divisors.keys().any(|monomial| monomial.variables().any(|v| monomial.split(v).0 > 1));
    let bases = conditions
        .iter()
        .flat_map(|condition| completed_squares(&condition.0))
        .chain(variables.iter().cloned());
    for base in bases.filter(|_| has_squares) {
        basic.extend(base.times(&base).map(|poly| Fact {
            poly,
            is_strict: false,
            base,
            ..Fact::one()
        }));
    }
    // An equation may be multiplied by anything.
    for (index, equation) in
        conditions.iter().enumerate().filter(|(_, condition)| condition.1 == Signs::ZERO)
    {
        let weights = variables.iter().flat_map(|variable| [variable.clone(), variable.negated()]);
        basic.extend(
            weights
                .filter_map(|weight| Fact::of_condition(index, equation, weight))
                .filter(|fact| fact.poly.degree() <= degree),
        );
    }

    // Each product is kept with its last factor, so that it is made only once.
    let (mut all, mut newest): (_, Vec<(usize, Fact)>) =
        (basic.clone(), basic.iter().cloned().enumerate().collect());
    while !newest.is_empty() && !crate::stop::is_due() {
        let mut next = Vec::new();
        for (last, product) in &newest {
            let fitting = basic
                .iter()
                .enumerate()
                .skip(*last)
                .filter(|(_, fact)| product.poly.degree() + fact.poly.degree() <= degree);
            next.extend(fitting.filter_map(|(index, fact)| Some((index, product.times(fact)?))));
        }
        next.retain(|(_, fact)| reach != Reach::Near || distance(fact) == 0);
        next.sort_by_cached_key(|(_, fact)| (distance(fact), fact.poly.terms().len()));
        next.truncate(most / (degree - 1).max(1));
        all.extend(next.iter().map(|(_, fact)| fact.clone()));
        newest = next;
    }
    all
}

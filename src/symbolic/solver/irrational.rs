//! Notices conditions that seem to be met at an irrational point. No rational point shows that,
//! and the search for evidence against it would be long and in vain. Nothing rests on this but speed.

use super::points::PointSearch;
use crate::exact::{Poly, Rat, Signs};
use crate::kernel::Condition;
use crate::symbolic::movers::roots::roots;
use crate::symbolic::movers::univariate::Univariate;

/// An equation in one variable: its index, that variable, and its coefficients from the power 0 up.
fn equation(conditions: &[Condition]) -> Option<(usize, usize, Vec<Rat>)> {
    conditions.iter().enumerate().find_map(|(index, (poly, signs))| {
        let variables = (*signs == Signs::ZERO && poly.degree() > 1).then(|| poly.variables())?;
        let &[variable] = &variables[..] else { return None };
        Some((
            index,
            variable,
            poly.coefficients(variable).iter().map(Poly::as_constant).collect::<Option<_>>()?,
        ))
    })
}

/// Two close rationals round each irrational root. Those beyond 1 are the inverses of the roots of
/// the reversed polynomial, and the negative ones are found by turning the variable round.
fn brackets(coefficients: &[Rat]) -> Vec<[Rat; 2]> {
    let mut all = Vec::new();
    for (sign, is_inverse) in [(1, false), (-1, false), (1, true), (-1, true)] {
        let mut own: Vec<Rat> = coefficients
            .iter()
            .enumerate()
            .map(|(power, c)| if sign < 0 && power % 2 == 1 { c.negated() } else { c.clone() })
            .collect();
        if is_inverse {
            own.reverse();
        }
        let back = |end: &Rat| {
            if is_inverse {
                Rat::from(sign).checked_div(end)
            } else {
                Some(end.times(&Rat::from(sign)))
            }
        };
        let found = own
            .last()
            .is_some_and(|last| !last.is_zero())
            .then(|| roots(&Univariate(own)))
            .flatten();
        all.extend(
            found
                .iter()
                .flat_map(|found| &found.brackets)
                .filter_map(|own| Some([back(&own.low)?, back(&own.high)?])),
        );
    }
    all
}

/// Whether `has_point` finds the other conditions met just on both sides of a root of an equation.
pub(super) fn seem_met(
    conditions: &[Condition],
    mut has_point: impl FnMut(&[Condition]) -> bool,
) -> bool {
    let Some((index, variable, coefficients)) = equation(conditions) else { return false };
    let mut is_met_at = |value: &Rat| {
        let mut others = Vec::new();
        for (poly, signs) in conditions[..index].iter().chain(&conditions[index + 1..]) {
            let rest = poly
                .coefficients(variable)
                .iter()
                .rev()
                .fold(Poly::default(), |sum, c| sum.scaled(value).plus(c));
            match rest.as_constant() {
                Some(constant) if !signs.has(Signs::of(constant.sign())) => return false,
                Some(_) => {}
                None => others.push((rest, *signs)),
            }
        }
        has_point(&others)
    };
    brackets(&coefficients).iter().any(|ends| ends.iter().all(&mut is_met_at))
}

/// The same for an equation in several variables: whether it changes sign, with all else met, on the
/// way between two points that are found near `hint`.
pub(super) fn seem_crossed(conditions: &[Condition], hint: &[Rat]) -> bool {
    const HALVINGS: usize = 12;
    let is_curved = |(poly, signs): &Condition| *signs == Signs::ZERO && poly.degree() > 1;
    let Some(index) = conditions.iter().position(is_curved) else { return false };
    let sides = [Signs::NEGATIVE, Signs::POSITIVE].map(|side| {
        let mut own = conditions.to_vec();
        own[index].1 = side;
        own
    });
    let point_on = |side: &[Condition]| {
        let mut point = hint.to_vec();
        let mut search = PointSearch::new(side, &mut point);
        (search.repair() || search.wander(2)).then_some(point)
    };
    let Some(mut ends) = point_on(&sides[0]).and_then(|low| Some([low, point_on(&sides[1])?]))
    else {
        return false;
    };
    let variables = PointSearch::new(conditions, &mut ends[0]).variables;
    for _ in 0..HALVINGS {
        let mut middle = ends[0].clone();
        variables.iter().for_each(|own| middle[*own] = middle[*own].midpoint(&ends[1][*own]));
        let is_above = conditions[index].0.value_at(&middle).sign().is_gt();
        ends[usize::from(is_above)] = middle;
    }
    sides
        .iter()
        .zip(&mut ends)
        .all(|(side, end)| PointSearch::new(side, end).broken().next().is_none())
}

//! Finds factors of polynomials. Each is confirmed by exact division, and missing one only makes
//! the solver's work harder.

use crate::exact::{Monomial, Poly, Rat};

/// The number that makes the coefficients coprime integers, the leading one positive.
pub(crate) fn normalizer(poly: &Poly) -> Rat {
    let monic = poly.leading().and_then(|lead| Rat::ONE.checked_div(lead)).unwrap_or(Rat::ONE);
    poly.terms().iter().fold(monic, |scale, (_, value)| value.times(&scale).denominator() * scale)
}

/// Factors of degree 1 or more, whose product is `poly` up to a constant.
pub(crate) fn factors(poly: Poly) -> Vec<Poly> {
    let (mut pending, mut found) = (vec![poly], Vec::new());
    while let Some(poly) = pending.pop() {
        match split(&poly) {
            Some(both) => pending.extend(both),
            None if poly.degree() > 0 => found.push(poly.scaled(&normalizer(&poly))),
            None => {}
        }
    }
    found
}

fn split(poly: &Poly) -> Option<[Poly; 2]> {
    if poly.degree() < 2 {
        return None;
    }
    let divide =
        |factor: Poly| Some([poly.over(&factor).filter(|rest| rest.degree() > 0)?, factor]);
    let variable = poly.variables().into_iter().min_by_key(|v| poly.degree_in(*v))?;
    let (x, coefficients) = (Poly::variable(variable)?, poly.coefficients(variable));
    if coefficients[0].terms().is_empty() {
        return divide(x);
    }
    // A factor without the variable divides each coefficient.
    let present = coefficients.iter().filter(|coefficient| !coefficient.terms().is_empty());
    let smallest =
        present.min_by_key(|coefficient| (coefficient.degree(), coefficient.terms().len()))?;
    factors(smallest.clone()).into_iter().find_map(divide).or_else(|| {
        // A repeated factor divides the derivative.
        if coefficients.len() > 3 {
            return factors(derivative(poly, variable)).into_iter().find_map(divide);
        }
        let [c, b, a] = &coefficients[..] else { return None };
        let root = square_root(&b.times(b)?.plus(&a.times(c)?.scaled(&Rat::from(-4))))?;
        factors(a.times(&x)?.scaled(&Rat::from(2)).plus(b).plus(&root)).into_iter().find_map(divide)
    })
}

fn derivative(poly: &Poly, variable: usize) -> Poly {
    Poly::of_terms(poly.terms().iter().filter_map(|(monomial, value)| {
        let (power, rest) = monomial.split(variable);
        let lower = Monomial::of(
            rest.variables().chain(std::iter::repeat_n(variable, power.checked_sub(1)?)),
        )?;
        Some((lower, value.times(&Rat::from(power as i64))))
    }))
}

pub(crate) fn square_root(poly: &Poly) -> Option<Poly> {
    let Some(lead) = poly.leading() else { return Some(Poly::default()) };
    let (size, mut all, mut root) =
        (lead.square_root()?, factors(poly.clone()), Poly::constant(Rat::ONE));
    while let Some(factor) = all.pop() {
        all.swap_remove(all.iter().position(|twin| *twin == factor)?);
        root = root.times(&factor)?;
    }
    Some(root.scaled(&size.checked_div(root.leading()?)?))
}

/// The linear polynomials whose squares appear when the squares of a quadratic are completed.
pub(crate) fn completed_squares(quadratic: &Poly) -> Vec<Poly> {
    let (mut rest, mut bases) = (quadratic.clone(), Vec::new());
    for variable in quadratic.variables().into_iter().filter(|_| quadratic.degree() == 2) {
        let complete = |rest: &Poly| {
            let [_, b, a] = &rest.coefficients(variable)[..] else { return None };
            let (a, half) = (a.as_constant()?, b.scaled(&Rat::fraction(1, 2)));
            let base = Poly::variable(variable)?.plus(&half.scaled(&Rat::ONE.checked_div(&a)?));
            Some((rest.plus(&base.times(&base)?.scaled(&a.negated())), base))
        };
        if let Some((less, base)) = complete(&rest) {
            rest = less;
            bases.push(base);
        }
    }
    bases
}

//! How early each mover can be in a region, by Fourier–Motzkin elimination.
//!
//! A variable in which every condition is linear is eliminated exactly, by cases on the signs of
//! its coefficients. A condition that is not linear in it is dropped, which only makes the
//! projection larger.

use smallvec::SmallVec;

use super::Region;
use super::solve::{Piece, solve};
use super::univariate::Univariate;
use crate::exact::{Bound, Interval, Poly, Rat, Signs};
use crate::stop;
use crate::symbolic::limits::Limits;

/// The steps that one projection may take before it drops conditions.
const BUDGET: usize = 600;
const MAX_CONDITIONS: usize = 60;

impl Region {
    /// For each mover, a bound that no point of the region is below. It is the exact infimum
    /// unless that is irrational or the conditions are too curved to eliminate.
    pub fn earliest(&self) -> SmallVec<[Bound; 1]> {
        let infimum = |(mover, own): (usize, &Interval)| {
            let pieces = if self.is_box_with_holes() { Vec::new() } else { self.shadow(mover) };
            let lows = pieces.into_iter().map(|(Piece::All(part) | Piece::Some(part))| part.low);
            lows.min().unwrap_or(own.low.clone())
        };
        self.intervals.iter().enumerate().map(infimum).collect()
    }

    /// A superset of the values that `mover` takes.
    pub(super) fn shadow(&self, mover: usize) -> Vec<Piece> {
        Projector { budget: BUDGET }.project(self, mover)
    }
}

struct Projector {
    budget: usize,
}

impl Projector {
    fn spend(&mut self) -> bool {
        self.budget = if stop::is_due() { 0 } else { self.budget.saturating_sub(1) };
        self.budget > 0
    }

    /// A superset of the values that `keep` takes in the region.
    fn project(&mut self, region: &Region, keep: usize) -> Vec<Piece> {
        let curved_in = |variable: &usize| {
            region.conditions.iter().filter(|(poly, _)| poly.degree_in(*variable) > 1).count()
        };
        let next = variables(region).into_iter().filter(|v| *v != keep).min_by_key(curved_in);
        if let Some(variable) = next
            && self.spend()
        {
            let cases = self.eliminate(region, variable);
            return cases.iter().flat_map(|case| self.project(case, keep)).collect();
        }
        let on_keep = |(poly, signs): &(Poly, Signs)| {
            let coefficients = poly.coefficients(keep);
            let constants = coefficients.iter().map(Poly::as_constant).collect::<Option<_>>()?;
            Some((Univariate(constants), *signs))
        };
        let conditions: Vec<_> = region.conditions.iter().filter_map(on_keep).collect();
        solve(&conditions, &region.intervals[keep])
    }

    /// Regions without `variable` whose union contains the projection.
    fn eliminate(&mut self, region: &Region, variable: usize) -> Vec<Region> {
        let Interval { low, high } = &region.intervals[variable];
        let mut limits = Limits::new();
        for (end, side) in [(low, Signs::POSITIVE), (high, Signs::NEGATIVE)] {
            let [value, divisor] = [end.at.clone(), Rat::ONE].map(Poly::constant);
            limits
                .add(Limit { value, divisor }, if end.open { side } else { side.or(Signs::ZERO) });
        }
        let mut rest = region.clone();
        rest.conditions.retain(|(poly, _)| poly.degree_in(variable) == 0);
        let mut cases = vec![Case { rest, limits }];
        for (poly, signs) in &region.conditions {
            if let [constant, slope] = &poly.coefficients(variable)[..]
                && *signs != Signs::NOT_ZERO
                && (cases.len() == 1 || self.spend())
                && cases.len() < MAX_CONDITIONS
            {
                cases = cases.iter().flat_map(|case| case.split(constant, slope, *signs)).collect();
            }
        }
        cases.into_iter().filter_map(Case::join).collect()
    }
}

pub(super) fn variables(region: &Region) -> Vec<usize> {
    let mut all: Vec<usize> = region.conditions.iter().flat_map(|c| c.0.variables()).collect();
    all.sort_unstable();
    all.dedup();
    all
}

/// The bound `value / divisor` on the variable being eliminated; the divisor is positive.
#[derive(Clone)]
struct Limit {
    value: Poly,
    divisor: Poly,
}

struct Case {
    rest: Region,
    limits: Limits<Limit>,
}

impl Case {
    /// Adds the condition on `constant + slope·variable`, once for each sign of the slope.
    fn split(&self, constant: &Poly, slope: &Poly, signs: Signs) -> Vec<Case> {
        let with_slope = |slope_sign: Signs| {
            let rest = self.rest.clone().require(slope, slope_sign)?;
            let mut case = Case { rest, limits: self.limits.clone() };
            let (value, divisor, side) = match slope_sign {
                Signs::POSITIVE => (constant.negated(), slope.clone(), signs),
                Signs::NEGATIVE => (constant.clone(), slope.negated(), signs.flipped()),
                _ => return Some(Case { rest: case.rest.require(constant, signs)?, ..case }),
            };
            case.limits.add(Limit { value, divisor }, side);
            Some(case)
        };
        [Signs::POSITIVE, Signs::NEGATIVE, Signs::ZERO].into_iter().filter_map(with_slope).collect()
    }

    /// Requires every lower limit to be under every upper one.
    fn join(self) -> Option<Region> {
        let mut rest = self.rest;
        for (low, high, signs) in self.limits.pairs() {
            let room = high.value.times(&low.divisor).zip(low.value.times(&high.divisor));
            if let Some((upper, lower)) = room
                && rest.conditions.len() < MAX_CONDITIONS
            {
                rest = rest.require(&upper.plus(&lower.negated()), signs)?;
            }
        }
        Some(rest)
    }
}

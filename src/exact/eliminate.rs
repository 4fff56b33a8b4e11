//! Decides whether a region has a point, by Fourier–Motzkin elimination.
//!
//! A variable in which every condition is linear is eliminated exactly, by cases on the signs of
//! its coefficients. A condition that is not linear in it is dropped, which only makes the
//! projection larger. So `Empty` is a proof, and `Found` is checked against the region itself.

use smallvec::SmallVec;

use super::poly::Poly;
use super::signs::Signs;
use super::solve::{Piece, solve};
use super::univariate::Univariate;
use super::{Bound, Interval, Rat, Region};
use crate::stop;

/// The steps that one question may take before the answer is `Unsure`.
const BUDGET: usize = 600;
const MAX_CONDITIONS: usize = 60;
const MAX_HALVINGS: usize = 6;

enum Answer {
    Found(Vec<Rat>),
    Empty,
    Unsure,
}

impl Region {
    /// A rational point of the region, with simple coordinates, if one can be found.
    pub fn witness(&self) -> Option<Vec<Rat>> {
        match (Solver { budget: BUDGET }).search(self, 0) {
            Answer::Found(point) => Some(point),
            Answer::Empty | Answer::Unsure => None,
        }
    }

    /// For each mover, a bound that no point of the region is below. It is the exact infimum
    /// unless that is irrational or the conditions are too curved to eliminate.
    pub fn earliest(&self) -> SmallVec<[Bound; 1]> {
        (0..self.intervals.len()).map(|mover| infimum(self, mover)).collect()
    }

    /// The common part; `None` only if it is proved empty.
    pub fn intersect(&self, other: &Region) -> Option<Region> {
        let mut both = self.clone();
        for (mover, Interval { low, high }) in other.intervals.iter().enumerate() {
            both = both.beyond(mover, low.clone())?.up_to(mover, high.clone())?;
        }
        for (poly, signs) in &other.conditions {
            both = both.require(poly, *signs)?;
        }
        both.unless_empty()
    }

    pub(super) fn unless_empty(self) -> Option<Region> {
        let empty = !self.is_box_with_holes()
            && matches!(Solver { budget: BUDGET }.search(&self, 0), Answer::Empty);
        (!empty).then_some(self)
    }
}

fn infimum(region: &Region, mover: usize) -> Bound {
    let own = region.intervals[mover].low.clone();
    if region.is_box_with_holes() {
        return own;
    }
    let pieces = Solver { budget: BUDGET }.project(region, mover);
    let lows = pieces.into_iter().map(|(Piece::All(part) | Piece::Some(part))| part.low);
    lows.min().unwrap_or(own)
}

struct Solver {
    budget: usize,
}

impl Solver {
    fn spend(&mut self) -> bool {
        self.budget = if stop::is_due() { 0 } else { self.budget.saturating_sub(1) };
        self.budget > 0
    }

    fn search(&mut self, region: &Region, halvings: usize) -> Answer {
        let simplest: Vec<Rat> = region.intervals.iter().map(Interval::simplest).collect();
        if region.contains(&simplest) {
            return Answer::Found(simplest);
        }
        // A condition `≠ 0` removes next to nothing, so it is looked at only if it is hit.
        let is_thin =
            |(poly, signs): &(Poly, Signs)| *signs == Signs::NOT_ZERO && poly.variables().len() > 1;
        let mut relaxed = region.clone();
        relaxed.conditions.retain(|condition| !is_thin(condition));
        let halves = match self.assign(&relaxed) {
            Answer::Empty => return Answer::Empty,
            Answer::Found(point) => {
                let mut thin = region.conditions.iter().filter(|condition| is_thin(condition));
                let Some((hit, _)) = thin.find(|(poly, _)| poly.value_at(&point) == Rat::ZERO)
                else {
                    return Answer::Found(point);
                };
                let sides = [Signs::POSITIVE, Signs::NEGATIVE];
                (sides.map(|side| region.clone().require(hit, side)), halvings)
            }
            Answer::Unsure => match halve(region) {
                Some(halves) if halvings < MAX_HALVINGS => (halves, halvings + 1),
                _ => return Answer::Unsure,
            },
        };
        let mut answer = Answer::Empty;
        for half in halves.0.iter().flatten() {
            if !self.spend() {
                return Answer::Unsure;
            }
            match self.search(half, halves.1) {
                Answer::Found(point) => return Answer::Found(point),
                Answer::Unsure => answer = Answer::Unsure,
                Answer::Empty => {}
            }
        }
        answer
    }

    /// Chooses the variables one by one, each from the projection of what is left.
    fn assign(&mut self, region: &Region) -> Answer {
        let Some(&variable) = variables(region).first() else {
            return Answer::Found(region.intervals.iter().map(Interval::simplest).collect());
        };
        let pieces = self.project(region, variable);
        if pieces.is_empty() {
            return Answer::Empty;
        }
        let mut candidates = Vec::new();
        for piece in pieces {
            if let Piece::All(part) = piece {
                candidates.extend([part.simplest(), part.low.at.midpoint(&part.high.at)]);
            }
        }
        candidates.sort_by_key(|t| (t.denominator(), t.clone()));
        candidates.dedup();
        for slice in candidates.iter().filter_map(|t| region.pin(variable, t)) {
            match self.assign(&slice) {
                Answer::Found(point) => return Answer::Found(point),
                _ if !self.spend() => break,
                _ => {}
            }
        }
        Answer::Unsure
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
        let limit = |end: &Bound| Limit {
            value: Poly::constant(end.at.clone()),
            divisor: Poly::constant(Rat::ONE),
            strict: end.open,
        };
        let mut rest = region.clone();
        rest.conditions.retain(|(poly, _)| poly.degree_in(variable) == 0);
        let mut cases = vec![Case { rest, below: vec![limit(low)], above: vec![limit(high)] }];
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

fn variables(region: &Region) -> Vec<usize> {
    let mut all: Vec<usize> = region.conditions.iter().flat_map(|c| c.0.variables()).collect();
    all.sort_unstable();
    all.dedup();
    all
}

/// Splits the widest interval, if the conditions tie several variables together.
fn halve(region: &Region) -> Option<[Option<Region>; 2]> {
    let width =
        |v: &usize| region.intervals[*v].high.at.clone() - region.intervals[*v].low.at.clone();
    let variables = variables(region);
    let widest = *variables.iter().max_by_key(|v| width(v)).filter(|_| variables.len() > 1)?;
    let middle = region.intervals[widest].low.at.midpoint(&region.intervals[widest].high.at);
    let intervals = Region::new(region.intervals.clone());
    let halves = [
        intervals.clone().up_to(widest, Bound::closed(middle.clone())),
        intervals.beyond(widest, Bound::open(middle)),
    ];
    Some(halves.map(|half| {
        (region.conditions.iter()).try_fold(half?, |half, (poly, signs)| half.require(poly, *signs))
    }))
}

/// The bound `value / divisor` on the variable being eliminated; the divisor is positive.
#[derive(Clone)]
struct Limit {
    value: Poly,
    divisor: Poly,
    strict: bool,
}

struct Case {
    rest: Region,
    below: Vec<Limit>,
    above: Vec<Limit>,
}

impl Case {
    /// Adds the condition on `constant + slope·variable`, once for each sign of the slope.
    fn split(&self, constant: &Poly, slope: &Poly, signs: Signs) -> Vec<Case> {
        let with_slope = |slope_sign: Signs| {
            let rest = self.rest.clone().require(slope, slope_sign)?;
            let mut case = Case { rest, below: self.below.clone(), above: self.above.clone() };
            let (value, divisor, side) = match slope_sign {
                Signs::POSITIVE => (constant.negated(), slope.clone(), signs),
                Signs::NEGATIVE => (constant.clone(), slope.negated(), signs.flipped()),
                _ => return Some(Case { rest: case.rest.require(constant, signs)?, ..case }),
            };
            let limit = Limit { value, divisor, strict: !side.has(Signs::ZERO) };
            if !side.has(Signs::NEGATIVE) {
                case.below.push(limit.clone());
            }
            if !side.has(Signs::POSITIVE) {
                case.above.push(limit);
            }
            Some(case)
        };
        [Signs::POSITIVE, Signs::NEGATIVE, Signs::ZERO].into_iter().filter_map(with_slope).collect()
    }

    /// Requires every lower limit to be under every upper one.
    fn join(self) -> Option<Region> {
        let mut rest = self.rest;
        for low in &self.below {
            for high in &self.above {
                let room = high.value.times(&low.divisor).zip(low.value.times(&high.divisor));
                if let Some((upper, lower)) = room
                    && rest.conditions.len() < MAX_CONDITIONS
                {
                    let strict = low.strict || high.strict;
                    let signs = if strict { Signs::POSITIVE } else { Signs::NOT_NEGATIVE };
                    rest = rest.require(&upper.plus(&lower.negated()), signs)?;
                }
            }
        }
        Some(rest)
    }
}

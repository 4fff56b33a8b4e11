//! Whether a region has a point: by the solver where movers are tied together, and by Sturm
//! sequences for a mover alone.

use super::Region;
use super::eliminate::variables;
use super::solve::Piece;
use crate::exact::{Bound, Interval, Poly, Rat, Signs};
use crate::symbolic::solver::{Condition, Effort, PointSearch, decide, normalizer};

enum Answer {
    Found(Vec<Rat>),
    Empty,
    Unsure,
}

impl Region {
    /// A rational point of the region, with simple coordinates, if one can be found.
    pub fn witness(&self) -> Option<Vec<Rat>> {
        let Answer::Found(mut point) = self.search() else { return None };
        if self.is_skew() {
            PointSearch::new(&self.all_conditions(), &mut point).simplify();
        }
        Some(point)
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
        let empty = !self.is_box_with_holes() && matches!(self.search(), Answer::Empty);
        (!empty).then_some(self)
    }

    fn all_conditions(&self) -> Vec<Condition> {
        let mut all = self.conditions.clone();
        for mover in variables(self) {
            let Interval { low, high } = &self.intervals[mover];
            for (Bound { at, open }, side) in [(low, Signs::POSITIVE), (high, Signs::NEGATIVE)] {
                let poly =
                    Poly::variable(mover).unwrap_or_default().plus(&Poly::constant(at.negated()));
                let signs = if *open { side } else { side.or(Signs::ZERO) };
                match all.iter_mut().find(|known| known.0 == poly) {
                    Some(known) => known.1 = known.1.and(signs),
                    None => all.push((poly, signs)),
                }
            }
        }
        all.iter().map(|(poly, signs)| (poly.scaled(&normalizer(poly)), *signs)).collect()
    }

    fn search(&self) -> Answer {
        let mut point: Vec<Rat> = self.intervals.iter().map(Interval::simplest).collect();
        if self.contains(&point) {
            return Answer::Found(point);
        } else if self.is_skew() {
            let conditions = self.all_conditions();
            match decide(&conditions, &mut point, Effort::Quick) {
                Ok(true) => return Answer::Found(point),
                Err(evidence) if evidence.refutes(&conditions) => return Answer::Empty,
                _ => {}
            }
        }
        for mover in variables(self) {
            let pieces = self.shadow(mover);
            let simplest = |piece: &Piece| {
                if let Piece::All(part) = piece { Some(part.simplest()) } else { None }
            };
            match pieces.iter().filter_map(simplest).min_by_key(|t| (t.denominator(), t.clone())) {
                Some(value) => point[mover] = value,
                None if pieces.is_empty() => return Answer::Empty,
                None => {}
            }
        }
        if self.contains(&point) { Answer::Found(point) } else { Answer::Unsure }
    }
}

//! Sets of mover positions: a box of progress values, cut down by polynomial sign conditions.

use smallvec::SmallVec;

use crate::exact::{Bound, Interval, Line, Poly, Rat, Signs};

/// One interval within `[0, 1]` per mover, and the conditions that no interval can express.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Region {
    pub(super) intervals: SmallVec<[Interval; 1]>,
    /// Each polynomial has leading coefficient 1 and appears once.
    pub(super) conditions: Vec<(Poly, Signs)>,
}

impl Region {
    pub fn new(intervals: impl IntoIterator<Item = Interval>) -> Region {
        Region { intervals: intervals.into_iter().collect(), conditions: Vec::new() }
    }

    pub fn at(point: &[Rat]) -> Region {
        Region::new(point.iter().cloned().map(Interval::point))
    }

    /// A box that contains the region.
    pub fn intervals(&self) -> &[Interval] {
        &self.intervals
    }

    /// Whether it ties several movers together, so that a box cannot describe it.
    pub fn is_skew(&self) -> bool {
        self.conditions.iter().any(|(poly, _)| poly.variables().len() > 1)
    }

    pub fn contains(&self, point: &[Rat]) -> bool {
        let meets =
            |(poly, signs): &(Poly, Signs)| signs.has(Signs::of(poly.value_at(point).sign()));
        self.intervals.iter().zip(point).all(|(interval, t)| interval.contains(t))
            && self.conditions.iter().all(meets)
    }

    /// The part in which `mover` is at most at `high`; `None` if that is plainly empty.
    pub fn up_to(mut self, mover: usize, high: Bound) -> Option<Region> {
        self.intervals[mover].lower_high(high);
        (!self.intervals[mover].is_empty()).then_some(self)
    }

    /// The part in which `mover` is at least at `low`; `None` if that is plainly empty.
    pub fn beyond(mut self, mover: usize, low: Bound) -> Option<Region> {
        self.intervals[mover].raise_low(low);
        (!self.intervals[mover].is_empty()).then_some(self)
    }

    /// Whether the conditions only take single points out of the inside of intervals, which leaves
    /// the region non-empty and its lower bounds as they are.
    pub(super) fn is_box_with_holes(&self) -> bool {
        self.conditions.iter().all(|(poly, signs)| {
            let is_hole = |line: Line| {
                Bound::closed(line.constant.negated()) != self.intervals[line.mover].low
            };
            *signs == Signs::NOT_ZERO && poly.as_line().is_some_and(is_hole)
        })
    }

    /// A superset of the signs that `poly` takes here, found without solving anything.
    pub(super) fn signs_of(&self, poly: &Poly) -> Signs {
        let on_box = poly.signs_on(&self.intervals);
        if self.conditions.is_empty() || [Signs::NEGATIVE, Signs::POSITIVE].contains(&on_box) {
            return on_box;
        }
        let (monic, on_box, flipped) = make_monic(poly, on_box);
        let known = self.conditions.iter().find(|condition| condition.0 == monic);
        let signs = known.map_or(on_box, |condition| condition.1.and(on_box));
        if flipped { signs.flipped() } else { signs }
    }

    /// Adds a condition; `None` if the result is plainly empty.
    pub(super) fn require(mut self, poly: &Poly, signs: Signs) -> Option<Region> {
        let possible = poly.signs_on(&self.intervals);
        if signs.has(possible) {
            return Some(self);
        }
        if signs.and(possible) == Signs::NONE {
            return None;
        }
        let (poly, mut signs, _) = make_monic(poly, signs);
        if let Some(index) = self.conditions.iter().position(|condition| condition.0 == poly) {
            signs = signs.and(self.conditions.remove(index).1);
        }
        if signs == Signs::NONE {
            return None;
        }
        if let Some(Line { mover, constant, .. }) = poly.as_line() {
            let root = Bound { at: constant.negated(), open: !signs.has(Signs::ZERO) };
            let Interval { low, high } = &self.intervals[mover];
            // Leaving out an end of the interval only opens that end.
            let below = signs.has(Signs::NEGATIVE) && low.at < root.at;
            let above = signs.has(Signs::POSITIVE) && root.at < high.at;
            match (below, above) {
                (true, true) => {}
                (true, false) => return self.up_to(mover, root),
                (false, true) => return self.beyond(mover, root),
                (false, false) => return self.beyond(mover, root.clone())?.up_to(mover, root),
            }
        }
        self.conditions.push((poly, signs));
        Some(self)
    }
}

/// The same condition with leading coefficient 1, and whether that turned the signs round.
fn make_monic(poly: &Poly, signs: Signs) -> (Poly, Signs, bool) {
    match poly.leading().and_then(|lead| Rat::ONE.checked_div(lead)) {
        Some(factor) if factor.sign().is_lt() => (poly.scaled(&factor), signs.flipped(), true),
        Some(factor) => (poly.scaled(&factor), signs, false),
        None => (Poly::default(), signs, false),
    }
}

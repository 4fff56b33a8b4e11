//! Betweenness, segment intersection and similarity, all without roots.

use std::cmp::Ordering;

use super::{Number, Point, Rat};
use crate::stop;

/// Whether `middle` is on the segment from `a` to `b` and is neither end: it then hides them
/// from each other.
pub(crate) fn strictly_between<N: Number>(a: &Point<N>, middle: &Point<N>, b: &Point<N>) -> bool {
    middle.minus(a).blocks(&b.minus(a))
}

/// A segment against which many points are held.
pub(crate) struct Segment<'a, N> {
    ends: [&'a Point<N>; 2],
    /// Its least and greatest coordinate, on each axis on which those are at hand.
    sides: [Option<[&'a Rat; 2]>; 2],
}

impl<'a, N: Number> Segment<'a, N> {
    #[inline]
    pub fn new(a: &'a Point<N>, b: &'a Point<N>) -> Self {
        let side = |a: &'a N, b: &'a N| {
            a.fixed().zip(b.fixed()).map(|(a, b)| if a <= b { [a, b] } else { [b, a] })
        };
        Segment { ends: [a, b], sides: [side(&a.x, &b.x), side(&a.y, &b.y)] }
    }

    /// Whether `point`, which is in the box round it, is strictly between its ends.
    pub fn has_inside(&self, point: &Point<N>) -> bool {
        let [a, b] = self.ends;
        let [a_fixed, point_fixed, b_fixed] =
            [a, point, b].map(|own| own.x.fixed().zip(own.y.fixed()).map(|(x, y)| [x, y]));
        if let Some(turn) = a_fixed
            .zip(point_fixed)
            .zip(b_fixed)
            .and_then(|((a, point), b)| quick_turn([a, point, b]))
        {
            return turn.is_eq() && point != a && point != b;
        }
        // With one of the three on its way, the turn is linear in its progress.
        let turn_with = |mover: &Point<N>, [first, second]: [Option<[&Rat; 2]>; 2]| {
            let (others, [x, y]) = (first.zip(second)?, N::stretch([&mover.x, &mover.y])?);
            let turn = |end: usize| quick_turn([others.0, others.1, [&x[end], &y[end]]]);
            turn(0).filter(|side| turn(1) == Some(*side))
        };
        let throughout = match (a_fixed, point_fixed) {
            (None, _) => turn_with(a, [point_fixed, b_fixed]),
            (_, None) => turn_with(point, [a_fixed, b_fixed]),
            _ => turn_with(b, [a_fixed, point_fixed]),
        };
        throughout.is_none_or(Ordering::is_eq) && strictly_between(a, point, b)
    }

    /// False if `point` is plainly outside the box round it.
    #[inline(always)]
    pub fn may_contain(&self, point: &Point<N>) -> bool {
        is_within(self.sides[1], point.y.fixed()) && is_within(self.sides[0], point.x.fixed())
    }
}

#[inline(always)]
fn is_within(side: Option<[&Rat; 2]>, value: Option<&Rat>) -> bool {
    match (side, value) {
        (Some([low, high]), Some(value)) => value.cmp(high).is_le() && value.cmp(low).is_ge(),
        _ => true,
    }
}

/// Which way three points turn, if their fractions are small enough to tell without a gcd.
#[inline]
fn quick_turn([[ax, ay], [bx, by], [cx, cy]]: [[&Rat; 2]; 3]) -> Option<Ordering> {
    let [(p, q), (r, s), (t, u), (v, w)] = [bx.gap(ax)?, cy.gap(ay)?, by.gap(ay)?, cx.gap(ax)?];
    Some((i128::from(p * r) * i128::from(u * w)).cmp(&(i128::from(t * v) * i128::from(q * s))))
}

/// Whether `point` is on the closed segment from `a` to `b`.
pub(crate) fn on_segment(a: &Point, point: &Point, b: &Point) -> bool {
    // Along a line, the order of points is the order in which the line passes them.
    a.min(b) <= point
        && point <= a.max(b)
        && (point == a || point == b || strictly_between(a, point, b))
}

/// Whether two closed segments, each possibly a single point, have a point in common.
pub(crate) fn segments_meet([a, b]: [&Point; 2], [c, d]: [&Point; 2]) -> bool {
    let straddles = |from: &Point, to: &Point, p: &Point, q: &Point| {
        let side = |point: &Point| to.minus(from).cross(&point.minus(from)).sign();
        side(p).is_ne() && side(p) == side(q).reverse()
    };
    on_segment(a, c, b)
        || on_segment(a, d, b)
        || on_segment(c, a, d)
        || on_segment(c, b, d)
        || (a != b && c != d && straddles(a, b, c, d) && straddles(c, d, a, b))
}

/// Whether translation, rotation, reflection and a positive scale take the points `a` to the
/// points `b`, in any order and with their multiplicities.
pub(crate) fn similar<N: Number>(a: &[Point<N>], b: &[Point<N>]) -> bool {
    similar_unless(a, b, || false) == Some(true)
}

/// The same, or `None` if a stop becomes due first. Small sets are quick, and always get an answer.
pub(crate) fn similar_unless_stopped<N: Number>(a: &[Point<N>], b: &[Point<N>]) -> Option<bool> {
    similar_unless(a, b, || a.len() >= 16 && stop::is_due())
}

fn similar_unless<N: Number>(
    a: &[Point<N>],
    b: &[Point<N>],
    gives_up: impl Fn() -> bool,
) -> Option<bool> {
    if a.len() != b.len() {
        return Some(false);
    }
    // A similarity keeps the centroid, and takes a farthest point to a farthest point. That pair
    // fixes it up to a reflection, and seen as a product of complex numbers it needs no root.
    let (a, b) = (centred(a), centred(b));
    let (Some(from), Some(to)) = (farthest(&a), farthest(&b)) else {
        return Some(true);
    };
    let (from_norm, to_norm) = (from.dot(from), to.dot(to));
    if from_norm.is_zero() || to_norm.is_zero() {
        return Some(from_norm.is_zero() && to_norm.is_zero());
    }
    let relative = |points: &[Point<N>], axis: &Point<N>, along: &N, across: &N| -> Vec<Point<N>> {
        let coordinates = |p| Point::new(axis.dot(p).times(along), axis.cross(p).times(across));
        points.iter().map(coordinates).collect()
    };
    let shape = relative(&a, from, &to_norm, &to_norm);
    for image in &b {
        let fits = |across: &N| same_points(&shape, relative(&b, image, &from_norm, across));
        if gives_up() {
            return None;
        } else if image.dot(image) == to_norm
            && [from_norm.clone(), from_norm.negated()].iter().any(fits)
        {
            return Some(true);
        }
    }
    Some(false)
}

/// The points relative to their centroid, scaled up by their number to avoid a division.
fn centred<N: Number>(points: &[Point<N>]) -> Vec<Point<N>> {
    let sum = points.iter().fold(Point::default(), |sum, point| sum.plus(point));
    let count = N::from(points.len() as i64);
    points.iter().map(|point| point.scaled(&count).minus(&sum)).collect()
}

fn farthest<N: Number>(points: &[Point<N>]) -> Option<&Point<N>> {
    points.iter().reduce(|best, p| if p.dot(p) > best.dot(best) { p } else { best })
}

fn same_points<N: Number>(a: &[Point<N>], mut b: Vec<Point<N>>) -> bool {
    a.iter().all(|point| {
        let found = b.iter().position(|other| other == point);
        found.map(|index| b.swap_remove(index)).is_some()
    })
}

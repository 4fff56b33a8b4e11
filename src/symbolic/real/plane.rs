//! Frames and similarity for points whose coordinates are [`Real`].

use super::number::{Real, assume};
use super::term::Term;
use crate::exact::{Arithmetic, Frame, Point};

/// A frame as its X vector, which is not zero. Unit and rotation then need no root.
#[derive(Clone)]
pub(crate) struct RealFrame {
    pub x: Point<Real>,
    pub mirrored: bool,
    /// The length of `x`. It may be a free variable, which gets its defining equation only when a
    /// rule reads `unit`.
    pub length: Real,
}

impl From<&Frame> for RealFrame {
    fn from(frame: &Frame) -> RealFrame {
        RealFrame {
            x: frame.x.lift(),
            mirrored: frame.is_mirrored(),
            length: frame.unit().map_or(Real(Term::LOST), Real::from),
        }
    }
}

impl RealFrame {
    pub fn y(&self) -> Point<Real> {
        self.x.perp().scaled(&Real::from(if self.mirrored { -1 } else { 1 }))
    }

    pub fn localize(&self, offset: &Point<Real>) -> Point<Real> {
        let norm = self.x.dot(&self.x).0;
        Point {
            x: Real(offset.dot(&self.x).0.over(norm)),
            y: Real(offset.dot(&self.y()).0.over(norm)),
        }
    }

    pub fn unit(&self) -> Real {
        if self.length.0 != self.x.x.0 {
            assume(
                self.length > Real::default()
                    && self.length.times(&self.length) == self.x.dot(&self.x),
            );
        }
        self.length
    }
}

/// Whether one similarity can be seen to take `a` to `b` throughout the current case. That spares
/// the general test its many comparisons of distances.
pub(crate) fn surely_similar(a: &[Point<Real>], b: &[Point<Real>]) -> bool {
    // The points in the frame that two of them span.
    let relative = |points: &[Point<Real>], from: usize, to: usize, mirrored: bool| {
        let points: Vec<Point<Real>> = points
            .iter()
            .map(|p| Point { x: Real(p.x.reduced()), y: Real(p.y.reduced()) })
            .collect();
        let frame =
            RealFrame { x: points[to].minus(&points[from]), mirrored, length: Real::default() };
        let local = points.iter().map(|point| frame.localize(&point.minus(&points[from])));
        let mut terms: Vec<[Term; 2]> = local.map(|point| [point.x.0, point.y.0]).collect();
        terms.sort_unstable();
        Some(terms).filter(|terms| terms.as_flattened().iter().all(|term| term.has_value()))
    };
    let Some(second) = (1..b.len()).find(|index| b[*index] != b[0]).filter(|_| a.len() == b.len())
    else {
        return false;
    };
    let Some(wanted) = relative(b, 0, second, false) else { return false };
    let pairs = (0..a.len()).flat_map(|from| (0..a.len()).map(move |to| (from, to)));
    pairs.into_iter().any(|(from, to)| {
        [false, true]
            .iter()
            .any(|mirrored| relative(a, from, to, *mirrored).as_ref() == Some(&wanted))
            && a[from] != a[to]
    })
}

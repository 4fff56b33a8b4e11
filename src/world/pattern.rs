//! The pattern that every robot is given.

use std::fmt;

use crate::error::Error;
use crate::exact::Point;

/// A pattern: given points, or a family that exists for every number of robots.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pattern {
    /// The points (i, 0).
    Row,
    /// The points (0, i).
    Column,
    /// The points (i, i²).
    Parabola,
    /// The first n points, column by column, of a grid ⌈√n⌉ high.
    #[default]
    Block,
    /// These points, in any order and position.
    Points(Vec<Point>),
}

impl Pattern {
    pub(crate) const FAMILIES: [Pattern; 4] =
        [Pattern::Row, Pattern::Column, Pattern::Parabola, Pattern::Block];

    pub(crate) fn family(name: &str) -> Option<Pattern> {
        Pattern::FAMILIES.into_iter().find(|family| family.to_string() == name)
    }

    /// The points for `n` robots, shifted and sorted.
    pub(crate) fn points(&self, n: usize) -> Result<Vec<Point>, Error> {
        let height = (1..).find(|height| height * height >= n as i64).unwrap_or(1);
        let family = |point: &dyn Fn(i64) -> (i64, i64)| {
            Ok((0..n as i64).map(point).map(|(x, y)| Point::new(x, y)).collect())
        };
        match self {
            Pattern::Row => family(&|i| (i, 0)),
            Pattern::Column => family(&|i| (0, i)),
            Pattern::Parabola => family(&|i| (i, i * i)),
            Pattern::Block => family(&|i| (i / height, i % height)),
            Pattern::Points(points) if points.len() == n => Ok(shifted_and_sorted(points)),
            Pattern::Points(points) => Err(Error::new(format!(
                "the pattern has {} points but there are {n} robots; give one point per robot, \
                 or a family: row, column, parabola or block",
                points.len()
            ))),
        }
    }
}

/// The points in lexicographic order, moved so that the least `x` and the least `y` are 0.
pub(crate) fn shifted_and_sorted(points: &[Point]) -> Vec<Point> {
    let corner = Point {
        x: points.iter().map(|point| &point.x).min().cloned().unwrap_or_default(),
        y: points.iter().map(|point| &point.y).min().cloned().unwrap_or_default(),
    };
    let mut shifted: Vec<Point> = points.iter().map(|point| point.minus(&corner)).collect();
    shifted.sort();
    shifted
}

/// As it is written after `--pattern`.
impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Pattern::Row => f.pad("row"),
            Pattern::Column => f.pad("column"),
            Pattern::Parabola => f.pad("parabola"),
            Pattern::Block => f.pad("block"),
            Pattern::Points(points) => crate::world::Start::new(points.iter().cloned()).fmt(f),
        }
    }
}

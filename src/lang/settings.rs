//! What a model declares about its robots.

use std::borrow::Borrow;
use std::fmt;

use clap::ValueEnum;

use crate::exact::{Number, Point};

/// A colour of a model's lights. Get one from [`Model::light`](crate::Model::light).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Light(pub(crate) u8);

/// What all robots' frames have in common.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub(crate) enum Agreement {
    TwoAxis,
    OneAxis,
    Chirality,
    #[default]
    None,
}

impl fmt::Display for Agreement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_possible_value().map_or(Ok(()), |value| f.write_str(value.get_name()))
    }
}

/// What a robot can tell about a point that holds several robots.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum Multiplicity {
    None,
    Weak,
    Strong,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum Visibility {
    Opaque,
    Transparent,
}

/// Whom a robot sees.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Sight {
    pub opaque: bool,
    /// Declared only by models whose robots may start on one point. Elsewhere robots that have
    /// collided are all seen.
    pub multiplicity: Option<Multiplicity>,
}

impl Sight {
    /// Whether a robot at the origin fails to see one at `target`, with the `others` where they are.
    #[inline]
    pub fn hides<N: Number>(
        self,
        target: &Point<N>,
        others: impl IntoIterator<Item = impl Borrow<Point<N>>>,
    ) -> bool {
        self.opaque && others.into_iter().any(|other| other.borrow().blocks(target))
    }

    /// Whether the robot at `at[looker]` sees the one at `at[target]`.
    pub fn sees<N: Number>(self, at: &[Point<N>], looker: usize, target: usize) -> bool {
        let others = (0..at.len()).filter(|other| *other != looker && *other != target);
        !self
            .hides(&at[target].minus(&at[looker]), others.map(|other| at[other].minus(&at[looker])))
    }

    pub fn name(self) -> &'static str {
        if self.opaque { "opaque" } else { "transparent" }
    }

    /// Whether robots with one light on one point are seen as one.
    pub fn merges_stacks(self) -> bool {
        matches!(self.multiplicity, Some(Multiplicity::None | Multiplicity::Weak))
    }
}

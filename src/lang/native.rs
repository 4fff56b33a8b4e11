//! Rules written in Rust.

use super::Light;
use crate::exact::{Number, Point, Rat};
use crate::symbolic::Sym;
use crate::symbolic::real::Real;

/// An algorithm as Rust code, for [`Model::with_rule`](crate::Model::with_rule).
///
/// Being generic over its numbers lets the checker cover every position of a moving robot, as it
/// does for `.swarm` rules. The decision must depend on the view alone.
pub trait Rule: Send + Sync + 'static {
    /// What a robot with this view does. `None` means that the rule is undefined here, which
    /// violates `rule_defined`.
    fn decide<N: Number>(&self, view: &View<N>) -> Option<Decision<N>>;
}

/// Everything that a robot knows when it looks, in its own frame: it is at the origin, and its
/// unit is 1. A light that `lights internal` or `lights external` hides reads as the first one.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct View<N> {
    /// Its own light.
    pub light: Light,
    /// The other robots that it sees, sorted by position and then light.
    pub seen: Vec<Seen<N>>,
    /// The pattern, shifted and sorted. Its length is the number of robots.
    pub pattern: Vec<Point<N>>,
}

/// A robot in a [`View`].
#[derive(Clone, Debug, PartialEq, PartialOrd)]
#[non_exhaustive]
pub struct Seen<N> {
    /// Its position in the looker's frame.
    pub at: Point<N>,
    /// Its light.
    pub light: Light,
    /// How many robots are on that point, as far as the model's `multiplicity` lets one tell.
    pub count: usize,
}

/// The outcome of a look.
#[derive(Clone, Debug)]
pub struct Decision<N> {
    /// The light to show.
    pub light: Light,
    /// The destination in the robot's own frame; the origin means that it stays.
    pub to: Point<N>,
}

/// [`Rule`] for each kind of number, so that it can be a trait object.
pub(crate) trait AnyRule: Send + Sync {
    fn exact(&self, view: &View<Rat>) -> Option<Decision<Rat>>;
    fn symbolic(&self, view: &View<Sym>) -> Option<Decision<Sym>>;
    fn general(&self, view: &View<Real>) -> Option<Decision<Real>>;
}

impl<R: Rule> AnyRule for R {
    fn general(&self, view: &View<Real>) -> Option<Decision<Real>> {
        self.decide(view)
    }

    fn exact(&self, view: &View<Rat>) -> Option<Decision<Rat>> {
        self.decide(view)
    }

    fn symbolic(&self, view: &View<Sym>) -> Option<Decision<Sym>> {
        self.decide(view)
    }
}

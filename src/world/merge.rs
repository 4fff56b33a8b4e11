//! Merging states that differ by a similarity.
//!
//! This loses nothing when the rule commutes with the similarity and no claim notices it: the
//! executions from the two states are then images of each other. Robots keep their numbers, so
//! fairness is untouched. Mirror images are not merged; a loop through one closes after two turns.

use super::{Options, Reduction, Robot};
use crate::exact::{Frame, Point, Rat, Similarity};
use crate::lang::Symmetry;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Merge {
    #[default]
    Nothing,
    Translations,
    Scales,
    ScalesAndRotations,
}

/// What is left of `symmetry` where moves may be stopped: the distance that they always go is a
/// fixed length.
pub(crate) fn symmetry_left(symmetry: Symmetry, has_stops: bool) -> Symmetry {
    Symmetry { scale: symmetry.scale && !has_stops, ..symmetry }
}

impl Merge {
    /// The most that `symmetry`, of the rule and the claims together, allows.
    pub fn allowed(symmetry: Symmetry, options: &Options) -> Merge {
        let symmetry = symmetry_left(symmetry, options.delta.is_some());
        let scales = symmetry.scale && options.uses(Reduction::Similarity);
        match (
            symmetry.translation && options.uses(Reduction::Translation),
            scales,
            symmetry.rotation,
        ) {
            (false, ..) => Merge::Nothing,
            (true, false, _) => Merge::Translations,
            (true, true, false) => Merge::Scales,
            (true, true, true) => Merge::ScalesAndRotations,
        }
    }

    /// The map that takes a state to the one that stands for it; `None` if it is that state.
    pub fn normalizer<'a>(
        self,
        robots: impl Iterator<Item = &'a Robot> + Clone,
    ) -> Option<Similarity> {
        let origin = &robots.clone().next().filter(|_| self != Merge::Nothing)?.at;
        let mut points =
            robots.clone().map(|robot| &robot.at).chain(robots.map(Robot::destination));
        let gap =
            (self > Merge::Translations).then(|| points.find(|point| *point != origin)).flatten();
        let x = gap.map(|point| point.minus(origin)).map(|gap| match self {
            Merge::ScalesAndRotations => gap,
            _ => Point::new(gap.x.abs().max(gap.y.abs()), 0),
        });
        let x = x.filter(|x| *x != Point::new(1, 0));
        if x.is_none() && origin.is_origin() {
            return None;
        }
        let axes = Frame::new(x.unwrap_or_else(|| Point::new(Rat::ONE, 0)), false);
        Some(Similarity { axes, shift: origin.clone() }.inverse())
    }

    pub fn normalize(self, robots: Vec<Robot>) -> Vec<Robot> {
        match self.normalizer(robots.iter()) {
            Some(map) => robots.iter().map(|robot| robot.mapped(&map)).collect(),
            None => robots,
        }
    }
}

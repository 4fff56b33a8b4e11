//! Finds the mirror line of a start, and the frames with which the adversary keeps it.

use super::certificate::{Case, Ending, OFF, Symmetric, upright};
use crate::exact::{Frame, Point, Rat};
use crate::files::Listed;
use crate::trace::Placed;

/// Why Theorem 2 does not apply to a start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Asymmetry {
    /// No horizontal line mirrors the points.
    Points,
    /// One does, and this robot stands on it.
    OnAxis(usize),
    /// One does, and these partners show different lights.
    Lights([usize; 2]),
}

/// The height of the mirror line, and each robot above it with its partner.
pub(crate) fn mirror_pairs(robots: &[Placed]) -> Result<(Rat, Vec<[usize; 2]>), Asymmetry> {
    let heights = || robots.iter().map(|robot| &robot.at.y);
    // A mirror swaps the highest robots with the lowest, so there is one candidate.
    let (low, high) = heights().min().zip(heights().max()).ok_or(Asymmetry::Points)?;
    let axis = low.midpoint(high);
    let mut pairs = Vec::new();
    for (index, robot) in robots.iter().enumerate() {
        let image = Point::new(robot.at.x.clone(), low.plus(high).minus(&robot.at.y));
        let partner = robots.iter().position(|other| other.at == image).ok_or(Asymmetry::Points)?;
        pairs.extend((robot.at.y >= axis).then_some([index, partner]));
    }
    if let Some([robot, _]) = pairs.iter().find(|[a, b]| a == b) {
        Err(Asymmetry::OnAxis(*robot))
    } else if let Some(pair) = pairs.iter().find(|[a, b]| robots[*a].light != robots[*b].light) {
        Err(Asymmetry::Lights(*pair))
    } else {
        Ok((axis, pairs))
    }
}

/// The certificate for a start on distinct points. Robots with no light of their own show `light`.
pub(crate) fn analyse(start: &[Listed], light: Option<&str>) -> Symmetric {
    let place = |robot: &Listed| {
        upright(robot.at.clone(), robot.light.as_deref().or(light).unwrap_or(OFF), Rat::ONE)
    };
    let mut robots: Vec<Placed> = start.iter().map(place).collect();
    let Ok((axis, pairs)) = mirror_pairs(&robots) else {
        return Symmetric {
            solvable: true,
            axis: None,
            robots,
            pairs: None,
            step: None,
            run: None,
        };
    };
    for [_, below] in &pairs {
        robots[*below].frame = Frame::new(Point::new(1, 0), true);
    }
    // The pair nearest to the axis has nobody else in its way.
    let nearest = pairs.iter().map(|[above, _]| *above).min_by_key(|above| &robots[*above].at.y);
    let step = nearest.map(|robot| {
        let at = &robots[robot].at;
        let towards_axis = Point::new(at.y.minus(&axis), axis.minus(&at.y));
        let to = |halves| towards_axis.scaled(&Rat::fraction(halves, 2));
        let meeting = Ending::Collision(at.plus(&towards_axis));
        [(to(2), meeting.clone()), (to(3), meeting), (to(1), Ending::Symmetric)]
            .map(|(to, ends)| Case { robot, to, ends })
    });
    Symmetric { solvable: false, axis: Some(axis), robots, pairs: Some(pairs), step, run: None }
}

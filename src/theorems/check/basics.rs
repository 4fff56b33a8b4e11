//! What the checks share: where robots stand and what they see, worked out apart from the searches.

use std::collections::{BTreeMap, BTreeSet};

use crate::exact::{Point, Rat};
use crate::lang::Agreement;
use crate::trace::{Body, Machine, Placed};
use crate::world::is_legal_frame;

pub(super) fn require(condition: bool, otherwise: impl Into<String>) -> Result<(), String> {
    if condition { Ok(()) } else { Err(otherwise.into()) }
}

/// The points of `robots`, if they are distinct and the frames keep to `agreement`.
pub(super) fn positions(
    robots: &[Placed],
    agreement: Agreement,
    what: &str,
) -> Result<Vec<Point>, String> {
    if let Some(index) = robots.iter().position(|robot| !is_legal_frame(agreement, &robot.frame)) {
        return Err(format!(
            "robot {index} of {what} has a frame that {agreement} agreement forbids"
        ));
    }
    let at: Vec<Point> = robots.iter().map(|robot| robot.at.clone()).collect();
    let distinct = at.iter().collect::<BTreeSet<_>>().len();
    require(distinct == at.len(), format!("two robots of {what} share a point"))?;
    Ok(at)
}

/// The ray from the origin through a point: its slope, and which half of that line.
pub(super) type Ray = (Option<Rat>, bool);

pub(super) fn ray(vector: &Point) -> Ray {
    (vector.y.checked_div(&vector.x), *vector > Point::default())
}

/// The robots that `robot` sees when they are opaque: the nearest on each ray.
pub(super) fn visible(at: &[Point], robot: usize) -> BTreeMap<Ray, usize> {
    let mut nearest = BTreeMap::new();
    for other in (0..at.len()).filter(|other| *other != robot) {
        let ray = ray(&at[other].minus(&at[robot]));
        let is_forward = ray.1;
        let known = nearest.entry(ray).or_insert(other);
        // Along a line, the order of points is the order in which the line passes them.
        if (at[other] < at[*known]) == is_forward {
            *known = other;
        }
    }
    nearest
}

pub(super) fn is_a_line(at: &[Point]) -> bool {
    at.iter().skip(2).all(|point| at[1].minus(&at[0]).cross(&point.minus(&at[0])).is_zero())
}

/// What `robot` gets from a look at `others`: their points in its own frame, and their lights.
pub(super) fn snapshot(
    robots: &[Placed],
    robot: usize,
    others: impl Iterator<Item = usize>,
) -> BTreeSet<(Point, &str)> {
    let localize = robots[robot].frame.localizer(&robots[robot].at);
    let entry = |index: usize| (localize(&robots[index].at).0, &robots[index].light[..]);
    others.chain([robot]).map(entry).collect()
}

/// The robots as they now stand.
pub(super) fn standing(machine: &Machine<'_>) -> Vec<Placed> {
    let placed = |body: &Body| Placed {
        at: body.at.clone(),
        light: machine.model.light_name(body.light).to_owned(),
        frame: body.frame.clone(),
    };
    machine.bodies.iter().map(placed).collect()
}

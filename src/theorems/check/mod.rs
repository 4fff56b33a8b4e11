//! The checker of certificates. It trusts nothing in them, and calls none of the searches.

mod oblivious;
mod run;
mod symmetric;

use std::collections::{BTreeMap, BTreeSet};

use super::Certificate;
use crate::exact::{Point, Rat};
use crate::lang::{Agreement, Model};
use crate::trace::Placed;
use crate::world::is_legal_frame;
pub(crate) use oblivious::TOO_MANY_CASES;

/// Says in a sentence what `certificate` proves, or why it is refused. `model` is that of its run.
pub(crate) fn verify(certificate: &Certificate, model: Option<&Model>) -> Result<String, String> {
    let proved = match certificate {
        Certificate::Oblivious(certificate) => oblivious::verify(certificate)?,
        Certificate::Symmetric(certificate) => symmetric::verify(certificate)?,
    };
    let Some(run) = certificate.run() else { return Ok(proved) };
    let model = model.ok_or("the run has no model")?;
    Ok(format!("{proved}; {}", run::verify(certificate, run, model)?))
}

fn require(condition: bool, otherwise: impl Into<String>) -> Result<(), String> {
    if condition { Ok(()) } else { Err(otherwise.into()) }
}

/// The points of `robots`, if they are distinct and the frames keep to `agreement`.
fn positions(robots: &[Placed], agreement: Agreement, what: &str) -> Result<Vec<Point>, String> {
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
type Ray = (Option<Rat>, bool);

fn ray(vector: &Point) -> Ray {
    (vector.y.checked_div(&vector.x), *vector > Point::default())
}

/// The robots that `robot` sees when they are opaque: the nearest on each ray.
fn visible(at: &[Point], robot: usize) -> BTreeMap<Ray, usize> {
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

fn is_a_line(at: &[Point]) -> bool {
    at.iter().skip(2).all(|point| at[1].minus(&at[0]).cross(&point.minus(&at[0])).is_zero())
}

/// What `robot` gets from a look at `others`: their points in its own frame, and their lights.
fn snapshot(
    robots: &[Placed],
    robot: usize,
    others: impl Iterator<Item = usize>,
) -> BTreeSet<(Point, &str)> {
    let localize = robots[robot].frame.localizer(&robots[robot].at);
    let entry = |index: usize| (localize(&robots[index].at).0, &robots[index].light[..]);
    others.chain([robot]).map(entry).collect()
}

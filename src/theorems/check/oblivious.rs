//! Confirms impostors by comparing views, and their absence by a plain enumeration.

use std::collections::{BTreeMap, BTreeSet};

use super::basics::{Ray, is_a_line, positions, ray, require, snapshot, visible};
use crate::exact::{Point, Rat, similar};
use crate::files::MAX_ROBOTS;
use crate::lang::Agreement;
use crate::stop::is_interrupted;
use crate::theorems::certificate::{Oblivious, confirmed_in_haste};
use crate::trace::Placed;
use crate::world::shifted_and_sorted;

/// The most views that the enumeration tries.
const BUDGET: usize = 20_000_000;
pub(crate) const TOO_MANY_CASES: &str = "there are too many cases to enumerate";

pub(super) fn verify(certificate: &Oblivious) -> Result<String, String> {
    let Oblivious { found, exhaustive, common_unit, pattern, formed, impostor, matches, .. } =
        certificate;
    let at = positions(formed, Agreement::TwoAxis, "the formed pattern")?;
    require(!at.is_empty(), "the formed pattern has no robots")?;
    let views = views(formed, &at)?;
    require(
        shifted_and_sorted(&at) == shifted_and_sorted(pattern) || similar(&at, pattern),
        "the formed robots are not similar to the pattern",
    )?;
    let alike = |robots: &[Placed]| {
        let Placed { light, frame, .. } = &formed[0];
        require(
            robots.iter().all(|robot| robot.light == *light),
            "oblivious robots have one light",
        )?;
        let shares_unit = robots.iter().all(|robot| robot.frame == *frame);
        require(shares_unit || !common_unit, "the robots do not have a common unit")
    };
    alike(formed)?;

    let first = (!impostor.is_empty() || !matches.is_empty()).then_some((impostor, matches));
    let listed: Vec<_> = match &certificate.impostors {
        Some(list) => list.iter().map(|one| (&one.impostor, &one.matches)).collect(),
        None => first.into_iter().collect(),
    };
    require(listed.first() == first.as_ref(), "`impostors` does not begin with `impostor`")?;
    require(*found == first.is_some(), "`found` disagrees with `impostor`")?;
    let mut shapes = BTreeSet::new();
    for (robots, matches) in &listed {
        let n = formed.len();
        require(shapes.len() < confirmed_in_haste(n) || !is_interrupted(), "interrupted")?;
        require(
            robots.len() == n && matches.len() == n,
            format!("an impostor needs {n} robots and matches"),
        )?;
        let at = positions(robots, Agreement::TwoAxis, "the impostor")?;
        alike(robots)?;
        for (robot, (view, twin)) in self::views(robots, &at)?.iter().zip(*matches).enumerate() {
            if views.get(*twin) != Some(view) {
                return Err(format!(
                    "impostor robot {robot} does not have the view of formed robot {twin}"
                ));
            }
        }
        require(!similar(&at, pattern), "the impostor is similar to the pattern")?;
        require(
            shapes.insert(normalised(&shifted_and_sorted(&at))),
            "an impostor is listed twice",
        )?;
    }

    // The least sizes are argued in docs/impossibility.md.
    let least = if *common_unit { 5 } else { 4 };
    require(
        !certificate.smallest || (*found && at.len() == least),
        "this is not a smallest impostor",
    )?;
    if *exhaustive {
        require(certificate.limit.is_none(), "a search that met a limit is not exhaustive")?;
        Enumeration::confirm(&at, *common_unit, listed.len())?;
    } else {
        require(*found || certificate.limit.is_some(), "it gives no impostor, proof or limit")?;
    }
    let units = if *common_unit { "a common unit" } else { "private units" };
    let subject = format!("with {units}, this pattern of {} points", at.len());
    Ok(match (listed.len(), exhaustive) {
        (0, true) => format!("{subject} has no impostor"),
        (0, false) => "the search was stopped, and claims nothing about impostors".to_owned(),
        (1, false) => format!("{subject} has an impostor"),
        (1, true) => format!("{subject} has exactly one impostor"),
        (many, false) => format!("{subject} has at least {many} impostors"),
        (many, true) => format!("{subject} has exactly {many} impostors"),
    })
}

/// The view of every robot. On a line, where it may be long, a robot sees just its neighbours.
fn views<'a>(
    robots: &'a [Placed],
    at: &[Point],
) -> Result<Vec<BTreeSet<(Point, &'a str)>>, String> {
    let n = at.len();
    if !is_a_line(at) {
        require(n <= MAX_ROBOTS, format!("off a line there are at most {MAX_ROBOTS} robots"))?;
        return Ok((0..n).map(|i| snapshot(robots, i, visible(at, i).into_values())).collect());
    }
    let mut order: Vec<usize> = (0..n).collect();
    order.sort_by_key(|robot| &at[*robot]);
    let mut views = vec![BTreeSet::new(); n];
    for (rank, robot) in order.iter().enumerate() {
        let near = &order[rank.saturating_sub(1)..n.min(rank + 2)];
        views[*robot] = snapshot(robots, *robot, near.iter().copied());
    }
    Ok(views)
}

fn size(vector: &Point) -> Rat {
    vector.x.abs() + vector.y.abs()
}

/// The same list for all lists that differ by a scale.
fn normalised(vectors: &[Point]) -> Vec<Point> {
    let largest = vectors.iter().map(size).max().unwrap_or_default();
    vectors.iter().filter_map(|vector| vector.divided(&largest)).collect()
}

fn vectors(at: &[Point], robot: usize) -> Vec<Point> {
    visible(at, robot).into_values().map(|other| at[other].minus(&at[robot])).collect()
}

/// Gives each robot in turn each view, scaled to fit a robot that sees it, and adds what it sees.
struct Enumeration<'a> {
    formed: &'a [Point],
    common_unit: bool,
    views: &'a [BTreeMap<Ray, Point>],
    unmet: usize,
    budget: usize,
}

impl Enumeration<'_> {
    fn confirm(formed: &[Point], common_unit: bool, listed: usize) -> Result<(), String> {
        require(formed.len() <= MAX_ROBOTS, format!("only {MAX_ROBOTS} robots can be enumerated"))?;
        let all = (0..formed.len()).map(|robot| vectors(formed, robot));
        let distinct: BTreeSet<_> =
            all.map(|view| if common_unit { view } else { normalised(&view) }).collect();
        let views: Vec<_> = (distinct.into_iter())
            .map(|view| view.into_iter().map(|vector| (ray(&vector), vector)).collect())
            .collect();
        Enumeration { formed, common_unit, views: &views, unmet: listed, budget: BUDGET }
            .grow(&[Point::default()], &mut Vec::new())
    }

    /// `given` holds the views of the first robots of `at`.
    fn grow(&mut self, at: &[Point], given: &mut Vec<Vec<Point>>) -> Result<(), String> {
        let (robot, n) = (given.len(), self.formed.len());
        let Some(here) = at.get(robot) else {
            if robot == n && (0..n).all(|i| vectors(at, i) == given[i]) && !similar(at, self.formed)
            {
                self.unmet =
                    self.unmet.checked_sub(1).ok_or("there is an impostor that it omits")?;
            }
            return Ok(());
        };
        let watcher = (0..robot).find(|other| given[*other].contains(&here.minus(&at[*other])));
        let back = watcher.map(|watcher| at[watcher].minus(here));
        let taken: BTreeSet<&Point> = at.iter().collect();
        for view in self.views {
            self.budget = self.budget.checked_sub(1).ok_or(TOO_MANY_CASES)?;
            require(!is_interrupted(), "interrupted")?;
            let scale = match &back {
                // The robot at the origin is the first by x and y, and sets the scale.
                None => view.keys().all(|(_, is_forward)| *is_forward).then_some(Rat::ONE),
                Some(back) => {
                    view.get(&ray(back)).and_then(|own| size(back).checked_div(&size(own)))
                }
            };
            let Some(scale) = scale.filter(|scale| !self.common_unit || *scale == Rat::ONE) else {
                continue;
            };
            let scaled = || view.values().map(|vector| vector.scaled(&scale));
            let new = scaled().map(|vector| here.plus(&vector)).filter(|to| !taken.contains(to));
            let new: Vec<Point> = new.take(n + 1 - at.len()).collect();
            if at.len() + new.len() <= n {
                let more = [at, &new].concat();
                given.push(scaled().collect());
                if vectors(&more, robot) == given[robot] {
                    self.grow(&more, given)?;
                }
                given.pop();
            }
        }
        Ok(())
    }
}

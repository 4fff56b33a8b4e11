//! Confirms the invariant of Theorem 2 at the start, and its step on the plain semantics.

use super::basics::{positions, require, snapshot, standing, visible};
use crate::exact::{Local, Point, Rat, segments_meet};
use crate::files::MAX_ROBOTS;
use crate::lang::{Agreement, Model};
use crate::theorems::certificate::{Case, Ending, Symmetric};
use crate::trace::{Action, Event, Kind, Machine, Placed, Record};
use crate::world::{Options, Scheduler};

pub(super) fn verify(certificate: &Symmetric) -> Result<String, String> {
    let Symmetric { solvable, axis, robots, pairs, step, run } = certificate;
    let n = robots.len();
    require((1..=MAX_ROBOTS).contains(&n), format!("a start has 1 to {MAX_ROBOTS} robots"))?;
    let at = positions(robots, Agreement::OneAxis, "the start")?;
    if *solvable {
        let is_bare = axis.is_none() && pairs.is_none() && step.is_none() && run.is_none();
        require(is_bare, "a solvable start has no axis, pairs, step or run")?;
        // A mirror line passes through the centre of gravity.
        let sum = at.iter().fold(Rat::ZERO, |sum, point| sum.plus(&point.y));
        let axis = sum.times(&Rat::fraction(1, n as u32));
        require(
            partners(robots, &axis).is_err(),
            format!("the line y = {axis} mirrors the start"),
        )?;
        return Ok("no horizontal line free of robots mirrors this start".to_owned());
    }
    let axis = axis.as_ref().ok_or("an unsolvable start needs an `axis`")?;
    let partner = invariant(robots, axis)?;
    if let Some(pairs) = pairs {
        let mut listed = pairs.clone();
        listed.sort_unstable();
        let above = (0..n).filter(|robot| at[*robot].y > *axis);
        require(
            above.map(|robot| [robot, partner[robot]]).eq(listed),
            "`pairs` are not the mirror pairs",
        )?;
    }
    for (robot, twin) in partner.iter().copied().enumerate() {
        let opaque = |robot| snapshot(robots, robot, visible(&at, robot).into_values());
        let are_equal = snapshot(robots, robot, 0..n) == snapshot(robots, twin, 0..n)
            && opaque(robot) == opaque(twin);
        require(are_equal, format!("robots {robot} and {twin} have different views"))?;
    }
    for (index, case) in step.iter().flatten().enumerate() {
        one_round(robots, axis, &partner, index, case)
            .map_err(|why| format!("case {} of the step: {why}", index + 1))?;
    }
    Ok(format!(
        "the line y = {axis} mirrors these {n} robots and holds none, and partners have equal views"
    ))
}

fn mirrored(point: &Point, axis: &Rat) -> Point {
    Point::new(point.x.clone(), axis.plus(axis).minus(&point.y))
}

/// For each robot, another at its mirror image with its light.
fn partners(robots: &[Placed], axis: &Rat) -> Result<Vec<usize>, String> {
    let partner = |(index, robot): (usize, &Placed)| {
        require(robot.at.y != *axis, format!("robot {index} stands on the axis"))?;
        let image = mirrored(&robot.at, axis);
        (robots.iter().position(|other| other.at == image && other.light == robot.light))
            .ok_or_else(|| format!("robot {index} has no partner with its light at {image}"))
    };
    robots.iter().enumerate().map(partner).collect()
}

/// The partners, if also every decision sends them to mirror images. Both sides of that equation
/// are affine in the decision, so three decisions not on a line settle it for the whole plane.
fn invariant(robots: &[Placed], axis: &Rat) -> Result<Vec<usize>, String> {
    let partners = partners(robots, axis)?;
    for (index, (robot, twin)) in robots.iter().zip(&partners).enumerate() {
        let agree = [(0, 0), (1, 0), (0, 1)].into_iter().all(|(x, y)| {
            let goal = |robot: &Placed| robot.frame.globalize(&robot.at, Local(Point::new(x, y)));
            mirrored(&goal(robot), axis) == goal(&robots[*twin])
        });
        require(agree, format!("the frames of robots {index} and {twin} are not mirror images"))?;
    }
    Ok(partners)
}

/// The invariant, in a state between two rounds.
pub(super) fn invariant_holds(machine: &Machine<'_>, axis: &Rat) -> Result<(), String> {
    invariant(&standing(machine), axis).map(drop)
}

/// Whether the ways that two robots have decided on meet.
pub(super) fn ways_meet(machine: &Machine<'_>) -> bool {
    let ways: Vec<[&Point; 2]> = (machine.bodies.iter())
        .map(|body| [&body.at, body.course.as_ref().map_or(&body.at, |course| &course.to)])
        .collect();
    (0..ways.len()).any(|b| (0..b).any(|a| segments_meet(ways[a], ways[b])))
}

/// Plays an FSYNC round of a rule by which one pair changes its light and makes the case's move.
fn one_round(
    robots: &[Placed],
    axis: &Rat,
    partner: &[usize],
    index: usize,
    Case { robot, to, ends }: &Case,
) -> Result<(), String> {
    let pair = [*robot, *partner.get(*robot).ok_or("there is no such robot")?];
    let Placed { at, frame, .. } = &robots[*robot];
    let (side, goal) = (at.y.cmp(axis), frame.globalize(at, Local(to.clone())));
    let expected = [std::cmp::Ordering::Equal, side.reverse(), side][index];
    require(goal.y.cmp(axis) == expected, "its decision belongs to another case")?;

    let model = Model::parse(&format!(
        "lights idle, chosen, changed\nagreement one-axis\nvisibility transparent\n\
         rule {{ if me.light == chosen {{\nlight changed\nmove ({}, {})\n}} }}",
        to.x, to.y
    ))
    .map_err(|error| error.to_string())?;
    let lit = |(index, robot): (usize, &Placed)| Placed {
        light: if pair.contains(&index) { "chosen" } else { "idle" }.to_owned(),
        ..robot.clone()
    };
    let options = Options { scheduler: Scheduler::Fsync, ..Options::default() };
    let start = robots.iter().enumerate().map(lit).collect();
    let mut machine =
        Machine::new(&model, &Record::new(&model, &options, &[], start, "", Kind::Stuck))?;
    for robot in 0..robots.len() {
        machine.apply(&machine.look_event(robot))?;
    }
    let is_safe = !ways_meet(&machine);
    let mut both = |event: &dyn Fn(usize) -> Event| {
        pair.into_iter().try_for_each(|robot| machine.apply(&event(robot)))
    };
    both(&|robot| Event::new(robot, Action::Light))?;
    both(&|robot| Event::new(robot, Action::Start))?;
    match ends {
        Ending::Collision(point) => {
            both(&|robot| Event::advance(robot, point.clone()))?;
            require(machine.collision().is_some(), "it ends in no collision")
        }
        Ending::Symmetric => {
            both(&|robot| Event::new(robot, Action::End))?;
            require(is_safe, "it ends in a collision")?;
            invariant_holds(&machine, axis)
        }
    }
}

//! Loops whose positions never repeat: the kernel confirms that their turns keep a set.

use super::instants::instants;
use super::{Action, Event, Machine, Record};
use crate::exact::{Rat, Signs};
use crate::kernel::{Face, Refusal, Round, crossed_faces};
use crate::lang::Claim;
use crate::symbolic::solver::Solver;

/// Whether the robots are stable, and stand as the faces demand.
pub(super) fn is_within(machine: &Machine<'_>, faces: &[Face]) -> bool {
    let is_met = |face: &Face| {
        let terms = face.factors.iter().zip(&machine.bodies).map(|(own, body)| own.dot(&body.at));
        let sign = Signs::of(terms.fold(Rat::ZERO, |sum, term| sum + term).cmp(&face.bound));
        Signs::of_relation(&face.relation).is_some_and(|signs| signs.has(sign))
    };
    let mut bodies = machine.bodies.iter();
    bodies.all(|body| body.next_light.is_none() && body.course.is_none() && !body.has_crashed)
        && faces.iter().all(is_met)
}

/// The faces that the looks of `events` may cross, if the robots begin lit as in `machine`.
pub(crate) fn faces_crossed_by(
    machine: &Machine<'_>,
    events: &[Event],
    (claim, subject): (&Claim, usize),
    faces: &[Face],
) -> Result<Vec<usize>, Refusal> {
    let lookers = |instant: &[Event]| {
        Vec::from_iter(instant.iter().filter(|own| own.action == Action::Look).map(|own| own.robot))
    };
    let round = Round {
        model: machine.model,
        scheduler: machine.scheduler.into(),
        claim,
        subject,
        pattern: &machine.pattern,
        robots: machine.bodies.iter().map(|body| (body.light, body.frame.clone())).collect(),
        turns: instants(events).map(lookers).filter(|turn| !turn.is_empty()).collect(),
    };
    crossed_faces(&round, faces, &Solver)
}

/// Confirms that the loop's turns can be repeated for ever from `end`, the trace's last state. They
/// have the same looks at each instant as the loop, so they keep any bound that two loops keep.
pub(super) fn confirm_set(
    end: &Machine<'_>,
    record: &Record,
    claim: &Claim,
    subject: usize,
    faces: &[Face],
) -> Result<(), String> {
    let events = record.cycle.as_ref().and_then(|cycle| record.events.get(cycle.start..));
    if !is_within(end, faces) {
        return Err("the loop does not end with stable robots in its set".to_owned());
    }
    let crossed = faces_crossed_by(end, events.unwrap_or_default(), (claim, subject), faces);
    match crossed.map_err(|why| format!("the loop is not shown to go on: {why}"))?.first() {
        Some(face) => Err(format!("the loop's turns need not keep {}", describe(&faces[*face]))),
        None => Ok(()),
    }
}

/// As in "where x0 = 1 and y2 - y1 >= 3".
pub(crate) fn describe_set(faces: &[Face]) -> String {
    match Vec::from_iter(faces.iter().map(describe)).split_last() {
        None => "going, wherever they are".to_owned(),
        Some((last, [])) => format!("where {last}"),
        Some((last, others)) => format!("where {} and {last}", others.join(", ")),
    }
}

fn describe(face: &Face) -> String {
    let mut sum = String::new();
    for (robot, factor) in face.factors.iter().enumerate() {
        for (axis, factor) in [('x', &factor.x), ('y', &factor.y)] {
            let sign = match (sum.is_empty(), factor.sign().is_lt()) {
                _ if factor.is_zero() => continue,
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            let size = Some(factor.abs()).filter(|size| *size != Rat::ONE);
            let size = size.map_or_else(String::new, |size| format!("{size} "));
            sum += &format!("{sign}{size}{axis}{robot}");
        }
    }
    format!("{} {} {}", if sum.is_empty() { "0" } else { &sum }, face.relation, face.bound)
}

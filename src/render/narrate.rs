//! What happens in each event of a trace, in the terms that every format shares.

use crate::exact::Frame;
use crate::lang::{Agreement, Span};
use crate::trace::{Action, Event, Machine};

/// What a look took in, and what came of it.
pub(super) struct Snapshot {
    pub seen: Vec<usize>,
    pub hidden: Vec<usize>,
    /// The `move` or `light` that was taken, or the part of the rule that was undefined.
    pub decided_at: Option<Span>,
}

impl Snapshot {
    pub fn of(machine: &Machine<'_>, robot: usize) -> Snapshot {
        let seen = machine.seen_by(robot);
        let hidden = (0..machine.bodies.len())
            .filter(|other| *other != robot && !seen.contains(other))
            .collect();
        let ruling = machine.decide(robot);
        let decided_at = match ruling.outcome {
            Err(crate::lang::Fault::Undefined(span, _)) => Some(span).filter(|span| span.end > 0),
            _ => ruling.decided_at,
        };
        Snapshot { seen, hidden, decided_at }
    }
}

/// What the robot does in `event`, which is taken from the state `before`: "arrives at (0, 1)".
pub(super) fn deed(before: &Machine<'_>, event: &Event) -> String {
    let body = &before.bodies[event.robot];
    let destination = body.course.as_ref().map_or(&body.at, |course| &course.to);
    match (event.action, &event.to) {
        (Action::Look, _) => format!("looks from {}", body.at),
        (Action::Light, _) => {
            format!("turns {}", before.model.light_name(body.next_light.unwrap_or(body.light)))
        }
        (Action::Start, _) => format!("sets off for {destination}"),
        (Action::Advance, to) => {
            format!("gets to {} on its way to {destination}", to.as_ref().unwrap_or(&body.at))
        }
        (Action::End, _) => format!("arrives at {destination}"),
        (Action::Stop, _) => format!("is stopped at {}, short of {destination}", body.at),
    }
}

/// What a look decides: "decides to turn leader and to go to (0, 1)".
pub(super) fn decision(before: &Machine<'_>, look: &Event) -> String {
    let body = &before.bodies[look.robot];
    let Some((light, to)) = look.light.as_ref().zip(look.to.as_ref()) else {
        return "finds the rule undefined".to_owned();
    };
    match (light != before.model.light_name(body.light), *to != body.at) {
        (true, true) => format!("decides to turn {light} and go to {to}"),
        (true, false) => format!("decides to turn {light}"),
        (false, true) => format!("decides to go to {to}"),
        (false, false) => "decides to do nothing".to_owned(),
    }
}

/// The adversary's choices in a frame: "unit 2, Y down".
pub(super) fn describe_frame(agreement: Agreement, frame: &Frame) -> String {
    let unit = format!("unit {}", frame.unit().unwrap_or_default());
    match agreement {
        Agreement::TwoAxis => unit,
        Agreement::OneAxis => {
            format!("{unit}, Y {}", if frame.y.y.sign().is_gt() { "up" } else { "down" })
        }
        Agreement::Chirality | Agreement::None => format!("axes X = {}, Y = {}", frame.x, frame.y),
    }
}

//! What happens in each event of a trace, in the terms that every format shares.

use super::{count, departures};
use crate::exact::{Frame, Point};
use crate::lang::{Agreement, ClaimKind, FrameSet, Span};
use crate::trace::{Action, Event, Machine, Record, Story};
use crate::world::Start;

/// What a look took in, and what came of it.
pub(super) struct Snapshot {
    pub seen: Vec<usize>,
    pub hidden: Vec<usize>,
    /// The `move` or `light` that was taken, or the part of the rule that was undefined.
    pub decided_at: Option<Span>,
    /// The frame of this look, if frames change.
    pub frame: Option<Frame>,
}

impl Snapshot {
    pub fn of(machine: &Machine<'_>, look: &Event) -> Snapshot {
        let robot = look.robot;
        let seen = machine.seen_by(robot);
        let hidden = (0..machine.bodies.len())
            .filter(|other| *other != robot && !seen.contains(other))
            .collect();
        let (frame, ruling) = machine.ruling_for(look).unzip();
        let decided_at = ruling.and_then(|ruling| match ruling.outcome {
            Err(crate::lang::Fault::Undefined(span, _)) => Some(span).filter(|span| span.end > 0),
            _ => ruling.decided_at,
        });
        Snapshot {
            seen,
            hidden,
            decided_at,
            frame: frame.filter(|_| machine.model.frames_change).cloned(),
        }
    }
}

/// What the robot does in `event`, which is taken from the state `before`: "arrives at (0, 1)".
pub(super) fn deed(before: &Machine<'_>, event: &Event) -> String {
    let body = &before.bodies[event.robot];
    let destination = body.course.as_ref().map_or(&body.at, |course| &course.to);
    let deed = match (event.action, &event.to) {
        (Action::Look, _) if event.together => {
            format!("looks at the same instant from {}", body.at)
        }
        (Action::Look, _) => format!("looks from {}", body.at),
        (Action::Crash, _) => format!("crashes at {}", body.at),
        (Action::Light, _) => {
            format!("turns {}", before.model.light_name(body.next_light.unwrap_or(body.light)))
        }
        (Action::Start, _) => format!("sets off for {destination}"),
        (Action::Advance, to) => {
            let meanwhile = if event.together { "meanwhile " } else { "" };
            format!(
                "{meanwhile}gets to {} on its way to {destination}",
                to.as_ref().unwrap_or(&body.at)
            )
        }
        (Action::End, _) => format!("arrives at {destination}"),
        (Action::Stop, _) => format!("is stopped at {}, short of {destination}", body.at),
    };
    let is_said = matches!(event.action, Action::Look | Action::Advance);
    if event.together && !is_said { format!("{deed} at the same instant") } else { deed }
}

/// What a look decides: "decides to turn leader and to go to (0, 1)".
pub(super) fn decision(before: &Machine<'_>, look: &Event) -> String {
    let body = &before.bodies[look.robot];
    let Some((light, to)) = look.light.as_ref().zip(look.to.as_ref()) else {
        return "finds the rule undefined".to_owned();
    };
    let is_new = light != before.model.light_name(body.light);
    intention(is_new.then_some(light), (*to != body.at).then(|| to.to_string()))
}

/// The same from the new light and the destination, where there are any.
pub(crate) fn intention(light: Option<&str>, to: Option<String>) -> String {
    match (light, to) {
        (Some(light), Some(to)) => format!("decides to turn {light} and go to {to}"),
        (Some(light), None) => format!("decides to turn {light}"),
        (None, Some(to)) => format!("decides to go to {to}"),
        (None, None) => "decides to do nothing".to_owned(),
    }
}

/// Some frames of a table, by what they alone have in common if there is such a thing.
pub(crate) fn describe_frames(agreement: Agreement, table: &[Frame], chosen: FrameSet) -> String {
    const MOST_LISTED: usize = 3;
    let side = |frame: &Frame| match (agreement, frame.is_mirrored()) {
        (Agreement::OneAxis, false) => "Y up",
        (Agreement::OneAxis, true) => "Y down",
        (_, false) => "anticlockwise axes",
        (_, true) => "clockwise axes",
    };
    let namings: [&dyn Fn(&Frame) -> String; 6] = [
        &|_| "any frame".to_owned(),
        &|frame| format!("unit {}", frame.unit().unwrap_or_default()),
        &|frame| side(frame).to_owned(),
        &|frame| {
            format!(
                "X along {}",
                frame.x.divided(&frame.unit().unwrap_or_default()).unwrap_or_default()
            )
        },
        &|frame| format!("Y along {}", frame.up()),
        &|frame| describe_frame(agreement, frame),
    ];
    let names = namings.iter().find_map(|name| {
        let mut names: Vec<String> = Vec::new();
        for own in chosen.iter().map(|index| name(&table[index])) {
            names.extend((!names.contains(&own)).then_some(own));
        }
        (table.iter().filter(|frame| names.contains(&name(frame))).count() == chosen.iter().count())
            .then_some(names)
    });
    let mut names = names.unwrap_or_default();
    if names.len() > MOST_LISTED + 1 {
        let more = names.drain(MOST_LISTED..).count();
        names.push(format!("{more} more"));
    }
    names.join(" or ")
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

/// The event in a few words; of a look, what it decides.
pub(super) fn act(before: &Machine<'_>, event: &Event) -> String {
    match event.action {
        Action::Look => {
            let frame = before.model.frames_change.then(|| before.ruling_for(event)).flatten();
            let with = frame.map(|(frame, _)| {
                format!(" with {},", describe_frame(before.model.agreement, frame))
            });
            format!("looks{} and {}", with.unwrap_or_default(), decision(before, event))
        }
        _ => deed(before, event),
    }
}

/// A robot's state: "(0, 1) off, will turn leader, moving to (0, 2)".
pub(super) fn condition(machine: &Machine<'_>, robot: usize) -> String {
    let body = &machine.bodies[robot];
    let mut text = format!("{} {}", body.at, machine.model.light_name(body.light));
    text.extend(body.has_crashed.then_some(", crashed"));
    if let Some(light) = body.next_light {
        text += &format!(", will turn {}", machine.model.light_name(light));
    }
    if let Some(course) = body.course.as_ref().filter(|course| !course.ended) {
        text +=
            &format!(", {} to {}", if course.started { "moving" } else { "will go" }, course.to);
    }
    text
}

/// "Counterexample to no_collision".
pub(super) fn headline(record: &Record) -> String {
    let subject = record.subject.map_or_else(String::new, |robot| format!(" for robot {robot}"));
    format!("Counterexample to {}{subject}", record.property)
}

/// "apf-one-axis: 3 opaque robots, async, 34 steps".
pub(super) fn setting(story: &Story<'_>) -> String {
    let (record, model) = (story.record, story.states[0].model);
    let robot = &format!("{} robot", model.sight.name());
    let delta = record.delta.as_ref().map_or_else(String::new, |delta| format!(", delta {delta}"));
    let (robots, steps) = (count(record.robots.len(), robot), count(record.events.len(), "step"));
    let more = departures(model, record.crashes.unwrap_or(0), record.bound);
    let pattern = pattern(story).map_or_else(String::new, |own| format!("; pattern {own}"));
    format!("{}: {robots}, {}{more}{delta}, {steps}{pattern}", model.name(), record.scheduler)
}

/// The pattern of a trace, if the rule, an assumption or the claim reads it.
pub(super) fn pattern(story: &Story<'_>) -> Option<String> {
    let Machine { model, pattern, .. } = &story.states[0];
    let claims = Vec::from_iter(model.claim(&story.record.property).ok().cloned());
    model.reads_pattern(&claims).then(|| listed_points(pattern))
}

/// As `--pattern` takes them, unless there are too many to read.
pub(super) fn listed_points(points: &[Point]) -> String {
    const MOST: usize = 12;
    let first = Start::new(points.iter().take(MOST).cloned());
    match points.len().saturating_sub(MOST) {
        0 => first.to_string(),
        more => format!("{first} and {more} more"),
    }
}

/// What the model claims: "Claim: always not collision". The built-in properties have no text.
pub(super) fn claim(story: &Story<'_>) -> Option<String> {
    let model = story.states[0].model;
    let claim = model.claim(&story.record.property).ok()?;
    let body = model.quote(claim.body.span());
    let hypothesis = claim.hypothesis.as_ref().map(|hypothesis| model.quote(hypothesis.span()));
    Some(match (claim.kind, hypothesis) {
        _ if claim.is_recurrent => format!("Claim: always eventually {body}"),
        (ClaimKind::Always, Some(hypothesis)) => {
            format!("Claim: always, {hypothesis} implies {body}")
        }
        (ClaimKind::LeadsTo, Some(hypothesis)) => format!("Claim: {hypothesis} leads to {body}"),
        (ClaimKind::Eventually, Some(given)) => format!("Claim: given {given}, eventually {body}"),
        (ClaimKind::Eventually, None) => format!("Claim: eventually {body}"),
        (ClaimKind::EventuallyAlways, _) => format!("Claim: eventually always {body}"),
        _ => format!("Claim: always {body}"),
    })
}

/// `text` with a capital and a full stop.
pub(super) fn sentence(text: &str) -> String {
    let mut letters = text.chars();
    letters
        .next()
        .map(|first| first.to_ascii_uppercase())
        .into_iter()
        .chain(letters)
        .chain(['.'])
        .collect()
}

//! The Informal Trace Format of Apalache and Quint.

use serde_json::{Value, json};

use super::narrate::headline;
use crate::exact::{Point, Rat, Similarity};
use crate::files::MARK;
use crate::trace::{Body, Kind, Loop, Story, describe_set, write_document};

/// ITF's `loop` says that a state repeats exactly. A loop that returns moved or scaled has only the
/// parameters `loop_start` and `loop_map`.
pub(super) fn itf(story: &Story<'_>) -> String {
    let (record, model) = (story.record, story.states[0].model);
    let robot = |body: &Body| {
        let course = body.course.as_ref().filter(|course| !course.ended);
        let mut robot = json!({
            "at": point(&body.at),
            "light": model.light_name(body.light),
            "next_light": model.light_name(body.next_light.unwrap_or(body.light)),
            "destination": point(course.map_or(&body.at, |course| &course.to)),
            "moving": body.motion().is_some(),
        });
        if record.crashes.is_some() {
            robot["crashed"] = body.has_crashed.into();
        }
        robot
    };
    let frames =
        record.robots.iter().map(|r| json!({ "x": point(&r.frame.x), "y": point(&r.frame.y) }));
    let mut parameters = serde_json::Map::new();
    parameters.insert("frames".into(), frames.collect());
    parameters.insert("pattern".into(), story.states[0].pattern.iter().map(point).collect());
    if let Some(cycle) = &record.cycle {
        let map = &cycle.map;
        let map =
            json!({ "x": point(&map.axes.x), "y": point(&map.axes.y), "shift": point(&map.shift) });
        parameters.insert("loop_map".into(), map);
        if let Some(faces) = &cycle.within {
            parameters.insert("loop_within".into(), describe_set(faces).into());
        }
        parameters.insert("loop_start".into(), integer(cycle.start));
    }
    let state = |step: usize| {
        let robots: Value = story.states[step].bodies.iter().map(robot).collect();
        let mut state = json!({ "#meta": { "index": step }, "robots": robots });
        match step.checked_sub(1).map(|index| &record.events[index]) {
            // Readers take only strings here. As a variable, the event would keep loops from closing.
            Some(event) => {
                state["#meta"]["robot"] = event.robot.to_string().into();
                state["#meta"]["do"] = json!(event.action);
            }
            None => parameters.iter().for_each(|(name, value)| state[name] = value.clone()),
        }
        state
    };
    let mut document = json!({
        "#meta": {
            "format": "ITF",
            "generator": MARK,
            "source": model.name(),
            "description": format!("{}: {}", headline(record), story.failure.text),
        },
        "params": parameters.keys().collect::<Vec<_>>(),
        "vars": ["robots"],
        "states": (0..story.states.len()).map(state).collect::<Vec<_>>(),
    });
    match (record.kind, &record.cycle) {
        (Kind::Loop, Some(cycle)) if *cycle == Loop::new(cycle.start, Similarity::identity()) => {
            document["loop"] = cycle.start.into();
        }
        (Kind::Stuck, _) => document["loop"] = record.events.len().into(),
        _ => {}
    }
    write_document(&document)
}

fn integer(value: impl ToString) -> Value {
    json!({ "#bigint": value.to_string() })
}

fn rational(value: &Rat) -> Value {
    let value = value.to_big();
    json!({ "num": integer(value.numer()), "den": integer(value.denom()) })
}

fn point(point: &Point) -> Value {
    json!({ "x": rational(&point.x), "y": rational(&point.y) })
}

//! One view on which two rules decide differently, and how it is shown.

use serde::Serialize;
use serde_json::{Value, json};

use super::cause::Example;
use crate::exact::{Frame, Point, Rat};
use crate::files::Listed;
use crate::lang::{Fault, Light, Model, Ruling, Swarm};
use crate::trace::{Machine, Record};
use crate::world::{Pattern, Start};

const SIDES: [&str; 2] = ["old", "new"];

/// A view, and what each rule makes of it. The order puts the simplest first.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Disagreement {
    /// Robots in all, robots seen, movers among those, and the length of the numbers.
    size: (usize, usize, usize, u64),
    pub(super) start: Example,
    /// 0 if it arises under the old rule, 1 if under the new.
    pub host: usize,
    pub light: String,
    pub(super) seen: Vec<Sighting>,
    /// The old and the new.
    pub(super) decisions: [Decided; 2],
}

/// A robot as the looker sees it, in the looker's coordinates.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub(super) struct Sighting {
    pub at: Point,
    pub light: String,
    pub moving: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub(super) struct Decided {
    /// The light and the destination in the looker's coordinates; neither if the rule is undefined.
    pub light: Option<String>,
    pub to: Option<Point>,
    /// The `move` or `light` that was taken, or else what is undefined, or else an arm that was entered.
    pub place: String,
    pub text: String,
}

impl Disagreement {
    pub fn robots(&self) -> usize {
        self.size.0
    }

    /// The view of the look with which a trace of `models[host]` ends. `None` if the other model lacks
    /// one of the lights there, or a destination is irrational.
    pub fn at_end_of(record: &Record, models: [&Model; 2], host: usize) -> Option<Disagreement> {
        let (mut machine, (look, events)) =
            (Machine::new(models[host], record).ok()?, record.events.split_last()?);
        events.iter().try_for_each(|event| machine.apply(event)).ok()?;
        let lights = |model: &Model| {
            let relit = machine
                .bodies
                .iter()
                .map(|body| model.light(models[host].light_name(body.light)).ok());
            relit.collect::<Option<Vec<Light>>>()
        };
        let instant = Instant {
            models,
            pattern: &machine.pattern,
            at: machine.positions(),
            moving: machine
                .bodies
                .iter()
                .map(|own| own.motion().is_some_and(|way| way.from != own.at))
                .collect(),
            lights: &[lights(models[0])?, lights(models[1])?],
            looker: look.robot,
        };
        let listed = record.robots.iter().map(|own| Listed {
            at: own.at.clone(),
            light: Some(own.light.clone()).filter(|light| *light != models[host].lights[0]),
        });
        let start =
            Start::listed(listed.collect()).with_pattern(Pattern::Points(machine.pattern.clone()));
        let (start, frames) = (Example::new(&start, (0, 0)), machine.frames_of(look.robot));
        frames.iter().find_map(|frame| instant.disagreement(frame, &start, host))
    }

    pub fn to_value(&self) -> Value {
        json!({
            "robots": self.start.robots,
            "pattern": self.start.pattern,
            "arises_in": SIDES[self.host],
            "light": self.light,
            "seen": self.seen,
            "old": self.decisions[0],
            "new": self.decisions[1],
        })
    }

    pub fn text(&self, heading: &str) -> String {
        let mut text = format!(
            "\n{heading} that the rules decide differently, in the robot's own coordinates:\n  me    (0, 0) {}\n",
            self.light
        );
        for robot in &self.seen {
            let moving = if robot.moving { ", in the middle of a move" } else { "" };
            text += &format!("  sees  {} {}{moving}\n", robot.at, robot.light);
        }
        for (side, Decided { light, to, place, text: line }) in SIDES.iter().zip(&self.decisions) {
            let parts = [
                light
                    .as_ref()
                    .filter(|light| **light != self.light)
                    .map(|light| format!("turns {light}")),
                to.as_ref().filter(|to| !to.is_origin()).map(|to| format!("moves to {to}")),
                to.is_none().then(|| "is undefined".to_owned()),
            ];
            let what = parts.into_iter().flatten().collect::<Vec<_>>().join(" and ");
            let what = if what.is_empty() { "does nothing" } else { &what };
            text += &format!("  {side}   {what}, at {place}: {line}\n");
        }
        let (side, Example { robots, pattern, .. }) = (SIDES[self.host], &self.start);
        text + &format!(
            "  It arises under the {side} rule from \"{robots}\" with the pattern {pattern}.\n"
        )
    }
}

/// The swarm when one robot looks.
pub(super) struct Instant<'a> {
    /// The old and the new.
    pub models: [&'a Model; 2],
    pub pattern: &'a [Point],
    pub at: Vec<Point>,
    pub moving: Vec<bool>,
    /// As each model numbers them.
    pub lights: &'a [Vec<Light>; 2],
    pub looker: usize,
}

impl Instant<'_> {
    /// Runs both rules on exact positions.
    pub fn disagreement(
        &self,
        frame: &Frame,
        start: &Example,
        host: usize,
    ) -> Option<Disagreement> {
        let Instant { at, lights, looker, .. } = self;
        let [old, new] = [self.decide(0, frame)?, self.decide(1, frame)?];
        // Of rules that choose, show a decision that only one of them has.
        let only = |own: &[Decided], others: &[Decided]| {
            own.iter().position(|own| {
                others.iter().all(|other| (&own.light, &own.to) != (&other.light, &other.to))
            })
        };
        let (lost, gained) = (only(&old, &new), only(&new, &old));
        lost.or(gained)?;
        let decisions = [old[lost.unwrap_or(0)].clone(), new[gained.unwrap_or(0)].clone()];
        let is_seen = |robot| self.models.iter().any(|model| model.sight.sees(at, *looker, robot));
        let name = |robot: usize| self.models[0].light_name(lights[0][robot]).to_owned();
        let localize = frame.localizer(&at[*looker]);
        let sighting = |robot: usize| Sighting {
            at: localize(&at[robot]).0,
            light: name(robot),
            moving: self.moving[robot],
        };
        let others = (0..at.len()).filter(|robot| robot != looker && is_seen(*robot));
        let mut seen: Vec<Sighting> = others.map(sighting).collect();
        seen.sort();
        let movers = seen.iter().filter(|robot| robot.moving).count();
        let length = |number: &Rat| number.bits() + number.denominator().bits();
        let length = seen.iter().map(|robot| length(&robot.at.x) + length(&robot.at.y)).sum();
        Some(Disagreement {
            size: (at.len(), seen.len(), movers, length),
            start: start.clone(),
            host,
            light: name(*looker),
            seen,
            decisions,
        })
    }

    fn decide(&self, side: usize, frame: &Frame) -> Option<Vec<Decided>> {
        let (model, Instant { pattern, at, lights, looker, .. }) = (self.models[side], self);
        let order: Vec<usize> = (0..at.len()).collect();
        let decided = |ruling: Ruling<Rat>| {
            let (light, to, span) = match &ruling.outcome {
                Ok((light, to)) => (
                    Some(model.light_name(*light).to_owned()),
                    Some(frame.localizer(&at[*looker])(to).0),
                    ruling.line(model).or(model.rule_span())?,
                ),
                Err(Fault::Undefined(span, _)) => (None, None, *span),
                Err(_) => return None,
            };
            Some(Decided { light, to, place: model.place(span), text: model.quote(span) })
        };
        Swarm::new(model, pattern, at, &lights[side], &order)
            .rulings(*looker, frame)
            .map(decided)
            .collect()
    }
}

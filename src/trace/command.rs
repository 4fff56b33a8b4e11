//! The command that finds the violation of a trace again.

use super::{Machine, Record};
use crate::exact::{Point, Rat};
use crate::files::shell_line;
use crate::lang::MAX_MOVES;
use crate::world::{Scheduler, broken_assumption, frame_table};

impl Record {
    /// A `check` with this start, pattern and options, or a `prove --robots` if `check` would not
    /// try its frames. `None` if the rule is not among the trace's sources.
    pub fn command(&self) -> Option<String> {
        let model = self.load_model().ok()?;
        let start = Machine::new(&model, self).ok()?;
        let frames = || self.robots.iter().map(|own| &own.frame).chain(&self.frames);
        let mut units: Vec<Rat> = frames().filter_map(|frame| frame.unit()).collect();
        units.sort();
        units.dedup();
        let is_checked =
            frame_table(&model, &units).is_ok_and(|table| frames().all(|own| table.contains(own)));

        let point = |at: &Point| format!("{},{}", at.x, at.y);
        let robots = self.robots.iter().map(|own| match own.light == model.lights[0] {
            true => point(&own.at),
            false => format!("{}:{}", point(&own.at), own.light),
        });
        let lights = Vec::from_iter(start.bodies.iter().map(|body| body.light));
        let broken = broken_assumption(&model, &start.pattern, &start.positions(), &lights);
        let joined = |items: Vec<String>, between: &str| Some(items.join(between));
        let options = [
            ("--robots", joined(robots.collect(), " ")),
            ("--pattern", joined(start.pattern.iter().map(point).collect(), " ")),
            (
                "--units",
                joined(units.iter().map(Rat::to_string).collect(), ",").filter(|_| is_checked),
            ),
            (
                "--scheduler",
                (self.scheduler != Scheduler::Async).then(|| self.scheduler.to_string()),
            ),
            ("--movement", self.delta.as_ref().map(|_| "non-rigid".to_owned())),
            ("--delta", self.delta.as_ref().map(Rat::to_string)),
            ("--crashes", self.crashes.map(|most| most.to_string())),
            ("--bound", self.bound.map(|bound| bound.to_string())),
            (
                "--max-moves",
                self.max_moves.filter(|_| self.property == MAX_MOVES).map(|own| own.to_string()),
            ),
            ("--property", Some(self.property.clone())),
            ("--ignore-assumptions", matches!(broken, Ok(Some(_))).then(String::new)),
            ("--no-defaults", (!model.defaults.is_empty()).then(String::new)),
        ];
        let given = options.into_iter().filter_map(|(flag, value)| Some([flag.to_owned(), value?]));
        let words = ["swarmcheck", if is_checked { "check" } else { "prove" }, &self.model];
        let words = words.map(str::to_owned).into_iter().chain(given.flatten());
        Some(shell_line(words.filter(|word| !word.is_empty())))
    }
}

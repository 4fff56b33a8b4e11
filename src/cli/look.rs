//! `swarmcheck look`

use std::time::Duration;

use clap::Args;
use serde_json::{Value, json};

use super::options::{ModelArgs, StartArgs, parse_time};
use super::{Status, console};
use crate::error::Error;
use crate::lang::{FrameSet, Model, Question, Source};
use crate::look::{Answer, Configuration, Decided};
use crate::render::escape::plain;
use crate::render::{count, departures, describe_frames, intention};
use crate::trace::{FORMAT, write_document};
use crate::world::{Limits, Options, Untried, Watch, broken_assumption};

/// Show what each robot sees and decides in one configuration, or the value of an expression
#[derive(Args)]
#[command(after_help = "Examples:
  swarmcheck look apf-one-axis --robots \"0,0 0,1 0,2 1,0\"
  swarmcheck look apf-one-axis --robots \"0,0:leader 1,1 2,3\" --eval \"leader_configuration()\"
  swarmcheck look apf-one-axis --robots \"0,0 0,1 1,0\" --as 0 --eval \"next_line()\"

Exit status: 0 shown, 1 the rule or the expression may have no value, 2 bad input, 3 stopped.")]
pub(super) struct Look {
    /// A .swarm file, or the name of a built-in model
    model: String,
    #[command(flatten)]
    start: StartArgs,
    /// Give the value of this expression, as a claim would see it; may be repeated
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    eval: Vec<String>,
    /// Show only this robot, counting from 0, and evaluate as its rule would
    #[arg(long = "as", value_name = "ROBOT")]
    robot: Option<usize>,
    #[command(flatten)]
    common: ModelArgs,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    /// The time for the whole command, such as 30s or 2h
    #[arg(long, value_name = "TIME", value_parser = parse_time, help_heading = "Limits")]
    max_time: Option<Duration>,
}

/// Part of the result, in both forms.
#[derive(Default)]
struct Shown {
    text: String,
    entries: Vec<Value>,
    lacks_value: bool,
}

impl Shown {
    /// Adds what `work` shows, unless a stop has come due: it may then have gone wrong in any way.
    fn add(
        &mut self,
        watch: &Watch,
        work: impl FnOnce(&mut Shown) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut more = Shown::default();
        let outcome = watch.check().map(|()| work(&mut more));
        if let (Ok(outcome), None) = (outcome, watch.reached()) {
            outcome?;
            self.text += &more.text;
            self.entries.extend(more.entries);
            self.lacks_value |= more.lacks_value;
        }
        Ok(())
    }
}

impl Look {
    pub fn run(self, mut model: Model) -> Result<Status, Error> {
        let (start, options) = (
            self.start.read()?,
            Options { units: self.common.units(&model)?, ..Options::default() },
        );
        let n = start.robots.len();
        if let Some(robot) = self.robot.filter(|robot| *robot >= n) {
            return Err(Error::new(format!(
                "there is no robot {robot}: the {} are numbered from 0, in the order of --robots",
                count(n, "robot")
            )));
        }
        let read = |text: &String| {
            model.question(
                Source { name: "--eval".to_owned(), text: text.clone() },
                self.robot.is_some(),
            )
        };
        let questions: Vec<Question> = self.eval.iter().map(read).collect::<Result<_, _>>()?;
        console::catch_interrupts();
        let limits = Limits { max_time: self.max_time, max_memory: u64::MAX, ..Limits::default() };
        let watch = Watch::new(&limits);
        let _guard = watch.enter();
        let (swarm, mut shown) = (Configuration::new(&model, &start, &options)?, Shown::default());
        if let Ok(Some(name)) = broken_assumption(&model, &swarm.pattern, &swarm.at, &swarm.lights)
            && watch.reached().is_none()
        {
            console::warn([format!("as a start, this would break the assumption `{name}`")]);
        }
        for (text, question) in self.eval.iter().zip(&questions) {
            shown.add(&watch, |shown| {
                shown.text.extend((questions.len() > 1).then(|| format!("{text}:\n")));
                let values = self.show_values(&swarm, question, shown)?;
                shown.entries.push(json!({ "expression": text, "values": values }));
                Ok(())
            })?;
        }
        if questions.is_empty() {
            let robots = count(n, &format!("{} robot", model.sight.name()));
            shown.text = format!("{}: {robots}{}\n", model.name(), departures(&model, 0, None));
            for robot in self.robot.map_or(0..n, |robot| robot..robot + 1) {
                shown.add(&watch, |shown| show_robot(&swarm, robot, shown))?;
            }
            let note = Untried::of(&model, []).note();
            shown.text.extend((!note.is_empty()).then(|| format!("\n{note}")));
        }
        let key = if questions.is_empty() { "robots" } else { "expressions" };
        let mut document = json!({ "format": FORMAT, key: shown.entries });
        let mut status = if shown.lacks_value { Status::Failed } else { Status::Passed };
        if let Some(limit) = watch.reached() {
            let caveat = format!("Not finished: {}", limit.describe(&limits, n, &model));
            shown.text += &format!("{caveat}.\n");
            (document["reason"], status) = (caveat.into(), Status::Unsettled);
        }
        console::print(&if self.json { write_document(&document) } else { shown.text })?;
        Ok(status)
    }

    fn show_values(
        &self,
        swarm: &Configuration<'_>,
        question: &Question,
        shown: &mut Shown,
    ) -> Result<Vec<Value>, Error> {
        let is_all = |frames: &FrameSet| frames.iter().count() == swarm.frames.len();
        let words =
            |frames: FrameSet| describe_frames(swarm.model.agreement, &swarm.frames, frames);
        let cases: Vec<(Answer<String>, Option<String>)> = match self.robot {
            Some(robot) => {
                let values = swarm.values_in_view(question, robot)?.into_iter();
                values
                    .map(|(value, frames)| {
                        (value, (!is_all(&frames)).then(|| format!("with {}", words(frames))))
                    })
                    .collect()
            }
            None => {
                let values = swarm.values_in_world(question)?;
                let varies = values.len() > 1;
                let example = |frames: Vec<FrameSet>| {
                    let narrowed = frames.into_iter().enumerate().filter(|(_, own)| !is_all(own));
                    let each: Vec<String> = narrowed
                        .map(|(robot, own)| format!("robot {robot} has {}", words(own)))
                        .collect();
                    varies.then(|| format!("for example if {}", each.join(" and ")))
                };
                values.into_iter().map(|(value, frames)| (value, example(frames))).collect()
            }
        };
        let show = |(value, when): (Answer<String>, Option<String>)| {
            let text = value.clone().unwrap_or_else(|why| format!("no value: {}", plain(&why)));
            shown.text += &format!(
                "{text}{}\n",
                when.as_ref().map_or_else(String::new, |when| format!("  ({when})"))
            );
            shown.lacks_value |= value.is_err();
            json!({ "value": value.as_ref().ok(), "undefined": value.as_ref().err(), "when": when })
        };
        Ok(cases.into_iter().map(show).collect())
    }
}

fn show_robot(swarm: &Configuration<'_>, robot: usize, shown: &mut Shown) -> Result<(), Error> {
    let (Configuration { model, at, lights, .. }, (seen, hidden)) = (swarm, swarm.sight(robot));
    let name = model.light_name(lights[robot]);
    let sighting = |other: &usize| match model.sight.read(lights[*other], false) {
        Some(light) => format!("{other} {} at {}", model.light_name(light), at[*other]),
        None => format!("{other} at {}", at[*other]),
    };
    let list = |robots: &[usize]| {
        if robots.is_empty() {
            "nobody".to_owned()
        } else {
            robots.iter().map(sighting).collect::<Vec<_>>().join(", ")
        }
    };
    shown.text += &format!("\nrobot {robot} at {}, {name}\n  sees {}\n", at[robot], list(&seen));
    shown.text.extend((!hidden.is_empty()).then(|| format!("  cannot see {}\n", list(&hidden))));
    let mut decisions = Vec::new();
    for (answer, frames) in swarm.decisions(robot)? {
        let (text, mut entry) = match &answer {
            Ok(Decided { light, to, line }) => {
                let light = model.light_name(*light);
                let what = intention(
                    (light != name).then_some(light),
                    to.as_ref().map(|[x, y]| format!("({x}, {y})")),
                );
                let source = line.map_or_else(String::new, |line| {
                    format!("  [{}: {}]", model.place(line), model.quote(line))
                });
                let to = to.as_ref().map_or_else(|| json!(at[robot]), |to| json!(to));
                (
                    format!("{what}{source}"),
                    json!({ "light": light, "to": to, "place": line.map(|line| model.place(line)) }),
                )
            }
            Err(why) => (format!("has no decision: {why}"), json!({ "undefined": why })),
        };
        shown.lacks_value |= answer.is_err();
        shown.text += &format!(
            "  with {}: {}\n",
            describe_frames(model.agreement, &swarm.frames, frames),
            plain(&text)
        );
        entry["frames"] = frames.iter().map(|index| json!(swarm.frames[index])).collect();
        decisions.push(entry);
    }
    shown.entries.push(json!({ "robot": robot, "at": at[robot], "light": name, "sees": seen, "hidden": hidden, "decisions": decisions }));
    Ok(())
}

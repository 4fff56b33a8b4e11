//! `swarmcheck test`

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use clap::Args;
use rayon::prelude::*;
use serde_json::json;

use super::family::Sizes;
use super::options::{StartArgs, ThreadArgs, load_model, read_scope};
use super::words::Line;
use super::{Status, console};
use crate::check::check_if_assumed;
use crate::error::Error;
use crate::explore::{Property, Verdict};
use crate::lang::{Expectation, Model, built_in_models};
use crate::prove::{Scope, prove};
use crate::render::count;
use crate::stop::is_interrupted;
use crate::trace::{FORMAT, write_document};
use crate::world::{Options, Start};

/// Run the `expect` lines of models
#[derive(Args)]
#[command(after_help = "A line such as
  expect holds: robots \"0,0 0,1 1,0\" pattern row scheduler ssync
takes the options of `check` without their dashes. One with `n`, such as
  expect holds: n 3..4
is a proof, and takes those of `prove`.

Examples:
  swarmcheck test mine.swarm
  swarmcheck test models/")]
pub(super) struct Test {
    /// Files, folders or built-in models [default: this folder or, if it has no model, the built-in ones]
    #[arg(value_name = "PATH")]
    paths: Vec<String>,
    /// Print the results as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    threads: ThreadArgs,
}

const OUTCOMES: [&str; 7] =
    ["holds", "sampled", "passes", "vacuous", "violated", "unknown", "refused"];

enum Outcome {
    /// With a note, or none.
    Met(&'static str),
    /// What was found instead.
    Found(String),
}

struct Case<'a> {
    model: &'a Model,
    line: &'a Expectation,
    starts: Starts,
    options: Options,
}

#[derive(Clone)]
enum Starts {
    Checked(Start),
    Proved(Scope),
}

impl Test {
    pub fn run(self) -> Result<Status, Error> {
        let mut models = Vec::new();
        for name in self.names()? {
            if !Model::is_part(&name)? {
                models.push(load_model(&name)?);
            }
        }
        let (mut cases, mut warnings) = (Vec::new(), BTreeSet::new());
        for (model, line) in
            models.iter().flat_map(|model| model.expectations.iter().map(move |line| (model, line)))
        {
            let more = Case::all_of(model, line, &mut warnings);
            cases.extend(more.map_err(|error| at_line(model, line, &error))?);
        }
        console::warn(warnings);
        if cases.is_empty() {
            return Err(Error::new(
                "there is no `expect` line to run; add one such as: expect holds: robots \"0,0 0,1 1,0\"",
            ));
        }
        self.threads.apply()?;
        console::catch_interrupts();
        let results: Vec<_> = cases.par_iter().map(Case::run).collect();
        let (mut text, mut items, mut passed, mut failed) = (String::new(), Vec::new(), 0, 0);
        for (case, result) in cases.iter().zip(results) {
            let title = format!(
                "{}  {}  {}",
                case.model.place(case.line.verdict.span),
                case.options.scheduler,
                case.line.verdict.text
            );
            let found = match result.map_err(|error| at_line(case.model, case.line, &error))? {
                Outcome::Met(note) => {
                    passed += 1;
                    text += &format!("ok      {title}{note}\n");
                    None
                }
                Outcome::Found(found) if is_interrupted() && found.starts_with("unknown") => {
                    continue;
                }
                Outcome::Found(found) => {
                    failed += 1;
                    text += &format!("FAILED  {title}, but found {found}\n");
                    Some(found)
                }
            };
            items.push(json!({
                "place": case.model.place(case.line.verdict.span),
                "scheduler": case.options.scheduler,
                "expected": case.line.verdict.text,
                "met": found.is_none(),
                "found": found,
            }));
        }
        text +=
            &format!("\n{}: {passed} passed, {failed} failed", count(cases.len(), "expectation"));
        text += &match cases.len() - passed - failed {
            0 => "\n".to_owned(),
            rest => format!(", {rest} interrupted\n"),
        };
        let document = json!({
            "format": FORMAT,
            "passed": passed,
            "failed": failed,
            "interrupted": cases.len() - passed - failed,
            "expectations": items,
        });
        console::print(&if self.json { write_document(&document) } else { text })?;
        Ok(match failed {
            _ if is_interrupted() => Status::Unsettled,
            0 => Status::Passed,
            _ => Status::Failed,
        })
    }

    fn names(&self) -> Result<Vec<String>, Error> {
        let mut files = Vec::new();
        if self.paths.is_empty() {
            find_models(Path::new("."), &mut files)?;
            if files.is_empty() {
                files.extend(built_in_models().into_iter().map(|(name, _)| name.into()));
            }
        }
        for path in self.paths.iter().map(PathBuf::from) {
            if path.is_dir() { find_models(&path, &mut files)? } else { files.push(path) }
        }
        Ok(files.iter().map(|file| file.to_string_lossy().into_owned()).collect())
    }
}

/// The `.swarm` files under `folder`, by name. Hidden folders, build output and links to folders
/// are passed over.
fn find_models(folder: &Path, files: &mut Vec<PathBuf>) -> Result<(), Error> {
    let entries = std::fs::read_dir(folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut entries: Vec<PathBuf> = entries
        .map_err(|error| Error::new(format!("cannot read {}: {error}", folder.display())))?;
    entries.sort();
    for path in entries {
        let is_hidden =
            path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
        if is_hidden || path.join("CACHEDIR.TAG").exists() {
            continue;
        } else if path.is_dir() && !path.is_symlink() {
            find_models(&path, files)?;
        } else if path.extension().is_some_and(|ending| ending == "swarm") {
            files.push(path);
        }
    }
    Ok(())
}

fn at_line(model: &Model, line: &Expectation, error: &Error) -> Error {
    Error::new(format!("{}: in this `expect` line: {error}", model.place(line.verdict.span)))
}

impl<'a> Case<'a> {
    /// One case per scheduler of the line.
    fn all_of(
        model: &'a Model,
        line: &'a Expectation,
        warnings: &mut BTreeSet<String>,
    ) -> Result<Vec<Case<'a>>, Error> {
        if !OUTCOMES.contains(&&line.verdict.text[..]) {
            return Err(Error::unknown("outcome", &line.verdict.text, OUTCOMES));
        }
        let parsed = Line::of(model, &line.words)?;
        warnings.extend(parsed.warning);
        let (starts, each) = match (parsed.n, parsed.pattern) {
            (Some(Sizes(sizes)), pattern) => {
                let scope = read_scope(&sizes, parsed.from.as_deref(), pattern.as_deref())?;
                (Starts::Proved(scope), parsed.run.each_for_proof(model)?)
            }
            (None, pattern) => {
                let robots = parsed.robots.unwrap_or_default();
                let pattern = pattern.unwrap_or_else(|| "block".to_owned());
                (Starts::Checked(StartArgs { robots, pattern }.read()?), parsed.run.each(model)?)
            }
        };
        let case = |options| Case {
            model,
            line,
            starts: starts.clone(),
            options: Options { parallel: false, ..options },
        };
        Ok(each.into_iter().map(case).collect())
    }

    fn run(&self) -> Result<Outcome, Error> {
        let expected = &self.line.verdict.text[..];
        let (outcome, detail) = match &self.starts {
            Starts::Proved(scope) => {
                let report = prove(self.model, scope, &self.options)?;
                self.outcome(report.verdict(), report.properties())
            }
            Starts::Checked(start) => match check_if_assumed(self.model, start, &self.options)? {
                Ok(report) => self.outcome(report.verdict(), report.properties()),
                Err(_) if expected == "refused" => return Ok(Outcome::Met("")),
                Err(assumption) => {
                    return Ok(Outcome::Found(format!("that the start breaks `{assumption}`")));
                }
            },
        };
        Ok(match (expected, &outcome[..]) {
            ("passes", "holds" | "sampled") => Outcome::Met(""),
            ("sampled", "holds") => {
                Outcome::Met("  (note: it now holds, so `expect holds` would say more)")
            }
            _ if outcome == expected => Outcome::Met(""),
            _ => Outcome::Found(format!("{outcome}{detail}")),
        })
    }

    fn outcome(&self, verdict: Verdict, properties: &[Property]) -> (String, String) {
        let named = &self.options.properties;
        let is_meant = |name: &String| named.is_empty() || named.contains(name);
        let mut properties = properties.iter();
        // A claim that is named must have been put to the test.
        if let Some(empty) = properties
            .clone()
            .find(|p| p.vacuous && named.contains(&p.name) && verdict <= Verdict::Sampled)
        {
            return ("vacuous".to_owned(), format!(" ({})", empty.name));
        }
        let Some(worst) = properties.find(|property| property.verdict == verdict) else {
            return (verdict.to_string(), String::new());
        };
        let detail = worst
            .reason
            .as_ref()
            .map_or_else(String::new, |reason| format!(" ({}: {reason})", worst.name));
        (
            if is_meant(&worst.name) {
                verdict.to_string()
            } else {
                format!("another claim {verdict}")
            },
            detail,
        )
    }
}

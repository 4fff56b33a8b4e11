//! `swarmcheck replay`

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::Args;

use super::options::{load_model, parse_time};
use super::{Status, console};
use crate::error::Error;
use crate::files::read_text;
use crate::jobs::Runner;
use crate::kernel;
use crate::lang::Model;
use crate::prove::{confirm_certificate, read_certificate};
use crate::render::count;
use crate::render::escape::plain;
use crate::stop::is_interrupted;
use crate::theorems::{Certificate, Run, verify};
use crate::trace::{FORMAT, Machine, Trace, replay, write_document};
use crate::world::{Limits, broken_assumption};

const MAX_TRACE_BYTES: u64 = 32 << 20;
const MAX_PROOF_BYTES: u64 = 1 << 30;

/// Confirm that a trace or certificate is legal and shows what it claims
#[derive(Args)]
#[command(after_help = "Examples:
  swarmcheck replay results/proof.json
  swarmcheck replay bug/no_collision.json
  swarmcheck replay bug/no_collision.json --model fixed.swarm

Exit status: 0 confirmed, 1 rejected, 2 bad input, 3 interrupted.")]
pub(super) struct Replay {
    /// A trace, or a certificate from `prove` or `impossible`, in JSON
    trace: PathBuf,
    /// Replay against this model instead of the one in the trace
    #[arg(long)]
    model: Option<String>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    /// Give up the check of a proof after this long, such as 90s or 5m
    #[arg(long, value_name = "TIME", value_parser = parse_time)]
    max_time: Option<Duration>,
}

/// The text of a trace or certificate.
pub(super) fn read_evidence(path: &Path) -> Result<String, Error> {
    read_text(path, MAX_TRACE_BYTES)
}

/// The model for the run in `certificate`, if it has one: that of `--model`, or else its own.
pub(super) fn model_of(
    certificate: &Certificate,
    named: Option<&str>,
) -> Result<Option<Model>, Error> {
    match (named, certificate.run()) {
        (Some(_), None) => {
            Err(Error::new("this certificate has no run of a model; leave out --model"))
        }
        (Some(name), _) => load_model(name).map(Some),
        (None, run) => run.map(Run::load_model).transpose(),
    }
}

impl Replay {
    pub fn run(self) -> Result<Status, Error> {
        let text = read_text(&self.trace, MAX_PROOF_BYTES)?;
        console::catch_interrupts();
        let in_file = |error| Error::new(format!("{}: {error}", self.trace.display()));
        if let Some(certificate) = read_certificate(&text).map_err(in_file)? {
            return self.proof(&certificate);
        } else if text.len() as u64 > MAX_TRACE_BYTES {
            read_evidence(&self.trace)?;
        }
        if let Some(certificate) = Certificate::from_json(&text).map_err(in_file)? {
            return self.certificate(&certificate);
        }
        let trace = Trace::from_json(&text).map_err(in_file)?;
        let model = self.model.as_deref().map_or_else(|| trace.0.load_model(), load_model)?;
        let outcome = replay(&model, &trace);
        if outcome.is_ok() {
            console::warn(caveats(&model, &trace));
        } else if is_interrupted() {
            return self.unfinished("interrupted");
        }
        let record = &trace.0;
        console::print(&match &outcome {
            Ok(shows) if self.json => write_document(
                &serde_json::json!({ "format": FORMAT, "confirmed": true, "shows": shows }),
            ),
            Err(rejection) if self.json => write_document(&serde_json::json!({
                "format": FORMAT, "confirmed": false, "event": rejection.event, "reason": rejection.reason,
            })),
            Ok(shows) => {
                let events = count(record.events.len(), "legal event");
                format!(
                    "Confirmed: {events} of {} violate {}: {shows}.\n",
                    model.name(),
                    record.property
                )
            }
            Err(rejection) => format!("Rejected: {rejection}.\n"),
        })?;
        Ok(if outcome.is_ok() { Status::Passed } else { Status::Failed })
    }

    /// A replay that was interrupted has neither confirmed nor rejected anything.
    fn unfinished(&self, why: &str) -> Result<Status, Error> {
        let document = serde_json::json!({
            "format": FORMAT, "confirmed": false, "event": null, "reason": why,
        });
        let text = format!("Not finished: {why}.\n");
        console::print(&if self.json { write_document(&document) } else { text })?;
        Ok(Status::Unsettled)
    }

    fn certificate(&self, certificate: &Certificate) -> Result<Status, Error> {
        let model = model_of(certificate, self.model.as_deref())?;
        let outcome = verify(certificate, model.as_ref());
        if outcome.is_err() && is_interrupted() {
            return self.unfinished("interrupted");
        }
        let trace = certificate.run().and_then(|run| run.traces.first());
        if let (Ok(_), Some(model), Some(trace)) = (&outcome, &model, trace) {
            console::warn(caveats(model, &Trace(Box::new(trace.clone()))));
        }
        self.conclude(&outcome)
    }

    fn proof(&self, certificate: &kernel::Certificate) -> Result<Status, Error> {
        let own = || Model::from_sources(&certificate.model, &certificate.sources);
        let model = self.model.as_deref().map_or_else(own, load_model)?;
        let limits = Limits { max_time: self.max_time, max_memory: u64::MAX, ..Limits::default() };
        let runner = Runner::new(None, &limits, Instant::now());
        let outcome = confirm_certificate(&model, certificate, &runner)?;
        match (&outcome, runner.watch().reached()) {
            (Err(_), Some(limit)) => return self.unfinished(&limit.describe(&limits, 0, &model)),
            (Ok(_), _) => console::warn(edited_copies(&model, "certificate")),
            (Err(_), None) => {}
        }
        self.conclude(&outcome)
    }

    fn conclude(&self, outcome: &Result<String, String>) -> Result<Status, Error> {
        console::print(&match outcome {
            Ok(shows) if self.json => write_document(
                &serde_json::json!({ "format": FORMAT, "confirmed": true, "shows": shows }),
            ),
            Err(reason) if self.json => write_document(&serde_json::json!({
                "format": FORMAT, "confirmed": false, "event": null, "reason": reason,
            })),
            Ok(shows) => format!("Confirmed: {shows}.\n"),
            Err(reason) => format!("Rejected: {}.\n", plain(reason)),
        })?;
        Ok(if outcome.is_ok() { Status::Passed } else { Status::Failed })
    }
}

/// What a reader should know before taking a confirmed trace for a flaw in the named algorithm.
fn caveats(model: &Model, trace: &Trace) -> Vec<String> {
    let mut caveats = Vec::new();
    if let Ok(start) = Machine::new(model, &trace.0) {
        let lights: Vec<_> = start.bodies.iter().map(|body| body.light).collect();
        if let Ok(Some(name)) =
            broken_assumption(model, &start.pattern, &start.positions(), &lights)
        {
            caveats.push(format!("the start breaks the assumption `{name}`"));
        }
    }
    caveats.extend(edited_copies(model, "trace"));
    caveats
}

/// A warning for each embedded file that has the name of a built-in one, but not its text.
fn edited_copies(model: &Model, what: &str) -> Vec<String> {
    let mut caveats = Vec::new();
    for (name, text) in crate::lang::built_in_models() {
        let built_in = crate::lang::Source { name: name.to_owned(), text: text.to_owned() };
        if model
            .sources
            .iter()
            .any(|source| source.name == name && source.substance() != built_in.substance())
        {
            caveats.push(format!("the {what}'s copy of {name} differs from the built-in one"));
        }
    }
    caveats
}

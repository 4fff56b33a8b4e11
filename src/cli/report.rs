//! Shows the result of a sweep or a proof.

use std::path::Path;

use clap::Args;

use super::{Status, console, counterexamples};
use crate::error::Error;
use crate::explore::Verdict;
use crate::jobs::Shard;
use crate::lang::Model;
use crate::prove::ProofReport;
use crate::render::{coverage_value, proof_summary};
use crate::sweep::Summary;
use crate::trace::write_document;
use crate::world::Options;

pub(super) fn announce_retry(claims: &[String], without: &str) {
    console::note(&format!("Trying {} again without {without}.", claims.join(", ")));
}

#[derive(Args)]
pub(super) struct ReportArgs {
    /// List the branches of the rule that never fired
    #[arg(long)]
    pub coverage: bool,
    /// Exit with 3 if a claim was only sampled
    #[arg(long)]
    pub strict: bool,
    /// Print the report as JSON
    #[arg(long)]
    pub json: bool,
}

impl ReportArgs {
    /// Prints the report, and writes the counterexamples to `out`.
    pub fn show_sweep(
        &self,
        summary: &Summary<'_>,
        out: Option<&Path>,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<Status, Error> {
        if self.json {
            console::warn(summary.caveat());
            console::print(&write_document(&summary.document()))?;
        } else {
            console::print(&summary.text())?;
        }
        if let Some(folder) = out {
            for (property, suffix) in summary.counterexamples(should_stop) {
                counterexamples::write(summary.model, &[property], folder, &suffix, self.json)?;
            }
        }
        Ok(Status::of(summary.verdict(), self.strict))
    }

    /// The same for a proof.
    pub fn show_proof(
        &self,
        model: &Model,
        options: &Options,
        report: &ProofReport,
        out: Option<&Path>,
    ) -> Result<Status, Error> {
        let (properties, verdict) = (report.properties(), report.verdict());
        if self.json {
            let mut document = report.to_value();
            if self.coverage {
                document["coverage"] =
                    report.branches.as_ref().map(|own| coverage_value(model, own)).into();
            }
            console::print(&write_document(&document))?;
        } else {
            console::print(&format!(
                "{}{}\nVerdict: {verdict}\n",
                proof_summary(model, options, report, self.coverage),
                counterexamples::text(model, properties)
            ))?;
        }
        let is_shard = report.shard != Shard::WHOLE;
        let suffix = if is_shard { format!("-{}", report.shard.stem()) } else { String::new() };
        if let Some(folder) = out {
            counterexamples::write(model, properties, folder, &suffix, self.json)?;
            if !is_shard {
                counterexamples::write_certificate(report, folder, self.json)?;
            }
        }
        // One shard settles nothing, but it has done its job.
        let has_done_its_job = is_shard && !report.is_stopped && verdict == Verdict::Unknown;
        Ok(if has_done_its_job { Status::Passed } else { Status::of(verdict, self.strict) })
    }

    pub fn words(&self) -> impl Iterator<Item = String> {
        let switches =
            [("--coverage", self.coverage), ("--strict", self.strict), ("--json", self.json)];
        switches.into_iter().filter(|switch| switch.1).map(|switch| switch.0.to_owned())
    }
}

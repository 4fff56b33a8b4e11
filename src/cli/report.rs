//! Shows the result of a sweep or a proof.

use std::path::Path;

use clap::Args;

use super::{Status, console, counterexamples};
use crate::error::Error;
use crate::explore::Verdict;
use crate::sweep::{ProofReport, Shard, Summary};
use crate::trace::write_document;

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
    pub fn show(
        &self,
        summary: &Summary<'_>,
        out: Option<&Path>,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<Status, Error> {
        if let Some(report) = ProofReport::of(summary) {
            return self.show_proof(summary, &report, out);
        } else if self.json {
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

    pub fn show_proof(
        &self,
        summary: &Summary<'_>,
        report: &ProofReport<'_>,
        out: Option<&Path>,
    ) -> Result<Status, Error> {
        let (model, verdict) = (summary.model, report.verdict());
        console::print(&match self.json {
            true => write_document(&report.document()),
            false => format!(
                "{}{}\nVerdict: {verdict}\n",
                report.text(),
                counterexamples::text(model, &report.properties)
            ),
        })?;
        let is_shard = summary.shard != Shard::WHOLE;
        let suffix = if is_shard { format!("-{}", summary.shard.stem()) } else { String::new() };
        out.map_or(Ok(()), |folder| {
            counterexamples::write(model, &report.properties, folder, &suffix, self.json)
        })?;
        // One shard settles nothing, but it has done its job.
        let has_done_its_job = is_shard && summary.stopped.is_none() && verdict == Verdict::Unknown;
        Ok(if has_done_its_job { Status::Passed } else { Status::of(verdict, self.strict) })
    }

    pub fn words(&self) -> impl Iterator<Item = String> {
        let switches =
            [("--coverage", self.coverage), ("--strict", self.strict), ("--json", self.json)];
        switches.into_iter().filter(|switch| switch.1).map(|switch| switch.0.to_owned())
    }
}

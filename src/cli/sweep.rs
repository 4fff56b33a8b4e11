//! `swarmcheck sweep`

use std::time::Instant;

use clap::Args;

use super::Status;
use super::family::FamilyArgs;
use super::options::RunArgs;
use super::report::ReportArgs;
use super::sharing::{SharingArgs, Work};
use crate::error::Error;
use crate::jobs::{Plan, Runner};
use crate::lang::Model;
use crate::sweep::{self, Summary};
use crate::world::Coverage;

/// Check a model's claims from every start of a family
#[derive(Args)]
#[command(after_help = "Examples:
  swarmcheck sweep apf-one-axis --n 3..4 --grid 3x3
  swarmcheck sweep mine.swarm --n 5 --random 200 --seed 7 --pattern block --coverage
  swarmcheck sweep apf-one-axis --n 3..6 --grid 5x5 --out results --slurm 64 -- --time=2:00:00")]
pub(super) struct Sweep {
    /// A .swarm file, or the name of a built-in model
    model: String,
    #[command(flatten)]
    family: FamilyArgs,
    #[command(flatten)]
    report: ReportArgs,
    #[command(flatten)]
    sharing: SharingArgs,
    #[command(flatten)]
    run: RunArgs,
}

impl Sweep {
    pub fn run(self, model: Model) -> Result<Status, Error> {
        let began = Instant::now();
        let (model, mut options) = (&model, self.run.single(&model)?);
        // A stored sweep may be asked for its coverage later.
        let is_wanted = self.report.coverage || self.sharing.saves();
        options.coverage = if is_wanted { Coverage::Full } else { Coverage::InPassing };
        let (options, report) = (&options, &self.report);
        let (family, patterns) = self.family.read(&[(model, options)])?;
        let plan = &Plan::new(&self.model, model, family, &patterns, options);
        let words = ["sweep".to_owned(), self.model.clone()]
            .into_iter()
            .chain(self.family.words())
            .collect();
        let sweep = sweep::Sweep { model, family: &plan.tasks, patterns: &patterns, options };
        self.sharing.catch_interrupts();
        let runner = Runner::new(self.sharing.threads.threads, &options.limits, began);
        self.sharing.carry_out(
            &Work { plan, options, run: &self.run, report, words, merge_searches: false },
            |share| sweep.run(&runner, share),
            |ending, out| {
                let summary = Summary { plan, model, ending, coverage: report.coverage };
                report.show_sweep(&summary, out, &|| runner.is_stopped())
            },
        )
    }
}

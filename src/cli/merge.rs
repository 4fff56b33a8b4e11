//! `swarmcheck merge`

use std::path::PathBuf;

use clap::Args;

use super::Status;
use super::sweep::ReportArgs;
use crate::Error;
use crate::sweep::{Shard, Summary, merge};

/// Join the shards of one sweep
#[derive(Args)]
#[command(after_help = "Examples:
  swarmcheck merge results
  swarmcheck merge from-laptop from-server --coverage --out bugs")]
pub(super) struct Merge {
    /// The folders that `sweep --out` wrote
    #[arg(value_name = "DIR", required = true)]
    folders: Vec<PathBuf>,
    /// Write the smallest counterexample of each cause to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    report: ReportArgs,
}

impl Merge {
    pub fn run(self) -> Result<Status, Error> {
        let (plan, tally) = merge(&self.folders)?;
        let summary = Summary {
            plan: &plan,
            model: &plan.load_model()?,
            tally: &tally,
            shard: Shard::WHOLE,
            stopped: None,
            coverage: self.report.coverage,
        };
        self.report.show(&summary, self.out.as_deref(), &|| false)
    }
}

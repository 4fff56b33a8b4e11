//! `swarmcheck merge`

use std::path::PathBuf;
use std::time::Instant;

use clap::{Args, Parser};

use super::options::{RunArgs, ThreadArgs, read_pattern};
use super::report::ReportArgs;
use super::{Status, console};
use crate::error::Error;
use crate::stop::is_interrupted;
use crate::sweep::{Runner, ShardFile, Sweep, merge, to_redo};
use crate::world::{Coverage, Options};

/// Join the shards of one sweep or proof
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
    /// First rerun the shards that an older engine made, and finish those that are unfinished
    #[arg(long)]
    redo: bool,
    #[command(flatten)]
    threads: ThreadArgs,
}

/// The options of a stored sweep.
#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
struct StoredOptions {
    #[command(flatten)]
    run: RunArgs,
}

impl Merge {
    pub fn run(self) -> Result<Status, Error> {
        console::catch_interrupts();
        if self.redo
            && let Some(why) = self.rerun()?
        {
            console::note(&format!("Not finished: {why}. The same command resumes."));
            return Ok(Status::Unsettled);
        }
        let merged = merge(&self.folders)?;
        console::warn(merged.outdated.warning());
        let model = merged.plan.load_model()?;
        let summary = merged.summary(&model, self.report.coverage);
        self.report.show(&summary, self.out.as_deref(), &is_interrupted)
    }

    /// Runs shards from their own plan, since the files of the model and the starts may be gone.
    /// Returns why it stopped early, if it did.
    fn rerun(&self) -> Result<Option<String>, Error> {
        let (plan, shards) = to_redo(&self.folders)?;
        if plan.family.proof.is_some() && !shards.is_empty() {
            return Err(Error::new(
                "these shards are of a proof; finish or redo them with the `prove` that began them",
            ));
        } else if shards.is_empty() {
            return Ok(None);
        }
        let stored = StoredOptions::try_parse_from(plan.option_words()).map_err(|error| {
            Error::new(format!("the shards hold options that cannot be used: {}", error.kind()))
        })?;
        let model = &plan.load_model()?;
        let options = &Options { coverage: Coverage::Full, ..stored.run.single(model)? };
        let patterns: Vec<_> =
            plan.patterns.iter().map(|text| read_pattern(text)).collect::<Result<_, _>>()?;

        plan.family.check_stored()?;
        let sweep = Sweep { model, family: &plan.family, patterns: &patterns, options };
        let runner = Runner::new(self.threads.threads, &options.limits, Instant::now());
        for (shard, path) in shards {
            console::note(&format!("Running shard {shard}."));
            let (mut file, progress) = ShardFile::open_file(path, &plan, shard, true)?;
            let ending = sweep.run(&runner, shard, progress, |progress| file.save(progress))?;
            if let Some(why) = ending.unsaved.map_or(Ok(ending.stopped), Err)? {
                return Ok(Some(why));
            }
        }
        Ok(None)
    }
}

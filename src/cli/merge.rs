//! `swarmcheck merge`

use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Parser;

use super::options::{RunArgs, ThreadArgs, parse_time, read_pattern};
use super::report::{ReportArgs, announce_retry};
use super::{Status, console};
use crate::error::Error;
use crate::explore::Verdict;
use crate::jobs::{Ending, Files, Merged, Plan, Runner, Shards, Share, Tasks};
use crate::lang::Model;
use crate::prove::Program;
use crate::prove::{Aids, Outline, Proof};
use crate::stop::is_interrupted;
use crate::sweep::{Family, Summary, Sweep};
use crate::world::{Coverage, Options, Pattern};

/// Join the shards of one sweep or proof
#[derive(Parser)]
#[command(after_help = "Examples:
  swarmcheck merge results
  swarmcheck merge from-laptop from-server --coverage --out bugs")]
pub(super) struct Merge {
    /// The folders that `sweep --out` or `prove --out` wrote
    #[arg(value_name = "DIR", required = true)]
    folders: Vec<PathBuf>,
    /// Write the smallest counterexample of each cause, or a proof's certificate, to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    report: ReportArgs,
    /// First rerun the shards that an older engine made, and finish those that are unfinished
    #[arg(long)]
    redo: bool,
    /// Do not have the kernel confirm a proof, and write no certificate
    #[arg(long)]
    no_certify: bool,
    #[command(flatten)]
    threads: ThreadArgs,
    /// The time for --redo, and for a proof's second try without its cuts
    #[arg(long, value_name = "TIME", value_parser = parse_time, help_heading = "Limits")]
    max_time: Option<Duration>,
    /// The memory for the same, such as 500M or 4G [default: 4GiB]
    #[arg(long, value_name = "SIZE", help_heading = "Limits")]
    max_memory: Option<bytesize::ByteSize>,
    /// Whether to leave out the report and the counterexamples.
    #[arg(skip)]
    is_silent: bool,
}

#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
struct StoredOptions {
    #[command(flatten)]
    run: RunArgs,
}

/// The options and the patterns of stored shards. The files that they once came from may be gone.
fn stored_arguments<T: Tasks>(plan: &Plan<T>) -> Result<(RunArgs, Vec<Pattern>), Error> {
    let stored = StoredOptions::try_parse_from(plan.option_words()).map_err(|error| {
        Error::new(format!("the shards hold options that cannot be used: {}", error.kind()))
    })?;
    let patterns = plan.patterns.iter().map(|text| read_pattern(text));
    Ok((stored.run, patterns.collect::<Result<_, _>>()?))
}

/// Runs what is outdated or unfinished of each shard. Returns why it stopped early, if it did.
fn rerun<T: Tasks>(
    plan: &Plan<T>,
    files: Files,
    run: impl Fn(Share<T::Tally>) -> Result<Ending<T::Tally>, Error>,
) -> Result<Option<String>, Error> {
    for (shard, path) in files {
        let share = plan.open_file(path, shard, true)?;
        if share.progress.done() < shard.share(plan.tasks.size()?) {
            console::note(&format!("Running shard {shard}."));
            let ending = run(share)?;
            if let Some(stopped) = ending.unsaved.map_or(Ok(ending.stopped), Err)? {
                return Ok(Some(stopped.why));
            }
        }
    }
    Ok(None)
}

fn unfinished(why: &str) -> Verdict {
    console::note(&format!("Not finished: {why}. The same command resumes."));
    Verdict::Unknown
}

impl Merge {
    pub fn run(self) -> Result<Status, Error> {
        console::catch_interrupts();
        Ok(Status::of(self.join()?, self.report.strict))
    }

    /// The verdict of the command `merge ...` that `words` spell, without its report.
    pub fn verdict(words: &[String]) -> Result<Verdict, Error> {
        let merge = Merge::try_parse_from(words).map_err(|error| Error::new(error.to_string()))?;
        Merge { is_silent: true, ..merge }.join()
    }

    fn join(&self) -> Result<Verdict, Error> {
        let limits = self.limited(Options::default()).limits;
        let runner = Runner::new(self.threads.threads, &limits, Instant::now());
        let shards = Shards::find(&self.folders)?;
        match shards.are_of::<Outline>() {
            true => self.join_proof(&shards, &runner),
            false => self.join_sweep(&shards, &runner),
        }
    }

    fn to_redo<T: Tasks>(&self, shards: &Shards) -> Result<Option<(Plan<T>, Files)>, Error> {
        if self.redo { shards.to_redo() } else { Ok(None) }
    }

    fn join_sweep(&self, shards: &Shards, runner: &Runner) -> Result<Verdict, Error> {
        if let Some((plan, files)) = self.to_redo::<Family>(shards)? {
            let (model, (run, patterns)) = (&plan.load_model()?, &stored_arguments(&plan)?);
            let options = &Options { coverage: Coverage::Full, ..self.limited(run.single(model)?) };
            let sweep = Sweep { model, family: &plan.tasks, patterns, options };
            if let Some(why) = rerun(&plan, files, |share| sweep.run(runner, share))? {
                return Ok(unfinished(&why));
            }
        }
        let Merged { plan, ending } = &shards.merge()?;
        let model = &plan.load_model()?;
        let summary = Summary { plan, model, ending, coverage: self.report.coverage };
        if !self.is_silent {
            console::warn(ending.outdated.warning());
            self.report.show_sweep(&summary, self.out.as_deref(), &is_interrupted)?;
        }
        Ok(summary.verdict())
    }

    fn join_proof(&self, shards: &Shards, runner: &Runner) -> Result<Verdict, Error> {
        if let Some((plan, files)) = self.to_redo::<Outline>(shards)? {
            plan.tasks.solver()?.map_or(Ok(()), Program::try_out)?;
            // Shards that are kept must fit those that are made again.
            let shuns_shortcuts = shards.tasks().all(|own: Outline| !own.proof.shortcuts);
            let stopped = self.with_proof((&plan, shuns_shortcuts), runner, |_, _, proof| {
                match proof.divide()? {
                    // The plan is made afresh, since this engine may divide the proof differently.
                    Ok(parts) => rerun(&proof.plan(&plan.model, &parts), files, |share| {
                        proof.search(&parts, share)
                    }),
                    Err(_) => {
                        Ok(Some("stopped before the parts of the proof were known".to_owned()))
                    }
                }
            })?;
            if let Some(why) = stopped {
                return Ok(unfinished(&why));
            }
        }
        let Merged { plan, ending } = &shards.merge::<Outline>()?;
        self.with_proof((plan, !plan.tasks.proof.shortcuts), runner, |model, options, proof| {
            let report = proof.report(&plan.tasks, ending)?;
            if !self.is_silent {
                console::warn(ending.outdated.warning());
                self.report.show_proof(model, options, &report, self.out.as_deref())?;
            }
            // Without its solver, the second try may have settled less than one run would.
            if report.verdict() == Verdict::Unknown && !runner.is_stopped() {
                console::warn(plan.tasks.solver()?.and_then(|solver| solver.try_out().err()));
            }
            Ok(report.verdict())
        })
    }

    /// Sets up the proof that `plan` describes, for `body`.
    fn with_proof<R>(
        &self,
        (plan, shuns_shortcuts): (&Plan<Outline>, bool),
        runner: &Runner,
        body: impl FnOnce(&Model, &Options, &Proof<'_>) -> Result<R, Error>,
    ) -> Result<R, Error> {
        let model = plan.tasks.with_cuts(plan.load_model()?)?;
        let (run, mut patterns) = stored_arguments(plan)?;
        let (options, mut scope) = (self.limited(run.for_proof(&model)?), plan.tasks.scope()?);
        scope.pattern = patterns.pop();
        let solver = plan.tasks.solver()?;
        let aids =
            Aids { solver, keep_question: None, on_retry: Some(announce_retry), shuns_shortcuts };
        body(&model, &options, &Proof::new(&model, &scope, &options, aids, runner)?)
    }

    /// Time and memory are not stored, since they only decide when a run pauses.
    fn limited(&self, mut options: Options) -> Options {
        (options.limits.max_time, options.certify) = (self.max_time, !self.no_certify);
        self.max_memory.inspect(|size| options.limits.max_memory = size.as_u64());
        options
    }
}

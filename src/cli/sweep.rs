//! `swarmcheck sweep`

use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Args;

use super::family::FamilyArgs;
use super::options::{RunArgs, ThreadArgs, load_model};
use super::{Status, console, counterexamples};
use crate::error::Error;
use crate::explore::Verdict;
use crate::files::ensure_folder;
use crate::render::count;
use crate::sweep::{
    self, Outdated, Passed, Plan, Progress, Runner, Shard, ShardFile, Submission, Summary, Tasks,
};
use crate::trace::{FORMAT, write_document};
use crate::world::Options;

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
    /// Save progress and counterexamples in this folder; the same command resumes from it
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    report: ReportArgs,
    #[command(flatten)]
    threads: ThreadArgs,
    /// Check only part I of N, counting from 0
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Begin again if an older engine made the saved progress
    #[arg(long, requires = "out")]
    redo: bool,
    /// Submit N shards and their merge to Slurm; N%K runs at most K at a time
    #[arg(long, value_name = "N", requires = "out", conflicts_with = "shard")]
    slurm: Option<Tasks>,
    /// Print the Slurm scripts and submit nothing
    #[arg(long, requires = "slurm")]
    dry_run: bool,
    /// Options for sbatch
    #[arg(last = true, value_name = "SBATCH OPTION", requires = "slurm")]
    sbatch: Vec<String>,
    #[command(flatten)]
    run: RunArgs,
}

/// How the result of a sweep is shown.
#[derive(Args)]
pub(super) struct ReportArgs {
    /// List the branches of the rule that never fired
    #[arg(long)]
    pub coverage: bool,
    /// Exit with 3 if a claim was only sampled
    #[arg(long)]
    strict: bool,
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
}

impl ReportArgs {
    /// Prints the report, and writes the counterexamples to `out`.
    pub fn show(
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

    fn words(&self) -> impl Iterator<Item = String> {
        let switches =
            [("--coverage", self.coverage), ("--strict", self.strict), ("--json", self.json)];
        switches.into_iter().filter(|switch| switch.1).map(|switch| switch.0.to_owned())
    }
}

impl Sweep {
    pub fn run(self) -> Result<Status, Error> {
        let began = Instant::now();
        let (model, mut options) = (load_model(&self.model)?, self.run.single()?);
        // A stored sweep may be asked for its coverage later.
        options.coverage = self.report.coverage || self.out.is_some();
        let (family, patterns) = self.family.read(&[(&model, &options)])?;
        let plan = Plan::new(&self.model, &model, family, &patterns, &options);
        if let (Some(tasks), Some(out)) = (self.slurm, &self.out) {
            return self.submit(&plan, &options, tasks, out);
        }
        let sweep = sweep::Sweep {
            model: &model,
            family: &plan.family,
            patterns: &patterns,
            options: &options,
        };
        let shard = self.shard.unwrap_or(Shard::WHOLE);
        let opened =
            self.out.as_deref().map(|folder| ShardFile::open(folder, &plan, shard, self.redo));
        let (mut file, progress) = opened.transpose()?.unzip();
        let progress: Progress<_> = progress.unwrap_or_default();
        if progress.done() > 0 {
            let done = count(progress.done() as usize, "placement");
            console::note(&format!("Resuming after {done}."));
        }
        let outdated = file.as_ref().map(ShardFile::outdated).unwrap_or_default();
        console::warn(outdated.warning());
        console::catch_interrupts();
        let runner = Runner::new(self.threads.threads, &options.limits, began);
        let ending = sweep.run(&runner, shard, progress, |progress| {
            file.as_mut().map_or(Ok(()), |file| file.save(progress))
        })?;
        let summary = Summary {
            plan: &plan,
            model: &model,
            tally: &ending.tally,
            shard,
            stopped: ending.stopped.map(|why| (why, ending.total - ending.done)),
            outdated: &outdated,
            coverage: self.report.coverage,
        };
        let out = self.out.as_deref().filter(|_| ending.unsaved.is_none());
        let status = self.report.show(&summary, out, &|| runner.is_stopped())?;
        if out.is_some() && summary.stopped.is_some() {
            console::note("Progress is saved; the same command resumes.");
        }
        ending.unsaved.map_or(Ok(status), Err)
    }

    fn submit(
        &self,
        plan: &Plan,
        options: &Options,
        tasks: Tasks,
        out: &Path,
    ) -> Result<Status, Error> {
        let text = |path: std::io::Result<PathBuf>| match path {
            Ok(path) => path.into_os_string().into_string().map_err(|path| {
                Error::new(format!("--slurm needs paths in UTF-8, unlike {}", path.display()))
            }),
            Err(why) => Err(Error::new(format!("cannot work out the paths for Slurm: {why}"))),
        };
        let (program, folder) = (text(std::env::current_exe())?, text(std::path::absolute(out))?);
        if folder.contains('\\') {
            return Err(Error::new(
                "Slurm cannot write logs under a path with `\\`; choose another --out",
            ));
        }
        let outdated = ShardFile::check_folder(out, plan, tasks.shards)?;
        let outdated = if self.redo { Outdated::default() } else { outdated };
        console::warn(outdated.warning());
        let limits = &options.limits;
        let mut sweep = vec![program.clone(), "sweep".to_owned(), self.model.clone()];
        sweep.extend(self.family.words().into_iter().chain(sweep::option_words(options)));
        sweep.extend(limits.max_time.map(|time| format!("--max-time={}ms", time.as_millis())));
        sweep.extend(self.threads.threads.map(|threads| format!("--threads={threads}")));
        sweep.extend(self.run.max_memory.map(|size| format!("--max-memory={}", size.as_u64())));
        sweep.extend(self.redo.then(|| "--redo".to_owned()));
        sweep.push(format!("--out={folder}"));
        let mut passed = Passed::new(&self.sbatch)?;
        passed.waits |= Submission::environment_waits();
        let merge = [program, "merge".to_owned(), folder.clone(), format!("--out={folder}")];
        let submission = Submission {
            tasks,
            working_folder: text(std::env::current_dir())?,
            out: folder,
            sweep,
            has_threads: self.threads.threads.is_some(),
            has_memory: self.run.max_memory.is_some(),
            merge: merge.into_iter().chain(self.report.words()).collect(),
            passed,
        };
        let limit = Submission::array_limit();
        if limit.is_none() {
            console::warn(["scontrol did not tell MaxArraySize; taking Slurm's default of 1001"]);
        }
        if self.dry_run {
            return console::print(&submission.script(limit)?).map(|()| Status::Passed);
        }
        ensure_folder(out)?;
        let arrays = submission.submit_shards(limit)?;
        let (shards, jobs) = (count(tasks.shards as usize, "shard"), arrays.join(", "));
        if submission.passed.waits {
            console::note(&format!("Waiting for job {jobs} and the merge."));
        }
        let merge = submission.submit_merge(&arrays)?;
        let verdict = submission.passed.waits.then(|| stored_verdict(out)).transpose()?;
        let mut text = format!(
            "Submitted {shards} as job {jobs}, and their merge as job {merge}.\nIts report goes to {}.\n",
            out.join("merge.log").display()
        );
        let mut document =
            serde_json::json!({ "format": FORMAT, "arrays": arrays, "merge": merge });
        outdated.add_to(&mut document);
        if let Some(verdict) = verdict {
            text += &format!("\nVerdict: {verdict}\n");
            document["verdict"] = serde_json::json!(verdict);
        }
        console::print(&if self.report.json { write_document(&document) } else { text })?;
        Ok(verdict.map_or(Status::Passed, |verdict| Status::of(verdict, self.report.strict)))
    }
}

/// The verdict of the shards in `out`. The status of `sbatch --wait` will not do, since it is 1 for
/// a killed job as well as for a violation.
fn stored_verdict(out: &Path) -> Result<Verdict, Error> {
    let merged = sweep::merge(&[out.to_owned()])?;
    Ok(merged.summary(&merged.plan.load_model()?, false).verdict())
}

//! How `sweep` and `prove` share out their work, save it, and submit it to Slurm.

use std::path::{Path, PathBuf};

use clap::Args;

use super::options::{RunArgs, ThreadArgs};
use super::report::ReportArgs;
use super::{Status, console};
use crate::error::Error;
use crate::explore::Verdict;
use crate::files::ensure_folder;
use crate::lang::Model;
use crate::render::count;
use crate::sweep::{
    self, Ending, Outdated, Passed, Plan, Progress, ProofReport, Shard, ShardFile, Submission,
    Summary, Tally, Tasks,
};
use crate::trace::{FORMAT, write_document};
use crate::world::Options;

#[derive(Args)]
pub(super) struct SharingArgs {
    /// Save progress and counterexamples in this folder; the same command resumes from it
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    pub threads: ThreadArgs,
    /// Do only part I of N, counting from 0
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
}

/// Saves the progress of a shard.
pub(super) type Save<'a> = &'a mut dyn FnMut(&Progress<Tally>) -> Result<(), Error>;

/// One sweep or proof.
pub(super) struct Work<'a> {
    pub model: &'a Model,
    pub plan: &'a Plan,
    pub options: &'a Options,
    pub run: &'a RunArgs,
    pub report: &'a ReportArgs,
    /// The command and its own arguments, for a task to repeat.
    pub words: Vec<String>,
}

impl SharingArgs {
    pub fn saves(&self) -> bool {
        self.out.is_some()
    }

    /// A process that only submits jobs has nothing to report or save, so a signal just ends it.
    pub fn catch_interrupts(&self) {
        if self.slurm.is_none() {
            console::catch_interrupts();
        }
    }

    /// Submits the work, or else does this shard of it by `run` and reports by `show`.
    pub fn carry_out(
        &self,
        work: &Work<'_>,
        run: impl FnOnce(Shard, Progress<Tally>, Save<'_>) -> Result<Ending<Tally>, Error>,
        show: impl FnOnce(&Summary<'_>, Option<&Path>) -> Result<Status, Error>,
    ) -> Result<Status, Error> {
        if let (Some(tasks), Some(out)) = (self.slurm, &self.out) {
            return self.submit(work, tasks, out);
        }
        let (shard, plan) = (self.shard.unwrap_or(Shard::WHOLE), work.plan);
        let opened =
            self.out.as_deref().map(|folder| ShardFile::open(folder, plan, shard, self.redo));
        let (mut file, progress) = opened.transpose()?.unzip();
        let progress: Progress<_> = progress.unwrap_or_default();
        if progress.done() > 0 {
            console::note(&format!(
                "Resuming after {}.",
                count(progress.done() as usize, plan.family.noun())
            ));
        }
        let outdated = file.as_ref().map(ShardFile::outdated).unwrap_or_default();
        console::warn(outdated.warning());
        let ending = run(shard, progress, &mut |progress| {
            file.as_mut().map_or(Ok(()), |file| file.save(progress))
        })?;
        let summary = Summary {
            plan,
            model: work.model,
            tally: &ending.tally,
            shard,
            stopped: ending.stopped.map(|why| (why, ending.total - ending.done)),
            outdated: &outdated,
            coverage: work.report.coverage,
        };
        let out = self.out.as_deref().filter(|_| ending.unsaved.is_none());
        let status = show(&summary, out)?;
        if out.is_some() && summary.stopped.is_some() {
            console::note("Progress is saved; the same command resumes.");
        }
        ending.unsaved.map_or(Ok(status), Err)
    }

    fn submit(&self, work: &Work<'_>, tasks: Tasks, out: &Path) -> Result<Status, Error> {
        let Work { plan, options, .. } = work;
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
        let mut sweep = vec![program.clone()];
        sweep.extend(work.words.iter().cloned().chain(plan.unusual_words()));
        sweep.extend(limits.max_time.map(|time| format!("--max-time={}ms", time.as_millis())));
        sweep.extend(self.threads.threads.map(|threads| format!("--threads={threads}")));
        sweep.extend(work.run.max_memory.map(|size| format!("--max-memory={}", size.as_u64())));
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
            has_memory: work.run.max_memory.is_some(),
            merge: merge.into_iter().chain(work.report.words()).collect(),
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
        console::print(&if work.report.json { write_document(&document) } else { text })?;
        Ok(verdict.map_or(Status::Passed, |verdict| Status::of(verdict, work.report.strict)))
    }
}

/// The verdict of the shards in `out`. The status of `sbatch --wait` will not do, since it is 1 for
/// a killed job as well as for a violation.
fn stored_verdict(out: &Path) -> Result<Verdict, Error> {
    let merged = sweep::merge(&[out.to_owned()])?;
    let model = merged.plan.load_model()?;
    let summary = merged.summary(&model, false);
    Ok(ProofReport::of(&summary).map_or_else(|| summary.verdict(), |report| report.verdict()))
}

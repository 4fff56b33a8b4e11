//! How `sweep` and `prove` share out their work, save it, and submit it to Slurm.

use std::path::{Path, PathBuf};

use clap::Args;

use super::merge::Merge;
use super::options::{RunArgs, ThreadArgs};
use super::report::ReportArgs;
use super::{Status, console};
use crate::error::Error;
use crate::files::ensure_folder;
use crate::jobs::{
    Array, Ending, Passed, Plan, Shard, Shards, Share, Submission, Tasks, check_folder,
    unusual_words,
};
use crate::render::count;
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
    /// Begin again if the saved progress is from an older engine, or from before an edit
    #[arg(long, requires = "out")]
    redo: bool,
    /// Submit N shards and their merge to Slurm; N%K runs at most K at a time
    #[arg(long, value_name = "N", requires = "out", conflicts_with = "shard")]
    slurm: Option<Array>,
    /// Print the Slurm scripts and submit nothing
    #[arg(long, requires = "slurm")]
    dry_run: bool,
    /// Options for sbatch
    #[arg(last = true, value_name = "SBATCH OPTION", requires = "slurm")]
    sbatch: Vec<String>,
}

/// One sweep or proof.
pub(super) struct Work<'a, T> {
    pub plan: &'a Plan<T>,
    pub options: &'a Options,
    pub run: &'a RunArgs,
    pub report: &'a ReportArgs,
    /// The command and its own arguments, for a task to repeat.
    pub words: Vec<String>,
    /// Whether the merge may have to search, and so needs the limits too.
    pub merge_searches: bool,
}

impl SharingArgs {
    pub fn saves(&self) -> bool {
        self.out.is_some()
    }

    /// The tasks of one of the shards that are already in the folder of `--out`.
    pub fn earlier_tasks<T: Tasks>(&self) -> Option<T> {
        Shards::find(self.out.as_slice()).ok()?.tasks().next()
    }

    /// A process that only submits jobs has nothing to report or save, so a signal just ends it.
    pub fn catch_interrupts(&self) {
        if self.slurm.is_none() {
            console::catch_interrupts();
        }
    }

    /// Submits the work, or else does this shard of it by `run` and reports by `show`.
    pub fn carry_out<T: Tasks>(
        &self,
        work: &Work<'_, T>,
        run: impl FnOnce(Share<T::Tally>) -> Result<Ending<T::Tally>, Error>,
        show: impl FnOnce(&Ending<T::Tally>, Option<&Path>) -> Result<Status, Error>,
    ) -> Result<Status, Error> {
        let shard = self.shard.unwrap_or(Shard::WHOLE);
        let share = match (self.slurm, &self.out) {
            (Some(array), Some(out)) => return self.submit(work, array, out),
            (None, Some(out)) => work.plan.open(out, shard, self.redo)?,
            (_, None) => Share::unsaved(shard),
        };
        if let done @ 1.. = share.progress.done() {
            console::note(&format!("Resuming after {}.", count(done as usize, T::TASK)));
        }
        console::warn(share.outdated.warning());
        let ending = run(share)?;
        let out = self.out.as_deref().filter(|_| ending.unsaved.is_none());
        let status = show(&ending, out)?;
        if out.is_some() && ending.stopped.is_some() {
            console::note("Progress is saved; the same command resumes.");
        }
        ending.unsaved.map_or(Ok(status), Err)
    }

    fn submit<T: Tasks>(
        &self,
        work: &Work<'_, T>,
        array: Array,
        out: &Path,
    ) -> Result<Status, Error> {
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
        let outdated = check_folder(out, plan, array.shards, self.redo)?;
        console::warn(outdated.warning());
        let limits = [
            options.limits.max_time.map(|time| format!("--max-time={}ms", time.as_millis())),
            self.threads.threads.map(|threads| format!("--threads={threads}")),
            work.run.max_memory.map(|size| format!("--max-memory={}", size.as_u64())),
        ];
        let mut command = vec![program.clone()];
        command.extend(work.words.iter().cloned().chain(unusual_words(&plan.options)));
        command.extend(limits.iter().flatten().cloned());
        command.extend(self.redo.then(|| "--redo".to_owned()));
        command.push(format!("--out={folder}"));
        let mut passed = Passed::new(&self.sbatch)?;
        passed.waits |= Submission::environment_waits();
        let mut merge =
            vec![program, "merge".to_owned(), folder.clone(), format!("--out={folder}")];
        merge.extend(work.report.words());
        if work.merge_searches {
            merge.extend(limits.into_iter().flatten());
        }
        let submission = Submission {
            name: T::NAME,
            array,
            working_folder: text(std::env::current_dir())?,
            out: folder,
            command,
            has_threads: self.threads.threads.is_some(),
            has_memory: work.run.max_memory.is_some(),
            merge,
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
        let (shards, jobs) = (count(array.shards as usize, "shard"), arrays.join(", "));
        if submission.passed.waits {
            console::note(&format!("Waiting for job {jobs} and the merge."));
        }
        let merge = submission.submit_merge(&arrays)?;
        // The status of `sbatch --wait` will not do: it is 1 for a killed job and for a violation.
        let verdict =
            submission.passed.waits.then(|| Merge::verdict(&submission.merge[1..])).transpose()?;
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

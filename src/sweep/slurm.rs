//! Submits a sweep to Slurm: job arrays with one task per shard, and a merge that waits for them.

use std::io::Write;
use std::process::{Command, Stdio};

use super::shell_line;
use crate::Error;

/// Slurm's own default for MaxArraySize.
const USUAL_ARRAY_SIZE: u64 = 1001;

/// The jobs of one sweep.
pub(crate) struct Submission {
    pub shards: u64,
    /// The folder in which the commands run, and the absolute path of the one for the results.
    pub working_folder: String,
    pub out: String,
    /// The command of every shard, without `--shard`.
    pub sweep: Vec<String>,
    pub has_threads: bool,
    pub merge: Vec<String>,
    /// The user's own options for `sbatch`.
    pub passed: Vec<String>,
}

struct Batch {
    options: Vec<String>,
    script: String,
}

impl Submission {
    /// The most tasks in one array, if `scontrol` tells.
    pub fn array_limit() -> Option<u64> {
        let output = Command::new("scontrol").args(["show", "config"]).output().ok()?;
        let config = String::from_utf8_lossy(&output.stdout).to_lowercase();
        let value = |key: &str| -> Option<u64> {
            let rest = config.split_once(key)?.1.trim_start_matches([' ', '\t', '=']);
            rest.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
        };
        Some(value("maxarraysize")?.min(value("max_array_tasks").unwrap_or(u64::MAX)))
    }

    /// An array's indices must stay below the limit, so each counts from 0 and adds its offset.
    fn arrays(&self, limit: Option<u64>) -> Result<Vec<Batch>, Error> {
        let limit = limit.unwrap_or(USUAL_ARRAY_SIZE);
        let is_taken = |word: &&String| {
            word.starts_with("-a") || word.starts_with("--array") || word.starts_with("--wrap")
        };
        if let Some(option) = self.passed.iter().find(is_taken) {
            return Err(Error::new(format!("--slurm writes the array itself; leave out {option}")));
        } else if limit == 0 {
            return Err(Error::new(
                "this cluster has job arrays switched off (MaxArraySize is 0); submit each --shard yourself",
            ));
        }
        let threads =
            if self.has_threads { "" } else { r#" --threads "${SLURM_CPUS_ON_NODE:-1}""# };
        let array = |first: u64| {
            let command = format!(
                r#"{} --shard "$((SLURM_ARRAY_TASK_ID + {first}))/{}"{threads}"#,
                shell_line(&self.sweep),
                self.shards
            );
            let mut batch = self.batch("swarmcheck-sweep", "slurm-%A_%a.log", &command);
            batch.options.push(format!("--array=0-{}", limit.min(self.shards - first) - 1));
            batch
        };
        Ok((0..self.shards).step_by(limit as usize).map(array).collect())
    }

    /// It runs however the shards end, since a violation ends one with status 1.
    fn merging(&self, arrays: &[String]) -> Batch {
        let mut batch = self.batch("swarmcheck-merge", "merge.log", &shell_line(&self.merge));
        batch.options.push(format!("--dependency=afterany:{}", arrays.join(":")));
        batch
    }

    fn batch(&self, name: &str, log: &str, command: &str) -> Batch {
        let mut options = vec![
            "--parsable".to_owned(),
            "--requeue".to_owned(),
            "--open-mode=append".to_owned(),
            format!("--job-name={name}"),
            format!("--output={}/{log}", self.out.replace('%', "%%")),
        ];
        options.extend(self.passed.iter().cloned());
        // With `exec`, Slurm's SIGTERM reaches the sweep, which then saves its progress.
        let script = format!(
            "#!/bin/sh\ncd {} || exit 2\nexec {command}\n",
            shell_line([&self.working_folder])
        );
        Batch { options, script }
    }

    /// A shell script that does what [`submit`](Self::submit) does.
    pub fn script(&self, limit: Option<u64>) -> Result<String, Error> {
        let mut text = format!("#!/bin/sh\nset -e\n{}\n", shell_line(["mkdir", "-p", &self.out]));
        for Batch { options, script } in self.arrays(limit)? {
            text +=
                &format!("\nid=$(sbatch {} <<'SCRIPT'\n{script}SCRIPT\n)\n", shell_line(options));
            text += "arrays=\"${arrays:+$arrays:}${id%%;*}\"\n";
        }
        let Batch { options, script } = self.merging(&[]);
        Ok(text
            + &format!("\nsbatch {}\"$arrays\" <<'SCRIPT'\n{script}SCRIPT\n", shell_line(options)))
    }

    /// The job numbers of the arrays, and that of the merge.
    pub fn submit(&self, limit: Option<u64>) -> Result<(Vec<String>, String), Error> {
        let mut arrays = Vec::new();
        let explain = |error: Error, arrays: &[String]| match arrays {
            [] => error,
            _ => Error::new(format!(
                "{error}\nSome shards are queued already: end them with `scancel {}` before you submit again",
                arrays.join(" ")
            )),
        };
        for batch in self.arrays(limit)? {
            arrays.push(batch.submit().map_err(|error| explain(error, &arrays))?);
        }
        let merge = self.merging(&arrays).submit().map_err(|error| explain(error, &arrays))?;
        Ok((arrays, merge))
    }
}

impl Batch {
    fn submit(&self) -> Result<String, Error> {
        let cannot = |why| {
            Error::new(format!(
                "cannot run sbatch: {why}; --dry-run prints what would be submitted"
            ))
        };
        let mut command = Command::new("sbatch");
        command.args(&self.options).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.spawn().map_err(cannot)?;
        // If sbatch does not read the script, its own status and message say why.
        let _ = child.stdin.take().map(|mut input| input.write_all(self.script.as_bytes()));
        let output = child.wait_with_output().map_err(cannot)?;
        let answer = String::from_utf8_lossy(&output.stdout);
        // The answer is "NUMBER" or "NUMBER;CLUSTER", perhaps after a site's own notices.
        let mut numbers = answer.lines().rev().filter_map(|line| line.split(';').next());
        match numbers.find_map(|number| number.trim().parse::<u64>().ok()) {
            Some(number) if output.status.success() => Ok(number.to_string()),
            _ => Err(Error::new(format!("sbatch gave no job number ({})", output.status))),
        }
    }
}

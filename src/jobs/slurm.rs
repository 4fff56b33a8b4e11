//! Submits work to Slurm: job arrays with one task per shard, and a merge that waits for them.

use std::io::Write;
use std::process::{Command, Stdio};
use std::str::FromStr;

use super::sbatch::Passed;
use super::shard::Shard;
use crate::error::Error;
use crate::files::shell_line;

/// Slurm's own default for MaxArraySize.
const USUAL_ARRAY_SIZE: u64 = 1001;

/// With these, sbatch would wait for each array, or make an array of the merge.
const UNWANTED_VARIABLES: [&str; 2] = ["SBATCH_WAIT", "SBATCH_ARRAY_INX"];

/// Sets `$limit` to four fifths of the task's memory, so that swarmcheck stops and saves before
/// Slurm kills it. Only the task knows the amount, which may be a default of the cluster.
const MEMORY_LIMIT: &str = r#"mib=${SLURM_MEM_PER_NODE:-$((${SLURM_MEM_PER_CPU:-0} * ${SLURM_CPUS_ON_NODE:-1}))}
limit=
[ "$mib" -gt 0 ] && limit=--max-memory=$((mib * 1024 * 4 / 5))KiB
"#;

/// The value of `--slurm`: `N`, or `N%K` as in Slurm's own `--array`.
#[derive(Clone, Copy)]
pub(crate) struct Array {
    pub shards: u64,
    at_once: Option<u64>,
}

impl FromStr for Array {
    type Err = Error;

    fn from_str(text: &str) -> Result<Array, Error> {
        let most = Shard::MAX_COUNT;
        let number = |text: &str| {
            text.parse().ok().filter(|n| (1..=most).contains(n)).ok_or_else(|| {
                Error::new(format!("give N or N%K, each from 1 to {most}, such as 500 or 500%20"))
            })
        };
        let (shards, at_once) = text.split_once('%').map_or((text, None), |(n, k)| (n, Some(k)));
        Ok(Array { shards: number(shards)?, at_once: at_once.map(number).transpose()? })
    }
}

/// The Slurm jobs for one list of tasks.
pub(crate) struct Submission {
    /// What the list is called, for the name of its jobs.
    pub name: &'static str,
    pub array: Array,
    /// The folder in which the commands run, and the absolute path of the one for the results.
    pub working_folder: String,
    pub out: String,
    /// The command of every shard, without `--shard`.
    pub command: Vec<String>,
    pub has_threads: bool,
    pub has_memory: bool,
    pub merge: Vec<String>,
    pub passed: Passed,
}

struct Batch {
    options: Vec<String>,
    script: String,
    waits: bool,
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

    /// Whether the user's environment asks sbatch to wait.
    pub fn environment_waits() -> bool {
        let value = std::env::var("SBATCH_WAIT").map(|value| value.to_lowercase());
        value.is_ok_and(|value| !["0", "no"].contains(&&value[..]))
    }

    /// An array's indices must stay below the limit, so each counts from 0 and adds its offset.
    fn arrays(&self, limit: Option<u64>) -> Result<Vec<Batch>, Error> {
        let (limit, Array { shards, at_once }) = (limit.unwrap_or(USUAL_ARRAY_SIZE), self.array);
        if limit == 0 {
            return Err(Error::new(
                "this cluster has job arrays switched off (MaxArraySize is 0); submit each --shard yourself",
            ));
        }
        let threads =
            if self.has_threads { "" } else { r#" --threads "${SLURM_CPUS_ON_NODE:-1}""# };
        let (setup, memory) = if self.has_memory { ("", "") } else { (MEMORY_LIMIT, " $limit") };
        let throttle = at_once.map_or_else(String::new, |most| format!("%{most}"));
        let array = |first: u64| {
            let command = format!(
                r#"{} --shard "$((SLURM_ARRAY_TASK_ID + {first}))/{shards}"{threads}{memory}"#,
                shell_line(&self.command),
            );
            let mut batch = self.batch(self.name, "slurm-%A_%a.log", setup, &command);
            batch.options.extend(self.passed.shards.iter().cloned());
            batch.options.push(format!("--array=0-{}{throttle}", limit.min(shards - first) - 1));
            batch
        };
        Ok((0..shards).step_by(limit as usize).map(array).collect())
    }

    /// Slurm throttles each array by itself, so throttled arrays must run one after another.
    fn takes_turns(&self) -> bool {
        self.array.at_once.is_some_and(|most| most < self.array.shards)
    }

    fn merging(&self) -> Batch {
        let mut batch = self.batch("merge", "merge.log", "", &shell_line(&self.merge));
        batch.options.extend(self.passed.merge.iter().cloned());
        batch.options.extend(self.passed.waits.then(|| "--wait".to_owned()));
        Batch { waits: self.passed.waits, ..batch }
    }

    fn batch(&self, name: &str, log: &str, setup: &str, command: &str) -> Batch {
        let options = vec![
            "--parsable".to_owned(),
            "--requeue".to_owned(),
            "--open-mode=append".to_owned(),
            format!("--job-name=swarmcheck-{name}"),
            format!("--output={}/{log}", self.out.replace('%', "%%")),
        ];
        // With `exec`, Slurm's SIGTERM reaches swarmcheck, which then saves its progress.
        let script = format!(
            "#!/bin/sh\ncd {} || exit 2\n{setup}exec {command}\n",
            shell_line([&self.working_folder])
        );
        Batch { options, script, waits: false }
    }

    /// A shell script that submits the shards and the merge.
    pub fn script(&self, limit: Option<u64>) -> Result<String, Error> {
        let mut text =
            format!("#!/bin/sh\nset -e\nunset arrays {}\n", UNWANTED_VARIABLES.join(" "));
        text += &format!("{}\n", shell_line(["mkdir", "-p", &self.out]));
        for (index, Batch { options, script, .. }) in self.arrays(limit)?.into_iter().enumerate() {
            let mut options = shell_line(options);
            if index > 0 && self.takes_turns() {
                options += &format!(" {}", after(r#""${id%%;*}""#));
            }
            text += &format!("\nid=$(sbatch {options} <<'SCRIPT'\n{script}SCRIPT\n)\n");
            text += "arrays=\"${arrays:+$arrays:}${id%%;*}\"\n";
        }
        let Batch { options, script, .. } = self.merging();
        let (options, after) = (shell_line(options), after(r#""$arrays""#));
        Ok(text + &format!("\nsbatch {options} {after} <<'SCRIPT'\n{script}SCRIPT\n"))
    }

    /// Returns the job numbers of the arrays.
    pub fn submit_shards(&self, limit: Option<u64>) -> Result<Vec<String>, Error> {
        let mut arrays: Vec<String> = Vec::new();
        for mut batch in self.arrays(limit)? {
            batch
                .options
                .extend(arrays.last().filter(|_| self.takes_turns()).map(|job| after(job)));
            arrays.push(batch.submit().map_err(|error| with_queued(error, &arrays))?);
        }
        Ok(arrays)
    }

    /// Returns its job number: with `--wait`, only when it has ended.
    pub fn submit_merge(&self, arrays: &[String]) -> Result<String, Error> {
        let mut batch = self.merging();
        batch.options.push(after(&arrays.join(":")));
        batch.submit().map_err(|error| with_queued(error, arrays))
    }
}

/// The option to wait for jobs however they end, since a violation ends a shard with status 1.
fn after(jobs: &str) -> String {
    format!("--dependency=afterany:{jobs}")
}

fn with_queued(error: Error, arrays: &[String]) -> Error {
    match arrays {
        [] => error,
        _ => Error::new(format!(
            "{error}\nSome shards are queued already: end them with `scancel {}` before you submit again",
            arrays.join(" ")
        )),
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
        for name in UNWANTED_VARIABLES {
            command.env_remove(name);
        }
        command.args(&self.options).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.spawn().map_err(cannot)?;
        // If sbatch does not read the script, its own status and message say why.
        let _ = child.stdin.take().map(|mut input| input.write_all(self.script.as_bytes()));
        let output = child.wait_with_output().map_err(cannot)?;
        let answer = String::from_utf8_lossy(&output.stdout);
        // The answer is "NUMBER" or "NUMBER;CLUSTER", perhaps after a site's own notices.
        let mut numbers = answer.lines().rev().filter_map(|line| line.split(';').next());
        match numbers.find_map(|number| number.trim().parse::<u64>().ok()) {
            // After waiting, the status is the job's own.
            Some(number) if output.status.success() || self.waits => Ok(number.to_string()),
            _ => Err(Error::new(format!("sbatch gave no job number ({})", output.status))),
        }
    }
}

//! Sorts the user's options for `sbatch` by the jobs that they suit.

use crate::error::Error;

/// The short options that take no value, and so can be bundled as in `-QW`.
const SWITCHES: &str = "hHOQsvVW";

/// What follows `--` on the command line.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Passed {
    pub(super) shards: Vec<String>,
    pub(super) merge: Vec<String>,
    /// Only the merge is waited for. An array would hold up the submission of the rest.
    pub waits: bool,
}

impl Passed {
    pub fn new(words: &[String]) -> Result<Passed, Error> {
        let (mut passed, mut words) = (Passed::default(), words.iter());
        while let Some(word) = words.next() {
            for option in unbundled(word) {
                let (name, has_value) = match option.strip_prefix("--") {
                    Some(long) => long.split_once('=').map_or((long, false), |(n, _)| (n, true)),
                    None => (option.get(..2).unwrap_or(""), option.len() > 2),
                };
                // sbatch takes any beginning of a long option that fits no other.
                let is = |short: &str, least: &str, long: &str| {
                    (!short.is_empty() && name == short)
                        || (option.starts_with("--")
                            && name.starts_with(least)
                            && long.starts_with(name))
                };
                let is_log = is("-o", "ou", "output") || is("-e", "er", "error");
                // Their values are free text, which could look like an option.
                let is_text = is("-J", "job-", "job-name") || is("", "comm", "comment");
                let value = ((is_log || is_text) && !has_value).then(|| words.next()).flatten();
                if is("-a", "ar", "array") || is("", "wr", "wrap") {
                    return Err(Error::new(format!(
                        "--slurm writes the array itself; leave out {word}. To run at most 20 of \
                         500 shards at a time, pass --slurm 500%20"
                    )));
                } else if is("-W", "wait", "wait") {
                    passed.waits = true;
                } else if is("-Q", "qu", "quiet") {
                    // It would only hide the job number, which the merge needs.
                } else {
                    let whole = [&option].into_iter().chain(value).cloned();
                    passed.shards.extend(whole.clone());
                    // The merge keeps its own log, since that is where the report is promised.
                    passed.merge.extend(whole.filter(|_| !is_log));
                }
            }
        }
        Ok(passed)
    }
}

/// `-QWofile` is `-Q`, `-W` and `-ofile`.
fn unbundled(word: &str) -> Vec<String> {
    let Some(letters) = word.strip_prefix('-').filter(|letters| !letters.is_empty()) else {
        return vec![word.to_owned()];
    };
    let rest = letters.trim_start_matches(|letter| SWITCHES.contains(letter));
    let switches = letters[..letters.len() - rest.len()].chars().map(|c| format!("-{c}"));
    switches.chain((!rest.is_empty()).then(|| format!("-{rest}"))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn options_for_sbatch_are_known_in_every_spelling() {
        let passed = |line: &str| Passed::new(&shlex::split(line).unwrap());
        for (line, shards, merge, waits) in [
            ("-Q --quiet --qui --qos=a -q b", "--qos=a -q b", "--qos=a -q b", false),
            ("-W", "", "", true),
            ("-HQWt5", "-H -t5", "-H -t5", true),
            (
                "--wait-all-nodes=1 -pWQ",
                "--wait-all-nodes=1 -pWQ",
                "--wait-all-nodes=1 -pWQ",
                false,
            ),
            ("-o a -eb --out c --error=d -O", "-o a -eb --out c --error=d -O", "-O", false),
            ("-Qo a --wait", "-o a", "", true),
            (
                "-J -W --comment -a - -é",
                "-J -W --comment -a - -é",
                "-J -W --comment -a - -é",
                false,
            ),
        ] {
            let found = passed(line).unwrap();
            assert_eq!([found.shards.join(" "), found.merge.join(" ")], [shards, merge], "{line}");
            assert_eq!(found.waits, waits, "{line}");
        }
        for line in ["-a 1", "-Qa1", "--arr=1", "--wrap x"] {
            assert!(passed(line).is_err(), "{line}");
        }
    }
}

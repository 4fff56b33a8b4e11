//! A shard is every Nth task of a list, for one process to do. Its file is named after it.

use std::fmt;
use std::fs;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::Error;

/// Task k of a list belongs to the shard with `index` k mod `count`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(crate) struct Shard {
    pub(super) index: u64,
    pub(super) count: u64,
}

impl Shard {
    pub const WHOLE: Shard = Shard { index: 0, count: 1 };
    pub const MAX_COUNT: u64 = 1_000_000;

    /// How many of `total` tasks are this shard's.
    pub fn share(self, total: u64) -> u64 {
        total.saturating_sub(self.index).div_ceil(self.count)
    }

    /// The place within this shard of the list's task `index`, if it is one of this shard's.
    pub(super) fn position(self, index: u64) -> Option<u64> {
        (index % self.count == self.index).then_some(index / self.count)
    }

    pub fn stem(self) -> String {
        format!("shard-{}-of-{}", self.index, self.count)
    }

    fn of_file(path: &Path) -> Option<Shard> {
        let name = path.file_name()?.to_str()?.strip_prefix("shard-")?.strip_suffix(".json")?;
        name.replacen("-of-", "/", 1).parse().ok()
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Shard, Error> {
        let numbers = text.split_once('/').and_then(|(i, n)| i.parse().ok().zip(n.parse().ok()));
        match numbers {
            Some((index, count)) if index < count && count <= Shard::MAX_COUNT => {
                Ok(Shard { index, count })
            }
            _ => Err(Error::new(format!(
                "a shard is I/N, with I from 0 to N - 1 and N at most {}, such as 0/8",
                Shard::MAX_COUNT
            ))),
        }
    }
}

impl TryFrom<String> for Shard {
    type Error = Error;

    fn try_from(text: String) -> Result<Shard, Error> {
        text.parse()
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> String {
        shard.to_string()
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

/// The files of shards in `folder`, in order.
pub(super) fn shard_files(folder: &Path) -> Result<Vec<(Shard, PathBuf)>, Error> {
    let unreadable =
        |why| Error::new(format!("cannot read the folder {}: {why}", folder.display()));
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).map_err(unreadable)? {
        let path = entry.map_err(unreadable)?.path();
        files.extend(Shard::of_file(&path).map(|shard| (shard, path)));
    }
    files.sort_by_key(|(shard, _)| (shard.count, shard.index));
    Ok(files)
}

/// "1/9, 4/9 to 8/9"
pub(super) fn ranges(indices: impl Iterator<Item = u64>, count: u64) -> String {
    let indices: Vec<u64> = indices.collect();
    let words = indices.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, _, .., last] => format!("{first}/{count} to {last}/{count}"),
        _ => run.iter().map(|index| format!("{index}/{count}")).collect::<Vec<_>>().join(", "),
    });
    words.collect::<Vec<_>>().join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shards_are_even_and_cover_everything_once() {
        for (total, count) in [(0, 3), (2, 5), (27, 4), (28, 4)] {
            let shards: Vec<Shard> =
                (0..count).map(|i| format!("{i}/{count}").parse().unwrap()).collect();
            for shard in &shards {
                let positions: Vec<u64> =
                    (0..total).filter_map(|index| shard.position(index)).collect();
                assert_eq!(positions, (0..shard.share(total)).collect::<Vec<_>>());
                assert!(shard.share(total).abs_diff(total / count) <= 1);
            }
            assert_eq!(shards.iter().map(|shard| shard.share(total)).sum::<u64>(), total);
        }
    }
}

//! Which engine made a stored result, and the warning about results of an older one.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::shard::{Shard, ranges};

/// Raise this with every fix that can change a verdict, or the figures stored with it, for
/// the same model, start and options. A change of speed or wording needs none. Shards that record
/// no revision are of revision 0.
pub(super) const ENGINE: u64 = 3;

/// The shards that hold results of an older engine, each with its file and revision.
#[derive(Clone, Default)]
pub(crate) struct Outdated(Vec<(Shard, PathBuf, u64)>);

impl Outdated {
    /// Adds the shard if its `engine` is an older one.
    pub(super) fn note(&mut self, shard: Shard, path: &Path, engine: u64) {
        if engine < ENGINE {
            let place = self.0.partition_point(|known| known.0.index < shard.index);
            self.0.insert(place, (shard, path.to_owned(), engine));
        }
    }

    pub fn warning(&self) -> Option<String> {
        let (first, path, _) = self.0.first()?;
        let oldest = self.0.iter().map(|known| known.2).min()?;
        let shards = ranges(self.0.iter().map(|known| known.0.index), first.count);
        let (subject, them) = match self.0.len() - 1 {
            0 => (format!("shard {shards} ({}) holds", path.display()), "that shard"),
            more => (
                format!("shards {shards} ({} and {more} more) hold", path.display()),
                "those shards",
            ),
        };
        Some(format!(
            "{subject} results of an older engine (revision {oldest}; this is {ENGINE}), whose \
             verdicts may be wrong; to rerun {them}, add --redo to this command"
        ))
    }

    /// Gives a JSON report the keys `engine`, `outdated` and `warnings`.
    pub fn add_to(&self, document: &mut Value) {
        let entry = |(shard, path, engine): &(Shard, PathBuf, u64)| json!({ "shard": shard, "file": path.to_string_lossy(), "engine": engine });
        document["engine"] = ENGINE.into();
        document["outdated"] = self.0.iter().map(entry).collect();
        document["warnings"] = self.warning().into_iter().collect();
    }
}

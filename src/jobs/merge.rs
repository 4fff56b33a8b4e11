//! Adds up the files of shards, if they are exactly those of one job.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::file::{Stored, read_json};
use super::plan::{Plan, Tasks};
use super::progress::{Ending, Sum};
use super::revision::ENGINE;
use super::shard::{Shard, ranges, shard_files};
use crate::error::Error;

/// How many faulty shards an error names one by one.
const MAX_NAMED: usize = 20;

/// The files that are to be merged.
pub(crate) struct Shards {
    paths: Vec<PathBuf>,
    /// A sentence for each folder that has none.
    faults: Vec<String>,
}

/// The shards of one job, added up.
pub(crate) struct Merged<T: Tasks> {
    pub plan: Plan<T>,
    pub ending: Ending<T::Tally>,
}

/// Shards with their files.
pub(crate) type Files = Vec<(Shard, PathBuf)>;

impl Shards {
    /// Each of `places` is the file of a shard, or a folder of such.
    pub fn find(places: &[PathBuf]) -> Result<Shards, Error> {
        let (mut paths, mut faults) = (Vec::new(), Vec::new());
        for place in places {
            if place.is_file() {
                paths.push(place.clone());
                continue;
            }
            let files = shard_files(place)?;
            if files.is_empty() {
                let place = place.display();
                faults.push(format!("{place} holds no shard; name a folder that `--out` wrote"));
            }
            paths.extend(files.into_iter().map(|(_, path)| path));
        }
        Ok(Shards { paths, faults })
    }

    /// Whether the first file that says of what kind it is, is of this kind.
    pub fn are_of<T: Tasks>(&self) -> bool {
        let kind =
            |path: &PathBuf| read_json(path).ok()?.pointer("/plan/family").map(T::is_kind_of);
        self.paths.iter().find_map(kind).unwrap_or(false)
    }

    /// The descriptions of the tasks in those files that have a readable one.
    pub fn tasks<T: Tasks>(&self) -> impl Iterator<Item = T> {
        let read =
            |path: &PathBuf| T::deserialize(read_json(path).ok()?.pointer("/plan/family")?).ok();
        self.paths.iter().filter_map(read)
    }

    /// Refuses shards that are missing, duplicate, damaged, unfinished or of another job.
    pub fn merge<T: Tasks>(&self) -> Result<Merged<T>, Error> {
        self.gather(false).map(|(merged, _)| merged)
    }

    /// The plan, and the shards that must be run for an up-to-date merge. It refuses what running
    /// cannot mend, so that no result is thrown away for a merge that would fail.
    pub fn to_redo<T: Tasks>(&self) -> Result<Option<(Plan<T>, Files)>, Error> {
        self.gather(true).map(|(merged, files)| (!files.is_empty()).then_some((merged.plan, files)))
    }

    /// The files are those of shards that are outdated, unfinished, or may be divided otherwise.
    fn gather<T: Tasks>(&self, is_for_redo: bool) -> Result<(Merged<T>, Files), Error> {
        let mut first: Option<(&Path, Plan<T>, u64)> = None;
        let (mut ending, mut faults) =
            (Ending::whole(T::Tally::default(), None), self.faults.clone());
        let (mut found, mut files) = (BTreeMap::new(), Vec::new());
        for path in &self.paths {
            let Stored { engine, shard, size, progress, plan, .. } = match Stored::<T>::read(path) {
                Ok(stored) => stored,
                Err(error) => {
                    faults.push(error.to_string());
                    continue;
                }
            };
            let (reference, wanted, count) =
                first.get_or_insert_with(|| (path, plan.clone(), shard.count));
            let other_count =
                (shard.count != *count).then(|| "another number of shards".to_owned());
            let (name, reference) =
                (format!("shard {shard} ({})", path.display()), reference.display());
            let (done, task) = (progress.done(), T::TASK);
            let is_divided_alike = wanted.tasks.is_divided_like(&plan.tasks);
            if let Some(what) = wanted.difference(&plan).or(other_count) {
                faults.push(format!("mismatched: {name} has {what} than {reference}"));
            } else if let Some(twin) = found.insert(shard.index, path) {
                faults.push(format!("duplicate: {name} is also in {}", twin.display()));
            } else if !is_divided_alike && !is_for_redo {
                faults.push(format!(
                    "mismatched: {name} has other {task}s than {reference}, from another engine; add --redo"
                ));
            } else if done < size && !is_for_redo {
                faults.push(format!("unfinished: {name} has done {done} of {size} {task}s"));
            } else {
                if engine < ENGINE || done < size || done == 0 || !is_divided_alike {
                    files.push((shard, path.clone()));
                }
                ending.outdated.note(shard, path, engine);
                ending.tally.add(progress.tally);
            }
        }
        if faults.len() > MAX_NAMED {
            let more = faults.drain(MAX_NAMED..).count();
            faults.push(format!("and {more} more"));
        }
        if let Some((_, _, count)) = first {
            let missing = ranges((0..count).filter(|index| !found.contains_key(index)), count);
            faults.extend((!missing.is_empty()).then(|| format!("missing: shard {missing}")));
        }
        match first {
            Some((_, plan, _)) if faults.is_empty() => Ok((Merged { plan, ending }, files)),
            _ => Err(Error::new(format!("cannot merge these shards:\n  {}", faults.join("\n  ")))),
        }
    }
}

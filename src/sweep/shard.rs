//! Shards, their files, and joining them. The format is described in `docs/sweeps.md`.
//!
//! A shard's file is complete in itself and is only ever replaced whole, so whatever ends a run,
//! it holds some earlier state of that shard.

use std::collections::BTreeMap;
use std::fmt;
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::cause::Group;
use super::revision::ENGINE;
use super::run::Sum;
use super::{Outdated, Plan, Progress, Summary, Tally};
use crate::error::Error;
use crate::files::{MARK, ensure_folder, read_text, write_file};
use crate::lang::Model;
use crate::trace::{FORMAT, NEWEST_FORMAT, write_document};

const MAX_BYTES: u64 = 256 << 20;
/// How many faulty shards an error names one by one.
const MAX_NAMED: usize = 20;

/// Placement k of a family belongs to the shard with `index` k mod `count`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(crate) struct Shard {
    pub(super) index: u64,
    pub(super) count: u64,
}

impl Shard {
    pub const WHOLE: Shard = Shard { index: 0, count: 1 };
    pub const MAX_COUNT: u64 = 1_000_000;

    /// How many of `total` placements are this shard's.
    pub(super) fn share(self, total: u64) -> u64 {
        total.saturating_sub(self.index).div_ceil(self.count)
    }

    /// Which of this shard's placements the family's placement `index` is.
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

#[derive(Serialize, Deserialize)]
struct Stored {
    format: u64,
    generator: String,
    /// The oldest revision that has added to the tally. A release that knows no revisions leaves
    /// the key out when it saves, which rightly marks the shard as outdated.
    #[serde(default)]
    engine: u64,
    shard: Shard,
    /// The number of placements in this shard.
    size: u64,
    progress: Progress<Tally>,
    plan: Plan,
}

/// The lowest format that holds `plan`. A reader of format 1 would pass over the keys that it does
/// not know, and take the shard for one of other starts or other robots.
fn format_for(Plan { family, is_extended, .. }: &Plan) -> u64 {
    let has_new_starts = family.scales().is_some() || family.proof.is_some() || family.stacks;
    if has_new_starts || *is_extended { crate::trace::EXTENDED_FORMAT } else { FORMAT }
}

fn checksum(progress: &serde_json::Value) -> String {
    Sha256::digest(progress.to_string()).iter().map(|byte| format!("{byte:02x}")).collect()
}

impl Stored {
    fn read(path: &Path) -> Result<Stored, Error> {
        let damaged = |why: &dyn fmt::Display| {
            let path = path.display();
            Error::new(format!("{path} is damaged ({why}); delete it and run that shard again"))
        };
        let text = read_text(path, MAX_BYTES)?;
        let value: serde_json::Value = serde_json::from_str(&text).map_err(|why| damaged(&why))?;
        let is_known = |format: &serde_json::Value| (1..=NEWEST_FORMAT).any(|n| *format == n);
        if let Some(format) = value.get("format").filter(|format| !is_known(format)) {
            return Err(Error::new(format!(
                "{} has format {format}, and this version of swarmcheck reads formats 1 to {NEWEST_FORMAT}",
                path.display()
            )));
        }
        let is_intact = value["checksum"] == checksum(&value["progress"]);
        let mut stored: Stored = serde_json::from_value(value).map_err(|why| damaged(&why))?;
        if stored.format != format_for(&stored.plan) {
            return Err(damaged(&format!("it has format {}, unlike its plan", stored.format)));
        }
        Group::migrate(&mut stored.progress.tally.causes);
        // With nothing done, there is nothing that an older engine could have got wrong.
        if stored.progress.done() == 0 {
            stored.engine = ENGINE;
        }
        let (progress, total) = (&stored.progress, stored.progress.tally.total());
        let adds_up = is_intact
            && progress.next <= stored.size
            && progress.pending.last().is_none_or(|last| *last < progress.next)
            && total.placements.checked_add(total.skipped) == Some(progress.done());
        if adds_up { Ok(stored) } else { Err(damaged(&"its counts do not add up")) }
    }
}

/// The file of a shard that this process is working on.
pub(crate) struct ShardFile {
    path: PathBuf,
    stored: Stored,
    /// The system lets go of it when the process ends, however that happens.
    _lock: File,
}

impl ShardFile {
    /// Takes the shard for this process, and returns what earlier runs have done of it. With
    /// `redo`, what an older engine has done is thrown away.
    pub fn open(
        folder: &Path,
        plan: &Plan,
        shard: Shard,
        redo: bool,
    ) -> Result<(ShardFile, Progress<Tally>), Error> {
        ensure_folder(folder)?;
        ShardFile::open_file(folder.join(format!("{}.json", shard.stem())), plan, shard, redo)
    }

    pub fn open_file(
        path: PathBuf,
        plan: &Plan,
        shard: Shard,
        redo: bool,
    ) -> Result<(ShardFile, Progress<Tally>), Error> {
        let folder = path.parent().unwrap_or(Path::new(""));
        let lock_path = folder.join(format!(".{}.lock", shard.stem()));
        let lock = File::options().append(true).create(true).open(&lock_path);
        let lock =
            lock.map_err(|why| Error::new(format!("cannot write {}: {why}", lock_path.display())))?;
        // Some cluster file systems have no locks. Two processes then only repeat each other's work.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            return Err(Error::new(format!(
                "another process is working on shard {shard} in {}; wait for it, or stop it",
                folder.display()
            )));
        }
        let size = shard.share(plan.family.size()?);
        let earlier = path.exists().then(|| ShardFile::read_own(&path, plan, shard)).transpose()?;
        let earlier = earlier.filter(|stored| !(redo && stored.engine < ENGINE));
        let is_new = earlier.is_none();
        let engine = earlier.as_ref().map_or(ENGINE, |stored| stored.engine.min(ENGINE));
        let progress = earlier.map(|stored| stored.progress).unwrap_or_default();
        let stored = Stored {
            format: format_for(plan),
            generator: MARK.to_owned(),
            engine,
            shard,
            size,
            progress: progress.clone(),
            plan: plan.clone(),
        };
        let file = ShardFile { path, stored, _lock: lock };
        if is_new {
            file.write()?;
        }
        Ok((file, progress))
    }

    pub fn outdated(&self) -> Outdated {
        let mut outdated = Outdated::default();
        outdated.note(self.stored.shard, &self.path, self.stored.engine);
        outdated
    }

    fn read_own(path: &Path, plan: &Plan, shard: Shard) -> Result<Stored, Error> {
        let stored = Stored::read(path)?;
        let other_shard = (stored.shard != shard).then(|| "other shards".to_owned());
        match plan.difference(&stored.plan).or(other_shard) {
            None => Ok(stored),
            Some(what) => Err(Error::new(format!(
                "{} belongs to a sweep with {what}; choose another --out, or delete it",
                path.display()
            ))),
        }
    }

    /// Refuses a folder whose shards would not merge with `count` shards of `plan`.
    pub fn check_folder(folder: &Path, plan: &Plan, count: u64) -> Result<Outdated, Error> {
        let files = if folder.exists() { shard_files(folder)? } else { Vec::new() };
        let mut outdated = Outdated::default();
        for (shard, path) in files {
            let stored = ShardFile::read_own(&path, plan, Shard { count, ..shard })?;
            outdated.note(shard, &path, stored.engine);
        }
        Ok(outdated)
    }

    pub fn save(&mut self, progress: &Progress<Tally>) -> Result<(), Error> {
        if progress.done() == self.stored.progress.done() {
            return Ok(());
        }
        self.stored.progress = progress.clone();
        self.write()
    }

    fn write(&self) -> Result<(), Error> {
        let mut value = serde_json::to_value(&self.stored).unwrap_or_default();
        value["checksum"] = checksum(&value["progress"]).into();
        write_file(&self.path, &write_document(&value)).map_err(|error| {
            Error::new(format!("{error}; once that is mended, the same command resumes the sweep"))
        })
    }
}

fn shard_files(folder: &Path) -> Result<Vec<(Shard, PathBuf)>, Error> {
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

/// The shards of one sweep, added up.
pub(crate) struct Merged {
    pub plan: Plan,
    tally: Tally,
    pub outdated: Outdated,
    /// The shards that are outdated or unfinished, with their files.
    to_redo: Vec<(Shard, PathBuf)>,
}

impl Merged {
    pub fn summary<'a>(&'a self, model: &'a Model, coverage: bool) -> Summary<'a> {
        let Merged { plan, tally, outdated, .. } = self;
        Summary { plan, model, tally, shard: Shard::WHOLE, stopped: None, outdated, coverage }
    }
}

/// Joins the shards in these folders or files, if they are exactly those of one finished sweep.
pub(crate) fn merge(places: &[PathBuf]) -> Result<Merged, Error> {
    gather(places, false)
}

/// The shards that must be run for an up-to-date merge. It refuses all else that `merge` does, so
/// that no result is thrown away for a merge that would fail.
pub(crate) fn to_redo(places: &[PathBuf]) -> Result<(Plan, Vec<(Shard, PathBuf)>), Error> {
    gather(places, true).map(|merged| (merged.plan, merged.to_redo))
}

fn gather(places: &[PathBuf], allow_unfinished: bool) -> Result<Merged, Error> {
    let (mut paths, mut faults) = (Vec::new(), Vec::new());
    for place in places {
        if place.is_file() {
            paths.push(place.clone());
            continue;
        }
        let files = shard_files(place)?;
        if files.is_empty() {
            faults.push(format!("{} holds no shard; `sweep --out` writes them", place.display()));
        }
        paths.extend(files.into_iter().map(|(_, path)| path));
    }
    let mut first: Option<(&Path, Plan, u64)> = None;
    let (mut tally, mut found) = (Tally::default(), BTreeMap::<u64, &Path>::new());
    let (mut outdated, mut to_redo) = (Outdated::default(), Vec::new());
    for path in &paths {
        let Stored { engine, shard, size, progress, plan, .. } = match Stored::read(path) {
            Ok(stored) => stored,
            Err(error) => {
                faults.push(error.to_string());
                continue;
            }
        };
        let (reference, wanted, count) =
            first.get_or_insert_with(|| (path, plan.clone(), shard.count));
        let other_count = (shard.count != *count).then(|| "another number of shards".to_owned());
        let name = format!("shard {shard} ({})", path.display());
        if let Some(what) = wanted.difference(&plan).or(other_count) {
            faults.push(format!("mismatched: {name} has {what} than {}", reference.display()));
        } else if let Some(twin) = found.insert(shard.index, path) {
            faults.push(format!("duplicate: {name} is also in {}", twin.display()));
        } else if progress.done() < size && !allow_unfinished {
            let done = progress.done();
            faults.push(format!(
                "unfinished: {name} has done {done} of {size} {}s",
                plan.family.noun()
            ));
        } else {
            if engine < ENGINE || progress.done() < size {
                to_redo.push((shard, path.clone()));
            }
            outdated.note(shard, path, engine);
            tally.add(progress.tally);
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
        Some((_, plan, _)) if faults.is_empty() => Ok(Merged { plan, tally, outdated, to_redo }),
        _ => Err(Error::new(format!("cannot merge these shards:\n  {}", faults.join("\n  ")))),
    }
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

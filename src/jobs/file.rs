//! The file in which a shard's progress is saved. Its format is described in `docs/sweeps.md`.
//!
//! The file is complete in itself and is only ever replaced whole, so whatever ends a run, it
//! holds some earlier state of that shard.

use std::fmt;
use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::plan::{Plan, Tasks};
use super::progress::{Progress, Share};
use super::revision::{ENGINE, Outdated};
use super::shard::{Shard, shard_files};
use crate::error::Error;
use crate::files::{MARK, ensure_folder, read_text, write_file};
use crate::trace::write_document;

const MAX_BYTES: u64 = 1 << 30;
/// A longer file is not laid out for reading, which would make it five times as long.
const MAX_LAID_OUT_BYTES: usize = 1 << 20;
const NEWEST_FORMAT: u64 = 3;

#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
pub(super) struct Stored<T: Tasks> {
    format: u64,
    generator: String,
    /// The oldest revision that has added to the tally. A release that knows no revisions leaves
    /// the key out when it saves, which rightly marks the shard as outdated.
    #[serde(default)]
    pub engine: u64,
    pub shard: Shard,
    /// The number of tasks in this shard.
    pub size: u64,
    pub progress: Progress<T::Tally>,
    pub plan: Plan<T>,
}

/// The SHA-256 of `text`, in hexadecimal.
pub(crate) fn digest(text: &str) -> String {
    Sha256::digest(text).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// From format 3 on it covers the plan too, so that results cannot come to stand for other claims
/// or options than those that they were found for.
fn checksum(file: &Value) -> String {
    if file["format"] == 1 || file["format"] == 2 {
        return digest(&file["progress"].to_string());
    }
    digest(&json!([file["shard"], file["progress"], file["plan"]]).to_string())
}

fn damaged(path: &Path, why: impl fmt::Display) -> Error {
    Error::new(format!("{} is damaged ({why}); delete it and run that shard again", path.display()))
}

pub(super) fn read_json(path: &Path) -> Result<Value, Error> {
    serde_json::from_str(&read_text(path, MAX_BYTES)?).map_err(|why| damaged(path, why))
}

impl<T: Tasks> Stored<T> {
    pub fn read(path: &Path) -> Result<Stored<T>, Error> {
        let value = read_json(path)?;
        let is_known = |format: &Value| (1..=NEWEST_FORMAT).any(|n| *format == n);
        if let Some(format) = value.get("format").filter(|format| !is_known(format)) {
            return Err(Error::new(format!(
                "{} has format {format}, and this version of swarmcheck reads formats 1 to {NEWEST_FORMAT}",
                path.display()
            )));
        } else if value.pointer("/plan/family").is_some_and(|tasks| !T::is_kind_of(tasks)) {
            return Err(Error::new(format!(
                "{} is not a shard of a {}; keep the results of each command in a folder of their own",
                path.display(),
                T::NAME
            )));
        }
        let is_intact = value["checksum"] == checksum(&value);
        let mut stored: Stored<T> =
            serde_json::from_value(value).map_err(|why| damaged(path, why))?;
        let Stored { format, shard, size, progress, plan, .. } = &mut stored;
        if !T::formats(plan, &progress.tally).contains(format) {
            return Err(damaged(path, format!("it has format {format}, unlike its plan")));
        }
        let adds_up = is_intact
            && *size == shard.share(plan.tasks.size().map_err(|why| damaged(path, why))?)
            && progress.next <= *size
            && progress.pending.last().is_none_or(|last| *last < progress.next)
            && T::restore(progress, *shard, *format);
        // With nothing done, there is nothing that an older engine could have got wrong.
        if progress.done() == 0 {
            stored.engine = ENGINE;
        }
        if adds_up { Ok(stored) } else { Err(damaged(path, "its counts do not add up")) }
    }

    /// What this shard of `plan` can go on from. With `redo`, that is nothing of another engine's,
    /// or from before an edit of the model.
    fn resumable(
        path: &Path,
        plan: &Plan<T>,
        shard: Shard,
        redo: bool,
    ) -> Result<Option<Stored<T>>, Error> {
        let (stored, path, name) = (Stored::<T>::read(path)?, path.display(), T::NAME);
        let other_shard = (stored.shard != shard).then(|| "other shards".to_owned());
        let is_divided_alike = plan.tasks.is_divided_like(&stored.plan.tasks);
        let difference = plan.difference(&stored.plan).or(other_shard);
        let is_edited =
            difference.as_deref() == Some("another model text") && stored.shard == shard;
        if is_edited && redo {
            Ok(None)
        } else if let Some(what) = difference {
            let way_out = if is_edited { "add --redo to replace it" } else { "delete it" };
            Err(Error::new(format!(
                "{path} belongs to a {name} with {what}; choose another --out, or {way_out}"
            )))
        } else if is_divided_alike && !(redo && stored.engine < ENGINE) {
            Ok(Some(stored))
        } else if redo || stored.progress.done() == 0 {
            Ok(None)
        } else {
            Err(Error::new(format!(
                "{path} is from an engine that divided this {name} into other {}s, so it cannot be \
                 resumed; add --redo to begin it again",
                T::TASK
            )))
        }
    }

    fn write(&mut self, path: &Path) -> Result<(), Error> {
        self.format = *T::formats(&self.plan, &self.progress.tally).end();
        let mut value = serde_json::to_value(&*self).unwrap_or_default();
        value["checksum"] = checksum(&value).into();
        let text = Some(value.to_string()).filter(|text| text.len() > MAX_LAID_OUT_BYTES);
        write_file(path, &text.unwrap_or_else(|| write_document(&value))).map_err(|error| {
            let name = T::NAME;
            Error::new(format!("{error}; once that is mended, the same command resumes the {name}"))
        })
    }
}

/// Keeps other processes off the shard while the returned file is open. The system lets go of it
/// when the process ends, however that happens.
fn lock(folder: &Path, shard: Shard) -> Result<File, Error> {
    let path = folder.join(format!(".{}.lock", shard.stem()));
    let lock = File::options().append(true).create(true).open(&path);
    let lock = lock.map_err(|why| Error::new(format!("cannot write {}: {why}", path.display())))?;
    // Some cluster file systems have no locks. Two processes then only repeat each other's work.
    if let Err(TryLockError::WouldBlock) = lock.try_lock() {
        return Err(Error::new(format!(
            "another process is working on shard {shard} in {}; wait for it, or stop it",
            folder.display()
        )));
    }
    Ok(lock)
}

impl<T: Tasks> Plan<T> {
    /// Takes a shard for this process, with what earlier runs have saved of it in `folder`. With
    /// `redo`, what an older engine has done is thrown away.
    pub fn open(&self, folder: &Path, shard: Shard, redo: bool) -> Result<Share<T::Tally>, Error> {
        ensure_folder(folder)?;
        self.open_file(folder.join(format!("{}.json", shard.stem())), shard, redo)
    }

    pub fn open_file(
        &self,
        path: PathBuf,
        shard: Shard,
        redo: bool,
    ) -> Result<Share<T::Tally>, Error> {
        let lock = lock(path.parent().unwrap_or(Path::new("")), shard)?;
        let earlier =
            if path.exists() { Stored::resumable(&path, self, shard, redo)? } else { None };
        let is_new = earlier.is_none();
        let mut stored = Stored {
            format: NEWEST_FORMAT,
            generator: MARK.to_owned(),
            engine: earlier.as_ref().map_or(ENGINE, |stored| stored.engine.min(ENGINE)),
            shard,
            size: shard.share(self.tasks.size()?),
            progress: earlier.map(|stored| stored.progress).unwrap_or_default(),
            plan: self.clone(),
        };
        if is_new {
            stored.write(&path)?;
        }
        let (progress, mut outdated) = (stored.progress.clone(), Outdated::default());
        outdated.note(shard, &path, stored.engine);
        let save = move |progress: &Progress<T::Tally>| {
            let _held = &lock;
            if progress.done() == stored.progress.done() {
                return Ok(());
            }
            stored.progress = progress.clone();
            stored.write(&path)
        };
        Ok(Share { shard, progress, outdated, save: Box::new(save) })
    }
}

/// Refuses a folder whose files could not be resumed as `count` shards of `plan`.
pub(crate) fn check_folder<T: Tasks>(
    folder: &Path,
    plan: &Plan<T>,
    count: u64,
    redo: bool,
) -> Result<Outdated, Error> {
    let files = if folder.exists() { shard_files(folder)? } else { Vec::new() };
    let mut outdated = Outdated::default();
    for (shard, path) in files {
        if let Some(stored) = Stored::resumable(&path, plan, Shard { count, ..shard }, redo)? {
            outdated.note(shard, &path, stored.engine);
        }
    }
    Ok(outdated)
}

//! Runs a long list of independent tasks: on threads, in shards, across interruptions and on Slurm.
//!
//! A client says what its [`Tasks`] are, and gives a function that does one. The result of a task is
//! a [`Sum`], and results are added as they come in. Since the order of adding does not matter, the
//! total is the same for any number of threads, shards and interruptions.
//!
//! A run takes a [`Share`] of the list, fresh or from a file, and a [`Runner`] turns it into an
//! [`Ending`]. [`Shards`] makes one `Ending` of the files that several runs have left.

mod file;
mod merge;
mod plan;
mod progress;
mod revision;
mod run;
mod sbatch;
mod shard;
mod slurm;
mod turns;

pub(crate) use file::{check_folder, digest};
pub(crate) use merge::{Files, Merged, Shards};
pub(crate) use plan::{Plan, Tasks, unusual_words};
pub(crate) use progress::{Ending, Progress, Share, Stopped, Sum};
pub(crate) use revision::Outdated;
pub(crate) use run::{Job, Runner};
pub(crate) use sbatch::Passed;
pub(crate) use shard::Shard;
pub(crate) use slurm::{Array, Submission};

//! Tests of the `swarmcheck` binary, as its users run it.

mod certificates;
mod check;
mod continuum;
mod diff;
mod docs;
mod edits;
mod endless;
mod faults;
mod impossible;
mod kinds;
mod limits;
mod look;
mod lsp;
mod proof_shards;
mod prove;
mod render;
mod replay;
mod run;
#[cfg(unix)]
mod slurm;
#[cfg(target_os = "linux")]
mod stopping;
mod sweep;

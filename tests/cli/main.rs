//! Tests of the `swarmcheck` binary, as its users run it.

mod diff;
mod check;
mod docs;
mod impossible;
mod render;
mod replay;
mod run;
mod sweep;

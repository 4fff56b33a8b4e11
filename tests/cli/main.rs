//! Tests of the `swarmcheck` binary, as its users run it.

mod diff;
mod docs;
mod impossible;
mod render;
mod run;
mod sweep;

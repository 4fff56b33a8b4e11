//! Tests of the `swarmcheck` binary, as its users run it.

mod docs;
mod render;
mod impossible;
mod run;

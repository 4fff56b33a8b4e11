//! Concrete executions, and the plain replayer that confirms them.
//!
//! It shares definitions with the search, but none of its steps: it has one frame per robot, one
//! position per mover, and no reduction. A counterexample is shown only once this code has accepted it.

mod command;
mod endless;
mod format;
mod instants;
mod machine;
mod observe;
mod overtaking;
mod replay;
mod rulings;
mod shrink;

pub(crate) use endless::{describe_set, faces_crossed_by};
pub use format::Trace;
pub(crate) use format::{
    Action, Event, FORMAT, Kind, Loop, Placed, Record, read_document, write_document,
};
pub(crate) use machine::{Body, Machine};
pub(crate) use observe::Reading;
pub(crate) use overtaking::Overtaking;
pub(crate) use replay::{Failure, Story, confirm, tell};
pub use replay::{Rejection, replay};
pub(crate) use shrink::shrink;

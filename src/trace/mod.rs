//! Concrete executions, and the plain replayer that confirms them.
//!
//! Nothing here is shared with the search: one frame per robot, one position per mover, and no
//! reduction. A counterexample is shown only once this code has accepted it.

mod format;
mod machine;
mod observe;
mod replay;
mod shrink;

pub use format::Trace;
pub(crate) use format::{
    Action, Event, FORMAT, Kind, Loop, Placed, Record, read_document, write_document,
};
pub(crate) use machine::{Body, Machine};
pub(crate) use observe::Reading;
pub use replay::{Rejection, replay};
pub(crate) use replay::{Story, confirm, tell};
pub(crate) use shrink::shrink;

//! The search, tested against itself and against encodings that have none of its reductions.

mod claims;
mod consistency;
mod unreduced;

use crate::error::Error;
use crate::explore::{Report, explore};
use crate::lang::Model;
use crate::world::{Options, Start};

/// The explicit search alone.
fn check(model: &Model, start: &Start, options: &Options) -> Result<Report, Error> {
    explore(model, start, options, |_, _| Ok(())).map(Result::unwrap)
}

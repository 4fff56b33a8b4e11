//! Numbers that stand for many values at once, and the solver that reasons about them.
//!
//! The rule and the claims run on these numbers as they do on rationals. A comparison that could go
//! either way splits the current case, and the code runs again for the other part. There are two
//! kinds of number, which are kept apart for speed: `movers` has those of `check`, which depend only
//! on how far the movers have got, and `real` has those of `prove`, which depend on any variables.

mod limits;
mod movers;
pub(crate) mod real;
pub(crate) mod solver;
mod tower;

pub(crate) use movers::{Cell, Cells, Region, Sym, cover, with_roots};
pub(crate) use tower::Tower;

//! Numbers that depend on how far the movers have got, or that have roots in them.
//!
//! [`cover`] runs code on such a [`Sym`] once for each way its comparisons can come out.

mod cover;
mod eliminate;
mod region;
pub(super) mod roots;
mod solve;
mod surd;
mod sym;
#[cfg(test)]
mod tests;
mod undivided;
pub(super) mod univariate;
mod witness;

pub(crate) use cover::{Cell, Cells, cover, with_roots};
pub(crate) use region::Region;
pub(crate) use sym::Sym;

//! Decides whether sign conditions on polynomials can be met by real numbers.
//!
//! The answer is a rational point, or evidence that the kernel checks without trusting the rest,
//! or neither.

mod decide;
mod factor;
mod irrational;
mod oracle;
mod points;
mod refute;
mod simplex;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) use crate::kernel::Condition;
pub(crate) use decide::{Effort, decide};
pub(crate) use factor::{completed_squares, factors, normalizer, square_root};
pub(crate) use oracle::Solver;
pub(crate) use points::PointSearch;

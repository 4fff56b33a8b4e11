//! Exact numbers and geometry. No float takes part in anything here.
//!
//! [`Rat`] is a rational. [`Sym`] is a number that depends on how far the movers have got;
//! [`cover`] runs code on such numbers once for each way its comparisons can come out.

mod cover;
mod eliminate;
mod frame;
mod gcd;
mod geometry;
mod interval;
mod line;
mod literal;
mod number;
mod point;
mod poly;
mod rat;
mod region;
mod roots;
mod signs;
mod solve;
pub(crate) mod solver;
mod surd;
mod sym;
#[cfg(test)]
mod tests;
mod tower;
mod undivided;
mod univariate;
mod witness;

pub(crate) use cover::{Cell, Cells, cover, with_roots};
pub(crate) use frame::{Frame, Local, Similarity};
pub(crate) use geometry::{Segment, on_segment, segments_meet, similar, strictly_between};
pub(crate) use interval::{Bound, Interval};
pub use number::Number;
pub(crate) use number::Sealed as Arithmetic;

pub(crate) use number::by_value_operators;
pub use point::Point;
pub(crate) use poly::{Monomial, Poly};
pub use rat::Rat;
pub(crate) use region::Region;
pub(crate) use signs::Signs;
pub(crate) use sym::Sym;
pub(crate) use tower::Tower;

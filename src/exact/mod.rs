//! Exact arithmetic and geometry: rationals, points, frames and polynomials. No float takes part.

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
mod signs;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) use frame::{Frame, Local, Similarity};
pub(crate) use geometry::{
    Segment, on_segment, segments_meet, similar, similar_unless_stopped, strictly_between,
};
pub(crate) use interval::{Bound, Interval};
pub(crate) use line::Line;
pub use number::Number;
pub(crate) use number::{Sealed as Arithmetic, by_value_operators};
pub use point::Point;
pub(crate) use poly::{Monomial, Poly};
pub use rat::Rat;
pub(crate) use signs::Signs;

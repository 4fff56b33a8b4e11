//! An exact model checker for swarms of Look-Compute-Move robots in the plane.

mod error;
mod exact;
mod files;

pub use error::Error;
pub use exact::{Number, Point, Rat};

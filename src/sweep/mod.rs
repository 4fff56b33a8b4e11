//! Many starts at once: families of starts, their results, and what an edit changed.
//!
//! A [`Family`] numbers its placements, and each is one task for `jobs`. A [`Sweep`] checks one
//! model from each, and a [`Diff`] two.

mod cause;
mod checker;
mod diff;
mod diff_report;
mod disagreement;
mod family;
mod grid;
mod plan;
mod report;
mod tally;
#[cfg(test)]
mod tests;
mod twins;
mod views;

pub(crate) use diff::Diff;
pub(crate) use diff_report::{Comparison, declarations};
pub(crate) use disagreement::Disagreement;
pub(crate) use family::{Family, Random};
pub(crate) use grid::Grid;
pub(crate) use report::Summary;
pub(crate) use tally::Sweep;
pub(crate) use twins::Twins;

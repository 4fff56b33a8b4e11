//! Traces and reports for people to read.

mod coverage;
mod narrate;
mod summary;
mod text;

pub(crate) use coverage::{coverage_text, coverage_value};
pub(crate) use summary::{claims_table, count, summary};
pub(crate) use text::trace_text;

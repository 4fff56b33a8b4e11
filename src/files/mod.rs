//! Users' files: reading text and points, and writing results without losing anything.

mod output;
mod points;
mod text;

pub(crate) use output::write_file;
pub(crate) use points::{Listed, read_points};
pub(crate) use text::read_text;

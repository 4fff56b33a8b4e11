//! Users' files: reading text and points, and writing results without losing anything.
//!
//! [`points`] decides which form a list of points has, and hands it to [`literal`], [`table`] or
//! [`nested`]. The forms are described in `docs/points.md`.

mod brackets;
mod cells;
mod collinear;
mod columns;
mod lines;
mod literal;
mod nested;
mod output;
mod points;
mod table;
#[cfg(test)]
mod tests;
mod text;

pub(crate) use collinear::nearly_collinear;
pub(crate) use output::{MARK, ensure_folder, write_file, write_files};
pub(crate) use points::{Listed, MAX_ROBOTS, parse_points, read_points, read_starts};
pub(crate) use text::{decode, read_text};

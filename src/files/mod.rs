//! Users' files: reading text and points, and writing results without losing anything.
//!
//! [`points`] decides which form a list of points has, and hands it to the reader of that form:
//! [`literal`], [`table`], [`nested`], [`tikz`] or [`tsplib`]. Each adds its points and warnings
//! to a [`starts::Starts`]. The forms are described in `docs/points.md`.

mod brackets;
mod cells;
mod collinear;
mod columns;
mod lines;
mod literal;
mod nested;
mod output;
mod points;
mod shell;
mod starts;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod tikz;
mod titles;
mod tsplib;

pub(crate) use collinear::nearly_collinear;
pub(crate) use output::{MARK, ensure_folder, write_file, write_files};
pub(crate) use points::{parse_points, read_points, read_starts};
pub(crate) use shell::shell_line;
pub(crate) use starts::{Listed, MAX_ROBOTS};
pub(crate) use text::{decode, read_text};

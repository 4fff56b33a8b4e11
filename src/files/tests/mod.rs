//! Tests of reading and writing users' files.

mod collinear;
mod output;
mod points;
mod text;

//! Tests of reading and writing users' files.

mod collinear;
mod misreads;
mod output;
mod points;
mod text;

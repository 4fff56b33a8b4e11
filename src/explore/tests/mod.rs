//! The search, tested against itself and against encodings that have none of its reductions.

mod claims;
mod consistency;
mod unreduced;

//! The searches against brute force, and the invariant of Theorem 2 against generated algorithms.

mod impostors;
mod symmetry;

//! The two impossibility theorems of arXiv 1902.04950, as searches that end in certificates.
//!
//! `impostors`, `families` and `mirror` find the evidence, and `adversary` turns it against one
//! model. `check` confirms a certificate, and shares only its format with them.

mod adversary;
mod certificate;
mod check;
mod families;
mod impostors;
mod mirror;
mod rounds;
#[cfg(test)]
mod tests;

pub(crate) use adversary::{against_oblivious, against_symmetric};
pub(crate) use certificate::{Certificate, Ending, Oblivious, Outcome, Run, Symmetric};
pub(crate) use check::{TOO_MANY_CASES, verify};
pub(crate) use families::{MAX_K, paper_family, paper_pattern, smallest};
pub(crate) use impostors::{Wanted, find_impostors};
pub(crate) use mirror::{Asymmetry, analyse, mirror_pairs};

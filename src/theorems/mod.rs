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

use crate::error::Error;
use crate::lang::Model;
pub(crate) use adversary::{against_oblivious, against_symmetric, plain_starts};
pub(crate) use certificate::{Certificate, Ending, Oblivious, Outcome, Run, Symmetric};
pub(crate) use check::{TOO_MANY_CASES, verify};
pub(crate) use families::{MAX_K, paper_family, paper_pattern, smallest};
pub(crate) use impostors::{Wanted, find_impostors};
pub(crate) use mirror::{Asymmetry, analyse, mirror_pairs};

/// The theorems speak of robots in the plane that see every light at any distance, and whose frames
/// and views fix what they do.
pub(crate) fn require_classic(model: &Model) -> Result<(), Error> {
    let Some(kind) = model.departures().into_iter().next() else { return Ok(()) };
    Err(Error::new(format!(
        "the theorems do not speak of robots with `{kind}`, as in {}",
        model.name()
    )))
}

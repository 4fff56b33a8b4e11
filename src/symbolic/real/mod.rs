//! Numbers that depend on real variables, and conditions on those.
//!
//! A [`Term`] is a rational function, kept as a product of factors. [`Conditions`] give signs to
//! such factors, and [`cover`] runs code on [`Real`]s once for each way its comparisons can come
//! out. Conditions are dropped as impossible only on evidence that has been checked;
//! keeping impossible ones is always sound.
//!
//! Terms are numbers in a table of the thread's own, which [`reset`] empties.

mod conditions;
mod join;
mod number;
mod oracle;
mod plane;
mod project;
mod radicals;
mod smtlib;
mod term;
#[cfg(test)]
mod tests;

pub(crate) use crate::symbolic::solver::Effort;
pub(crate) use conditions::{Conditions, Identity};
pub(crate) use join::join;
pub(crate) use number::{Case, Real, assume, cover};
pub(crate) use oracle::{Backing, Work, take_work};
pub(crate) use plane::{RealFrame, surely_similar};
pub(crate) use radicals::{definitions, forget_radicals, has_radicals, with_defined_radicals};
pub(crate) use smtlib::Program;
pub(crate) use term::{MAX_VARIABLES, Term, Variables, members};

/// Forgets every term and answer of this thread, so that what follows depends on nothing before.
pub(crate) fn reset(backing: Backing) {
    forget_radicals();
    term::reset();
    oracle::reset(backing);
}

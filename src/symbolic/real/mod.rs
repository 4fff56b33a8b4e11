//! Numbers that depend on real variables, and conditions on those.
//!
//! A [`Term`] is a rational function, kept as a product of factors. [`Conditions`] give signs to
//! such factors, and [`cover`] runs code on [`Real`]s once for each way its comparisons can come
//! out. Conditions are dropped as impossible only on evidence that has been checked;
//! keeping impossible ones is always sound.
//!
//! A term is an index into a table that belongs to the thread. [`isolated`] runs some work with a
//! table of its own.

mod conditions;
mod join;
mod number;
mod oracle;
mod plane;
mod project;
mod radicals;
mod term;
#[cfg(test)]
mod tests;

pub(crate) use crate::symbolic::solver::Effort;
pub(crate) use conditions::{Conditions, Identity};
pub(crate) use join::join;
pub(crate) use number::{Case, Real, assume, cover, cover_guessing, without_comparisons};
pub(crate) use oracle::{External, Work, take_work};
pub(crate) use plane::{RealFrame, surely_similar};
pub(crate) use radicals::{
    RADICALS, definitions, forget_radicals, has_radicals, with_defined_radicals,
};
pub(crate) use term::{MAX_VARIABLES, Term, Variables, members};

/// Runs `work` with no terms, roots or remembered answers, and drops those that it makes. Its
/// result therefore does not depend on what the thread did before.
///
/// Nothing here goes to another thread. The `Send` bounds are there because a [`Term`] is not
/// `Send`: `work` can neither capture one nor return one, so no term outlives its table.
pub(crate) fn isolated<T: Send>(
    external: impl External + Send + 'static,
    work: impl FnOnce() -> T + Send,
) -> T {
    oracle::with_new_solver(Box::new(external), || {
        term::with_new_table(|| radicals::with_no_radicals(work))
    })
}

//! `check`: the explicit search, and then a symbolic one for what that could only sample.

use crate::error::Error;
use crate::explore::{Report, broken_assumption_error, explore};
use crate::lang::Model;
use crate::prove::follow_up;
use crate::world::{Options, Start};

/// Checks the claims of `model` on every execution from `start`.
///
/// An error means bad input, such as a start that breaks an assumption of the model.
pub fn check(model: &Model, start: &Start, options: &Options) -> Result<Report, Error> {
    check_if_assumed(model, start, options)?
        .map_err(|assumption| broken_assumption_error(model, assumption))
}

/// Like [`check`], but a broken assumption is returned by name.
pub(crate) fn check_if_assumed<'m>(
    model: &'m Model,
    start: &Start,
    options: &Options,
) -> Result<Result<Report, &'m str>, Error> {
    explore(model, start, options, |world, report| follow_up(world, start, report))
}

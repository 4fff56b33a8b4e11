//! `check`: every reachable state, the claims on each, and the fair loops among them.
//!
//! States over-approximate where the movers are, so a search that finds nothing is a proof. What
//! it does find is made concrete and replayed. If that fails, the search runs again with finer
//! states; a violation that stays out of reach ends as `unknown`.

mod cause;
mod checker;
mod concrete;
mod goal;
mod graph;
mod growth;
mod liveness;
mod moves;
mod report;
mod system;
#[cfg(test)]
mod tests;

pub(crate) use cause::Cause;
pub(crate) use goal::{Goal, selected_claims};
pub(crate) use graph::StateGraph;
pub(crate) use report::MostMoves;
pub use report::{Property, Report, Verdict};
pub(crate) use system::Swarms;

use crate::error::Error;
use crate::exact::Rat;
use crate::lang::Model;
use crate::world::{Options, Precision, Start, Watch, World};

const MAX_REFINEMENTS: usize = 3;
const MAX_CUTS: usize = 24;
/// A refined search may always take this many states, and otherwise twenty times the first's.
const REFINEMENT_STATES: usize = 20_000;

/// Checks the claims of `model` on every execution from `start`.
///
/// An error means bad input, such as a start that breaks an assumption of the model.
pub fn check(model: &Model, start: &Start, options: &Options) -> Result<Report, Error> {
    check_if_assumed(model, start, options)?
        .map_err(|assumption| broken_assumption_error(model, assumption))
}

pub(crate) fn broken_assumption_error(model: &Model, assumption: &str) -> Error {
    let condition = model.assumptions.iter().find(|(name, _)| name == assumption);
    let place = condition.map_or_else(String::new, |(_, condition)| {
        format!(" ({}: `{}`)", model.place(condition.span()), model.quote(condition.span()))
    });
    Error::new(format!(
        "the start breaks the assumption `{assumption}`{place}; pass --ignore-assumptions to check it anyway"
    ))
}

/// Like [`check`], but a broken assumption is returned by name.
pub(crate) fn check_if_assumed<'m>(
    model: &'m Model,
    start: &Start,
    options: &Options,
) -> Result<Result<Report, &'m str>, Error> {
    let (goals, watch) = (Goal::all(model, options)?, Watch::new(&options.limits));
    let _guard = watch.enter();
    let world = match World::new(model, start, options, &watch)? {
        Ok(world) => world,
        Err(assumption) => return Ok(Err(assumption)),
    };
    let (mut report, cuts) =
        checker::search(world.clone(), goals.clone(), options.limits.max_states)?;
    refine(&world, &goals, &mut report, cuts)?;
    report.finish(options);
    Ok(Ok(report))
}

/// Searches again for the properties whose possible violations could not be made concrete.
fn refine(
    world: &World,
    goals: &[Goal],
    report: &mut Report,
    mut found: Vec<Rat>,
) -> Result<(), Error> {
    let budget = (20 * report.states()).max(REFINEMENT_STATES).min(world.options.limits.max_states);
    let mut cuts = Vec::new();
    for round in 0..=MAX_REFINEMENTS {
        let is_open =
            |goal: &Goal| report.properties.iter().any(|p| p.unconfirmed && p.name == goal.name());
        let mut goals = goals.to_vec();
        if !goals.iter().any(is_open)
            || (report.verdict() == Verdict::Violated && !world.options.keep_going)
        {
            break;
        }
        // A finer search may get further than the first, to where the rule is undefined.
        goals.retain(|goal| is_open(goal) || matches!(goal, Goal::RuleDefined));
        found.retain(|cut| !cuts.contains(cut));
        found.truncate(MAX_CUTS.saturating_sub(cuts.len()));
        let is_last = round == MAX_REFINEMENTS || found.is_empty();
        cuts.append(&mut found);
        cuts.sort();
        let mut finer = world.clone();
        finer.precision =
            if is_last { Precision::Witnesses } else { Precision::Boxes { cuts: cuts.clone() } };
        let better;
        (better, found) = checker::search(finer, goals, budget)?;
        report.improve(better, !is_last);
        if is_last {
            break;
        }
    }
    Ok(())
}

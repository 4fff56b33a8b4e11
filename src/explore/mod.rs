//! The search: every reachable state, the claims on each, and the fair loops among them.
//!
//! States over-approximate where the movers are, so a search that finds nothing is a proof. What
//! it does find is made concrete and replayed. If that fails, the search runs again with finer
//! states; a violation that stays out of reach ends as `unknown`.

mod concrete;
mod expand;
mod fair;
mod graph;
mod growth;
mod moves;
pub(crate) mod probe;
mod report;
mod scaled;
mod search;
mod store;
#[cfg(test)]
mod tests;

pub(crate) use graph::StateGraph;
pub(crate) use report::MostMoves;
pub use report::{Property, Report, Verdict};

use std::sync::Arc;

use crate::lang::{Claim, MAX_MOVES, RULE_DEFINED};
use crate::world::{Precision, Untried, Watch, World, frame_table, shapes};
use crate::{Error, Light, Model, Options, Point, Start};
use report::Scope;
use search::{Goal, Search};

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
    let watch = Watch::new(&options.limits);
    let _guard = watch.enter();
    let mut outcome = search_from(model, start, options, &watch);
    // Only the conditions on the start can be stopped without a report.
    if let (Err(_), Some(limit)) = (&outcome, watch.reached()) {
        let reason = limit.describe_early(&options.limits, model);
        let unknown =
            |goal: &Goal| Property::new(goal.name(), Verdict::Unknown, Some(reason.clone()));
        let properties = goals(model, options)?.iter().map(unknown).collect();
        let scope = Scope { limit: Some(limit), ..Scope::default() };
        outcome = Ok(Ok(Report { properties, scope, graph: None }));
    }
    if let Ok(Ok(report)) = &mut outcome {
        report.scope.untried = Untried::of(model, &selected_claims(model, options)?);
        report.finish(options);
    }
    outcome
}

fn search_from<'m>(
    model: &'m Model,
    start: &Start,
    options: &Options,
    watch: &Arc<Watch>,
) -> Result<Result<Report, &'m str>, Error> {
    let pattern = start.validate(model)?;
    let goals = goals(model, options)?;
    let frames = frame_table(model.agreement, &options.units)?;
    if options.delta.as_ref().is_some_and(|delta| delta.sign().is_le()) {
        return Err(Error::new("--delta must be positive"));
    }
    let lightings = match start.admitted(model, &pattern, options)? {
        Ok(lightings) => lightings,
        Err(assumption) => return Ok(Err(assumption)),
    };
    let world = World {
        model,
        options,
        pattern: &pattern,
        frames: &frames,
        shapes: &shapes(&frames),
        watch,
        precision: Precision::Boxes { cuts: Vec::new() },
    };
    let starts = Starts { at: start.positions(), lightings };
    let mut search = Search::new(&world, &starts, goals, options.limits.max_states)?;
    search.run();
    let cuts = search.take_cuts();
    let budget = (20 * search.state_count()).max(REFINEMENT_STATES).min(options.limits.max_states);
    let mut report = search.into_report(starts.lightings.len());
    refine(&world, &starts, &mut report, cuts, budget)?;
    Ok(Ok(report))
}

/// The starting positions, with each way to light them.
struct Starts {
    at: Vec<Point>,
    lightings: Vec<Vec<Light>>,
}

/// The claims that `options` selects.
pub(crate) fn selected_claims(model: &Model, options: &Options) -> Result<Vec<Arc<Claim>>, Error> {
    for name in &options.properties {
        if name == MAX_MOVES && options.max_moves.is_none() {
            return Err(Error::new(format!("the property `{MAX_MOVES}` needs --max-moves")));
        } else if name != RULE_DEFINED && name != MAX_MOVES {
            model.claim(name)?;
        }
    }
    let is_selected = |claim: &&Arc<Claim>| {
        options.properties.is_empty() || options.properties.contains(&claim.name)
    };
    Ok(model.claims.iter().filter(is_selected).cloned().collect())
}

fn goals(model: &Model, options: &Options) -> Result<Vec<Goal>, Error> {
    let claims = selected_claims(model, options)?.into_iter().map(Goal::Claim);
    Ok(claims.chain(options.max_moves.map(Goal::MaxMoves)).chain([Goal::RuleDefined]).collect())
}

/// Searches again for the properties whose possible violations could not be made concrete.
fn refine(
    world: &World<'_>,
    starts: &Starts,
    report: &mut Report,
    mut found: Vec<crate::Rat>,
    budget: usize,
) -> Result<(), Error> {
    let mut cuts = Vec::new();
    for round in 0..=MAX_REFINEMENTS {
        let is_open =
            |goal: &Goal| report.properties.iter().any(|p| p.unconfirmed && p.name == goal.name());
        let mut goals = goals(world.model, world.options)?;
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
        let precision =
            if is_last { Precision::Witnesses } else { Precision::Boxes { cuts: cuts.clone() } };
        let finer = World { precision, ..world.clone() };
        // The first search has judged these starts, so only a stop can fail here.
        let Ok(mut search) = Search::new(&finer, starts, goals, budget) else { break };
        search.run();
        found = search.take_cuts();
        report.improve(search.into_report(starts.lightings.len()), !is_last);
        if is_last {
            break;
        }
    }
    Ok(())
}

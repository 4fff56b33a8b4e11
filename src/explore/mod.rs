//! The explicit search of `check`: every reachable state, the claims on each, and the fair loops among them.
//!
//! States over-approximate where the movers are, so a search that finds nothing is a proof. What
//! it does find is made concrete and replayed. If that fails, the search runs again with finer
//! states; a violation that stays out of reach ends as `unknown`.

mod atlas;
mod cause;
mod checker;
mod concrete;
mod frontier;
mod goal;
mod graph;
mod growth;
mod liveness;
mod report;
mod runaway;
mod system;
#[cfg(test)]
mod tests;

pub(crate) use atlas::Atlas;
pub(crate) use cause::Cause;
pub(crate) use frontier::{Frontier, Handover};
pub(crate) use goal::{Goal, selected_claims};
pub(crate) use graph::StateGraph;
pub(crate) use report::{FIRST_VIOLATION, MostMoves};
pub use report::{Property, Report, Verdict};
pub(crate) use system::{Scenes, Swarms};

use crate::error::Error;
use crate::exact::Rat;
use crate::lang::Model;
use crate::world::{Coverage, Limit, Options, Precision, Reduction, Start, Watch, World};

const MAX_REFINEMENTS: usize = 3;
const MAX_CUTS: usize = 24;
const BRIEF_STATES: usize = 2000;
/// A refined search may always take this many states, and otherwise twenty times the first's.
const REFINEMENT_STATES: usize = 20_000;

pub(crate) fn broken_assumption_error(model: &Model, assumption: &str) -> Error {
    let condition = model.assumptions.iter().find(|(name, _)| name == assumption);
    let place = condition.map_or_else(String::new, |(_, condition)| {
        format!(" ({}: `{}`)", model.place(condition.span()), model.quote(condition.span()))
    });
    Error::new(format!(
        "the start breaks the assumption `{assumption}`{place}; pass --ignore-assumptions to check it anyway"
    ))
    .of_kind("assumption")
}

/// The explicit search, or the name of an assumption that the start breaks. `then` may settle more.
pub(crate) fn explore<'m>(
    model: &'m Model,
    start: &Start,
    options: &Options,
    then: impl FnOnce(&World, &mut Report) -> Result<(), Error>,
) -> Result<Result<Report, &'m str>, Error> {
    let (goals, watch) = (Goal::all(model, options)?, Watch::new(&options.limits));
    let _guard = watch.enter();
    let world = match World::new(model, start, options, &watch)? {
        Ok(world) => world,
        Err(assumption) => return Ok(Err(assumption)),
    };
    let search = |world: &World, max_states: usize| {
        let (mut report, cuts) = checker::search(world.clone(), goals.clone(), max_states)?;
        refine(world, &goals, &mut report, cuts).map(|()| report)
    };
    // Sampled stops multiply the states without end, so other means are tried before many are stored.
    let most = options.limits.max_states;
    let is_brief = options.delta.is_some()
        && options.coverage != Coverage::Full
        && !options.keep_graph
        && most > BRIEF_STATES;
    let mut report = search(&world, if is_brief { BRIEF_STATES } else { most })?;
    let is_cut_short = is_brief && report.scope.limit == Some(Limit::States);
    if options.delta.is_some() && report.scope.limit.is_some() && report.wants_more(options) {
        let mut rigid = world.clone();
        rigid.options.delta = None;
        report.take_rigid(search(&rigid, most.min(REFINEMENT_STATES))?, options);
    }
    if report.scope.limit.is_some() {
        find_runaways(&world, &goals, &mut report);
    }
    then(&world, &mut report)?;
    if is_cut_short && report.wants_more(options) {
        let brief = std::mem::replace(&mut report, search(&world, most)?);
        report.scope.symbolic_states = brief.scope.symbolic_states;
        report.improve(brief, true);
    } else if is_cut_short && report.scope.limit == Some(Limit::States) {
        report.scope.limit = None;
        let unsettled = report.properties.iter_mut().filter(|own| own.verdict == Verdict::Unknown);
        unsettled.for_each(|own| *own = Property::unknown(&own.name, FIRST_VIOLATION));
    }
    report.finish(options);
    Ok(Ok(report))
}

/// A search that reached a limit may have been following a run that never repeats.
fn find_runaways(world: &World, goals: &[Goal], report: &mut Report) {
    for claim in goals.iter().filter_map(Goal::claim) {
        let wants_more = report.wants_more(&world.options);
        let is_open =
            |own: &&mut Property| own.name == claim.name && own.verdict == Verdict::Unknown;
        if let Some(own) = report.properties.iter_mut().find(is_open).filter(|_| wants_more)
            && let Some(violated) = runaway::find(world, claim)
        {
            *own = violated;
        }
    }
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
        // The instant before a start may be where a goal is met, so it gets its own state again.
        let may_help = !found.is_empty() || (round == 0 && !world.timing().has_rounds);
        let is_last = round == MAX_REFINEMENTS || !may_help;
        cuts.append(&mut found);
        cuts.sort();
        let mut finer = world.clone();
        finer.options.disabled.push(Reduction::EarlyStart);
        finer.joins_events |= goals.iter().filter_map(Goal::claim).any(|own| own.may_be_skipped());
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

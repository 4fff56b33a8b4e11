//! Settles with symbolic states what the explicit search of one start could only sample.
//!
//! It first searches from the *frontier*, the explicit states in which sampling began, which is
//! cheap but can only prove a claim. For the claims that are still open it searches from the start,
//! which can also give a trace.

use super::findings::Findings;
use super::problem::Problem;
use super::race::Alone;
use crate::error::Error;
use crate::explore::{Frontier, Goal, Handover, MostMoves, Property, Report, Verdict};
use crate::lang::{MAX_MOVES, Model};
use crate::stop;
use crate::trace::confirm;
use crate::world::{Options, Start, World};

/// The symbolic search may take this many states, or twenty times those of the explicit search if
/// that is more.
const MIN_STATES: usize = 5000;
/// The work that it may do for each state that it may take, and in all, as `stop` measures it.
const WORK_PER_STATE: usize = 100;
const MAX_WORK: usize = 1_000_000;

/// What one symbolic search found.
struct Outcome {
    goals: Vec<Goal>,
    total: Findings,
    is_complete: bool,
}

/// Searches for the claims `open`, from the handovers if there are any and else from the start.
/// The start has been accepted, so `None` says that it is too large for a proof.
fn search(
    world: &World,
    start: &Start,
    open: &[String],
    handovers: &[Handover],
    report: &mut Report,
) -> Result<Option<Outcome>, Error> {
    let World { options, watch, .. } = world;
    let max_moves = options.max_moves.filter(|_| open.iter().any(|name| name == MAX_MOVES));
    let mut options = Options { properties: open.to_vec(), max_moves, ..options.clone() };
    let states = MIN_STATES.max(20 * report.states()).min(options.limits.max_states);
    options.limits.max_states = states;
    let Ok((mut problem, numbers)) = Problem::of_check(world, &options, start) else {
        return Ok(None);
    };
    problem.is_midway = !handovers.is_empty();

    let most = states.saturating_mul(WORK_PER_STATE).min(MAX_WORK) as u64;
    let (total, is_stopped) = stop::metered(
        move |asked| asked > most,
        || {
            let roots = match problem.is_midway {
                true => problem.roots_at(handovers, &numbers)?,
                false => problem.roots()?,
            };
            Ok::<_, Error>((problem.prove_part(&roots, &Alone, watch), stop::is_due()))
        },
    )?;
    let is_complete = !is_stopped && (options.keep_going || total.first_violation().is_none());

    report.scope.limit = watch.reached().or(report.scope.limit);
    add_figures(report, &world.model, &total, is_complete);
    Ok(Some(Outcome { goals: problem.goals, total, is_complete }))
}

/// Makes the report's figures speak of the symbolic states too.
fn add_figures(report: &mut Report, model: &Model, total: &Findings, is_complete: bool) {
    let scope = &mut report.scope;
    scope.symbolic_states += total.figures.states;
    total.stages.values().flat_map(|own| &own.branches).for_each(|own| scope.branches.extend(own));
    scope.lights.extend(
        total
            .figures
            .lights
            .iter()
            .filter_map(|name| Some((model.light(name).ok()?, name.clone()))),
    );
    scope.lights.sort();
    scope.lights.dedup();
    if let Some(most) = total.most_moves.filter(|_| is_complete && scope.may_move_more) {
        scope.most_moves = scope.most_moves.max(Some(MostMoves::Bounded(most)));
        scope.may_move_more = false;
    }
}

/// The claims that a symbolic search may still settle.
fn open_claims(report: &Report, options: &Options) -> Vec<String> {
    let is_open = |own: &&Property| {
        own.verdict == Verdict::Sampled
            || (own.verdict == Verdict::Unknown && (own.unconfirmed || report.scope.was_sampled))
    };
    let open = report.properties.iter().filter(is_open).filter(|_| report.wants_more(options));
    open.map(|own| own.name.clone()).collect()
}

/// Improves the verdicts in `report`. A claim that it cannot settle keeps its verdict.
pub(crate) fn follow_up(world: &World, start: &Start, report: &mut Report) -> Result<(), Error> {
    let (World { model, watch, options, at, .. }, open) =
        (world, open_claims(report, &world.options));
    from_frontier(world, start, report)?;
    from_start(world, start, report)?;
    let ending = watch.reached().map(|limit| limit.describe(&options.limits, at.len(), model));
    let is_left = |own: &&mut Property| {
        open.contains(&own.name) && matches!(own.verdict, Verdict::Sampled | Verdict::Unknown)
    };
    for own in report.properties.iter_mut().filter(is_left) {
        if let (Some(reason), Some(ending)) = (&mut own.reason, &ending) {
            *reason += &format!("; the symbolic search was {ending}");
        }
    }
    Ok(())
}

/// A claim holds if no execution breaks it before the frontier, and the search from there raises no
/// alarm.
fn from_frontier(world: &World, start: &Start, report: &mut Report) -> Result<(), Error> {
    let Frontier { handovers, unbroken } = std::mem::take(&mut report.scope.frontier);
    let so_far = |name: &str| unbroken.iter().find(|own| own.name == name);
    let mut open = open_claims(report, &world.options);
    open.retain(|name| so_far(name).is_some());
    if open.is_empty() || handovers.is_empty() {
        return Ok(());
    }
    let outcome = search(world, start, &open, &handovers, report)?;
    let Some(Outcome { goals, total, is_complete: true }) = outcome else { return Ok(()) };
    for behind in
        goals.iter().map(|goal| total.conclusion(goal)).filter(|own| open.contains(&own.name))
    {
        let own = report.properties.iter_mut().find(|own| own.name == behind.name);
        if let (Some(own), Some(before), Verdict::Holds) =
            (own, so_far(&behind.name), behind.verdict)
        {
            *own = Property { vacuous: before.vacuous && behind.vacuous, ..behind };
        }
    }
    Ok(())
}

/// Searches from the start. A trace must begin there, and an alarm behind the frontier may be due
/// only to the explicit states' rough bounds on the movers.
fn from_start(world: &World, start: &Start, report: &mut Report) -> Result<(), Error> {
    let (model, open) = (&world.model, open_claims(report, &world.options));
    if open.is_empty() {
        return Ok(());
    }
    let Some(Outcome { goals, total, is_complete }) = search(world, start, &open, &[], report)?
    else {
        return Ok(());
    };
    let verdict = |goal: &Goal| match total
        .violation(goal.name(), model, u64::MAX)
        .and_then(|found| found.trace)
    {
        Some(trace) => {
            confirm(model, &trace.0).ok().map(|failure| Property::violated(*trace.0, failure))
        }
        None if total.is_witnessed(goal.name()) => Some(Property {
            is_witnessed: true,
            ..Property::new(goal.name(), Verdict::Holds, None)
        }),
        None => Some(total.conclusion(goal)).filter(|own| {
            is_complete && own.verdict != Verdict::Unknown && open.contains(&own.name)
        }),
    };
    // Where nothing was even sampled, the symbolic state is all that can be shown of a violation.
    for own in report
        .properties
        .iter_mut()
        .filter(|own| is_complete && own.verdict == Verdict::Unknown && !own.unconfirmed)
    {
        let goal = goals.iter().find(|goal| goal.name() == own.name);
        if let (Some(reason), Some(more)) =
            (&mut own.reason, goal.and_then(|goal| total.conclusion(goal).reason))
        {
            *reason += &format!("; {more}");
        }
    }
    for better in goals.iter().filter_map(verdict) {
        let Some(own) =
            report.properties.iter_mut().find(|own| own.name == better.name && !own.is_confirmed())
        else {
            continue;
        };
        *own = match better.verdict {
            Verdict::Violated if better.trace.is_none() => {
                Property::never_reached(model, model.claim(&better.name)?, None)
            }
            _ => Property {
                vacuous: better.vacuous && (own.vacuous || own.verdict == Verdict::Unknown),
                ..better
            },
        };
    }
    Ok(())
}

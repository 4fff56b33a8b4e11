//! Where an explicit search began to sample, so that a symbolic one can go on from just there.
//!
//! An execution either takes no look that was only sampled, and is then in the explicit graph, or
//! has a first such look, which it takes in a state of the frontier.

use std::collections::{BTreeMap, BTreeSet};

use super::Property;
use super::liveness::Owed;
use super::system::Swarms;
use crate::search::{Search, StateId, reach};
use crate::world::{Evaluator, Findings, Obligation, Precision, Reduction, Robot};

/// With more states than this, it is no cheaper than the start.
const MAX_HANDOVERS: usize = 2000;

#[derive(Default)]
pub(crate) struct Frontier {
    pub handovers: Vec<Handover>,
    /// The claims that no execution breaks before it has passed the frontier.
    pub unbroken: Vec<Property>,
}

/// A state from which the symbolic search takes over.
pub(crate) struct Handover {
    pub robots: Vec<Robot>,
    /// The goals that may be owed on entering it.
    pub owed: Vec<Obligation>,
    /// The robots whose looks are handed over. If there is none, the whole state is.
    pub lookers: Vec<usize>,
    /// The most moves on the way to it, if the explicit graph bounds those.
    pub moves: u32,
}

fn sampled_lookers(search: &Search<Swarms>, state: StateId) -> Vec<usize> {
    let robots: Vec<&Robot> = search.store.state(state).collect();
    let scene = search.system.scene(&search.store.parts, search.store.words(state), &robots);
    let evaluator = Evaluator::new(&search.system.world, &scene);
    let is_sampled = |robot: &usize| {
        robots[*robot].is_idle() && !evaluator.look(*robot).is_ok_and(|look| look.doubts.is_empty())
    };
    (0..robots.len()).filter(is_sampled).collect()
}

/// The handovers of a complete search, given the goal of each obligation and the moves before each state.
pub(super) fn handovers(
    search: &Search<Swarms>,
    goals: &[Owed<'_>],
    moves: &[u32],
) -> Option<Vec<Handover>> {
    let Search { system, graph, store, .. } = search;
    let options = &system.world.options;
    // A stop or a crash is sampled in every move, so the frontier would be next to the start.
    let applies = search.is_complete()
        && options.uses(Reduction::Frontier)
        && options.delta.is_none()
        && options.crashes == 0
        && matches!(system.world.precision, Precision::Boxes { .. });
    let has_sampled_claim = |state: StateId| {
        graph.label(state).findings.iter().any(|findings| findings.has(Findings::SAMPLED))
    };
    let is_sampled =
        |state: &StateId| graph.label(*state).doubt.is_some() || has_sampled_claim(*state);
    let states: Vec<StateId> =
        applies.then(|| (0..graph.len() as StateId).filter(is_sampled).collect())?;
    if states.is_empty() || states.len() > MAX_HANDOVERS {
        return None;
    }

    // A look that decides nothing is no step, but on a loop it may be what makes the loop fair.
    let mut on_cycles = graph.states_on_cycles();
    on_cycles.sort_unstable();
    let border = |state: StateId| {
        let is_whole = has_sampled_claim(state) || on_cycles.binary_search(&state).is_ok();
        let lookers = if is_whole { Vec::new() } else { sampled_lookers(search, state) };
        let steps = system.activity(store, state, graph.targets(state)).steps.into_iter();
        let kept = steps.filter(|(_, actors)| {
            !lookers.is_empty() && !actors.iter().any(|actor| lookers.contains(actor))
        });
        let targets = kept.map(|step| step.0).collect();
        (state, (lookers, targets))
    };
    // For each state in which something was sampled, its lookers and the steps that it keeps.
    let sampled: BTreeMap<StateId, (Vec<usize>, Vec<StateId>)> =
        states.into_iter().map(border).collect();
    let targets = |state| sampled.get(&state).map_or(graph.targets(state), |(_, kept)| kept);
    let reached = reach((0..search.starts as StateId).collect(), targets);
    let only_sampled = |states: &[StateId]| -> BTreeSet<StateId> {
        states.iter().copied().filter(|state| sampled.contains_key(state)).collect()
    };
    let owing =
        |goal: &Owed<'_>| only_sampled(&goal.entered_within(reached.iter().copied(), targets));
    let owing: Vec<_> = goals.iter().map(owing).collect();
    let handover = |state: StateId| {
        let owed = system.obligations.iter().zip(&owing).filter(|(_, own)| own.contains(&state));
        Handover {
            robots: store.state(state).cloned().collect(),
            owed: owed.map(|(one, _)| one.clone()).collect(),
            lookers: sampled[&state].0.clone(),
            moves: moves.get(state as usize).copied().unwrap_or(0),
        }
    };
    let reached = only_sampled(&reached).into_iter();
    // A stop may have cut a state's steps short.
    system.world.watch.reached().is_none().then(|| reached.map(handover).collect())
}

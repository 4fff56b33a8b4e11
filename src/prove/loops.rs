//! Finds the fair loops of a proof's graph in which a goal stays owed, and that are not shown to
//! end.
//!
//! A loop of symbolic states need not be a loop of configurations: a robot that walks towards
//! another in unit steps is in the same state after each. So the steps that `ranking` shows to be
//! taken only finitely often are struck out first, and what is left is searched as in `check`.

use std::collections::BTreeSet;

use super::ranking::{Edge, Regime, finite_steps};
use super::state::State;
use super::system::{Expanded, Prover};
use crate::search::{Activity, FairLoops, Graph, Liveness, Search, StateId};

/// A step, as its state and its place among that state's successors.
type Step = (StateId, usize);

/// A goal that is owed in some states, and missed in some of those.
pub(super) struct Debt<'a> {
    pub is_owed: &'a dyn Fn(StateId) -> bool,
    pub is_missed: &'a dyn Fn(StateId) -> bool,
    pub on_cycles: &'a [StateId],
}

impl Liveness for Debt<'_> {
    fn roots(&self) -> Vec<(StateId, bool)> {
        self.on_cycles.iter().map(|state| (*state, true)).collect()
    }

    fn is_triggered(&self, _state: StateId) -> bool {
        false
    }

    fn is_missed(&self, state: StateId) -> bool {
        (self.is_missed)(state)
    }

    fn stays_owed(&self, state: StateId) -> bool {
        (self.is_owed)(state)
    }

    /// Robots that come to rest raise an alarm of their own, when the state is expanded.
    fn is_stuck(&self, _state: StateId) -> bool {
        false
    }
}

pub(super) struct Loops<'a, 'p> {
    search: &'a Search<Prover<'p>>,
    expanded: &'a [Expanded],
    /// The steps that no execution at all takes infinitely often.
    struck: BTreeSet<Step>,
    pub on_cycles: Vec<StateId>,
}

impl<'a, 'p> Loops<'a, 'p> {
    pub fn new(search: &'a Search<Prover<'p>>, expanded: &'a [Expanded]) -> Self {
        let mut loops = Loops {
            search,
            expanded,
            struck: BTreeSet::new(),
            on_cycles: search.graph.states_on_cycles(),
        };
        if !loops.on_cycles.is_empty() {
            let graph;
            (graph, loops.struck) = loops.strike_out(&loops.on_cycles, Regime::Any);
            loops.on_cycles = graph.states_on_cycles();
        }
        loops
    }

    fn state(&self, id: StateId) -> &'a State {
        &self.search.store.parts.values[id as usize].0
    }

    fn steps(&self, id: StateId, struck: &BTreeSet<Step>) -> Vec<(usize, StateId)> {
        self.search
            .graph
            .targets(id)
            .iter()
            .copied()
            .enumerate()
            .filter(|(index, _)| !struck.contains(&(id, *index)))
            .collect()
    }

    /// The graph without the steps that an execution which stays among `states` takes only finitely often.
    fn strike_out(&self, states: &[StateId], regime: Regime) -> (Graph<()>, BTreeSet<Step>) {
        let mut struck = self.struck.clone();
        loop {
            let mut graph = Graph::new();
            for id in 0..self.search.graph.len() as StateId {
                graph.push(
                    0,
                    &self.steps(id, &struck).iter().map(|step| step.1).collect::<Vec<_>>(),
                );
            }
            let before = struck.len();
            for component in
                graph.components_among(states).into_iter().filter(|states| graph.has_cycle(states))
            {
                let inside: BTreeSet<StateId> = component.into_iter().collect();
                let within = |id: &StateId| {
                    self.steps(*id, &struck)
                        .into_iter()
                        .filter(|step| inside.contains(&step.1))
                        .map(|step| (*id, step.0))
                        .collect::<Vec<_>>()
                };
                let steps: Vec<Step> = inside.iter().flat_map(within).collect();
                let edges: Vec<Edge<'_>> = steps
                    .iter()
                    .map(|(id, index)| {
                        (self.state(*id), &*self.expanded[*id as usize].transitions[*index])
                    })
                    .collect();
                struck.extend(
                    steps
                        .iter()
                        .zip(finite_steps(
                            &edges,
                            regime,
                            &mut self.search.system.measures.borrow_mut(),
                        ))
                        .filter(|(_, is_finite)| *is_finite)
                        .map(|(step, _)| *step),
                );
            }
            if struck.len() == before {
                return (graph, struck);
            }
        }
    }

    /// The states of a few fair loops on which the debt is never paid.
    pub fn unpaid(&self, debt: &Debt<'_>) -> Vec<Vec<StateId>> {
        let owing: Vec<StateId> =
            self.on_cycles.iter().copied().filter(|id| (debt.is_owed)(*id)).collect();
        if !owing.iter().any(|id| (debt.is_missed)(*id)) {
            return Vec::new();
        }
        let is_rigid = self.search.system.problem.options.delta.is_none();
        let regimes: &[Regime] =
            if is_rigid { &[Regime::Any] } else { &[Regime::Near, Regime::Far] };
        let mut each = regimes.iter().map(|regime| self.fair_loops(debt, &owing, *regime));
        each.find(|loops| !loops.is_empty()).unwrap_or_default()
    }

    fn fair_loops(&self, debt: &Debt<'_>, owing: &[StateId], regime: Regime) -> Vec<Vec<StateId>> {
        let (graph, struck) = self.strike_out(owing, regime);
        let activity = |id: StateId| {
            let Expanded { transitions, idle, .. } = &self.expanded[id as usize];
            let steps = self
                .steps(id, &struck)
                .into_iter()
                .map(|(index, next)| (next, transitions[index].actors.all.clone()));
            Activity { steps: steps.collect(), idle: idle.clone() }
        };
        let routes =
            FairLoops::new(&graph, self.state(0).mode.robots.len(), &activity).executions(debt);
        routes.iter().map(|route| route.states().collect()).collect()
    }
}

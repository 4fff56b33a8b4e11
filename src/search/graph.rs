//! The explored graph: each expanded state's label and successors.

use std::collections::VecDeque;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::store::StateId;
use crate::hash::{FastMap, Interner};

/// States are expanded in the order of their numbers, and only expanded ones are in the graph.
pub(crate) struct Graph<L> {
    /// Few states differ in their labels, so each is stored once.
    pub labels: Interner<L>,
    pub label_of: Vec<u32>,
    /// Where each state's successors begin in `targets`, and where the last state's end.
    offsets: Vec<u32>,
    targets: Vec<StateId>,
}

/// The expanded states in an order in which every edge leads forwards or stays in a component.
pub(crate) struct Components {
    /// The states that no cycle leads to.
    pub acyclic: Vec<StateId>,
    /// The strongly connected components of the rest.
    pub rest: Vec<Vec<StateId>>,
}

/// The states of `pending`, and all that steps to the states which `next` gives lead to.
pub(crate) fn reach<'a>(
    mut pending: Vec<StateId>,
    next: impl Fn(StateId) -> &'a [StateId],
) -> Vec<StateId> {
    let (mut is_entered, mut entered) = (Vec::new(), Vec::new());
    while let Some(state) = pending.pop() {
        is_entered.resize(is_entered.len().max(state as usize + 1), false);
        if !std::mem::replace(&mut is_entered[state as usize], true) {
            entered.push(state);
            pending.extend(next(state));
        }
    }
    entered
}

impl<L: Clone> Graph<L> {
    pub fn new() -> Graph<L> {
        Graph {
            labels: Interner::default(),
            label_of: Vec::new(),
            offsets: vec![0],
            targets: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.label_of.len()
    }

    pub fn edge_count(&self) -> usize {
        self.targets.len()
    }

    pub fn push(&mut self, label: u32, successors: &[StateId]) {
        self.label_of.push(label);
        self.targets.extend_from_slice(successors);
        self.offsets.push(self.targets.len() as u32);
    }

    /// The same graph with every edge to a state going to its stand-in.
    pub fn redirected(&self, stand_ins: &[StateId]) -> Graph<L> {
        Graph {
            labels: self.labels.clone(),
            label_of: self.label_of.clone(),
            offsets: self.offsets.clone(),
            targets: self.targets.iter().map(|target| stand_ins[*target as usize]).collect(),
        }
    }

    pub fn label(&self, state: StateId) -> &L {
        &self.labels.values[self.label_of[state as usize] as usize]
    }

    /// All successors of an expanded state, expanded or not.
    pub fn targets(&self, state: StateId) -> &[StateId] {
        match self.offsets.get(state as usize..state as usize + 2) {
            Some(&[first, end]) => &self.targets[first as usize..end as usize],
            _ => &[],
        }
    }

    pub fn successors(&self, state: StateId) -> impl Iterator<Item = StateId> {
        self.targets(state).iter().copied().filter(|target| (*target as usize) < self.len())
    }

    /// A shortest path from one of the first `starts` states to `target`.
    pub fn path_to(&self, starts: usize, target: StateId) -> Vec<StateId> {
        // States are numbered breadth first, so the lowest predecessor is on a shortest path.
        let mut parent = vec![StateId::MAX; target as usize + 1];
        for state in (0..target).rev() {
            for next in self.targets(state).iter().filter(|next| **next <= target) {
                parent[*next as usize] = state;
            }
        }
        let back = |state: &StateId| (*state as usize >= starts).then(|| parent[*state as usize]);
        let mut path: Vec<StateId> = std::iter::successors(Some(target), back).collect();
        path.reverse();
        path
    }

    pub fn components(&self) -> Components {
        // Most graphs have no cycle at all, and peeling them needs no second copy of the edges.
        let mut waiting = vec![0u32; self.len()];
        for target in self.targets.iter().filter(|target| (**target as usize) < self.len()) {
            waiting[*target as usize] += 1;
        }
        let states = || 0..self.len() as StateId;
        let mut acyclic: Vec<StateId> =
            states().filter(|state| waiting[*state as usize] == 0).collect();
        let mut done = 0;
        while let Some(&state) = acyclic.get(done) {
            done += 1;
            for next in self.successors(state) {
                waiting[next as usize] -= 1;
                if waiting[next as usize] == 0 {
                    acyclic.push(next);
                }
            }
        }
        let rest: Vec<StateId> = states().filter(|state| waiting[*state as usize] > 0).collect();
        Components { acyclic, rest: self.components_among(&rest) }
    }

    /// The strongly connected components of the subgraph on `states`, sources first.
    pub fn components_among(&self, states: &[StateId]) -> Vec<Vec<StateId>> {
        let mut subgraph = DiGraph::<StateId, ()>::with_capacity(states.len(), states.len());
        let nodes: FastMap<StateId, NodeIndex> =
            states.iter().map(|s| (*s, subgraph.add_node(*s))).collect();
        for state in states {
            for next in self.successors(*state).filter_map(|next| nodes.get(&next)) {
                subgraph.add_edge(nodes[state], *next, ());
            }
        }
        let components = kosaraju_scc(&subgraph).into_iter().rev();
        components.map(|nodes| nodes.into_iter().map(|node| subgraph[node]).collect()).collect()
    }

    pub fn states_on_cycles(&self) -> Vec<StateId> {
        self.components()
            .rest
            .into_iter()
            .filter(|states| self.has_cycle(states))
            .flatten()
            .collect()
    }

    pub fn has_cycle(&self, component: &[StateId]) -> bool {
        component.len() > 1 || component.iter().any(|state| self.targets(*state).contains(state))
    }

    /// A shortest path, from `from` through states that are `inside`, to the first that `is_goal`.
    pub fn path_within(
        &self,
        from: StateId,
        inside: impl Fn(StateId) -> bool,
        mut is_goal: impl FnMut(StateId) -> bool,
    ) -> Option<Vec<StateId>> {
        let (mut parent, mut queue) = (FastMap::default(), VecDeque::from([from]));
        parent.insert(from, None);
        while let Some(state) = queue.pop_front() {
            if is_goal(state) {
                let mut path: Vec<StateId> =
                    std::iter::successors(Some(state), |state| parent[state]).collect();
                path.reverse();
                return Some(path);
            }
            for next in self.successors(state).filter(|next| inside(*next)) {
                parent.entry(next).or_insert_with(|| {
                    queue.push_back(next);
                    Some(state)
                });
            }
        }
        None
    }
}

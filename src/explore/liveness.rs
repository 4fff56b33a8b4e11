//! What the search for fair loops needs to know of a claim about the future.

use super::system::{Label, Swarms};
use crate::lang::ClaimKind;
use crate::search::{Graph, Liveness, Search, StateId, Store, reach};
use crate::world::{Findings, Merge, Reduction, Robot};

/// Numbers this many bits longer than those of the input suggest a loop with a scale.
const SUSPICIOUS_GROWTH: u64 = 10;
/// A loop of a few robots shows early, and a copy of a larger graph is not worth its memory.
const MAX_JOINED_STATES: usize = 1 << 16;

/// The goal of the obligation with this index.
pub(super) struct Owed<'a> {
    pub graph: &'a Graph<Label>,
    pub index: usize,
    pub kind: ClaimKind,
    pub starts: usize,
    /// For `eventually`, the starts that meet its `given`.
    pub given: Vec<StateId>,
}

impl Owed<'_> {
    /// The states that can be entered while the goal is owed, whether or not they meet it, in the
    /// part of the graph that has the states `reached` and the steps `targets`.
    pub fn entered_within<'t>(
        &self,
        reached: impl Iterator<Item = StateId>,
        targets: impl Fn(StateId) -> &'t [StateId],
    ) -> Vec<StateId> {
        let mut first = self.given.clone();
        if self.kind == ClaimKind::LeadsTo {
            first.extend(reached.filter(|state| self.is_triggered(*state)).flat_map(&targets));
        }
        reach(first, |state| if self.is_seen_missed(state) { targets(state) } else { &[] })
    }

    fn entered(&self) -> Vec<StateId> {
        self.entered_within(0..self.graph.len() as StateId, |state| self.graph.targets(state))
    }

    /// False for a state that has not been expanded.
    fn is_seen_missed(&self, state: StateId) -> bool {
        (state as usize) < self.graph.len() && self.is_missed(state)
    }

    /// The states that meet the goal while it is owed and a robot is in the middle of its cycle.
    /// Events that share an instant get past no other state that matters.
    pub fn met_in_passing(&self, store: &Store<Robot>) -> Vec<StateId> {
        let mut states = self.entered();
        states.retain(|state| {
            (*state as usize) < self.graph.len()
                && !self.is_missed(*state)
                && store.state(*state).any(|robot| !robot.status().stable)
        });
        states
    }

    /// Whether the goal is missed in some state that these lead to, up to the next stable one.
    pub fn is_missed_after(&self, states: Vec<StateId>, store: &Store<Robot>) -> bool {
        let is_last = |state: StateId| {
            self.is_seen_missed(state) || store.state(state).all(|robot| robot.status().stable)
        };
        let next = |state| if is_last(state) { &[] } else { self.graph.targets(state) };
        reach(states, next).into_iter().any(|state| self.is_seen_missed(state))
    }

    /// Whether every execution meets an `eventually` within the states that have been expanded,
    /// exactly and without a loop. It then holds, however the search goes on.
    pub fn is_met_early(&self) -> bool {
        let mut states = self.entered();
        let is_judged = |state: &StateId| {
            (*state as usize) < self.graph.len() && {
                let Label { findings, gaps, .. } = self.graph.label(*state);
                !findings[self.index].has(Findings::SAMPLED)
                    && gaps.iter().all(|gap| gap.0 != self.index)
            }
        };
        if self.kind != ClaimKind::Eventually || !states.iter().all(is_judged) {
            return false;
        }
        states.retain(|state| self.is_missed(*state));
        let goes_on = |state: &StateId| {
            let label = self.graph.label(*state);
            !label.stuck && !label.undefined_rule && label.doubt.is_none()
        };
        states.iter().all(goes_on)
            && !self.graph.components_among(&states).iter().any(|own| self.graph.has_cycle(own))
    }

    pub fn may_stick(&self) -> bool {
        self.graph
            .labels
            .values
            .iter()
            .any(|label| label.stuck && label.findings[self.index].has(Findings::UNMET))
    }
}

impl Liveness for Owed<'_> {
    fn roots(&self) -> Vec<(StateId, bool)> {
        match self.kind {
            ClaimKind::Eventually => self.given.iter().map(|start| (*start, true)).collect(),
            kind => (0..self.starts as StateId)
                .map(|start| (start, kind != ClaimKind::LeadsTo))
                .collect(),
        }
    }

    fn is_triggered(&self, state: StateId) -> bool {
        self.graph.label(state).findings[self.index].has(Findings::TRIGGERED)
    }

    fn is_missed(&self, state: StateId) -> bool {
        self.graph.label(state).findings[self.index].has(Findings::UNMET)
    }

    fn stays_owed(&self, state: StateId) -> bool {
        self.kind == ClaimKind::EventuallyAlways || self.is_missed(state)
    }

    fn is_stuck(&self, state: StateId) -> bool {
        self.graph.label(state).stuck
    }
}

/// A copy of the graph in which states that differ by a scale are one, if the numbers suggest a
/// loop that grows or shrinks although there is a fixed length: a `unit`, or `--delta`.
///
/// The search cannot merge such states, since a later look may tell them apart. So a loop in the
/// copy is a guess, which the replayer accepts only if nothing in it depends on that length.
pub(super) fn joined_by_scale(search: &Search<Swarms>, input_bits: u64) -> Option<Graph<Label>> {
    let (Swarms { world, merge, .. }, store) = (&*search.system, &search.store);
    let is_promising = *merge == Merge::Translations
        && world.model.invariance().scale_with_units
        && world.options.uses(Reduction::Similarity)
        && !search.is_complete()
        && search.graph.len() <= MAX_JOINED_STATES
        && store.parts.values.iter().any(|robot| robot.bits() > input_bits + SUSPICIOUS_GROWTH);
    let (mut scaled, mut firsts) = (Store::new(store.size), Vec::new());
    let stand_in = |state: StateId| {
        let number =
            scaled.add(&Merge::Scales.normalize(store.state(state).cloned().collect())) as usize;
        firsts.extend((number == firsts.len()).then_some(state));
        firsts[number]
    };
    is_promising.then(|| {
        search.graph.redirected(&(0..store.len() as StateId).map(stand_in).collect::<Vec<_>>())
    })
}

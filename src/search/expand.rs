//! Works out the labels and successors of a run of states. It only reads the store, so several
//! threads can do this at once; the search then records their results in order.

use std::hash::Hash;
use std::ops::Range;

use smallvec::SmallVec;

use super::store::{Part, StateId, Store};
use crate::hash::Interner;
use crate::world::{Limit, Watch};

/// Marks a part that is numbered within its [`Batch`], not yet in the store.
pub(super) const FRESH: u32 = 1 << 31;
/// Marks a successor that was not in the store.
pub(super) const NEW: StateId = StateId::MAX;
/// A batch is closed at this size, so that states with very many successors do not pile up.
const MAX_BATCH_WORDS: usize = 1 << 20;

/// A transition system.
pub(crate) trait System {
    type Part: Part;
    /// What is found in a state, such as the claims that it breaks.
    type Label: Clone + Eq + Hash;

    /// Gives `state` its successors, always in the same order, and returns its label.
    fn expand(&self, state: &mut Expansion<'_, Self::Part>) -> Result<Self::Label, Limit>;
}

/// A state that is being expanded.
pub(crate) struct Expansion<'a, P: Part> {
    pub store: &'a Store<P>,
    pub words: &'a [u32],
    fresh: &'a mut Interner<P>,
    sink: &'a mut dyn FnMut(&[u32]) -> Result<(), Limit>,
}

impl<'a, P: Part> Expansion<'a, P> {
    pub fn parts(&self) -> SmallVec<[&'a P; 8]> {
        self.words.iter().map(|word| &self.store.parts.values[*word as usize]).collect()
    }

    /// Adds the successor in which these parts are replaced.
    #[inline]
    pub fn push(&mut self, changes: &[(usize, P)]) -> Result<(), Limit> {
        let mut words = SmallVec::<[u32; 16]>::from_slice(self.words);
        for (index, part) in changes {
            words[*index] =
                self.store.parts.find(part).unwrap_or_else(|| FRESH | self.fresh.intern(part));
        }
        (self.sink)(&words)
    }
}

/// Expands one state, and gives `sink` the words of each successor.
pub(crate) fn expand_one<S: System>(
    system: &S,
    store: &Store<S::Part>,
    words: &[u32],
    fresh: &mut Interner<S::Part>,
    sink: &mut dyn FnMut(&[u32]) -> Result<(), Limit>,
) -> Result<S::Label, Limit> {
    system.expand(&mut Expansion { store, words, fresh, sink })
}

/// The results for consecutive states.
pub(super) struct Batch<P, L> {
    pub first: StateId,
    /// For each state, the number of its label in `labels`, and how many successors it has.
    pub states: Vec<(u32, usize)>,
    pub labels: Interner<L>,
    pub successors: Vec<StateId>,
    /// The parts of each successor that is [`NEW`].
    pub words: Vec<u32>,
    pub fresh: Interner<P>,
    /// What stopped the expansion of the next state.
    pub limit: Option<Limit>,
}

impl<P: Part, L: Clone + Eq + Hash> Batch<P, L> {
    pub fn of(
        system: &impl System<Part = P, Label = L>,
        store: &Store<P>,
        states: Range<StateId>,
        max_successors: usize,
        watch: &std::sync::Arc<Watch>,
    ) -> Self {
        let (_guard, first, (labels, fresh)) = (watch.enter(), states.start, Default::default());
        let (successors, words) = Default::default();
        let mut batch =
            Batch { first, states: Vec::new(), labels, successors, words, fresh, limit: None };
        for state in states {
            let before = batch.successors.len();
            let mut sink = |words: &[u32]| {
                let count = batch.successors.len() - before;
                if count > max_successors {
                    return Err(Limit::States);
                } else if count % 256 == 255 {
                    watch.check()?;
                }
                let known = words.iter().all(|word| word & FRESH == 0).then(|| store.find(words));
                batch.successors.push(known.flatten().unwrap_or_else(|| {
                    batch.words.extend_from_slice(words);
                    NEW
                }));
                Ok(())
            };
            let label = watch.check().and_then(|()| {
                expand_one(system, store, store.words(state), &mut batch.fresh, &mut sink)
            });
            match label {
                Ok(label) => batch
                    .states
                    .push((batch.labels.intern(&label), batch.successors.len() - before)),
                Err(limit) => batch.limit = Some(limit),
            }
            if batch.limit.is_some() || batch.words.len() + batch.successors.len() > MAX_BATCH_WORDS
            {
                break;
            }
        }
        batch
    }
}

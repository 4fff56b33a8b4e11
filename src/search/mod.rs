//! One breadth-first search, for any [`System`], and the fair loops in the graph that it builds.
//!
//! States are numbered and recorded in one order, whatever the number of threads, so that counts
//! and traces never vary. A [`Visitor`] sees them in that order, and says when to stop.

mod expand;
mod fair;
mod graph;
mod moves;
mod store;

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use crate::world::{Limit, Watch};
use expand::{Batch, Expander, FRESH};
pub(crate) use expand::{Expansion, System, expand_one};
pub(crate) use fair::{Activity, FairLoops, Hop, Liveness, Route};
pub(crate) use graph::{Graph, reach};
pub(crate) use moves::Moves;
use store::hash_words;
pub(crate) use store::{Part, Parts, StateId, Store};

/// The first checkpoint is at this many states, and the next whenever their number has doubled.
const FIRST_CHECKPOINT: usize = 64;
/// The bounds of [`share`].
const SHARE: (usize, usize) = (16, 128);
/// The successors of one wave should take about this much room at most, however many threads there are.
const MAX_WAVE_WORDS: usize = 1 << 24;

pub(crate) trait Visitor<S: System> {
    /// Sees a part of a successor before it is first stored, and may give one to stand in for it.
    fn admit(&mut self, _search: &Search<S>, _part: &S::Part) -> Result<Option<S::Part>, Limit> {
        Ok(None)
    }

    /// Sees a state once its label and successors are in the graph.
    fn visit(&mut self, _search: &Search<S>, _state: StateId) {}

    /// A chance to look at the graph so far, since a search may never be complete.
    fn checkpoint(&mut self, _search: &Search<S>) -> Result<(), Limit> {
        Ok(())
    }

    fn is_done(&self) -> bool {
        false
    }
}

/// The visitor for a system that notes everything itself.
impl<S: System> Visitor<S> for () {}

pub(crate) struct Search<S: System> {
    /// Shared with the threads that expand states while others are being recorded.
    pub system: Arc<S>,
    pub store: Store<S::Part>,
    pub graph: Graph<S::Label>,
    /// The first states are the starts.
    pub starts: usize,
    pub limit: Option<Limit>,
    pub depth: usize,
    /// The first state that is deeper than `depth`.
    level_end: usize,
    checkpoint: usize,
    max_states: usize,
    max_depth: usize,
    watch: Arc<Watch>,
}

/// How many states one thread takes at a time, when so many have been expanded.
fn share(expanded: usize) -> usize {
    (expanded / 16).clamp(SHARE.0, SHARE.1)
}

type Batches<S> = Vec<Batch<<S as System>::Part, <S as System>::Label>>;

impl<S: System> Search<S> {
    /// A search from the states in `store`.
    pub fn new(
        system: S,
        store: Store<S::Part>,
        max_states: usize,
        max_depth: usize,
        watch: Arc<Watch>,
    ) -> Self {
        // State and edge numbers are 32 bits wide.
        let (starts, max_states, graph) = (store.len(), max_states.min(1 << 30), Graph::new());
        Search {
            system: Arc::new(system),
            store,
            graph,
            starts,
            limit: None,
            depth: 0,
            level_end: starts,
            checkpoint: FIRST_CHECKPOINT,
            max_states,
            max_depth,
            watch,
        }
    }

    pub fn is_complete(&self) -> bool {
        self.limit.is_none() && self.graph.len() == self.store.len()
    }

    pub fn run(&mut self, visitor: &mut impl Visitor<S>) {
        while self.goes_on(visitor) {
            let states = self.wave(self.graph.len(), 1);
            let batch = self
                .expander(&self.system, &self.store.parts)
                .batch(states.start, self.store.words_of(states));
            self.record_all(vec![batch], visitor);
        }
    }

    /// While this thread records one wave of states, the others expand the next.
    pub fn run_in_parallel(&mut self, visitor: &mut (impl Visitor<S> + Send))
    where
        Self: Send,
        S: Sync,
        S::Part: Send + Sync,
        <S::Part as Part>::Class: Sync,
        S::Label: Send,
    {
        let shares = match rayon::current_num_threads() {
            1 => return self.run(visitor),
            threads => 64 * threads,
        };
        let expand = |expander: Expander<'_, S>, first: usize, words: &[u32]| -> Batches<S> {
            let share = share(first);
            let batches = words.par_chunks(share * expander.size).enumerate();
            batches.map(|(index, words)| expander.batch(first + index * share, words)).collect()
        };
        let (system, watch, mut waiting): (_, _, Batches<S>) =
            (self.system.clone(), self.watch.clone(), Vec::new());
        while self.goes_on(visitor) {
            // A batch that was closed early leaves a gap, and those after it are done again.
            let end = waiting.iter().fold(self.graph.len(), |end, batch| {
                if batch.first == end { end + batch.states.len() } else { end }
            });
            let (states, done) = (self.wave(end, shares), std::mem::take(&mut waiting));
            if done.is_empty() {
                waiting = expand(
                    self.expander(&system, &self.store.parts),
                    end,
                    self.store.words_of(states),
                );
            } else if self.store.parts.values.len() > states.len() {
                self.record_all(done, visitor);
            } else {
                // Recording adds parts, so the others get a copy, which is small beside their work.
                let (known, words) =
                    (self.store.parts.clone(), self.store.words_of(states).to_vec());
                let (size, max_successors) = (self.store.size, self.max_states);
                let expander = Expander {
                    system: &*system,
                    known: &known,
                    size,
                    max_successors,
                    watch: &watch,
                };
                let record = || {
                    let _guard = watch.enter();
                    self.record_all(done, visitor);
                };
                waiting = rayon::join(record, || expand(expander, end, &words)).1;
            }
        }
    }

    fn goes_on(&self, visitor: &impl Visitor<S>) -> bool {
        self.limit.is_none() && !self.is_complete() && !visitor.is_done()
    }

    /// The states to expand next, from `first` on.
    fn wave(&self, first: usize, shares: usize) -> Range<usize> {
        let checkpoint =
            if first < self.checkpoint { self.checkpoint } else { 2 * self.checkpoint };
        let successors = 1 + self.graph.edge_count() / self.graph.len().max(1);
        let most = (MAX_WAVE_WORDS / (successors * (self.store.size + 1))).max(1);
        first..self.store.len().min(checkpoint).min(first + most.min(share(first) * shares))
    }

    fn expander<'a>(&'a self, system: &'a S, known: &'a Parts<S::Part>) -> Expander<'a, S> {
        Expander {
            system,
            known,
            size: self.store.size,
            max_successors: self.max_states,
            watch: &self.watch,
        }
    }

    fn record_all(&mut self, batches: Batches<S>, visitor: &mut impl Visitor<S>) {
        for batch in batches {
            if batch.first == self.graph.len() && self.limit.is_none() && !visitor.is_done() {
                self.limit = self.record(&batch, visitor).err();
            }
        }
        if self.graph.len() == self.checkpoint && self.limit.is_none() && !self.is_complete() {
            self.limit = visitor.checkpoint(self).err();
            self.checkpoint *= 2;
        }
    }

    fn record(
        &mut self,
        batch: &Batch<S::Part, S::Label>,
        visitor: &mut impl Visitor<S>,
    ) -> Result<(), Limit> {
        let mut successors = batch.words.chunks_exact(self.store.size + 1);
        let mut labels = vec![None; batch.labels.values.len()];
        let (mut targets, mut words) = (Vec::new(), Vec::new());
        for &(label, count) in &batch.states {
            let state = self.graph.len();
            if state == self.level_end {
                (self.depth, self.level_end) = (self.depth + 1, self.store.len());
            }
            targets.clear();
            for successor in successors.by_ref().take(count) {
                let (own, hash) = (&successor[..self.store.size], successor[self.store.size]);
                if batch.fresh.values.is_empty() || own.iter().all(|word| word & FRESH == 0) {
                    targets.push(self.find_or_insert(own, hash)?);
                    continue;
                }
                words.clear();
                for &word in own {
                    words.push(match batch.fresh.values.get((word ^ FRESH) as usize) {
                        Some(part) => {
                            let stand_in = visitor.admit(self, part)?;
                            self.store.intern(stand_in.as_ref().unwrap_or(part))
                        }
                        None => word,
                    });
                }
                targets.push(self.find_or_insert(&words, hash_words(&words))?);
            }
            let intern = || self.graph.labels.intern(&batch.labels.values[label as usize]);
            let label = *labels[label as usize].get_or_insert_with(intern);
            self.graph.push(label, &targets);
            visitor.visit(self, state as StateId);
            if visitor.is_done() {
                return Ok(());
            }
        }
        batch.limit.map_or(Ok(()), Err)
    }

    #[inline]
    fn find_or_insert(&mut self, words: &[u32], hash: u32) -> Result<StateId, Limit> {
        match self.store.find(words, hash) {
            Some(state) => Ok(state),
            None if self.store.len() >= self.max_states || self.graph.edge_count() > 1 << 31 => {
                Err(Limit::States)
            }
            None if self.depth >= self.max_depth => Err(Limit::Depth),
            None => Ok(self.store.insert(words, hash)),
        }
    }
}

//! One breadth-first search, for any [`System`], and the fair loops in the graph that it builds.
//!
//! States are numbered and recorded in one order, whatever the number of threads, so that counts
//! and traces never vary. A [`Visitor`] sees them in that order, and says when to stop.

mod expand;
mod fair;
mod graph;
mod store;

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use crate::world::{Limit, Watch};
use expand::{Batch, FRESH, NEW};
pub(crate) use expand::{Expansion, System, expand_one};
pub(crate) use fair::{Activity, FairLoops, Hop, Liveness, Route};
pub(crate) use graph::Graph;
pub(crate) use store::{Part, StateId, Store};

/// The first checkpoint is at this many states, and the next whenever their number has doubled.
const FIRST_CHECKPOINT: usize = 64;
/// How many states one thread takes at a time, at least and at most.
const SHARE: (usize, usize) = (16, 1024);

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
    pub system: S,
    pub store: Store<S::Part>,
    pub graph: Graph<S::Label>,
    /// The first states are the starts.
    pub starts: usize,
    pub limit: Option<Limit>,
    pub depth: usize,
    /// The first state that is deeper than `depth`.
    level_end: usize,
    max_states: usize,
    max_depth: usize,
    watch: Arc<Watch>,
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
            system,
            store,
            graph,
            starts,
            limit: None,
            depth: 0,
            level_end: starts,
            max_states,
            max_depth,
            watch,
        }
    }

    pub fn is_complete(&self) -> bool {
        self.limit.is_none() && self.graph.len() == self.store.len()
    }

    pub fn run(&mut self, visitor: &mut impl Visitor<S>) {
        self.run_with(visitor, 1, |search, states, _| vec![search.batch(states)]);
    }

    pub fn run_in_parallel(&mut self, visitor: &mut impl Visitor<S>)
    where
        Self: Sync,
        S::Part: Send,
        S::Label: Send,
    {
        let shares = match rayon::current_num_threads() {
            1 => return self.run(visitor),
            threads => 4 * threads,
        };
        self.run_with(visitor, shares, |search, states, share| match states.len() > share {
            true => states
                .clone()
                .into_par_iter()
                .step_by(share)
                .map(|from| search.batch(from..states.end.min(from + share)))
                .collect(),
            false => vec![search.batch(states)],
        });
    }

    fn batch(&self, states: Range<usize>) -> Batch<S::Part, S::Label> {
        let states = states.start as StateId..states.end as StateId;
        Batch::of(&self.system, &self.store, states, self.max_states, &self.watch)
    }

    fn run_with(
        &mut self,
        visitor: &mut impl Visitor<S>,
        shares: usize,
        expand: fn(&Self, Range<usize>, usize) -> Batches<S>,
    ) {
        let mut checkpoint = FIRST_CHECKPOINT;
        while self.limit.is_none() && !self.is_complete() && !visitor.is_done() {
            let first = self.graph.len();
            let share = (first / 16).clamp(SHARE.0, SHARE.1);
            let end = self.store.len().min(checkpoint).min(first + share * shares);
            for batch in expand(self, first..end, share) {
                // A batch that was closed early leaves a gap, and those after it are done again.
                if batch.first as usize == self.graph.len()
                    && self.limit.is_none()
                    && !visitor.is_done()
                {
                    self.limit = self.record(&batch, visitor).err();
                }
            }
            if self.graph.len() == checkpoint && self.limit.is_none() && !self.is_complete() {
                self.limit = visitor.checkpoint(self).err();
                checkpoint *= 2;
            }
        }
    }

    fn record(
        &mut self,
        batch: &Batch<S::Part, S::Label>,
        visitor: &mut impl Visitor<S>,
    ) -> Result<(), Limit> {
        let (mut successors, mut unknown) =
            (batch.successors.iter(), batch.words.chunks_exact(self.store.size));
        let mut labels = vec![None; batch.labels.values.len()];
        let (mut targets, mut words) = (Vec::new(), Vec::new());
        for &(label, count) in &batch.states {
            let state = self.graph.len();
            if state == self.level_end {
                (self.depth, self.level_end) = (self.depth + 1, self.store.len());
            }
            targets.clear();
            for &successor in successors.by_ref().take(count) {
                if successor != NEW {
                    targets.push(successor);
                    continue;
                }
                words.clear();
                for &word in unknown.next().unwrap_or_default() {
                    words.push(match batch.fresh.values.get((word ^ FRESH) as usize) {
                        Some(part) => {
                            let stand_in = visitor.admit(self, part)?;
                            self.store.intern(stand_in.as_ref().unwrap_or(part))
                        }
                        None => word,
                    });
                }
                targets.push(self.find_or_insert(&words)?);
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

    fn find_or_insert(&mut self, words: &[u32]) -> Result<StateId, Limit> {
        match self.store.find(words) {
            Some(state) => Ok(state),
            None if self.store.len() >= self.max_states || self.graph.edge_count() > 1 << 31 => {
                Err(Limit::States)
            }
            None if self.depth >= self.max_depth => Err(Limit::Depth),
            None => Ok(self.store.insert(words)),
        }
    }
}

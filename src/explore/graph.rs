//! The graph of a finished search, for drawing.

use super::system::Label;
use crate::search::{Graph, Store};
use crate::world::Robot;

/// States are numbered from 0, the starts first.
pub(crate) struct StateGraph {
    pub(super) store: Store<Robot>,
    pub(super) graph: Graph<Label>,
    pub starts: usize,
    /// The states of the first counterexample, in order; a loop ends with the state it returns to.
    pub counterexample: Vec<u32>,
}

impl StateGraph {
    pub fn len(&self) -> usize {
        self.store.len()
    }

    /// Positions are those of the state that stands for all that are merged with it.
    pub fn robots(&self, state: u32) -> Vec<&Robot> {
        self.store.state(state).collect()
    }

    pub fn successors(&self, state: u32) -> &[u32] {
        self.graph.targets(state)
    }

    /// False for the states that a search found but did not go on from.
    pub fn is_expanded(&self, state: u32) -> bool {
        (state as usize) < self.graph.len()
    }
}

//! Finds loops that grow or shrink, where there is a fixed length but the loop does not use it:
//! a robot's `unit`, or the distance after which a non-rigid move may be stopped.
//!
//! Such states cannot be merged, since a later look may tell them apart. So this only guesses: it
//! joins states of one shape in a copy of the graph and looks for fair loops there. The replayer
//! accepts one only if nothing in it depends on such a length, and a guess that fails is forgotten.

use super::search::Search;
use super::store::{StateId, Store};
use crate::world::{Merge, Reduction};

/// Numbers this many bits longer than those of the input suggest a loop with a scale.
const SUSPICIOUS_GROWTH: u64 = 10;
/// A loop of a few robots shows early, and a copy of a larger graph is not worth its memory.
const MAX_STATES: usize = 1 << 16;

impl Search<'_> {
    pub(super) fn search_scaled_loops(&mut self) {
        let options = self.world.options;
        let is_applicable = self.merge == Merge::Translations
            && self.world.model.symmetry.scale_with_units
            && options.uses(Reduction::Similarity);
        let has_grown = || {
            self.store
                .robots
                .values
                .iter()
                .any(|robot| robot.bits() > self.input_bits + SUSPICIOUS_GROWTH)
        };
        if !is_applicable
            || self.is_complete()
            || self.is_decided()
            || self.graph.len() > MAX_STATES
            || !has_grown()
        {
            return;
        }
        let (mut shapes, mut first_of_shape) = (Store::new(self.store.size), Vec::new());
        let stand_in = |state: StateId| {
            let shape = Merge::Scales.normalize(self.store.state(state).cloned().collect());
            let words: Vec<u32> = shape.iter().map(|robot| shapes.intern(robot)).collect();
            let number = shapes.find(&words).unwrap_or_else(|| {
                first_of_shape.push(state);
                shapes.insert(&words)
            });
            first_of_shape[number as usize]
        };
        let joined = self
            .graph
            .redirected(&(0..self.store.len() as StateId).map(stand_in).collect::<Vec<_>>());

        let real = std::mem::replace(&mut self.graph, joined);
        let (attempts, cuts): (Vec<usize>, _) =
            (self.standings.iter().map(|s| s.failed_attempts).collect(), self.cuts.len());
        self.merge = Merge::Scales;
        self.search_fair_executions();
        (self.graph, self.merge) = (real, Merge::Translations);
        self.standings
            .iter_mut()
            .zip(attempts)
            .for_each(|(standing, before)| standing.failed_attempts = before);
        self.cuts.truncate(cuts);
    }
}

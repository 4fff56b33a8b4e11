//! The search's successor function on its own, so that a benchmark can give it to another engine.

use std::sync::Arc;

use smallvec::SmallVec;

use super::expand::Expander;
use super::search::Search;
use super::store::Store;
use super::{Starts, goals};
use crate::world::{Precision, Watch, World, frame_table, shapes};
use crate::{Error, Model, Options, Start};

/// One number per robot.
pub type State = SmallVec<[u32; 6]>;

/// The successor function of one finished search.
pub struct Successors {
    expander: Expander<'static>,
    store: Arc<Store>,
    starts: usize,
}

/// A benchmark ends soon, and another engine wants a model that borrows nothing.
fn forever<T>(value: T) -> &'static T {
    Box::leak(Box::new(value))
}

impl Successors {
    /// Runs the search once, to number the robots' states.
    pub fn new(model: Model, start: &Start, options: Options) -> Result<Successors, Error> {
        let (model, options) = (forever(model), forever(options));
        let frames = forever(frame_table(model.agreement, &options.units)?);
        let world = forever(World {
            model,
            options,
            pattern: forever(start.validate(model)?).as_slice(),
            frames,
            shapes: forever(shapes(frames)).as_slice(),
            watch: forever(Watch::new(&options.limits)),
            precision: Precision::Boxes { cuts: Vec::new() },
        });
        let starts =
            Starts { at: start.positions(), lightings: start.lightings(model, options.lights)? };
        let mut search =
            Search::new(world, &starts, goals(model, options)?, options.limits.max_states)?;
        search.run();
        Ok(Successors {
            expander: search.expander,
            store: Arc::new(search.store),
            starts: search.starts,
        })
    }

    /// The same function with nothing cached.
    #[must_use]
    pub fn fresh(&self) -> Successors {
        let expander =
            Expander::new(self.expander.world, self.expander.obligations.clone(), usize::MAX);
        Successors { expander, store: self.store.clone(), starts: self.starts }
    }

    /// The initial states.
    pub fn starts(&self) -> Vec<State> {
        (0..self.starts as u32).map(|state| self.store.words(state).into()).collect()
    }

    /// Evaluates the claims on `state` and appends its successors.
    pub fn push_successors(&self, state: &State, next: &mut Vec<State>) {
        self.expander.push_successors(&self.store, state, &mut |words| next.push(words.into()));
    }
}

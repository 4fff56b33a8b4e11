//! The buffers of an evaluation, kept from one to the next so that a look allocates nothing.

use std::cell::RefCell;
use std::thread::LocalKey;

use super::super::{GlobalState, Swarm};
use super::positions::{Cells, Positions};
use super::values::Value;
use super::{Env, Evaluable};
use crate::exact::Rat;
use crate::symbolic::Sym;
use crate::symbolic::real::Real;

#[derive(Default)]
pub(crate) struct Scratch<N> {
    local: Cells<N>,
    visible: Vec<Option<bool>>,
    /// Variables are written before they are read, so these two are never cleared.
    ids: Vec<u32>,
    values: Vec<Value<N>>,
}

/// Several, since a claim may run the rule. Boxed, since they are taken out and put back often.
pub(crate) type Pool<N> = LocalKey<RefCell<Vec<Box<Scratch<N>>>>>;

thread_local! {
    #[expect(clippy::vec_box)]
    pub(super) static EXACT: RefCell<Vec<Box<Scratch<Rat>>>> = const { RefCell::new(Vec::new()) };
    #[expect(clippy::vec_box)]
    pub(super) static SYMBOLIC: RefCell<Vec<Box<Scratch<Sym>>>> = const { RefCell::new(Vec::new()) };
    #[expect(clippy::vec_box)]
    pub(super) static GENERAL: RefCell<Vec<Box<Scratch<Real>>>> = const { RefCell::new(Vec::new()) };
}

pub(crate) enum Viewpoint<'a, N: Evaluable> {
    Robot(usize, &'a N::Frame),
    World(&'a dyn GlobalState<N::Given, N::Frame>),
}

impl<N: Evaluable> Swarm<'_, N> {
    /// Runs `body` with room for `slots` variables, from `viewpoint`.
    #[inline]
    pub(in crate::lang) fn evaluate<T>(
        &self,
        viewpoint: Viewpoint<'_, N>,
        slots: usize,
        body: impl FnOnce(&mut Env<'_, N>) -> T,
    ) -> T {
        let mut scratch = N::pool().with_borrow_mut(Vec::pop).unwrap_or_default();
        let Scratch { local, visible, ids, values } = &mut *scratch;
        if ids.len() < slots {
            ids.resize(slots, 0);
            values.resize(slots, Value::Id(0));
        }
        let at = match viewpoint {
            Viewpoint::Robot(robot, frame) => {
                visible.clear();
                visible.resize(self.at.len(), None);
                Positions::seen_by(self.at, robot, frame, local)
            }
            Viewpoint::World(_) => Positions::global(self.at),
        };
        let value = body(&mut Env::new(self, at, viewpoint, visible, ids, values));
        N::pool().with_borrow_mut(|pool| pool.push(scratch));
        value
    }
}

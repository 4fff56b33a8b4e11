//! The set of states found so far. Each is kept whole, as one number per part.

use std::hash::Hash;

use hashbrown::HashTable;

use crate::hash::{Interner, hash};

pub(crate) type StateId = u32;

/// A state is a fixed number of these, such as one for each robot.
pub(crate) trait Part: Clone + Eq + Hash {
    /// Something coarser, by which a system shares work between states.
    type Class: Clone + Eq + Hash;
    fn class(&self) -> Self::Class;
}

pub(crate) struct Store<P: Part> {
    pub size: usize,
    pub parts: Interner<P>,
    /// For each part, the number of its class.
    pub class_of: Vec<u32>,
    classes: Interner<P::Class>,
    /// `size` numbers of parts per state.
    words: Vec<u32>,
    table: HashTable<StateId>,
}

impl<P: Part> Store<P> {
    pub fn new(size: usize) -> Store<P> {
        let (parts, classes) = Default::default();
        Store {
            size,
            parts,
            class_of: Vec::new(),
            classes,
            words: Vec::new(),
            table: HashTable::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.table.len()
    }

    pub fn intern(&mut self, part: &P) -> u32 {
        let id = self.parts.intern(part);
        if id as usize == self.class_of.len() {
            self.class_of.push(self.classes.intern(&part.class()));
        }
        id
    }

    /// The number of this state, which is added if it is new.
    pub fn add(&mut self, parts: &[P]) -> StateId {
        let words: Vec<u32> = parts.iter().map(|part| self.intern(part)).collect();
        self.find(&words).unwrap_or_else(|| self.insert(&words))
    }

    #[inline]
    pub fn words(&self, state: StateId) -> &[u32] {
        &self.words[state as usize * self.size..][..self.size]
    }

    pub fn state(&self, state: StateId) -> impl Iterator<Item = &P> + Clone {
        self.words(state).iter().map(|id| &self.parts.values[*id as usize])
    }

    #[inline]
    pub fn find(&self, words: &[u32]) -> Option<StateId> {
        self.table.find(hash(words), |state| self.words(*state) == words).copied()
    }

    /// Adds a state that is not there yet.
    pub fn insert(&mut self, words: &[u32]) -> StateId {
        let (state, size) = (self.len() as StateId, self.size);
        self.words.extend_from_slice(words);
        self.table.insert_unique(hash(words), state, |state| {
            hash(&self.words[*state as usize * size..][..size])
        });
        state
    }
}

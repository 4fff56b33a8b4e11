//! The set of states found so far. Each is kept whole, as one number per robot.

use std::hash::{BuildHasher, Hash};

use hashbrown::HashTable;

use crate::hash::FastHash;
use crate::world::Robot;

pub(super) type StateId = u32;

#[inline]
fn hash(value: &(impl Hash + ?Sized)) -> u64 {
    // The hash ends in a multiplication, which mixes the high bits best; tables read the low ones.
    FastHash::default().hash_one(value).rotate_left(26)
}

/// Numbers distinct values in the order in which they first appear.
#[derive(Clone)]
pub(super) struct Interner<T> {
    pub values: Vec<T>,
    table: HashTable<u32>,
}

impl<T> Default for Interner<T> {
    fn default() -> Self {
        Interner { values: Vec::new(), table: HashTable::new() }
    }
}

impl<T: Hash + Eq + Clone> Interner<T> {
    pub fn find(&self, value: &T) -> Option<u32> {
        self.table.find(hash(value), |id| self.values[*id as usize] == *value).copied()
    }

    pub fn intern(&mut self, value: &T) -> u32 {
        self.find(value).unwrap_or_else(|| {
            let id = self.values.len() as u32;
            self.values.push(value.clone());
            self.table.insert_unique(hash(value), id, |id| hash(&self.values[*id as usize]));
            id
        })
    }
}

pub(super) struct Store {
    pub size: usize,
    pub robots: Interner<Robot>,
    /// For each robot value, a number that is equal for those that look alike.
    pub appearance: Vec<u32>,
    appearances: Interner<Robot>,
    /// `size` robot numbers per state.
    words: Vec<u32>,
    table: HashTable<StateId>,
}

impl Store {
    pub fn new(size: usize) -> Store {
        Store {
            size,
            robots: Interner::default(),
            appearance: Vec::new(),
            appearances: Interner::default(),
            words: Vec::new(),
            table: HashTable::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.table.len()
    }

    pub fn intern(&mut self, robot: &Robot) -> u32 {
        let id = self.robots.intern(robot);
        if id as usize == self.appearance.len() {
            self.appearance.push(self.appearances.intern(&robot.appearance()));
        }
        id
    }

    #[inline]
    pub fn words(&self, state: StateId) -> &[u32] {
        &self.words[state as usize * self.size..][..self.size]
    }

    pub fn state(&self, state: StateId) -> impl Iterator<Item = &Robot> + Clone {
        self.words(state).iter().map(|id| &self.robots.values[*id as usize])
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

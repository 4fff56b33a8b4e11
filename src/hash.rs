//! The hash function of every table. Nothing is iterated in hash order, so results never
//! depend on it.

use std::hash::{BuildHasher, Hash};

use hashbrown::HashTable;

pub(crate) type FastHash = fxhash::FxBuildHasher;
pub(crate) type FastMap<K, V> = std::collections::HashMap<K, V, FastHash>;

#[inline]
pub(crate) fn hash(value: &(impl Hash + ?Sized)) -> u64 {
    // The hash ends in a multiplication, which mixes the high bits best; tables read the low ones.
    FastHash::default().hash_one(value).rotate_left(26)
}

/// Numbers distinct values in the order in which they first appear.
#[derive(Clone)]
pub(crate) struct Interner<T> {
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

//! The hash function of every table. Nothing is iterated in hash order, so results never
//! depend on it.

pub(crate) type FastHash = fxhash::FxBuildHasher;
pub(crate) type FastMap<K, V> = std::collections::HashMap<K, V, FastHash>;

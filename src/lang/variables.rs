//! The variables in scope, for each pass that walks the syntax trees.

use crate::hash::FastMap;

/// A stack of names, each with a `T`. A block may have tens of thousands of `let`s, so a name is
/// found without walking the stack.
pub(crate) struct Variables<'a, T> {
    names: Vec<&'a str>,
    /// What each name has been bound to, the innermost last.
    meanings: FastMap<&'a str, Vec<T>>,
}

impl<T> Default for Variables<'_, T> {
    fn default() -> Self {
        Variables { names: Vec::new(), meanings: FastMap::default() }
    }
}

impl<'a, T> Variables<'a, T> {
    pub fn names(&self) -> &[&'a str] {
        &self.names
    }

    /// All the variables of this name. The last hides the others.
    pub fn named(&mut self, name: &str) -> &mut [T] {
        self.meanings.get_mut(name).map_or(&mut [], |all| all)
    }

    pub fn push(&mut self, name: &'a str, meaning: T) {
        self.names.push(name);
        self.meanings.entry(name).or_default().push(meaning);
    }

    /// Keeps the first `outer` variables, and returns the others.
    pub fn truncate(&mut self, outer: usize) -> Vec<T> {
        let ended = self.names.drain(outer.min(self.names.len())..);
        ended.filter_map(|name| self.meanings.get_mut(name)?.pop()).collect()
    }
}

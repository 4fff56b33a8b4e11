//! Counts the moves of executions: the most in any, and a shortest one that has too many.

use std::collections::VecDeque;

use super::MostMoves;
use super::concrete::Route;
use super::search::{Goal, Search};
use super::store::StateId;
use crate::trace::Kind;

impl Search<'_> {
    /// How many robots set off on the step between two states.
    fn moves_between(&self, from: StateId, to: StateId) -> usize {
        let robots = self.store.state(from).zip(self.store.state(to));
        robots.filter(|(before, after)| after.is_moving() && !before.is_moving()).count()
    }

    /// The most moves on any path of the explored graph.
    pub(super) fn most_moves(&self) -> MostMoves {
        let components = self.graph.components();
        let mut most = vec![0u32; self.store.len()];
        for component in
            components.acyclic.chunks(1).chain(components.rest.iter().map(Vec::as_slice))
        {
            let before = component.iter().map(|state| most[*state as usize]).max().unwrap_or(0);
            // Some robot moves and stops in a cycle exactly if its states differ in who is moving.
            if component[1..].iter().any(|state| {
                self.moves_between(component[0], *state) + self.moves_between(*state, component[0])
                    > 0
            }) {
                return MostMoves::Unbounded;
            }
            for (state, next) in component
                .iter()
                .flat_map(|state| self.graph.targets(*state).iter().map(|next| (*state, *next)))
            {
                let count = before + self.moves_between(state, next) as u32;
                most[next as usize] = count.max(most[next as usize]);
            }
        }
        MostMoves::Bounded(most.into_iter().max().unwrap_or(0) as usize)
    }

    pub(super) fn search_long_executions(&mut self) {
        let bound =
            self.standings.iter().enumerate().find_map(|(index, standing)| match standing.goal {
                Goal::MaxMoves(bound) if standing.is_open() => Some((index, bound)),
                _ => None,
            });
        let Some((goal, bound)) = bound.filter(|_| !self.may_stop_early()) else { return };
        if self.most_moves() <= MostMoves::Bounded(bound) {
            return;
        }
        // Breadth first, going on from a state again only with more moves than before.
        let mut best: Vec<Option<usize>> = vec![None; self.store.len()];
        let mut visits: Vec<(StateId, usize, Option<usize>)> =
            (0..self.starts as StateId).map(|state| (state, 0, None)).collect();
        let mut queue: VecDeque<usize> = (0..visits.len()).collect();
        while let Some(index) = queue.pop_front() {
            if let Err(limit) = self.world.watch.check() {
                self.limit = self.limit.or(Some(limit));
                return;
            }
            let (state, moves, _) = visits[index];
            if moves > bound {
                let back = std::iter::successors(Some(index), |index| visits[*index].2);
                let mut path: Vec<StateId> = back.map(|index| visits[index].0).collect();
                path.reverse();
                return self.attempt(goal, None, &Route::through(&path, Kind::Invariant));
            }
            for &next in self.graph.targets(state) {
                let moves = moves + self.moves_between(state, next);
                if best[next as usize] < Some(moves) {
                    best[next as usize] = Some(moves);
                    queue.push_back(visits.len());
                    visits.push((next, moves, Some(index)));
                }
            }
        }
    }
}

//! Changes of variables, and forgetting those that no longer matter. Every point that met the old
//! conditions meets one of the resulting sets, which may also have more points.

use std::rc::Rc;

use super::Effort;
use super::conditions::{Conditions, Literal};
use super::term::{Term, Variables};
use crate::exact::{Rat, Signs};
use crate::symbolic::limits::Limits;

/// The most pairs of a lower and an upper bound that one projection turns into conditions.
const MAX_PAIRS: usize = 48;

impl Conditions {
    /// Forgets the equations, once every term of interest has been reduced by them.
    pub fn forget_solved(&mut self) {
        (self.solved, self.implied) = Default::default();
    }

    /// The same set in new variables. Each old one is replaced by its term in the new ones, and
    /// `inverse` gives each new one in the old. Nothing may be solved.
    pub fn change_variables(
        mut self,
        old: &[(usize, Term)],
        inverse: &[(usize, Term)],
    ) -> Vec<Conditions> {
        assert!(self.solved.is_empty(), "a solved equation would keep its old variables");
        let values: Vec<Option<Rat>> =
            inverse.iter().map(|(_, term)| term.value_at(&self.point)).collect();
        for ((variable, _), value) in inverse.iter().zip(values) {
            Rc::make_mut(&mut self.point)[*variable] = value.unwrap_or_default();
        }
        let changed =
            self.take_literals(old.iter().fold(0, |all, (variable, _)| all | 1 << variable));
        self.assume_all(
            changed.iter().map(|(atom, signs)| (atom.term().replace(old), *signs)),
            Effort::Full,
        )
    }

    fn take_literals(&mut self, variables: Variables) -> Vec<Literal> {
        self.implied.clear();
        self.literals.extract_if(.., |literal| literal.0.variables() & variables != 0).collect()
    }

    pub fn forget(&mut self, variables: Variables) {
        self.take_literals(variables);
    }

    /// Eliminates `variable` by Fourier and Motzkin's method. Conditions that are not linear in it,
    /// and those of the form `≠`, are dropped. A case in which it is solved for keeps it there.
    pub fn project(self, variable: usize) -> Vec<Conditions> {
        let mut limits = Limits::new();
        let own = self.literals.iter().filter(|literal| {
            literal.0.variables() >> variable & 1 == 1 && literal.1 != Signs::NOT_ZERO
        });
        for ((slope, rest), signs) in
            own.filter_map(|(atom, signs)| Some((atom.linear_in(variable)?, *signs)))
        {
            let slopes = slope.as_constant().map_or_else(
                || self.signs_of(slope, Effort::Full),
                |value| Signs::of(value.sign()),
            );
            if slopes != Signs::POSITIVE && slopes != Signs::NEGATIVE {
                let cases =
                    Signs::EACH.into_iter().flat_map(|sign| self.assume(slope, sign, Effort::Full));
                let cases: Vec<Conditions> = cases.collect();
                // If the solver cannot settle the slope even by cases, the condition is dropped.
                if cases.iter().all(|case| case.literals != self.literals) {
                    return cases.into_iter().flat_map(|case| case.project(variable)).collect();
                }
                continue;
            }
            limits.add(rest.over(slope).negated(), signs.times(slopes));
        }
        let pairs = limits.pairs().map(|(low, high, signs)| (high.minus(*low), signs));
        let mut rest = self.clone();
        rest.forget(1 << variable);
        rest.assume_all(pairs.take(MAX_PAIRS).collect::<Vec<_>>(), Effort::Full)
    }

    /// Drops the literals that the others imply, the most intricate first.
    pub fn tidy(&mut self) {
        let mut order = self.literals.clone();
        order.sort_by_cached_key(|literal| {
            std::cmp::Reverse((literal.0.poly().degree(), literal.0.poly().terms().len()))
        });
        self.implied.clear();
        for (atom, signs) in order.into_iter().filter(|literal| literal.1 != Signs::ZERO) {
            let Some(index) = self.literals.iter().position(|literal| literal.0 == atom) else {
                continue;
            };
            let mut opposite = self.clone();
            opposite.literals[index].1 = signs.complement();
            // A later projection may drop conditions of a higher degree, so a literal is not
            // removed on their account.
            opposite.literals.retain(|other| other.0.poly().degree() <= atom.poly().degree());
            if opposite.settled(Effort::Quick).is_none() {
                self.literals.remove(index);
            }
        }
    }
}

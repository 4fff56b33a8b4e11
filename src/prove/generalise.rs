//! Finds one state that contains two turns of a loop.
//!
//! If a robot is at x = 1 and one turn later at x = 2, the result has a variable there, with x ≥ 1.
//! All of this is guessing. Soundness needs only that the result contains the new state, and that
//! is proved before it is returned.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::contain::{contains, fits, instance};
use super::state::State;
use crate::exact::{Rat, Signs};
use crate::symbolic::real::{Conditions, Effort, MAX_VARIABLES, Term};

/// A state with a variable wherever the terms of the two differ, and with conditions that both
/// meet. Unless `is_thorough`, none of the new state's conditions is tried, so that repeating this
/// ends.
pub(super) fn generalise(old: &State, new: &State, is_thorough: bool) -> Option<State> {
    let layout = old.layout();
    let is_present = |term: &Term| term.variables() >> layout.len() == 0;
    let (instances, mut general) =
        ([instance(old), instance(new)], old.with(Conditions::default()));
    let mut candidates: Vec<Term> = old.conditions.literals().map(|literal| literal.0).collect();
    candidates.extend(new.conditions.literals().map(|literal| literal.0).filter(|_| is_thorough));
    let (kept, changed): (Vec<usize>, Vec<usize>) = old.known_slots().partition(|slot| {
        is_present(&old.slots[*slot])
            && fits(old.slots[*slot], new.slots[*slot], new, &instances[1])
    });
    let mut relations = Relations::new([old, new]);
    kept.into_iter().for_each(|slot| _ = relations.express(slot, old.slots[slot]));
    for slot in changed {
        let own = Term::variable(slot);
        general.slots[slot] = relations.express(slot, own);
        candidates.extend([old, new].map(|state| own.minus(state.slots[slot])));
        candidates.push(own);
    }
    // The order of the coordinates on each axis is often implied, but not stated.
    for (a, b) in
        layout.places().flat_map(|a| (a + 2..layout.len()).step_by(2).map(move |b| (a, b)))
    {
        candidates.push(general.slots[a].minus(general.slots[b]));
    }
    let own = instance(&general);
    let mut candidates: Vec<Term> =
        candidates.into_iter().filter(is_present).map(|term| term.replace(&own)).collect();
    candidates.sort_unstable();
    candidates.dedup();
    for term in candidates
        .into_iter()
        .filter(|term| term.variables() != 0 && term.denominator() == Term::ONE)
    {
        let signs_in = |(state, instance): (&State, &Vec<_>)| {
            state.conditions.signs_of(term.replace(instance), Effort::Quick)
        };
        let signs =
            [old, new].into_iter().zip(&instances).map(signs_in).fold(Signs::NONE, Signs::or);
        if let [only] = &general.conditions.assume(term, signs, Effort::Quick)[..] {
            general.conditions = only.clone();
        }
    }
    general.normalized().into_iter().find(|general| contains(general, new, None))
}

/// Guesses the linear equations between slots that hold in both states, from their values at
/// unrelated points. A wrong guess is caught when the result is tested.
struct Relations<'a> {
    states: [&'a State; 2],
    points: Vec<Vec<Rat>>,
    /// Linearly independent terms, with their values at the points, in echelon form.
    basis: Vec<(Term, Vec<Rat>)>,
}

impl<'a> Relations<'a> {
    fn new(states: [&'a State; 2]) -> Relations<'a> {
        let count = states[0].slot_variables().count_ones() as usize + 6;
        let mut rng = ChaCha8Rng::seed_from_u64(0);
        let points = (0..count)
            .map(|_| {
                (0..MAX_VARIABLES).map(|_| Rat::from(rng.random_range(1..100_000i64))).collect()
            })
            .collect();
        Relations { states, points, basis: vec![(Term::ONE, vec![Rat::ONE; 2 * count])] }
    }

    /// The slot as a linear combination of the slots before it. If it is none, it joins the basis
    /// and gets the term `own`.
    fn express(&mut self, slot: usize, own: Term) -> Term {
        let each = self
            .states
            .iter()
            .flat_map(|state| self.points.iter().map(|point| state.slots[slot].value_at(point)));
        let (mut values, mut part): (Vec<Rat>, _) =
            (each.map(Option::unwrap_or_default).collect(), Term::ZERO);
        for (term, known) in &self.basis {
            let Some(factor) =
                values.iter().zip(known).find_map(|(value, known)| value.checked_div(known))
            else {
                continue;
            };
            values
                .iter_mut()
                .zip(known)
                .for_each(|(value, known)| *value = value.minus(&factor.times(known)));
            part = part.plus(term.times(Term::constant(factor)));
        }
        if values.iter().all(Rat::is_zero) {
            return part;
        }
        self.basis.push((own.minus(part), values));
        own
    }
}

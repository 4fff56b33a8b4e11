//! Whether one symbolic state contains another.
//!
//! Variable k means "the value of slot k" in every state. So `old` contains `new` if putting the
//! terms of `new` for the variables of `old` gives the terms of `new` again, and turns each
//! condition of `old` into one that `new` implies. The answer is "no" whenever that is not proved.

use super::state::State;
use crate::exact::{Rat, Signs};
use crate::symbolic::real::{Effort, MAX_VARIABLES, Term, members};

/// The value of each slot, and of each variable from the past, at one point of a state. Another
/// state that lacks this point cannot contain it, which is quick to see.
pub(super) fn sample(state: &State) -> Option<Vec<Rat>> {
    let mut values = vec![Rat::ZERO; MAX_VARIABLES];
    for slot in state.known_slots() {
        values[slot] = state.conditions.sample(state.slots[slot])?;
    }
    for past in members(state.slot_variables() & !state.own_variables()) {
        values[past] = state.conditions.sample(Term::variable(past))?;
    }
    Some(values)
}

/// The substitution that puts, for variable k of another state, the term that `state` has in slot
/// k.
pub(super) fn instance(state: &State) -> Vec<(usize, Term)> {
    let own = state.own_variables();
    state
        .known_slots()
        .filter(|slot| own >> slot & 1 == 0)
        .map(|slot| (slot, state.slots[slot]))
        .collect()
}

/// Whether `term`, of another state's variables, is proved to be `value` throughout `state`.
pub(super) fn fits(term: Term, value: Term, state: &State, instance: &[(usize, Term)]) -> bool {
    term.replace(instance) == value
        && (term == value
            || state.conditions.implies(
                term.denominator().replace(instance),
                Signs::NOT_ZERO,
                Effort::Quick,
            ))
}

/// Whether every configuration of `new` is proved to be one of `old`. The two have one mode.
pub(super) fn contains(old: &State, new: &State, sample: Option<&[Rat]>) -> bool {
    debug_assert_eq!(old.mode, new.mode);
    let fits_sample = |values: &[Rat]| {
        old.conditions.is_met_at(values)
            && old.known_slots().all(|slot| {
                old.slots[slot] == new.slots[slot]
                    || old.slots[slot].value_at(values).as_ref() == Some(&values[slot])
            })
    };
    if !sample.is_none_or(fits_sample) {
        return false;
    }
    let instance = instance(new);
    old.known_slots().all(|slot| fits(old.slots[slot], new.slots[slot], new, &instance))
        && old.conditions.literals().all(|(term, signs)| {
            new.conditions.implies(term.replace(&instance), signs, Effort::Quick)
        })
}

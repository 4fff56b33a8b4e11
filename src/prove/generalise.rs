//! Finds one state that contains two turns of a loop.
//!
//! If a robot is at x = 1 and one turn later at x = 2, the result has a variable there, with x ≥ 1.
//! All of this is guessing. Soundness needs only that the result contains the new state, and that
//! is proved before it is returned.

use super::contain::{contains, fits, instance};
use super::state::{Body, State};
use crate::exact::{Poly, Signs};
use crate::symbolic::real::{Conditions, Effort, Term};

/// A state with a variable wherever the terms of the two differ, and with conditions that both
/// meet. Unless `is_thorough`, none of the new state's conditions is tried, so that repeating this
/// ends. `exact_path` leads back to the root from before anything was generalised.
pub(super) fn generalise(
    old: &State,
    new: &State,
    exact_path: &[&State],
    is_thorough: bool,
) -> Option<State> {
    let layout = old.layout();
    let is_present = |term: &Term| term.variables() >> layout.len() == 0;
    let (instances, mut general) =
        ([instance(old), instance(new)], old.with(Conditions::default()));
    let mut candidates: Vec<Term> = old.conditions.literals().map(|literal| literal.0).collect();
    candidates.extend(new.conditions.literals().map(|literal| literal.0).filter(|_| is_thorough));
    candidates.extend(asked_on(exact_path));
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

/// The linear conditions that looks have added on a path while nobody moved. The rule will ask for
/// them again. But a later state does not list one that its other conditions imply, and those may be
/// just the ones that are given up.
fn asked_on(path: &[&State]) -> Vec<Term> {
    let terms =
        |state: &State| Vec::from_iter(state.conditions.literals().map(|literal| literal.0));
    let mut asked = Vec::new();
    for step in path.windows(2).filter(|step| !step[1].mode.robots.iter().any(Body::is_moving)) {
        let before = terms(step[1]);
        asked.extend(terms(step[0]).into_iter().filter(|term| !before.contains(term)));
    }
    asked.retain(|term| term.fraction().is_some_and(|(above, _)| above.degree() == 1));
    asked
}

/// Finds the linear equations between slots that hold in both states.
struct Relations<'a> {
    /// Each state with a common denominator of its slots.
    states: [(&'a State, Term); 2],
    /// Linearly independent terms, with their numerators in both states, in echelon form.
    basis: Vec<(Term, [Poly; 2])>,
}

impl<'a> Relations<'a> {
    fn new(states: [&'a State; 2]) -> Relations<'a> {
        let states = states.map(|state| {
            let clear = |common: Term, slot: usize| {
                common.times(state.slots[slot].times(common).denominator())
            };
            (state, state.known_slots().fold(Term::ONE, clear))
        });
        let mut relations = Relations { states, basis: Vec::new() };
        relations.basis.extend(relations.numerators(|_| Term::ONE).map(|one| (Term::ONE, one)));
        relations
    }

    fn numerators(&self, term: impl Fn(&State) -> Term) -> Option<[Poly; 2]> {
        let [old, new] = self.states.map(|(state, common)| term(state).times(common).fraction());
        Some([old?.0, new?.0])
    }

    /// The slot as a linear combination of the slots before it. If it is none, it joins the basis
    /// and gets the term `own`.
    fn express(&mut self, slot: usize, own: Term) -> Term {
        let Some(mut rest) = self.numerators(|state| state.slots[slot]) else { return own };
        let mut part = Term::ZERO;
        for (term, known) in &self.basis {
            let side = usize::from(known[0].terms().is_empty());
            let share = known[side].terms().last().and_then(|(monomial, lead)| {
                rest[side].terms().iter().find(|own| own.0 == *monomial)?.1.checked_div(lead)
            });
            if let Some(share) = share {
                rest = [0, 1].map(|side| rest[side].plus(&known[side].scaled(&share.negated())));
                part = part.plus(term.times(Term::constant(share)));
            }
        }
        if rest.iter().all(|poly| poly.terms().is_empty()) {
            return part;
        }
        self.basis.push((own.minus(part), rest));
        own
    }
}

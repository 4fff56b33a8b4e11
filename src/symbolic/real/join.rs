//! Puts cases that came out alike back together, so that a comparison which did not matter does
//! not multiply the states.

use super::Effort;
use super::number::Case;
use super::term::Term;
use crate::exact::Signs;

/// Beyond this many cases, joining costs more than it saves.
const MAX_CASES: usize = 400;

/// Lists of choices that together contain every case that `is_wanted`, and meet no other case.
/// They may overlap. `cases` must be all those of one cover.
pub(crate) fn join<T>(
    cases: &[Case<T>],
    is_wanted: impl Fn(&T) -> bool,
) -> Vec<Vec<(Term, Signs)>> {
    let (mut wanted, others): (Vec<&Case<T>>, Vec<_>) =
        cases.iter().partition(|case| case.value.as_ref().is_some_and(&is_wanted));
    if cases.len() > MAX_CASES && !others.is_empty() {
        return wanted.iter().map(|case| case.choices.clone()).collect();
    }
    // Cases with few equations come first, since widening them tends to take in the others.
    wanted.sort_by_key(|case| case.choices.iter().filter(|choice| choice.1 == Signs::ZERO).count());
    let mut joined: Vec<Vec<(Term, Signs)>> = Vec::new();
    for case in wanted {
        if joined.iter().any(|choices| contains(choices, case)) {
            continue;
        }
        let mut choices = case.choices.clone();
        for index in (0..choices.len()).rev() {
            let own = choices[index].1;
            let wider = [Signs::ALL, own.or(Signs::ZERO)]
                .into_iter()
                .filter(|wider| *wider != own)
                .find(|wider| {
                    choices[index].1 = *wider;
                    avoids(&choices, &others)
                });
            choices[index].1 = wider.unwrap_or(own);
        }
        choices.retain(|choice| choice.1 != Signs::ALL);
        joined.push(choices);
    }
    joined
}

fn contains<T>(choices: &[(Term, Signs)], case: &Case<T>) -> bool {
    let is_chosen = |(term, signs): &(Term, Signs)| {
        case.choices.iter().any(|own| own.0 == *term && signs.has(own.1))
    };
    let open = || choices.iter().filter(|choice| !is_chosen(choice));
    // A choice with a denominator means something only where that is not 0.
    let holds = |(term, signs): &(Term, Signs)| {
        term.denominator() == Term::ONE && case.conditions.implies(*term, *signs, Effort::Quick)
    };
    !open().any(|(term, signs)| case.conditions.sample_breaks(*term, *signs)) && open().all(holds)
}

fn avoids<T>(choices: &[(Term, Signs)], others: &[&Case<T>]) -> bool {
    let clashes = |other: &Case<T>| {
        choices.iter().any(|(term, signs)| {
            other.choices.iter().any(|own| own.0 == *term && signs.and(own.1) == Signs::NONE)
        })
    };
    let open: Vec<_> = others.iter().filter(|other| !clashes(other)).collect();
    open.iter().all(|other| {
        choices.iter().any(|(term, signs)| other.conditions.sample_breaks(*term, *signs))
    }) && open
        .iter()
        .all(|other| other.conditions.assume_all(choices.iter().copied(), Effort::Quick).is_empty())
}

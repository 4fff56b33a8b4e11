//! Square roots of terms. Each gets a variable, which comparisons remove again by squaring.
//!
//! Only a root in a destination outlives its state's expansion. It becomes an ordinary variable,
//! with the conditions that define it.

use std::cell::RefCell;
use std::ops::Range;

use super::{Real, Term, Variables, members};
use crate::exact::{Arithmetic, Rat, Signs};
use crate::symbolic::Tower;

/// The variables that are kept for roots. A proof takes its other variables from below and above
/// this range, and works out from it how many robots it has room for.
pub(crate) const RADICALS: Range<usize> = 97..122;

#[derive(Default)]
struct Radicals {
    radicands: Vec<Term>,
    /// This many of the first roots count as ordinary variables, within [`with_defined_radicals`].
    defined: usize,
}

thread_local! {
    static ALL: RefCell<Radicals> = RefCell::default();
}

pub(super) fn with_no_radicals<T>(work: impl FnOnce() -> T) -> T {
    let outer = ALL.take();
    let value = work();
    ALL.set(outer);
    value
}

/// From now on the variables of all roots so far are ordinary ones.
pub(crate) fn forget_radicals() {
    ALL.take();
}

/// Runs `code` on terms whose roots have become ordinary variables, with conditions that define
/// them. Such a variable may be squared or divided by. The roots that `code` takes end with it.
pub(crate) fn with_defined_radicals<T>(code: impl FnOnce() -> T) -> T {
    let (count, defined) = ALL.with_borrow_mut(|all| {
        (all.radicands.len(), std::mem::replace(&mut all.defined, all.radicands.len()))
    });
    let value = code();
    ALL.with_borrow_mut(|all| {
        all.radicands.truncate(count);
        all.defined = defined;
    });
    value
}

pub(crate) fn has_radicals() -> bool {
    ALL.with_borrow(|all| !all.radicands.is_empty())
}

#[inline]
fn radicals_in(term: Term) -> Variables {
    match ALL.with_borrow(|all| (1 << all.radicands.len()) - (1 << all.defined)) {
        0 => 0,
        live => term.variables() & live << RADICALS.start,
    }
}

/// The conditions that give the variable of each root in `term` its value.
pub(crate) fn definitions(term: Term) -> Vec<(Term, Signs)> {
    let own = |radical: usize| {
        let (root, square) = (Term::variable(radical), Real::radicand(&radical).0);
        let equation = (root.times(root).minus(square), Signs::ZERO);
        // A projection drops the equation, which is not linear, once no coordinate is this root.
        // Close linear bounds on a constant root survive it.
        let near = square.as_constant().and_then(|square| square.near_square_root());
        let bound = |near: &Rat, share: i64| {
            root.minus(Term::constant(near.times(&Rat::fraction(share, 1024))))
        };
        let bounds = near.map_or_else(Vec::new, |near| {
            vec![(bound(&near, 1023), Signs::POSITIVE), (bound(&near, 1025), Signs::NEGATIVE)]
        });
        [definitions(square), vec![(root, Signs::POSITIVE), equation], bounds].concat()
    };
    members(radicals_in(term)).flat_map(own).collect()
}

impl Tower for Real {
    type Radical = usize;

    #[inline]
    fn last_radical(&self) -> Option<usize> {
        members(radicals_in(self.0)).last()
    }

    fn radicand(radical: &usize) -> Real {
        Real(ALL.with_borrow(|all| all.radicands[radical - RADICALS.start]))
    }

    fn parts(&self, radical: &usize) -> [Real; 2] {
        let [plain, sum] =
            [Term::ZERO, Term::ONE].map(|value| self.0.replace(&[(*radical, value)]));
        // Arithmetic on reals keeps a term linear in each root. Any other term has no such parts.
        let parts = [plain, sum.minus(plain)].map(Real);
        if Real::of_parts(parts, radical).0.minus(self.0) == Term::ZERO {
            parts
        } else {
            [Real(Term::LOST); 2]
        }
    }

    fn of_parts([plain, factor]: [Real; 2], radical: &usize) -> Real {
        Real(plain.0.plus(factor.0.times(Term::variable(*radical))))
    }
}

impl Real {
    /// The root of a positive number. Factors that are squares are taken out of it.
    pub(super) fn radical(self) -> Real {
        let Some(product) = self.reduced().product() else { return Real(Term::LOST) };
        let size = product.coefficient.abs().square_root().unwrap_or(Rat::ONE);
        let mut outside = Term::constant(size);
        for (atom, power) in
            product.factors.iter().filter(|factor| radicals_in(factor.0.term()) == 0)
        {
            for _ in 0..power.abs() / 2 {
                outside =
                    if *power > 0 { outside.times(atom.term()) } else { outside.over(atom.term()) };
            }
        }
        let radicand = self.reduced().over(outside.times(outside));
        if radicand == Term::ONE {
            return Real(outside).magnitude();
        }
        let radical = ALL.with_borrow_mut(|Radicals { radicands, defined }| {
            let known = (*defined..radicands.len()).find(|index| radicands[*index] == radicand);
            if known.is_some() || radicands.len() == RADICALS.len() {
                return known;
            }
            radicands.push(radicand);
            Some(radicands.len() - 1)
        });
        let root = radical.map_or(Term::LOST, |index| Term::variable(RADICALS.start + index));
        Real(outside).magnitude().times(&Real(root))
    }
}

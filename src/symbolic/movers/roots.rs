//! The roots of a polynomial from 0 to 1. Irrational ones are kept in brackets.
//!
//! An outer `None` means that the arithmetic was given up.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::rc::Rc;

use super::univariate::Univariate;
use crate::exact::Rat;
use crate::hash::FastMap;

/// Brackets are narrowed this far, so that their ends are good bounds on the root.
const BRACKET_WIDTH: u32 = 1 << 16;
/// Above degree 2, a rational root is looked for only if its denominator is at most this long.
const MAX_ROOT_BITS: u64 = 256;
const MAX_KNOWN_POLYNOMIALS: usize = 2048;

/// A root of a square-free polynomial strictly between `low` and `high`, where the polynomial has
/// no other root and is not 0. It is irrational, unless its denominator would be enormous.
#[derive(Clone)]
pub(crate) struct Bracket {
    poly: Rc<Univariate>,
    pub low: Rat,
    pub high: Rat,
}

impl Bracket {
    fn holds(&self, t: &Rat) -> bool {
        self.low <= *t && *t <= self.high
    }

    /// Halves it, or returns the root if that is the midpoint.
    fn halve(&mut self) -> Option<Option<Rat>> {
        let middle = self.low.midpoint(&self.high);
        match self.poly.sign_at(&middle)? {
            Ordering::Equal => return Some(Some(middle)),
            sign if sign == self.poly.sign_at(&self.low)? => self.low = middle,
            _ => self.high = middle,
        }
        Some(None)
    }

    /// Narrows it until it shows whether the root is rational, and returns it if so.
    fn rational_root(&mut self) -> Option<Option<Rat>> {
        let poly = self.poly.clone();
        let mut fineness = Rat::from(i64::from(BRACKET_WIDTH));
        let mut grain = None;
        if let [c, b, a] = &poly.0[..] {
            let root = (b.times(b) - Rat::from(4) * a.times(c)).square_root();
            let both = root.into_iter().flat_map(|root| [root.negated(), root]);
            let found = both
                .filter_map(|root| root.minus(b).checked_div(&a.plus(a)))
                .find(|t| self.holds(t));
            if found.is_some() {
                return Some(found);
            }
        } else {
            // The polynomial is monic up to sign, so every rational root is a multiple of 1/grain.
            let widen = |grain: Rat, c: &Rat| {
                Some(c.times(&grain).denominator() * grain).filter(|g| g.bits() <= MAX_ROOT_BITS)
            };
            grain = poly.0.iter().try_fold(Rat::ONE, widen);
            fineness = fineness.max(grain.clone().unwrap_or_default());
        }
        while self.high.minus(&self.low).times(&fineness) >= Rat::ONE {
            if let Some(root) = self.halve()? {
                return Some(Some(root));
            }
        }
        let candidate = grain.and_then(|grain| self.high.times(&grain).floor().checked_div(&grain));
        let Some(t) = candidate.filter(|t| self.holds(t)) else { return Some(None) };
        Some(poly.sign_at(&t)?.is_eq().then_some(t))
    }

    fn has_root_of(&self, other: &Bracket) -> Option<bool> {
        let (low, high) = ((&self.low).max(&other.low), (&self.high).min(&other.high));
        self.poly.gcd(&other.poly)?.changes_sign(low, high)
    }
}

/// The roots from 0 to 1 of one polynomial.
#[derive(Clone)]
pub(crate) struct Roots {
    pub square_free: Rc<Univariate>,
    pub rational: Vec<Rat>,
    pub brackets: Vec<Bracket>,
}

thread_local! {
    /// The same few polynomials come up in every cell of a look.
    static KNOWN_ROOTS: RefCell<FastMap<Univariate, Rc<Roots>>> = RefCell::default();
}

pub(crate) fn roots(poly: &Univariate) -> Option<Rc<Roots>> {
    KNOWN_ROOTS.with_borrow_mut(|known| {
        if let Some(roots) = known.get(poly) {
            return Some(roots.clone());
        } else if known.len() >= MAX_KNOWN_POLYNOMIALS {
            known.clear();
        }
        let roots = Rc::new(isolate(poly)?);
        known.insert(poly.clone(), roots.clone());
        Some(roots)
    })
}

fn isolate(poly: &Univariate) -> Option<Roots> {
    let poly = Rc::new(poly.square_free()?);
    let sturm = poly.sturm()?;
    let variations = |t: &Rat| {
        let mut signs: Vec<Ordering> = sturm.iter().map(|p| p.sign_at(t)).collect::<Option<_>>()?;
        signs.retain(|sign| sign.is_ne());
        Some(signs.windows(2).filter(|pair| pair[0] != pair[1]).count())
    };
    let is_root = |t: &Rat| poly.sign_at(t).map(Ordering::is_eq);
    let mut roots = Roots { square_free: poly.clone(), rational: Vec::new(), brackets: Vec::new() };
    for end in [Rat::ZERO, Rat::ONE] {
        roots.rational.extend(is_root(&end)?.then_some(end));
    }
    let mut pending = vec![(Rat::ZERO, Rat::ONE)];
    while let Some((low, high)) = pending.pop() {
        match variations(&low)?.saturating_sub(variations(&high)? + usize::from(is_root(&high)?)) {
            0 => {}
            1 if !is_root(&low)? && !is_root(&high)? => {
                let mut bracket = Bracket { poly: poly.clone(), low, high };
                match bracket.rational_root()? {
                    Some(root) => roots.rational.push(root),
                    None => roots.brackets.push(bracket),
                }
            }
            _ => {
                let middle = low.midpoint(&high);
                roots.rational.extend(is_root(&middle)?.then(|| middle.clone()));
                pending.extend([(middle.clone(), high), (low, middle)]);
            }
        }
    }
    Some(roots)
}

/// Narrows the brackets until none touches a mark or another one. A root that turns out to be
/// rational joins the marks, and one that two polynomials share is kept once.
pub(crate) fn separate(mut pending: Vec<Bracket>, marks: &mut Vec<Rat>) -> Option<Vec<Bracket>> {
    let mut apart: Vec<Bracket> = Vec::new();
    while let Some(bracket) = pending.pop() {
        let mark = marks.iter().find(|mark| bracket.holds(mark));
        let neighbour =
            apart.iter().position(|other| other.low <= bracket.high && bracket.low <= other.high);
        match (mark, neighbour) {
            (None, None) => apart.push(bracket),
            (Some(mark), _) if bracket.poly.sign_at(mark)?.is_eq() => {}
            (None, Some(index)) if bracket.has_root_of(&apart[index])? => {
                let kept = &mut apart[index];
                (kept.low, kept.high) =
                    (bracket.low.max(kept.low.clone()), bracket.high.min(kept.high.clone()));
            }
            _ => {
                let mut narrowed = Vec::new();
                let other = neighbour.map(|index| apart.swap_remove(index));
                for mut bracket in other.into_iter().chain([bracket]) {
                    match bracket.halve()? {
                        Some(root) => marks.push(root),
                        None => narrowed.push(bracket),
                    }
                }
                // A new mark may lie in a bracket that was already settled.
                narrowed.extend(
                    apart.extract_if(.., |other| marks.iter().any(|mark| other.holds(mark))),
                );
                pending.append(&mut narrowed);
            }
        }
    }
    Some(apart)
}

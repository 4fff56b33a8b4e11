//! [`Real`], and running code on it once for each way its comparisons can come out.
//!
//! When the code asks `x < 0` and both answers are possible, the run goes on with x < 0 added to
//! its conditions. The conditions with x ≥ 0 wait, and the code is later run on them from its
//! beginning. So the evaluator needs to know nothing of cases.

use std::cell::RefCell;
use std::cmp::Ordering;

use super::Effort;
use super::conditions::Conditions;
use super::term::{Atom, Term};
use crate::exact::{Arithmetic, Number, Point, Rat, Signs, by_value_operators};
use crate::stop;
use crate::symbolic::Tower;

const MAX_CASES: usize = 4000;
/// A number that passes more whole numbers than this is not cut at each of them.
const MAX_WHOLE_NUMBERS: i64 = 64;

/// A term as a number of the language. Comparing two splits the current case if it must.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Real(pub Term);

/// Conditions under which some code takes one path, and what it returned there.
#[derive(Clone)]
pub(crate) struct Case<T> {
    pub conditions: Conditions,
    /// The comparisons that set this case apart from the others of its cover, with their results.
    pub choices: Vec<(Term, Signs)>,
    /// `None` if the run was abandoned: it met a term without a value, there were too many cases,
    /// or a stop was due.
    pub value: Option<T>,
}

#[derive(Default)]
struct Run {
    conditions: Conditions,
    choices: Vec<(Term, Signs)>,
    waiting: Vec<(Conditions, Vec<(Term, Signs)>)>,
    /// Atoms for which `probe` has found no fixed sign, in this case or a larger one.
    probed: Vec<Atom>,
    is_abandoned: bool,
    /// Whether the case is empty or has been assumed away, so that it is left out.
    is_excluded: bool,
}

thread_local! {
    /// Comparison operators take no context, so they find the current run here.
    static RUN: RefCell<Option<Run>> = const { RefCell::new(None) };
}

/// Outside [`cover`] nobody would run the other branch of a comparison, so there is no run to ask.
fn with_run<T>(body: impl FnOnce(&mut Run) -> T) -> T {
    RUN.with_borrow_mut(|run| body(run.as_mut().expect("reals are compared only inside `cover`")))
}

/// Runs `code` on cases that together contain every point of `conditions`, except the points that
/// it excludes with [`assume`]. Signs that turn out to be the same throughout are noted in
/// `conditions`, to save asking again.
pub(crate) fn cover<T>(conditions: &mut Conditions, mut code: impl FnMut() -> T) -> Vec<Case<T>> {
    let first = Run { waiting: vec![(conditions.clone(), Vec::new())], ..Run::default() };
    let outer = RUN.replace(Some(first));
    let (mut cases, mut runs) = (Vec::new(), 0);
    while let Some((own, choices)) = with_run(|run| run.waiting.pop()) {
        runs += 1;
        if runs > MAX_CASES || (runs > 1 && stop::is_due()) {
            cases.push(Case { conditions: own, choices, value: None });
            continue;
        }
        with_run(|run| {
            (run.conditions, run.choices, run.is_abandoned, run.is_excluded) =
                (own, choices, false, false)
        });
        let value = code();
        with_run(|run| {
            if runs == 1 && run.choices.is_empty() {
                conditions.implied.clone_from(&run.conditions.implied);
            }
            if !run.is_excluded {
                let (conditions, choices) =
                    (std::mem::take(&mut run.conditions), std::mem::take(&mut run.choices));
                cases.push(Case {
                    conditions,
                    choices,
                    value: (!run.is_abandoned).then_some(value),
                });
            }
        });
    }
    RUN.set(outer);
    cases
}

/// Leaves out the current case unless `holds`.
pub(crate) fn assume(holds: bool) {
    with_run(|run| run.is_excluded |= !holds && !run.is_abandoned);
}

impl Run {
    /// Whether `atom` has one of `signs`. If that depends on the point, the rest waits for its own run.
    fn branch(&mut self, atom: Atom, known: Signs, signs: Signs) -> bool {
        let sides = [signs.and(known), signs.complement().and(known)];
        if sides.contains(&Signs::NONE) {
            return sides[1] == Signs::NONE;
        } else if stop::is_due() {
            self.is_abandoned = true;
            return false;
        }
        let cases = sides.map(|side| {
            let cases = self.conditions.clone().with_literal(atom, side, Effort::Full);
            cases.into_iter().filter_map(|case| case.settled(Effort::Full)).collect::<Vec<_>>()
        });
        let (answer, is_split) = (!cases[0].is_empty(), cases.iter().all(|side| !side.is_empty()));
        let taken = sides[usize::from(!answer)];
        if !is_split && taken != Signs::ZERO && cases.iter().any(|side| !side.is_empty()) {
            self.conditions.implied.push((atom, taken));
            return answer;
        }
        if cases.iter().all(Vec::is_empty) {
            self.is_excluded = true;
            return false;
        }
        for (side, cases) in sides.into_iter().zip(cases).rev() {
            let has_cases = cases.len() > 1;
            for case in cases {
                let mut choices = [&self.choices[..], &[(atom.term(), side)]].concat();
                // Solving an equation can take cases of its own, which the choices must tell apart.
                if has_cases {
                    choices.extend(case.beyond(&self.conditions));
                }
                self.waiting.push((case, choices));
            }
        }
        (self.conditions, self.choices) = self.waiting.pop().unwrap_or_default();
        answer
    }

    /// Whether `term` has one of `signs`. The case is split on its factors until that is settled.
    fn test(&mut self, term: Term, signs: Signs) -> bool {
        while !self.is_abandoned && !self.is_excluded {
            let Some(product) = self.conditions.reduce(term).product() else { break };
            let (mut sign, open) = self.conditions.open_factors(&product, signs);
            let Some(factor) = open.first().filter(|_| sign != Signs::ZERO) else {
                self.is_abandoned |= sign == Signs::NONE;
                return signs.has(sign);
            };
            if open.len() == 1 {
                return self.branch(factor.atom, factor.known, factor.allowed(sign, signs));
            }
            // Each turn settles something of one factor, or solves for a variable.
            sign = if factor.side_matters && factor.known.has(Signs::NOT_ZERO) {
                Signs::POSITIVE
            } else {
                Signs::ZERO
            };
            self.branch(factor.atom, factor.known, sign);
        }
        self.is_abandoned = true;
        false
    }

    /// A superset of the signs of `term`, found without a split.
    fn probe(&mut self, term: Term) -> Signs {
        let Some(product) = self.conditions.reduce(term).product() else { return Signs::ALL };
        product.factors.iter().fold(Signs::of(product.coefficient.sign()), |all, &(atom, power)| {
            if !self.probed.contains(&atom)
                && atom.poly().degree() == 1
                && !Signs::EACH.contains(&self.conditions.known(atom))
            {
                let occurs = |side: &Signs| {
                    !self.conditions.implies(atom.term(), side.complement(), Effort::Quick)
                };
                match [Signs::NOT_NEGATIVE, Signs::NOT_NEGATIVE.flipped()]
                    .into_iter()
                    .find(|side| !occurs(side))
                {
                    Some(ruled_out) => self.conditions.implied.push((atom, ruled_out.complement())),
                    None => self.probed.push(atom),
                }
            }
            (0..2 - (power & 1)).fold(all, |all, _| all.times(self.conditions.known(atom)))
        })
    }
}

impl Real {
    pub fn has_sign(self, signs: Signs) -> bool {
        match self.last_radical() {
            Some(radical) => signs.has(Signs::of(self.tower_sign(&radical))),
            None => with_run(|run| run.test(self.0, signs)),
        }
    }

    /// A superset of its signs, which is exact if it is linear and has only one.
    pub fn likely_signs(self) -> Signs {
        with_run(|run| run.probe(self.0))
    }

    pub(super) fn reduced(self) -> Term {
        with_run(|run| run.conditions.reduce(self.0))
    }
}

impl Arithmetic for Real {
    fn plus(&self, other: &Real) -> Real {
        Real(self.0.plus(other.0))
    }

    fn minus(&self, other: &Real) -> Real {
        Real(self.0.minus(other.0))
    }

    fn times(&self, other: &Real) -> Real {
        match self.last_radical().and_then(|own| Some(own.max(other.last_radical()?))) {
            Some(radical) => self.tower_product(other, &radical),
            None => Real(self.0.times(other.0)),
        }
    }

    fn negated(&self) -> Real {
        Real(self.0.negated())
    }

    fn is_zero(&self) -> bool {
        self.has_sign(Signs::ZERO)
    }

    /// A robot blocks the view only if the way to it and the way on from it point in one direction.
    /// The signs along one axis often rule that out, without splitting the case.
    fn blocks([x, y]: [&Real; 2], far: [&Real; 2]) -> bool {
        if let [Some(a), Some(b), Some(c), Some(d)] =
            [x, y, far[0], far[1]].map(|own| own.0.as_constant())
        {
            return Point { x: a, y: b }.blocks(&Point { x: c, y: d });
        }
        let (near, rest) =
            (Point { x: *x, y: *y }, Point { x: far[0].minus(x), y: far[1].minus(y) });
        let may_agree = |a: Real, b: Real| a.likely_signs().and(b.likely_signs()) != Signs::NONE;
        let origin = Point::default();
        may_agree(near.x, rest.x)
            && may_agree(near.y, rest.y)
            && near.cross(&rest).is_zero()
            && ((origin < near && origin < rest) || (near < origin && rest < origin))
    }

    fn constant(&self) -> Option<Rat> {
        self.reduced().as_constant()
    }

    fn whole(&self) -> Option<Rat> {
        let floor = self.floor();
        (*self == Real::from(floor.clone())).then_some(floor)
    }

    fn floor(&self) -> Rat {
        if let Some(value) = self.constant() {
            return value.floor();
        }
        let first = with_run(|run| run.conditions.sample(self.0)).unwrap_or_default().floor();
        let nth = |steps: i64| first.plus(&Rat::from(steps));
        let stays = |steps, side| match self.minus(&nth(steps).into()) {
            gap if gap.last_radical().is_some() => gap.has_sign(side),
            gap => with_run(|run| run.conditions.implies(gap.0, side, Effort::Full)),
        };
        let is_bounded =
            stays(MAX_WHOLE_NUMBERS, Signs::NEGATIVE) && stays(-MAX_WHOLE_NUMBERS, Signs::POSITIVE);
        with_run(|run| run.is_abandoned |= !is_bounded);
        let mut wholes = (-MAX_WHOLE_NUMBERS..MAX_WHOLE_NUMBERS).rev().map(nth);
        wholes.find(|whole| *self >= Real::from(whole.clone())).unwrap_or_default()
    }

    fn root(&self) -> Option<Real> {
        Some(if self.is_zero() { Real::default() } else { self.radical() })
    }

    fn longer_than(&self, _bits: u64) -> bool {
        false
    }
}

impl Number for Real {
    fn checked_div(&self, divisor: &Real) -> Option<Real> {
        match divisor.last_radical() {
            _ if divisor.is_zero() => None,
            Some(radical) => Some(self.times(&divisor.tower_inverse(&radical)?)),
            None => Some(Real(self.0.over(divisor.0))),
        }
    }
}

by_value_operators!(Real);

impl PartialEq for Real {
    fn eq(&self, other: &Real) -> bool {
        self.minus(other).is_zero()
    }
}

impl PartialOrd for Real {
    fn partial_cmp(&self, other: &Real) -> Option<Ordering> {
        let found = [Ordering::Less, Ordering::Greater]
            .into_iter()
            .find(|sign| self.minus(other).has_sign(Signs::of(*sign)));
        Some(found.unwrap_or(Ordering::Equal))
    }

    fn lt(&self, other: &Real) -> bool {
        other.minus(self).has_sign(Signs::POSITIVE)
    }

    fn le(&self, other: &Real) -> bool {
        other.minus(self).has_sign(Signs::NOT_NEGATIVE)
    }

    fn gt(&self, other: &Real) -> bool {
        other.lt(self)
    }

    fn ge(&self, other: &Real) -> bool {
        other.le(self)
    }
}

impl From<Rat> for Real {
    fn from(value: Rat) -> Real {
        Real(Term::constant(value))
    }
}

impl From<i64> for Real {
    fn from(value: i64) -> Real {
        Rat::from(value).into()
    }
}

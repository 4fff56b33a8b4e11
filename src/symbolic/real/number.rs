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
/// With more ways for the guesses to come out, it is quicker to rule out the impossible ones.
const MAX_GUESSED_CASES: usize = 200;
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

/// How a run settles whether three robots are in line, where that is not a linear question.
#[derive(Clone, Default)]
enum Lines {
    #[default]
    Solved,
    /// The run is abandoned at the first such question, so that guessing can be tried from there.
    Deferred,
    /// It has been abandoned for that reason.
    Met,
    /// Both answers are tried, with no condition added. These were taken on the way here, each for
    /// the polynomial that is 0 if they are in line.
    Guessed(Vec<(Atom, bool)>),
}

/// A case on which the code has yet to run.
#[derive(Default)]
struct Waiting {
    conditions: Conditions,
    choices: Vec<(Term, Signs)>,
    lines: Lines,
}

#[derive(Default)]
struct Run {
    conditions: Conditions,
    choices: Vec<(Term, Signs)>,
    lines: Lines,
    waiting: Vec<Waiting>,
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
pub(crate) fn cover<T>(conditions: &mut Conditions, code: impl FnMut() -> T) -> Vec<Case<T>> {
    cover_from(conditions, Lines::Solved, code, |_, _| false)
}

/// The same, for code that often does not depend on who hides whom. Whether three robots can be in
/// line is the hardest question that a look asks. So where it first comes up, both answers are tried
/// without asking the solver. Every real point takes one of those runs. So if all give one value, as
/// `merge` says, it is the value throughout the case. `merge` must not compare reals.
pub(crate) fn cover_guessing<T>(
    conditions: &mut Conditions,
    code: impl FnMut() -> T,
    merge: impl Fn(&mut T, T) -> bool,
) -> Vec<Case<T>> {
    cover_from(conditions, Lines::Deferred, code, merge)
}

/// Runs `code` on the next waiting case. A case that is left out gives `Some(None)`.
fn run_next<T>(code: &mut impl FnMut() -> T, may_run: bool) -> Option<Option<Case<T>>> {
    with_run(|run| {
        Waiting { conditions: run.conditions, choices: run.choices, lines: run.lines } =
            run.waiting.pop()?;
        (run.is_abandoned, run.is_excluded) = (!may_run, false);
        Some(())
    })?;
    let value = may_run.then(code);
    Some(with_run(|run| {
        let (conditions, choices) =
            (std::mem::take(&mut run.conditions), std::mem::take(&mut run.choices));
        (!run.is_excluded).then(|| Case {
            conditions,
            choices,
            value: value.filter(|_| !run.is_abandoned),
        })
    }))
}

/// The value of `code`, if it is the same for all values of the variables because it asks for no
/// sign that depends on them.
pub(crate) fn without_comparisons<T>(mut code: impl FnMut() -> T) -> Option<T> {
    let outer = begin(&Conditions::default(), Lines::Solved);
    let case = run_next(&mut code, true).flatten().filter(|case| case.choices.is_empty());
    RUN.set(outer);
    case?.value
}

fn begin(conditions: &Conditions, lines: Lines) -> Option<Run> {
    let first = Waiting { conditions: conditions.clone(), choices: Vec::new(), lines };
    RUN.replace(Some(Run { waiting: vec![first], ..Run::default() }))
}

fn cover_from<T>(
    conditions: &mut Conditions,
    lines: Lines,
    mut code: impl FnMut() -> T,
    merge: impl Fn(&mut T, T) -> bool,
) -> Vec<Case<T>> {
    let (outer, mut cases, mut runs) = (begin(conditions, lines), Vec::new(), 0);
    while let Some(case) = run_next(&mut code, runs == 0 || (runs < MAX_CASES && !stop::is_due())) {
        runs += 1;
        let Some(mut case) = case else { continue };
        if runs == 1 && case.choices.is_empty() {
            conditions.implied.clone_from(&case.conditions.implied);
        }
        if with_run(|run| matches!(run.lines, Lines::Met)) {
            case.value = sole_value(&case.conditions, &mut code, &merge);
            if case.value.is_none() {
                let Case { conditions, choices, .. } = case;
                with_run(|run| {
                    run.waiting.push(Waiting { conditions, choices, lines: Lines::Solved })
                });
                continue;
            }
        }
        cases.push(case);
    }
    RUN.set(outer);
    cases
}

/// The value that `code` has however the guesses come out, if there is just one.
fn sole_value<T>(
    conditions: &Conditions,
    code: &mut impl FnMut() -> T,
    merge: &impl Fn(&mut T, T) -> bool,
) -> Option<T> {
    let (outer, mut sole, mut runs) = (begin(conditions, Lines::Guessed(Vec::new())), None, 0);
    while let Some(case) = run_next(code, runs < MAX_GUESSED_CASES && !stop::is_due()) {
        runs += 1;
        let is_alike = match (case.map(|case| case.value), &mut sole) {
            // What a run has assumed, such as the length of a unit, would be lost with its conditions.
            (None | Some(None), _) => false,
            (Some(Some(value)), Some(known)) => merge(known, value),
            (Some(first), None) => {
                sole = first;
                true
            }
        };
        if !is_alike {
            sole = None;
            break;
        }
    }
    RUN.set(outer);
    sole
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
                self.waiting.push(Waiting { conditions: case, choices, lines: self.lines.clone() });
            }
        }
        Waiting { conditions: self.conditions, choices: self.choices, .. } =
            self.waiting.pop().unwrap_or_default();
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

    /// A guess whether `cross` is 0, if it is not to be solved.
    fn guess(&mut self, cross: Term) -> Option<bool> {
        if matches!(self.lines, Lines::Solved) || self.is_abandoned || self.is_excluded {
            return None;
        }
        let product = self.conditions.reduce(cross).product()?;
        let (sign, open) = self.conditions.open_factors(&product, Signs::ZERO);
        let curved =
            open.last().filter(|own| own.atom.poly().degree() > 1 && sign != Signs::ZERO)?.atom;
        // The other factors are solved first, so that one guess stands for one polynomial.
        for factor in &open[..open.len() - 1] {
            if self.test(factor.atom.term(), Signs::ZERO) {
                return None;
            }
        }
        let Lines::Guessed(guesses) = &mut self.lines else {
            (self.lines, self.is_abandoned) = (Lines::Met, true);
            return Some(false);
        };
        if let Some(known) = guesses.iter().find(|guess| guess.0 == curved) {
            return Some(known.1);
        }
        let lines = Lines::Guessed([&guesses[..], &[(curved, true)]].concat());
        guesses.push((curved, false));
        self.waiting.push(Waiting {
            conditions: self.conditions.clone(),
            choices: self.choices.clone(),
            lines,
        });
        Some(false)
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
        if !may_agree(near.x, rest.x) || !may_agree(near.y, rest.y) {
            return false;
        }
        let cross = near.cross(&rest);
        let guess =
            cross.last_radical().is_none().then(|| with_run(|run| run.guess(cross.0))).flatten();
        match guess {
            // Of points in line, one is between the others exactly if it is so along both axes.
            Some(is_in_line) => {
                let agree = |a: Real, b: Real| a.partial_cmp(&origin.x) == b.partial_cmp(&origin.x);
                is_in_line && agree(near.x, rest.x) && agree(near.y, rest.y) && near != origin
            }
            None => {
                cross.is_zero()
                    && ((origin < near && origin < rest) || (near < origin && rest < origin))
            }
        }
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

//! Shows that loops end.
//!
//! A step is taken only finitely often if some quantity never falls anywhere in the loop, rises on
//! that step by at least a fixed positive amount, and stays below a bound whenever that step is
//! taken. The bound may depend only on values that the loop never changes. Mere progress is not
//! enough, as halving shows. Such steps are struck out, and what is left of the loop is treated in
//! the same way.

use super::state::{Layout, Place, Quantity, State};
use super::system::Transition;
use crate::exact::{Monomial, Poly, Rat, Signs};
use crate::symbolic::real::{Conditions, Effort, Real, Term, Variables, cover};

/// A gain is enough if it is at least this share of a unit or of delta.
const SHARE: u32 = 1024;

/// A step of a loop, from this state.
pub(super) type Edge<'a> = (&'a State, &'a Transition);

fn value(quantity: &Quantity, slots: &[Term]) -> Term {
    quantity.iter().fold(Term::ZERO, |sum, (slot, sign)| sum.plus(slots[*slot].times(*sign)))
}

fn gain(quantity: &Quantity, (state, step): Edge<'_>) -> Term {
    step.conditions.reduce(value(quantity, &step.after).minus(value(quantity, &state.slots)))
}

/// The signs that the change of a quantity can have on these steps. Once it may both rise and fall,
/// the other steps are not asked.
fn trend(quantity: &Quantity, edges: &[Edge<'_>]) -> Signs {
    let widen = |trend: Signs, edge: &Edge<'_>| {
        let occurs = |side: &Signs| {
            !trend.has(*side)
                && !edge.1.conditions.implies(
                    gain(quantity, *edge),
                    side.complement(),
                    Effort::Quick,
                )
        };
        let trend =
            [Signs::POSITIVE, Signs::NEGATIVE].into_iter().filter(occurs).fold(trend, Signs::or);
        Some(trend).filter(|trend| *trend != Signs::ALL)
    };
    edges.iter().try_fold(Signs::ZERO, widen).unwrap_or(Signs::ALL)
}

/// Which executions a loop is judged for. With non-rigid moves every execution is `Far` or `Near`,
/// so a loop ends if it ends in both regimes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Regime {
    Any,
    /// The swarm's extent is at least delta again and again.
    Far,
    /// It ends up below delta, where no move can be stopped.
    Near,
}

/// The width plus the height of the box round all origins and destinations.
fn extent(layout: Layout, slots: &[Term]) -> Real {
    let width = |axis: usize| {
        let all = (layout.places().start + axis..layout.place(Place::At, layout.robots - 1))
            .step_by(2)
            .map(|slot| Real(slots[slot]));
        let (low, high) = (
            all.clone().reduce(|a, b| if b < a { b } else { a }),
            all.reduce(|a, b| if b > a { b } else { a }),
        );
        high.unwrap_or_default() - low.unwrap_or_default()
    };
    width(0) + width(1)
}

/// For each step, whether it shrinks the swarm's extent by a share of delta whenever that extent is
/// at least delta. It is `None` unless no step enlarges the extent. An extent that never grows and
/// stays at least delta can shrink in this way only finitely often.
fn shrinking_steps(edges: &[Edge<'_>]) -> Option<Vec<bool>> {
    let judge = |(state, step): &Edge<'_>| {
        let delta = Real(state.slots[Layout::DELTA]);
        let cases = cover(&mut step.conditions.clone(), || {
            let before = extent(state.layout(), &state.slots);
            let gain = before - extent(state.layout(), &step.after);
            (gain >= Real::default())
                .then(|| before < delta || gain * Real::from(i64::from(SHARE)) >= delta)
        });
        cases.iter().try_fold(true, |all, case| Some(case.value?? && all))
    };
    edges.iter().map(judge).collect()
}

/// For each of the steps, whether no execution that stays among them takes it infinitely often.
/// The quantities that show it are added to `used`.
pub(super) fn finite_steps(
    edges: &[Edge<'_>],
    regime: Regime,
    used: &mut Vec<Quantity>,
) -> Vec<bool> {
    let by_regime = match regime {
        Regime::Any => None,
        Regime::Far => shrinking_steps(edges),
        Regime::Near => Some(edges.iter().map(|edge| !edge.1.actors.stopped.is_empty()).collect()),
    };
    by_regime.filter(|finite| finite.contains(&true)).unwrap_or_else(|| bounded_steps(edges, used))
}

/// For each step, whether some quantity that never falls in the loop gains enough on it and is
/// bounded there.
fn bounded_steps(edges: &[Edge<'_>], used: &mut Vec<Quantity>) -> Vec<bool> {
    let Some(layout) = edges.first().map(|edge| edge.0.layout()) else { return Vec::new() };
    let trends: Vec<Signs> =
        (0..layout.len()).map(|slot| trend(&vec![(slot, Term::ONE)], edges)).collect();
    let fixed = (0..layout.len())
        .filter(|slot| trends[*slot] == Signs::ZERO)
        .fold(0, |all: Variables, slot| all | 1 << slot);
    let context = Loop { layout, trends, fixed };
    let mut finite = vec![false; edges.len()];
    for quantity in context.quantities().take_while(|_| !crate::stop::is_due()) {
        if trend(&quantity, edges) == Signs::NOT_NEGATIVE {
            for (edge, is_finite) in edges.iter().zip(&mut finite) {
                if !*is_finite
                    && context.gains_enough(gain(&quantity, *edge), &edge.1.conditions)
                    && context.is_bounded(&quantity, *edge)
                {
                    *is_finite = true;
                    used.extend((!used.contains(&quantity)).then(|| quantity.clone()));
                }
            }
        }
    }
    finite
}

struct Loop {
    layout: Layout,
    /// For each slot, the signs of its changes.
    trends: Vec<Signs>,
    /// The slots that never change.
    fixed: Variables,
}

impl Loop {
    /// Each coordinate of a position or a destination, and each gap between two, either way round.
    fn quantities(&self) -> impl Iterator<Item = Quantity> {
        let layout = self.layout;
        let slots = move |place, axis| {
            (0..layout.robots)
                .map(move |robot| layout.place(place, robot) + axis)
                .filter(|slot| self.fixed >> slot & 1 == 0)
        };
        let groups = [Place::To, Place::From]
            .into_iter()
            .flat_map(move |place| [0, 1].map(|axis| slots(place, axis)));
        groups.flat_map(|group| {
            group.clone().flat_map(move |a| {
                let alone = [Term::ONE, Term::ONE.negated()].map(|sign| vec![(a, sign)]);
                alone.into_iter().chain(
                    group
                        .clone()
                        .filter(move |b| *b != a)
                        .map(move |b| vec![(a, Term::ONE), (b, Term::ONE.negated())]),
                )
            })
        })
    }

    /// The part of `term` that can change, if that is linear with constant coefficients.
    fn varying_part(&self, term: Term) -> Option<Poly> {
        self.part_with_fixed_slopes(term).filter(|part| part.degree() <= 1)
    }

    /// The same, if its coefficients depend only on values that the loop never changes.
    fn part_with_fixed_slopes(&self, term: Term) -> Option<Poly> {
        let is_fixed = |monomial: Monomial| {
            monomial.variables().all(|variable| self.fixed >> variable & 1 == 1)
        };
        if term.has_value() && term.variables() & !self.fixed == 0 {
            return Some(Poly::default());
        }
        let (above, below) = term.fraction()?;
        let part = Poly::of_terms(above.terms().iter().filter(|term| !is_fixed(term.0)).cloned());
        let changing = |own: Monomial| {
            own.variables().filter(|variable| self.fixed >> variable & 1 == 0).count()
        };
        (below.degree() == 0 && part.terms().iter().all(|term| changing(term.0) == 1))
            .then_some(part)
    }

    /// Whether the gains of this step cannot dwindle: the gain is positive and depends only on
    /// slots whose changes never lower it, or it is at least a share of a length that the loop
    /// leaves alone.
    fn gains_enough(&self, gain: Term, conditions: &Conditions) -> bool {
        let never_falls = |(monomial, slope): &(Monomial, Rat)| {
            let trend = monomial.variables().next().and_then(|variable| self.trends.get(variable));
            trend.is_some_and(|trend| !trend.times(Signs::of(slope.sign())).has(Signs::NEGATIVE))
        };
        let is_above = |least: Term| {
            conditions.implies(least, Signs::POSITIVE, Effort::Quick)
                && conditions.implies(gain.minus(least), Signs::NOT_NEGATIVE, Effort::Full)
        };
        let lengths = (0..self.layout.chosen())
            .map(|robot| self.layout.frame(robot))
            .chain([Layout::DELTA])
            .filter(|slot| self.fixed >> slot & 1 == 1);
        let mut lengths = lengths
            .map(Term::variable)
            .chain([Term::ONE])
            .map(|length| length.times(Term::constant(Rat::fraction(1, SHARE))));
        conditions.implies(gain, Signs::POSITIVE, Effort::Quick)
            && (self.varying_part(gain).is_some_and(|part| part.terms().iter().all(never_falls))
                || lengths.any(is_above))
    }

    /// Whether the step's conditions keep the quantity below a bound. Without their fixed parts,
    /// the conditions that are linear in what changes describe the directions in which the variables could go on for ever.
    /// The quantity is bounded if it grows in none of those.
    fn is_bounded(&self, quantity: &Quantity, (state, step): Edge<'_>) -> bool {
        let slots = state
            .slots
            .iter()
            .zip(&self.trends)
            .map(|(term, trend)| (step.conditions.reduce(*term), *trend));
        let limits = step.conditions.literals().chain(slots).filter_map(|(term, signs)| {
            Some((Term::of(&self.part_with_fixed_slopes(term)?), signs.or(Signs::ZERO)))
        });
        let of_slopes =
            step.conditions.literals().filter(|literal| literal.0.variables() & !self.fixed == 0);
        let limits = of_slopes.chain(limits);
        let Some(growth) = self.varying_part(step.conditions.reduce(value(quantity, &state.slots)))
        else {
            return false;
        };
        Conditions::default()
            .assume_all(limits.chain([(Term::of(&growth), Signs::POSITIVE)]), Effort::Full)
            .is_empty()
    }
}

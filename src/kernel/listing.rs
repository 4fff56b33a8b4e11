//! Reads the states of a certificate, and finds one that contains a given configuration.

use super::cases::{Constraint, Outcome, Reasoner, defined};
use super::format::{Graph, Listed, Phase, ROBOT_SLOTS};
use super::numbers::{Number, VARIABLES, Variables, members};
use super::refusal::Refusal;
use super::swarm::{Robot, Swarm};
use super::task::{Goals, Task};
use crate::exact::{Monomial, Poly, Rat, Signs};

/// A certificate's variables are below this. The kernel needs the others for itself.
pub(super) const MAX_VARIABLES: usize = 112;
const MAX_ITEMS: usize = 1000;

/// The goals that an execution has yet to meet.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Debts {
    /// Those that have come to be owed in this stage.
    pub owed: Goals,
    /// Those that were owed when the stage began.
    pub inherited: Goals,
}

/// A listed state, in the kernel's numbers.
pub(super) struct State {
    pub swarm: Swarm,
    pub slots: Vec<Number>,
    /// The first say that no denominator of a slot is 0.
    pub conditions: Vec<Constraint>,
    pub debts: Debts,
    /// The variables that are a slot by themselves, each with the first such slot.
    pub named: Vec<(usize, usize)>,
    pub variables: Variables,
}

/// A state that may contain a configuration, with values for its variables that are in no slot.
pub(super) type Candidate<'a> = (&'a State, &'a [(usize, usize)]);

impl Debts {
    pub fn all(self) -> Goals {
        self.owed | self.inherited
    }
}

pub(super) fn damaged(what: &str) -> Refusal {
    Refusal::new(format!("the certificate is damaged: {what}")).false_if(true)
}

fn polynomial(graph: &Graph, index: usize) -> Result<Poly, Refusal> {
    let term = |(coefficient, variables): &(Rat, Vec<usize>)| {
        let are_allowed = variables.iter().all(|variable| *variable < MAX_VARIABLES);
        let monomial = are_allowed.then(|| Monomial::of(variables.iter().copied()))??;
        Some((monomial, coefficient.clone()))
    };
    let terms = graph.polynomials.get(index).ok_or_else(|| damaged("a polynomial is missing"))?;
    let terms: Option<Vec<_>> = terms.iter().take(MAX_ITEMS + 1).map(term).collect();
    terms
        .filter(|terms| terms.len() <= MAX_ITEMS)
        .map(Poly::of_terms)
        .ok_or_else(|| Refusal::new("a polynomial is too large, or has a variable above 111"))
}

pub(super) fn signs(relation: &str) -> Result<Signs, Refusal> {
    Signs::of_relation(relation).ok_or_else(|| damaged("a relation is unknown"))
}

impl State {
    /// Goals that are not among the task's are left out, as are inherited ones that no execution
    /// brings to this stage.
    pub fn read(
        task: &Task<'_>,
        graph: &Graph,
        listed: &Listed,
        inherited: Goals,
        reasoner: &mut Reasoner<'_>,
    ) -> Result<State, Refusal> {
        reasoner.heed_stop()?;
        let (n, numbers) = (task.proof.n, &mut reasoner.numbers);
        if listed.conditions.len().max(listed.owed.len()).max(listed.inherited.len()) > MAX_ITEMS {
            return Err(Refusal::new("a state has over 1000 conditions or goals"));
        } else if listed.robots.len() != n || listed.slots.len() != 1 + (2 + ROBOT_SLOTS) * n {
            return Err(damaged("a state has the wrong number of robots or slots"));
        }
        let (mut slots, mut conditions) = (Vec::new(), Vec::new());
        for index in &listed.slots {
            let (above, below) =
                *graph.numbers.get(*index).ok_or_else(|| damaged("a number is missing"))?;
            let above = numbers.of_poly(&polynomial(graph, above)?)?;
            let below = numbers.of_poly(&polynomial(graph, below)?)?;
            slots.push(numbers.over(above, below)?.ok_or_else(|| damaged("a denominator is 0"))?);
            conditions.extend((below != Number::ONE).then_some((below, Signs::NOT_ZERO)));
        }
        for (index, relation) in &listed.conditions {
            conditions.push((numbers.of_poly(&polynomial(graph, *index)?)?, signs(relation)?));
        }
        let mut robots = Vec::new();
        for (own, slots) in listed.robots.iter().zip(slots[1 + 2 * n..].chunks(ROBOT_SLOTS)) {
            let next = if let Phase::Decided { light, .. } = own.phase { light } else { 0 };
            let leads = if task.bound.is_some() { n } else { 0 };
            if usize::from(own.light.max(next)) >= task.model.lights.len()
                || own.leads.len() != leads
            {
                return Err(damaged("a robot has an unknown light, or the wrong number of leads"));
            }
            let [axis, from, to, at] = [0, 3, 5, 7].map(|first| [slots[first], slots[first + 1]]);
            let (light, phase, leads) = (own.light, own.phase, own.leads.clone());
            let by_y = (phase == Phase::Moving).then_some(own.by_y);
            robots.push(Robot { light, phase, axis, side: slots[2], from, to, at, by_y, leads });
        }
        let goals = |indices: &[usize]| {
            let names = || indices.iter().filter_map(|index| graph.goals.get(*index));
            task.goals_where(|goal| {
                names().any(|own| (&own.0, own.1) == (&goal.claim.name, goal.subject))
            })
        };
        let all = slots.iter().chain(conditions.iter().map(|condition| &condition.0));
        let variables = all.fold(0, |all, number| all | numbers.product(*number).variables);
        let mut named = Vec::new();
        for variable in members(variables) {
            let number = numbers.variable(variable)?;
            named
                .extend(slots.iter().position(|slot| *slot == number).map(|slot| (variable, slot)));
        }
        let pattern = slots[1..=2 * n].chunks(2).map(|point| [point[0], point[1]]).collect();
        Ok(State {
            swarm: Swarm { delta: slots[0], pattern, has_pattern: listed.has_pattern, robots },
            debts: Debts {
                owed: goals(&listed.owed),
                inherited: goals(&listed.inherited) & inherited,
            },
            slots,
            conditions,
            named,
            variables,
        })
    }

    /// Whether it agrees with a configuration in all but the numbers, and owes at least as much.
    pub fn is_like(&self, swarm: &Swarm, debts: Debts) -> bool {
        let is_alike =
            |(a, b): (&Robot, &Robot)| (a.light, a.phase, &a.leads) == (b.light, b.phase, &b.leads);
        self.swarm.robots.iter().zip(&swarm.robots).all(is_alike)
            && debts.owed & !self.debts.owed == 0
            && debts.inherited & !self.debts.inherited == 0
    }

    /// Whether a configuration gives each of its variables a value, so that it needs no hint.
    pub fn is_determined(&self) -> bool {
        self.named.len() == self.variables.count_ones() as usize
    }

    /// A value for each of its variables. Any will do, as long as they pass the test of `contains`.
    fn values(
        &self,
        slots: &[Number],
        hints: &[(usize, usize)],
        reasoner: &mut Reasoner<'_>,
    ) -> Outcome<Vec<(usize, Number)>> {
        let mut values = Vec::new();
        for &(variable, slot) in &self.named {
            values.push((variable, reasoner.reduced(slots[slot])?));
        }
        for variable in members(self.variables) {
            if self.named.iter().any(|named| named.0 == variable) {
                continue;
            }
            let hint = hints.iter().find(|hint| hint.0 == variable).map(|hint| hint.1);
            let mut value = reasoner.numbers.variable(hint.unwrap_or(variable).min(VARIABLES))?;
            // The certificate cannot name a root that the kernel has just taken.
            if hint.is_none() && !reasoner.radicands.is_empty() {
                value = self.solve_for(variable, slots, &values, reasoner)?.unwrap_or(value);
            }
            values.push((variable, reasoner.reduced(value)?));
        }
        Ok(values)
    }

    /// The value of `variable` by the first slot that is a quotient of linear functions of it, and
    /// whose other variables have `values`.
    fn solve_for(
        &self,
        variable: usize,
        slots: &[Number],
        values: &[(usize, Number)],
        reasoner: &mut Reasoner<'_>,
    ) -> Outcome<Option<Number>> {
        let known = values.iter().fold(0, |all: Variables, own| all | 1 << own.0);
        for (own, given) in self.slots.iter().zip(slots) {
            let numbers = &mut reasoner.numbers;
            let parts = numbers.fraction(*own)?.map(|poly| poly.coefficients(variable));
            if numbers.product(*own).variables & !known != 1 << variable
                || parts.iter().any(|own| own.len() > 2)
            {
                continue;
            }
            // The coefficients of `numerator - given * denominator`, which must be 0.
            let mut coefficients = [Number::ZERO; 2];
            for (part, factor) in parts.iter().zip([Number::ONE, numbers.negated(*given)?]) {
                for (sum, poly) in coefficients.iter_mut().zip(part) {
                    let number = numbers.of_poly(poly)?;
                    let number = numbers.substitute(number, values)?.unwrap_or(Number::ZERO);
                    let term = numbers.times(number, factor)?;
                    *sum = numbers.plus(*sum, term)?;
                }
            }
            let opposite = numbers.negated(coefficients[0])?;
            if let Some(value) = defined(reasoner.divide(opposite, coefficients[1]))? {
                return Ok(Some(value));
            }
        }
        Ok(None)
    }

    /// Whether these values of its variables meet its conditions, and give it these slots.
    fn contains(
        &self,
        slots: &[Number],
        values: &[(usize, Number)],
        reasoner: &mut Reasoner<'_>,
    ) -> Outcome<bool> {
        for &(number, signs) in &self.conditions {
            let Some(number) = reasoner.numbers.substitute(number, values)? else {
                return Ok(false);
            };
            if !reasoner.has_sign(number, signs)? {
                return Ok(false);
            }
        }
        for (own, given) in self.slots.iter().zip(slots) {
            let Some(own) = reasoner.numbers.substitute(*own, values)? else { return Ok(false) };
            let given = reasoner.reduced(*given)?;
            if own != given && !reasoner.compares(own, given, Signs::ZERO)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The same test at one point of the current case. It only says which state to try first.
    fn seems_to_contain(
        &self,
        samples: &[Rat],
        values: &[(usize, Number)],
        reasoner: &mut Reasoner<'_>,
    ) -> Outcome<bool> {
        let mut point = vec![Rat::ZERO; MAX_VARIABLES];
        for &(variable, value) in values {
            point[variable] = match self.named.iter().find(|named| named.0 == variable) {
                Some((_, slot)) => samples[*slot].clone(),
                None => reasoner.sample(value)?.unwrap_or_default(),
            };
        }
        let value = |number: Number| reasoner.numbers.value_at(number, &point);
        let is_met = |&(number, signs): &Constraint| {
            value(number).is_some_and(|own| signs.has(Signs::of(own.sign())))
        };
        Ok(self.conditions.iter().all(is_met)
            && self
                .slots
                .iter()
                .zip(samples)
                .all(|(slot, sample)| value(*slot).as_ref() == Some(sample)))
    }
}

/// The index of a candidate that contains `swarm` throughout the current case. The caller has
/// checked that each of them [is like](State::is_like) it.
pub(super) fn find(
    task: &Task<'_>,
    swarm: &Swarm,
    candidates: &[Candidate<'_>],
    reasoner: &mut Reasoner<'_>,
) -> Outcome<Option<usize>> {
    if candidates.iter().any(|candidate| candidate.0.swarm.has_pattern) {
        swarm.assume_pattern(reasoner, task.allows_stacks())?;
    }
    let slots = swarm.slots();
    let mut samples = None;
    if candidates.len() > 1 {
        samples = slots
            .iter()
            .map(|slot| reasoner.sample(*slot))
            .collect::<Outcome<Option<Vec<Rat>>>>()?;
    }
    for (index, (state, hints)) in candidates.iter().enumerate() {
        reasoner.heed_stop()?;
        let values = state.values(&slots, hints, reasoner)?;
        let is_promising = samples
            .as_ref()
            .map_or(Ok(true), |own| state.seems_to_contain(own, &values, reasoner))?;
        if is_promising && state.contains(&slots, &values, reasoner)? {
            return Ok(Some(index));
        }
    }
    Ok(None)
}

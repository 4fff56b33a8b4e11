//! Expands one symbolic state: judges the claims in it, cuts it off where a family of the model
//! takes over, and lists its successors.
//!
//! A goal may be met in only some of the configurations that a state stands for. So the state is
//! first split by the values of the goals, and the successors of each piece record which goals are
//! still owed. Anything that may be wrong is noted as an *alarm*, which `alarms` then tries to
//! confirm.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::instant::{Instant, Obstacle};
use super::looks::Looks;
use super::problem::Problem;
use super::state::{Body, Obligations, Quantity, Renamed, State, Stored};
use crate::hash::FastMap;
use crate::lang::{ClaimKind, Fault, Span};
use crate::search::{Expansion, StateId, System};
use crate::symbolic::real::{Case, Conditions, Term, forget_radicals, members};
use crate::world::{Limit, Obligation};

/// What may be wrong in a state. The numbers are those of obligations.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Trouble {
    Broken(usize),
    /// A `sometimes` is met.
    Reached(usize),
    /// The robots may all have nothing to do while the first goals are owed, or the second
    /// inherited.
    Stuck(Obligations, Obligations),
    UndefinedRule,
    NoValue(usize, Span, &'static str),
    /// This obligation, or the rule if there is none, had too many cases or too large a polynomial.
    Intricate(Option<usize>),
}

/// The robots that take part in a step.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Actors {
    pub all: Vec<usize>,
    /// Those whose move is cut short.
    pub stopped: Vec<usize>,
}

/// A step as a relation between two states. Its target is not normalized, so the slots before and
/// after are terms in the same variables, and their difference says how far each robot moved.
pub(super) struct Transition {
    pub actors: Actors,
    /// The slots afterwards, in the variables of the state before.
    pub after: Vec<Term>,
    pub conditions: Conditions,
}

/// All that was found in one state.
#[derive(Default)]
pub(super) struct Expanded {
    /// One for each successor, in their order.
    pub transitions: Vec<Rc<Transition>>,
    pub successors: Vec<State>,
    /// For each successor, its variables from the past, with the names that they have here.
    pub renamed: Vec<Renamed>,
    /// Whether the successors are no steps, but only states that together contain this one.
    pub is_split: bool,
    pub alarms: Vec<(Trouble, Conditions)>,
    /// The later stages that take over some of it, each with the goals then owed and inherited.
    pub exits: Vec<(usize, Obligations, Obligations)>,
    /// The obligations whose hypothesis is true somewhere in it.
    pub arose: Obligations,
    /// The `eventually always` goals that are missed somewhere in it.
    pub missed: Obligations,
    /// The robots that can look somewhere in it and do nothing.
    pub idle: Vec<usize>,
}

/// The symbolic swarm as a transition system, for one search of one part.
pub(super) struct Prover<'a> {
    pub problem: &'a Problem<'a>,
    pub stage: usize,
    /// Whether to do two things that cost time and remove false alarms: look for barriers (see
    /// `motion`), and keep a special case apart from a state with other terms that contains it.
    pub is_careful: bool,
    pub obligations: Vec<Obligation>,
    /// What was found in each state, by its number. It cannot be worked out again when needed,
    /// since the solver might then split the state differently.
    pub expanded: RefCell<Vec<Expanded>>,
    /// States that a later one was found to contain before their turn came, each with that one.
    pub superseded: RefCell<FastMap<StateId, Stored>>,
    pub looks: Looks,
    /// Why loops were found to end, and whether a barrier was used. A certificate needs both.
    pub measures: RefCell<Vec<Quantity>>,
    pub has_barriers: Cell<bool>,
}

impl<'a> Prover<'a> {
    pub fn new(problem: &'a Problem<'a>, robots: usize, stage: usize, is_careful: bool) -> Self {
        let (expanded, superseded, looks, measures, has_barriers) = Default::default();
        let obligations = problem.obligations(robots);
        Prover {
            problem,
            stage,
            is_careful,
            obligations,
            expanded,
            superseded,
            looks,
            measures,
            has_barriers,
        }
    }
}

impl System for Prover<'_> {
    type Part = Stored;
    type Label = ();
    type Scratch = ();

    fn expand(&self, expansion: &mut Expansion<'_, Stored>, (): &mut ()) -> Result<(), Limit> {
        let (state, mut found) = (&*expansion.parts()[0].0, Expanded::default());
        let id = self.expanded.borrow().len() as StateId;
        if let Some(larger) = self.superseded.borrow_mut().remove(&id) {
            let (after, conditions) = (state.slots.clone(), state.conditions.without_point());
            found.transitions.push(Rc::new(Transition {
                actors: Actors::default(),
                after,
                conditions,
            }));
            (found.is_split, found.renamed) = (true, vec![Vec::new()]);
            expansion.push(&[(0, larger)])?;
            self.expanded.borrow_mut().push(found);
            return Ok(());
        }
        forget_radicals();
        let explored = self.explore(state, &mut found);
        forget_radicals();
        if let Err(obstacle) = explored {
            let parts = self.problem.split(state, obstacle, self.problem.takes_shortcuts)?;
            found = Expanded { is_split: true, ..Expanded::default() };
            parts.into_iter().for_each(|part| found.add(part, Actors::default()));
        }
        for next in std::mem::take(&mut found.successors) {
            expansion.push(&[(0, Stored(Rc::new(next)))])?;
        }
        self.expanded.borrow_mut().push(found);
        Ok(())
    }
}

impl Expanded {
    pub fn add(&mut self, next: State, actors: Actors) {
        let transition = Rc::new(Transition {
            actors,
            after: next.slots.clone(),
            conditions: next.conditions.without_point(),
        });
        for (next, renamed) in next.normalized_with(&[]) {
            self.renamed.push(renamed);
            self.transitions.push(transition.clone());
            self.successors.push(next);
        }
    }

    /// Notes an alarm. One of a kind is enough to keep a claim from holding, and three are enough
    /// to look for a trace.
    pub fn raise(&mut self, trouble: Trouble, conditions: &Conditions) {
        if self.alarms.iter().filter(|alarm| alarm.0 == trouble).count() < 3 {
            self.alarms.push((trouble, conditions.clone()));
        }
    }

    /// Raises the alarms for the cases of an obligation that have no value.
    fn note_gaps<T>(&mut self, index: usize, cases: &[Case<Result<T, Fault>>]) {
        for case in cases {
            match &case.value {
                Some(Ok(_)) => {}
                Some(Err(Fault::Undefined(span, why) | Fault::NoDecision(span, why))) => {
                    self.raise(Trouble::NoValue(index, *span, why), &case.conditions)
                }
                Some(Err(_)) | None => {
                    self.raise(Trouble::Intricate(Some(index)), &case.conditions)
                }
            }
        }
    }
}

impl Prover<'_> {
    /// Whether events that share an instant could get past a state that meets one of these goals.
    pub fn may_skip(&self, goals: Obligations) -> bool {
        !self.problem.timing().has_rounds
            && members(goals).any(|index| self.obligations[index].claim.may_be_skipped())
    }

    fn explore(&self, state: &State, found: &mut Expanded) -> Result<(), Obstacle> {
        let instant = Instant::new(self.problem, state);
        let (mut whole, mut parts) = (state.conditions.clone(), vec![(state.clone(), 0)]);
        for index in 0..self.obligations.len() {
            if self.obligations[index].claim.kind.is_about_the_future() {
                let split =
                    |(part, missed)| self.split_by_goal(&instant, index, part, missed, found);
                parts = parts.into_iter().map(split).collect::<Result<Vec<_>, _>>()?.concat();
            }
        }
        let (mut goes_on, mut may_act) = (false, 0);
        for (part, missed) in parts {
            for part in self.not_cut(&instant, part, found)? {
                goes_on = true;
                // A goal that comes to be owed during a move is still owed further along it.
                if (state.mode.is_arrival || part.mode.owed & !state.mode.owed != 0)
                    && part.mode.robots.iter().any(Body::is_moving)
                {
                    self.set_off(part.clone(), None, &Actors::default(), found)?;
                }
                may_act |= self.steps(&instant, part, missed, found)?;
            }
        }
        if found.exits.is_empty() {
            instant.may_act.set(may_act);
        }
        // If all of the state was cut off, the search of the family that contains it judges these
        // claims.
        for (index, Obligation { claim, subject }) in
            self.obligations.iter().enumerate().filter(|_| goes_on)
        {
            let (trouble, wanted) = match claim.kind {
                ClaimKind::Always => (Trouble::Broken(index), false),
                ClaimKind::Sometimes => (Trouble::Reached(index), true),
                _ => continue,
            };
            let cases = instant.cases(&mut whole, || {
                let arises = claim
                    .hypothesis
                    .as_ref()
                    .map_or(Ok(true), |premise| instant.holds(premise, *subject))?;
                arises.then(|| instant.holds(&claim.body, *subject)).transpose()
            })?;
            found.note_gaps(index, &cases);
            for case in &cases {
                let Some(Ok(Some(value))) = case.value else { continue };
                found.arose |= 1 << index;
                if value == wanted {
                    found.raise(trouble, &case.conditions);
                }
            }
        }
        Ok(())
    }

    /// Splits a state by whether the goal with this index is still owed after this instant. Each
    /// piece comes with the `eventually always` goals that are false in it.
    fn split_by_goal(
        &self,
        instant: &Instant<'_>,
        index: usize,
        mut state: State,
        missed: Obligations,
        found: &mut Expanded,
    ) -> Result<Vec<(State, Obligations)>, Obstacle> {
        let (Obligation { claim, subject }, bit) = (&self.obligations[index], 1 << index);
        let (was_owed, is_inherited) =
            (state.mode.owed & bit != 0, state.mode.inherited & bit != 0);
        let trigger =
            claim.hypothesis.as_ref().filter(|_| claim.kind == ClaimKind::LeadsTo && !was_owed);
        let is_lasting = claim.kind == ClaimKind::EventuallyAlways;
        // An inherited goal could be skipped by events that share an instant, but such joint steps
        // are costly and most inherited goals were never owed. So it counts as met only in a stable
        // state, which joint steps cannot skip.
        let stays_inherited = is_inherited
            && self.may_skip(bit)
            && !state.mode.robots.iter().all(|body| body.is_idle() || body.has_crashed());
        let is_judged = is_inherited && !stays_inherited;
        if !(was_owed || is_judged || is_lasting || trigger.is_some()) {
            return Ok(vec![(state, missed)]);
        }
        // In each case: whether the goal is due, and whether it is met.
        let mut cases = instant.cases(&mut state.conditions, || {
            let is_due = trigger
                .map_or(Ok(was_owed || is_lasting), |trigger| instant.holds(trigger, *subject))?;
            Ok((is_due, (is_due || is_judged) && instant.holds(&claim.body, *subject)?))
        })?;
        found.note_gaps(index, &cases);
        let mut values = Vec::new();
        for case in &mut cases {
            // A case without a value has just raised an alarm, so this claim cannot hold whatever
            // is assumed here. The search goes on for the other claims.
            let (is_due, is_met) = case.value.clone().and_then(Result::ok).unwrap_or((false, true));
            found.arose |= u128::from(is_due) << index;
            let value = (is_due && !is_met, stays_inherited || (is_inherited && !is_met));
            values.extend((!values.contains(&value)).then_some(value));
            case.value = Some(Ok(value));
        }
        let mut parts = Vec::new();
        for (is_owed, is_inherited) in values.iter().copied() {
            let with = |set: Obligations, has: bool| set & !bit | u128::from(has) << index;
            let mut mode = state.mode.clone();
            (mode.owed, mode.inherited) =
                (with(mode.owed, is_owed && !is_lasting), with(mode.inherited, is_inherited));
            let missed = with(missed, is_owed && is_lasting);
            found.missed |= missed;
            let all = match values.len() {
                1 => vec![state.conditions.clone()],
                _ => self.problem.parts(&state.conditions, &cases, |value| {
                    *value == Ok((is_owed, is_inherited))
                }),
            };
            parts.extend(all.into_iter().map(|conditions| {
                (State { mode: mode.clone(), ..state.with(conditions) }, missed)
            }));
        }
        Ok(parts)
    }

    /// Returns the pieces of a state that the search must follow. A stable configuration that
    /// belongs to the family of a later cut is left to the search of that family, and noted as an
    /// exit.
    fn not_cut(
        &self,
        instant: &Instant<'_>,
        state: State,
        found: &mut Expanded,
    ) -> Result<Vec<State>, Obstacle> {
        let (is_stable, mut rest) = (state.mode.robots.iter().all(Body::is_idle), vec![state]);
        for (index, (_, family)) in
            self.problem.cuts.iter().enumerate().skip(self.stage).rev().filter(|_| is_stable)
        {
            for mut state in std::mem::take(&mut rest) {
                let mut cases =
                    instant.cases(&mut state.conditions, || instant.holds(family, 0))?;
                // The members of a family have distinct positions, unless the model allows stacks.
                let may_collide = self.problem.model.sight.multiplicity.is_none()
                    && cases.iter().any(|case| case.value == Some(Ok(true)))
                    && {
                        instant
                            .cases(&mut state.conditions, || Ok(instant.has_collision()))?
                            .iter()
                            .any(|case| case.value != Some(Ok(false)))
                    };
                cases.iter_mut().for_each(|case| {
                    case.value = Some(Ok(case.value == Some(Ok(true)) && !may_collide))
                });
                if cases.iter().all(|case| case.value == Some(Ok(false))) {
                    rest.push(state);
                    continue;
                }
                found.exits.push((index + 1, state.mode.owed, state.mode.inherited));
                rest.extend(
                    self.problem
                        .parts(&state.conditions, &cases, |value| *value == Ok(false))
                        .into_iter()
                        .map(|part| state.with(part)),
                );
            }
        }
        Ok(rest)
    }
}

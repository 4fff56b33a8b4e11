//! What happens between events.
//!
//! A mover's position is a variable. After every step each mover is allowed to go on by any amount,
//! so a state contains all that can happen before the next event.
//!
//! That hides a goal which is met only in passing, since the state also has positions that miss it.
//! A *barrier* recovers it: a linear function of the movers' positions, such that the goal is met
//! wherever it is 0. Movers do not jump, so if its sign differs before and after they go on, the
//! goal was met in between and is no longer owed.

use std::collections::BTreeSet;

use super::instant::{Instant, Obstacle};
use super::state::{Body, Phase, Place, State};
use super::system::{Actors, Expanded, Prover};
use crate::exact::{Monomial, Point, Signs};
use crate::symbolic::real::{Effort, Real, Term, members, with_defined_radicals};

/// The phase of a robot that sets off in this step, until its direction is known.
pub(super) const SETTING_OFF: Phase = Phase::Moving { axis: 0, direction: Signs::NONE };

/// The conditions that a position is not behind a mover, and not beyond its destination.
type Bounds = [(Term, Signs); 2];

fn way(state: &State, robot: usize) -> [Term; 2] {
    let way = state.place(Place::To, robot).minus(&state.place(Place::From, robot));
    [way.x.0, way.y.0]
}

impl Prover<'_> {
    /// Gives each robot that sets off its direction, lets the movers go on, and adds the results.
    ///
    /// After an arrival, `before` is the state that the step left. The arriving robot and the other
    /// movers have made the last stretch side by side, so a barrier is judged on all of that at
    /// once. The result then holds only the instant of the arrival, and a later step goes on.
    pub fn set_off(
        &self,
        mut state: State,
        before: Option<&State>,
        actors: &Actors,
        found: &mut Expanded,
    ) -> Result<(), Obstacle> {
        if let Some(robot) = state.mode.robots.iter().position(|body| body.phase == SETTING_OFF) {
            let way = way(&state, robot);
            let all = [0, 1].into_iter().flat_map(|axis| {
                [Signs::POSITIVE, Signs::NEGATIVE].map(|direction| (axis, direction))
            });
            let sure = all.clone().find(|(axis, direction)| {
                state.conditions.implies(way[*axis], *direction, Effort::Quick)
            });
            for (axis, direction) in all.filter(|own| sure.is_none_or(|sure| sure == *own)) {
                let choices = [(way[0], Signs::ZERO)]
                    .into_iter()
                    .take(axis)
                    .chain([(way[axis], direction)])
                    .filter(|_| sure.is_none());
                state.mode.robots[robot].phase = Phase::Moving { axis, direction };
                for conditions in state.conditions.assume_all(choices, Effort::Full) {
                    self.set_off(state.with(conditions), before, actors, found)?;
                }
            }
            return Ok(());
        }
        let layout = state.layout();
        let has_barriers =
            before.map_or(Ok(false), |own| Ok(!self.all_barriers(own)?.is_empty()))?;
        let before = before.filter(|_| has_barriers);
        state.mode.is_arrival = before.is_some() && state.mode.robots.iter().any(Body::is_moving);
        let before = before.unwrap_or(&state);
        for onward in self.onward(&state, |robot| before.mode.robots[robot].is_moving()) {
            for mut next in self.past_barriers(before, onward)? {
                let origin = next.place(Place::From, layout.robots - 1);
                for slot in layout.places().step_by(2).filter(|_| self.problem.translates) {
                    next.set_point(slot, &next.point(slot).minus(&origin));
                }
                found.add(next, actors.clone());
            }
        }
        Ok(())
    }

    /// The state with each of the chosen movers anywhere on the rest of its way.
    pub fn onward(&self, state: &State, is_chosen: impl Fn(usize) -> bool) -> Vec<State> {
        let (mut next, mut bounds) = (state.clone(), Vec::new());
        for robot in (0..state.mode.robots.len()).filter(|robot| is_chosen(*robot)) {
            if let Some((at, own)) = self.further_on(state, robot) {
                next.set_place(Place::At, robot, &at);
                bounds.extend(own);
            }
        }
        let cases = state.conditions.assume_all(bounds, Effort::Full);
        cases.into_iter().map(|conditions| next.with(conditions)).collect()
    }

    /// Any point on the rest of a mover's way, with the bounds on its variable.
    pub fn further_on(&self, state: &State, robot: usize) -> Option<(Point<Real>, Bounds)> {
        let Phase::Moving { axis, direction } = state.mode.robots[robot].phase else { return None };
        let layout = state.layout();
        let [from, to, at] =
            [Place::From, Place::To, Place::At].map(|place| layout.place(place, robot));
        let (way, onward) = (way(state, robot), Term::variable(layout.onward(robot)));
        // Outside rounds, a robot that has arrived is in the state after its `end`.
        let before_end =
            if self.problem.timing().has_rounds { direction.or(Signs::ZERO) } else { direction };
        let bounds = [
            (onward.minus(state.slots[at + axis]), direction.or(Signs::ZERO)),
            (state.slots[to + axis].minus(onward), before_end),
        ];
        let share = onward.minus(state.slots[from + axis]).over(way[axis]);
        let across = state.slots[from + 1 - axis].plus(way[1 - axis].times(share));
        let [x, y] = if axis == 0 { [onward, across] } else { [across, onward] }.map(Real);
        Some((Point { x, y }, bounds))
    }

    /// The barriers of the goals that a state owes, each with the number of its goal.
    fn all_barriers(&self, state: &State) -> Result<Vec<(usize, Term)>, Obstacle> {
        let inherited = if self.problem.timing().has_rounds { state.mode.inherited } else { 0 };
        let mut all = Vec::new();
        for index in members(state.mode.owed | inherited).filter(|_| self.is_careful) {
            let barriers = with_defined_radicals(|| self.barriers(state, index))?;
            all.extend(barriers.into_iter().map(|barrier| (index, barrier)));
        }
        self.has_barriers.update(|own| own || !all.is_empty());
        Ok(all)
    }

    /// Splits `after` by whether the movers have crossed a barrier since `before`. Where they have,
    /// its goal is no longer owed. Where they have only just reached it, the next state judges the
    /// goal.
    fn past_barriers(&self, before: &State, after: State) -> Result<Vec<State>, Obstacle> {
        let (layout, robots) = (before.layout(), &before.mode.robots);
        let places = |state: &State| {
            let place = |(robot, body): (usize, &Body)| match body.phase {
                Phase::Moving { axis, .. } => {
                    Some((layout.onward(robot), state.slots[layout.place(Place::At, robot) + axis]))
                }
                _ => None,
            };
            robots.iter().enumerate().filter_map(place).collect::<Vec<_>>()
        };
        let (ends, mut parts) = ([places(before), places(&after)], vec![after]);
        if ends[0] != ends[1] {
            for (index, barrier) in self.all_barriers(before)? {
                let [first, last] = ends.each_ref().map(|places| barrier.replace(places));
                for mut part in std::mem::take(&mut parts) {
                    let with = |part: &State, own, both| {
                        let cases = part
                            .conditions
                            .assume_all([(first, own), (first.times(last), both)], Effort::Full);
                        cases.into_iter().map(|case| part.with(case)).collect::<Vec<_>>()
                    };
                    parts.extend(with(&part, Signs::NOT_ZERO, Signs::NOT_NEGATIVE));
                    part.mode.owed &= !(1 << index);
                    part.mode.inherited &= !(1 << index);
                    parts.extend(with(&part, Signs::ZERO, Signs::ALL));
                    parts.extend(with(&part, Signs::ALL, Signs::NEGATIVE));
                }
            }
        }
        Ok(parts)
    }

    /// The barriers of a goal, as terms in the movers' onward positions. The candidates are the
    /// comparisons that the goal itself makes. One is kept if no case that misses the goal lets it
    /// be 0.
    fn barriers(&self, state: &State, index: usize) -> Result<Vec<Term>, Obstacle> {
        let (Ok([onward]), own) =
            (<[State; 1]>::try_from(self.onward(state, |_| true)), &self.obligations[index])
        else {
            return Ok(Vec::new());
        };
        let (instant, first) = (Instant::new(self.problem, &onward), state.layout().onward(0));
        let cases = match instant
            .cases(&mut onward.conditions.clone(), || instant.holds(&own.claim.body, own.subject))
        {
            Err(stop @ Obstacle::Stopped(_)) => return Err(stop),
            cases => cases.unwrap_or_default(),
        };
        let (met, missed): (Vec<_>, Vec<_>) =
            cases.iter().partition(|case| case.value == Some(Ok(true)));
        let is_linear = |term: &Term| {
            let degree = |monomial: Monomial| {
                monomial
                    .variables()
                    .filter(|variable| (first..first + state.layout().robots).contains(variable))
                    .count()
            };
            term.fraction().is_some_and(|(above, below)| {
                below.degree() == 0
                    && above.terms().iter().map(|term| degree(term.0)).max() == Some(1)
            })
        };
        let is_met = |term: &Term| {
            missed
                .iter()
                .all(|case| case.conditions.assume(*term, Signs::ZERO, Effort::Full).is_empty())
        };
        let terms: BTreeSet<Term> =
            met.iter().flat_map(|case| &case.choices).map(|choice| choice.0).collect();
        Ok(terms.into_iter().filter(is_linear).filter(is_met).collect())
    }
}

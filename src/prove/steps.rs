//! The steps of a symbolic state under each scheduler.
//!
//! A mover's place is a variable. After every step each mover is let go on by any amount, so a
//! state contains all that can happen in it before the next event.

use super::instant::{Decision, Instant, Obstacle};
use super::state::{Body, Layout, Obligations, Phase, Place, State};
use super::system::{Expanded, Prover, Trouble};
use crate::exact::{Point, Signs};
use crate::lang::{Fault, FrameSet};
use crate::real::{Effort, Real, Term};
use crate::world::Lookers;

/// The phase of a robot that sets off in this step, until its direction is known.
const SETTING_OFF: Phase = Phase::Moving { axis: 0, direction: Signs::NONE };

/// One way for a robot to take part in a step.
struct Way {
    body: Body,
    /// Its new position, or else its new destination.
    place: Option<(Place, Point<Real>)>,
    choices: Vec<(Term, Signs)>,
    /// False for a look that decides nothing.
    acts: bool,
}

fn lit(body: Body) -> Body {
    match body.phase {
        Phase::Decided { light, moves } => {
            Body { light, phase: if moves { Phase::Ready } else { Phase::Idle }, ..body }
        }
        _ => body,
    }
}

fn started(body: Body) -> Body {
    if body.phase == Phase::Ready { Body { phase: SETTING_OFF, ..body } } else { body }
}

impl Prover<'_> {
    pub fn steps(
        &self,
        instant: &Instant<'_>,
        mut state: State,
        missed: Obligations,
        found: &mut Expanded,
    ) -> Result<(), Obstacle> {
        let (timing, robots) = (self.problem.timing(), state.mode.robots.clone());
        let all = |test: fn(&Body) -> bool| {
            (0..robots.len()).filter(|robot| test(&robots[*robot])).collect::<Vec<_>>()
        };
        let movers = all(Body::is_moving);
        if movers.is_empty() || !timing.exclusive_moves {
            let (mut looks, mut idlers) = (Vec::new(), 0);
            for robot in all(Body::is_idle) {
                let (ways, may_idle) = self.look(instant, &mut state, robot, found)?;
                found.idle.extend((may_idle && timing.lookers != Lookers::All).then_some(robot));
                idlers += usize::from(may_idle);
                looks.push((robot, ways));
            }
            self.combine(&state, &looks, timing.lookers, found);
            if idlers == robots.len() && state.mode.owed | state.mode.inherited | missed != 0 {
                self.find_rest(instant, &mut state, missed, found)?;
            }
            let next = |robot: usize| {
                let body = if robots[robot].phase == Phase::Ready {
                    started(robots[robot])
                } else {
                    lit(robots[robot])
                };
                (robot, vec![Way { body, place: None, choices: Vec::new(), acts: true }])
            };
            let pending: Vec<_> =
                all(|body| !body.is_idle() && !body.is_moving()).into_iter().map(next).collect();
            self.combine(&state, &pending, Lookers::One, found);
        }
        // Arrivals at one instant skip the states between, where a goal might be met.
        let has_goals = self.obligations.iter().any(|one| one.claim.kind.is_about_the_future());
        let together = if timing.has_rounds {
            Lookers::All
        } else if has_goals {
            Lookers::Any
        } else {
            Lookers::One
        };
        let ends: Vec<_> =
            movers.into_iter().map(|robot| (robot, self.ends(&state, robot))).collect();
        self.combine(&state, &ends, together, found);
        Ok(())
    }

    /// What a robot may decide, and whether it may decide nothing.
    fn look(
        &self,
        instant: &Instant<'_>,
        state: &mut State,
        robot: usize,
        found: &mut Expanded,
    ) -> Result<(Vec<Way>, bool), Obstacle> {
        let (body, timing) = (state.mode.robots[robot], self.problem.timing());
        let cases = instant.cases(&mut state.conditions, || {
            body.frames.iter().try_fold([None; 2], |mut both: [Option<Decision>; 2], frame| {
                both[frame] = instant.decide(robot, frame)?;
                Ok::<_, Fault>(both)
            })
        })?;
        let mut outcomes: Vec<(FrameSet, Decision)> = Vec::new();
        for case in &cases {
            let Some(Ok(both)) = &case.value else {
                found.raise(Trouble::Intricate(None), &case.conditions);
                continue;
            };
            for frame in body.frames.iter() {
                let alike =
                    body.frames.iter().filter(|other| both[*other] == both[frame]).collect();
                match both[frame] {
                    Some(decision) => outcomes.extend(
                        (!outcomes.contains(&(alike, decision))).then_some((alike, decision)),
                    ),
                    None => found.raise(Trouble::UndefinedRule, &case.conditions),
                }
            }
        }
        let (idle, mut ways) = ((body.light, None), Vec::new());
        // A look that decides nothing is no step, unless all robots must look at once.
        for &(frames, decision @ (light, to)) in
            outcomes.iter().filter(|outcome| outcome.1 != idle || timing.lookers == Lookers::All)
        {
            let next =
                Body { frames, phase: Phase::Decided { light, moves: to.is_some() }, ..body };
            let next = if timing.light_with_look || light == body.light { lit(next) } else { next };
            let next = if timing.has_rounds { started(next) } else { next };
            let place = to.map(|[x, y]| (Place::To, Point { x: Real(x), y: Real(y) }));
            let fits = |value: &Result<[Option<Decision>; 2], Fault>| {
                value.as_ref().is_ok_and(|both| {
                    body.frames.iter().all(|frame| {
                        (both[frame] == Some(decision)) == frames.iter().any(|own| own == frame)
                    })
                })
            };
            let way =
                |choices| Way { body: next, place: place.clone(), choices, acts: decision != idle };
            ways.extend(self.problem.choices(&cases, fits).into_iter().map(way));
        }
        Ok((ways, outcomes.iter().any(|outcome| outcome.1 == idle)))
    }

    /// Raises an alarm where each robot has a frame with which it does nothing.
    fn find_rest(
        &self,
        instant: &Instant<'_>,
        state: &mut State,
        missed: Obligations,
        found: &mut Expanded,
    ) -> Result<(), Obstacle> {
        let robots = &state.mode.robots;
        let cases = instant.cases(&mut state.conditions, || {
            let is_idle = |robot: usize, frame| {
                instant.decide(robot, frame) == Ok(Some((robots[robot].light, None)))
            };
            Ok((0..robots.len())
                .all(|robot| robots[robot].frames.iter().any(|frame| is_idle(robot, frame))))
        })?;
        for case in cases.iter().filter(|case| case.value != Some(Ok(false))) {
            found.raise(
                Trouble::Stuck(state.mode.owed | missed, state.mode.inherited),
                &case.conditions,
            );
        }
        Ok(())
    }

    /// A mover arrives or, if moves are non-rigid, is stopped where it is.
    fn ends(&self, state: &State, robot: usize) -> Vec<Way> {
        let [from, to, at] =
            [Place::From, Place::To, Place::At].map(|place| state.place(place, robot));
        let body = Body { phase: Phase::Idle, ..state.mode.robots[robot] };
        let end =
            |point, choices| Way { body, place: Some((Place::From, point)), choices, acts: true };
        let stop = self.problem.options.delta.is_some().then(|| {
            let delta = state.slots[Layout::DELTA];
            end(
                at.clone(),
                vec![(at.distance_squared(&from).0.minus(delta.times(delta)), Signs::NOT_NEGATIVE)],
            )
        });
        [end(to, Vec::new())].into_iter().chain(stop).collect()
    }

    /// Adds a step for each way in which one, any or all of these robots take part.
    fn combine(
        &self,
        state: &State,
        each: &[(usize, Vec<Way>)],
        how_many: Lookers,
        found: &mut Expanded,
    ) {
        let mut partial = vec![(state.clone(), Vec::new(), false)];
        for (robot, ways) in each {
            let mut extended = Vec::new();
            for (state, actors, acts) in
                partial.iter().filter(|step| how_many != Lookers::One || step.1.is_empty())
            {
                for way in ways.iter().take_while(|_| !crate::stop::is_due()) {
                    for conditions in
                        state.conditions.assume_all(way.choices.iter().copied(), Effort::Full)
                    {
                        let mut next = state.with(conditions);
                        next.mode.robots[*robot] = way.body;
                        way.place
                            .iter()
                            .for_each(|(place, point)| next.set_place(*place, *robot, point));
                        extended.push((next, [&actors[..], &[*robot]].concat(), *acts || way.acts));
                    }
                }
            }
            if how_many == Lookers::All {
                partial = extended
            } else {
                partial.append(&mut extended)
            }
        }
        for (mut next, actors, _) in partial.into_iter().filter(|step| step.2) {
            next.fill_places();
            self.finish(next, actors, found);
        }
    }

    /// Gives each robot that sets off its direction, lets the movers go on, and adds the results.
    pub fn finish(&self, mut state: State, actors: Vec<usize>, found: &mut Expanded) {
        let (layout, mut bounds) = (state.layout(), Vec::new());
        let way = |state: &State, robot| {
            [0, 1].map(|axis| {
                state.slots[layout.place(Place::To, robot) + axis]
                    .minus(state.slots[layout.place(Place::From, robot) + axis])
            })
        };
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
                    self.finish(state.with(conditions), actors.clone(), found);
                }
            }
            return;
        }
        for robot in 0..layout.0 {
            let Phase::Moving { axis, direction } = state.mode.robots[robot].phase else {
                continue;
            };
            let [from, to, at] =
                [Place::From, Place::To, Place::At].map(|place| layout.place(place, robot));
            let (way, onward) = (way(&state, robot), Term::variable(layout.onward(robot)));
            // Outside rounds, a robot that has arrived is in the state after its `end`.
            let before_end = if self.problem.timing().has_rounds {
                direction.or(Signs::ZERO)
            } else {
                direction
            };
            bounds.push((onward.minus(state.slots[at + axis]), direction.or(Signs::ZERO)));
            bounds.push((state.slots[to + axis].minus(onward), before_end));
            let share = onward.minus(state.slots[from + axis]).over(way[axis]);
            state.slots[at + axis] = onward;
            state.slots[at + 1 - axis] =
                state.slots[from + 1 - axis].plus(way[1 - axis].times(share));
        }
        let origin = state.place(Place::From, layout.0 - 1);
        for slot in layout.places().step_by(2).filter(|_| self.problem.translates) {
            state.set_point(slot, &state.point(slot).minus(&origin));
        }
        for conditions in state.conditions.assume_all(bounds, Effort::Full) {
            found.add(state.with(conditions), actors.clone());
        }
    }
}

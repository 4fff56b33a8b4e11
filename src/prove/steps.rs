//! The steps of a symbolic state under each scheduler.
//!
//! Each robot has a few [`Way`]s to take part in a step: one for each decision of its look, its
//! pending light or start, or an end of its move. A way comes with the conditions under which it is
//! possible. The scheduler says whether one, any or all robots take part, and each such combination
//! whose conditions can be met together is a step.

use super::instant::{Decision, Decisions, Instant, Obstacle};
use super::motion::SETTING_OFF;
use super::state::{Body, Layout, Obligations, Phase, Place, State};
use super::system::{Actors, Expanded, Prover, Trouble};
use crate::exact::{Point, Signs};
use crate::lang::{Fault, FrameSet};
use crate::symbolic::real::{Conditions, Effort, Real, Term, definitions};
use crate::world::{Leads, Limit, Lookers, Reduction};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Effect {
    /// A look that decides nothing.
    None,
    Some,
    Arrival,
    /// A non-rigid move ends where the robot is.
    Stop,
    /// A non-rigid move ends further along its way, at the instant at which another robot arrives.
    LateStop,
}

/// One way for a robot to take part in a step.
#[derive(Clone)]
struct Way {
    body: Body,
    /// Its new position after the end of a move, or its new destination after a look.
    place: Option<(Place, Point<Real>)>,
    /// The conditions under which it is possible.
    choices: Vec<(Term, Signs)>,
    effect: Effect,
}

/// The robot after its change of light, if one is pending.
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

/// The robot after its pending change of light or, failing that, its pending start.
fn next_event(body: Body) -> Option<Body> {
    match body.phase {
        Phase::Decided { .. } => Some(lit(body)),
        Phase::Ready => Some(started(body)),
        Phase::Idle | Phase::Crashed | Phase::Moving { .. } => None,
    }
}

/// Adds the ways in which a robot also lights up, and then sets off, at the same instant.
fn in_no_time(ways: &mut Vec<Way>) {
    let mut done = 0;
    while let Some(way) = ways.get(done) {
        let later = next_event(way.body).map(|body| Way { body, ..way.clone() });
        ways.extend(later);
        done += 1;
    }
}

/// What the look of one robot may come to.
struct Outcomes {
    ways: Vec<Way>,
    may_idle: bool,
    /// Whether it has a decision in every case, and that is to do nothing.
    only_idles: bool,
}

impl Prover<'_> {
    /// Returns a bit for each robot, which is 0 only if its look is known to decide nothing.
    pub fn steps(
        &self,
        instant: &Instant<'_>,
        mut state: State,
        missed: Obligations,
        found: &mut Expanded,
    ) -> Result<u128, Obstacle> {
        let (timing, robots) = (self.problem.timing(), state.mode.robots.clone());
        let all = |test: fn(&Body) -> bool| {
            (0..robots.len()).filter(|robot| test(&robots[*robot])).collect::<Vec<_>>()
        };
        let (movers, crashed) = (all(Body::is_moving), all(Body::has_crashed));
        found.idle.extend(&crashed);
        if crashed.len() < self.problem.options.crashes {
            let crash = |robot: usize| {
                let (body, place) = (
                    Body { phase: Phase::Crashed, ..robots[robot] },
                    Some((Place::From, state.place(Place::At, robot))),
                );
                (robot, vec![Way { body, place, choices: Vec::new(), effect: Effect::Some }])
            };
            let crashes: Vec<_> = all(|body| !body.has_crashed()).into_iter().map(crash).collect();
            self.combine(&state, &crashes, Lookers::One, false, found)?;
        }
        let (mut looks, mut may_act) = (Vec::new(), u128::MAX);
        if movers.is_empty() || !timing.exclusive_moves {
            let mut idlers = crashed.len();
            for robot in all(Body::is_idle) {
                let Outcomes { ways, may_idle, only_idles } =
                    self.look(instant, &mut state, robot, found)?;
                may_act &= !(u128::from(only_idles) << robot);
                found.idle.extend((may_idle && !self.has_idle_steps()).then_some(robot));
                idlers += usize::from(may_idle);
                looks.push((robot, ways));
            }
            if idlers == robots.len() && state.mode.owed | state.mode.inherited | missed != 0 {
                self.find_rest(instant, &mut state, missed, found)?;
            }
        }
        let next = |(robot, body): (usize, &Body)| {
            let body = next_event(*body)?;
            Some((
                robot,
                vec![Way { body, place: None, choices: Vec::new(), effect: Effect::Some }],
            ))
        };
        let mut pending: Vec<_> = robots.iter().enumerate().filter_map(next).collect();
        let is_joint = self.may_skip(state.mode.owed)
            || !(timing.has_rounds || self.problem.options.uses(Reduction::SingleEvents));
        let ends: Vec<_> =
            movers.into_iter().map(|robot| (robot, self.ends(&state, robot, is_joint))).collect();
        if is_joint {
            // A look sees what stood before its instant, so it shares none with the end of a move.
            looks.iter_mut().chain(&mut pending).for_each(|(_, ways)| in_no_time(ways));
            self.combine(&state, &[&looks[..], &pending].concat(), Lookers::Any, false, found)?;
            self.combine(&state, &[ends, pending].concat(), Lookers::Any, true, found)?;
            return Ok(may_act);
        }
        let lookers = timing.with_shared_looks(self.problem.options.bound.is_some()).lookers;
        self.combine(&state, &looks, lookers, false, found)?;
        self.combine(&state, &pending, Lookers::One, false, found)?;
        // Moves that end together lead to nothing new. But they get to the general states at rest
        // sooner, and the first search then makes fewer false loops.
        let has_goals = self.obligations.iter().any(|one| one.claim.kind.is_about_the_future());
        let enders = match (timing.has_rounds, has_goals) {
            (true, _) => Lookers::All,
            (false, true) => Lookers::Any,
            (false, false) => Lookers::One,
        };
        self.combine(&state, &ends, enders, true, found)?;
        Ok(may_act)
    }

    /// A look that decides nothing is no step, unless all robots look at once or a bound counts it.
    fn has_idle_steps(&self) -> bool {
        self.problem.timing().lookers == Lookers::All
            || self.problem.options.binding_bound().is_some()
    }

    fn look(
        &self,
        instant: &Instant<'_>,
        state: &mut State,
        robot: usize,
        found: &mut Expanded,
    ) -> Result<Outcomes, Obstacle> {
        let (body, timing) = (state.mode.robots[robot], self.problem.timing());
        let is_shared = self.problem.options.uses(Reduction::SharedLooks);
        let cases = self.looks.of(instant, &mut state.conditions, robot, is_shared)?;
        // A robot that takes a decision can only have one of the frames that give it, unless frames
        // change at every look. It is `None` if no frame gives it.
        let giving = |each: &[Decisions], decision: Decision| {
            let own: FrameSet =
                body.frames.iter().filter(|frame| each[*frame].contains(&Some(decision))).collect();
            (!own.is_empty()).then_some(if self.problem.model.frames_change {
                body.frames
            } else {
                own
            })
        };
        let is_idle = |other: usize| state.mode.robots[other].is_idle();
        let is_forbidden = (state.mode.leads.get(robot))
            .is_some_and(|leads| self.problem.options.forbids_look(leads, is_idle));
        let mut has_gap = false;
        let mut raise = |trouble, conditions: &Conditions| {
            has_gap = true;
            if !is_forbidden {
                found.raise(trouble, conditions);
            }
        };
        let mut outcomes: Vec<(FrameSet, Decision)> = Vec::new();
        for case in cases.iter() {
            let Some(Ok(each)) = &case.value else {
                raise(Trouble::Intricate(None), &case.conditions);
                continue;
            };
            for decision in each.iter().flatten() {
                match decision.and_then(|decision| Some((giving(each, decision)?, decision))) {
                    Some(outcome) => {
                        outcomes.extend((!outcomes.contains(&outcome)).then_some(outcome))
                    }
                    None => raise(Trouble::UndefinedRule, &case.conditions),
                }
            }
        }
        let (idle, mut ways) = ((body.light, None), Vec::new());
        for &(frames, decision @ (light, to)) in
            outcomes.iter().filter(|outcome| outcome.1 != idle || self.has_idle_steps())
        {
            let next =
                Body { frames, phase: Phase::Decided { light, moves: to.is_some() }, ..body };
            let next = if timing.light_with_look || light == body.light { lit(next) } else { next };
            let next = if timing.has_rounds { started(next) } else { next };
            let place = to.map(|[x, y]| (Place::To, Point { x: Real(x), y: Real(y) }));
            let fits = |value: &Result<Vec<_>, Fault>| {
                value.as_ref().is_ok_and(|each| giving(each, decision) == Some(frames))
            };
            let is_counted = self.problem.options.binding_bound().is_some();
            let effect = if decision == idle && !is_counted { Effect::None } else { Effect::Some };
            // A root in the destination goes on as a variable, with the conditions that define it.
            let roots: Vec<_> = to.into_iter().flatten().flat_map(definitions).collect();
            let way = |choices| Way {
                body: next,
                place: place.clone(),
                choices: [choices, roots.clone()].concat(),
                effect,
            };
            ways.extend(self.problem.choices(&cases, fits).into_iter().map(way));
        }
        let is_idle = |outcome: &(FrameSet, Decision)| outcome.1 == idle;
        Ok(Outcomes {
            ways,
            may_idle: outcomes.iter().any(is_idle),
            only_idles: !has_gap && outcomes.iter().all(is_idle),
        })
    }

    /// Raises an alarm for the cases in which each robot has a frame with which it does nothing. A
    /// fair execution can stay there for ever, and so never meet the goals that are owed.
    fn find_rest(
        &self,
        instant: &Instant<'_>,
        state: &mut State,
        missed: Obligations,
        found: &mut Expanded,
    ) -> Result<(), Obstacle> {
        let robots = &state.mode.robots;
        let cases = instant.cases(&mut state.conditions, || {
            let may_idle = |robot: usize| {
                let idle = Some((robots[robot].light, None));
                instant
                    .decide(robot)
                    .map_or(true, |(each, _)| each.iter().any(|all| all.contains(&idle)))
            };
            Ok((0..robots.len()).all(|robot| robots[robot].has_crashed() || may_idle(robot)))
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
    fn ends(&self, state: &State, robot: usize, is_joint: bool) -> Vec<Way> {
        let [from, to, at] =
            [Place::From, Place::To, Place::At].map(|place| state.place(place, robot));
        let body = Body { phase: Phase::Idle, ..state.mode.robots[robot] };
        let end = |point, choices, effect| Way {
            body,
            place: Some((Place::From, point)),
            choices,
            effect,
        };
        let mut ways = vec![end(to, Vec::new(), Effect::Arrival)];
        if self.problem.options.delta.is_some() {
            let delta = state.slots[Layout::DELTA];
            let is_far = |at: &Point<Real>| {
                (at.distance_squared(&from).0.minus(delta.times(delta)), Signs::NOT_NEGATIVE)
            };
            ways.push(end(at.clone(), vec![is_far(&at)], Effect::Stop));
            if is_joint && let Some((at, [after, before])) = self.further_on(state, robot) {
                ways.push(end(at.clone(), vec![after, before, is_far(&at)], Effect::LateStop));
            }
        }
        ways
    }

    /// Adds a step for each way in which one, any or all of these robots take part. With
    /// `needs_end`, some move must end in it.
    fn combine(
        &self,
        state: &State,
        each: &[(usize, Vec<Way>)],
        how_many: Lookers,
        needs_end: bool,
        found: &mut Expanded,
    ) -> Result<(), Obstacle> {
        let mut partial = vec![(state.clone(), Actors::default(), Vec::new())];
        for (robot, ways) in each {
            let mut extended = Vec::new();
            for (state, actors, effects) in
                partial.iter().filter(|step| how_many != Lookers::One || step.1.all.is_empty())
            {
                for way in ways {
                    if crate::stop::is_due() {
                        return Err(Obstacle::Stopped(Limit::Interrupted));
                    }
                    for conditions in
                        state.conditions.assume_all(way.choices.iter().copied(), Effort::Full)
                    {
                        let mut next = state.with(conditions);
                        next.mode.robots[*robot] = way.body;
                        way.place
                            .iter()
                            .for_each(|(place, point)| next.set_place(*place, *robot, point));
                        let mut actors = actors.clone();
                        actors.all.push(*robot);
                        let is_stopped = matches!(way.effect, Effect::Stop | Effect::LateStop);
                        actors.stopped.extend(is_stopped.then_some(*robot));
                        extended.push((next, actors, [&effects[..], &[way.effect]].concat()));
                    }
                }
            }
            if how_many == Lookers::All {
                partial = extended
            } else {
                partial.append(&mut extended)
            }
        }
        for (mut next, actors, effects) in partial {
            let has = |effect| effects.contains(&effect);
            if effects.iter().all(|effect| *effect == Effect::None)
                || (needs_end
                    && !has(Effect::Arrival)
                    && (has(Effect::LateStop) || !has(Effect::Stop)))
            {
                continue;
            }
            let lookers = std::mem::take(&mut next.mode.lookers);
            if !lookers.is_empty() && !actors.all.iter().any(|actor| lookers.contains(actor)) {
                continue;
            }
            if let Some(bound) = self.problem.options.binding_bound() {
                let has_crashed: Vec<bool> =
                    next.mode.robots.iter().map(Body::has_crashed).collect();
                let mut lookers = actors.all.clone();
                lookers.retain(|actor| state.mode.robots[*actor].is_idle());
                let Some(leads) =
                    Leads::after(state.mode.leads.iter(), &lookers, &has_crashed, bound)
                else {
                    continue;
                };
                next.mode.leads = leads;
            }
            next.fill_places();
            self.set_off(next, has(Effect::Arrival).then_some(state), &actors, found)?;
        }
        Ok(())
    }
}

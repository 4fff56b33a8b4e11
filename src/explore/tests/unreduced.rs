//! The plain semantics as an explicit graph: every choice of frames a start, every look a step,
//! and movers at a few fractions of their way. Stateright searches it for unsafe states, and a
//! fixed-point computation for fair executions.
//!
//! What it finds, the search must not prove. What the search finds, it must find too once it has
//! the fractions of that counterexample.

use std::collections::HashMap;
use std::hash::{Hash, Hasher};

use stateright::{Checker, Model as _, Property};

use super::check;
use crate::exact::Rat;
use crate::explore::{Report, Verdict};
use crate::lang::{Claim, ClaimKind};
use crate::testing::{Case, seeds};
use crate::trace::{Action, Event, Kind, Machine, Overtaking, Placed, Record, tell};
use crate::world::{Lookers, frame_table};

const MAX_STATES: usize = 6000;

#[derive(Clone)]
struct State(Machine<'static>, Overtaking);

impl PartialEq for State {
    fn eq(&self, other: &State) -> bool {
        (&self.0.bodies, self.0.acting, &self.1) == (&other.0.bodies, other.0.acting, &other.1)
    }
}

impl Eq for State {}

impl Hash for State {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (&self.0.bodies, self.0.acting, &self.1).hash(hasher);
    }
}

struct Plain {
    case: &'static Case,
    fractions: Vec<Rat>,
}

impl Plain {
    fn new(case: &'static Case, report: &Report, claims: &[&str]) -> Plain {
        let mut fractions = vec![Rat::fraction(1, 2)];
        let traces = report
            .properties()
            .iter()
            .filter(|p| claims.contains(&&p.name[..]))
            .filter_map(|p| p.trace.as_ref());
        for story in traces.map(|trace| tell(&case.model, &trace.0).unwrap()) {
            for body in story.states.iter().flat_map(|state| &state.bodies) {
                let Some(course) = body.motion() else { continue };
                let way = course.to.minus(&course.from);
                fractions.extend(body.at.minus(&course.from).dot(&way).checked_div(&way.dot(&way)));
            }
        }
        fractions.sort();
        fractions.dedup();
        Plain { case, fractions }
    }

    fn holds(&self, state: &State, claim: &str) -> bool {
        !state.0.is_an_instant()
            || state.0.read(self.case.model.claim(claim).unwrap(), 0).unwrap().conclusion
    }
}

impl stateright::Model for Plain {
    type State = State;
    /// Events at one instant.
    type Action = Vec<Event>;

    fn init_states(&self) -> Vec<State> {
        let Case { model, start, options, .. } = self.case;
        let mut choices = vec![Vec::new()];
        for at in start.positions() {
            let mut frames = frame_table(model, &options.units).unwrap();
            frames.truncate(if model.frames_change { 1 } else { frames.len() });
            let placed =
                frames.into_iter().map(|frame| Placed { at: at.clone(), light: "a".into(), frame });
            choices = placed
                .flat_map(|one| {
                    choices
                        .iter()
                        .map(move |others| [&others[..], std::slice::from_ref(&one)].concat())
                })
                .collect();
        }
        let begin = |robots| {
            let record = Record::new(model, options, &[], robots, "", Kind::Invariant);
            State(Machine::new(model, &record).unwrap(), Overtaking::new(&record))
        };
        choices.into_iter().map(begin).collect()
    }

    fn actions(&self, State(machine, _): &State, instants: &mut Vec<Vec<Event>>) {
        let (mut events, mut groups) = (Vec::new(), vec![Vec::new()]);
        let timing = machine.scheduler.timing();
        let may_join = self.case.options.bound.is_some()
            && timing.with_shared_looks(true).lookers == Lookers::Any;
        for (robot, body) in machine.bodies.iter().enumerate() {
            events.extend(
                [Action::Light, Action::Start, Action::End, Action::Stop, Action::Crash]
                    .map(|action| Event::new(robot, action)),
            );
            if machine.permits(robot, Action::Look).is_ok() {
                let mut looks = machine.look_events(robot);
                looks.sort_by_key(|look| (look.light.clone(), look.to.clone()));
                looks.dedup();
                let joined = |group: &Vec<Event>| {
                    looks
                        .iter()
                        .map(|look| [&group[..], std::slice::from_ref(look)].concat())
                        .collect::<Vec<_>>()
                };
                groups.extend(
                    groups.iter().filter(|_| may_join).flat_map(joined).collect::<Vec<_>>(),
                );
                events.extend(looks);
            }
            if let Some(course) = body.motion() {
                let points = self.fractions.iter().map(|t| course.from.towards(&course.to, t));
                events
                    .extend(points.filter(|to| *to != body.at).map(|to| Event::advance(robot, to)));
            }
        }
        instants.extend(events.into_iter().map(|event| vec![event]));
        instants.extend(groups.into_iter().filter(|group| group.len() > 1));
    }

    fn next_state(&self, state: &State, events: Vec<Event>) -> Option<State> {
        state.0.permits(events[0].robot, events[0].action).ok()?;
        let mut next = state.clone();
        next.1.take(&events).ok()?;
        events.iter().try_for_each(|event| next.0.apply(event)).ok().map(|()| next)
    }

    fn properties(&self) -> Vec<Property<Plain>> {
        vec![
            Property::always("apart", |plain: &Plain, state| plain.holds(state, "apart")),
            Property::always("no_two_c", |plain: &Plain, state| plain.holds(state, "no_two_c")),
            Property::always("calm", |plain: &Plain, state| plain.holds(state, "calm")),
        ]
    }
}

fn leaked_case(seed: u32) -> (&'static Case, Report) {
    let case = Box::leak(Box::new(Case::new(seed.into())));
    let report = check(&case.model, &case.start, &case.options).unwrap();
    (case, report)
}

fn verdict(report: &Report, name: &str) -> Verdict {
    report.properties().iter().find(|property| property.name == name).unwrap().verdict
}

#[test]
fn stateright_agrees_on_safety() {
    let (claims, mut agreed) = (["apart", "no_two_c", "calm"], [0, 0]);
    for (case, report) in seeds(3000, 60).map(leaked_case) {
        let checker = Plain::new(case, &report, &claims)
            .checker()
            .target_state_count(MAX_STATES)
            .spawn_bfs()
            .join();
        let is_complete = checker.state_count() < MAX_STATES;
        for name in claims {
            match (verdict(&report, name), checker.discovery(name).is_some()) {
                (Verdict::Holds, true) => panic!("Stateright refutes {name}\n{case}"),
                (Verdict::Violated, false) if is_complete => {
                    panic!("Stateright proves {name}\n{case}")
                }
                (Verdict::Holds, false) if is_complete => agreed[0] += 1,
                (Verdict::Violated, true) => agreed[1] += 1,
                _ => {}
            }
        }
    }
    assert!(agreed.iter().all(|count| *count >= 15), "{agreed:?}");
}

/// States, and for each its steps as the target and the robots that look in it.
struct Graph {
    states: Vec<State>,
    starts: usize,
    steps: Vec<Vec<(usize, Vec<usize>)>>,
}

impl Graph {
    #[allow(clippy::mutable_key_type, reason = "the model is no part of the hash")]
    fn of(plain: &Plain) -> Option<Graph> {
        let mut states = plain.init_states();
        let mut numbers: HashMap<State, usize> = states.iter().cloned().zip(0..).collect();
        let (starts, mut steps) = (states.len(), Vec::new());
        while let Some(state) =
            states.get(steps.len()).filter(|_| states.len() < MAX_STATES / 3).cloned()
        {
            let step = |(events, next): (Vec<Event>, State)| {
                let number = *numbers.entry(next.clone()).or_insert_with(|| {
                    states.push(next);
                    states.len() - 1
                });
                let looks = events.iter().filter(|event| event.action == Action::Look);
                (number, looks.map(|event| event.robot).collect())
            };
            steps.push(plain.next_steps(&state).into_iter().map(step).collect());
        }
        (steps.len() == states.len()).then_some(Graph { states, starts, steps })
    }

    /// The states of `within` from which a path inside it leads to one that is a `goal`.
    fn reaching(&self, within: &[bool], goal: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut reaches: Vec<bool> =
            (0..within.len()).map(|state| within[state] && goal(state)).collect();
        loop {
            let before = reaches.clone();
            for state in (0..within.len()).rev() {
                reaches[state] |=
                    within[state] && self.steps[state].iter().any(|(next, _)| reaches[*next]);
            }
            if reaches == before {
                return reaches;
            }
        }
    }

    /// The states from which an execution stays `within`, is `often` so, and has every robot look
    /// infinitely often: the greatest fixed point of Emerson and Lei.
    fn fair(&self, mut within: Vec<bool>, often: &[bool]) -> Vec<bool> {
        loop {
            let before = within.clone();
            for robot in 0..self.states[0].0.bodies.len() {
                let looks = |state: usize| {
                    let has_crashed = self.states[state].0.bodies[robot].has_crashed;
                    self.steps[state]
                        .iter()
                        .any(|step| within[step.0] && (has_crashed || step.1.contains(&robot)))
                };
                within = self.reaching(&within, looks);
            }
            within = self.reaching(&within, |state| often[state]);
            if within == before {
                return within;
            }
        }
    }

    fn refutes(&self, claim: &Claim, subject: usize) -> bool {
        let read = |State(machine, _): &State| {
            machine.is_an_instant().then(|| machine.read(claim, subject).unwrap())
        };
        let readings: Vec<_> = self.states.iter().map(read).collect();
        let not_met: Vec<bool> =
            readings.iter().map(|reading| reading.is_none_or(|r| !r.conclusion)).collect();
        let missed: Vec<bool> =
            readings.iter().map(|reading| reading.is_some_and(|r| !r.conclusion)).collect();
        let anywhere = vec![true; not_met.len()];
        match claim.kind {
            ClaimKind::EventuallyAlways => self.fair(anywhere, &missed).contains(&true),
            ClaimKind::Eventually => self.fair(not_met, &anywhere)[..self.starts].contains(&true),
            _ => (self.fair(not_met, &anywhere).into_iter().zip(readings))
                .any(|(fair, r)| fair && r.is_some_and(|r| r.hypothesis)),
        }
    }
}

#[test]
fn brute_force_agrees_on_fair_executions() {
    let (claims, mut agreed, mut loops) = (["some_c", "at_rest", "alike", "moves_on"], [0, 0], 0);
    for (case, report) in seeds(4000, 120).map(leaked_case) {
        let Some(graph) = Graph::of(&Plain::new(case, &report, &claims)) else { continue };
        loops += report
            .properties()
            .iter()
            .filter(|p| p.trace.as_ref().is_some_and(|trace| trace.0.kind == Kind::Loop))
            .count();
        for name in claims {
            let claim = case.model.claim(name).unwrap();
            let refuted = (0..case.start.robots.len()).any(|subject| graph.refutes(claim, subject));
            match (verdict(&report, name), refuted) {
                (Verdict::Holds, false) => agreed[0] += 1,
                (Verdict::Violated, true) => agreed[1] += 1,
                (found @ (Verdict::Holds | Verdict::Violated), _) => {
                    panic!("{name} is not {found}\n{case}")
                }
                _ => {}
            }
        }
    }
    assert!(agreed.iter().all(|count| *count >= 30) && loops >= 5, "{agreed:?}, {loops} loops");
}

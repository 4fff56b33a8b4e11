//! Checks one graph of a certificate: no state breaks a claim, and no step leaves the graph.
//!
//! It follows by induction that each moment of an execution is in some state of the graph, and that
//! this state's debts include all goals that the execution owes there. For any moments of an
//! execution, some path of the graph visits their states in turn.

use std::collections::BTreeMap;

use super::cases::{Case, Cover, Outcome, Reasoner, defined};
use super::evidence::Oracle;
use super::format::{Edge, Graph, Listed, Phase};
use super::interpreter::Interpreter;
use super::listing::{Candidate, Debts, State, damaged, find};
use super::loops::{Arrow, Loops};
use super::numbers::members;
use super::refusal::Refusal;
use super::steps::{Step, Stepper};
use super::swarm::Swarm;
use super::task::{Goal, Goals, Task};
use crate::lang::ClaimKind;

/// The later stages that executions enter from a graph, each with the goals that may then be owed.
type Exits = BTreeMap<usize, Goals>;

/// Part of a state, after the goals have been judged in it.
#[derive(Clone)]
struct Part {
    case: Case,
    debts: Debts,
    /// The `eventually always` goals that are false in it.
    missed: Goals,
}

struct Checker<'a> {
    stepper: Stepper<'a>,
    task: &'a Task<'a>,
    graph: &'a Graph,
    states: &'a [State],
    /// The goals that count as met in any state. The others count only in a stable state, which no
    /// execution can get past by letting events share an instant.
    met_in_passing: Goals,
    loops: Loops,
    exits: Exits,
}

pub(super) fn check(
    task: &Task<'_>,
    graph: &Graph,
    inherited: Goals,
    oracle: &dyn Oracle,
) -> Result<Exits, Refusal> {
    let mut reasoner = Reasoner::new(oracle, 0);
    let read = |listed: &Listed| State::read(task, graph, listed, inherited, &mut reasoner);
    let states: Vec<State> = graph.states.iter().map(read).collect::<Result<_, _>>()?;
    let first_onward = members(states.iter().fold(0, |all, state| all | state.variables)).last();
    let first_onward = first_onward.map_or(0, |last| last + 1);
    reasoner.first_root = first_onward + task.proof.n;
    let mut checker = Checker {
        stepper: Stepper { task, reasoner, first_onward, looks: Default::default() },
        task,
        graph,
        states: &states,
        met_in_passing: task.goals_where(|goal| goal.claim.may_be_skipped()),
        loops: Loops::new(graph)?,
        exits: Exits::new(),
    };
    for index in 0..states.len() {
        // Solving equations for the movers' variables usually settles them, but it can raise the
        // degrees too far. What a failed attempt has noted about loops only adds to the work.
        let checked = checker.check_state(index, true).or_else(|refusal| match refusal.is_false {
            true => Err(refusal),
            false => checker.check_state(index, false),
        });
        checked.map_err(|refusal| refusal.within(&format!("state {index}")))?;
    }
    checker.loops.check(task, graph, &states, &mut checker.stepper.reasoner)?;
    Ok(checker.exits)
}

impl Checker<'_> {
    fn check_state(&mut self, index: usize, solves_for_movers: bool) -> Result<(), Refusal> {
        let (state, Stepper { reasoner, looks, first_onward, .. }) =
            (&self.states[index], &mut self.stepper);
        // The variables of roots are scarce, so each state names its own.
        if !std::mem::take(&mut reasoner.radicands).is_empty() || !solves_for_movers {
            looks.clear();
        }
        reasoner.movers = ((1 << self.task.proof.n) - 1) << *first_onward;
        for robot in state.swarm.robots.iter().filter(|robot| robot.is_moving()) {
            let own = state.named.iter().filter(|(_, slot)| robot.at.contains(&state.slots[*slot]));
            let own = own.filter(|(_, slot)| !robot.from.contains(&state.slots[*slot]));
            reasoner.movers = own.fold(reasoner.movers, |all, (variable, _)| all | 1 << variable);
        }
        if !solves_for_movers {
            reasoner.movers = 0;
        }
        for case in reasoner.assume(&Case::everything(), &state.conditions)? {
            let mut parts = vec![Part { case: case.clone(), debts: state.debts, missed: 0 }];
            for goal in members(self.task.goals_where(Goal::is_about_the_future)) {
                let judged = parts.iter().map(|part| self.judge(&state.swarm, part, goal));
                parts = judged.collect::<Result<Vec<_>, _>>()?.concat();
            }
            let kept = parts.iter().map(|part| self.not_handed_over(index, part));
            let parts = kept.collect::<Result<Vec<_>, _>>()?.concat();
            // What is handed over is judged again in the stage that it enters.
            if !parts.is_empty() {
                self.check_safety(&state.swarm, &case)?;
            }
            for part in parts {
                self.check_rest(index, &part)?;
                self.check_steps(index, &part)?;
            }
        }
        Ok(())
    }

    /// Runs `code` on a swarm in each case. `None` stands for a case in which it has no value.
    fn evaluate<T: PartialEq>(
        &mut self,
        swarm: &Swarm,
        case: &Case,
        code: impl Fn(&mut Interpreter<'_, '_>) -> Outcome<T>,
    ) -> Result<Cover<Option<T>>, Refusal> {
        let task = self.task;
        self.stepper
            .reasoner
            .cover(case, |reasoner| defined(code(&mut Interpreter::new(reasoner, task, swarm))))
    }

    fn check_safety(&mut self, swarm: &Swarm, case: &Case) -> Result<(), Refusal> {
        for Goal { claim, subject } in
            self.task.goals.iter().filter(|goal| goal.claim.kind == ClaimKind::Always)
        {
            let cover = self.evaluate(swarm, case, |interpreter| {
                let applies = claim
                    .hypothesis
                    .as_ref()
                    .map_or(Ok(true), |own| interpreter.holds(own, *subject))?;
                Ok(!applies || interpreter.holds(&claim.body, *subject)?)
            });
            let cover = cover.map_err(|refusal| refusal.about(&claim.name))?;
            if let Some((case, value)) = cover.iter().find(|(_, value)| *value != Some(true)) {
                let refusal = Refusal::new(format!("`{}` is not true throughout it", claim.name));
                return Err(refusal.about(&claim.name).false_if(case.has_point && value.is_some()));
            }
        }
        Ok(())
    }

    /// Splits a part by what one goal makes of it: the goal may come to be owed, or be met, or missed.
    fn judge(&mut self, swarm: &Swarm, part: &Part, index: usize) -> Result<Vec<Part>, Refusal> {
        let (Goal { claim, subject }, bit) = (&self.task.goals[index], 1 << index);
        let in_passing = self.met_in_passing;
        let is_seen = self.task.has_rounds() || swarm.is_stable();
        let cover = self.evaluate(swarm, &part.case, |interpreter| {
            let (mut debts, mut missed) = (part.debts, part.missed);
            if claim.kind == ClaimKind::EventuallyAlways {
                missed |= Goals::from(!interpreter.holds(&claim.body, *subject)?) << index;
                return Ok((debts, missed));
            }
            if let (ClaimKind::LeadsTo, Some(hypothesis)) = (claim.kind, &claim.hypothesis)
                && debts.owed & bit == 0
                && interpreter.holds(hypothesis, *subject)?
            {
                debts.owed |= bit;
            }
            let payable = if is_seen { debts.all() } else { debts.owed & in_passing };
            if payable & bit != 0 && interpreter.holds(&claim.body, *subject)? {
                debts.owed &= !bit;
                debts.inherited &= if is_seen { !bit } else { Goals::MAX };
            }
            Ok((debts, missed))
        });
        let part = |(case, value): (Case, Option<(Debts, Goals)>)| {
            let (debts, missed) =
                value.ok_or_else(|| Refusal::new(format!("`{}` may have no value", claim.name)))?;
            Ok(Part { case, debts, missed })
        };
        let parts = cover.and_then(|cover| cover.into_iter().map(part).collect());
        parts.map_err(|refusal: Refusal| refusal.about(&claim.name))
    }

    /// Notes what belongs to a later stage, and returns the rest. Robots at rest that meet the
    /// condition of a stage are one of its starts, once they are renumbered, and forgetting their
    /// frames and how often each has looked only adds executions.
    fn not_handed_over(&mut self, index: usize, part: &Part) -> Result<Vec<Part>, Refusal> {
        let (task, swarm, exits) =
            (self.task, &self.states[index].swarm, &self.graph.states[index].exits);
        if exits.iter().any(|stage| *stage <= self.graph.stage || *stage >= task.stages.len()) {
            return Err(damaged("a state is handed over to a stage that is not a later one"));
        } else if exits.is_empty() || swarm.robots.iter().any(|robot| robot.phase != Phase::Idle) {
            return Ok(vec![part.clone()]);
        }
        let cover = self.evaluate(swarm, &part.case, |interpreter| {
            for stage in exits {
                if defined(interpreter.holds(&task.stages[*stage][0], 0))? == Some(true)
                    && (task.allows_stacks() || !swarm.has_collision(interpreter.reasoner)?)
                {
                    return Ok(Some(*stage));
                }
            }
            Ok(None)
        })?;
        let mut rest = Vec::new();
        for (case, stage) in cover {
            match stage.flatten() {
                Some(stage) => *self.exits.entry(stage).or_default() |= part.debts.all(),
                None => rest.push(Part { case, ..part.clone() }),
            }
        }
        Ok(rest)
    }

    /// Notes who can look and do nothing. If all can at once, the execution may end here.
    fn check_rest(&mut self, index: usize, part: &Part) -> Result<(), Refusal> {
        let swarm = &self.states[index].swarm;
        let may_look = !swarm.has_mover() || !self.task.looks_wait_for_movers();
        let unmet = part.debts.all() | part.missed;
        let mut resting =
            if swarm.is_stable() && unmet != 0 { vec![part.case.clone()] } else { Vec::new() };
        self.loops.nodes[index].missed |= part.missed;
        for (number, robot) in swarm.robots.iter().enumerate() {
            let mut idle_cases = |case: &Case| {
                let look = self.stepper.look(swarm, case, number)?;
                let idle =
                    look.iter().filter(|(_, decisions)| decisions.contains(&(robot.light, None)));
                Ok::<Vec<Case>, Refusal>(idle.map(|(case, _)| case.clone()).collect())
            };
            let mut may_idle = robot.phase == Phase::Crashed;
            if robot.phase == Phase::Idle && may_look {
                // Under a bound an idle look is a step, which may or may not be allowed.
                may_idle = !idle_cases(&part.case)?.is_empty() && self.task.bound.is_none();
                resting = resting.iter().map(idle_cases).collect::<Result<Vec<_>, _>>()?.concat();
            }
            self.loops.nodes[index].idle |= u128::from(may_idle) << number;
        }
        match (resting.first(), self.task.claims_of(unmet).next()) {
            (Some(case), Some(name)) => {
                let refusal =
                    Refusal::new(format!("the robots may come to rest without `{name}` being met"));
                Err(refusal.about(&name).false_if(case.has_point))
            }
            _ => Ok(()),
        }
    }

    fn check_steps(&mut self, index: usize, part: &Part) -> Result<(), Refusal> {
        let state = &self.states[index];
        let is_joint = !self.task.has_rounds() && part.debts.owed & self.met_in_passing != 0;
        let mut instants = self.stepper.instants(&state.swarm, &part.case, is_joint)?;
        // A move may pass through several states, and each can matter to a claim about the future.
        // So further motion is a step too, by which a path can visit them all.
        if state.swarm.has_mover() && self.task.goals.iter().any(Goal::is_about_the_future) {
            let (case, after) = (part.case.clone(), state.swarm.clone());
            instants.push(Step { case, after, deeds: Vec::new() });
        }
        for instant in instants {
            for step in self.stepper.with_motion(instant)? {
                self.check_step(index, &step, part.debts)?;
            }
        }
        Ok(())
    }

    fn check_step(&mut self, index: usize, step: &Step, debts: Debts) -> Result<(), Refusal> {
        let (task, actors, stopped) = (self.task, step.actors(|_| true), step.stopped());
        let stays = Edge { to: index, actors: Vec::new(), stopped: Vec::new(), values: Vec::new() };
        let edges: Vec<_> = ([&stays].into_iter().chain(&self.graph.states[index].edges))
            .filter(|edge| edge.actors == actors && edge.stopped == stopped)
            .filter(|edge| self.states[edge.to].is_like(&step.after, debts))
            .collect();
        let candidates: Vec<Candidate<'_>> =
            edges.iter().map(|edge| (&self.states[edge.to], &edge.values[..])).collect();
        let cover = self
            .stepper
            .reasoner
            .cover(&step.case, |reasoner| find(task, &step.after, &candidates, reasoner))?;
        for (case, found) in cover {
            let Some(found) = found else {
                let what = if actors.is_empty() {
                    "further motion".to_owned()
                } else {
                    format!("a step of the robots {actors:?}")
                };
                // A sound search may have listed the rest of a move after the step that began it.
                let is_false = case.has_point
                    && (!actors.is_empty() || debts.owed & !self.states[index].debts.owed != 0)
                    && candidates.iter().all(|candidate| candidate.0.is_determined());
                return Err(
                    Refusal::new(format!("{what} can end in no listed state")).false_if(is_false)
                );
            };
            let actors = actors.iter().fold(0, |all, actor| all | 1 << actor);
            let (to, after) = (edges[found].to, step.after.slots());
            self.loops.add(Arrow {
                from: index,
                to,
                actors,
                has_stop: !stopped.is_empty(),
                case,
                after,
            });
        }
        Ok(())
    }
}

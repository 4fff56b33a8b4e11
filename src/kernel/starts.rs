//! Checks that each configuration with which a stage can begin is in one of the stage's roots.

use std::collections::BTreeSet;

use super::cases::{Case, Outcome, Reasoner, Stop};
use super::evidence::Oracle;
use super::format::{Graph, Lights, Movement, Starts};
use super::interpreter::Interpreter;
use super::listing::{Candidate, Debts, MAX_VARIABLES, State, damaged, find};
use super::numbers::{Number, Numbers, Point, members};
use super::refusal::Refusal;
use super::swarm::{Robot, Swarm};
use super::task::{Goals, Task};
use crate::exact::{self, Signs};
use crate::lang::ClaimKind;

const MAX_LIGHTINGS: usize = 1 << 20;

pub(super) fn check(
    task: &Task<'_>,
    stage: usize,
    inherited: Goals,
    graphs: &[(usize, &Graph)],
    oracle: &dyn Oracle,
) -> Result<(), Refusal> {
    let (mut reasoner, mut roots) = (Reasoner::new(oracle, MAX_VARIABLES), Vec::new());
    for (_, graph) in graphs {
        for root in BTreeSet::from_iter(&graph.roots) {
            let listed = graph.states.get(*root).ok_or_else(|| damaged("a root is missing"))?;
            roots.push(State::read(task, graph, listed, inherited, &mut reasoner)?);
        }
    }
    let given = match &task.setting.starts {
        Starts::One(robots) if stage == 0 => Some(&robots[..]),
        Starts::One(_) | Starts::Every | Starts::From(_) => None,
    };
    let mut swarm = general_swarm(task, given, &mut reasoner.numbers)?;
    let placements = reasoner.cover(&Case::everything(), |reasoner| {
        require_start(task, &swarm, given.is_none(), reasoner)
    })?;
    for lights in lightings(task, stage, given)? {
        swarm.robots.iter_mut().zip(&lights).for_each(|(robot, light)| robot.light = *light);
        let is_covered = |reasoner: &mut Reasoner<'_>| {
            let Some(owed) = first_debts(task, stage, &swarm, reasoner)? else { return Ok(true) };
            let alike = roots.iter().filter(|root| root.is_like(&swarm, Debts { owed, inherited }));
            let candidates: Vec<Candidate<'_>> = alike.map(|root| (root, &[][..])).collect();
            Ok(find(task, &swarm, &candidates, reasoner)?.is_some())
        };
        for (case, ()) in &placements {
            let cover = reasoner.cover(case, is_covered)?;
            if let Some((case, _)) = cover.iter().find(|(_, is_covered)| !is_covered) {
                let lights: Vec<&str> =
                    lights.iter().map(|own| &task.model.lights[usize::from(*own)][..]).collect();
                let reason = format!(
                    "stage {stage} can begin in no listed state, with the lights {}",
                    lights.join(", ")
                );
                let is_false = case.has_point && roots.iter().all(State::is_determined);
                return Err(Refusal::new(reason).false_if(is_false));
            }
        }
    }
    Ok(())
}

/// Robots at rest, with a variable for each choice of the adversary that can matter.
fn general_swarm(
    task: &Task<'_>,
    given: Option<&[(exact::Point, Option<String>)]>,
    numbers: &mut Numbers<'_>,
) -> Result<Swarm, Refusal> {
    let (n, mut count) = (task.proof.n, 0);
    if given.is_some_and(|robots| robots.len() != n)
        || task.proof.pattern.as_ref().is_some_and(|own| own.len() != n)
    {
        return Err(damaged("the start or the pattern has the wrong number of points"));
    }
    let mut variable = |numbers: &mut Numbers<'_>, matters: bool, otherwise: Number| {
        count += 1;
        if matters { numbers.variable(count) } else { Ok(otherwise) }
    };
    let (zero, one) = (Number::ZERO, Number::ONE);
    let delta = match &task.setting.movement {
        Movement::Delta(delta) => numbers.constant(delta.clone())?,
        movement => variable(numbers, *movement == Movement::EveryDelta, one)?,
    };
    let (mut pattern, mut robots) = (Vec::new(), Vec::new());
    for index in 0..n {
        pattern.push(match &task.proof.pattern {
            Some(points) => numbers.point(&points[index])?,
            None => [variable(numbers, true, zero)?, variable(numbers, true, zero)?],
        });
    }
    for index in (0..n).rev() {
        let along = variable(numbers, task.unit_matters || task.rotation_matters, one)?;
        let axis = [along, variable(numbers, task.rotation_matters, zero)?];
        let side = variable(numbers, task.side_matters, one)?;
        // The robots are numbered in the order of their positions. If nothing can notice, the last
        // is at the origin, and the swarm is turned so that an edge of its hull is upright there.
        let is_at_origin = task.proof.shifts && index + 1 == n;
        let is_upright = is_at_origin || (task.may_turn && index + 2 == n);
        let at = match given {
            Some(robots) => numbers.point(&robots[index].0)?,
            None => {
                [variable(numbers, !is_upright, zero)?, variable(numbers, !is_at_origin, zero)?]
            }
        };
        let leads = vec![0; if task.bound.is_some() { n } else { 0 }];
        robots.insert(0, Robot { leads, ..Robot::new(axis, side, at) });
    }
    Ok(Swarm { delta, pattern, has_pattern: task.proof.pattern.is_some(), robots })
}

fn require_start(
    task: &Task<'_>,
    swarm: &Swarm,
    is_sorted: bool,
    reasoner: &mut Reasoner<'_>,
) -> Outcome<()> {
    reasoner.require(swarm.delta, Signs::POSITIVE)?;
    for Robot { axis, .. } in &swarm.robots {
        let size =
            if task.rotation_matters { reasoner.numbers.dot(*axis, *axis)? } else { axis[0] };
        reasoner.require(size, Signs::POSITIVE)?;
    }
    let positions: Vec<Point> = swarm.robots.iter().map(|robot| robot.at).collect();
    if is_sorted { reasoner.require_sorted(&positions, task.allows_stacks()) } else { Ok(()) }
}

/// Every way in which the robots can be lit when this stage begins.
fn lightings(
    task: &Task<'_>,
    stage: usize,
    given: Option<&[(exact::Point, Option<String>)]>,
) -> Result<Vec<Vec<u8>>, Refusal> {
    let (n, colours) = (task.proof.n, task.model.lights.len());
    let is_family = stage > 0 || matches!(task.setting.starts, Starts::From(_));
    let mut all: Vec<Vec<u8>> = match if is_family { Lights::Any } else { task.setting.lights } {
        Lights::First => vec![vec![0; n]],
        Lights::Same => (0..colours).map(|light| vec![light as u8; n]).collect(),
        Lights::Any => {
            let count = colours.checked_pow(n as u32).filter(|count| *count <= MAX_LIGHTINGS);
            let count =
                count.ok_or_else(|| Refusal::new("there are too many ways to light the robots"))?;
            let digits = |number: usize| {
                (0..n as u32).map(|k| (number / colours.pow(k) % colours) as u8).collect()
            };
            (0..count).map(digits).collect()
        }
    };
    for (index, name) in
        given.into_iter().flatten().enumerate().filter_map(|(k, own)| Some((k, own.1.as_ref()?)))
    {
        let light = task.model.light(name).map_err(|error| damaged(&error.to_string()))?;
        all.iter_mut().for_each(|lights| lights[index] = light.0);
    }
    all.sort_unstable();
    all.dedup();
    Ok(all)
}

/// The goals that are owed from the start; `None` if the stage does not begin with this configuration.
fn first_debts(
    task: &Task<'_>,
    stage: usize,
    swarm: &Swarm,
    reasoner: &mut Reasoner<'_>,
) -> Result<Option<Goals>, Stop> {
    let mut interpreter = Interpreter::new(reasoner, task, swarm);
    for condition in &task.stages[stage] {
        if !interpreter.holds(condition, 0)? {
            return Ok(None);
        }
    }
    let mut owed = 0;
    for index in
        members(task.goals_where(|goal| stage == 0 && goal.claim.kind == ClaimKind::Eventually))
    {
        let goal = &task.goals[index];
        let is_given = goal
            .claim
            .hypothesis
            .as_ref()
            .map_or(Ok(true), |given| interpreter.holds(given, goal.subject))?;
        owed |= Goals::from(is_given) << index;
    }
    Ok(Some(owed))
}

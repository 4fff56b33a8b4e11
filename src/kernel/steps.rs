//! What each scheduler lets happen next.
//!
//! A step is one instant, followed by any amount of further motion. So each moment of an execution,
//! and not only those at which something happens, is in the result of some step.
//!
//! Events that share an instant lead to the same state as the same events in turn, looks first, so
//! they are usually taken in turn. They are taken together where that makes a difference: if looks
//! change lights at once or are counted, and if a goal could be met in a state between them.

use std::rc::Rc;

use super::cases::{Case, Constraint, Cover, Facts, Outcome, Reasoner, Stop, defined};
use super::format::{Movement, Phase, Scheduler};
use super::interpreter::{Decision, Interpreter};
use super::numbers::{Number, Point};
use super::refusal::Refusal;
use super::swarm::{Robot, Swarm};
use super::task::Task;
use crate::exact::Signs;
use crate::hash::FastMap;

const MAX_STEPS: usize = 200_000;

/// What one robot does in a step.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Deed {
    /// A look that decides nothing.
    IdleLook,
    Look,
    /// It changes its light, or sets off.
    Proceed,
    Arrive,
    /// A non-rigid move ends where the robot is.
    Stop,
    /// It ends further on, at the instant at which another robot arrives.
    StopFurther,
    Crash,
}

#[derive(Clone)]
pub(super) struct Step {
    pub case: Case,
    pub after: Swarm,
    pub deeds: Vec<(usize, Deed)>,
}

/// How many of the robots that can take part in a step do.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Quorum {
    One,
    Any,
    All,
}

/// All that a look depends on: the case, the looker, the lights, and the numbers that it can read.
type View = (Facts, usize, Vec<u8>, Vec<Point>);

pub(super) struct Stepper<'a> {
    pub task: &'a Task<'a>,
    pub reasoner: Reasoner<'a>,
    /// The variable for where robot 0 gets to in a step. Those of the others follow.
    pub first_onward: usize,
    pub looks: FastMap<View, Rc<Cover<Vec<Decision>>>>,
}

/// The robot after its pending change of light or, failing that, after its pending start.
pub(super) fn proceeded(robot: &Robot) -> Option<Robot> {
    let (light, phase) = match robot.phase {
        Phase::Decided { light, moves } => (light, if moves { Phase::Ready } else { Phase::Idle }),
        Phase::Ready => (robot.light, Phase::Moving),
        Phase::Idle | Phase::Moving | Phase::Crashed => return None,
    };
    Some(Robot { light, phase, ..robot.clone() })
}

impl Step {
    pub fn actors(&self, which: impl Fn(Deed) -> bool) -> Vec<usize> {
        self.deeds.iter().filter(|own| which(own.1)).map(|own| own.0).collect()
    }

    pub fn stopped(&self) -> Vec<usize> {
        self.actors(|deed| matches!(deed, Deed::Stop | Deed::StopFurther))
    }

    fn has(&self, deed: Deed) -> bool {
        self.deeds.iter().any(|own| own.1 == deed)
    }
}

impl Stepper<'_> {
    /// The instants that can come next. With `is_joint`, also those that several events share.
    pub fn instants(
        &mut self,
        swarm: &Swarm,
        case: &Case,
        is_joint: bool,
    ) -> Result<Vec<Step>, Refusal> {
        let Task { setting, bound, .. } = self.task;
        let lookers = match setting.scheduler {
            Scheduler::RoundRobin | Scheduler::Centralized => Quorum::One,
            Scheduler::Fsync => Quorum::All,
            Scheduler::Ssync | Scheduler::LcAtomic => Quorum::Any,
            Scheduler::MoveAtomic | Scheduler::Async if bound.is_some() => Quorum::Any,
            Scheduler::MoveAtomic | Scheduler::Async => Quorum::One,
        };
        let enders = if self.task.has_rounds() { Quorum::All } else { Quorum::One };
        // A look sees what stood before its instant, so it shares none with the end of a move.
        let mut kinds: Vec<(&[Deed], Quorum)> = match is_joint {
            true => vec![
                (&[Deed::Look, Deed::Proceed], Quorum::Any),
                (&[Deed::Arrive, Deed::Proceed], Quorum::Any),
            ],
            false => vec![
                (&[Deed::Look], lookers),
                (&[Deed::Proceed], Quorum::One),
                (&[Deed::Arrive], enders),
            ],
        };
        if swarm.robots.iter().filter(|own| own.phase == Phase::Crashed).count() < setting.crashes {
            kinds.push((&[Deed::Crash], Quorum::One));
        }
        let mut steps = Vec::new();
        for (deeds, quorum) in kinds {
            for mut step in self.combinations(swarm, case, deeds, quorum, is_joint)? {
                // Looks that decide nothing change nothing, unless a bound counts them. Without an
                // arrival, a stop further on is a plain stop from a later point of this state.
                let is_idle =
                    step.deeds.iter().all(|own| own.1 == Deed::IdleLook && bound.is_none());
                let is_needless = step.has(Deed::StopFurther) && !step.has(Deed::Arrive);
                if !is_idle && !is_needless && self.count_looks(&mut step) {
                    steps.push(step);
                }
            }
        }
        Ok(steps)
    }

    /// Each way for a quorum of the robots to do one of `deeds` at once.
    fn combinations(
        &mut self,
        swarm: &Swarm,
        case: &Case,
        deeds: &[Deed],
        quorum: Quorum,
        is_joint: bool,
    ) -> Result<Vec<Step>, Refusal> {
        let mut steps = vec![Step { case: case.clone(), after: swarm.clone(), deeds: Vec::new() }];
        for (index, robot) in swarm.robots.iter().enumerate() {
            let deed = match robot.phase {
                Phase::Crashed => continue,
                _ if deeds == [Deed::Crash] => Deed::Crash,
                Phase::Idle if self.task.looks_wait_for_movers() && swarm.has_mover() => continue,
                Phase::Idle => Deed::Look,
                Phase::Decided { .. } | Phase::Ready => Deed::Proceed,
                Phase::Moving => Deed::Arrive,
            };
            if !deeds.contains(&deed) {
                continue;
            }
            let mut joined = Vec::new();
            for step in steps.iter().filter(|step| quorum != Quorum::One || step.deeds.is_empty()) {
                for (case, (deed, next)) in self.ways(swarm, &step.case, index, deed, is_joint)? {
                    // An idle look need not be part of a step, unless all must look or it is counted.
                    if deed == Deed::IdleLook && quorum != Quorum::All && self.task.bound.is_none()
                    {
                        continue;
                    }
                    // In a joint step, a robot may go on to light up and to set off at once.
                    let chain = std::iter::successors(Some(next), |own| {
                        proceeded(own).filter(|_| is_joint)
                    });
                    for next in chain {
                        let mut step = Step { case: case.clone(), ..step.clone() };
                        step.after.robots[index] = next;
                        step.deeds.push((index, deed));
                        joined.push(step);
                    }
                }
                if joined.len() > MAX_STEPS {
                    return Err(Refusal::new("a state has too many steps"));
                }
            }
            if quorum == Quorum::All { steps = joined } else { steps.append(&mut joined) }
        }
        Ok(steps)
    }

    /// How one robot may be after a deed of this kind, in each case.
    pub fn ways(
        &mut self,
        swarm: &Swarm,
        case: &Case,
        index: usize,
        deed: Deed,
        is_joint: bool,
    ) -> Result<Cover<(Deed, Robot)>, Refusal> {
        let (robot, mut ways) = (&swarm.robots[index], Vec::new());
        match deed {
            Deed::IdleLook | Deed::Look => {
                for (case, decisions) in self.look(swarm, case, index)?.iter() {
                    let way =
                        |decision: &Decision| (case.clone(), self.after_look(robot, *decision));
                    ways.extend(decisions.iter().map(way));
                }
            }
            Deed::Proceed => ways.extend(proceeded(robot).map(|next| (case.clone(), (deed, next)))),
            Deed::Crash => {
                let crashed = Robot { phase: Phase::Crashed, ..robot.at_rest(robot.at) };
                ways.push((case.clone(), (deed, crashed)));
            }
            Deed::Arrive | Deed::Stop | Deed::StopFurther => {
                ways.push((case.clone(), (Deed::Arrive, robot.at_rest(robot.to))));
                let mut stops = vec![(case.clone(), robot.at, Deed::Stop)];
                if self.task.setting.movement == Movement::Rigid {
                    stops.clear();
                } else if is_joint {
                    let further = self.further_on(case, index, robot)?.into_iter();
                    stops.extend(further.map(|(case, at)| (case, at, Deed::StopFurther)));
                }
                for (case, at, deed) in stops {
                    let numbers = &mut self.reasoner.numbers;
                    let least = numbers.times(swarm.delta, swarm.delta)?;
                    let gone = numbers.distance_squared(robot.from, at)?;
                    let excess = numbers.minus(gone, least)?;
                    let cases = self.reasoner.assume(&case, &[(excess, Signs::NOT_NEGATIVE)])?;
                    ways.extend(cases.into_iter().map(|case| (case, (deed, robot.at_rest(at)))));
                }
            }
        }
        Ok(ways)
    }

    fn after_look(&self, robot: &Robot, (light, to): Decision) -> (Deed, Robot) {
        let phase = Phase::Decided { light, moves: to.is_some() };
        let mut next = Robot { phase, to: to.unwrap_or(robot.at), ..robot.clone() };
        let has_rounds = self.task.has_rounds();
        if has_rounds || self.task.setting.scheduler == Scheduler::LcAtomic || light == robot.light
        {
            next = proceeded(&next).unwrap_or(next);
        }
        if has_rounds {
            next = proceeded(&next).unwrap_or(next);
        }
        (if (light, to) == (robot.light, None) { Deed::IdleLook } else { Deed::Look }, next)
    }

    /// What a robot may decide in each case. The rule must have a value in all of them, unless the
    /// bound forbids this look whoever joins it.
    pub fn look(
        &mut self,
        swarm: &Swarm,
        case: &Case,
        index: usize,
    ) -> Result<Rc<Cover<Vec<Decision>>>, Refusal> {
        let (task, robot) = (self.task, &swarm.robots[index]);
        let mut points = vec![robot.axis, [robot.side, Number::ONE]];
        points.extend(swarm.robots.iter().map(|own| own.at).chain(swarm.pattern.iter().copied()));
        let view =
            (case.facts.clone(), index, swarm.robots.iter().map(|own| own.light).collect(), points);
        let cover = match self.looks.get(&view) {
            Some(known) => known.clone(),
            None => {
                let decide = |reasoner: &mut Reasoner<'_>| {
                    Ok(defined(Interpreter::new(reasoner, task, swarm).decisions(index))?
                        .unwrap_or_default())
                };
                let cover = Rc::new(self.reasoner.cover(case, decide)?);
                self.looks.insert(view, cover.clone());
                cover
            }
        };
        let is_alone =
            matches!(task.setting.scheduler, Scheduler::RoundRobin | Scheduler::Centralized);
        let is_waiting = |(other, lead): (&Robot, &u8)| {
            Some(*lead) >= task.bound && (is_alone || other.phase != Phase::Idle)
        };
        match cover.iter().find(|(_, decisions)| decisions.is_empty()) {
            Some((case, _)) if !swarm.robots.iter().zip(&robot.leads).any(is_waiting) => {
                let reason = format!("the rule may have no value for robot {index}");
                Err(Refusal::new(reason).false_if(case.has_point && task.bound.is_none()))
            }
            _ => Ok(cover),
        }
    }

    /// Updates who has overtaken whom, and says whether the bound allows the step. Looks at one
    /// instant do not overtake each other, and nobody waits for a robot that has crashed.
    fn count_looks(&self, step: &mut Step) -> bool {
        let Some(bound) = self.task.bound else { return true };
        let lookers = step.actors(|deed| matches!(deed, Deed::Look | Deed::IdleLook));
        let has_crashed: Vec<bool> =
            step.after.robots.iter().map(|own| own.phase == Phase::Crashed).collect();
        for (index, robot) in step.after.robots.iter_mut().enumerate() {
            for (other, lead) in robot.leads.iter_mut().enumerate() {
                if has_crashed[index] || has_crashed[other] || lookers.contains(&other) {
                    *lead = 0;
                } else if lookers.contains(&index) && *lead >= bound {
                    return false;
                } else if lookers.contains(&index) {
                    *lead += 1;
                }
            }
        }
        true
    }

    /// The step followed by any amount of motion, and then by the shift that the proof asks for.
    pub fn with_motion(&mut self, step: Step) -> Result<Vec<Step>, Refusal> {
        let mut steps = vec![step];
        for index in 0..self.task.proof.n {
            for step in std::mem::take(&mut steps) {
                let robot = &step.after.robots[index];
                if !robot.is_moving() {
                    steps.push(step);
                    continue;
                }
                for (case, at) in self.further_on(&step.case, index, robot)? {
                    let mut next = Step { case, ..step.clone() };
                    next.after.robots[index].at = at;
                    steps.push(next);
                }
            }
        }
        for Step { after, .. } in steps.iter_mut().filter(|_| self.task.proof.shifts) {
            let origin = after.robots[after.robots.len() - 1].from;
            for robot in &mut after.robots {
                for point in [&mut robot.from, &mut robot.to, &mut robot.at] {
                    *point = self.reasoner.numbers.way(origin, *point)?;
                }
            }
        }
        Ok(steps)
    }

    /// Any point on the rest of a mover's way. It is named by a new variable: its coordinate on an
    /// axis along which the mover really moves.
    fn further_on(
        &mut self,
        case: &Case,
        index: usize,
        robot: &Robot,
    ) -> Result<Cover<Point>, Refusal> {
        let way = self.reasoner.numbers.way(robot.from, robot.to)?;
        let onward = self.reasoner.numbers.variable(self.first_onward + index)?;
        let heading = |reasoner: &mut Reasoner<'_>| -> Outcome<(usize, Signs)> {
            let mut is_plain = |axis: usize| {
                Ok::<_, Stop>(
                    [Signs::POSITIVE, Signs::NEGATIVE]
                        .contains(&reasoner.possible_signs(way[axis])?),
                )
            };
            let by_y = match robot.by_y {
                Some(by_y) => by_y,
                None => !is_plain(0)? && is_plain(1)?,
            };
            for axis in if by_y { [1, 0] } else { [0, 1] } {
                let order = reasoner.order(way[axis], Number::ZERO)?;
                if order.is_ne() {
                    return Ok((axis, Signs::of(order)));
                }
            }
            // A robot whose destination is its position does not set off.
            Err(Stop::Excluded)
        };
        let mut points = Vec::new();
        for (case, (axis, direction)) in self.reasoner.cover(case, heading)? {
            let numbers = &mut self.reasoner.numbers;
            // In a round a robot waits at its destination. Otherwise, being there is its arrival.
            let before_end =
                if self.task.has_rounds() { direction.or(Signs::ZERO) } else { direction };
            let bounds: [Constraint; 2] = [
                (numbers.minus(onward, robot.at[axis])?, direction.or(Signs::ZERO)),
                (numbers.minus(robot.to[axis], onward)?, before_end),
            ];
            let gone = numbers.minus(onward, robot.from[axis])?;
            let Some(share) = numbers.over(gone, way[axis])? else { continue };
            let offset = numbers.scaled(way, share)?;
            let at = numbers.sum(robot.from, offset)?;
            points.extend(self.reasoner.assume(&case, &bounds)?.into_iter().map(|case| (case, at)));
        }
        Ok(points)
    }
}

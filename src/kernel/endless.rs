//! Checks that a run can go on for ever without meeting a goal, although no state need recur.
//!
//! The evidence is a set of placements and a round in which every robot takes a turn. If the round
//! leads from each member of the set to a member, with the same lights, and misses the goal on its
//! way, then it can be repeated for ever.

use super::cases::{Case, Constraint, Reasoner, defined};
use super::evidence::Oracle;
use super::format::{Face, Lights, Movement, Phase, Proof, Scheduler, Setting, Starts};
use super::interpreter::Interpreter;
use super::listing::{damaged, signs};
use super::numbers::{Number, Numbers};
use super::refusal::Refusal;
use super::steps::{Deed, Step, Stepper, proceeded};
use super::swarm::{Robot, Swarm};
use super::task::Task;
use crate::exact::{Frame, Point};
use crate::lang::{Claim, ClaimKind, Light, Model};

const MAX_CASES: usize = 2000;
const MAX_FACES: usize = 1000;

/// A round that begins and ends with all robots stable.
pub(crate) struct Round<'a> {
    pub model: &'a Model,
    pub scheduler: Scheduler,
    pub claim: &'a Claim,
    pub subject: usize,
    /// Sorted and shifted, with a point for each robot.
    pub pattern: &'a [Point],
    pub robots: Vec<(Light, Frame)>,
    /// The robots of a turn look at one instant, and then light up, set off and arrive together.
    pub turns: Vec<Vec<usize>>,
}

/// The indices of the faces that the round may cross, if it starts anywhere within all of them.
/// With none, the set is kept. It is refused if the round may meet the goal or end in other lights.
pub(crate) fn crossed_faces(
    round: &Round<'_>,
    faces: &[Face],
    oracle: &dyn Oracle,
) -> Result<Vec<usize>, Refusal> {
    let Round { model, scheduler, claim, turns, .. } = round;
    let n = round.robots.len();
    let is_allowed = |turn: &Vec<usize>| match scheduler {
        Scheduler::Fsync => turn.len() == n,
        Scheduler::RoundRobin | Scheduler::Centralized => turn.len() == 1,
        Scheduler::Ssync | Scheduler::LcAtomic | Scheduler::MoveAtomic | Scheduler::Async => true,
    };
    if !turns.iter().all(is_allowed) || (0..n).any(|robot| !turns.concat().contains(&robot)) {
        return Err(Refusal::new("the scheduler does not allow its turns, or a robot has none"));
    } else if faces.len() > MAX_FACES || faces.iter().any(|face| face.factors.len() != n) {
        return Err(damaged("the set has over 1000 conditions, or one for other robots"));
    }
    let setting = Setting {
        scheduler: *scheduler,
        movement: Movement::Rigid,
        crashes: 0,
        bound: None,
        starts: Starts::Every,
        lights: Lights::Any,
        ignore_assumptions: true,
    };
    let (claims, cuts, graphs) = (vec![claim.name.clone()], Vec::new(), Vec::new());
    let proof = Proof { n, pattern: None, claims, shifts: false, cuts, graphs };
    let (task, reasoner) = (&Task::new(model, &setting, &proof)?, Reasoner::new(oracle, 0));
    let mut stepper = Stepper { task, reasoner, first_onward: 2 * n, looks: Default::default() };
    stepper.reasoner.first_root = 3 * n;

    let first = round.general_swarm(&mut stepper.reasoner.numbers)?;
    let within = constraints(faces, &first, &mut stepper.reasoner.numbers)?;
    let begin = |case: Case| Step { case, after: first.clone(), deeds: Vec::new() };
    let mut steps: Vec<Step> =
        stepper.reasoner.assume(&Case::everything(), &within)?.into_iter().map(begin).collect();
    steps.iter().try_for_each(|step| round.require_missed(&mut stepper, step))?;
    for turn in turns {
        let each = steps.iter().map(|step| round.take_turn(&mut stepper, step, turn));
        steps = each.collect::<Result<Vec<_>, _>>()?.concat();
        if steps.len() > MAX_CASES {
            return Err(Refusal::new("there are too many cases"));
        }
    }
    let mut crossed = Vec::new();
    for Step { case, after, .. } in &steps {
        if after.robots.iter().zip(&first.robots).any(|(a, b)| a.light != b.light) {
            return Err(Refusal::new("the round may end with other lights"));
        }
        let again = constraints(faces, after, &mut stepper.reasoner.numbers)?;
        for (index, (number, signs)) in again.into_iter().enumerate() {
            if !crossed.contains(&index) && !stepper.reasoner.is_sure(case, number, signs)? {
                crossed.push(index);
            }
        }
    }
    Ok(crossed)
}

/// What the faces demand of the positions in `swarm`.
fn constraints(
    faces: &[Face],
    swarm: &Swarm,
    numbers: &mut Numbers<'_>,
) -> Result<Vec<Constraint>, Refusal> {
    let constraint = |face: &Face| {
        let mut sum = numbers.constant(face.bound.negated())?;
        for (factor, robot) in face.factors.iter().zip(&swarm.robots) {
            let factor = numbers.point(factor)?;
            let term = numbers.dot(factor, robot.at)?;
            sum = numbers.plus(sum, term)?;
        }
        Ok((sum, signs(&face.relation)?))
    };
    faces.iter().map(constraint).collect()
}

impl Round<'_> {
    /// The robots at rest, with a variable for each coordinate.
    fn general_swarm(&self, numbers: &mut Numbers<'_>) -> Result<Swarm, Refusal> {
        let mut robots = Vec::new();
        for (index, (light, frame)) in self.robots.iter().enumerate() {
            let at = [numbers.variable(2 * index)?, numbers.variable(2 * index + 1)?];
            let side = if frame.is_mirrored() { Number::MINUS_ONE } else { Number::ONE };
            robots.push(Robot { light: light.0, ..Robot::new(numbers.point(&frame.x)?, side, at) });
        }
        let pattern =
            self.pattern.iter().map(|own| numbers.point(own)).collect::<Result<_, _>>()?;
        Ok(Swarm { delta: Number::ONE, pattern, has_pattern: true, robots })
    }

    /// The results of a turn, whatever its robots decide.
    fn take_turn(
        &self,
        stepper: &mut Stepper<'_>,
        before: &Step,
        turn: &[usize],
    ) -> Result<Vec<Step>, Refusal> {
        let mut steps = vec![before.clone()];
        for &robot in turn {
            for step in std::mem::take(&mut steps) {
                let ways = stepper.ways(&before.after, &step.case, robot, Deed::Look, false)?;
                for (case, (_, next)) in ways {
                    let mut step = Step { case, ..step.clone() };
                    step.after.robots[robot] = next;
                    steps.push(step);
                }
                if steps.len() > MAX_CASES {
                    return Err(Refusal::new("there are too many cases"));
                }
            }
        }
        // An `eventually always` is refuted by missing its goal once in each round.
        let must_miss = self.claim.kind != ClaimKind::EventuallyAlways;
        for step in &mut steps {
            // After the looks come the lights, then the starts, and then the arrivals.
            for stage in 0..4 {
                for robot in &mut step.after.robots {
                    match (stage, robot.phase) {
                        (1, Phase::Decided { .. }) | (2, Phase::Ready) => {
                            *robot = proceeded(robot).unwrap_or_else(|| robot.clone());
                        }
                        (3, _) => *robot = robot.at_rest(robot.to),
                        _ => {}
                    }
                }
                if must_miss {
                    let moments = stepper.with_motion(step.clone())?;
                    moments.iter().try_for_each(|own| self.require_missed(stepper, own))?;
                }
            }
        }
        Ok(steps)
    }

    fn require_missed(&self, stepper: &mut Stepper<'_>, step: &Step) -> Result<(), Refusal> {
        let task = stepper.task;
        let cover = stepper.reasoner.cover(&step.case, |reasoner| {
            let mut interpreter = Interpreter::new(reasoner, task, &step.after);
            defined(interpreter.holds(&self.claim.body, self.subject))
        })?;
        match cover.iter().all(|(_, is_met)| *is_met == Some(false)) {
            true => Ok(()),
            false => Err(Refusal::new("the goal may be met on the way")),
        }
    }
}

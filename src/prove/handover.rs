//! The symbolic form of a state at which the explicit search hands over.

use super::problem::Problem;
use super::roots::Root;
use super::state::{Body, Phase, Place, State};
use crate::error::Error;
use crate::exact::{Point, Signs};
use crate::explore::Handover;
use crate::symbolic::real::{self, Effort, Term};
use crate::world::{self, Obligation, Robot};

impl Problem<'_> {
    /// `frames` has the number in this problem's table for each frame of the explicit search.
    pub(super) fn roots_at(
        &self,
        handovers: &[Handover],
        frames: &[usize],
    ) -> Result<Vec<Root>, Error> {
        let Some(n) = handovers.first().map(|first| first.robots.len()) else {
            return Ok(Vec::new());
        };
        real::isolated(self.backing, || {
            let blank = self.unconditional(n, 0)?.next();
            let roots = |(handover, blank): (&Handover, &State)| {
                let states = self.states_at(handover, blank.clone(), frames).into_iter();
                let mut roots: Vec<Root> = states.map(|state| Root::of(0, &state, None)).collect();
                roots.iter_mut().for_each(|root| root.moves = handover.moves);
                roots
            };
            Ok(handovers.iter().zip(blank.iter().cycle()).flat_map(roots).collect())
        })
    }

    fn states_at(&self, handover: &Handover, mut state: State, frames: &[usize]) -> Vec<State> {
        let Handover { robots, owed, lookers, .. } = handover;
        let origin = robots
            .last()
            .filter(|_| self.translates)
            .map(|last| last.at.clone())
            .unwrap_or_default();
        let mut bounds = Vec::new();
        for (index, robot) in robots.iter().enumerate() {
            let [from, to] =
                [&robot.at, robot.destination()].map(|point| point.minus(&origin).lift());
            state.set_place(Place::From, index, &from);
            state.set_place(Place::To, index, &to);
            state.set_place(Place::At, index, &from);
            let phase = phase(robot);
            if let (Phase::Moving { axis, .. }, world::Phase::Moving { progress, .. }) =
                (phase, &robot.phase)
            {
                let slot = |place| state.layout().place(place, index) + axis;
                let [first, last] = [Place::From, Place::To].map(|place| state.slots[slot(place)]);
                let share = Term::variable(slot(Place::At)).minus(first).over(last.minus(first));
                let sign = |is_open| if is_open { Signs::POSITIVE } else { Signs::NOT_NEGATIVE };
                bounds
                    .push((share.minus(Term::constant(progress.at.clone())), sign(progress.open)));
                bounds.push((Term::ONE.minus(share), sign(!self.timing().has_rounds)));
                state.set_place(Place::At, index, &from.towards(&to, &real::Real(share)));
            }
            let frames = robot.frames.iter().map(|frame| frames[frame]).collect();
            state.mode.robots[index] = Body { light: robot.light, phase, frames };
        }
        state
            .mode
            .leads
            .iter_mut()
            .zip(robots)
            .for_each(|(leads, robot)| leads.clone_from(&robot.leads));
        let is_owed = |one: &Obligation| {
            owed.iter().any(|own| own.claim.name == one.claim.name && own.subject == one.subject)
        };
        let obligations = self.obligations(robots.len()).into_iter().enumerate();
        state.mode.owed =
            obligations.fold(0, |all, (index, one)| all | u128::from(is_owed(&one)) << index);
        state.mode.lookers.clone_from(lookers);
        let cases = state.conditions.assume_all(bounds, Effort::Full).into_iter();
        cases.flat_map(|conditions| state.with(conditions).normalized()).collect()
    }
}

fn phase(robot: &Robot) -> Phase {
    match &robot.phase {
        world::Phase::Idle => Phase::Idle,
        world::Phase::Crashed => Phase::Crashed,
        world::Phase::Decided { light, to } => {
            Phase::Decided { light: *light, moves: *to != robot.at }
        }
        world::Phase::Ready { .. } => Phase::Ready,
        world::Phase::Moving { to, .. } => {
            let Point { x, y } = to.minus(&robot.at);
            let (axis, way) = if x.is_zero() { (1, y) } else { (0, x) };
            Phase::Moving { axis, direction: Signs::of(way.sign()) }
        }
    }
}

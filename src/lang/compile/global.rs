//! What only claims can ask: where robots are in their cycles, and what they would decide.

use super::super::Status;
use super::{Env, Evaluable, Fault};

impl<N: Evaluable> Env<'_, N> {
    pub(super) fn status<T: Default>(
        &self,
        robot: usize,
        part: fn(Status<'_, N::Given>) -> T,
    ) -> T {
        self.global.map_or_else(T::default, |global| part(global.status(robot)))
    }

    pub(super) fn is_stable(&self) -> bool {
        (0..self.at.len()).all(|robot| self.status(robot, |status| status.stable))
    }

    /// Whether `robot`, looking now, would move or change its light.
    pub(super) fn acts(&mut self, robot: usize) -> bool {
        let swarm = self.swarm;
        !self.global.is_some_and(|global| global.never_acts(robot))
            && self.ask_frames(robot, |frame| match swarm.decide(robot, frame).outcome {
                Ok((light, to)) => Ok(light != swarm.lights[robot] || to != swarm.at[robot]),
                Err(Fault::Undefined(span, why)) => Err(Fault::NoDecision(span, why)),
                Err(fault) => Err(fault),
            })
    }

    /// The answer that all of a robot's possible frames give, or a request to tell them apart.
    pub(super) fn ask_frames<T: Default + PartialEq>(
        &mut self,
        robot: usize,
        question: impl Fn(&N::Frame) -> Result<T, Fault>,
    ) -> T {
        let Some(global) = self.global.filter(|_| self.spend(64)) else { return T::default() };
        let (table, possible) = global.frames(robot);
        let mut answers = possible.iter().map(|index| (index, question(&table[index])));
        let Some((_, first)) = answers.next() else { return T::default() };
        let differing =
            answers.filter(|(_, answer)| *answer != first).map(|(index, _)| index).collect();
        match first {
            Err(fault @ (Fault::Stopped | Fault::TooCostly(..))) => self.fail(fault),
            _ if differing != Default::default() => self.fail(Fault::Split(robot, differing)),
            first => first.unwrap_or_else(|fault| self.fail(fault)),
        }
    }
}

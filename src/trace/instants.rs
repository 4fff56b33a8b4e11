//! Which events of a trace may share an instant.
//!
//! Claims are judged before and after an instant, and not between its events. So an execution can
//! get past a state in which a goal would be met, such as the one between two changes of light.

use super::{Action, Event, Machine, Record};
use crate::world::{Lookers, Scheduler};

/// The events, grouped by instant.
pub(super) fn instants(events: &[Event]) -> impl Iterator<Item = &[Event]> {
    events.chunk_by(|_, next| next.together)
}

fn is_motion(event: &Event) -> bool {
    matches!(event.action, Action::Advance | Action::End | Action::Stop)
}

fn all_are(instant: &[Event], action: Action) -> bool {
    instant.iter().all(|event| event.action == action)
}

impl Machine<'_> {
    /// Whether these events can be the next instant. Each must also be legal by itself.
    pub(super) fn permits_at_once(&self, instant: &[Event]) -> Result<(), &'static str> {
        let require = |condition: bool, rule| if condition { Ok(()) } else { Err(rule) };
        require(
            instant.first().is_none_or(|first| !first.together),
            "the first event has nothing to happen together with",
        )?;
        if instant.len() < 2 || all_are(instant, Action::Advance) {
            return Ok(());
        }
        let timing = self.scheduler.timing();
        let looks = instant.iter().take_while(|event| event.action == Action::Look).count();
        let (looks, rest) = instant.split_at(looks);
        let is_first_look = |(index, look): (usize, &Event)| {
            looks[..index].iter().all(|earlier| earlier.robot != look.robot)
        };
        require(looks.iter().enumerate().all(is_first_look), "a robot looks once in an instant")?;
        if timing.has_rounds {
            return require(
                rest.is_empty() && timing.lookers != Lookers::One,
                "in a round, only advances, or the looks of several robots, happen together",
            );
        }
        require(
            rest.iter().all(|event| !matches!(event.action, Action::Look | Action::Crash)),
            "the looks of an instant come before its other events, and a crash is an instant by itself",
        )?;
        if !rest.iter().any(is_motion) {
            return Ok(());
        }
        let course = |event: &Event| self.bodies.get(event.robot)?.motion();
        let arrives = |event: &Event| {
            course(event).is_some_and(|course| {
                self.bodies[event.robot].at != course.to
                    && (event.action == Action::End || event.to.as_ref() == Some(&course.to))
            })
        };
        require(
            self.is_an_instant() && rest.iter().all(|own| is_motion(own) == course(own).is_some()),
            "a move takes time, so it cannot share an instant with the look or the start before it",
        )?;
        require(
            looks.is_empty() || self.model.sight.on_grid,
            "a look that sees the end of a move comes after it",
        )?;
        require(
            rest.iter().all(|event| event.action != Action::Advance) || rest.iter().any(arrives),
            "an advance shares an instant only with other advances, or with an arrival",
        )
    }
}

impl Record {
    /// Whether its events share instants, or its moves overlap, in a way that format 2 forbids, or
    /// its loop has a set.
    pub(super) fn needs_format_3(&self) -> bool {
        let timing = self.scheduler.timing();
        let is_new = |instant: &[Event]| {
            let is_old = all_are(instant, Action::Advance)
                || (timing.lookers != Lookers::One && all_are(instant, Action::Look));
            instant.len() > 1 && !is_old
        };
        let mut mover = None;
        let interrupts_a_move = |event: &Event| {
            let is_another = mover.is_some_and(|mover| mover != event.robot);
            match event.action {
                Action::Start => mover = Some(event.robot),
                Action::End | Action::Stop | Action::Crash if !is_another => mover = None,
                _ => {}
            }
            is_another && event.action != Action::Crash
        };
        instants(&self.events).any(is_new)
            || self.cycle.as_ref().is_some_and(|cycle| cycle.within.is_some())
            || (self.scheduler == Scheduler::MoveAtomic
                && self.events.iter().any(interrupts_a_move))
    }
}

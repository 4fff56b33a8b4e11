//! Holds the looks of a trace against `--bound`.

use super::instants::instants;
use super::{Action, Event, Machine, Record, Rejection};
use crate::lang::Model;

/// Counts, for each robot, the looks of each other robot since its own last.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Overtaking {
    bound: Option<u8>,
    /// `None` for a robot that has crashed.
    waits: Vec<Option<Vec<usize>>>,
}

impl Overtaking {
    pub fn new(record: &Record) -> Overtaking {
        let (n, bound) = (record.robots.len(), record.scheduler.bound(record.bound));
        let is_binding = bound.is_some() && record.scheduler != crate::world::Scheduler::Fsync;
        Overtaking { bound, waits: vec![Some(vec![0; n]); if is_binding { n } else { 0 }] }
    }

    /// Takes events that happen at one instant, or says which robot they keep waiting too long.
    pub fn take(&mut self, instant: &[Event]) -> Result<(), String> {
        let Some(bound) = self.bound else { return Ok(()) };
        let does = |robot, action| {
            instant.iter().any(|event| (event.robot, event.action) == (robot, action))
        };
        for (robot, waits) in self.waits.iter_mut().enumerate() {
            waits.take_if(|_| does(robot, Action::Crash));
            for (other, looks) in waits.iter_mut().flatten().enumerate() {
                *looks += usize::from(does(other, Action::Look));
                if does(robot, Action::Look) || does(other, Action::Crash) {
                    *looks = 0;
                } else if *looks > usize::from(bound) {
                    return Err(format!(
                        "robot {other} looks {looks} times while robot {robot} waits, and the bound is {bound}"
                    ));
                }
            }
        }
        Ok(())
    }

    /// Holds a whole trace against the bound. Every robot looks in a fair loop, so two turns of it
    /// show every wait.
    pub fn confirm(record: &Record) -> Result<(), Rejection> {
        let (mut overtaking, events) = (Overtaking::new(record), &record.events);
        for mut index in [0].into_iter().chain(record.cycle.as_ref().map(|cycle| cycle.start)) {
            for instant in instants(events.get(index..).unwrap_or_default()) {
                overtaking
                    .take(instant)
                    .map_err(|reason| Rejection { event: Some(index), reason })?;
                index += instant.len();
            }
        }
        Ok(())
    }
}

impl Record {
    /// The trace, which ends in an undefined look, with looks put before that one by which the
    /// robots that have waited longest make way for it, if the bound needs them to.
    pub fn making_way(mut self, model: &Model) -> Record {
        let last_look = |robot: usize| {
            self.events.iter().rposition(|own| (own.robot, own.action) == (robot, Action::Look))
        };
        let mut waiting: Vec<usize> = (0..self.robots.len()).collect();
        waiting.sort_by_key(|robot| last_look(*robot));
        let (Ok(mut machine), Some(undefined)) = (Machine::new(model, &self), self.events.pop())
        else {
            return self;
        };
        self.events.iter().for_each(|event| _ = machine.apply(event));
        self.events.push(undefined);
        for robot in waiting {
            if Overtaking::confirm(&self).is_err() && machine.permits(robot, Action::Look).is_ok() {
                let look = machine.look_event(robot);
                _ = machine.apply(&look);
                self.events.insert(self.events.len() - 1, look);
            }
        }
        self
    }
}

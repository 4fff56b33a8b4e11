//! A trace with its decisions left out, so that it still means something after an edit.

use crate::exact::Rat;
use crate::trace::{Action, Event, Machine, Record};

/// One event, as an instruction to its robot.
#[derive(Clone, PartialEq)]
pub(super) struct Cue {
    pub robot: usize,
    pub action: Action,
    /// For an advance, the share of the whole move that is done after it.
    pub progress: Rat,
    /// For a look, which of the robot's rulings it takes.
    pub ruling: usize,
    /// Whether it shares the instant of the event before.
    pub joins: bool,
    /// A look that decided nothing.
    pub is_idle: bool,
    pub in_loop: bool,
}

/// The cues of a legal trace, one for each event.
pub(super) fn script(start: &Machine<'_>, record: &Record) -> Vec<Cue> {
    let mut bodies: Vec<_> = start.bodies.iter().map(|body| (&body.at, &body.at)).collect();
    let mut at: Vec<_> = start.bodies.iter().map(|body| &body.at).collect();
    let mut lights: Vec<_> = record.robots.iter().map(|robot| Some(&robot.light)).collect();
    let (mut cues, mut machine) =
        (Vec::new(), start.model.is_nondeterministic().then(|| start.clone()));
    for (index, event) in record.events.iter().enumerate() {
        let mut cue = Cue::new(event.robot, event.action);
        cue.in_loop = record.cycle.as_ref().is_some_and(|cycle| index >= cycle.start);
        cue.joins = event.together;
        if let Some(machine) = &mut machine {
            let looks = if event.action == Action::Look {
                machine.look_events(event.robot)
            } else {
                Vec::new()
            };
            cue.ruling = looks
                .iter()
                .position(|look| (&look.light, &look.to) == (&event.light, &event.to))
                .unwrap_or(0);
            _ = machine.apply(event);
        }
        let (from, to) = bodies[event.robot];
        match (event.action, &event.to) {
            (Action::Look, Some(to)) => {
                cue.is_idle = to == at[event.robot] && event.light.as_ref() == lights[event.robot];
                bodies[event.robot] = (at[event.robot], to);
                lights[event.robot] = event.light.as_ref();
            }
            (Action::Advance, Some(reached)) => {
                let way = to.minus(from);
                cue.progress =
                    reached.minus(from).dot(&way).checked_div(&way.dot(&way)).unwrap_or_default();
                at[event.robot] = reached;
            }
            (Action::End, _) => at[event.robot] = to,
            _ => {}
        }
        cues.push(cue);
    }
    cues
}

/// The indices of the cues of each look-compute-move cycle, in the order of their looks.
/// A crash counts as a cycle.
pub(super) fn cycles(script: &[Cue], robots: usize) -> Vec<Vec<usize>> {
    let (mut cycles, mut current) = (Vec::<Vec<usize>>::new(), vec![0; robots]);
    for (index, cue) in script.iter().enumerate() {
        if matches!(cue.action, Action::Look | Action::Crash) {
            current[cue.robot] = cycles.len();
            cycles.push(Vec::new());
        }
        cycles[current[cue.robot]].push(index);
    }
    cycles
}

impl Cue {
    pub fn new(robot: usize, action: Action) -> Cue {
        Cue {
            robot,
            action,
            progress: Rat::ZERO,
            ruling: 0,
            joins: false,
            is_idle: false,
            in_loop: false,
        }
    }

    /// The next event on the way to doing as it says, and whether that event completes it. A robot
    /// first catches up on its cycle; `None` if the cue no longer applies.
    pub fn next_event(&self, machine: &Machine<'_>) -> Option<(Event, bool)> {
        let (robot, body) = (self.robot, &machine.bodies[self.robot]);
        let due = body.next_action();
        let event = match (self.action, due, body.motion()) {
            (Action::Crash, ..) => Event::new(robot, Action::Crash),
            (Action::Look, Action::Look, _) => {
                machine.permits(robot, Action::Look).ok()?;
                let mut looks = machine.look_events(robot);
                looks.swap_remove(self.ruling.min(looks.len() - 1))
            }
            (_, Action::Look, _)
            | (Action::Light, Action::Start | Action::End, _)
            | (Action::Start, Action::End, _) => return None,
            (Action::Advance, _, Some(course)) => {
                Event::advance(robot, course.from.towards(&course.to, &self.progress))
            }
            (Action::Stop, Action::End, _) => Event::new(robot, Action::Stop),
            _ => Event::new(robot, due),
        };
        let completes = event.action == self.action;
        Some((event, completes))
    }
}

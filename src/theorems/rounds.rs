//! Runs a model in FSYNC rounds on the plain semantics, until something decides its fate.

use super::certificate::Outcome;
use crate::exact::{Point, on_segment, segments_meet, similar};
use crate::lang::Fault;
use crate::stop::is_interrupted;
use crate::trace::{Action, Event, Loop, Machine};

/// Bounds that keep a certificate readable by `replay`.
const MAX_EVENTS: usize = 50_000;
const MAX_GAINED_BITS: u64 = 333;
/// A state is compared with this many before it, and with one older, to notice a loop.
const RECENT: usize = 32;

pub(super) struct Played {
    pub outcome: Outcome,
    pub rounds: usize,
    /// The whole rounds.
    pub events: Vec<Event>,
    /// The round that ends in a collision or an undefined look, or in which nobody acts.
    pub last: Vec<Event>,
    pub cycle: Option<Loop>,
    pub end: Vec<Point>,
    /// Which bound, other than the number of rounds, ended the run.
    pub remark: Option<String>,
}

pub(super) fn play(mut machine: Machine<'_>, most_rounds: usize) -> Played {
    let bits = |machine: &Machine<'_>| machine.bodies.iter().map(|body| body.at.bits()).max();
    let most_bits = bits(&machine).map(|bits| bits + MAX_GAINED_BITS);
    let (mut events, mut last, mut cycle, mut remark) = (Vec::new(), Vec::new(), None, None);
    let mut history: Vec<(usize, Machine<'_>)> = Vec::new();
    let outcome = loop {
        let before = machine.clone();
        last.clear();
        match round(&mut machine, &mut last) {
            Err(Ended::With(outcome)) if outcome != Outcome::Stuck => break outcome,
            Err(Ended::With(_)) if similar(&machine.positions(), &machine.pattern) => {
                break Outcome::Formed;
            }
            Err(Ended::With(outcome)) => break outcome,
            Err(Ended::Stopped(why)) => {
                remark = Some(why).filter(|_| !is_interrupted());
                break Outcome::Stopped;
            }
            Ok(()) if history.len() == most_rounds => break Outcome::Rounds,
            Ok(()) => {}
        }
        history.push((events.len(), before));
        events.append(&mut last);
        let older = &history[history.len().next_power_of_two() / 2..]
            [..usize::from(history.len() > RECENT)];
        cycle = history.iter().rev().take(RECENT).chain(older).find_map(|(start, earlier)| {
            let map = earlier.map_onto(&machine)?;
            machine.model.symmetry.allows(&map).then_some(Loop::new(*start, map))
        });
        if cycle.is_some() {
            break Outcome::Loop;
        } else if events.len() > MAX_EVENTS {
            remark = Some(format!("the run was ended once it had over {MAX_EVENTS} events"));
            break Outcome::Rounds;
        } else if bits(&machine) > most_bits {
            remark = Some("the run was ended once a coordinate had gained 100 digits".to_owned());
            break Outcome::Rounds;
        }
    };
    Played { outcome, rounds: history.len(), events, last, cycle, end: machine.positions(), remark }
}

enum Ended {
    With(Outcome),
    Stopped(String),
}

fn round(machine: &mut Machine<'_>, events: &mut Vec<Event>) -> Result<(), Ended> {
    let n = machine.bodies.len();
    for robot in 0..n {
        let look = machine.look_event(robot);
        events.push(look.clone());
        if let Err(why) = machine.apply(&look) {
            return Err(match machine.fault_of(robot) {
                Some(Fault::Undefined(..)) => Ended::With(Outcome::Undefined),
                _ => Ended::Stopped(why),
            });
        } else if is_interrupted() {
            return Err(Ended::Stopped(String::new()));
        }
    }
    if machine.bodies.iter().all(|body| body.is_stable()) {
        return Err(Ended::With(Outcome::Stuck));
    }
    let meeting = meeting(machine);
    for action in [Action::Light, Action::Start, Action::End] {
        if let (Action::End, Some((robots, point))) = (action, &meeting) {
            let movers = robots.iter().filter(|robot| machine.bodies[**robot].at != *point);
            events.extend(movers.map(|robot| Event::advance(*robot, point.clone())));
            return Err(Ended::With(Outcome::Collision));
        }
        // The machine refuses the event of a robot that has no such thing to do.
        let offered = (0..n).map(|robot| Event::new(robot, action));
        events.extend(offered.filter(|event| machine.apply(event).is_ok()));
    }
    Ok(())
}

/// Two robots whose ways meet, and a point where they do.
fn meeting(machine: &Machine<'_>) -> Option<([usize; 2], Point)> {
    let way = |robot: usize| {
        let body = &machine.bodies[robot];
        [&body.at, body.course.as_ref().map_or(&body.at, |course| &course.to)]
    };
    let mut pairs = (0..machine.bodies.len()).flat_map(|b| (0..b).map(move |a| [a, b]));
    let robots = pairs.find(|[a, b]| segments_meet(way(*a), way(*b)))?;
    let [[a, b], [c, d]] = robots.map(way);
    let along = d.minus(c);
    let point = match c.minus(a).cross(&along).checked_div(&b.minus(a).cross(&along)) {
        Some(fraction) => a.towards(b, &fraction),
        None => {
            [b, d, a, c].into_iter().find(|p| on_segment(a, p, b) && on_segment(c, p, d))?.clone()
        }
    };
    Some((robots, point))
}

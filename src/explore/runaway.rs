//! Looks for a run that misses a goal for ever without repeating, as when a robot walks away.
//!
//! It lets the robots take regular turns until their lights repeat, and guesses linear conditions
//! that their positions go on meeting. Those that the turns may break are dropped, again and again,
//! until the rest are kept. Nothing here has to be right, since the replayer judges the result.

use super::report::Property;
use crate::exact::{Frame, Point, Rat, Similarity};
use crate::kernel::Face;
use crate::lang::{Claim, Light};
use crate::stop;
use crate::trace::{Action, Event, Kind, Loop, Machine, Placed, Record, confirm, faces_crossed_by};
use crate::world::{Lookers, World};

/// The most starts, each with its lights and frames, that are played.
const MAX_STARTS: usize = 64;
const MAX_ROBOTS: usize = 8;
/// In a sweep each robot has one turn. A run has this many, and a round at most `MAX_PERIOD`.
const SWEEPS: usize = 40;
const MAX_PERIOD: usize = 4;
/// A run is cut short at longer numbers.
const MAX_BITS: u64 = 1000;
/// A guess needs the positions after this many rounds.
const MIN_SAMPLES: usize = 5;
/// The most sets that are guessed for one claim, and the longest numbers at which one may begin.
const MAX_GUESSES: usize = 24;
const MAX_FIRST_BITS: u64 = 40;
/// The work allowed for one guess, and that of one robot's turn, as `stop` measures it.
const WORK_PER_GUESS: u64 = 1500;
const WORK_PER_TURN: usize = 10;

/// The number of events before a sweep, and the state there.
type Mark<'m> = (usize, Machine<'m>);

/// The verdict on `claim`, if such a run from the start of `world` is confirmed.
pub(super) fn find(world: &World, claim: &Claim) -> Option<Property> {
    let (n, lookers) = (world.at.len(), world.timing().lookers);
    if n > MAX_ROBOTS || world.model.sight.on_grid || !claim.kind.is_about_the_future() {
        return None;
    }
    let in_turn = |first: usize| Vec::from_iter((0..n).map(|turn| vec![(first + turn) % n]));
    let mut schedules = Vec::from_iter((0..n).filter(|_| lookers != Lookers::All).map(in_turn));
    schedules.extend((lookers != Lookers::One).then(|| vec![(0..n).collect()]));
    let mut guesses = 0..MAX_GUESSES;
    starts(world).take(MAX_STARTS).find_map(|robots| {
        let World { model, options, pattern, .. } = world;
        let blank = Record::new(model, options, pattern, robots, &claim.name, Kind::Loop);
        schedules.iter().take_while(|_| !stop::is_due()).find_map(|turns| {
            let (events, marks) = play(Machine::new(model, &blank).ok()?, turns)?;
            let mut each = claim.subjects(n).flat_map(|subject| {
                rounds(&marks, claim, subject).into_iter().map(move |own| (subject, own))
            });
            each.find_map(|(subject, samples)| {
                samples[0]
                    .1
                    .bodies
                    .iter()
                    .all(|own| own.at.bits() <= MAX_FIRST_BITS)
                    .then_some(())?;
                guesses.next()?;
                let (start, end) = (samples[0].0, samples[1].0);
                let guess = || kept_set(&samples, &events[start..end], (claim, subject));
                let within = Some(stop::metered(|work| work > WORK_PER_GUESS, guess)?);
                let record = Record {
                    events: events[..end].to_vec(),
                    subject: claim.per_robot.then_some(subject),
                    cycle: Some(Loop { start, map: Similarity::identity(), within }),
                    ..blank.clone()
                };
                confirm(model, &record).ok().map(|failure| Property::violated(record, failure))
            })
        })
    })
}

/// The robots at the start, with each choice of frames, and for each choice with each lighting.
fn starts(world: &World) -> impl Iterator<Item = Vec<Placed>> {
    let frames = move |robot: usize| -> &[Frame] {
        world.options.frames.as_ref().map_or(&world.frames, |given| &given[robot])
    };
    let choices =
        (0..world.at.len()).fold(1_usize, |all, own| all.saturating_mul(frames(own).len()));
    (0..choices).flat_map(move |choice| {
        world.lightings.iter().map(move |lights| {
            let mut digits = choice;
            let place = |(robot, light): (usize, &Light)| {
                let frame = frames(robot)[digits % frames(robot).len()].clone();
                digits /= frames(robot).len();
                let light = world.model.light_name(*light).to_owned();
                Placed { at: world.at[robot].clone(), light, frame }
            };
            lights.iter().enumerate().map(place).collect()
        })
    })
}

/// Plays sweeps of these turns. `None` if the robots come to rest, or the rule has no decision.
fn play<'m>(mut machine: Machine<'m>, turns: &[Vec<usize>]) -> Option<(Vec<Event>, Vec<Mark<'m>>)> {
    let (mut events, mut marks) = (Vec::new(), vec![(0, machine.clone())]);
    let work = WORK_PER_TURN * machine.bodies.len();
    while marks.len() <= SWEEPS
        && !stop::is_due_after(work)
        && machine.bodies.iter().all(|body| body.at.bits() <= MAX_BITS)
    {
        for turn in turns {
            for action in [Action::Look, Action::Light, Action::Start, Action::End] {
                for (place, &robot) in turn.iter().enumerate() {
                    let event = match action {
                        Action::Look => Event { together: place > 0, ..machine.look_event(robot) },
                        _ if machine.bodies[robot].next_action() != action => continue,
                        _ => Event::new(robot, action),
                    };
                    machine.apply(&event).ok()?;
                    events.push(event);
                }
            }
        }
        if stop::is_due() || marks.last()?.1.bodies == machine.bodies {
            return None;
        }
        marks.push((events.len(), machine.clone()));
    }
    Some((events, marks))
}

/// The marks that begin the rounds of a run, from when its lights repeat and its goal is missed.
/// The positions may take longer to settle into their ways, so a later beginning is offered too.
fn rounds<'a, 'm>(marks: &'a [Mark<'m>], claim: &Claim, subject: usize) -> Vec<Vec<&'a Mark<'m>>> {
    let lights = |mark: &Mark<'_>| Vec::from_iter(mark.1.bodies.iter().map(|body| body.light));
    let is_missed = |mark: &Mark<'_>| mark.1.read(claim, subject).is_ok_and(|own| !own.conclusion);
    let mut found = Vec::new();
    for period in 1..=MAX_PERIOD {
        for skipped in 0..period {
            let mut back = marks.iter().rev().skip(skipped).step_by(period).peekable();
            let last = back.peek().map(|mark| lights(mark));
            let mut samples =
                Vec::from_iter(back.take_while(|own| Some(lights(own)) == last && is_missed(own)));
            samples.reverse();
            if samples.len() >= MIN_SAMPLES {
                let later = [0, 1, 2, samples.len() - MIN_SAMPLES].map(|own| &samples[own..]);
                found.extend(
                    later.iter().filter(|own| own.len() >= MIN_SAMPLES).map(|own| own.to_vec()),
                );
                break;
            }
        }
    }
    found
}

/// Conditions that all samples meet and that the round keeps, as few as will do.
fn kept_set(samples: &[&Mark<'_>], round: &[Event], goal: (&Claim, usize)) -> Option<Vec<Face>> {
    let crossed = |faces: &[Face]| faces_crossed_by(&samples[0].1, round, goal, faces).ok();
    let mut faces = guesses(&Vec::from_iter(samples.iter().map(|mark| mark.1.positions())));
    while let lost @ [_, ..] = &crossed(&faces)?[..] {
        let kept = faces.iter().enumerate().filter(|(index, _)| !lost.contains(index));
        faces = kept.map(|(_, face)| face.clone()).collect();
    }
    // Equations stay, since they say where the robots that do not run are, and keep the check small.
    for index in (0..faces.len()).rev() {
        let fewer = [&faces[..index], &faces[index + 1..]].concat();
        if faces[index].relation != "=" && crossed(&fewer).is_some_and(|lost| lost.is_empty()) {
            faces = fewer;
        }
    }
    Some(faces)
}

/// Conditions on each coordinate, on each difference of two along one axis, and on two that keep step.
fn guesses(samples: &[Vec<Point>]) -> Vec<Face> {
    let count = 2 * samples[0].len();
    let value =
        |at: &[Point], index: usize| [&at[index / 2].x, &at[index / 2].y][index % 2].clone();
    let step = |index: usize| value(&samples[1], index) - value(&samples[0], index);
    let stays =
        |index: usize| samples.iter().all(|at| value(at, index) == value(&samples[0], index));
    let mut sums: Vec<Vec<(usize, Rat)>> = (0..count).map(|own| vec![(own, Rat::ONE)]).collect();
    for (a, b) in (0..count).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let ratio = step(a).checked_div(&step(b)).filter(|own| !own.is_zero() && *own != Rat::ONE);
        let along_one_axis = (a % 2 == b % 2 || step(a) == step(b)) && !(stays(a) && stays(b));
        let factors = ratio.into_iter().chain(along_one_axis.then_some(Rat::ONE));
        sums.extend(factors.map(|factor| vec![(a, Rat::ONE), (b, factor.negated())]));
    }
    let mut faces = Vec::new();
    for sum in sums {
        let factor = |index: usize| sum.iter().find(|own| own.0 == index).map(|own| own.1.clone());
        let factor = |index: usize| factor(index).unwrap_or_default();
        let factors = Vec::from_iter(
            (0..count / 2).map(|own| Point::new(factor(2 * own), factor(2 * own + 1))),
        );
        let total = |at: &Vec<Point>| {
            sum.iter().fold(Rat::ZERO, |all, (index, factor)| all + value(at, *index).times(factor))
        };
        let values = Vec::from_iter(samples.iter().map(total));
        for (relation, bound) in bounds(&values) {
            faces.push(Face { factors: factors.clone(), relation: relation.to_owned(), bound });
        }
    }
    faces
}

/// How all the values compare with the first, with 0, and with the limit of a geometric series.
fn bounds(values: &[Rat]) -> Vec<(&'static str, Rat)> {
    let (first, second) = (values[1].minus(&values[0]), values[2].minus(&values[1]));
    let limit =
        first.times(&first).checked_div(&first.minus(&second)).map(|way| values[0].plus(&way));
    let mut found = Vec::new();
    if values.iter().all(|value| *value == values[0]) {
        return vec![("=", values[0].clone())];
    }
    for bound in [values[0].clone(), Rat::ZERO].into_iter().chain(limit) {
        let is_reached = values.contains(&bound);
        if values.iter().all(|value| *value >= bound) {
            found.push((if is_reached { ">=" } else { ">" }, bound));
        } else if values.iter().all(|value| *value <= bound) {
            found.push((if is_reached { "<=" } else { "<" }, bound));
        }
    }
    found
}

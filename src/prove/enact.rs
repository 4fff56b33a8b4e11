//! Plays a symbolic path on the replayer, to get a trace.

use super::state::{Body, Phase};
use super::system::Actors;
use crate::exact::{Point, Rat};
use crate::explore::{Property, Verdict};
use crate::lang::Model;
use crate::trace::{Action, Event, Kind, Machine, Placed, Record, confirm, shrink};
use crate::world::{Options, Start, frame_table};

/// One step of a symbolic path, at a rational point: how far each mover has got, who then acts, and
/// in which phases that leaves everyone.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Stride {
    pub progress: Vec<Option<Rat>>,
    pub actors: Actors,
    pub after: Vec<Body>,
    /// Where each robot is then bound for, from where it stands or set off.
    pub ways: Vec<Option<Point>>,
}

/// Of the looks that a robot may take, the one that comes nearest to leaving it as `after`.
fn likeliest_look(
    machine: &Machine<'_>,
    robot: usize,
    after: Body,
    way: Option<&Point>,
) -> Option<Event> {
    let (at, light) = (
        &machine.bodies[robot].at,
        if let Phase::Decided { light, .. } = after.phase { light } else { after.light },
    );
    let misfit = |look: &Event| {
        let miss = look.to.as_ref().zip(way).map(|(to, way)| to.minus(at).distance_squared(way));
        (look.light.as_deref() != Some(machine.model.light_name(light)), miss)
    };
    machine.look_events(robot).into_iter().min_by_key(misfit)
}

/// Takes each mover to its share of its way.
fn advance(
    machine: &mut Machine<'_>,
    shares: impl Iterator<Item = Option<Rat>>,
    in_step: bool,
) -> Option<Vec<Event>> {
    let mut events = Vec::new();
    for (robot, share) in shares.enumerate() {
        let body = &machine.bodies[robot];
        let to = body.motion().zip(share).map(|(own, share)| own.from.towards(&own.to, &share));
        if let Some(to) = to.filter(|to| *to != body.at) {
            let together = in_step && !events.is_empty();
            events.push(Event { together, ..Event::advance(robot, to) });
            machine.apply(events.last()?).ok()?;
        }
    }
    Some(events)
}

/// The events and the last state. With `in_step`, movers get to their places together, and the
/// events of one step share an instant. Looks that are counted against a bound always do.
fn play<'a>(
    mut machine: Machine<'a>,
    script: &[Stride],
    in_step: bool,
    is_counted: bool,
) -> Option<(Vec<Event>, Machine<'a>)> {
    let mut events: Vec<Event> = Vec::new();
    let is_joint = in_step && !machine.scheduler.timing().has_rounds;
    for (index, Stride { progress, actors, after, ways }) in script.iter().enumerate() {
        events.extend(advance(&mut machine, progress.iter().cloned(), in_step)?);
        let (before, first) = (machine.bodies.clone(), events.len());
        let arrives = |robot: usize| {
            before[robot].motion().is_some()
                && actors.all.contains(&robot)
                && after[robot].is_idle()
                && !actors.stopped.contains(&robot)
        };
        // The other movers keep pace with one that arrives, up to where the next step finds them.
        if in_step && (0..before.len()).any(arrives) {
            let share = |robot: usize| match arrives(robot) {
                true => Some(Rat::ONE),
                false => script.get(index + 1)?.progress[robot].clone(),
            };
            events.extend(advance(&mut machine, (0..before.len()).map(share), true)?);
        }
        for action in [Action::Crash, Action::Look, Action::Light, Action::Start, Action::End] {
            for &robot in &actors.all {
                let (body, phase) = (&machine.bodies[robot], after[robot].phase);
                let event = match action {
                    Action::Crash if phase == Phase::Crashed => Event::new(robot, action),
                    _ if phase == Phase::Crashed => continue,
                    Action::Look if before[robot].is_stable() => {
                        likeliest_look(&machine, robot, after[robot], ways[robot].as_ref())?
                    }
                    Action::Light
                        if body.next_light.is_some() && !matches!(phase, Phase::Decided { .. }) =>
                    {
                        Event::new(robot, action)
                    }
                    Action::Start if after[robot].is_moving() => Event::new(robot, action),
                    Action::End if actors.stopped.contains(&robot) => {
                        Event::new(robot, Action::Stop)
                    }
                    Action::End if before[robot].motion().is_some() => Event::new(robot, action),
                    _ => continue,
                };
                machine.apply(&event).ok()?;
                let joins = is_joint || (is_counted && action == Action::Look);
                events.push(Event { together: joins && events.len() > first, ..event });
            }
        }
    }
    Some((events, machine))
}

/// Plays the script with some of its frames, until the replayer confirms a violation of the one
/// property that `options` names, or that a `sometimes` is met. With `only`, the claim is judged
/// for just that robot.
pub(super) fn enact(
    model: &Model,
    start: &Start,
    options: &Options,
    script: &[Stride],
    only: Option<usize>,
) -> Option<Property> {
    let (name, frames, pattern) =
        (options.properties.first()?, options.frames.as_ref()?, start.validate(model).ok()?);
    let (claim, lights) =
        (model.claim(name).ok(), start.lightings(model, options.lights).ok()?.pop()?);
    let is_for_each = claim.is_some_and(|claim| claim.per_robot);
    let kinds = [Kind::Collision, Kind::Invariant, Kind::Witness, Kind::Stuck, Kind::Undefined]
        .into_iter()
        .filter(|kind| match kind {
            Kind::Collision => claim.is_some_and(|claim| claim.body.mentions_collision()),
            // Every robot must get there, which one execution does not show.
            Kind::Witness => !is_for_each || only.is_some(),
            _ => true,
        });
    let choices = 0..frames.iter().map(Vec::len).max()?;
    for (choice, in_step) in choices.flat_map(|choice| [(choice, false), (choice, true)]) {
        let place = |(robot, at): (usize, Point)| {
            let own: &Vec<_> = &frames[robot];
            Placed {
                at,
                light: model.light_name(lights[robot]).to_owned(),
                frame: own[choice % own.len()].clone(),
            }
        };
        let robots = start.positions().into_iter().enumerate().map(place).collect();
        let record = Record::new(model, options, &pattern, robots, name, Kind::Invariant);
        let Some((events, end)) = play(
            Machine::new(model, &record).ok()?,
            script,
            in_step,
            options.binding_bound().is_some(),
        ) else {
            continue;
        };
        let subjects = claim.map_or(0..end.bodies.len(), |claim| claim.subjects(end.bodies.len()));
        let subjects = only.map_or(subjects, |robot| robot..robot + 1);
        for (kind, subject) in
            kinds.clone().flat_map(|kind| subjects.clone().map(move |subject| (kind, subject)))
        {
            let mut record = Record {
                kind,
                events: events.clone(),
                subject: is_for_each.then_some(subject),
                ..record.clone()
            };
            if kind == Kind::Undefined {
                record.events.push(Event::new(subject, Action::Look));
                record = record.making_way(model);
            }
            let Ok(failure) = confirm(model, &record) else { continue };
            if kind == Kind::Witness {
                return Some(Property {
                    is_witnessed: true,
                    ..Property::new(name, Verdict::Holds, None)
                });
            }
            let simpler = frame_table(model, &options.units).ok()?;
            let (record, failure) = shrink(model, record, failure, &simpler, &|| {
                !options.shrink || crate::stop::is_due()
            });
            return Some(Property::violated(record, failure));
        }
    }
    None
}

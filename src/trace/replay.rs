//! Confirms that a trace is legal and shows what it claims.

use std::fmt;

use super::endless::{confirm_set, describe_set, is_within};
use super::instants::instants;
use super::{Action, Event, Kind, Machine, Overtaking, Reading, Record, Trace};
use crate::exact::{Bound, Rat, Similarity};
use crate::lang::{Blame, Claim, ClaimKind, Fault, MAX_MOVES, Model, RULE_DEFINED};
use crate::stop;
use crate::symbolic::Cell;
use crate::world::{Scheduler, holds_at_start, symmetry_left};

/// Why a trace is not a counterexample.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rejection {
    /// The index of the first illegal event; `None` if the fault is in the start or in what the
    /// trace claims.
    pub event: Option<usize>,
    /// What is wrong.
    pub reason: String,
}

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.event {
            Some(index) => {
                write!(f, "event {index} (step {}) is illegal: {}", index + 1, self.reason)
            }
            None => f.write_str(&self.reason),
        }
    }
}

impl std::error::Error for Rejection {}

impl From<String> for Rejection {
    fn from(reason: String) -> Rejection {
        Rejection { event: None, reason }
    }
}

/// Runs `trace` against `model` event by event, with none of the search's reductions, and says in
/// a sentence what it shows.
pub fn replay(model: &Model, trace: &Trace) -> Result<String, Rejection> {
    confirm(model, &trace.0).map(|failure| failure.text)
}

/// What a confirmed trace shows.
#[derive(Clone, Default)]
pub(crate) struct Failure {
    /// All of it, in a sentence.
    pub text: String,
    pub blame: Option<Box<Blame>>,
    /// What is undefined, if the rule is.
    pub undefined: Option<String>,
}

impl From<String> for Failure {
    fn from(text: String) -> Failure {
        Failure { text, ..Failure::default() }
    }
}

/// A confirmed trace, with every state that it passes through.
pub(crate) struct Story<'a> {
    pub record: &'a Record,
    /// The state before each event, and then the last. An undefined look changes nothing.
    pub states: Vec<Machine<'a>>,
    pub failure: Failure,
}

pub(crate) fn tell<'a>(model: &'a Model, record: &'a Record) -> Result<Story<'a>, Rejection> {
    let failure = confirm(model, record)?;
    let mut machine = Machine::new(model, record)?;
    let mut states = vec![machine.clone()];
    for event in &record.events {
        if machine.apply(event).is_ok() || record.kind == Kind::Undefined {
            states.push(machine.clone());
        }
    }
    Ok(Story { record, states, failure })
}

fn refuse<T>(reason: impl Into<String>) -> Result<T, Rejection> {
    Err(reason.into().into())
}

/// Applies `events`, showing each to `before` once it is known to be legal.
fn run<'m>(
    mut machine: Machine<'m>,
    events: &[Event],
    mut before: impl FnMut(usize, &Machine<'m>, &Event) -> Result<(), String>,
) -> Result<Machine<'m>, Rejection> {
    let mut index = 0;
    for instant in instants(events) {
        if stop::is_due() {
            return refuse("interrupted");
        }
        machine.permits_at_once(instant).map_err(|rule| Rejection {
            event: Some(index + usize::from(!instant[0].together)),
            reason: format!("it cannot happen together with the event before: {rule}"),
        })?;
        for event in instant {
            let earlier = machine.clone();
            machine.apply(event).map_err(|reason| Rejection { event: Some(index), reason })?;
            before(index, &earlier, event)?;
            index += 1;
        }
    }
    Ok(machine)
}

pub(crate) fn confirm(model: &Model, record: &Record) -> Result<Failure, Rejection> {
    let start = Machine::new(model, record)?;
    Overtaking::confirm(record)?;
    if record.kind == Kind::Undefined {
        return undefined(start, record);
    }
    let (mut loop_start, mut before_last) = (None, None);
    let end = run(start.clone(), &record.events, |index, machine, _| {
        if record.cycle.as_ref().is_some_and(|cycle| cycle.start == index) {
            loop_start = Some(machine.clone());
        }
        before_last = (index + 1 == record.events.len()).then(|| machine.clone());
        Ok(())
    })?;
    if record.property == MAX_MOVES && record.kind == Kind::Invariant {
        return match record.max_moves {
            Some(most) if end.moves > most => {
                Ok(format!("the robots make {} moves, more than {most}", end.moves).into())
            }
            _ => refuse("the trace does not have more moves than its `max_moves`"),
        };
    }
    let claim = model.claim(&record.property).map_err(|error| error.to_string())?;
    let forever = match (record.kind, claim.kind) {
        (Kind::Collision | Kind::Invariant, ClaimKind::Always)
        | (Kind::Witness, ClaimKind::Sometimes) => None,
        (Kind::Stuck | Kind::Loop, ClaimKind::Always | ClaimKind::Sometimes)
        | (Kind::Collision | Kind::Invariant | Kind::Witness, _) => {
            return refuse(format!("a trace of this kind cannot refute `{}`", claim.name));
        }
        (Kind::Stuck, _) => Some(stuck(&end, record)?),
        _ => Some(repeats(loop_start.as_ref(), &end, record, claim)?),
    };
    let subjects = match record.subject {
        Some(subject) if subject >= end.bodies.len() => {
            return refuse(format!("there is no robot {subject}"));
        }
        Some(subject) => subject..subject + 1,
        None => claim.subjects(end.bodies.len()),
    };
    let mut outcome = refuse("the trace has no robots");
    for subject in subjects {
        outcome = match &forever {
            Some((from, ending)) => never_met(&start, record, claim, subject, *from)
                .map(|why| Failure { text: format!("{ending}; {}", why.text), ..why }),
            None => broken(&end, before_last.as_ref(), record, claim, subject),
        };
        if let Some(faces) = record.cycle.as_ref().and_then(|cycle| cycle.within.as_ref()) {
            outcome = outcome.and_then(|failure| {
                confirm_set(&end, record, claim, subject, faces)?;
                Ok(failure)
            });
        }
        if outcome.is_ok() {
            break;
        }
    }
    outcome
}

fn undefined(start: Machine<'_>, record: &Record) -> Result<Failure, Rejection> {
    let Some((last, events)) = record.events.split_last() else {
        return refuse("the trace has no events");
    };
    let end = run(start, events, |_, _, _| Ok(()))?;
    let illegal = |reason: String| Rejection { event: Some(events.len()), reason };
    end.permits(last.robot, Action::Look).map_err(illegal)?;
    match end.fault_of(last.robot) {
        _ if record.property != RULE_DEFINED => {
            refuse(format!("an undefined look refutes only `{RULE_DEFINED}`"))
        }
        Some(fault @ Fault::Undefined(..)) if *last == Event::new(last.robot, Action::Look) => {
            let what = end.model.describe(&fault);
            let text = format!("the rule is undefined for robot {}: {what}", last.robot);
            Ok(Failure { undefined: Some(what), ..text.into() })
        }
        _ => Err(illegal("it is not a look on which the rule is undefined".to_owned())),
    }
}

/// For `always` and `sometimes`: the claim must fail, or hold, at the end or during the last event.
fn broken(
    end: &Machine<'_>,
    before: Option<&Machine<'_>>,
    record: &Record,
    claim: &Claim,
    subject: usize,
) -> Result<Failure, Rejection> {
    let wanted = record.kind == Kind::Witness;
    let mut moments = vec![end.clone()];
    if let Some((before, event)) = before.zip(record.events.last())
        && let Some(to) = before.travel(event)
    {
        let cells = before.follow(std::slice::from_ref(event), claim, subject).cells;
        for left in cells
            .iter()
            .filter(|cell| cell.value.conclusion == wanted)
            .filter_map(|cell| cell.region.witness())
        {
            let mut moment = before.clone();
            moment.apply(&Event::advance(
                event.robot,
                to.towards(&before.bodies[event.robot].at, &left[0]),
            ))?;
            moments.push(moment);
        }
    }
    for moment in moments.iter().filter(|moment| moment.is_an_instant()) {
        if !moment.read(claim, subject).is_ok_and(|reading| reading.conclusion == wanted) {
            continue;
        }
        match (record.kind, moment.collision()) {
            (Kind::Collision, None) => {}
            (Kind::Collision, Some((a, b))) => {
                return Ok(format!("robots {a} and {b} collide at {}", moment.bodies[a].at).into());
            }
            _ => {
                let blame = moment.explain(&claim.body, subject);
                let text = blame
                    .as_ref()
                    .map_or_else(|| "the claim is false".to_owned(), Blame::to_string);
                return Ok(Failure { blame: blame.map(Box::new), ..text.into() });
            }
        }
    }
    if end.is_an_instant() {
        end.read(claim, subject)?;
    }
    if record.kind == Kind::Collision && end.collision().is_none() {
        return refuse("the events are legal, but they end with no two robots on one point");
    }
    refuse(format!("the events are legal, but `{}` is not broken at their end", claim.name))
}

/// Where the endless part of a stuck trace begins, and a description of it.
fn stuck(end: &Machine<'_>, record: &Record) -> Result<(usize, String), Rejection> {
    match (0..end.bodies.len()).find(|robot| !end.is_at_rest(*robot)) {
        Some(robot) => {
            refuse(format!("the events are legal, but robot {robot} still has something to do"))
        }
        None if end.model.is_nondeterministic() => {
            Ok((record.events.len(), "no robot need ever act again".to_owned()))
        }
        None => Ok((record.events.len(), "no robot will ever act again".to_owned())),
    }
}

/// The same for a loop, which must be fair and able to repeat.
fn repeats(
    first: Option<&Machine<'_>>,
    end: &Machine<'_>,
    record: &Record,
    claim: &Claim,
) -> Result<(usize, String), Rejection> {
    let Some((first, cycle)) = first.zip(
        record
            .cycle
            .as_ref()
            .filter(|cycle| record.events.get(cycle.start).is_some_and(|event| !event.together)),
    ) else {
        return refuse("a loop needs `loop`, with the index of one of its events as `start`");
    };
    let steps = format!("steps {} to {}", cycle.start + 1, record.events.len());
    if let Some(faces) = &cycle.within {
        let lights =
            |machine: &Machine<'_>| Vec::from_iter(machine.bodies.iter().map(|own| own.light));
        if cycle.map != Similarity::identity()
            || lights(first) != lights(end)
            || !is_within(first, faces)
        {
            return refuse(
                "a loop with a set has no map, and begins in the set with its last lights",
            );
        }
        let set = describe_set(faces);
        let ending = format!("the turns of {steps} repeat for ever, and keep the robots {set}");
        return Ok((cycle.start, ending));
    }
    let mut symmetry = end.model.invariance().and(claim.symmetry);
    if symmetry.scale_with_units && symmetry.translation && !symmetry.allows(&cycle.map) {
        symmetry.scale |= !depends_on_units(first, &record.events[cycle.start..], claim)?;
    }
    // A move can always be completed, but at another scale it may be too short to stop.
    let has_stops = record.events[cycle.start..].iter().any(|event| event.action == Action::Stop);
    let symmetry = symmetry_left(symmetry, has_stops);
    let looks = |robot| {
        record.events[cycle.start..]
            .iter()
            .any(|event| event.robot == robot && event.action == Action::Look)
    };
    if !first.maps_to(end, |point| cycle.map.apply(point)) {
        refuse("the loop's map does not take its first state to its last")
    } else if !symmetry.allows(&cycle.map) {
        refuse("the rule or the claim may notice the loop's map, so the loop need not repeat")
    } else if let Some(robot) =
        (0..end.bodies.len()).find(|robot| !looks(*robot) && !end.bodies[*robot].has_crashed)
    {
        refuse(format!("the loop is unfair: robot {robot} never looks in it"))
    } else {
        let moved =
            cycle.map.describe().map_or_else(String::new, |how| format!(", each time {how}"));
        Ok((cycle.start, format!("{steps} repeat for ever{moved}")))
    }
}

/// Whether a look among `events`, or the claim along them, may read a robot's unit. If not, and
/// only lengths are compared with lengths, then the same events can happen at any scale.
fn depends_on_units(
    first: &Machine<'_>,
    events: &[Event],
    claim: &Claim,
) -> Result<bool, Rejection> {
    let mut depends = false;
    run(first.clone(), events, |index, machine, event| {
        depends |= event.action == Action::Look
            && machine.ruling_for(event).is_some_and(|(_, ruling)| ruling.read.unit);
        for subject in claim.subjects(machine.bodies.len()).filter(|_| !event.together) {
            depends |= machine.is_an_instant() && machine.read(claim, subject)?.used_frames;
            depends |= machine
                .read_along(&events[index..], claim, subject)?
                .iter()
                .any(|cell| cell.value.used_frames);
        }
        Ok(())
    })?;
    Ok(depends)
}

/// What the instants of a trace say of a claim about the future.
#[derive(Default)]
struct Tally {
    /// The conclusion has been false ever since the hypothesis held, from before this event.
    owed_since: Option<usize>,
    met_at: Option<usize>,
    met_for_ever: bool,
    /// An event of the endless part before or during which the conclusion is false.
    missed_for_ever: Option<usize>,
}

impl Tally {
    fn instant(&mut self, index: usize, hypothesis: bool, conclusion: bool, endless: bool) {
        if conclusion {
            (self.owed_since, self.met_at) = (None, self.met_at.or(Some(index)));
            self.met_for_ever |= endless;
        } else {
            self.owed_since = self.owed_since.or(hypothesis.then_some(index));
            self.missed_for_ever = self.missed_for_ever.or(endless.then_some(index));
        }
    }

    fn passage(&mut self, index: usize, cells: &[Cell<Reading>], endless: bool) {
        // The variable counts down, so the least bound is the last time that the conclusion holds.
        let met = cells.iter().filter(|cell| cell.value.conclusion);
        let last_met = met.flat_map(|cell| cell.region.earliest()).min();
        if last_met.is_some() {
            self.instant(index, false, true, endless);
        }
        let afterwards =
            last_met.map_or(Bound::closed(Rat::ONE), |met| Bound { open: !met.open, ..met });
        for Cell { region, value } in cells.iter().filter(|cell| !cell.value.conclusion) {
            let is_late = region
                .clone()
                .up_to(0, afterwards.clone())
                .and_then(|late| late.witness())
                .is_some();
            self.instant(index, value.hypothesis && is_late, false, endless);
        }
    }
}

/// For claims about the future, on a trace whose events from `endless_from` on repeat for ever.
fn never_met(
    start: &Machine<'_>,
    record: &Record,
    claim: &Claim,
    subject: usize,
    endless_from: usize,
) -> Result<Failure, Rejection> {
    let mut tally = Tally::default();
    let end = run(start.clone(), &record.events, |index, machine, event| {
        if event.together {
            return Ok(());
        }
        // Under LC-atomic the adversary may put two looks at one instant, or not.
        let may_be_skipped = machine.scheduler == Scheduler::LcAtomic
            && index > 0
            && index != endless_from
            && [event, &record.events[index - 1]].iter().all(|event| event.action == Action::Look);
        if machine.is_an_instant() {
            let Reading { hypothesis, conclusion, .. } = machine.read(claim, subject)?;
            if !(conclusion && may_be_skipped) {
                tally.instant(index, hypothesis, conclusion, index >= endless_from);
            }
        }
        let cells = machine.read_along(&record.events[index..], claim, subject)?;
        tally.passage(index, &cells, index >= endless_from);
        // A solver that was stopped leaves cells in that may be empty.
        if stop::is_due() { Err("interrupted".to_owned()) } else { Ok(()) }
    })?;
    if end.is_an_instant() {
        let Reading { hypothesis, conclusion, .. } = end.read(claim, subject)?;
        tally.instant(record.events.len(), hypothesis, conclusion, true);
    }
    let lights: Vec<_> = start.bodies.iter().map(|body| body.light).collect();
    let given = |given| {
        holds_at_start(start.model, &start.pattern, &start.positions(), &lights, given, subject)
    };
    let name = &claim.name;
    let summary = match (claim.kind, &claim.hypothesis, &tally) {
        (ClaimKind::Eventually, Some(condition), _)
            if !given(condition).map_err(|error| error.to_string())? =>
        {
            return refuse(format!("the start does not meet the `given` of `{name}`"));
        }
        (ClaimKind::Eventually, _, Tally { met_at: None, .. }) => {
            "the goal is never reached".to_owned()
        }
        (ClaimKind::LeadsTo, _, Tally { owed_since: Some(index), met_for_ever: false, .. }) => {
            let when = if *index == 0 {
                "at the start".to_owned()
            } else {
                format!("by step {}", (index + 1).min(record.events.len()))
            };
            match claim.is_recurrent {
                true => format!("the goal is missed {when} and never met again"),
                false => format!("the hypothesis holds {when} and the goal never follows"),
            }
        }
        (ClaimKind::EventuallyAlways, _, Tally { missed_for_ever: Some(_), .. }) => {
            "the goal never holds for good".to_owned()
        }
        _ => return refuse(format!("the events are legal, but this execution meets `{name}`")),
    };
    let witness = run(
        start.clone(),
        &record.events[..tally.missed_for_ever.unwrap_or(record.events.len())],
        |_, _, _| Ok(()),
    )?;
    let is_false_there = witness.is_an_instant() && !witness.read(claim, subject)?.conclusion;
    let blame = witness.explain(&claim.body, subject).filter(|_| is_false_there);
    let text = blame.as_ref().map_or_else(|| summary.clone(), |part| format!("{summary}: {part}"));
    Ok(Failure { blame: blame.map(Box::new), ..text.into() })
}

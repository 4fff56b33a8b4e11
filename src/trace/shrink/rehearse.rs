//! Plays a script, and cuts it at the first point where the replayer confirms a violation.

use super::Shrinker;
use super::script::Cue;
use crate::trace::{Action, Event, Failure, Kind, Loop, Machine, Placed, Record, confirm};
use crate::world::symmetry_left;

/// How many endings of one script are put to the replayer.
const MAX_ENDINGS: usize = 4;

/// One run of a script.
struct Rehearsal<'a> {
    record: Record,
    machine: Machine<'a>,
    /// For a loop, the state before each event.
    history: Vec<Machine<'a>>,
    last_looks: Vec<Option<usize>>,
    endings: usize,
}

/// Why a rehearsal stops: with what its trace shows, or with nothing.
type Outcome = Option<Failure>;

impl<'a> Shrinker<'a> {
    /// A confirmed trace that follows `script` and is no longer than the best, and what it shows.
    pub(super) fn rehearse(
        &mut self,
        robots: &[Placed],
        script: &[Cue],
    ) -> Option<(Record, Failure)> {
        let record = Record { robots: robots.to_vec(), ..self.blank.clone() };
        let mut run = Rehearsal {
            machine: Machine::new(self.model, &record).ok()?,
            record,
            history: Vec::new(),
            last_looks: vec![None; robots.len()],
            endings: 0,
        };
        let failure = self.perform(&mut run, script).err().flatten()?;
        Some((run.record, failure))
    }

    fn perform(&mut self, run: &mut Rehearsal<'a>, script: &[Cue]) -> Result<(), Outcome> {
        self.watch(run)?;
        // A second turn lets a loop close that an edit has made begin later.
        for cue in script.iter().chain(script.iter().filter(|cue| cue.in_loop)) {
            self.follow(run, cue)?;
        }
        if run.record.kind == Kind::Stuck {
            self.come_to_rest(run)?;
        }
        if run.record.kind == Kind::Stuck || self.fails_in_passing {
            self.try_ending(run)?;
        }
        Ok(())
    }

    fn follow(&mut self, run: &mut Rehearsal<'a>, cue: &Cue) -> Result<(), Outcome> {
        while let Some((mut event, completes)) = cue.next_event(&run.machine) {
            event.together = cue.joins && completes && !run.record.events.is_empty();
            if !self.take(run, event)? || completes {
                break;
            }
        }
        Ok(())
    }

    /// Lets the robots take turns until none has anything to do.
    fn come_to_rest(&mut self, run: &mut Rehearsal<'a>) -> Result<(), Outcome> {
        loop {
            let before = run.record.events.len();
            for robot in 0..run.machine.bodies.len() {
                self.spend(1)?;
                self.follow(run, &Cue::new(robot, Action::End))?;
                if !run.machine.is_at_rest(robot) {
                    self.follow(run, &Cue::new(robot, Action::Look))?;
                    self.follow(run, &Cue::new(robot, Action::End))?;
                }
            }
            if run.record.events.len() == before {
                return Ok(());
            }
        }
    }

    /// Returns whether the event was legal.
    fn take(&mut self, run: &mut Rehearsal<'a>, event: Event) -> Result<bool, Outcome> {
        self.spend(1)?;
        let is_too_fine = event.to.as_ref().is_some_and(|to| to.bits() > self.max_bits);
        if run.record.events.len() >= self.best.events.len() || is_too_fine {
            return Err(None);
        }
        if event.action == Action::Look && event.to.is_none() {
            run.record.events.push(event);
            return self.try_ending(run).and(Err(None));
        }
        let before = (run.record.kind == Kind::Loop).then(|| run.machine.clone());
        if run.machine.apply(&event).is_err() {
            return Ok(false);
        }
        if event.action == Action::Look {
            run.last_looks[event.robot] = Some(run.record.events.len());
        }
        run.history.extend(before);
        run.record.events.push(event);
        self.watch(run).map(|()| true)
    }

    /// Tries to end the trace here, if the state looks like the violation.
    fn watch(&mut self, run: &mut Rehearsal<'a>) -> Result<(), Outcome> {
        match run.record.kind {
            Kind::Loop => self.close_loop(run),
            Kind::Collision | Kind::Invariant if self.is_broken(&run.machine) => {
                self.try_ending(run)
            }
            _ => Ok(()),
        }
    }

    /// Whether this very state breaks the safety property.
    pub(super) fn is_broken(&self, machine: &Machine<'_>) -> bool {
        let record = &self.blank;
        let Ok(claim) = self.model.claim(&record.property) else {
            return record.max_moves.is_some_and(|most| machine.moves > most);
        };
        let everyone = claim.subjects(machine.bodies.len());
        let mut subjects = record.subject.map_or(everyone, |subject| subject..subject + 1);
        machine.is_an_instant()
            && (record.kind != Kind::Collision || machine.collision().is_some())
            && subjects
                .any(|subject| machine.read(claim, subject).is_ok_and(|read| !read.conclusion))
    }

    /// Tries the earlier states that this one repeats, the latest first.
    fn close_loop(&mut self, run: &mut Rehearsal<'a>) -> Result<(), Outcome> {
        // Every robot must look in the loop.
        let live =
            run.last_looks.iter().zip(&run.machine.bodies).filter(|(_, body)| !body.has_crashed);
        let Some(latest) = live.map(|(look, _)| *look).min().flatten() else { return Ok(()) };
        self.spend(latest / 32)?;
        let Ok(claim) = self.model.claim(&run.record.property) else { return Err(None) };
        let symmetry =
            symmetry_left(self.model.invariance().and(claim.symmetry), run.record.delta.is_some());
        for start in (0..=latest).rev() {
            let (first, last) = (&run.history[start], &run.machine);
            if !phases(first).eq(phases(last)) {
                continue;
            }
            self.spend(1)?;
            let known = self.best.cycle.as_ref().map(|cycle| cycle.map.clone());
            let map = first.map_onto(last).filter(|map| symmetry.allows(map));
            let fits =
                |map: &crate::exact::Similarity| first.maps_to(last, |point| map.apply(point));
            if let Some(map) = map.or_else(|| known.filter(fits)) {
                run.record.cycle = Some(Loop::new(start, map));
                self.try_ending(run)?;
            }
        }
        Ok(())
    }

    fn try_ending(&mut self, run: &mut Rehearsal<'a>) -> Result<(), Outcome> {
        self.spend(2 * run.record.events.len())?;
        run.endings += 1;
        match confirm(self.model, &run.record) {
            Ok(failure) => Err(Some(failure)),
            Err(_) if run.endings == MAX_ENDINGS => Err(None),
            Err(_) => Ok(()),
        }
    }
}

/// What no similarity changes in a state, and is quick to compare.
fn phases(machine: &Machine<'_>) -> impl Iterator<Item = impl PartialEq + use<>> {
    let bodies = machine.bodies.iter();
    bodies.map(|body| {
        (body.light, body.next_light, body.course.as_ref().map(|course| course.started))
    })
}

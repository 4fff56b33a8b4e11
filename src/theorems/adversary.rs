//! Turns either theorem against one model, and writes what happens as ordinary traces.
//!
//! Where the model lacks a setting that the theorem needs, or a claim that the run refutes, a
//! variant that `extends` it supplies one. The variant's text travels with the traces.

use super::certificate::{Impostor, Oblivious, Outcome, Run, Symmetric, upright};
use super::families::laid_along;
use super::impostors::{Wanted, find_impostors, impostors_of};
use super::rounds::{Played, play};
use crate::error::Error;
use crate::exact::{Point, Rat};
use crate::lang::{Agreement, Light, Model, RULE_DEFINED, Source, built_in_models};
use crate::stop::is_interrupted;
use crate::trace::{Kind, Machine, Placed, Record, confirm};
use crate::world::{Options, Scheduler, broken_assumption};

/// What pattern formation asks of every algorithm.
const NO_COLLISION: &str = "always apf_no_collision: not collision";
const PATTERN_FORMED: &str = "eventually apf_pattern_formed: final and similar(robots, pattern)";

/// The impostors tried for one that meets the model's assumptions.
const CANDIDATES: usize = 100;

/// Starts from which `n` robots all see each other. A run ends at an irrational destination, so the
/// later ones have rational distances: the first of them, and then all.
pub(crate) fn plain_starts(n: usize) -> [Vec<Point>; 3] {
    // Two points of the unit circle are a rational distance apart if each is the square of a rational one.
    let on_circle = |k: i64| {
        let (t, m) = (Rat::from(k), Rat::from(3 * n as i64));
        let (along, across) = (m.times(&m) - t.times(&t), Rat::from(2) * m.times(&t));
        let length = m.times(&m) + t.times(&t);
        let square = Point {
            x: along.times(&along) - across.times(&across),
            y: Rat::from(2) * along * across,
        };
        square.scaled(&Rat::ONE.checked_div(&length.times(&length)).unwrap_or_default())
    };
    let points = |point: &dyn Fn(i64) -> Point| (0..n as i64).map(point).collect();
    [points(&|k| Point::new(k, k * k)), points(&|k| Point::new(k, k * (k - 1))), points(&on_circle)]
}

/// Runs `model` from `start` until it has formed `pattern`, and then in an impostor of the result:
/// that of `known`, whose pattern is on a line, or else one that is searched for.
pub(crate) fn against_oblivious(
    model: &Model,
    (pattern, known): (&[Point], Option<&Oblivious>),
    start: &[Point],
    wanted: Wanted,
    most_rounds: usize,
    notes: &mut Vec<String>,
) -> Result<Oblivious, Error> {
    let unit = |robot: usize| Rat::from(if wanted.common_unit { 1 } else { 1 + robot as i64 % 2 });
    let place = |(robot, at): (usize, &Point)| upright(at.clone(), &model.lights[0], unit(robot));
    let robots: Vec<Placed> = start.iter().enumerate().map(place).collect();
    let unformed = |run: Run| {
        let certificate = known.cloned().unwrap_or_else(|| find_impostors(pattern, wanted));
        Ok(Oblivious { run: Some(run), ..certificate })
    };
    if model.lights.len() > 1 {
        let run = Trial::new(model, "", pattern, notes)?.unplayed(robots, Outcome::Lights);
        return unformed(run);
    }
    let setting = if model.sight.opaque { "" } else { "visibility opaque" };
    if !model.sight.opaque {
        notes.push(format!(
            "{} has transparent robots, of which Theorem 1 says nothing; its rule is run with \
             `{setting}`",
            model.name()
        ));
    }
    let mut trial = Trial::new(model, setting, pattern, notes)?;
    let played = trial.play(&robots, most_rounds, "start")?;
    if played.outcome != Outcome::Formed {
        return unformed(trial.report(robots, played)?);
    }
    let moved = |(robot, at): (&Placed, &Point)| Placed { at: at.clone(), ..robot.clone() };
    let formed = robots.iter().zip(&played.end).map(moved).collect();
    let mut certificate = match known {
        Some(known) => laid_along(known, formed),
        None => impostors_of(pattern, formed, wanted),
    };
    if certificate.found && trial.breaks(&certificate.impostor).is_some() {
        trial.prefer_an_assumed_impostor(&mut certificate);
    }
    let mut run = trial.report(robots, played)?;
    if certificate.found {
        let stuck = trial.play(&certificate.impostor, 0, "impostor")?;
        let Run { model, outcome, traces, sources, .. } =
            trial.report(certificate.impostor.clone(), stuck)?;
        run = Run { model, outcome: Outcome::Impostor, traces, sources, ..run };
        if outcome == Outcome::Stopped {
            run.abandon();
        }
    }
    Ok(Oblivious { run: Some(run), ..certificate })
}

/// Runs `model` with the frames of `certificate`, which must have an axis.
pub(crate) fn against_symmetric(
    model: &Model,
    pattern: &[Point],
    certificate: &Symmetric,
    most_rounds: usize,
    notes: &mut Vec<String>,
) -> Result<Run, Error> {
    let may_mirror = matches!(model.agreement, Agreement::OneAxis | Agreement::None);
    let setting = if may_mirror { "" } else { "agreement one-axis" };
    if !may_mirror {
        notes.push(format!(
            "{} declares `agreement {}`, which forbids mirrored frames, so Theorem 2 does not \
             apply to it as written; its rule is run with `{setting}`",
            model.name(),
            model.agreement
        ));
    }
    let mut trial = Trial::new(model, setting, pattern, notes)?;
    let played = trial.play(&certificate.robots, most_rounds, "start")?;
    trial.report(certificate.robots.clone(), played)
}

struct Trial<'a> {
    given: &'a Model,
    setting: &'a str,
    /// The given model, or its variant.
    model: Model,
    pattern: &'a [Point],
    notes: &'a mut Vec<String>,
}

impl<'a> Trial<'a> {
    fn new(
        given: &'a Model,
        setting: &'a str,
        pattern: &'a [Point],
        notes: &'a mut Vec<String>,
    ) -> Result<Trial<'a>, Error> {
        if !given.has_rule() {
            return Err(Error::new(format!("{} has no `rule` to run", given.name())));
        }
        let model = if setting.is_empty() { given.clone() } else { variant(given, setting)? };
        Ok(Trial { given, setting, model, pattern, notes })
    }

    fn record(&self, robots: &[Placed], kind: Kind) -> Record {
        let options = Options { scheduler: Scheduler::Fsync, ..Options::default() };
        Record::new(&self.model, &options, self.pattern, robots.to_vec(), "", kind)
    }

    /// An assumption of the model that this start breaks.
    fn breaks(&self, robots: &[Placed]) -> Option<&str> {
        let read =
            |robot: &Placed| (robot.at.clone(), self.model.light(&robot.light).unwrap_or_default());
        let (at, lights): (Vec<Point>, Vec<Light>) = robots.iter().map(read).unzip();
        broken_assumption(&self.model, self.pattern, &at, &lights).ok().flatten()
    }

    fn prefer_an_assumed_impostor(&self, certificate: &mut Oblivious) {
        let mut unlisted;
        let list = match &mut certificate.impostors {
            Some(list) => list,
            None => {
                let wanted = Wanted { common_unit: certificate.common_unit, all: Some(CANDIDATES) };
                let more = impostors_of(self.pattern, certificate.formed.clone(), wanted);
                unlisted = more.impostors.unwrap_or_default();
                &mut unlisted
            }
        };
        let mut candidates = list.iter().take(CANDIDATES).take_while(|_| !is_interrupted());
        if let Some(index) = candidates.position(|one| self.breaks(&one.impostor).is_none()) {
            list.swap(0, index);
            let Impostor { impostor, matches } = list[0].clone();
            (certificate.impostor, certificate.matches) = (impostor, matches);
        }
    }

    fn play(&mut self, robots: &[Placed], most_rounds: usize, what: &str) -> Result<Played, Error> {
        let machine =
            Machine::new(&self.model, &self.record(robots, Kind::Stuck)).map_err(Error::new)?;
        let played = play(machine, most_rounds);
        if let Some(name) = self.breaks(robots) {
            self.notes.push(format!(
                "the {what} breaks the assumption `{name}`, so the model promises nothing from it"
            ));
        }
        self.notes.extend(played.remark.clone());
        Ok(played)
    }

    fn unplayed(&self, robots: Vec<Placed>, outcome: Outcome) -> Run {
        Run {
            model: self.model.name().to_owned(),
            outcome,
            rounds: 0,
            pattern: self.pattern.to_vec(),
            robots,
            events: Vec::new(),
            traces: Vec::new(),
            sources: self.model.sources.clone(),
        }
    }

    fn report(&mut self, robots: Vec<Placed>, played: Played) -> Result<Run, Error> {
        let (mut traces, mut outcome) = (Vec::new(), played.outcome);
        if let Some(kind) = outcome.kind() {
            traces = self.refuted(&robots, &played, kind);
            if traces.is_empty() && kind != Kind::Undefined && !is_interrupted() {
                let claim = if kind == Kind::Collision { NO_COLLISION } else { PATTERN_FORMED };
                self.model = variant(self.given, &format!("{}\n{claim}", self.setting))?;
                self.notes.push(format!(
                    "no claim of {} rules this run out, so the trace adds one: `{claim}`",
                    self.given.name()
                ));
                traces = self.refuted(&robots, &played, kind);
            }
            if traces.is_empty() && kind == Kind::Loop {
                outcome = Outcome::Rounds;
            }
        }
        let Played { rounds, events, .. } = played;
        let mut run = Run { rounds, events, traces, ..self.unplayed(robots, outcome) };
        if outcome == Outcome::Stopped || is_interrupted() {
            run.abandon();
        }
        Ok(run)
    }

    /// A trace for each claim that the replayer finds refuted.
    fn refuted(&self, robots: &[Placed], played: &Played, kind: Kind) -> Vec<Record> {
        let events = [&played.events[..], &played.last].concat();
        let record = Record { events, cycle: played.cycle.clone(), ..self.record(robots, kind) };
        let claims = (self.model.claims.iter())
            .filter(|claim| kind != Kind::Collision || claim.body.mentions_collision());
        let names = claims.map(|claim| &claim.name[..]).chain([RULE_DEFINED]);
        let traces = names.map(|name| Record { property: name.to_owned(), ..record.clone() });
        traces.filter(|trace| confirm(&self.model, trace).is_ok()).collect()
    }
}

/// The model that extends `model` by `lines`.
fn variant(model: &Model, lines: &str) -> Result<Model, Error> {
    let mut sources = model.sources.clone();
    let base = &mut sources[0].name;
    // `extends` finds a file only under a name with the usual ending.
    if !base.ends_with(".swarm") && built_in_models().iter().all(|(name, _)| name != base) {
        *base = format!("{}.swarm", base.trim_start_matches("./"));
    }
    *base = base.replace(['"', '\n'], "_");
    let stem = std::path::Path::new(base).file_stem().unwrap_or_default().to_string_lossy();
    let name = format!("variant-of-{stem}.swarm");
    let text = format!("extends \"{base}\"\n{}\n", lines.trim());
    sources.insert(0, Source { name: name.clone(), text });
    Model::from_sources(&name, &sources)
}

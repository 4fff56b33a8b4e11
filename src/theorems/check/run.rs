//! Confirms the execution that a certificate carries, and that its traces belong to it.

use super::basics::{require, standing};
use super::symmetric::{invariant_holds, ways_meet};
use crate::exact::similar;
use crate::lang::Model;
use crate::stop::is_interrupted;
use crate::theorems::{Certificate, Outcome, Run};
use crate::trace::{Action, Body, Kind, Machine, Record, confirm};
use crate::world::{Options, Scheduler};

pub(super) fn verify(
    certificate: &Certificate,
    run: &Run,
    model: &Model,
) -> Result<String, String> {
    crate::theorems::require_classic(model).map_err(|error| error.to_string())?;
    let (axis, oblivious) = match certificate {
        Certificate::Oblivious(oblivious) => {
            require(run.pattern == oblivious.pattern, "the run has another pattern")?;
            (None, Some(oblivious))
        }
        Certificate::Symmetric(symmetric) => {
            require(run.robots == symmetric.robots, "the run has another start")?;
            (symmetric.axis.as_ref(), None)
        }
    };
    let (name, n) = (model.name(), run.robots.len());
    require(
        run.traces.is_empty() == run.outcome.kind().is_none(),
        "the traces do not fit the outcome",
    )?;
    if matches!(run.outcome, Outcome::Lights | Outcome::Stopped) {
        require(
            run.rounds == 0 && run.events.is_empty(),
            "a model that was not run has no rounds",
        )?;
        if run.outcome == Outcome::Stopped {
            return Ok(format!("nothing is claimed of {name}"));
        }
        require(oblivious.is_some() && model.lights.len() > 1, "lights are no obstacle here")?;
        return Ok(format!("{name} has lights, so the argument does not apply to it"));
    }
    let fits = model.lights.len() == 1 && model.sight.opaque;
    require(oblivious.is_none() || fits, format!("{name} is not oblivious and opaque"))?;

    let options = Options { scheduler: Scheduler::Fsync, ..Options::default() };
    let start = Record::new(model, &options, &run.pattern, run.robots.clone(), "", Kind::Stuck);
    let (mut machine, mut looks) = (Machine::new(model, &start)?, 0);
    let is_between_rounds =
        |machine: &Machine<'_>, looks| looks % n == 0 && machine.bodies.iter().all(Body::is_stable);
    for (index, event) in run.events.iter().enumerate() {
        require(!is_interrupted(), "interrupted")?;
        machine
            .apply(event)
            .map_err(|why| format!("event {index} of the run is illegal: {why}"))?;
        looks += usize::from(event.action == Action::Look);
        if event.action == Action::Look && looks % n == 0 {
            require(!ways_meet(&machine), format!("round {} has a collision", looks / n))?;
        }
        if let Some(axis) = axis.filter(|_| is_between_rounds(&machine, looks)) {
            invariant_holds(&machine, axis)?;
        }
    }
    let is_whole = is_between_rounds(&machine, looks) && looks / n == run.rounds;
    require(is_whole, format!("the events of the run are not {} whole rounds", run.rounds))?;
    let is_final = (0..n).all(|robot| machine.is_at_rest(robot));
    let is_formed = is_final && similar(&machine.positions(), &machine.pattern);
    let claims_formed = matches!(run.outcome, Outcome::Impostor | Outcome::Formed);
    require(
        is_formed == claims_formed,
        "the outcome is wrong about whether the pattern is formed",
    )?;
    if let Some(oblivious) = oblivious.filter(|_| is_formed) {
        require(standing(&machine) == oblivious.formed, "the run does not end in `formed`")?;
    }

    let mut shown = None;
    for trace in &run.traces {
        let belongs = match (run.outcome, oblivious) {
            (Outcome::Impostor, Some(oblivious)) => trace.robots == oblivious.impostor,
            (Outcome::Impostor, None) => false,
            _ => trace.robots == run.robots && trace.events.starts_with(&run.events),
        };
        let is_alike =
            (&trace.model, &trace.sources, &trace.pattern, trace.scheduler, &trace.delta)
                == (&run.model, &run.sources, &run.pattern, Scheduler::Fsync, &None);
        let is_ours = belongs && is_alike && Some(trace.kind) == run.outcome.kind();
        require(is_ours, format!("the trace for `{}` is not of this run", trace.property))?;
        let shows = confirm(model, trace)
            .map_err(|why| format!("the trace for `{}`: {why}", trace.property))?;
        shown.get_or_insert(format!("{name} violates {}: {}", trace.property, shows.text));
    }
    let rounds =
        if run.rounds == 1 { "1 round".to_owned() } else { format!("{} rounds", run.rounds) };
    Ok(shown.unwrap_or_else(|| match (is_formed, axis) {
        (true, _) => format!("{name} forms the pattern in {rounds}"),
        (false, Some(_)) => format!("{name} stays symmetric for {rounds}"),
        (false, None) => format!("{name} has not formed the pattern after {rounds}"),
    }))
}

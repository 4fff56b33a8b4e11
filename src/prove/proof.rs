//! A whole proof: dividing it into parts, searching those, and trying again for what is left in doubt.
//!
//! [`prove`] takes these steps in one go. The command takes the same steps of a [`Proof`] one by
//! one, since it may search only a shard of the parts, or get the results from files.

use super::outline::Outline;
use super::problem::{Problem, Starts};
use super::race::Race;
use super::report::ProofReport;
use super::roots::Root;
use super::scope::Scope;
use super::smtlib::{Backing, Program};
use super::tally::Tally;
use super::verdict::{improve, verdicts};
use crate::error::Error;
use crate::exact::Rat;
use crate::explore::{Property, Verdict, broken_assumption_error};
use crate::jobs::{Ending, Job, Plan, Runner, Shard, Share, Stopped};
use crate::kernel::Certificate;
use crate::lang::Model;
use crate::symbolic::real::take_work;
use crate::world::{Options, Reduction};

/// Proves or refutes the claims of `model` for every start in `scope`, on all cores.
///
/// `options` are read as by [`check`](crate::check), but `units` and `max_moves` must be left at
/// their defaults, and `limits.max_states` applies to each part of the proof. An error means bad
/// input, such as more robots than a proof takes.
///
/// ```
/// use swarmcheck::{Model, Options, Scope, Verdict, prove, replay};
///
/// let (scope, options) = (Scope::every_start([3]), Options::default());
/// let sound = Model::load("apf-two-axis")?;
/// let report = prove(&sound, &scope, &options)?;
/// assert_eq!(report.verdict(), Verdict::Holds);
/// assert!(report.properties().iter().all(|claim| claim.certified));
///
/// let flawed = Model::load("apf-one-axis-printed")?;
/// let report = prove(&flawed, &scope, &options)?;
/// let trace = report.properties().iter().find_map(|claim| claim.trace.as_ref());
/// assert!(trace.is_some_and(|trace| replay(&flawed, trace).is_ok()));
/// # Ok::<(), swarmcheck::Error>(())
/// ```
pub fn prove(model: &Model, scope: &Scope, options: &Options) -> Result<ProofReport, Error> {
    let mut options = options.clone();
    if scope.every_delta {
        (options.any_delta, options.delta) = (true, Some(Rat::ONE));
    }
    let runner = Runner::quiet((!options.parallel).then_some(1), &options.limits);
    let proof = Proof::new(model, scope, &options, Aids::default(), &runner)?;
    match proof.divide()? {
        Ok(parts) => {
            proof.report(&parts.outline, &proof.search(&parts, Share::unsaved(Shard::WHOLE))?)
        }
        Err(stopped) => Ok(*stopped),
    }
}

pub(crate) type KeepQuestion<'a> = &'a (dyn Fn(&str) -> Result<(), Error> + Sync);

/// What the command adds to a proof.
#[derive(Clone, Copy, Default)]
pub(crate) struct Aids<'a> {
    /// The program that gets the questions which the embedded solver leaves open.
    pub solver: Option<Program>,
    /// Gets each question that was refuted or left open, in SMT-LIB.
    pub keep_question: Option<KeepQuestion<'a>>,
    /// Gets the names of the claims that are about to be tried again, and what that goes without.
    pub on_retry: Option<fn(&[String], &str)>,
    /// Whether it must fit shards that were divided without the shortcuts.
    pub shuns_shortcuts: bool,
}

pub(crate) struct Proof<'a> {
    problem: Problem<'a>,
    aids: Aids<'a>,
    runner: &'a Runner,
}

/// All the parts of a proof. Each is the search from one root.
pub(crate) struct Parts {
    roots: Vec<Root>,
    pub outline: Outline,
}

impl<'a> Proof<'a> {
    pub fn new(
        model: &'a Model,
        scope: &Scope,
        options: &'a Options,
        aids: Aids<'a>,
        runner: &'a Runner,
    ) -> Result<Proof<'a>, Error> {
        // A model on a grid has the unit 1, and is refused for a better reason below.
        let has_units = options.units != Options::default().units && !model.sight.on_grid;
        if has_units || options.max_moves.is_some() {
            return Err(Proof::refusal_of_options());
        }
        let backing =
            Backing { program: aids.solver, keeps_questions: aids.keep_question.is_some() };
        let mut problem =
            Problem::new(model, options, scope.starts.clone(), scope.pattern.clone(), backing)?;
        problem.takes_shortcuts &= !aids.shuns_shortcuts;
        if problem.sizes().is_empty() {
            return Err(Error::new("the scope of a proof needs a number of robots"));
        }
        Ok(Proof { problem, aids, runner })
    }

    fn refusal_of_options() -> Error {
        Error::new(
            "a proof covers every unit, and takes neither --units nor --max-moves; `check` and `sweep` do",
        )
    }

    /// Works out the parts. If it is stopped first, some would be missing, so there is only a
    /// report that says so.
    pub fn divide(&self) -> Result<Result<Parts, Box<ProofReport>>, Error> {
        let (problem @ Problem { model, options, .. }, watch) =
            (&self.problem, self.runner.watch());
        let _guard = watch.enter();
        let roots = problem.roots()?;
        if let (Starts::One(start), [], None) = (&problem.scope, &roots[..], watch.reached()) {
            let pattern = problem.pattern.clone().unwrap_or_default().points(start.robots.len())?;
            start
                .admitted(model, &pattern, options)?
                .map_err(|name| broken_assumption_error(model, name))?;
        }
        let outline = Outline::new(problem, &roots);
        self.keep_questions(&mut take_work().questions)?;
        let Some(limit) = watch.reached() else { return Ok(Ok(Parts { roots, outline })) };
        let stopped =
            Stopped { why: limit.describe(&options.limits, 0, model), left: outline.proof.parts };
        Ok(Err(Box::new(self.report(&outline, &Ending::whole(Tally::default(), Some(stopped)))?)))
    }

    /// What the shards store. `name` is the model as the user named it.
    pub fn plan(&self, name: &str, parts: &Parts) -> Plan<Outline> {
        let Problem { model, options, pattern, .. } = &self.problem;
        let mut plan = Plan::new(name, model, parts.outline.clone(), pattern.as_slice(), options);
        plan.options.remove("--units");
        plan
    }

    /// Searches those of the parts that `share` has left to do.
    pub fn search(&self, parts: &Parts, share: Share<Tally>) -> Result<Ending<Tally>, Error> {
        let race = Race::new(&self.problem, share.progress.tally.first_violation());
        let work = |root: &Root, job: &mut Job<'_>| {
            let _guard = job.watch().enter();
            let mut findings = race.run(root, job);
            job.note(job.watch().reached());
            self.keep_questions(&mut findings.figures.work.questions)?;
            Ok(Tally::of_part(job.index, root.robots(), findings, self.problem.options.certify))
        };
        self.runner.run(self.problem.model, (&parts.outline, parts.roots.iter()), share, || &work)
    }

    /// The report on `ending`, which comes from [`Proof::search`] or from merged shards. If it is
    /// that of the whole proof, claims that are left in doubt are tried again first.
    pub fn report(&self, outline: &Outline, ending: &Ending<Tally>) -> Result<ProofReport, Error> {
        let mut properties = verdicts(&self.problem, outline.proof.parts, ending);
        let mut certificate = self.problem.blank_certificate();
        certificate.proofs = self.problem.certify(&ending.tally, &mut properties, self.runner)?;
        let retries = [
            (self.problem.has_shortcuts(), &[Reduction::Shortcuts][..], "the shortcuts"),
            (!self.problem.cuts.is_empty(), &[Reduction::Shortcuts, Reduction::Cuts], "the cuts"),
        ];
        for (may_help, reductions, what) in retries {
            if may_help && ending.shard == Shard::WHOLE && !self.runner.is_stopped() {
                let again = self.without((reductions, what), &properties, &mut certificate)?;
                improve(&mut properties, again);
            }
        }
        let _guard = self.runner.watch().enter();
        for property in &mut properties {
            if let Some(plainer) = self.problem.plainer(property, self.runner.watch()) {
                *property = plainer;
            }
        }
        Ok(ProofReport::new(&self.problem, outline, ending, properties, certificate))
    }

    /// The shortcuts and the cuts add executions, and a doubt may be about one of those. So the claims
    /// that are still unknown get another proof, without them.
    fn without(
        &self,
        (reductions, what): (&[Reduction], &str),
        properties: &[Property],
        certificate: &mut Certificate,
    ) -> Result<Vec<Property>, Error> {
        let Problem { model, options, scope, pattern, backing, .. } = &self.problem;
        let open = properties.iter().filter(|own| own.verdict == Verdict::Unknown);
        let open: Vec<String> = open.map(|own| own.name.clone()).collect();
        if open.is_empty()
            || (!options.keep_going && properties.iter().any(|own| own.trace.is_some()))
        {
            return Ok(Vec::new());
        }
        let disabled = [&options.disabled[..], reductions].concat();
        let options = Options { properties: open, disabled, ..(*options).clone() };
        let problem = Problem::new(model, &options, scope.clone(), pattern.clone(), *backing)?;
        let plain = Proof { problem, aids: self.aids, runner: self.runner };
        let Some(parts) = plain.divide()?.ok().filter(|parts| !parts.roots.is_empty()) else {
            return Ok(Vec::new());
        };
        self.aids.on_retry.inspect(|announce| announce(&options.properties, what));
        let ending = plain.search(&parts, Share::unsaved(Shard::WHOLE))?;
        let mut again = verdicts(&plain.problem, parts.outline.proof.parts, &ending);
        certificate.proofs.extend(plain.problem.certify(&ending.tally, &mut again, self.runner)?);
        Ok(again)
    }

    fn keep_questions(&self, questions: &mut Vec<String>) -> Result<(), Error> {
        let Some(keep) = self.aids.keep_question else { return Ok(()) };
        questions.drain(..).try_for_each(|question| keep(&question))
    }
}

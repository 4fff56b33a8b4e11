//! `swarmcheck prove`

use std::path::PathBuf;
use std::time::Instant;

use clap::{ArgGroup, Args};

use super::family::{Sizes, parse_sizes};
use super::options::{RunArgs, StartArgs, read_pattern, warn_about};
use super::report::ReportArgs;
use super::sharing::{SharingArgs, Work};
use super::{Status, console};
use crate::error::Error;
use crate::explore::{Property, Verdict, broken_assumption_error};
use crate::files::ensure_folder;
use crate::lang::Model;
use crate::prove::{Problem, Root, Scope};
use crate::real::{Backing, Program, take_work};
use crate::render::count;
use crate::sweep::{
    Family, Outdated, Plan, Progress, ProofReport, Proving, Runner, Shard, Summary, Tally,
};
use crate::world::{Options, Reduction};

/// Prove a model's claims for every real start, unit, orientation and pattern
#[derive(Args)]
#[command(
    group(ArgGroup::new("scope").required(true).args(["n", "robots"])),
    mut_arg("units", |arg| arg.hide(true)),
    mut_arg("max_moves", |arg| arg.hide(true)),
    mut_arg("coverage", |arg| arg.hide(true)),
    mut_arg("strict", |arg| arg.hide(true)),
    after_help = "Examples:
  swarmcheck prove apf-one-axis --n 3
  swarmcheck prove apf-one-axis --n 3..4 --from agreement_configuration --property lemma_9
  swarmcheck prove apf-one-axis-printed --n 3 --property no_collision --out bug"
)]
pub(super) struct Prove {
    /// A .swarm file, or the name of a built-in model
    model: String,
    /// Every placement of this many robots, such as 3 or 3..4
    #[arg(long, value_name = "N", value_parser = parse_sizes)]
    n: Option<Sizes>,
    /// Start from every stable configuration, with any lights, of which this function is true
    #[arg(long, value_name = "FUNCTION", conflicts_with = "robots")]
    from: Option<String>,
    /// One placement: a file, or a list such as "0,0 0,1:leader 1/2,-3"
    #[arg(long, value_name = "POINTS", allow_hyphen_values = true)]
    robots: Option<String>,
    /// The pattern: any, points, or one of row, column, parabola and block
    #[arg(long, default_value = "any", allow_hyphen_values = true)]
    pattern: String,
    /// Hand the questions that the embedded solver leaves open to this program
    #[arg(long, value_enum)]
    solver: Option<Program>,
    /// Write each question whether a region is empty to this folder, in SMT-LIB
    #[arg(long, value_name = "DIR")]
    smtlib: Option<PathBuf>,
    #[command(flatten)]
    report: ReportArgs,
    #[command(flatten)]
    sharing: SharingArgs,
    #[command(flatten)]
    run: RunArgs,
}

impl Prove {
    pub fn run(self, model: Model) -> Result<Status, Error> {
        let began = Instant::now();
        let model = &warn_about(model, self.from.as_deref());
        let options = &self.run.for_proof(model)?;
        let has_units = options.units != Options::default().units && !model.sight.on_grid;
        if has_units || options.max_moves.is_some() || self.report.coverage {
            return Err(Error::new(
                "a proof covers every unit, and takes none of --units, --max-moves and --coverage; `check` and `sweep` do",
            ));
        }
        let problem = self.problem(model, options)?;
        self.solver.map_or(Ok(()), Program::try_out)?;
        self.smtlib.as_deref().map_or(Ok(()), ensure_folder)?;
        self.sharing.catch_interrupts();
        let runner = Runner::new(self.sharing.threads.threads, &options.limits, began);
        let (roots, plan) = &self.plan(&problem, &runner)?;
        // Without all its roots a proof cannot begin, and must not be saved.
        if let Some(limit) = runner.watch().reached() {
            let stopped = Some((limit.describe(&options.limits, 0, model), roots.len() as u64));
            let (tally, outdated) = (&Tally::default(), &Outdated::default());
            return self.report.show(
                &Summary {
                    plan,
                    model,
                    tally,
                    shard: Shard::WHOLE,
                    stopped,
                    outdated,
                    coverage: false,
                },
                None,
                &|| true,
            );
        }
        let proving = Proving {
            problem: &problem,
            roots,
            family: &plan.family,
            smtlib: self.smtlib.as_deref(),
        };
        proving.write_questions(&mut take_work().questions)?;
        self.sharing.carry_out(
            &Work {
                model,
                plan,
                options,
                run: &self.run,
                report: &self.report,
                words: self.words(),
            },
            |shard, progress, save| {
                console::warn(self.unwritten_questions(progress.done()));
                proving.run(&runner, shard, progress, save)
            },
            |summary, out| {
                let mut report = ProofReport::of(summary)
                    .ok_or_else(|| Error::new("these shards are of no proof"))?;
                if summary.shard == Shard::WHOLE && !problem.cuts.is_empty() && !runner.is_stopped()
                {
                    self.settle_without_cuts(&problem, &runner, &mut report.properties)?;
                }
                self.report.show_proof(summary, &report, out)
            },
        )
    }

    fn problem<'a>(&self, model: &'a Model, options: &'a Options) -> Result<Problem<'a>, Error> {
        let pattern = (self.pattern != "any").then(|| read_pattern(&self.pattern)).transpose()?;
        let scope = match (&self.n, &self.robots) {
            (Some(Sizes(sizes)), _) => Scope::Every(sizes.clone(), self.from.clone()),
            (None, robots) => Scope::One(
                StartArgs { robots: robots.clone().unwrap_or_default(), pattern: "row".to_owned() }
                    .read()?,
            ),
        };
        Problem::new(
            model,
            options,
            scope,
            pattern,
            Backing { program: self.solver, keeps_questions: self.smtlib.is_some() },
        )
    }

    fn plan(&self, problem: &Problem<'_>, runner: &Runner) -> Result<(Vec<Root>, Plan), Error> {
        let (Problem { model, options, .. }, _guard) = (problem, runner.watch().enter());
        let roots = problem.roots()?;
        if let (Scope::One(start), [], None) =
            (&problem.scope, &roots[..], runner.watch().reached())
        {
            let pattern = problem.pattern.clone().unwrap_or_default().points(start.robots.len())?;
            start
                .admitted(model, &pattern, options)?
                .map_err(|name| broken_assumption_error(model, name))?;
        }
        let mut plan = Plan::new(
            &self.model,
            model,
            Family::of_proof(problem, &roots),
            problem.pattern.as_slice(),
            options,
        );
        plan.options.remove("--units");
        Ok((roots, plan))
    }

    /// A cut adds executions, so what it leaves in doubt is tried once more from the starts alone.
    fn settle_without_cuts(
        &self,
        problem: &Problem<'_>,
        runner: &Runner,
        properties: &mut Vec<Property>,
    ) -> Result<(), Error> {
        let Problem { model, options, .. } = problem;
        let open: Vec<String> = properties
            .iter()
            .filter(|p| p.verdict == Verdict::Unknown)
            .map(|p| p.name.clone())
            .collect();
        if open.is_empty()
            || (!options.keep_going && properties.iter().any(|property| property.trace.is_some()))
        {
            return Ok(());
        }
        let options = Options {
            properties: open,
            disabled: [&options.disabled[..], &[Reduction::Cuts]].concat(),
            ..(*options).clone()
        };
        let problem = Problem::new(
            model,
            &options,
            problem.scope.clone(),
            problem.pattern.clone(),
            problem.backing,
        )?;
        let (roots, plan) = &self.plan(&problem, runner)?;
        if roots.is_empty() || runner.is_stopped() {
            return Ok(());
        }
        console::note(&format!("Trying {} again without the cuts.", options.properties.join(", ")));
        let proving = Proving {
            problem: &problem,
            roots,
            family: &plan.family,
            smtlib: self.smtlib.as_deref(),
        };
        let ending = proving.run(runner, Shard::WHOLE, Progress::default(), |_| Ok(()))?;
        let (stopped, outdated) = (ending.stopped.map(|why| (why, 0)), &Outdated::default());
        let summary = Summary {
            plan,
            model,
            tally: &ending.tally,
            shard: Shard::WHOLE,
            stopped,
            outdated,
            coverage: false,
        };
        for better in ProofReport::of(&summary)
            .into_iter()
            .flat_map(|report| report.properties)
            .filter(|p| p.verdict != Verdict::Unknown)
        {
            match properties.iter_mut().find(|own| own.name == better.name) {
                Some(own) if own.verdict == Verdict::Unknown => *own = better,
                Some(_) => {}
                None => properties.push(better),
            }
        }
        Ok(())
    }

    /// Questions are not stored, so a proof that resumes after `done` parts cannot write theirs.
    fn unwritten_questions(&self, done: u64) -> Option<String> {
        let folder = self.smtlib.as_ref().filter(|_| done > 0)?.display();
        Some(format!(
            "--smtlib: the questions of the {} done earlier are not written, so {folder} lacks them \
             unless that run wrote them there; for all questions, choose another --out or leave it out",
            count(done as usize, "part")
        ))
    }

    fn words(&self) -> Vec<String> {
        let flags = [
            (
                "n",
                self.n.as_ref().map(|Sizes(sizes)| {
                    sizes.iter().map(usize::to_string).collect::<Vec<_>>().join(",")
                }),
            ),
            ("from", self.from.clone()),
            ("robots", self.robots.clone()),
            ("pattern", Some(self.pattern.clone())),
            ("solver", self.solver.map(|solver| solver.name().to_owned())),
            ("smtlib", self.smtlib.as_ref().map(|folder| folder.display().to_string())),
        ];
        let flags =
            flags.into_iter().filter_map(|(flag, value)| Some(format!("--{flag}={}", value?)));
        ["prove".to_owned(), self.model.clone()].into_iter().chain(flags).collect()
    }
}

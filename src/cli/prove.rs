//! `swarmcheck prove`

use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::{ArgGroup, Args};

use super::family::{Sizes, parse_sizes};
use super::options::{RunArgs, StartArgs, read_pattern, read_scope, warn_about};
use super::report::{ReportArgs, announce_retry};
use super::sharing::{SharingArgs, Work};
use super::{Status, console};
use crate::error::Error;
use crate::files::{ensure_folder, write_file};
use crate::jobs::{Runner, digest};
use crate::lang::Model;
use crate::prove::Program;
use crate::prove::{Aids, Outline, Proof, Scope};
use crate::render::count;
use crate::world::{Coverage, Options};

/// Prove a model's claims for every real start, unit, orientation and pattern
#[derive(Args)]
#[command(
    group(ArgGroup::new("scope").required(true).args(["n", "robots"])),
    mut_arg("units", |arg| arg.hide(true)),
    mut_arg("max_moves", |arg| arg.hide(true)),
    mut_arg("coverage", |arg| arg.help("List the branches of the rule that no start can fire")),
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
    /// Do not have the kernel confirm the proof, and write no certificate
    #[arg(long)]
    no_certify: bool,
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
        let coverage = if self.report.coverage { Coverage::Full } else { Coverage::Off };
        let options =
            &Options { certify: !self.no_certify, coverage, ..self.run.for_proof(model)? };
        let write =
            self.smtlib.as_deref().map(|folder| move |text: &str| write_question(folder, text));
        let keep_question = write.as_ref().map(|write| write as _);
        let shuns_shortcuts =
            self.sharing.earlier_tasks::<Outline>().is_some_and(|own| !own.proof.shortcuts);
        let aids = Aids {
            solver: self.solver,
            keep_question,
            on_retry: Some(announce_retry),
            shuns_shortcuts,
        };
        let runner = Runner::new(self.sharing.threads.threads, &options.limits, began);
        let proof = Proof::new(model, &self.scope()?, options, aids, &runner)?;
        self.solver.map_or(Ok(()), Program::try_out)?;
        self.smtlib.as_deref().map_or(Ok(()), ensure_folder)?;
        self.sharing.catch_interrupts();
        let (report, run, words) = (&self.report, &self.run, self.words());
        let parts = match proof.divide()? {
            Ok(parts) => parts,
            Err(stopped) => return report.show_proof(model, options, &stopped, None),
        };
        let plan = &proof.plan(&self.model, &parts);
        self.sharing.carry_out(
            &Work { plan, options, run, report, words, merge_searches: true },
            |share| {
                console::warn(self.unwritten_questions(share.progress.done()));
                proof.search(&parts, share)
            },
            |ending, out| {
                report.show_proof(model, options, &proof.report(&plan.tasks, ending)?, out)
            },
        )
    }

    fn scope(&self) -> Result<Scope, Error> {
        if let Some(Sizes(sizes)) = &self.n {
            return read_scope(sizes, self.from.as_deref(), Some(&self.pattern));
        }
        let pattern = (self.pattern != "any").then(|| read_pattern(&self.pattern)).transpose()?;
        let robots = self.robots.clone().unwrap_or_default();
        let mut scope = Scope::one_start(StartArgs { robots, pattern: "row".to_owned() }.read()?);
        scope.pattern = pattern;
        Ok(scope)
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
        let flags = flags.chain(self.no_certify.then(|| "--no-certify".to_owned()));
        ["prove".to_owned(), self.model.clone()].into_iter().chain(flags).collect()
    }
}

/// Each question is named after its text, so one that several parts ask is written once.
fn write_question(folder: &Path, question: &str) -> Result<(), Error> {
    let path = folder.join(format!("{:.20}.smt2", digest(question)));
    let written = if path.exists() { Ok(()) } else { write_file(&path, question) };
    // Another thread or shard may have got there first.
    written.or_else(|error| if path.is_file() { Ok(()) } else { Err(error) })
}

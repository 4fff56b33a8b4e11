//! `swarmcheck diff`

use std::time::Instant;

use clap::Args;

use super::family::FamilyArgs;
use super::options::{RunArgs, ThreadArgs, load_model};
use super::{Status, console, diff_proofs};
use crate::error::Error;
use crate::explore::Verdict;
use crate::files::shell_line;
use crate::jobs::{Plan, Runner, unusual_words};
use crate::lang::Model;
use crate::sweep::{self, Comparison};
use crate::trace::write_document;
use crate::world::Options;

/// Show what an edit changed, for every start or over a family of starts
#[derive(Args)]
#[command(after_help = "Examples:
  swarmcheck diff apf-one-axis mine.swarm --n 3..4
  swarmcheck diff apf-one-axis mine.swarm --n 3..4 --grid 3x3

Exit status: 0 no regression, 1 a regression, 2 bad input, 3 not settled.")]
pub(super) struct Diff {
    /// The model before the edit: a .swarm file, or the name of a built-in model
    old: String,
    /// The model after it
    new: String,
    #[command(flatten)]
    family: FamilyArgs,
    /// With no family: start from every stable configuration of which this function is true
    #[arg(long, value_name = "FUNCTION", requires = "n", conflicts_with_all = ["grid", "random", "starts"])]
    from: Option<String>,
    /// List this many starts for each change
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    show: u32,
    /// Exit with 3 if a claim that held is now only sampled
    #[arg(long)]
    strict: bool,
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    threads: ThreadArgs,
    #[command(flatten)]
    run: RunArgs,
}

impl Diff {
    pub fn run(self, new: Model) -> Result<Status, Error> {
        let began = Instant::now();
        let models = [&load_model(&self.old)?, &new];
        if let Some(scope) = self.family.scope_of_proof(self.from.as_deref())? {
            let options = self.run.for_proof(&new)?;
            let options = Options { parallel: self.threads.threads != Some(1), ..options };
            self.threads.apply()?;
            console::catch_interrupts();
            return diff_proofs::run(models, &scope, &options, (began, self.json));
        }
        let options = &sweep::Diff::options(models, &self.run.single(&new)?)?;
        let (family, patterns) =
            &self.family.read(&[(models[0], &options[0]), (models[1], &options[1])])?;
        console::catch_interrupts();
        let diff = sweep::Diff { models, options, family, patterns, listed: self.show as usize };
        let ending = diff.run(&Runner::new(self.threads.threads, &options[0].limits, began))?;
        let plans = [(0, &self.old), (1, &self.new)].map(|(side, name)| {
            Plan::new(name, models[side], family.clone(), patterns, &options[side])
        });
        let comparison = Comparison { models, plans, ending };
        if self.json {
            console::warn(comparison.caveat());
            console::print(&write_document(&comparison.document()))?;
        } else {
            console::print(&comparison.text())?;
        }
        if comparison.verdict() <= Verdict::Sampled && !new.sight.on_grid {
            let fewest = family.n.first().map_or_else(|| "3".to_owned(), usize::to_string);
            let mut given = comparison.plans[1].options.clone();
            given.retain(|flag, _| !["--units", "--max-moves"].contains(&&flag[..]));
            let words =
                ["swarmcheck", "diff", &self.old, &self.new, "--n", &fewest].map(str::to_owned);
            console::note(&format!(
                "note: this covers only these starts, patterns and units. For all real ones: {}",
                shell_line(words.into_iter().chain(unusual_words(&given)))
            ));
        }
        Ok(Status::of(comparison.verdict(), self.strict))
    }
}

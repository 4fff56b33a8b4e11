//! A proof as a list of tasks: its scope and its parts, in the form in which shards store them.

use std::ops::RangeInclusive;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use super::complete::Complete;
use super::problem::{Problem, Starts};
use super::roots::Root;
use super::scope::Scope;
use super::smtlib::Program;
use super::tally::{Part, Tally};
use crate::error::Error;
use crate::jobs::{Plan, Progress, Shard, Tasks, digest};
use crate::lang::Model;

/// Each part has a root in memory, so only a damaged file can speak of more.
const MAX_PARTS: u64 = 10_000_000;

/// What the shards of a proof must agree on, besides the model and the options.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Outline {
    /// The numbers of robots.
    pub(super) n: Vec<usize>,
    pub proof: Division,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Division {
    pub from: Option<String>,
    pub(super) robots: Option<String>,
    pub cuts: Vec<String>,
    pub solver: Option<String>,
    pub parts: u64,
    /// Whether it was divided with the shortcuts, which format 2 did not have.
    #[serde(default)]
    pub shortcuts: bool,
    /// Of the roots, since part k must be the same search in every shard.
    digest: String,
}

impl Outline {
    pub(super) fn new(problem: &Problem<'_>, roots: &[Root]) -> Outline {
        let (from, robots) = match &problem.scope {
            Starts::Every(_, from) => (from.clone(), None),
            Starts::One(start) => (None, Some(start.to_string())),
        };
        let fingerprints: Vec<String> = roots.iter().map(Root::fingerprint).collect();
        let proof = Division {
            from,
            robots,
            cuts: problem.cuts.iter().map(|cut| cut.0.clone()).collect(),
            solver: problem.backing.program.map(|program| program.name().to_owned()),
            parts: roots.len() as u64,
            shortcuts: problem.takes_shortcuts,
            digest: format!("{:.20}", digest(&format!("[{}]", fingerprints.join(", ")))),
        };
        Outline { n: problem.sizes(), proof }
    }

    /// Gives a stored model its cuts again. Stored texts leave out the `cut` line.
    pub fn with_cuts(&self, mut model: Model) -> Result<Model, Error> {
        let cut = |name: &String| Ok((name.clone(), model.configuration(name)?.into()));
        model.cuts = self.proof.cuts.iter().map(cut).collect::<Result<_, Error>>()?;
        Ok(model)
    }

    /// The stored starts. The pattern is stored in the plan.
    pub fn scope(&self) -> Result<Scope, Error> {
        let sizes = self.n.iter().copied();
        Ok(match (&self.proof.robots, &self.proof.from) {
            (Some(robots), _) => Scope::one_start(robots.parse()?),
            (None, Some(function)) => Scope::every_configuration(sizes, function),
            (None, None) => Scope::every_start(sizes),
        })
    }

    pub fn solver(&self) -> Result<Option<Program>, Error> {
        let named = |name: &String| {
            Program::from_str(name, false).map_err(|_| Error::unknown("solver", name, []))
        };
        self.proof.solver.as_ref().map(named).transpose()
    }
}

impl Tasks for Outline {
    type Tally = Tally;
    const NAME: &str = "proof";
    const TASK: &str = "part";

    fn size(&self) -> Result<u64, Error> {
        match self.proof.parts {
            parts @ ..=MAX_PARTS => Ok(parts),
            _ => Err(Error::new("a proof has at most 10,000,000 parts")),
        }
    }

    fn is_kind_of(stored: &serde_json::Value) -> bool {
        stored.get("proof").is_some()
    }

    /// Format 3 added the record of each part, and the word that a search was complete.
    fn formats(_: &Plan<Outline>, _: &Tally) -> RangeInclusive<u64> {
        2..=3
    }

    fn differences(&self, Outline { n, proof: other }: &Outline, _: bool) -> Vec<&'static str> {
        let parts = [
            (self.n == *n, "--n"),
            (self.proof.from == other.from, "--from"),
            (self.proof.robots == other.robots, "--robots"),
            (self.proof.solver == other.solver, "--solver"),
            // Which cuts apply depends on --from.
            (self.proof.cuts == other.cuts || self.proof.from != other.from, "`cut`"),
        ];
        parts.into_iter().filter(|part| !part.0).map(|part| part.1).collect()
    }

    fn is_divided_like(&self, Outline { proof: other, .. }: &Outline) -> bool {
        (self.proof.parts, &self.proof.digest) == (other.parts, &other.digest)
    }

    fn restore(progress: &mut Progress<Tally>, shard: Shard, format: u64) -> bool {
        if format == 2 {
            progress.tally.parts =
                progress.finished(shard).map(|number| (number, Part::default())).collect();
            for stage in progress.tally.by_size.values_mut().flat_map(|own| own.stages.values_mut())
            {
                stage.complete = stage.doubt.is_none().then(Complete::of_format_2);
            }
        }
        progress.tally.parts.keys().copied().eq(progress.finished(shard))
    }
}

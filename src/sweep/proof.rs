//! A proof as a sweep over its parts, so that it has the same threads, shards and folders.

use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::run::{Ending, Job};
use super::tally::Row;
use super::{Family, Progress, Runner, Shard, Tally};
use crate::error::Error;
use crate::files::write_file;
use crate::prove::{Findings, Problem, Root, Scope};

/// What a proof's shards must agree on, besides the model and the options.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Proof {
    pub from: Option<String>,
    pub robots: Option<String>,
    pub cuts: Vec<String>,
    pub solver: Option<String>,
    pub parts: u64,
    /// Of the roots, since part k must be the same search in every shard.
    digest: String,
}

fn digest(text: &str) -> String {
    Sha256::digest(text).iter().take(10).map(|byte| format!("{byte:02x}")).collect()
}

impl Family {
    pub fn of_proof(problem: &Problem<'_>, roots: &[Root]) -> Family {
        let (from, robots) = match &problem.scope {
            Scope::Every(_, from) => (from.clone(), None),
            Scope::One(start) => (None, Some(start.to_string())),
        };
        let proof = Proof {
            from,
            robots,
            cuts: problem.cuts.iter().map(|cut| cut.0.clone()).collect(),
            solver: problem.backing.program.map(|program| program.name().to_owned()),
            parts: roots.len() as u64,
            digest: digest(&format!("{roots:?}")),
        };
        Family { n: problem.sizes(), proof: Some(proof), ..Family::default() }
    }
}

pub(crate) struct Proving<'a> {
    pub problem: &'a Problem<'a>,
    pub roots: &'a [Root],
    pub family: &'a Family,
    /// Where to write the solver's questions.
    pub smtlib: Option<&'a Path>,
}

impl Proving<'_> {
    pub fn run(
        &self,
        runner: &Runner,
        shard: Shard,
        progress: Progress<Tally>,
        save: impl FnMut(&Progress<Tally>) -> Result<(), Error>,
    ) -> Result<Ending<Tally>, Error> {
        // Earlier parts are still finished, so the violation reported is the same for any threads.
        let known = progress.tally.proofs.values().filter_map(Findings::first_violation).min();
        let first_violation = AtomicU64::new(known.unwrap_or(u64::MAX));
        let work = |job: &mut Job<'_>| {
            let _guard = job.watch().enter();
            let (root, number) = (&self.roots[job.index as usize], job.index);
            let is_moot =
                || !self.problem.options.keep_going && first_violation.load(Relaxed) < number;
            let mut findings = if is_moot() {
                Findings::default()
            } else {
                self.problem.prove_part(std::slice::from_ref(root), number, job.watch(), &is_moot)
            };
            first_violation.fetch_min(findings.first_violation().unwrap_or(u64::MAX), Relaxed);
            job.note(job.watch().reached());
            self.write_questions(&mut findings.work.questions)?;
            let (n, row) = (root.robots(), Row { placements: 1, ..Row::default() });
            Ok(Tally {
                by_n: [(n, row)].into(),
                proofs: [(n, findings)].into(),
                ..Tally::default()
            })
        };
        runner.run(self.problem.model, (self.family, shard), progress, work, save)
    }

    /// Each is named after its text, so one that several parts ask is written once.
    pub fn write_questions(&self, questions: &mut Vec<String>) -> Result<(), Error> {
        let Some(folder) = self.smtlib else { return Ok(()) };
        questions.drain(..).try_for_each(|question| {
            let path = folder.join(format!("{}.smt2", digest(&question)));
            let written = if path.exists() { Ok(()) } else { write_file(&path, &question) };
            // Another thread or shard may have got there first.
            written.or_else(|error| if path.is_file() { Ok(()) } else { Err(error) })
        })
    }
}

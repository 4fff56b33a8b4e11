//! The result of a proof: its verdicts, what it covered, and its figures.

use std::fmt;

use serde_json::json;

use super::findings::Findings;
use super::outline::Outline;
use super::problem::Problem;
use super::tally::Tally;
use super::verdict::why_unfinished;
use crate::explore::{Property, Verdict};
use crate::jobs::{Ending, Outdated, Shard};
use crate::kernel::Certificate;
use crate::lang::{Agreement, Branches};
use crate::symbolic::real::Work;
use crate::trace::{FORMAT, write_document};
use crate::world::StartingLights;

/// The outcome of a [`prove`](crate::prove()).
#[non_exhaustive]
pub struct ProofReport {
    properties: Vec<Property>,
    pub(crate) outline: Outline,
    /// The starts, the frames and the patterns that it speaks of, in words.
    pub(crate) scope: [String; 3],
    pub(crate) work: Work,
    pub(crate) shard: Shard,
    pub(crate) is_stopped: bool,
    /// Whether a violation ended it. The figures are then those of the search which found that.
    pub(crate) is_cut_short: bool,
    /// The arms of the rule that may fire; `None` unless the search was complete.
    pub(crate) branches: Option<Branches>,
    states: u64,
    steps: u64,
    lights: Vec<String>,
    outdated: Outdated,
    certificate: Certificate,
}

impl ProofReport {
    pub(super) fn new(
        problem: &Problem<'_>,
        outline: &Outline,
        ending: &Ending<Tally>,
        properties: Vec<Property>,
        certificate: Certificate,
    ) -> ProofReport {
        let total = ending.tally.total();
        let is_cut_short = total.up_to_violation.is_some();
        let total = total.up_to_violation.map_or(total.figures, |first| first.1);
        let join = |mut all: Branches, findings: &Findings| {
            all.extend(&findings.branches()?);
            Some(all)
        };
        let is_whole = !is_cut_short && why_unfinished(outline.proof.parts, ending).is_none();
        let branches =
            ending.tally.by_size.values().try_fold(problem.model.arms_left_to_chance(), join);
        let lights = problem.model.lights.iter().filter(|light| total.lights.contains(*light));
        let turns = match problem.model.agreement {
            Agreement::TwoAxis => "both axes agreed",
            Agreement::OneAxis => "Y up or down",
            Agreement::Chirality => "every rotation",
            Agreement::None => "every rotation and mirror image",
        };
        let scope = [
            describe_starts(problem, outline, ending),
            format!("every positive real unit for each robot, {turns}"),
            problem.pattern.as_ref().map_or("every real pattern".to_owned(), ToString::to_string),
        ];
        ProofReport {
            properties,
            is_cut_short,
            branches: branches.filter(|_| is_whole),
            certificate,
            outline: outline.clone(),
            scope,
            shard: ending.shard,
            is_stopped: ending.stopped.is_some(),
            states: total.states,
            steps: total.steps,
            lights: lights.cloned().collect(),
            work: total.work,
            outdated: ending.outdated.clone(),
        }
    }

    /// The worst verdict of any claim. It is never `sampled`.
    pub fn verdict(&self) -> Verdict {
        self.properties.iter().map(|property| property.verdict).max().unwrap_or(Verdict::Unknown)
    }

    /// The claims in the model's order, then the built-in ones.
    pub fn properties(&self) -> &[Property] {
        &self.properties
    }

    /// The number of symbolic states, over all parts of the proof. If a violation ended it, this counts
    /// only the states of the search that found that.
    pub fn states(&self) -> u64 {
        self.states
    }

    /// The certificate for the claims that are certified, as `prove --out` writes it to
    /// `proof.json`; `None` if there is no such claim.
    pub fn certificate(&self) -> Option<String> {
        let has_proofs = !self.certificate.proofs.is_empty();
        has_proofs.then(|| serde_json::to_string(&self.certificate).unwrap_or_default() + "\n")
    }

    /// The report as `prove --json` prints it.
    pub fn to_json(&self) -> String {
        write_document(&self.to_value())
    }

    pub(crate) fn to_value(&self) -> serde_json::Value {
        let ProofReport {
            outline: Outline { n, proof },
            scope: [starts, frames, pattern],
            work,
            ..
        } = self;
        let claim = |property: &Property| {
            let mut value = property.to_value();
            value["certified"] = property.certified.into();
            if let Some(why) = &property.uncertified {
                value["uncertified"] = why.as_str().into();
            }
            value
        };
        let mut document = json!({
            "format": FORMAT,
            "verdict": self.verdict(),
            "states": self.states,
            "steps": self.steps,
            "lights_used": self.lights,
            "untried_frames": [],
            "scope": { "n": n, "starts": starts, "frames": frames, "pattern": pattern },
            "parts": proof.parts,
            "cuts": proof.cuts,
            "solver": { "checked": work.checked, "external": work.external, "open": work.open, "program": proof.solver },
            "properties": self.properties.iter().map(claim).collect::<Vec<_>>(),
        });
        self.outdated.add_to(&mut document);
        document
    }
}

impl fmt::Debug for ProofReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ProofReport").field("properties", &self.properties).finish_non_exhaustive()
    }
}

/// A number of robots for which the assumptions leave no start is named apart, since nothing was
/// proved of it.
fn describe_starts(
    Problem { model, options, .. }: &Problem<'_>,
    outline: &Outline,
    ending: &Ending<Tally>,
) -> String {
    let is_whole = ending.shard == Shard::WHOLE && ending.stopped.is_none();
    let sizes = outline.n.iter().map(|n| (n, !is_whole || ending.tally.by_size.contains_key(n)));
    let [with, without] = [true, false].map(|has_starts| {
        let chosen = sizes.clone().filter(|size| size.1 == has_starts);
        chosen.map(|size| size.0.to_string()).collect::<Vec<_>>().join(", ")
    });
    let n = if with.is_empty() { &without } else { &with };
    let n = format!("{n} robot{}", if n == "1" { "" } else { "s" });
    let lights = match options.lights {
        StartingLights::Any => "any lights",
        StartingLights::Same => "any one light",
        StartingLights::First => "the first light",
    };
    let mut starts = match (&outline.proof.robots, &outline.proof.from) {
        (Some(robots), _) => format!("\"{robots}\", with {lights} where none is given"),
        (_, Some(from)) => {
            format!("every stable configuration of {n} with `{from}()`, with any lights")
        }
        _ => format!("every real placement of {n}, with {lights}"),
    };
    let assumed: Vec<&str> = model.assumptions.iter().map(|named| &named.0[..]).collect();
    if !assumed.is_empty() && !options.ignore_assumptions {
        starts += &format!(", assuming {}", assumed.join(" and "));
    }
    if !with.is_empty() && !without.is_empty() {
        starts += &format!("; there is none of {without}");
    }
    starts
}

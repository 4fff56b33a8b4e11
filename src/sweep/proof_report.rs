//! The result of a proof, as text and as JSON.

use serde_json::{Value, json};

use super::proof::Proof;
use super::{Shard, Summary};
use crate::explore::FIRST_VIOLATION;
use crate::explore::{Goal, Property, Verdict};
use crate::lang::{Agreement, ClaimKind, RULE_DEFINED};
use crate::prove::Findings;
use crate::render::{claims_table, count};
use crate::trace::FORMAT;
use crate::world::Options;

pub(crate) struct ProofReport<'a> {
    summary: &'a Summary<'a>,
    proof: &'a Proof,
    total: Findings,
    pub properties: Vec<Property>,
}

impl<'a> ProofReport<'a> {
    /// `None` if the summary is that of a sweep.
    pub fn of(summary: &'a Summary<'a>) -> Option<ProofReport<'a>> {
        let (proof, flags) = (summary.plan.family.proof.as_ref()?, &summary.plan.options);
        let mut total = Findings::default();
        summary.tally.proofs.values().for_each(|findings| total.add(findings.clone()));
        let named: Vec<String> = flags
            .get("--property")
            .into_iter()
            .flat_map(|list| list.split(','))
            .map(str::to_owned)
            .collect();
        let is_listed = |property: &Property| {
            property.name != RULE_DEFINED
                || named.is_empty()
                || named.contains(&property.name)
                || property.trace.is_some()
        };
        let goals =
            Goal::all(summary.model, &Options { properties: named.clone(), ..Options::default() })
                .unwrap_or(vec![Goal::RuleDefined]);
        let mut report = ProofReport { summary, proof, total, properties: Vec::new() };
        report.properties =
            goals.iter().map(|goal| report.property(goal)).filter(is_listed).collect();
        Some(report)
    }

    fn property(&self, goal: &Goal) -> Property {
        let (Summary { tally, model, plan, stopped, shard, .. }, name) =
            (self.summary, goal.name());
        let stop =
            self.total.first_violation().filter(|_| !plan.options.contains_key("--keep-going"));
        let witnessed = || Property::new(name, Verdict::Holds, None);
        let unknown = |why: &str| Property::unknown(name, why);
        if let Some(violation) = self.total.violation(name, model, stop.unwrap_or(u64::MAX)) {
            return violation;
        } else if stop.is_some() {
            return unknown(FIRST_VIOLATION);
        } else if let Some((why, left)) = stopped {
            return unknown(&format!(
                "{why}, with {left} of {} to go",
                count(self.proof.parts as usize, "part")
            ));
        } else if *shard != Shard::WHOLE {
            return unknown("this is one shard; `merge` gives the verdicts");
        }
        let each = tally.proofs.values().map(|findings| findings.conclusion(goal));
        // One execution, of any number of robots, meets a `sometimes`. So it is violated only if
        // it is for every number.
        let worst = match goal.claim().map(|claim| claim.kind) {
            _ if self.total.is_witnessed(name) => Some(witnessed()),
            Some(ClaimKind::Sometimes) => each.min_by_key(|property| property.verdict),
            _ => each.rev().max_by_key(|property| (property.verdict, !property.vacuous)),
        };
        let may_be_assumed_away =
            !model.assumptions.is_empty() && !plan.options.contains_key("--ignore-assumptions");
        let hint = if may_be_assumed_away {
            "; --ignore-assumptions takes those that break an `assume`"
        } else {
            ""
        };
        worst.unwrap_or_else(|| unknown(&format!("there is no start in the scope{hint}")))
    }

    pub fn verdict(&self) -> Verdict {
        self.properties.iter().map(|property| property.verdict).max().unwrap_or(Verdict::Unknown)
    }

    /// What was quantified over: the starts, the frames and the patterns.
    fn scope(&self) -> [String; 3] {
        let (Summary { plan, model, tally, .. }, Proof { from, robots, .. }) =
            (self.summary, self.proof);
        let is_whole = self.summary.shard == Shard::WHOLE && self.summary.stopped.is_none();
        let sizes = |has_starts: bool| {
            let all = plan
                .family
                .n
                .iter()
                .filter(|n| (!is_whole || tally.proofs.contains_key(n)) == has_starts);
            all.map(ToString::to_string).collect::<Vec<_>>().join(", ")
        };
        let (with, without) = (sizes(true), sizes(false));
        let n = if with.is_empty() { &without } else { &with };
        let n = format!("{n} robot{}", if n == "1" { "" } else { "s" });
        let lights = match plan.options.get("--lights").map(String::as_str) {
            Some("any") => "any lights",
            Some("same") => "any one light",
            _ => "the first light",
        };
        let mut starts = match (robots, from) {
            (Some(robots), _) => format!("\"{robots}\", with {lights} where none is given"),
            (_, Some(from)) => {
                format!("every stable configuration of {n} with `{from}()`, with any lights")
            }
            _ => format!("every real placement of {n}, with {lights}"),
        };
        let assumed: Vec<&str> = model.assumptions.iter().map(|named| &named.0[..]).collect();
        if !assumed.is_empty() && !plan.options.contains_key("--ignore-assumptions") {
            starts += &format!(", assuming {}", assumed.join(" and "));
        }
        starts.extend(
            (!with.is_empty() && !without.is_empty())
                .then(|| format!("; there is none of {without}")),
        );
        let turns = match model.agreement {
            Agreement::TwoAxis => "both axes agreed",
            Agreement::OneAxis => "Y up or down",
            Agreement::Chirality => "every rotation",
            Agreement::None => "every rotation and mirror image",
        };
        let pattern = plan
            .patterns
            .first()
            .filter(|name| *name != "any")
            .map_or("every real pattern", String::as_str);
        [starts, format!("every positive real unit for each robot, {turns}"), pattern.to_owned()]
    }

    /// All but the counterexamples and the verdict.
    pub fn text(&self) -> String {
        let (Summary { plan, model, .. }, Findings { states, work, .. }) =
            (self.summary, &self.total);
        let [starts, frames, pattern] = self.scope();
        let moves = match (plan.options.get("--movement"), plan.options.get("--delta")) {
            (None, _) => "rigid moves".to_owned(),
            (_, None) => "non-rigid moves with every positive delta".to_owned(),
            (_, Some(delta)) => format!("non-rigid moves with delta {delta}"),
        };
        let scheduler = plan.setting(model);
        let mut text =
            format!("{}: {} robots, {scheduler}, {moves}\n", model.name(), model.sight.name());
        text += &format!(
            "Starts   {starts}\nFrames   {frames}\nPattern  {pattern}\n\n{}",
            claims_table(&self.properties)
        );
        text += &format!(
            "\nStates   {states} symbolic, in {}",
            count(self.proof.parts as usize, "part")
        );
        text.extend(
            (!self.proof.cuts.is_empty())
                .then(|| format!(", cut at {}", self.proof.cuts.join(", "))),
        );
        text += &format!(
            "\nSolver   {} found empty on checked evidence",
            count(work.checked as usize, "region")
        );
        text.extend(
            self.proof
                .solver
                .as_ref()
                .map(|solver| format!(", and {} on the word of {solver}", work.external)),
        );
        text += &format!("; {} undecided, and so kept\n", work.open);
        let is_reached = |own: &Property| {
            own.verdict == Verdict::Holds
                && model.claim(&own.name).is_ok_and(|claim| claim.kind == ClaimKind::Sometimes)
        };
        if self.properties.iter().any(is_reached) {
            text += "\nNote: a `sometimes` holds because some start in the scope gets there; others may not.\n";
        }
        text
    }

    pub fn document(&self) -> Value {
        let (Findings { states, steps, lights, work, .. }, [starts, frames, pattern]) =
            (&self.total, self.scope());
        let mut document = json!({
            "format": FORMAT,
            "verdict": self.verdict(),
            "states": states,
            "steps": steps,
            "lights_used": self.summary.model.lights.iter().filter(|light| lights.contains(*light)).collect::<Vec<_>>(),
            "untried_frames": [],
            "scope": { "n": self.summary.plan.family.n, "starts": starts, "frames": frames, "pattern": pattern },
            "parts": self.proof.parts,
            "cuts": self.proof.cuts,
            "solver": { "checked": work.checked, "external": work.external, "open": work.open, "program": self.proof.solver },
            "properties": self.properties.iter().map(Property::to_value).collect::<Vec<_>>(),
        });
        self.summary.outdated.add_to(&mut document);
        document
    }
}

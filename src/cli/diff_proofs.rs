//! `swarmcheck diff` with no family of starts, which compares two proofs.

use std::time::Instant;

use serde_json::json;

use super::{Status, console, counterexamples};
use crate::error::Error;
use crate::explore::{Property, Verdict};
use crate::lang::{Model, RULE_DEFINED};
use crate::prove::{ProofReport, Scope, prove};
use crate::render::count;
use crate::sweep::{Disagreement, declarations};
use crate::trace::{FORMAT, write_document};
use crate::world::Options;

/// What the two proofs say of one claim of the new model.
struct Row {
    old: Old,
    new: Property,
}

#[derive(Clone, Copy, PartialEq)]
enum Old {
    Absent,
    /// A regression in another claim was reported without waiting for this one.
    NotTried,
    Proved(Verdict),
}

/// Whether the rules decide alike.
enum Views {
    Alike,
    Differ(Box<Disagreement>),
    Open(String),
}

struct Comparison<'a> {
    /// The old and the new.
    models: [&'a Model; 2],
    scope: &'a Scope,
    options: &'a Options,
    began: Instant,
}

impl Row {
    /// A claim that the old model violates anyway cannot get worse.
    fn worsening(&self) -> Verdict {
        if self.old == Old::Proved(Verdict::Violated) { Verdict::Holds } else { self.new.verdict }
    }

    fn is_violated_by_both(&self) -> bool {
        (self.old, self.new.verdict) == (Old::Proved(Verdict::Violated), Verdict::Violated)
    }

    fn old_verdict(&self) -> String {
        match self.old {
            Old::Absent => "absent".to_owned(),
            Old::NotTried => "not tried".to_owned(),
            Old::Proved(verdict) => verdict.to_string(),
        }
    }
}

fn has(model: &Model, name: &str) -> bool {
    name == RULE_DEFINED || model.claim(name).is_ok()
}

impl Comparison<'_> {
    fn prove(
        &self,
        model: &Model,
        properties: Vec<String>,
        certify: bool,
    ) -> Result<ProofReport, Error> {
        let mut options = Options { properties, certify, ..self.options.clone() };
        options.limits.max_time = options.limits.time_left(self.began);
        prove(model, self.scope, &options)
    }

    /// The first violation ends a proof. If `goes_on` says so, the violated claims are set aside and
    /// the others are proved again. Also returns the scope in words.
    fn settle(
        &self,
        model: &Model,
        mut open: Vec<String>,
        mut goes_on: impl FnMut(&[Property]) -> Result<bool, Error>,
    ) -> Result<(Vec<Property>, [String; 3]), Error> {
        let mut settled: Vec<Property> = Vec::new();
        loop {
            let report = self.prove(model, open, true)?;
            let (violated, rest): (Vec<_>, Vec<_>) = report
                .properties()
                .iter()
                .cloned()
                .partition(|own| own.verdict == Verdict::Violated);
            let is_over = violated.is_empty()
                || !goes_on(&violated)?
                || violated.iter().any(|own| own.name == RULE_DEFINED)
                || rest.iter().all(|own| own.verdict != Verdict::Unknown);
            open = rest.iter().map(|own| own.name.clone()).collect();
            settled.extend(violated);
            if is_over {
                settled.extend(rest);
                return Ok((settled, report.scope));
            }
        }
    }

    /// Adds the old model's verdicts on those of `claims` that it has, and that are not yet `known`.
    fn ask_old(&self, claims: &[Property], known: &mut Vec<Property>) -> Result<(), Error> {
        let is_new =
            |name: &String| has(self.models[0], name) && known.iter().all(|own| own.name != *name);
        let names = Vec::from_iter(claims.iter().map(|own| own.name.clone()).filter(is_new));
        if !names.is_empty() {
            let settled = self.settle(self.models[0], names, |_| Ok(true));
            let of_old = |why: Error| Error::new(format!("{}: {why}", self.models[0].name()));
            known.extend(settled.map_err(of_old)?.0);
        }
        Ok(())
    }

    /// The new model comes first, since a wrong edit is usually refuted long before the old is proved.
    fn rows(&self) -> Result<(Vec<Row>, [String; 3]), Error> {
        let ([old, new], mut before, mut has_regressed) = (self.models, Vec::new(), false);
        let (mut after, scope) = self.settle(new, self.options.properties.clone(), |violated| {
            self.ask_old(violated, &mut before)?;
            let was_violated = |own: &Property| {
                before.iter().any(|old| old.name == own.name && old.verdict == Verdict::Violated)
            };
            has_regressed |= !violated.iter().all(was_violated);
            Ok(!has_regressed)
        })?;
        if !has_regressed || self.options.keep_going {
            self.ask_old(&after, &mut before)?;
        }
        after.sort_by_key(|own| {
            new.claims.iter().take_while(|claim| claim.name != own.name).count()
        });
        let row = |new: Property| {
            let untried = if has(old, &new.name) { Old::NotTried } else { Old::Absent };
            let known = before.iter().find(|own| own.name == new.name);
            Row { old: known.map_or(untried, |own| Old::Proved(own.verdict)), new }
        };
        Ok((after.into_iter().map(row).collect(), scope))
    }

    /// From a start that both models have, their executions are the same until the rules first decide
    /// differently. But each may have starts that the other lacks, so both get their turn.
    fn views(&self) -> Views {
        match self.views_of(1) {
            Views::Alike => self.views_of(0),
            other => other,
        }
    }

    /// Compares the rules on the executions of `models[host]`.
    fn views_of(&self, host: usize) -> Views {
        let Some(both) = self.models[host].agreeing_with(self.models[1 - host]) else {
            return Views::Open("the models declare different kinds of robot".to_owned());
        };
        let report = match self.prove(&both, vec![RULE_DEFINED.to_owned()], false) {
            Ok(report) => report,
            Err(why) => return Views::Open(why.to_string()),
        };
        let unshown = "they differ on a view with a light that one model lacks, or in an irrational destination";
        match report.properties() {
            [Property { verdict: Verdict::Holds, .. }] => Views::Alike,
            [Property { trace: Some(trace), .. }] => {
                Disagreement::at_end_of(&trace.0, self.models, host).map_or_else(
                    || Views::Open(unshown.to_owned()),
                    |view| Views::Differ(Box::new(view)),
                )
            }
            _ => Views::Open("no difference was found, but none was ruled out".to_owned()),
        }
    }
}

pub(super) fn run(
    models @ [old, new]: [&Model; 2],
    scope: &Scope,
    options: &Options,
    (began, is_json): (Instant, bool),
) -> Result<Status, Error> {
    let comparison = Comparison { models, scope, options, began };
    let ((rows, [starts, frames, pattern]), views) = (comparison.rows()?, comparison.views());
    let verdict = rows.iter().map(Row::worsening).max().unwrap_or(Verdict::Unknown);
    let both = rows.iter().filter(|row| row.is_violated_by_both()).map(|row| &row.new.name[..]);
    let both = Vec::from_iter(both);
    if is_json {
        let claim = |row: &Row| {
            let mut value = row.new.to_value();
            value["old"] = row.old_verdict().into();
            value["certified"] = row.new.certified.into();
            value["regression"] = (row.worsening() == Verdict::Violated).into();
            value
        };
        let (view, agree) = match &views {
            Views::Alike => (None, Some(true)),
            Views::Differ(view) => (Some(view.to_value()), Some(false)),
            Views::Open(_) => (None, None),
        };
        console::print(&write_document(&json!({
            "format": FORMAT,
            "verdict": verdict,
            "regression": verdict == Verdict::Violated,
            "scope": { "starts": starts, "frames": frames, "pattern": pattern },
            "properties": rows.iter().map(claim).collect::<Vec<_>>(),
            "violated_by_both": both,
            "declarations": declarations(models),
            "rules_agree": agree,
            "view": view,
        })))?;
        return Ok(Status::of(verdict, false));
    }
    let mut text = format!(
        "{} -> {}: proofs under {}\nStarts   {starts}\nFrames   {frames}\nPattern  {pattern}\n",
        old.name(),
        new.name(),
        options.scheduler
    );
    text.extend(declarations(models).iter().map(|note| format!("Declared {note}\n")));
    text += "\n";
    let is_open = |row: &&Row| row.old == Old::NotTried && row.new.verdict == Verdict::Unknown;
    let (open, shown): (Vec<&Row>, Vec<&Row>) = rows.iter().partition(is_open);
    let width = shown.iter().map(|row| row.new.name.len()).max().unwrap_or(0);
    for row in shown {
        let Property { name, verdict, vacuous, .. } = &row.new;
        let mark = if *vacuous { ", vacuously" } else { "" };
        text += &format!("  {name:width$}  {} -> {verdict}{mark}\n", row.old_verdict());
    }
    if !open.is_empty() {
        text += &format!(
            "  and {} left open, which --keep-going settles\n",
            count(open.len(), "claim")
        );
    }
    if !both.is_empty() {
        text += &format!(
            "\nBoth violate {}, so the proofs cannot compare them there.\n",
            both.join(", ")
        );
    }
    text += &match &views {
        Views::Alike => {
            "\nIt is proved that no view arises which the rules decide differently.\n".to_owned()
        }
        Views::Differ(view) => view.text("A view"),
        Views::Open(why) => {
            format!("\nThe rules' decisions were not compared to the end: {why}.\n")
        }
    };
    let worst = rows
        .iter()
        .filter(|row| row.worsening() == verdict && !row.is_violated_by_both())
        .map(|row| row.new.clone());
    let worst = Vec::from_iter(worst);
    if let Some(why) =
        worst.iter().find_map(|own| own.reason.as_ref()).filter(|_| verdict == Verdict::Unknown)
    {
        text += &format!("\nWhy unknown: {why}.\n");
    }
    let word = match verdict {
        Verdict::Violated => "regression",
        Verdict::Unknown | Verdict::Sampled => "unknown",
        Verdict::Holds => "no regression",
    };
    console::print(&format!("{text}{}\nVerdict: {word}\n", counterexamples::text(new, &worst)))?;
    Ok(Status::of(verdict, false))
}

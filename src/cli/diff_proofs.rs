//! `swarmcheck diff` with no family of starts, which compares two proofs.

use std::time::Instant;

use serde_json::json;

use super::{Status, console, counterexamples};
use crate::error::Error;
use crate::explore::{Property, Verdict};
use crate::lang::{MAX_MOVES, Model, RULE_DEFINED};
use crate::prove::{ProofReport, Scope, prove};
use crate::trace::{FORMAT, write_document};
use crate::world::Options;

/// What the two proofs say of one claim of the new model.
struct Row<'a> {
    /// `None` if the old model has no such claim.
    old: Option<Verdict>,
    new: &'a Property,
}

impl Row<'_> {
    /// A claim that the old model violates anyway cannot get worse.
    fn worsening(&self) -> Verdict {
        if self.old == Some(Verdict::Violated) { Verdict::Holds } else { self.new.verdict }
    }

    fn is_violated_by_both(&self) -> bool {
        (self.old, self.new.verdict) == (Some(Verdict::Violated), Verdict::Violated)
    }
}

pub(super) fn run(
    [old, new]: [&Model; 2],
    scope: &Scope,
    options: &Options,
    (began, is_json): (Instant, bool),
) -> Result<Status, Error> {
    let proof = |model: &Model, properties: Vec<String>, keep_going: bool| {
        let mut options = Options { properties, keep_going, ..options.clone() };
        options.limits.max_time = options.limits.time_left(began);
        prove(model, scope, &options)
    };
    // The first violation ends a proof. If that is the old model's too, the claim is set aside,
    // and the others are proved again.
    let has = |model: &Model, name: &str| {
        [RULE_DEFINED, MAX_MOVES].contains(&name) || model.claim(name).is_ok()
    };
    let settle = |model: &Model, mut open: Vec<String>, goes_on: &dyn Fn(&str) -> bool| {
        let mut settled: Vec<Property> = Vec::new();
        loop {
            let report = proof(model, open, options.keep_going)?;
            let (violated, rest): (Vec<_>, Vec<_>) = report
                .properties()
                .iter()
                .cloned()
                .partition(|own| own.verdict == Verdict::Violated);
            let is_over = violated.is_empty()
                || violated.iter().any(|own| own.name == RULE_DEFINED || !goes_on(&own.name));
            open = rest.iter().map(|own| own.name.clone()).collect();
            settled.extend(violated);
            if is_over || rest.iter().all(|own| own.verdict != Verdict::Unknown) {
                settled.extend(rest);
                return Ok::<(Vec<Property>, ProofReport), Error>((settled, report));
            }
        }
    };
    let shared = Vec::from_iter(options.properties.iter().filter(|name| has(old, name)).cloned());
    let before = match shared.is_empty() && !options.properties.is_empty() {
        true => Vec::new(),
        false => settle(old, shared, &|_| true)?.0,
    };
    let was = |name: &str| before.iter().find(|own| own.name == name).map(|own| own.verdict);
    let (mut after, report) =
        settle(new, options.properties.clone(), &|name| was(name) == Some(Verdict::Violated))?;
    after.sort_by_key(|own| new.claims.iter().take_while(|claim| claim.name != own.name).count());

    let rows = Vec::from_iter(after.iter().map(|new| Row { old: was(&new.name), new }));
    let verdict = rows.iter().map(Row::worsening).max().unwrap_or(Verdict::Unknown);
    let dropped = before.iter().map(|own| &own.name[..]).filter(|name| !has(new, name));
    let (dropped, [starts, frames, pattern]) = (Vec::from_iter(dropped), &report.scope);
    let old_verdict = |row: &Row<'_>| match row.old {
        Some(verdict) => verdict.to_string(),
        None if row.new.name == RULE_DEFINED => "not refuted".to_owned(),
        None => "absent".to_owned(),
    };
    let both = rows.iter().filter(|row| row.is_violated_by_both()).map(|row| &row.new.name[..]);
    let both = Vec::from_iter(both);
    if is_json {
        let claim = |row: &Row<'_>| {
            let mut value = row.new.to_value();
            value["old"] = old_verdict(row).into();
            value["certified"] = row.new.certified.into();
            value["regression"] = (row.worsening() == Verdict::Violated).into();
            value
        };
        console::print(&write_document(&json!({
            "format": FORMAT,
            "verdict": verdict,
            "regression": verdict == Verdict::Violated,
            "scope": { "starts": starts, "frames": frames, "pattern": pattern },
            "properties": rows.iter().map(claim).collect::<Vec<_>>(),
            "violated_by_both": both,
            "dropped": dropped,
        })))?;
        return Ok(Status::of(verdict, false));
    }
    let mut text = format!(
        "{} -> {}: proofs under {}\nStarts   {starts}\nFrames   {frames}\nPattern  {pattern}\n\n",
        old.name(),
        new.name(),
        options.scheduler
    );
    let width = rows.iter().map(|row| row.new.name.len()).max().unwrap_or(0);
    for row in &rows {
        let Property { name, verdict, vacuous, .. } = row.new;
        let mark = if *vacuous { ", vacuously" } else { "" };
        text += &format!("  {name:width$}  {} -> {verdict}{mark}\n", old_verdict(row));
    }
    if !both.is_empty() {
        text += &format!(
            "\nBoth violate {}, so the proofs cannot compare them there.\n",
            both.join(", ")
        );
    }
    if !dropped.is_empty() {
        text += &format!("\nThe new model no longer claims {}.\n", dropped.join(", "));
    }
    let worst = rows.iter().filter(|row| row.worsening() == verdict).map(|row| row.new.clone());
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

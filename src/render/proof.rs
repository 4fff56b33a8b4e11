//! The report of a proof, as text.

use super::coverage::proved_coverage_text;
use super::summary::{claims_table, count, departures};
use crate::explore::{Property, Verdict};
use crate::lang::{ClaimKind, Model};
use crate::prove::ProofReport;
use crate::world::Options;

/// All but the counterexamples and the verdict.
pub(crate) fn proof_summary(
    model: &Model,
    options: &Options,
    report: &ProofReport,
    with_coverage: bool,
) -> String {
    let ProofReport { scope: [starts, frames, pattern], work, .. } = report;
    let moves = match &options.delta {
        None => "rigid moves".to_owned(),
        Some(_) if options.any_delta => "non-rigid moves with every positive delta".to_owned(),
        Some(delta) => format!("non-rigid moves with delta {delta}"),
    };
    let (sight, more) = (model.sight.name(), departures(model, options.crashes, options.bound));
    let mut text =
        format!("{}: {sight} robots, {}{more}, {moves}\n", model.name(), options.scheduler);
    text += &format!("Starts   {starts}\nFrames   {frames}\nPattern  {pattern}\n\n");
    text += &claims_table(report.properties());
    let proof = &report.outline.proof;
    let parts = count(proof.parts as usize, "part");
    text += &match report.is_cut_short {
        true => {
            format!("\nStates   {}, in the search that found the counterexample", report.states())
        }
        false => format!("\nStates   {} symbolic, in {parts}", report.states()),
    };
    if !proof.cuts.is_empty() && !report.is_cut_short {
        text += &format!(", cut at {}", proof.cuts.join(", "));
    }
    let regions = count(work.checked as usize, "region");
    text += &format!("\nSolver   {regions} found empty on checked evidence");
    if let Some(solver) = &proof.solver {
        text += &format!(", and {} on the word of {solver}", work.external);
    }
    text += &format!("; {} undecided, and so kept\n", work.open);
    text += &certification(report.properties());
    if with_coverage {
        text += &proved_coverage_text(model, report.branches.as_ref());
    }
    let is_reached = |own: &Property| {
        own.verdict == Verdict::Holds
            && model.claim(&own.name).is_ok_and(|claim| claim.kind == ClaimKind::Sometimes)
    };
    if report.properties().iter().any(is_reached) {
        text += "\nNote: a `sometimes` holds because some start in the scope gets there; others may not.\n";
    }
    let vacuous = report.properties().iter().filter(|own| own.vacuous);
    text.extend(vacuous.filter_map(|own| way_to_test(model, &own.name, proof.from.as_deref())));
    text
}

/// A lemma whose hypothesis no start leads to can still be put to the test from that hypothesis.
fn way_to_test(model: &Model, name: &str, from: Option<&str>) -> Option<String> {
    let hypothesis = model.quote(model.claim(name).ok()?.hypothesis.as_ref()?.span());
    let is_in_name = |letter: char| letter.is_alphanumeric() || letter == '_';
    let conjuncts = hypothesis.split(" and ").filter_map(|part| part.trim().strip_suffix("()"));
    let mut families =
        conjuncts.filter(|own| own.chars().all(is_in_name) && model.configuration(own).is_ok());
    let how = match families.find(|family| Some(*family) != from) {
        Some(family) => format!("use --from {family}"),
        None if from.is_some() => return None,
        None => "write that as a function F, and use --from F".to_owned(),
    };
    Some(format!(
        "\nNote: {name} was not put to the test. To start wherever its hypothesis is true, {how} --property {name}.\n"
    ))
}

/// Which of the claims that hold the kernel has confirmed, and why not the others.
fn certification(properties: &[Property]) -> String {
    let certified = properties.iter().filter(|own| own.certified).count();
    let mut reasons: Vec<(&String, Vec<&str>)> = Vec::new();
    for (name, why) in
        properties.iter().filter_map(|own| Some((&own.name, own.uncertified.as_ref()?)))
    {
        match reasons.iter_mut().find(|known| known.0 == why) {
            Some((_, names)) => names.push(name),
            None => reasons.push((why, vec![name])),
        }
    }
    let summary = match (certified, &reasons[..]) {
        (0, []) => return String::new(),
        (_, []) => "every claim that holds is certified".to_owned(),
        (0, _) => "no claim is certified".to_owned(),
        (1, _) => "1 claim is certified".to_owned(),
        _ => format!("{certified} claims are certified"),
    };
    let line = |(why, names): &(&String, Vec<&str>)| {
        format!("Not certified: {}: {why}.\n", names.join(", "))
    };
    format!("Kernel   {summary}\n{}", reasons.iter().map(line).collect::<String>())
}

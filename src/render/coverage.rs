//! Which arms of the rule were never taken.

use crate::lang::{Branches, Model, Span};

fn never_taken(model: &Model, taken: &Branches) -> Vec<Span> {
    let arms = model.branches.iter().enumerate().filter(|(number, _)| !taken.contains(*number));
    let mut missed: Vec<Span> = arms.map(|(_, span)| *span).collect();
    missed.sort();
    missed
}

pub(crate) fn coverage_text(model: &Model, taken: &Branches) -> String {
    listed(model, taken, "fired", "Never fired")
}

/// The same for a proof, whose states may have more in them than any execution reaches.
pub(super) fn proved_coverage_text(model: &Model, possible: Option<&Branches>) -> String {
    match possible {
        Some(possible) => listed(model, possible, "may fire", "No start can fire"),
        None => "Branches not known, since not every part has a complete record\n".to_owned(),
    }
}

fn listed(model: &Model, taken: &Branches, verb: &str, heading: &str) -> String {
    let (missed, all) = (never_taken(model, taken), model.branches.len());
    let heading = if missed.is_empty() { ".".to_owned() } else { format!(". {heading}:") };
    let lines =
        missed.iter().map(|span| format!("  {}: {}\n", model.place(*span), model.quote(*span)));
    format!(
        "Branches {} of {all} {verb}{heading}\n{}",
        all - missed.len(),
        lines.collect::<String>()
    )
}

pub(crate) fn coverage_value(model: &Model, taken: &Branches) -> serde_json::Value {
    let arm =
        |span: Span| serde_json::json!({ "place": model.place(span), "text": model.quote(span) });
    let missed: Vec<_> = never_taken(model, taken).into_iter().map(arm).collect();
    serde_json::json!({ "branches": model.branches.len(), "never_fired": missed })
}

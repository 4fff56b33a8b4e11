//! The report of one check: a table of claims, and what was covered.

use super::narrate::listed_points;
use crate::explore::{Property, Report, Verdict};
use crate::lang::Model;
use crate::world::{Merge, Options, Pattern, Start};

/// "1 state", "2 states".
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// What is unusual about the robots and the adversary: ", range 2, up to 1 crash".
pub(crate) fn departures(model: &Model, crashes: usize, bound: Option<u8>) -> String {
    let crashes = (crashes > 0)
        .then(|| format!("up to {crashes} crash{}", if crashes == 1 { "" } else { "es" }));
    let all = bound
        .map(|bound| format!("bound {bound}"))
        .into_iter()
        .chain(crashes)
        .chain(model.departures());
    all.map(|words| format!(", {words}")).collect()
}

/// One line per claim, and then each reason once.
pub(crate) fn claims_table(properties: &[Property]) -> String {
    let width = properties.iter().map(|property| property.name.chars().count()).max().unwrap_or(0);
    let (mut table, mut notes) = (String::new(), Vec::new());
    for property in properties {
        let remark = match &property.reason {
            _ if property.vacuous => " (vacuous: its hypothesis never arose)".to_owned(),
            Some(reason) if property.verdict == Verdict::Violated => format!(": {reason}"),
            _ => String::new(),
        };
        table += &format!("  {:width$}  {}{remark}\n", property.name, property.verdict);
        if let Some(reason) =
            property.reason.as_ref().filter(|_| property.verdict != Verdict::Violated)
        {
            let note = format!("Why {}: {reason}.\n", property.verdict);
            if !notes.contains(&note) {
                notes.push(note);
            }
        }
    }
    if notes.is_empty() { table } else { format!("{table}\n{}", notes.concat()) }
}

pub(crate) fn summary(model: &Model, start: &Start, options: &Options, report: &Report) -> String {
    let (scope, n) = (&report.scope, start.robots.len());
    let movement = options.delta.as_ref().map_or_else(
        || "rigid moves".to_owned(),
        |delta| format!("non-rigid moves with delta {delta}"),
    );
    let sight = model.sight.name();
    let units: Vec<String> = options.units.iter().map(ToString::to_string).collect();
    let merged = match scope.merge {
        Merge::Nothing => "",
        Merge::Translations => ", up to translation",
        Merge::Scales => ", up to translation and scale",
        Merge::ScalesAndRotations => ", up to translation, scale and rotation",
    };
    let mut text = format!(
        "{}: {}, {}{}, {movement}\n\n",
        model.name(),
        count(n, &format!("{sight} robot")),
        options.scheduler,
        departures(model, options.crashes, options.bound)
    );
    text += &claims_table(&report.properties);
    let claims = Vec::from_iter(
        report.properties.iter().filter_map(|own| model.claim(&own.name).ok().cloned()),
    );
    if let Some(points) = start.pattern.points(n).ok().filter(|_| model.reads_pattern(&claims)) {
        text += &match &start.pattern {
            Pattern::Points(_) => format!("\nPattern  {}", listed_points(&points)),
            family => format!("\nPattern  {family}: {}", listed_points(&points)),
        };
    }
    text += &format!(
        "\nFrames   {}^{n} choices: agreement {}, units {}\nStates   {}{merged}",
        scope.frames_per_robot,
        model.agreement,
        units.join(","),
        scope.states
    );
    if scope.lightings > 1 {
        text += &format!(", from {} ways to light the start", scope.lightings);
    }
    if scope.symbolic_states > 0 {
        text += &format!("; then {} symbolic", scope.symbolic_states);
    }
    if let Some(most) = scope.most_moves {
        let names: Vec<&str> = scope.lights.iter().map(|(_, name)| &name[..]).collect();
        let tried = if scope.may_move_more { " that was sampled" } else { "" };
        text += &format!("\nMoves    {most} in the longest execution{tried}");
        text +=
            &format!("\nColours  {} of {}: {}", names.len(), model.lights.len(), names.join(", "));
    }
    text + "\n"
}

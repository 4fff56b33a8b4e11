//! Shows and saves the counterexamples of a run, and its state graph.

use std::path::{Path, PathBuf};

use super::console;
use crate::error::Error;
use crate::explore::{Property, Report};
use crate::files::write_files;
use crate::lang::Model;
use crate::prove::ProofReport;
use crate::render::escape::plain;
use crate::render::{Format, render, state_graph, trace_text};
use crate::trace::{Trace, tell};

const PICTURES: [Format; 3] = [Format::Dot, Format::Svg, Format::Html];

/// The steps of each counterexample. One that repeats an earlier one's events is only named.
pub(super) fn text(model: &Model, properties: &[Property]) -> String {
    let (mut text, mut shown) = (String::new(), Vec::<&Trace>::new());
    for trace in properties.iter().filter_map(|property| property.trace.as_ref()) {
        if let Some(same) = shown
            .iter()
            .find(|same| same.0.robots == trace.0.robots && same.0.events == trace.0.events)
        {
            text += &format!(
                "\nThe counterexample to {} is that to {}.\n",
                trace.0.property, same.0.property
            );
        } else if let Ok(story) = tell(model, &trace.0) {
            text += &format!("\n{}", trace_text(&story));
            text.extend(
                trace.0.command().map(|own| format!("  To find it again: {}\n", plain(&own))),
            );
            shown.push(trace);
        }
    }
    text
}

/// Writes each counterexample under `folder` as its claim's name plus `suffix`, and prints the
/// paths: to standard error if standard output `is_json`.
pub(super) fn write(
    model: &Model,
    properties: &[Property],
    folder: &Path,
    suffix: &str,
    is_json: bool,
) -> Result<(), Error> {
    let mut files: Vec<(PathBuf, String)> = Vec::new();
    for trace in properties.iter().filter_map(|property| property.trace.as_ref()) {
        let path = |ending: &str| folder.join(format!("{}{suffix}.{ending}", trace.0.property));
        files.push((path("json"), trace.to_json()));
        // After Ctrl-C nothing replays, and the trace is saved without its pictures.
        if let Ok(story) = tell(model, &trace.0) {
            files.extend(PICTURES.map(|format| (path(format.ending()), render(&story, format))));
        }
    }
    for Property { name, .. } in properties.iter().filter(|property| property.trace.is_none()) {
        let earlier = folder.join(format!("{name}{suffix}.json"));
        console::warn(
            earlier.exists().then(|| format!("{} is from an earlier run", earlier.display())),
        );
    }
    save(&files, is_json)
}

/// Writes `proof.json`, if some claim is certified.
pub(super) fn write_certificate(
    report: &ProofReport,
    folder: &Path,
    is_json: bool,
) -> Result<(), Error> {
    // The counterexample to a claim called `proof` has had that name for longer.
    let is_taken = report.properties().iter().any(|own| own.name == "proof" && own.trace.is_some());
    let path = folder.join(if is_taken { "proof-certificate.json" } else { "proof.json" });
    let Some(certificate) = report.certificate() else {
        console::warn(path.exists().then(|| format!("{} is from an earlier run", path.display())));
        return Ok(());
    };
    save(&[(path, certificate)], is_json)
}

fn save(files: &[(PathBuf, String)], is_json: bool) -> Result<(), Error> {
    write_files(files)?;
    for line in files.iter().map(|(path, _)| format!("Wrote {}", path.display())) {
        if is_json { console::note(&line) } else { console::print(&(line + "\n"))? }
    }
    Ok(())
}

/// Where `check --graph` draws the explored states.
pub(super) struct GraphFile<'a> {
    path: &'a Path,
    is_svg: bool,
}

impl GraphFile<'_> {
    /// Refuses before the search what could not be drawn after it.
    pub fn new(path: &Path, schedulers: usize) -> Result<GraphFile<'_>, Error> {
        let ending = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        if schedulers > 1 {
            Err(Error::new("--graph draws one search; name one scheduler"))
        } else if ["dot", "gv", "svg"].contains(&&ending[..]) {
            Ok(GraphFile { path, is_svg: ending == "svg" })
        } else {
            let path = path.display();
            Err(Error::new(format!("--graph takes a file that ends in .dot or .svg, not {path}")))
        }
    }

    pub fn write(&self, model: &Model, report: &Report, is_json: bool) -> Result<(), Error> {
        let Some(graph) = &report.graph else { return Ok(()) };
        let diagram = state_graph(model, report, graph);
        let text = if self.is_svg { diagram.to_canvas().to_svg() } else { diagram.to_dot() };
        save(&[(self.path.to_owned(), text)], is_json)
    }
}

//! Shows and saves the counterexamples of a run.

use std::path::{Path, PathBuf};

use super::console;
use crate::files::write_files;
use crate::render::{Format, render, trace_text};
use crate::trace::tell;
use crate::{Error, Model, Property, Trace};

const PICTURES: [Format; 1] = [Format::Dot];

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
    write_files(&files)?;
    for line in files.iter().map(|(path, _)| format!("Wrote {}", path.display())) {
        if is_json { console::note(&line) } else { console::print(&(line + "\n"))? }
    }
    Ok(())
}

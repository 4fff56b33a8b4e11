//! The errors and warnings of the files that are open in an editor.

use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

use super::super::load::{Loader, Lookup, MAX_FILES};
use super::super::source::Mistake;
use super::super::{Model, Source};
use super::Place;
use super::names::{as_opened, imported};
use super::outline::Outline;
use super::tokens::Token;

const MAX_WARNINGS: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Severity {
    Error,
    Warning,
    /// A part names something that it leaves to the models which use it.
    Remark,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Finding {
    pub severity: Severity,
    pub message: String,
    pub place: Place,
    /// For a finding that is shown at a `use` or an `extends`, its place in the other file.
    pub cause: Option<Place>,
}

/// Checks each open file as a model. A finding in an imported file is also shown at the import.
pub(crate) fn findings(open: &[Rc<Source>]) -> Vec<Finding> {
    let (mut all, mut used) = (Vec::new(), Vec::new());
    for source in open {
        let (found, sources) = check(source, open);
        let imports = imports(&sources, open);
        for finding in found {
            all.extend(at_import(&finding, &sources, &imports));
            if !all.contains(&finding) {
                all.push(finding);
            }
        }
        used.extend(sources.into_iter().skip(1));
    }
    // The check of an open model has settled what its parts leave to it.
    all.retain(|finding| {
        finding.severity != Severity::Remark || !used.contains(&finding.place.source)
    });
    all
}

/// The findings of one model, and those of its files that were reached, its own first.
fn check(source: &Rc<Source>, open: &[Rc<Source>]) -> (Vec<Finding>, Vec<Rc<Source>>) {
    let mut loader = Loader::new(Lookup::Edited(open));
    let mut is_part = false;
    let outcome = loader.read(Source::clone(source)).and_then(|definitions| {
        is_part = definitions.is_part();
        Model::assemble(&mut loader, &definitions)
    });
    let sources: Vec<Rc<Source>> =
        loader.sources.into_iter().map(|source| as_opened(source, open)).collect();
    let error = outcome.err().map(|mistake| match is_part && may_be_declared_elsewhere(&mistake) {
        true => {
            let help = mistake.help.iter().map(|help| format!("{help}\n")).collect::<String>();
            let help = help + "this file has no `rule`, so a model that uses it may declare this";
            (Severity::Remark, mistake.help(help))
        }
        false => (Severity::Error, mistake),
    });
    let warnings = loader.warnings.into_iter().take(MAX_WARNINGS);
    let warnings = warnings.map(|(span, text)| (Severity::Warning, Mistake::new(span, text)));
    let found = error.into_iter().chain(warnings).filter_map(|(severity, mistake)| {
        let Mistake { span, message, help } = mistake;
        let source = sources.get(span.file as usize)?.clone();
        // A text that stops too soon is marked where it stops, not on the blank line after it.
        let last = source.text.trim_end().len();
        let range = last.min(span.start as usize)..last.min(span.end as usize);
        let place = Place { source, range };
        let message = help.map_or(message.clone(), |help| format!("{message}\n{help}"));
        Some(Finding { severity, message, place, cause: None })
    });
    (found.collect(), sources)
}

fn may_be_declared_elsewhere(Mistake { message, .. }: &Mistake) -> bool {
    ["unknown name", "unknown function", "`range` is not declared", "`crossing` needs"]
        .iter()
        .any(|start| message.starts_with(start))
}

/// Where the first of `sources` names each file that it imports, by that file's index among them.
type Imports = BTreeMap<usize, Range<usize>>;

fn imports(sources: &[Rc<Source>], open: &[Rc<Source>]) -> Imports {
    let Some(own) = sources.first() else { return Imports::new() };
    let entry = |import: Token| {
        let file = imported(own, open, import.text)?;
        Some((sources.iter().position(|known| known.name == file.name)?, import.range()))
    };
    Outline::of(&own.text).imports().take(MAX_FILES).filter_map(entry).collect()
}

/// The same finding at the line of the model's own file that brings in the file with the mistake.
fn at_import(finding: &Finding, sources: &[Rc<Source>], imports: &Imports) -> Option<Finding> {
    let file = sources.iter().position(|known| known.name == finding.place.source.name);
    // Files are numbered depth first, so the one that leads there is the last that is not later.
    let (_, import) = imports.range(..=file.filter(|file| *file > 0)?).next_back()?;
    let Place { source, range } = &finding.place;
    let line = source.text.bytes().take(range.start).filter(|byte| *byte == b'\n').count() + 1;
    let name = source.name.rsplit('/').next().unwrap_or_default();
    Some(Finding {
        severity: finding.severity,
        message: format!("{name}:{line}: {}", finding.message),
        place: Place { source: sources[0].clone(), range: import.clone() },
        cause: Some(finding.place.clone()),
    })
}

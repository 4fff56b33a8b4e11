//! Reads a list of points, or many, from a file or from the command line.

use std::path::Path;

use super::cells::{could_be_row, has_numbers, mentions_point};
use super::columns::is_header;
use super::lines::{self, Line};
use super::starts::{Fault, Listed, Starts};
use super::text::{is_legacy, read_file};
use super::{brackets, literal, nested, table, tikz, titles, tsplib};
use crate::error::Error;

/// The largest file of points or of starts.
const MAX_BYTES: u64 = 4 << 20;

/// The most warnings shown for one file. The rest are counted.
const MAX_WARNINGS: usize = 10;

/// Reads the file named `argument`, or else a literal such as `0,0 0,2:candidate 1/2,-3`.
pub(crate) fn read_points(
    argument: &str,
    warn: impl FnOnce(Vec<String>),
) -> Result<Vec<Listed>, Error> {
    let path = Path::new(argument);
    let starts = if path.exists() || looks_like_path(argument) {
        report(parse_file(path)?.and_then(only_one), |fault| fault.in_file(path), warn)?
    } else {
        report(parse(argument).and_then(only_one), |fault| fault.in_text(argument), warn)?
    };
    Ok(starts.concat())
}

/// Reads one list of points without touching the disk. The caller has nowhere to show warnings,
/// so text that needs a guess is refused.
pub(crate) fn parse_points(text: &str) -> Result<Vec<Listed>, Error> {
    let starts = parse(text).and_then(only_one).and_then(|starts| match starts.warnings.first() {
        Some(warning) => Err(Fault { line: warning.line, why: warning.why.clone() }),
        None => Ok(starts),
    });
    Ok(report(starts, |fault| fault.in_text(text), drop)?.concat())
}

/// Reads a file of one start in any form, of one start on each line, or of a list of starts.
pub(crate) fn read_starts(
    path: &Path,
    warn: impl FnOnce(Vec<String>),
) -> Result<Vec<Vec<Listed>>, Error> {
    report(parse_file(path)?, |fault| fault.in_file(path), warn)
}

/// Puts the fault or the warnings into words, and returns the starts.
fn report(
    starts: Result<Starts, Fault>,
    describe: impl Fn(&Fault) -> String,
    warn: impl FnOnce(Vec<String>),
) -> Result<Vec<Vec<Listed>>, Error> {
    let starts = starts.map_err(|fault| Error::new(describe(&fault)))?;
    let mut warnings = starts.warnings;
    warnings.extend(starts.commented_out);
    if let Some(next) = warnings.get(MAX_WARNINGS) {
        let why = format!("this and more are doubtful: {} in all", warnings.len());
        warnings[MAX_WARNINGS] = Fault { line: next.line, why };
    }
    warn(warnings.iter().take(MAX_WARNINGS + 1).map(describe).collect());
    Ok(starts.found.into_iter().map(|(_, points)| points).collect())
}

fn only_one(starts: Starts) -> Result<Starts, Fault> {
    let Some((line, _)) = starts.found.get(1) else { return Ok(starts) };
    let why = "a second list of points begins here, but one is needed; keep one, or write one \
               point on each line (decimal commas need `;` between x and y)";
    Err(Fault::at(*line, why))
}

fn looks_like_path(argument: &str) -> bool {
    let has_ending = argument.rsplit_once('.').is_some_and(|(_, ending)| {
        ending.starts_with(char::is_alphabetic) && ending.chars().all(char::is_alphanumeric)
    });
    let is_name =
        argument.contains(char::is_alphabetic) && !argument.contains([',', '(', '[', '{']);
    let has_folder = ["/", "./", "../", "~"].iter().any(|start| argument.starts_with(start));
    (has_ending || is_name || has_folder) && parse(argument).is_err()
}

/// The outer error is a file that cannot be read as text, and the inner a fault in that text.
fn parse_file(path: &Path) -> Result<Result<Starts, Fault>, Error> {
    let (bytes, text) = read_file(path, MAX_BYTES)?;
    Ok(parse(&text).map_err(|mut fault| {
        if is_legacy(&bytes) {
            fault.why += " (the file was read as Windows-1252; if it is in Shift-JIS or another \
                          encoding, save it as UTF-8)";
        }
        fault
    }))
}

fn parse(text: &str) -> Result<Starts, Fault> {
    let text = lines::with_plain_signs(text);
    let mut lines = lines::split(&text);
    table::restore_labels(&mut lines);
    let mut starts = Starts::default();
    for line in lines.iter().filter(|line| line.is_comment() && could_be_row(line.comment)) {
        let why = "is left out as a comment; if it is a point, remove the comment sign";
        starts.commented_out.push(Fault::quoting(line.number, line.whole, why));
    }
    if lines.iter().any(|line| tikz::is_command(line.text)) {
        tikz::read(&text, &mut starts)?;
    } else if let Some(section) = lines.iter().position(|line| tsplib::opens(line.text)) {
        tsplib::read(&lines, section, &mut starts)?;
    } else {
        read_list_or_table(&text, &lines, &mut starts)?;
    }
    if starts.found.is_empty() {
        let why = "there are no points; write them like `0,0 0,1 1/2,-3`".into();
        return Err(starts.commented_out.into_iter().next().unwrap_or(Fault { line: None, why }));
    }
    Ok(starts)
}

/// The first line that shows a form decides it. What stands above must be a title.
fn read_list_or_table(text: &str, lines: &[Line], starts: &mut Starts) -> Result<(), Fault> {
    let content: Vec<&Line> = lines.iter().filter(|line| !line.is_comment()).collect();
    let first = content.iter().position(|line| {
        brackets::opens(line.text)
            || literal::has_several(line.text)
            || has_numbers(line.text)
            || is_header(line.text)
    });
    let (above, body) = content.split_at(first.unwrap_or(0));
    let Some(first) = body.first() else { return Ok(()) };
    let is_literal = match content[..] {
        [only] => !is_header(only.text) && literal::is_meant(only.text),
        _ => literal::has_several(first.text) && !body.iter().any(|line| is_header(line.text)),
    };
    let explain = |fault| name_other_format(&content, fault);
    if brackets::opens(first.text) {
        titles::check(above, 2).map_err(explain)?;
        nested::read(brackets::parse(&text[first.offset..], first.number)?, starts)?;
    } else if is_literal {
        titles::check(above, 2).map_err(explain)?;
        for line in body {
            literal::read(line.number, line.text, starts).map_err(explain)?;
        }
    } else {
        return table::read(lines, starts).map_err(explain);
    }
    titles::warn_of_points(above, starts);
    titles::warn_of_other_axes(lines.iter().filter(|line| line.number < first.number), starts);
    // These forms have many points on a line, and a comment sign hides all that follow it.
    for line in body {
        let comment = line.text.split_once('#').map_or(line.comment, |(_, rest)| rest);
        if mentions_point(comment) {
            let why = "is left out as a comment; if it has points, remove the comment sign";
            starts.commented_out.push(Fault::quoting(line.number, comment, why));
        }
    }
    Ok(())
}

/// Replaces a complaint about one line if the cause is that the whole format is not read.
fn name_other_format(lines: &[&Line], fault: Fault) -> Fault {
    let line = lines.iter().find(|line| Some(line.number) == fault.line);
    let text = line.map_or("", |line| line.text).trim().to_uppercase();
    let has = |signs: &[&str]| signs.iter().any(|sign| text.contains(sign));
    let anywhere = |sign: &str| lines.iter().any(|line| line.text.contains(sign));
    let format = if anywhere("POINT (")
        || (has(&["POINT(", "POINT Z", "POINT M", "POLYGON", "LINESTRING"]) && has(&["("]))
    {
        "WKT other than a bare POINT, MULTIPOINT or LINESTRING in the plane"
    } else if text.starts_with('<') && has(&[">"]) {
        "XML, SVG or HTML"
    } else if text.starts_with('\\') || (has(&["&"]) && has(&["\\\\"])) {
        "LaTeX other than a TikZ picture"
    } else if lines.iter().any(|line| line.text.trim_start().starts_with("- ")) && anywhere(":") {
        "YAML"
    } else if anywhere("EDGE_WEIGHT_SECTION") {
        "TSPLIB with distances only"
    } else {
        return fault;
    };
    let why = format!("this looks like {format}, which is not read; write only x,y on each line");
    Fault { why, ..fault }
}

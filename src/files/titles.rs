//! The lines above the points. They are left out, so make sure that nothing is lost with them.

use super::cells::{self, could_be_row, count_numbers, has_digit, is_number, mentions_point};
use super::columns::{names_other_axes, words};
use super::lines::Line;
use super::starts::{Fault, Starts};

/// Refuses any of these lines that could be a faulty row of `width` cells.
pub(super) fn check(lines: &[&Line], width: usize) -> Result<(), Fault> {
    let Some(line) = lines.iter().find(|line| !is_title(line.text, width)) else { return Ok(()) };
    let why = match scale_factor(line.text) {
        Some(_) => "is a scale factor in the wrong place; multiply the numbers by it and remove it",
        None => "is not a point; correct it, or put # before it if it is a title",
    };
    Err(Fault::quoting(line.number, line.text, why))
}

fn is_title(line: &str, width: usize) -> bool {
    const NO_NUMBER: [&str; 9] = ["nan", "inf", "na", "n/a", "#n/a", "null", "none", "pi", "sqrt"];
    let lower = line.to_lowercase();
    let pieces = lower.split([' ', '\t', ',', ';', '|', '"', '(', ')']);
    let pieces: Vec<&str> = pieces.filter(|piece| !piece.is_empty()).collect();
    let is_failed_number =
        |piece: &str| piece.starts_with('#') || NO_NUMBER.contains(&piece.trim_start_matches('-'));
    let is_word = |piece: &str| {
        let letters = piece.chars().filter(|c| c.is_alphabetic()).count();
        letters >= 3 && !is_failed_number(piece) && !has_digit(piece)
    };
    let words = pieces.iter().filter(|piece| is_word(piece)).count();
    if count_numbers(&pieces) == 0 {
        let is_name = |p: &&str| p.starts_with(char::is_alphabetic) && !is_failed_number(p);
        words > 0 || pieces.iter().all(is_name) || is_matlab_name(line)
    } else {
        // A row has at most one word, its light, and its numbers have cells of their own.
        let has_cell = |separator: &char| count_numbers(&cells::split(line, *separator)) > 0;
        ![',', ';', '\t'].iter().any(has_cell)
            && (words >= 2 || (words == 1 && (pieces.len() < width || is_caption(line))))
    }
}

/// `Figure 3`, `4 robots` and the like.
pub(super) fn is_caption(line: &str) -> bool {
    let nouns = "case example experiment fig figure pattern points robots run sheet start table";
    words(line).iter().any(|word| nouns.split(' ').any(|noun| noun == word))
}

/// `>> P` or `P =`, which MATLAB prints above a matrix.
pub(super) fn is_matlab_name(line: &str) -> bool {
    let line = line.trim();
    let name = line.strip_prefix(">>").or(line.strip_suffix('=')).map(str::trim);
    name.is_some_and(|name| name.chars().all(|c| c.is_alphanumeric() || c == '_'))
}

/// The number in `1.0e+03 *`, by which MATLAB has divided the matrix that it prints below.
pub(super) fn scale_factor(line: &str) -> Option<&str> {
    line.trim().strip_suffix('*').map(str::trim).filter(|factor| is_number(factor))
}

pub(super) fn warn_of_points(titles: &[&Line], starts: &mut Starts) {
    for line in
        titles.iter().filter(|line| mentions_point(line.whole) || could_be_row(line.comment))
    {
        let why = "is left out as a title; if it is a point, write it like the others";
        starts.warn(line.number, line.whole, why);
    }
}

/// For points whose columns have no names: warns if a title or comment says they are not x and y.
pub(super) fn warn_of_other_axes<'a>(
    above: impl Iterator<Item = &'a Line<'a>>,
    starts: &mut Starts,
) {
    for line in above.filter(|line| names_other_axes(line.whole)) {
        let why = "speaks of other coordinates, but each point is read as x and then y";
        starts.warn(line.number, line.whole, why);
    }
}

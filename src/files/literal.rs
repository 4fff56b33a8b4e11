//! Points side by side on one line: `0,0 0,2:candidate 1/2,-3`.

use super::cells::{has_numbers, is_number};
use super::starts::{Fault, Listed, Starts};

/// Whether the line, as one of many, is a list of points and not a row of a table.
pub(super) fn has_several(line: &str) -> bool {
    let is_pair = |word: &String| word.split_once(',').is_some_and(|(x, _)| is_number(x));
    let is_row = line.trim().trim_end_matches(';').contains([';', '\t', '|', '"']);
    let is_plain = |word: &String| is_pair(word) && word.matches(',').count() == 1;
    !is_row && matches!(words(line).as_slice(), [a, b, ..] if is_plain(a) && is_pair(b))
}

/// Whether the line, all alone, is a list of points, right or wrong.
pub(super) fn is_meant(line: &str) -> bool {
    !has_numbers(line) || words(line).first().is_some_and(|word| word.matches(',').count() == 1)
}

/// Adds the start written on this line.
pub(super) fn read(line: usize, text: &str, starts: &mut Starts) -> Result<(), Fault> {
    let words = words(text);
    let is_row = text.trim().trim_end_matches(';').contains([';', '\t']);
    if is_row && words.len() == 2 && words.iter().all(|word| is_number(word)) {
        let why = "could be two points, or one with decimal commas; put only a space between \
                   points, or write decimal points";
        return Err(Fault::quoting(line, text, why));
    }
    starts.add(line, words.iter().map(|word| point(line, word)))
}

/// One word for each point. A comma before a space is inside a point if the point has none yet.
fn words(line: &str) -> Vec<String> {
    let mut words: Vec<String> = Vec::new();
    let mut open = false;
    for piece in line.split([' ', '\t', ';']).filter(|piece| !piece.is_empty()) {
        match words.last_mut() {
            Some(word) if open || piece.starts_with([',', ':']) => word.push_str(piece),
            _ => words.push(piece.to_owned()),
        }
        open = words.last().is_some_and(|word| {
            word.ends_with(':') || word.strip_suffix(',').is_some_and(|x| x.rfind(',').is_none())
        });
    }
    for word in &mut words {
        if word.ends_with(',') && word.matches(',').count() > 1 {
            word.pop();
        }
    }
    words
}

pub(super) fn point(line: usize, word: &str) -> Result<Listed, Fault> {
    let (place, light) = word.split_once(':').unwrap_or((word, ""));
    match place.split_once(',') {
        Some((x, y)) if !y.contains(',') && !word.ends_with(':') && !light.contains([',', ':']) => {
            Listed::read(line, x, y, light)
        }
        _ => {
            let why = "is not a point; write x,y or x,y:light, as in `0,0 0,2:candidate 1/2,-3`";
            Err(Fault::quoting(line, word, why))
        }
    }
}

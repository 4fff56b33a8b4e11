//! Finds x, y and the light among the names of columns, or among the keys of an object.

use super::cells::{self, SEPARATORS, Separator, count_numbers, shown};
use super::lines::{Fault, Line};

const LIGHT: [&str; 6] = ["light", "lights", "colour", "color", "colours", "colors"];
const INDEX: [&str; 10] = ["", "#", "i", "id", "idx", "index", "no", "nr", "robot", "unnamed: 0"];

/// The places of a point's parts in a row.
#[derive(Clone, Copy)]
pub(super) struct Columns {
    pub x: usize,
    pub y: usize,
    pub light: Option<usize>,
}

impl Columns {
    /// The columns called x and y. `None` if neither is there.
    pub fn named(line: usize, names: &[&str]) -> Result<Option<Columns>, Fault> {
        let light = light_column(line, names)?;
        match (find(line, names, &["x", "xs"])?, find(line, names, &["y", "ys"])?) {
            (Some(x), Some(y)) if x != y => Ok(Some(Columns { x, y, light })),
            (Some(x), None) if is_exactly(names[x], &["x"]) => {
                Err(Fault::at(line, "there is an x but no y; name both"))
            }
            (None, Some(y)) if is_exactly(names[y], &["y"]) => {
                Err(Fault::at(line, "there is a y but no x; name both"))
            }
            _ => Ok(None),
        }
    }

    /// The columns called x and y, or else the only two that are neither an index nor the light.
    pub fn among(line: usize, names: &[&str]) -> Result<Columns, Fault> {
        if let Some(columns) = Columns::named(line, names)? {
            return Ok(columns);
        }
        let light = light_column(line, names)?;
        let others =
            (0..names.len()).filter(|i| Some(*i) != light && !is_exactly(names[*i], &INDEX));
        match others.collect::<Vec<_>>()[..] {
            [x, y] => Ok(Columns { x, y, light }),
            _ => {
                let why = "does not say where the coordinates are; call two columns x and y";
                Err(Fault::at(line, format!("{} {why}", shown(&names.join(", ")))))
            }
        }
    }
}

pub(super) fn light_column(line: usize, names: &[&str]) -> Result<Option<usize>, Fault> {
    find(line, names, &LIGHT)
}

/// The column with one of the `wanted` names, or else with one as a word of its name.
fn find(line: usize, names: &[&str], wanted: &[&str]) -> Result<Option<usize>, Fault> {
    for matches in [is_exactly, has_word] {
        let mut found = (0..names.len()).filter(|i| matches(names[*i], wanted));
        match (found.next(), found.next()) {
            (None, _) => {}
            (one, None) => return Ok(one),
            (Some(a), Some(b)) => {
                let (a, b, name) = (shown(names[a]), shown(names[b]), wanted[0]);
                return Err(Fault::at(
                    line,
                    format!("{a} and {b} could both be {name}; rename one"),
                ));
            }
        }
    }
    Ok(None)
}

pub(super) fn is_exactly(name: &str, wanted: &[&str]) -> bool {
    wanted.iter().any(|word| name.trim().eq_ignore_ascii_case(word))
}

/// `X (m)`, `pos_x`, `x0`, `posX` and `xcoord` all have the word x.
fn has_word(name: &str, wanted: &[&str]) -> bool {
    name.to_lowercase().split(|c: char| !c.is_alphabetic()).any(|word| {
        let affixes = ["position", "pos", "coordinate", "coord", "start", "p"];
        let bare = affixes.iter().find_map(|a| word.strip_prefix(a).or(word.strip_suffix(a)));
        wanted.contains(&word) || bare.is_some_and(|bare| wanted.contains(&bare))
    })
}

/// A line that names the columns.
pub(super) struct Header<'a> {
    pub line: &'a Line<'a>,
    pub names: Vec<&'a str>,
    pub separator: Separator,
}

impl<'a> Header<'a> {
    pub fn split(line: &'a Line<'a>, separator: Separator) -> Header<'a> {
        // A comment may introduce the names, as in `# columns: y x`.
        let after_colon = line.text.rsplit_once(':').filter(|_| line.is_comment);
        let mut names = cells::split(after_colon.map_or(line.text, |(_, rest)| rest), separator);
        if separator == ' ' {
            names.retain(|name| !(name.starts_with(['(', '[']) && name.ends_with([')', ']'])));
        }
        Header { line, names, separator }
    }

    /// The line as a header, if one of its cells is called x and another y.
    pub fn naming_axes(line: &'a Line<'a>) -> Option<Header<'a>> {
        if !line.text.contains(['x', 'X']) || !line.text.contains(['y', 'Y']) {
            return None;
        }
        SEPARATORS.into_iter().map(|separator| Header::split(line, separator)).find(|header| {
            let (x, y) = (["x", "xs"], ["y", "ys"]);
            let has =
                |axis, other| header.names.iter().any(|n| has_word(n, axis) && !has_word(n, other));
            has(&x, &y) && has(&y, &x) && count_numbers(&header.names) < 2
        })
    }
}

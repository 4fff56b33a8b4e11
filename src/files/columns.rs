//! Finds x, y and the light among the names of columns, or among the keys of an object.

use super::cells::{self, SEPARATORS, Separator, count_numbers};
use super::lines::Line;
use super::starts::{Fault, Starts, shown};

const X: [&str; 2] = ["x", "xs"];
const Y: [&str; 2] = ["y", "ys"];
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
        match (find(line, names, &X)?, find(line, names, &Y)?) {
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
        let others = (0..names.len()).filter(|i| Some(*i) != light && !is_index(names[*i]));
        match others.collect::<Vec<_>>()[..] {
            [x, y] => Ok(Columns { x, y, light }),
            _ => {
                let why = "does not say where the coordinates are; call two columns x and y";
                Err(Fault::quoting(line, &names.join(", "), why))
            }
        }
    }

    /// Whether the column holds no part of the point.
    pub fn ignores(self, column: usize) -> bool {
        ![Some(self.x), Some(self.y), self.light].contains(&Some(column))
    }

    /// Names the columns taken for x and y, unless their names leave no doubt.
    pub fn warn_if_guessed(self, line: usize, names: &[&str], starts: &mut Starts) {
        let (x, y) = (names[self.x], names[self.y]);
        // `pos_x (m)` is x, but `size_x` may not be if two other columns could be the position.
        let is_plainly_x = has_word(&words(x.split(['(', '[']).next().unwrap_or(x)).concat(), &X);
        let others = (0..names.len()).filter(|i| self.ignores(*i) && !is_index(names[*i]));
        let is_clear = (has_word(x, &X) && has_word(y, &Y) && (is_plainly_x || others.count() < 2))
            || [["0", "1"], ["v1", "v2"], ["east", "north"], ["easting", "northing"]]
                .iter()
                .any(|pair| is_exactly(x, &pair[..1]) && is_exactly(y, &pair[1..]));
        if !is_clear {
            let why = format!(
                "is read as x and {} as y, with no conversion; call the columns of plane \
                 coordinates x and y",
                shown(y)
            );
            starts.warn(line, x, &why);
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

pub(super) fn is_index(name: &str) -> bool {
    is_exactly(name, &INDEX)
}

/// Whether the name could be that of a coordinate, and not of a point.
pub(super) fn is_axis(name: &str) -> bool {
    has_word(name, &X) || has_word(name, &Y) || names_other_axes(name)
}

/// Whether a short text speaks of polar or geographic coordinates, or of y before x.
pub(super) fn names_other_axes(text: &str) -> bool {
    let others = "polar theta θ phi φ angle azimuth bearing lat latitude latlon latlng";
    let words = words(text);
    let place = |axis: &str| words.iter().position(|word| word == axis);
    words.len() <= 8
        && (others.split(' ').any(|word| place(word).is_some())
            || place("y").is_some_and(|y| Some(y) < place("x")))
}

/// The runs of letters in `text`, in lower case.
pub(super) fn words(text: &str) -> Vec<String> {
    let words = text.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty());
    words.map(str::to_lowercase).collect()
}

/// `X (m)`, `pos_x`, `x0`, `posX` and `xcoord` all have the word x.
fn has_word(name: &str, wanted: &[&str]) -> bool {
    words(name).iter().map(String::as_str).any(|word| {
        let affixes = ["position", "pos", "coordinate", "coord", "start", "p"];
        let bare = affixes.iter().find_map(|a| word.strip_prefix(a).or(word.strip_suffix(a)));
        wanted.contains(&word) || bare.is_some_and(|bare| wanted.contains(&bare))
    })
}

/// The names of a table's columns.
pub(super) struct Header {
    pub line: usize,
    pub cells: Vec<String>,
    pub separator: Separator,
    /// pandas indents the header when it prints a frame, and leaves the index without a name.
    pub is_indented: bool,
}

impl Header {
    pub fn split(line: &Line, separator: Separator) -> Header {
        let cells = names_in(header_text(line), separator);
        Header { line: line.number, cells, separator, is_indented: line.text.starts_with(' ') }
    }

    /// The line as a header, if one of its cells is called x and another y.
    pub fn naming_axes(line: &Line) -> Option<Header> {
        header_separator(header_text(line)).map(|separator| Header::split(line, separator))
    }

    pub fn names(&self) -> Vec<&str> {
        self.cells.iter().map(String::as_str).collect()
    }
}

/// Whether the text has one cell called x and another called y.
pub(super) fn is_header(text: &str) -> bool {
    header_separator(text).is_some()
}

/// A comment may introduce the names, as in `# columns: y x`.
fn header_text<'a>(line: &Line<'a>) -> &'a str {
    if line.is_comment() { line.comment.rsplit(':').next().unwrap_or("") } else { line.text }
}

fn names_in(text: &str, separator: Separator) -> Vec<String> {
    let is_unit = |name: &str| name.starts_with(['(', '[']) && name.ends_with([')', ']']);
    let mut names = cells::split(text, separator);
    names.retain(|name| separator != ' ' || !is_unit(name));
    names
}

fn header_separator(text: &str) -> Option<Separator> {
    if !text.contains(['x', 'X']) || !text.contains(['y', 'Y']) {
        return None;
    }
    SEPARATORS.into_iter().find(|separator| {
        let names = names_in(text, *separator);
        let has = |axis, other| names.iter().any(|n| has_word(n, axis) && !has_word(n, other));
        has(&X, &Y) && has(&Y, &X) && count_numbers(&names) < 2
    })
}

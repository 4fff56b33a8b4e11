//! What the readers of all forms produce: lists of points, warnings and faults.

use std::path::Path;

use crate::error::Error;
use crate::exact::Point;

/// The most points in one start or pattern.
pub(crate) const MAX_ROBOTS: usize = 250;

/// The most bits in all the numbers of one file. Exponents make short text into long numbers.
const MAX_BITS: u64 = 1 << 24;

/// A point as a user listed it, with the name of its starting light if it has one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Listed {
    pub at: Point,
    pub light: Option<String>,
}

impl Listed {
    /// The point with these coordinates and light, as written on `line`.
    pub(super) fn read(line: usize, x: &str, y: &str, light: &str) -> Result<Listed, Fault> {
        let number = |axis: &str, text: &str| match text.trim() {
            "" => Err(Fault::at(line, format!("{axis} is missing; fill it in"))),
            ".." | "..." | "…" => {
                Err(Fault::at(line, "`...` stands for points that are left out; write them all"))
            }
            text => text.parse().map_err(|error: Error| Fault::at(line, error.to_string())),
        };
        let at = Point { x: number("x", x)?, y: number("y", y)? };
        let light = match light.trim() {
            "" | "null" | "None" | "NaN" | "nan" | "NA" | "<NA>" => None,
            name if name.starts_with(|c: char| c.is_alphabetic() || c == '_') => Some(name.into()),
            other => {
                let why = "is not the name of a light; a point is x, y and perhaps a light";
                return Err(Fault::quoting(line, other, why));
            }
        };
        Ok(Listed { at, light })
    }
}

/// The starts read so far. All the limits are applied here.
#[derive(Default)]
pub(super) struct Starts {
    /// Each start, with its first line.
    pub found: Vec<(usize, Vec<Listed>)>,
    /// Where the reader had to guess, or left out something that could be a point.
    pub warnings: Vec<Fault>,
    /// Comments that could be points. Unlike the warnings, these are usually meant.
    pub commented_out: Vec<Fault>,
    bits: u64,
}

impl Starts {
    /// Adds the start that begins on `line`. No point past the limit is computed.
    pub fn add(
        &mut self,
        line: usize,
        points: impl Iterator<Item = Result<Listed, Fault>>,
    ) -> Result<(), Fault> {
        let points: Vec<Listed> = points.take(MAX_ROBOTS + 1).collect::<Result<_, _>>()?;
        self.bits += points.iter().map(|point| point.at.bits()).sum::<u64>();
        let why = if points.is_empty() {
            "there are no points in this list".to_owned()
        } else if points.len() > MAX_ROBOTS {
            format!("this list has more than {MAX_ROBOTS} points, which is the limit")
        } else if self.bits > MAX_BITS {
            "the numbers up to here are too long in all; split the file".to_owned()
        } else {
            self.found.push((line, points));
            return Ok(());
        };
        Err(Fault::at(line, why))
    }

    /// Warns of `text` on `line`. `why` continues the sentence that the text begins.
    pub fn warn(&mut self, line: usize, text: &str, why: &str) {
        self.warnings.push(Fault::quoting(line, text, why));
    }
}

/// What is wrong or doubtful, and on which line.
pub(super) struct Fault {
    pub line: Option<usize>,
    pub why: String,
}

impl Fault {
    pub fn at(line: usize, why: impl Into<String>) -> Fault {
        Fault { line: Some(line), why: why.into() }
    }

    /// A fault whose message is the user's `text` followed by `why`.
    pub fn quoting(line: usize, text: &str, why: &str) -> Fault {
        Fault::at(line, format!("{} {why}", shown(text)))
    }

    pub fn in_file(&self, path: &Path) -> String {
        let line = self.line.map(|line| format!(", line {line}")).unwrap_or_default();
        format!("{}{line}: {}", path.display(), self.why)
    }

    /// The message, with its line only if `text` has several.
    pub fn in_text(&self, text: &str) -> String {
        match self.line {
            Some(line) if text.trim_end().contains(['\n', '\r']) => {
                format!("line {line}: {}", self.why)
            }
            _ => self.why.clone(),
        }
    }
}

/// A user's text, fit to be quoted in a message.
pub(super) fn shown(text: &str) -> String {
    let text = text.trim();
    let start = text.chars().take(40).map(|c| if c.is_control() { ' ' } else { c });
    let cut = if text.chars().nth(40).is_some() { "…" } else { "" };
    format!("`{}{cut}`", start.collect::<String>())
}

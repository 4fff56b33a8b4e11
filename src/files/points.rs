//! Reads a list of points, or many, from a file or from the command line.

use std::path::Path;

use super::cells::{has_numbers, shown};
use super::columns::Header;
use super::lines::{self, Fault, Line};
use super::{brackets, literal, nested, read_text, table};
use crate::{Error, Point};

/// The most points in one start or pattern.
pub(crate) const MAX_ROBOTS: usize = 250;

/// The largest file of points or of starts.
const MAX_BYTES: u64 = 4 << 20;

/// The most bits in all the numbers of one file. Exponents make short text into long numbers.
const MAX_BITS: u64 = 1 << 24;

/// A point as a user listed it, with the name of its starting light if it has one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Listed {
    pub at: Point,
    pub light: Option<String>,
}

/// Reads the file named `argument`, or else a literal such as `0,0 0,2:candidate 1/2,-3`.
pub(crate) fn read_points(argument: &str) -> Result<Vec<Listed>, Error> {
    let path = Path::new(argument);
    if !path.exists() && !looks_like_path(argument) {
        return parse_points(argument);
    }
    let text = read_text(path, MAX_BYTES)?;
    parse(&text).and_then(Starts::only).map_err(|fault| fault.in_file(path))
}

/// Reads one list of points in any form, without touching the disk.
pub(crate) fn parse_points(text: &str) -> Result<Vec<Listed>, Error> {
    parse(text).and_then(Starts::only).map_err(|fault| fault.in_text(text))
}

/// Reads a file of one start in any form, of one start on each line, or of a list of starts.
pub(crate) fn read_starts(path: &Path) -> Result<Vec<Vec<Listed>>, Error> {
    let starts = parse(&read_text(path, MAX_BYTES)?).map_err(|fault| fault.in_file(path))?;
    Ok(starts.found.into_iter().map(|(_, points)| points).collect())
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

/// The first line that shows a form decides it. What stands above must be a title.
fn parse(text: &str) -> Result<Starts, Fault> {
    let text = lines::plain(text);
    let lines = lines::split(&text);
    let mut starts = Starts::default();
    let content: Vec<&Line> = lines.iter().filter(|line| !line.is_comment).collect();
    let first = content.iter().position(|line| {
        brackets::opens(line.text)
            || literal::has_several(line.text)
            || has_numbers(line.text)
            || is_header(line)
    });
    match (content.as_slice(), first.map(|first| content.split_at(first))) {
        ([], _) => {}
        (_, Some((titles, [line, ..]))) if brackets::opens(line.text) => {
            table::check_titles(titles, 2)?;
            nested::read(&brackets::parse(&text[line.offset..], line.number)?, &mut starts)?;
        }
        ([line], _) if !is_header(line) && literal::is_meant(line.text) => {
            literal::read(line.number, line.text, &mut starts)?
        }
        (_, Some((titles, rest @ [line, ..])))
            if literal::has_several(line.text) && !rest.iter().any(|l| is_header(l)) =>
        {
            table::check_titles(titles, 2)?;
            rest.iter().try_for_each(|line| literal::read(line.number, line.text, &mut starts))?;
        }
        _ => table::read(&lines, &mut starts)?,
    }
    if starts.found.is_empty() {
        return Err(Fault::anywhere("there are no points; write them like `0,0 0,1 1/2,-3`"));
    }
    Ok(starts)
}

fn is_header(line: &Line) -> bool {
    Header::naming_axes(line).is_some()
}

/// The starts read so far, each with its first line. All the limits are applied here.
#[derive(Default)]
pub(super) struct Starts {
    found: Vec<(usize, Vec<Listed>)>,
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

    fn only(mut self) -> Result<Vec<Listed>, Fault> {
        if let Some((line, _)) = self.found.get(1) {
            let why = "a second list of points begins here, but one is needed; write one point on \
                       each line, or all on one line (decimal commas need `;` between x and y)";
            return Err(Fault::at(*line, why));
        }
        Ok(self.found.pop().map(|(_, points)| points).unwrap_or_default())
    }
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
                let why = format!("{} is not the name of a light", shown(other));
                return Err(Fault::at(line, why + "; a point is x, y and perhaps a light"));
            }
        };
        Ok(Listed { at, light })
    }
}

//! Takes the robots out of TikZ pictures, each of which is one start.
//!
//! A picture also has lines and labels. So only its most telling kind of [`Mark`] is read, and
//! every other position in it gets a warning.

use std::collections::BTreeSet;

use super::cells::has_digit;
use super::columns::words;
use super::starts::{Fault, Listed, Starts};

/// What a picture puts at a position, from the most likely to be a robot to the least.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Mark {
    Coordinate,
    Circle,
    Node,
    Other,
}

struct Position<'a> {
    line: usize,
    mark: Mark,
    /// With its brackets, and with the `+` of a relative position.
    text: &'a str,
}

impl Position<'_> {
    fn point(&self) -> Result<Listed, Fault> {
        let pair = self.text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
        // A number without a unit is in centimetres.
        let number =
            |text: &str| text.trim_matches(['{', '}', ' ']).trim_end_matches("cm").to_owned();
        let why =
            "is a TikZ position that would have to be computed; write it as two plain numbers";
        (pair.and_then(|pair| pair.split_once(',')))
            .and_then(|(x, y)| Listed::read(self.line, &number(x), &number(y), "").ok())
            .ok_or_else(|| Fault::quoting(self.line, self.text, why))
    }
}

pub(super) fn is_command(line: &str) -> bool {
    let Some(rest) = line.trim_start().strip_prefix('\\') else { return false };
    let name = rest.split(|c: char| !c.is_alphabetic()).next().unwrap_or(rest);
    ["coordinate", "node", "draw", "fill", "filldraw", "path", "foreach", "tikz"].contains(&name)
        || rest.starts_with("begin{tikzpicture}")
}

pub(super) fn read(text: &str, starts: &mut Starts) -> Result<(), Fault> {
    let text = text.lines().map(without_comment).collect::<Vec<_>>().join("\n");
    let mut line = 1;
    for picture in text.split("\\end{tikzpicture}") {
        let mut positions = Vec::new();
        for statement in picture.split(';') {
            find_positions(statement, line, &mut positions, starts);
            line += statement.matches('\n').count();
        }
        add_picture(&positions, starts)?;
    }
    if starts.found.is_empty() {
        let why = "no TikZ coordinate, circle or node is at a position given in numbers; list the \
                   robots as `(0,0) (1,2)`, with nothing else in the file";
        return Err(Fault { line: None, why: why.into() });
    }
    Ok(())
}

fn without_comment(line: &str) -> &str {
    let sign = line.match_indices('%').find(|(at, _)| !line[..*at].ends_with('\\'));
    sign.map_or(line, |(at, _)| &line[..at])
}

/// Adds the positions in a statement that begins on `line`.
fn find_positions<'a>(
    statement: &'a str,
    mut line: usize,
    positions: &mut Vec<Position<'a>>,
    starts: &mut Starts,
) {
    let is_unplaced = !words(statement).iter().any(|word| word == "at");
    for (number, text) in (line..).zip(statement.lines()) {
        let moves = |w: &String| {
            w.ends_with("shift") || ["rotate", "xscale", "yscale"].contains(&w.as_str())
        };
        // Options of a label move only its text.
        if text.contains('=') && !text.contains("label") && words(text).iter().any(moves) {
            starts.warn(
                number,
                text,
                "may move points, but positions are read as they are written",
            );
        }
        if is_unplaced && (text.contains("\\node") || text.contains("\\coordinate")) {
            starts.warn(number, text, "is left out; if it is a robot, place it with `at (x,y)`");
        }
    }
    let (mut rest, mut command) = (statement, Mark::Other);
    while let Some(open) = rest.find('(') {
        let end = rest[open..].find(')').map_or(rest.len(), |close| open + close + 1);
        let before = rest[..open].trim_end_matches('+');
        let (text, after) = (&rest[before.len()..end], &rest[end..]);
        let words = words(before);
        command = words.iter().find_map(|word| mark_called(word)).unwrap_or(command);
        let next = after.trim_start().split(|c: char| !c.is_alphabetic()).next().unwrap_or("");
        let mark = match words.last().map(String::as_str) {
            Some("at") => command,
            _ => mark_called(next).unwrap_or(Mark::Other),
        };
        line += before.matches('\n').count();
        // Brackets also hold names and radii. A coordinate at a name is a point all the same.
        let is_position = text.contains([',', ':', '$', '|']) || text.starts_with('+');
        if is_position || (mark == Mark::Coordinate && before.trim_end().ends_with("at")) {
            positions.push(Position { line, mark, text });
        }
        line += text.matches('\n').count();
        rest = after;
    }
}

fn mark_called(word: &str) -> Option<Mark> {
    match word {
        "coordinate" => Some(Mark::Coordinate),
        "circle" => Some(Mark::Circle),
        "node" => Some(Mark::Node),
        _ => None,
    }
}

fn add_picture(positions: &[Position], starts: &mut Starts) -> Result<(), Fault> {
    let first = positions.iter().filter(|p| p.mark != Mark::Other).min_by_key(|p| p.mark);
    let is_robot = |position: &&Position| first.is_some_and(|first| first.mark == position.mark);
    if let Some(first) = first {
        starts.add(first.line, positions.iter().filter(is_robot).map(Position::point))?;
    }
    let spelling = |position: &Position| position.text.replace(' ', "");
    let mut seen = BTreeSet::new();
    for robot in positions.iter().filter(is_robot) {
        if !seen.insert(spelling(robot)) {
            starts.warn(robot.line, robot.text, "is marked again, and read as another robot");
        }
    }
    for other in positions {
        if (other.mark != Mark::Other || has_digit(other.text)) && seen.insert(spelling(other)) {
            let why = "is left out; if it is a robot, mark it as the other robots are marked";
            starts.warn(other.line, other.text, why);
        }
    }
    Ok(())
}

//! TSPLIB instances: `KEY: value` lines, and then a section with a row `id x y` for each node.

use super::lines::Line;
use super::starts::{Fault, Listed, Starts};

/// Whether the line opens a section of coordinates.
pub(super) fn opens(line: &str) -> bool {
    matches!(keyword(line), "NODE_COORD_SECTION" | "DISPLAY_DATA_SECTION")
}

fn keyword(line: &str) -> &str {
    line.split(':').next().unwrap_or(line).trim()
}

/// Reads each section of coordinates as a start. `lines[first]` opens the first of them.
pub(super) fn read(lines: &[Line], first: usize, starts: &mut Starts) -> Result<(), Fault> {
    let setting = |key: &str| {
        let line = lines[..first].iter().find(|line| keyword(line.text) == key)?;
        Some((line, line.text.split_once(':')?.1.trim()))
    };
    if let Some((line, "GEO")) = setting("EDGE_WEIGHT_TYPE") {
        starts.warn(
            line.number,
            line.text,
            "means latitude and longitude, but they are read as x and y",
        );
    }
    let content: Vec<&Line> = lines[first..].iter().filter(|line| !line.is_comment()).collect();
    let is_heading = |line: &Line| keyword(line.text).ends_with("_SECTION");
    for section in content.chunk_by(|_, next| !is_heading(next)) {
        let [heading, rows @ ..] = section else { continue };
        if !opens(heading.text) {
            continue;
        }
        let rows: Vec<_> = rows.iter().filter(|row| keyword(row.text) != "EOF").collect();
        starts.add(heading.number, rows.iter().map(|row| node(row)))?;
        if let Some((line, count)) = setting("DIMENSION")
            && count.parse() != Ok(rows.len())
        {
            let why = format!("does not match the {} nodes listed; correct one", rows.len());
            return Err(Fault::quoting(line.number, line.text, &why));
        }
    }
    Ok(())
}

fn node(row: &Line) -> Result<Listed, Fault> {
    match row.text.split_whitespace().collect::<Vec<_>>()[..] {
        [_, x, y] => Listed::read(row.number, x, y, ""),
        _ => Err(Fault::quoting(row.number, row.text, "is not a TSPLIB node; write id, x and y")),
    }
}

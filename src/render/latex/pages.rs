//! Puts pseudocode into `algorithm` floats.
//!
//! Only TeX knows the paper's page and fonts, so it is `preamble.tex` that continues a long
//! algorithm in another float. The estimate here only decides which functions share a number.

use super::code::Line;
use super::text::{width, wrapped};

/// What fits in a float on an ordinary page.
const ROWS: usize = 48;
const COLUMNS: usize = 96;
/// Lines that are nested deeper than this get a smaller indent.
const DEEPEST: usize = 6;

fn rows(line: &Line) -> usize {
    1 + width(&line.tex) / (COLUMNS - 5 * line.depth.min(DEEPEST))
}

pub(super) fn fit_in_one<'a>(functions: impl Iterator<Item = &'a Vec<Line>>) -> bool {
    functions.map(|lines| 1 + lines.iter().map(rows).sum::<usize>()).sum::<usize>() <= ROWS
}

/// One numbered algorithm that holds these functions, if there are any.
pub(super) fn algorithm(caption: &str, functions: &[Vec<Line>]) -> String {
    if functions.is_empty() {
        return String::new();
    }
    let functions: Vec<String> = functions.iter().map(|lines| function(lines)).collect();
    let begin = wrapped(&format!("\\begin{{swAlgorithm}}{{{caption}}}"));
    format!("\n{begin}{}\\end{{swAlgorithm}}\n", functions.join("\\swGap\n"))
}

fn function(lines: &[Line]) -> String {
    let mut tex = String::new();
    let deepest = lines.iter().map(|line| line.depth).max().unwrap_or(0);
    if deepest > DEEPEST {
        tex += &format!("\\swNarrow{{{:.2}}}\n", DEEPEST as f64 / deepest as f64);
    }
    for line in lines {
        let command = if line.is_comment { "\\swNote" } else { "\\swLine" };
        tex += &wrapped(&format!("{command}{{{}}}{{{}}}", line.depth, line.tex));
    }
    tex
}

//! Cuts the text of a point file into numbered lines, apart from its comments and empty rows.

use std::path::Path;

use super::text::unix_line_ends;
use crate::Error;

/// What is wrong, and on which line.
pub(super) struct Fault {
    line: Option<usize>,
    why: String,
}

impl Fault {
    pub fn at(line: usize, why: impl Into<String>) -> Fault {
        Fault { line: Some(line), why: why.into() }
    }

    pub fn anywhere(why: impl Into<String>) -> Fault {
        Fault { line: None, why: why.into() }
    }

    pub fn in_file(self, path: &Path) -> Error {
        let line = self.line.map(|line| format!(", line {line}")).unwrap_or_default();
        Error::new(format!("{}{line}: {}", path.display(), self.why))
    }

    pub fn in_text(self, text: &str) -> Error {
        match self.line {
            Some(line) if text.trim_end().contains(['\n', '\r']) => {
                Error::new(format!("line {line}: {}", self.why))
            }
            _ => Error::new(self.why),
        }
    }
}

/// A line with something on it. It spans several lines of the file if a quoted cell does.
pub(super) struct Line<'a> {
    /// Counts from 1.
    pub number: usize,
    /// Where the line begins in the whole text.
    pub offset: usize,
    /// Without a comment at its end. For a line that is a comment, what follows the sign.
    pub text: &'a str,
    pub is_comment: bool,
}

/// The text with typographic signs replaced by those of a keyboard, and `1 / 3` closed up.
pub(super) fn plain(text: &str) -> String {
    let keyboard = |c: char| match c {
        '\u{2010}'..='\u{2015}' | '\u{2212}' | '\u{fe63}' | '\u{ff0d}' => Some('-'),
        '\u{2044}' | '\u{2215}' => Some('/'),
        '“' | '”' | '„' => Some('"'),
        '‘' | '’' => Some('\''),
        '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}' | '\u{feff}' => None,
        '\t' | '\n' => Some(c),
        _ if c.is_whitespace() => Some(' '),
        _ => Some(c),
    };
    unix_line_ends(text).chars().filter_map(keyboard).collect::<String>().replace(" / ", "/")
}

pub(super) fn split(text: &str) -> Vec<Line<'_>> {
    let mut lines = Vec::new();
    let (mut number, mut offset) = (1, 0);
    while offset < text.len() {
        let rest = &text[offset..];
        let comment = comment(rest.split('\n').next().unwrap_or(rest));
        let content = comment.map_or(&rest[..content_end(rest)], |_| "");
        let end = rest[content.len()..].find('\n').map_or(rest.len(), |at| content.len() + at);
        if comment.is_some() || !is_filler(content) {
            let text = comment.unwrap_or(unquoted(content.trim_end()));
            lines.push(Line { number, offset, text, is_comment: comment.is_some() });
        }
        number += 1 + content.matches('\n').count();
        offset += end + 1;
    }
    lines
}

/// What follows the sign, if the whole line is a comment.
fn comment(line: &str) -> Option<&str> {
    let line = line.trim_start();
    // A spreadsheet puts quotes round a comment that has a comma in it.
    let text = ["#", "//", "%", "\"# "].iter().find_map(|sign| line.strip_prefix(sign));
    text.filter(|_| !is_formula_error(line))
}

/// Whether the text begins with the likes of `#N/A` or `#DIV/0!`: a cell, and not a comment.
fn is_formula_error(text: &str) -> bool {
    let Some(rest) = text.strip_prefix('#') else { return false };
    let end = rest.find(|c: char| !(c.is_uppercase() || "/0".contains(c))).unwrap_or(rest.len());
    let (name, after) = rest.split_at(end);
    let too_narrow = rest.starts_with("##") && {
        let after = rest.trim_start_matches('#');
        after.starts_with([',', ';', '\t']) && after.contains(|c: char| c.is_ascii_digit())
    };
    too_narrow || ["N/A", "NV"].contains(&name) || (end > 2 && after.starts_with(['!', '?']))
}

/// Where the first line of `text` ends, or a comment on it begins.
fn content_end(text: &str) -> usize {
    let (mut at, mut before) = (0, ' ');
    while let Some(c) = text[at..].chars().next() {
        let rest = &text[at..];
        let after_gap = before.is_whitespace();
        if c == '\n'
            || (after_gap && rest.starts_with("//"))
            || (c == '#' && (after_gap || before.is_ascii_digit()) && !is_formula_error(rest))
        {
            break;
        }
        let opens_cell = c == '"' && (after_gap || ",;|\"".contains(before));
        let closing = opens_cell.then(|| rest[1..].find('"')).flatten();
        at += closing.map_or(c.len_utf8(), |length| length + 2);
        before = c;
    }
    at
}

/// An empty row, a Markdown rule or fence, or the size that pandas prints under a frame.
fn is_filler(line: &str) -> bool {
    let line = line.trim();
    let only = |signs: &str| line.chars().all(|c| c.is_whitespace() || signs.contains(c));
    only(",;|\"")
        || line.strip_prefix("```").is_some_and(|name| name.chars().all(char::is_alphabetic))
        || (only("-=+|:") && (line.contains("---") || line.contains("===")))
        || (line.starts_with('[') && line.contains(" rows x ") && line.ends_with(" columns]"))
}

/// A whole line in quotes is a row that was pasted into one cell.
fn unquoted(line: &str) -> &str {
    let inner = line.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    inner.filter(|inner| !inner.contains(['"', '\n'])).unwrap_or(line)
}

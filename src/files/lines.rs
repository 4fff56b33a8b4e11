//! Cuts the text of a point file into numbered lines, and sets its comments apart.

use super::cells::{SEPARATORS, has_digit, is_one_row};
use super::text::unix_line_ends;

const TYPOGRAPHIC_QUOTES: [char; 3] = ['“', '”', '„'];

/// A line with something on it. It spans several lines of the file if a quoted cell does.
pub(super) struct Line<'a> {
    /// Counts from 1.
    pub number: usize,
    /// Where the line begins in the whole text.
    pub offset: usize,
    /// The line with its comment.
    pub whole: &'a str,
    /// The line without its comment.
    pub text: &'a str,
    /// What follows the comment sign.
    pub comment: &'a str,
}

impl Line<'_> {
    pub fn is_comment(&self) -> bool {
        self.text.is_empty()
    }
}

/// The text with typographic signs replaced by those of a keyboard, and `1 / 3` closed up.
pub(super) fn with_plain_signs(text: &str) -> String {
    let keyboard = |c: char| match c {
        '\u{2010}'..='\u{2015}' | '\u{2212}' | '\u{fe63}' | '\u{ff0d}' => Some('-'),
        '\u{2044}' | '\u{2215}' => Some('/'),
        '‘' | '’' => Some('\''),
        '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}' | '\u{feff}' => None,
        '\t' | '\n' => Some(c),
        _ if c.is_whitespace() => Some(' '),
        _ => Some(c),
    };
    let text: String = unix_line_ends(text).chars().filter_map(keyboard).collect();
    text.replace(" / ", "/").split_inclusive('\n').map(with_plain_quotes).collect()
}

/// Typographic quotes count as quotes only if they pair up on their line, each pair ending a value.
/// Any others are part of a label, and must not join cells or rows.
fn with_plain_quotes(line: &str) -> String {
    let plain = line.replace(TYPOGRAPHIC_QUOTES, "\"");
    let ends_value = |rest: &str| rest.chars().next().is_none_or(|c| " \t\n,;|:)]}".contains(c));
    let are_paired = plain.matches('"').count().is_multiple_of(2)
        && plain.match_indices('"').skip(1).step_by(2).all(|(at, _)| ends_value(&plain[at + 1..]));
    if are_paired { plain } else { line.to_owned() }
}

pub(super) fn split(text: &str) -> Vec<Line<'_>> {
    let mut lines = Vec::new();
    let (mut number, mut offset) = (1, 0);
    while offset < text.len() {
        let whole = first_row(&text[offset..]);
        let (content, comment) = split_comment(whole);
        let text = if is_filler(content) { "" } else { unquoted(content.trim_end()) };
        if !text.is_empty() || !comment.is_empty() {
            lines.push(Line { number, offset, whole, text, comment });
        }
        number += 1 + whole.matches('\n').count();
        offset += whole.len() + 1;
    }
    lines
}

/// The first line of `text`, and the lines after it that continue a quoted cell.
fn first_row(text: &str) -> &str {
    let has_lone_quote = |line: &str| !line.matches('"').count().is_multiple_of(2);
    let closes_cell = |line: &str| {
        let mut after_quotes = line.match_indices('"').map(|(at, _)| &line[at + 1..]);
        after_quotes.any(|rest| rest.is_empty() || rest.starts_with(SEPARATORS))
    };
    let mut lines = text.split('\n');
    let first = lines.next().unwrap_or(text);
    if has_lone_quote(first) && has_lone_quote(split_comment(first).0) {
        let mut end = first.len();
        let last = lines.inspect(|line| end += 1 + line.len()).find(|line| has_lone_quote(line));
        if last.is_some_and(closes_cell) && is_one_row(&text[..end]) {
            return &text[..end];
        }
    }
    first
}

/// What stands before the comment sign, and what follows it.
fn split_comment(row: &str) -> (&str, &str) {
    let start = row.trim_start();
    // A spreadsheet puts quotes round a comment that has a comma in it.
    let comment = ["#", "//", "%", "\"# "].iter().find_map(|sign| start.strip_prefix(sign));
    if let Some(comment) = comment.filter(|_| !is_formula_error(start)) {
        return ("", comment);
    }
    let last_line = row.rfind('\n').unwrap_or(0);
    let (mut before, mut is_quoted, mut after_digits) = (' ', false, false);
    for (at, c) in row.char_indices() {
        let comment = match row[at..].strip_prefix('#') {
            // `Robot #,x,y` names a column.
            Some(rest) if rest.trim_start().starts_with([',', ';', '|']) && !after_digits => None,
            Some(rest) if before.is_whitespace() || before.is_ascii_digit() => Some(rest),
            _ => row[at..].strip_prefix("//").filter(|_| before.is_whitespace()),
        };
        if let Some(comment) = comment
            && (!is_quoted && at >= last_line && !is_formula_error(&row[at..]))
        {
            return (&row[..at], comment);
        }
        // A quote in the middle of a cell is an inch sign.
        is_quoted ^= c == '"' && (is_quoted || before == '"' || SEPARATORS.contains(&before));
        after_digits |= c.is_ascii_digit();
        before = c;
    }
    (row, "")
}

/// Whether the text begins with the likes of `#N/A` or `#DIV/0!`: a cell, and not a comment.
fn is_formula_error(text: &str) -> bool {
    let Some(rest) = text.strip_prefix('#') else { return false };
    let end = rest.find(|c: char| !(c.is_uppercase() || "/0".contains(c))).unwrap_or(rest.len());
    let (name, after) = rest.split_at(end);
    // A spreadsheet shows `###` for a number that is wider than its column.
    let too_narrow = rest.starts_with("##") && {
        let after = rest.trim_start_matches('#');
        after.starts_with([',', ';', '\t']) && has_digit(after)
    };
    too_narrow || ["N/A", "NV"].contains(&name) || (end > 2 && after.starts_with(['!', '?']))
}

/// An empty row, a Markdown rule or fence, or the size that pandas prints under a frame.
fn is_filler(line: &str) -> bool {
    let line = line.trim();
    let only = |signs: &str| line.chars().all(|c| c.is_whitespace() || signs.contains(c));
    only(",;|\"“”")
        || line.strip_prefix("```").is_some_and(|name| name.chars().all(char::is_alphabetic))
        || (only("-=+|:") && (line.contains("---") || line.contains("===")))
        || (line.starts_with('[') && line.contains(" rows x ") && line.ends_with(" columns]"))
}

/// A whole line in quotes is a row that was pasted into one cell.
fn unquoted(line: &str) -> &str {
    let inner = line.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    inner.filter(|inner| !inner.contains(['"', '\n'])).unwrap_or(line)
}

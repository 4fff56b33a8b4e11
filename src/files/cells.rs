//! Cuts a row into cells with the `csv` crate, and tells what a cell looks like without reading it.

use std::cell::RefCell;
use std::io::{Cursor, SeekFrom};

use csv::{Position, Reader, ReaderBuilder};

/// What stands between the cells of a row. A space stands for any run of spaces and tabs.
pub(super) type Separator = char;

/// In the order in which they are tried: a row with semicolons may have commas in its numbers.
pub(super) const SEPARATORS: [Separator; 5] = ['\t', ';', '|', ',', ' '];

/// Replaces the separator before parsing, because `csv` splits at one byte and not at runs of them.
const DELIMITER: &str = "\x1f";

thread_local! {
    /// Building a reader costs far more than reading a row, and each row is tried in several ways.
    static READER: RefCell<Reader<Cursor<String>>> = RefCell::new(
        (ReaderBuilder::new().has_headers(false).flexible(true))
            .delimiter(DELIMITER.as_bytes()[0])
            .from_reader(Cursor::default()),
    );
}

/// The CSV records in `text`. If a quote is never closed, the last cell ends with a line end.
fn records(text: &str, separator: Separator) -> Vec<csv::StringRecord> {
    let pieces: Vec<&str> = (text.split(|c| c == separator || (separator == ' ' && c == '\t')))
        .filter(|piece| separator != ' ' || !piece.is_empty())
        // People type a space after a comma, and `csv` sees a quote only at the start of a cell.
        .map(|piece| if piece.trim_start().starts_with('"') { piece.trim_start() } else { piece })
        .collect();
    READER.with_borrow_mut(|reader| {
        *reader.get_mut() = Cursor::new(pieces.join(DELIMITER) + "\n");
        // Neither call can fail: the text is in memory and is UTF-8, and rows may have any length.
        let _ = reader.seek_raw(SeekFrom::Start(0), Position::new());
        reader.records().flatten().collect()
    })
}

/// Whether all line ends in `text` are inside quoted cells.
pub(super) fn is_one_row(text: &str) -> bool {
    SEPARATORS.into_iter().any(|separator| records(text, separator).len() == 1)
}

/// The trimmed cells of a row, without their quotes and without empty cells at the end.
pub(super) fn split(row: &str, separator: Separator) -> Vec<String> {
    let records = records(row.trim_end_matches([';', ' ', '\t']), separator);
    let mut cells: Vec<&str> = records.iter().flatten().collect();
    // A quote that is never closed is a stray sign, and must not hide the cells after it.
    if let Some(rest) = cells.pop_if(|cell| cell.ends_with('\n')) {
        cells.extend(rest.split(DELIMITER));
    }
    while cells.pop_if(|cell| cell.trim().is_empty()).is_some() {}
    let tidy = |cell: &str| {
        let cell = cell.trim();
        let inner = cell.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\''));
        inner.unwrap_or(cell).replace(DELIMITER, separator.encode_utf8(&mut [0; 4])).trim().into()
    };
    cells.into_iter().map(tidy).collect()
}

/// Whether the cell is meant as a number, perhaps with a light after it. It may be a wrong one.
pub(super) fn is_number(cell: &str) -> bool {
    let number = match cell.split_once(':') {
        Some((number, light)) if light.starts_with(char::is_alphabetic) => number,
        _ => cell,
    };
    let unsigned = number.trim_start_matches(['-', '+']);
    unsigned.trim_start_matches('.').starts_with(|c: char| c.is_ascii_digit())
        && !number.ends_with(',')
        && number.chars().all(|c| c.is_ascii_digit() || ".,/eE+-".contains(c))
}

pub(super) fn count_numbers(cells: &[impl AsRef<str>]) -> usize {
    cells.iter().filter(|cell| is_number(cell.as_ref())).count()
}

pub(super) fn has_digit(text: &str) -> bool {
    text.contains(|c: char| c.is_ascii_digit())
}

/// The separator that makes this line a row of data: two numbers or more, and little else.
pub(super) fn separator_of(line: &str) -> Option<Separator> {
    SEPARATORS.into_iter().filter(|s| line.contains([*s, '\t']) && has_digit(line)).find(|s| {
        let cells = split(line, *s);
        let words = cells.iter().filter(|cell| !cell.is_empty() && !is_number(cell)).count();
        let adjacent = cells.windows(2).any(|pair| count_numbers(pair) == 2);
        adjacent && (words <= 2 || *s != ' ')
    })
}

pub(super) fn has_numbers(line: &str) -> bool {
    separator_of(line).is_some()
}

/// Whether text that is about to be left out could be a point. Quotes and brackets are ignored,
/// since they may be the reason that it is left out.
pub(super) fn could_be_row(text: &str) -> bool {
    let is_date = |cell: &str| ['-', '/', '.'].iter().any(|c| cell[1..].matches(*c).count() > 1);
    let is_coordinate = |cell: &&str| is_number(cell.trim()) && !is_date(cell.trim());
    let text = text.replace("\":", ",").replace(['"', '(', ')', '[', ']', '{', '}'], " ");
    let words: Vec<&str> = text.trim_end_matches([',', ';', ' ']).split_whitespace().collect();
    // In a sentence, only numbers at either end count.
    let is_pair = |(i, pair): (usize, &[&str])| {
        pair.iter().all(is_coordinate) && (i <= 1 || i + 2 == words.len())
    };
    ['\t', ';', '|', ','].iter().any(|s| text.split(*s).filter(is_coordinate).count() >= 2)
        || words.windows(2).enumerate().any(is_pair)
}

/// Whether the text could be a point or has one in it, as `the leader (0, 1)` does.
pub(super) fn mentions_point(text: &str) -> bool {
    let mut parts = text.split(['(', ')', '[', ']']).chain(text.split(' ')).chain([text]);
    parts.any(|part| has_digit(part) && could_be_row(part))
}

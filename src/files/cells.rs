//! Cuts a line into cells, and tells what a cell looks like without reading it.

/// What parts the cells of a row. A space stands for any run of spaces and tabs.
pub(super) type Separator = char;

/// In the order in which they are tried: a row with semicolons may have commas in its numbers.
pub(super) const SEPARATORS: [Separator; 5] = ['\t', ';', '|', ',', ' '];

/// The trimmed cells of a line, without their quotes and without empty cells at the end.
pub(super) fn split(line: &str, separator: Separator) -> Vec<&str> {
    let parts = |c: char| c == separator || (separator == ' ' && c == '\t');
    let line = line.trim_end_matches([';', ' ', '\t']);
    let mut cells = Vec::new();
    let (mut start, mut quoted, mut blank) = (0, false, true);
    let mut before = separator;
    for (at, c) in line.char_indices().chain([(line.len(), separator)]) {
        if at == line.len() || (parts(c) && !quoted) {
            if separator != ' ' || !blank {
                cells.push(unquoted(line[start..at].trim()));
            }
            (start, blank) = (at + c.len_utf8(), true);
        } else {
            // A quote in the middle of a cell is an inch sign, unless it is one of a doubled pair.
            quoted ^= c == '"' && (quoted || blank || before == '"');
            blank &= c.is_whitespace();
        }
        before = c;
    }
    while cells.pop_if(|cell| cell.is_empty()).is_some() {}
    cells
}

fn unquoted(cell: &str) -> &str {
    let within = |quote: char| cell.strip_prefix(quote)?.strip_suffix(quote);
    within('"').or_else(|| within('\'')).map_or(cell, str::trim)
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

pub(super) fn count_numbers(cells: &[&str]) -> usize {
    cells.iter().filter(|cell| is_number(cell)).count()
}

/// The separator that makes this line a row of data: two numbers or more, and little else.
pub(super) fn separator_of(line: &str) -> Option<Separator> {
    SEPARATORS.into_iter().find(|separator| {
        let cells = split(line, *separator);
        let words = cells.iter().filter(|cell| !cell.is_empty() && !is_number(cell)).count();
        let adjacent = cells.windows(2).any(|pair| count_numbers(pair) == 2);
        adjacent && (words <= 2 || *separator != ' ')
    })
}

pub(super) fn has_numbers(line: &str) -> bool {
    separator_of(line).is_some()
}

/// A user's text, fit to be quoted in a message.
pub(super) fn shown(text: &str) -> String {
    let text = text.trim();
    let start = text.chars().take(40).map(|c| if c.is_control() { ' ' } else { c });
    let cut = if text.chars().nth(40).is_some() { "…" } else { "" };
    format!("`{}{cut}`", start.collect::<String>())
}

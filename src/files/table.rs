//! Tables with one point in each row: CSV, TSV and columns split by spaces.
//!
//! Below the header every row must be a point. Above it only titles are passed over, so a faulty
//! row is reported wherever it stands.

use super::cells::{
    self, Separator, could_be_row, count_numbers, has_digit, has_numbers, is_number, separator_of,
};
use super::columns::{Columns, Header, is_axis, is_exactly, is_header, words};
use super::lines::Line;
use super::starts::{Fault, Listed, MAX_ROBOTS, Starts};
use super::titles;
use crate::error::Error;
use crate::exact::Rat;

/// What a spreadsheet calls a row that it computed from the others.
const SUMMARIES: [&str; 7] = ["total", "totals", "grand total", "sum", "mean", "average", "count"];

/// Words that suggest such a row, but could also be in a robot's name.
const SUMMARY_WORDS: [&str; 8] =
    ["avg", "median", "min", "max", "std", "stdev", "subtotal", "centroid"];

type Lines<'a> = &'a [&'a Line<'a>];

struct Row<'a> {
    line: &'a Line<'a>,
    cells: Vec<String>,
}

impl Row<'_> {
    fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    fn fault(&self, why: &str) -> Fault {
        Fault::quoting(self.line.number, self.line.text, why)
    }

    fn point(&self, columns: Columns) -> Result<Listed, Fault> {
        let y = self.cell(columns.y);
        let (y, light) = match columns.light.map_or("", |light| self.cell(light)) {
            "" if is_number(y) => y.split_once(':').unwrap_or((y, "")),
            light => (y, light),
        };
        let [x, y] = [self.cell(columns.x), y]
            .map(|cell| if is_number(cell) { cell.replace(',', ".") } else { cell.to_owned() });
        Listed::read(self.line.number, &x, &y, light)
    }
}

/// Undoes the cutting of a comment where its sign is part of a label, as in `#1` or `Robot #1`.
pub(super) fn restore_labels(lines: &mut [Line]) {
    let is_row = |line: &&Line| could_be_row(line.text);
    // Among rows that begin with a number, `#1,0,0` is one of them that was commented out.
    let rows_are_labelled = !(lines.iter().filter(is_row)).any(|line| {
        let start = line.text.trim_start_matches([' ', '\t', '"', '(', '[', '{', '-', '+', '.']);
        start.starts_with(|c: char| c.is_ascii_digit())
    });
    for line in lines.iter_mut().filter(|line| !line.comment.is_empty()) {
        let start = line.whole.trim_start();
        let is_label = if start.starts_with(['#', '/', '%']) {
            let is_numbered = start.starts_with('#') && line.comment.starts_with(char::is_numeric);
            is_numbered && rows_are_labelled && could_be_row(start)
        } else {
            let is_complete = |text: &str| could_be_row(text) || is_header(text);
            let is_attached = !line.comment.starts_with(' ') && !start.starts_with("\"#");
            is_attached && !is_complete(line.text) && is_complete(line.whole)
        };
        if is_label {
            (line.text, line.comment) = (line.whole.trim_end(), "");
        }
    }
}

pub(super) fn read(lines: &[Line], starts: &mut Starts) -> Result<(), Fault> {
    let mut content: Vec<&Line> = lines.iter().filter(|line| !line.is_comment()).collect();
    let declared = content.first().and_then(|line| declared_separator(line.text));
    if declared.is_some() {
        content.remove(0);
    }
    let scale = take_scale_factor(&mut content)?;
    let (above, header, body) = divide(&content)?;
    let Some(first) = body.first() else { return titles::check(above, 2) };
    let body = &body[..body.len().min(MAX_ROBOTS + 2)];

    let splits_a_row = |separator: &Separator| {
        body.iter().any(|line| count_numbers(&cells::split(line.text, *separator)) >= 2)
    };
    let of_header = header.as_ref().map(|header| header.separator);
    let separator = (declared.or(of_header.filter(splits_a_row)))
        .or_else(|| separator_of(first.text))
        .or(of_header)
        .unwrap_or(',');
    // Without a header, several tabs in a row line the columns up and are not empty cells.
    let cut_at = if header.is_none() && separator == '\t' { ' ' } else { separator };
    let mut rows: Vec<Row> =
        body.iter().map(|line| Row { line, cells: cells::split(line.text, cut_at) }).collect();
    if header.is_none() {
        check_one_matrix(&rows)?;
    }

    let mut header = match header {
        Some(header) => Some(header),
        None => other_header(lines, above, &mut rows, separator)?,
    };
    let columns = match &mut header {
        Some(header) => under_header(header, &mut rows, cut_at)?,
        None => without_header(&mut rows)?,
    };
    check_decimal_marks(&rows, columns, separator, header.is_some())?;

    titles::warn_of_points(above, starts);
    // A title of two words fits two columns that are split by spaces.
    let is_caption = |header: &Header| {
        let title = above.last().filter(|line| line.number == header.line && separator == ' ');
        title.is_some_and(|line| titles::is_caption(line.text))
    };
    match header.filter(|header| !is_caption(header)) {
        Some(header) => {
            columns.warn_if_guessed(header.line, &header.names(), starts);
            warn_of_rows(&header, &rows, columns, starts);
        }
        None => {
            titles::warn_of_other_axes(lines.iter().filter(|l| l.number < first.number), starts)
        }
    }
    warn_of_quoted_rows(&content, starts);
    let scaled = |row: &Row| {
        let Listed { at, light } = row.point(columns)?;
        Ok(Listed { at: scale.as_ref().map(|factor| at.scaled(factor)).unwrap_or(at), light })
    };
    starts.add(first.number, rows.iter().map(scaled))
}

/// Removes MATLAB's line `1.0e+03 *` from above the rows, and returns its factor.
fn take_scale_factor(lines: &mut Vec<&Line>) -> Result<Option<Rat>, Fault> {
    let mut above = lines.iter().take_while(|line| !has_numbers(line.text)).enumerate();
    let found = above.find_map(|(i, line)| Some((i, titles::scale_factor(line.text)?)));
    let Some((i, factor)) = found else { return Ok(None) };
    let line = lines.remove(i).number;
    factor.parse().map(Some).map_err(|error: Error| Fault::at(line, error.to_string()))
}

/// Refuses printed matrices that follow each other, and a row of x above a row of y.
fn check_one_matrix(rows: &[Row]) -> Result<(), Fault> {
    let opens_matrix = |row: &&Row| {
        let text = row.line.text.trim();
        (titles::is_matlab_name(text) && text != ">>")
            || titles::scale_factor(text).is_some()
            || (text.starts_with("Column ") && !has_numbers(text))
    };
    if let Some(row) = rows.iter().find(opens_matrix) {
        return Err(row.fault("begins another matrix; print only one, with x and y as its columns"));
    }
    match rows {
        [x, y] if is_axis(x.cell(0)) && is_axis(y.cell(0)) => Err(x.fault(
            "looks like one coordinate of every point; transpose the table, so that each row is a \
             point",
        )),
        _ => Ok(()),
    }
}

/// A quoted cell may span lines, but two stray quotes look the same and hide the rows between.
fn warn_of_quoted_rows(lines: Lines, starts: &mut Starts) {
    for line in lines {
        let begins_as_row = line.whole.lines().next().is_some_and(could_be_row);
        // After a label of two lines, the numbers that follow its closing quote are read.
        let is_hidden = |text: &str| match text.rsplit_once('"') {
            Some((quoted, _)) if !begins_as_row => could_be_row(quoted),
            _ => could_be_row(text),
        };
        let later = (line.number..).zip(line.whole.lines()).skip(1);
        for (number, text) in later.filter(|(_, text)| is_hidden(text)) {
            let why = format!(
                "is inside the quotes that open on line {}, so it is not a row; if it is a point, \
                 remove the quotes",
                line.number
            );
            starts.warn(number, text, &why);
        }
    }
}

/// Warns of rows that are read as points, but may be something else.
fn warn_of_rows(header: &Header, rows: &[Row], columns: Columns, starts: &mut Starts) {
    let names = header.names();
    let z = names.iter().position(|name| words(name).iter().any(|word| word == "z"));
    if let Some(z) = z.filter(|z| rows.iter().any(|row| row.cell(*z) != rows[0].cell(*z))) {
        let why = "varies but is ignored, since robots are in the plane; remove the column";
        starts.warn(header.line, names[z], why);
    }
    let numbered = rows.iter().filter(|row| is_number(row.cell(0))).count();
    for (i, row) in rows.iter().enumerate() {
        let label = words(if columns.ignores(0) { row.cell(0) } else { "" });
        let is_summary = |w: &String| is_exactly(w, &SUMMARIES) || is_exactly(w, &SUMMARY_WORDS);
        let ends_numbered_rows = i > 1 && i + 1 == rows.len() && numbered == i;
        // If the last column is missing, any cell before it may be the one that was left out.
        let width = row.cells.len();
        let is_short = width < names.len() && !row.line.text.ends_with(header.separator);
        let joins_cells = |cell: &String| !is_number(cell) && cell.contains(header.separator);
        let why = if label.iter().any(is_summary)
            || (i + 1 == rows.len() && row.cells.iter().any(|cell| is_exactly(cell, &SUMMARIES)))
            || (ends_numbered_rows && !is_number(row.cell(0)))
        {
            "is read as a point; if it is a summary of the others, remove it"
        } else if is_short
            && (rows.iter().any(|other| is_number(other.cell(width)))
                || row.cells.iter().any(joins_cells))
        {
            "has fewer cells than the header, so x and y may be misplaced; give it them all"
        } else {
            continue;
        };
        starts.warn(row.line.number, row.line.text, why);
    }
}

/// Excel's first line `sep=;`.
fn declared_separator(line: &str) -> Option<Separator> {
    let rest = line.get(4..).filter(|_| line[..4].eq_ignore_ascii_case("sep="))?;
    // A tab or a space was trimmed from the end of the line.
    Some(rest.chars().next().unwrap_or('\t'))
}

/// The lines above the header or the data, the header if it names x and y, and the rows.
fn divide<'a>(lines: Lines<'a>) -> Result<(Lines<'a>, Option<Header>, Lines<'a>), Fault> {
    let data_from = |from: usize| (from..lines.len()).find(|i| has_numbers(lines[*i].text));
    let Some(first) = lines.iter().position(|line| Header::naming_axes(line).is_some()) else {
        // With no good row at all, the first that has a digit is the one to complain of.
        let data = data_from(0).or_else(|| lines.iter().position(|line| has_digit(line.text)));
        let (above, body) = lines.split_at(data.unwrap_or(lines.len()));
        return Ok((above, None, body));
    };
    // A title may speak of x and y too, so the header is the last such line before the data.
    let (at, header) = (first..data_from(first + 1).unwrap_or(first + 1))
        .rev()
        .find_map(|i| Some((i, Some(Header::naming_axes(lines[i])?))))
        .unwrap_or((first, None));
    let is_row = |line: &Line| {
        let cells = separator_of(line.text).map(|separator| cells::split(line.text, separator));
        let width = header.as_ref().map_or(0, |header| header.cells.len());
        cells.is_some_and(|cells| cells.len() == width || count_numbers(&cells) == cells.len())
    };
    if let Some(line) = lines[..at].iter().find(|line| is_row(line)) {
        let header = lines[at].number;
        let why = format!("is above the header on line {header}; move it down, or put # before it");
        return Err(Fault::quoting(line.number, line.text, &why));
    }
    Ok((&lines[..at], header, &lines[at + 1..]))
}

/// A header that is not plainly one: pandas' column numbers, other names than x and y, or a
/// comment as numpy writes it. Also makes sure that the other lines above the rows are titles.
fn other_header<'a>(
    lines: &'a [Line<'a>],
    above: Lines<'a>,
    rows: &mut Vec<Row<'a>>,
    separator: Separator,
) -> Result<Option<Header>, Fault> {
    let width = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    titles::check(above, width)?;
    if let [first, rest @ ..] = rows.as_slice()
        && (first.cells == ["", "0", "1"] || first.cells == ["0", "1"])
        && (first.cell(0).is_empty() || first.line.text.starts_with([' ', '\t']))
        && !rest.is_empty()
        && rest.iter().all(|row| count_numbers(&row.cells) == 3)
    {
        let cells = ["", "x", "y"].map(String::from).into();
        return Ok(Some(Header { cells, ..Header::split(rows.remove(0).line, separator) }));
    }
    let last = above.last().filter(|line| !titles::is_matlab_name(line.text));
    if let Some(header) = last.map(|line| Header::split(line, separator))
        && header.cells.len() == width
        && (separator != ' ' || Columns::among(header.line, &header.names()).is_ok())
    {
        return Ok(Some(header));
    }
    let first_row = rows.first().map_or(0, |row| row.line.number);
    let comments = lines.iter().filter(|line| line.is_comment() && line.number < first_row);
    Ok(comments.rev().filter_map(Header::naming_axes).find(|header| is_legend(header, width)))
}

/// Whether a comment that has an x and a y names the columns, unlike `# y up, x right`.
fn is_legend(comment: &Header, width: usize) -> bool {
    let names = &comment.names();
    let is_phrase =
        |name: &&str| name.split(['(', '[']).next().is_some_and(|n| n.trim().contains(' '));
    // If y comes first, ignoring the comment would mirror the points.
    let y_first = matches!(Columns::named(0, names), Ok(Some(Columns { x: 1, y: 0, .. })));
    !names.iter().any(is_phrase) && (names.len() == width || (y_first && names.len() <= 3))
}

fn under_header(
    header: &mut Header,
    rows: &mut Vec<Row>,
    separator: Separator,
) -> Result<Columns, Fault> {
    let is_indented = header.is_indented;
    // pandas and R print no name over the index. If it has one, pandas prints it on the next line.
    if is_indented && rows.len() > 1 && matches!(&rows[0].cells[..], [name] if is_name(name)) {
        rows.remove(0);
    }
    let names = &mut header.cells;
    let counts = |from: usize| rows.iter().zip(from..).all(|(row, i)| row.cell(0) == i.to_string());
    if matches!(separator, ' ' | '\t')
        && rows.iter().all(|row| row.cells.len() == names.len() + 1)
        && (is_indented || counts(0) || counts(1))
        && (names.len() > 2 || rows.iter().any(|row| is_number(row.cell(2))))
    {
        names.insert(0, String::new());
    }
    let names = header.names();
    let columns = Columns::among(header.line, &names)?;
    for row in rows {
        // A comment sign in a column that is not read is only text, and more cells may follow it.
        let whole = cells::split(row.line.whole, separator);
        let sign = (0..whole.len()).find(|i| whole[*i] != row.cell(*i));
        let has_comment = !row.line.comment.is_empty();
        if has_comment && whole.len() <= names.len() && sign.is_some_and(|i| columns.ignores(i)) {
            row.cells = whole;
        }
        if row.cells.len() == 1 && !is_number(row.cell(0)) {
            return Err(row.fault("is not a point; correct it, or put # before it if it is a note"));
        }
        if columns.light != Some(0) && is_exactly(row.cell(0), &SUMMARIES) {
            return Err(row.fault("looks like a summary and not a point; remove it, or rename it"));
        }
        let lacks_only_light =
            columns.light == Some(row.cells.len()) && names.len() == row.cells.len() + 1;
        let is_shifted = separator == ' ' && row.cells.len() < names.len() && !lacks_only_light;
        if row.cells.len() > names.len() || is_shifted {
            let help = match separator {
                ',' => "name every column, and write decimals with a point",
                _ => "give each column one name and one value",
            };
            let (cells, line, names) = (row.cells.len(), header.line, names.len());
            return Err(row.fault(&format!(
                "does not fit the header on line {line} (columns: {cells}, not {names}); {help}"
            )));
        }
    }
    Ok(columns)
}

fn is_name(cell: &str) -> bool {
    cell.chars().all(|c| c.is_alphabetic() || c == '_')
}

/// Rows are x and y, perhaps after a label such as `A` or `r1`, and perhaps before a light.
fn without_header(rows: &mut [Row]) -> Result<Columns, Fault> {
    if let [first, rest @ ..] = &*rows
        && first.cells == ["0", "1"]
        && !rest.is_empty()
        && rest.iter().flat_map(|row| &row.cells).all(|cell| cell.contains('.'))
    {
        return Err(first.fault(
            "could be a point or pandas' column numbers; put the header x,y above it or in its \
             place",
        ));
    }
    let indent = |row: &Row| row.cells.iter().take_while(|cell| cell.is_empty()).count();
    let margin = rows.iter().map(indent).min().unwrap_or(0);
    let is_label = |cell: &str| {
        let name = cell.trim_end_matches(|c: char| c.is_ascii_digit());
        let is_letter = cell.chars().count() == 1 && !"xXyY".contains(cell);
        name.starts_with(|c: char| c.is_alphabetic() || c == '#')
            && (is_letter || name.len() < cell.len())
    };
    let labelled = rows.iter().all(|row| is_label(row.cell(margin)));
    let x = margin + usize::from(labelled);
    for row in rows {
        let extra = &row.cells[row.cells.len().min(x + 2)..];
        if count_numbers(&row.cells) < 2 && extra.len() > 1 {
            return Err(row.fault("is not a point; correct it, or put # before it if it is a note"));
        }
        if extra.len() > 1 || count_numbers(extra) > 0 {
            return Err(row.fault(
                "has more columns than x, y and a light; add a header such as `id,x,y` to say \
                 which are x and y, or transpose the table if its rows are x and y; write \
                 decimals with a point",
            ));
        }
        if row.cells.len() < x + 2 {
            return Err(row.fault("is not a point; give it x and y, parted as in the other rows"));
        }
    }
    Ok(Columns { x, y: x + 1, light: Some(x + 2) })
}

/// Makes sure that every comma and point in a coordinate can only be a decimal mark.
fn check_decimal_marks(
    rows: &[Row],
    columns: Columns,
    separator: Separator,
    has_header: bool,
) -> Result<(), Fault> {
    let with = |mark: char| -> Vec<(usize, &str)> {
        let cells =
            rows.iter().flat_map(|r| [columns.x, columns.y].map(|c| (r.line.number, r.cell(c))));
        cells.filter(|(_, cell)| is_number(cell) && cell.contains(mark)).collect()
    };
    let fault = |(line, cell): (usize, &str), why: &str| Err(Fault::quoting(line, cell, why));
    let (commas, points) = (with(','), with('.'));
    let has_two_marks = |(_, cell): &&(usize, &str)| {
        cell.split('/').any(|part| part.matches([',', '.']).count() > 1)
    };
    if let Some(cell) = commas.iter().find(has_two_marks) {
        return fault(*cell, "has more than one mark; write it without thousands separators");
    }
    if let Some(cell) = commas.first().filter(|_| separator == ' ' && !has_header) {
        return fault(
            *cell,
            "could be a point or a number with a decimal comma; add the header `x y`, or write \
             every point as x,y",
        );
    }
    // With `;` the usual decimal mark is the comma, and otherwise the point. The other mark is
    // trusted if it stands alone and one of its numbers cannot be a count of thousands.
    let (usual, other) = if separator == ';' { (commas, points) } else { (points, commas) };
    let grouped =
        |cells: &[(usize, &str)]| cells.iter().filter(|(_, c)| could_be_grouped(c)).count();
    let doubtful = match (usual.is_empty(), other.is_empty()) {
        (_, true) => None,
        (true, _) => other.first().filter(|_| grouped(&other) == other.len()),
        _ => other.iter().chain(&usual).find(|(_, cell)| could_be_grouped(cell)),
    };
    doubtful.map_or(Ok(()), |&(line, cell)| {
        let whole = cell.replace([',', '.'], "");
        fault((line, cell), &format!("could be a decimal or {whole}; write {cell}0 or {whole}"))
    })
}

/// Whether the number looks like `1,234` or `12.500`.
fn could_be_grouped(number: &str) -> bool {
    number.trim_start_matches(['-', '+']).split_once([',', '.']).is_some_and(|(head, tail)| {
        let digits = head.bytes().chain(tail.bytes()).all(|byte| byte.is_ascii_digit());
        digits && (1..=3).contains(&head.len()) && !head.starts_with('0') && tail.len() == 3
    })
}

//! Tables with one point in each row: CSV, TSV and columns split by spaces.
//!
//! Below the header every row must be a point. Above it only titles are passed over, so a faulty
//! row is reported wherever it stands.

use super::cells::{self, Separator, count_numbers, has_numbers, is_number, separator_of, shown};
use super::columns::{Columns, Header, is_exactly};
use super::lines::{Fault, Line};
use super::points::{Listed, MAX_ROBOTS, Starts};

/// What a spreadsheet calls a row that it computed from the others.
const SUMMARIES: [&str; 7] = ["total", "totals", "grand total", "sum", "mean", "average", "count"];

struct Row<'a> {
    line: &'a Line<'a>,
    cells: Vec<&'a str>,
}

impl Row<'_> {
    fn cell(&self, column: usize) -> &str {
        self.cells.get(column).copied().unwrap_or("")
    }

    fn fault(&self, why: &str) -> Fault {
        Fault::at(self.line.number, format!("{} {why}", shown(self.line.text)))
    }
}

pub(super) fn read(lines: &[Line], starts: &mut Starts) -> Result<(), Fault> {
    let mut content: Vec<&Line> = lines.iter().filter(|line| !line.is_comment).collect();
    let declared = content.first().and_then(|line| declared_separator(line.text));
    if declared.is_some() {
        content.remove(0);
    }
    let (above, header, body) = divide(&content)?;
    let Some(first) = body.first() else { return Ok(()) };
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

    let header = match header {
        Some(header) => Some(header),
        None => other_header(lines, above, &mut rows, separator)?,
    };
    let columns = match &header {
        Some(header) => under_header(header, &mut rows, cut_at)?,
        None => without_header(&mut rows)?,
    };
    check_decimal_marks(&rows, columns, separator, header.is_some())?;
    let point = |row: &Row| {
        let (y, light) = match columns.light.map_or("", |light| row.cell(light)) {
            "" if is_number(row.cell(columns.y)) => {
                row.cell(columns.y).split_once(':').unwrap_or((row.cell(columns.y), ""))
            }
            light => (row.cell(columns.y), light),
        };
        let [x, y] = [row.cell(columns.x), y]
            .map(|cell| if is_number(cell) { cell.replace(',', ".") } else { cell.to_owned() });
        Listed::read(row.line.number, &x, &y, light)
    };
    starts.add(first.number, rows.iter().map(point))
}

/// Excel's first line `sep=;`.
fn declared_separator(line: &str) -> Option<Separator> {
    let rest = line.get(4..).filter(|_| line[..4].eq_ignore_ascii_case("sep="))?;
    // A tab or a space was trimmed from the end of the line.
    Some(rest.chars().next().unwrap_or('\t'))
}

type Lines<'a> = &'a [&'a Line<'a>];

/// The lines above the header or the data, the header if it names x and y, and the rows.
fn divide<'a>(lines: Lines<'a>) -> Result<(Lines<'a>, Option<Header<'a>>, Lines<'a>), Fault> {
    let data_from = |from: usize| (from..lines.len()).find(|i| has_numbers(lines[*i].text));
    let Some(first) = lines.iter().position(|line| Header::naming_axes(line).is_some()) else {
        // With no good row at all, the first that has a digit is the one to complain of.
        let has_digit = |line: &&Line| line.text.contains(|c: char| c.is_ascii_digit());
        let data = data_from(0).or_else(|| lines.iter().position(has_digit));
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
        let width = header.as_ref().map_or(0, |header| header.names.len());
        cells.is_some_and(|cells| cells.len() == width || count_numbers(&cells) == cells.len())
    };
    if let Some(line) = lines[..at].iter().find(|line| is_row(line)) {
        let why = format!("is above the header on line {}", lines[at].number);
        let help = "move it down, or put # before it";
        return Err(Fault::at(line.number, format!("{} {why}; {help}", shown(line.text))));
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
) -> Result<Option<Header<'a>>, Fault> {
    let width = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    check_titles(above, width)?;
    if let [first, rest @ ..] = rows.as_slice()
        && matches!(first.cells[..], ["", "0", "1"] | ["0", "1"])
        && (first.cell(0).is_empty() || first.line.text.starts_with([' ', '\t']))
        && !rest.is_empty()
        && rest.iter().all(|row| count_numbers(&row.cells) == 3)
    {
        return Ok(Some(Header {
            line: rows.remove(0).line,
            names: vec!["", "x", "y"],
            separator,
        }));
    }
    if let Some(header) = above.last().map(|line| Header::split(line, separator))
        && header.names.len() == width
        && (separator != ' ' || Columns::among(header.line.number, &header.names).is_ok())
    {
        return Ok(Some(header));
    }
    let first_row = rows.first().map_or(0, |row| row.line.number);
    let comments = lines.iter().filter(|line| line.is_comment && line.number < first_row);
    Ok(comments.rev().filter_map(Header::naming_axes).find(|header| is_legend(header, width)))
}

/// Whether a comment that has an x and a y names the columns, unlike `# y up, x right`.
fn is_legend(comment: &Header, width: usize) -> bool {
    let names = &comment.names;
    let is_phrase =
        |name: &&str| name.split(['(', '[']).next().is_some_and(|n| n.trim().contains(' '));
    // If y comes first, ignoring the comment would mirror the points.
    let y_first = matches!(Columns::named(0, names), Ok(Some(Columns { x: 1, y: 0, .. })));
    !names.iter().any(is_phrase) && (names.len() == width || (y_first && names.len() <= 3))
}

/// Refuses any of these lines that could be a faulty row of `width` cells.
pub(super) fn check_titles(lines: &[&Line], width: usize) -> Result<(), Fault> {
    const NO_NUMBER: [&str; 9] = ["nan", "inf", "na", "n/a", "#n/a", "null", "none", "pi", "sqrt"];
    let is_title = |line: &str| {
        let lower = line.to_lowercase();
        let pieces = lower.split([' ', '\t', ',', ';', '|', '"', '(', ')']);
        let pieces: Vec<&str> = pieces.filter(|piece| !piece.is_empty()).collect();
        let is_word = |piece: &&&str| piece.chars().filter(|c| c.is_alphabetic()).count() >= 3;
        let is_gap = |piece: &&str| {
            piece.starts_with('#') || NO_NUMBER.contains(&piece.trim_start_matches('-'))
        };
        let has_digit = |piece: &&str| piece.contains(|c: char| c.is_ascii_digit());
        let words = pieces.iter().filter(is_word).filter(|p| !is_gap(p) && !has_digit(p)).count();
        if count_numbers(&pieces) == 0 {
            let begins_with_letter = |piece: &&str| piece.starts_with(char::is_alphabetic);
            words > 0 || pieces.iter().all(|piece| begins_with_letter(piece) && !is_gap(piece))
        } else {
            // A row has at most one word, its light, and its numbers have cells of their own.
            let has_cell = |mark: &char| count_numbers(&cells::split(line, *mark)) > 0;
            ![',', ';', '\t'].iter().any(has_cell)
                && (words >= 2 || (words == 1 && (pieces.len() < width || is_caption(&pieces))))
        }
    };
    match lines.iter().find(|line| !is_title(line.text)) {
        None => Ok(()),
        Some(line) => {
            let why = "is not a point; correct it, or put # before it if it is a title";
            Err(Fault::at(line.number, format!("{} {why}", shown(line.text))))
        }
    }
}

/// `Figure 3`, `4 robots` and the like.
fn is_caption(pieces: &[&str]) -> bool {
    let nouns = [
        "case",
        "example",
        "experiment",
        "fig.",
        "figure",
        "pattern",
        "points",
        "robots",
        "run",
        "sheet",
        "start",
        "table",
    ];
    pieces.iter().any(|piece| nouns.contains(piece))
}

fn under_header(
    header: &Header,
    rows: &mut Vec<Row>,
    separator: Separator,
) -> Result<Columns, Fault> {
    let mut names = header.names.clone();
    let is_indented = !header.line.is_comment && header.line.text.starts_with(' ');
    // pandas and R print no name over the index. If it has one, pandas prints it on the next line.
    if is_indented && rows.len() > 1 && matches!(rows[0].cells[..], [name] if is_name(name)) {
        rows.remove(0);
    }
    let counts = |from: usize| rows.iter().zip(from..).all(|(row, i)| row.cell(0) == i.to_string());
    if matches!(separator, ' ' | '\t')
        && rows.iter().all(|row| row.cells.len() == names.len() + 1)
        && (is_indented || counts(0) || counts(1))
        && (names.len() > 2 || rows.iter().any(|row| is_number(row.cell(2))))
    {
        names.insert(0, "");
    }
    let columns = Columns::among(header.line.number, &names)?;
    for row in rows {
        let is_summary = |cell: &&str| is_exactly(cell, &SUMMARIES);
        if columns.light != Some(0) && row.cells.first().is_some_and(is_summary) {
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
            let (cells, line, names) = (row.cells.len(), header.line.number, names.len());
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
        name.starts_with(char::is_alphabetic) && (is_letter || name.len() < cell.len())
    };
    let labelled = rows.iter().all(|row| is_label(row.cell(margin)));
    let x = margin + usize::from(labelled);
    for row in rows {
        let extra = &row.cells[row.cells.len().min(x + 2)..];
        if extra.len() > 1 || count_numbers(extra) > 0 {
            return Err(row.fault(
                "has more columns than x, y and a light; add a header such as `id,x,y` to say \
                 which are x and y, and write decimals with a point",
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
    let fault = |(line, cell): (usize, &str), why: &str| {
        Err(Fault::at(line, format!("{} {why}", shown(cell))))
    };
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

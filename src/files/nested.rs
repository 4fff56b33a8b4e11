//! Finds the points in parsed brackets: pairs, objects, and each layout of pandas' `to_json`.

use std::borrow::Cow;

use super::brackets::{Document, Node, Value};
use super::cells::{count_numbers, is_number};
use super::columns::{Columns, is_axis, is_exactly, is_index, light_column, names_other_axes};
use super::literal;
use super::starts::{Fault, Listed, Starts, shown};

/// Keys under which an object holds its one position.
const POSITION: [&str; 6] = ["at", "position", "pos", "point", "xy", "coordinates"];
/// Keys under which a document holds its points.
const POINTS: [&str; 8] =
    ["robots", "points", "positions", "coordinates", "pattern", "start", "starts", "data"];

type Fields<'a> = [(Cow<'a, str>, Node<'a>)];

/// Reads the outermost values: one start if each line is a point, and otherwise one for each line.
pub(super) fn read(document: Document, starts: &mut Starts) -> Result<(), Fault> {
    let Document { groups, names } = document;
    let values: Vec<&Node> = groups.iter().flatten().collect();
    let line = values.first().map_or(1, |node| node.line);
    // `x = [0, 1]` and `y = [5, 7]` are columns. Among other named pairs, they are points too.
    if let Ok(Some(columns)) = Columns::named(line, &names)
        && is_point(values[columns.x])
        && (0..values.len()).all(|i| !columns.ignores(i) || point(values[i]).is_err())
    {
        let names = names.into_iter().map(Cow::from);
        let fields: Vec<_> = names.zip(groups.into_iter().flatten()).collect();
        return by_column(line, columns, &fields, starts);
    }
    warn_if_columns(&names, &values, starts);
    if groups.iter().all(|group| matches!(&group[..], [only] if is_point(only))) {
        return add(groups.iter().flatten(), 1, starts);
    }
    for group in &groups {
        if group.iter().any(is_point) {
            add(group.iter(), 1, starts)?;
        } else {
            group.iter().try_for_each(|node| collection(node, starts))?;
        }
    }
    Ok(())
}

/// Warns if values that are about to be read as points have the names of coordinates.
fn warn_if_columns(names: &[&str], values: &[&Node], starts: &mut Starts) {
    let is_label = |name: &&str| {
        name.chars().count() < 2 && !name.contains(char::is_lowercase)
            || name.ends_with(|c: char| c.is_ascii_digit())
    };
    // Two lists of two numbers are as likely to be two columns as two points.
    let could_be_columns = names.len() == 2 && !names.iter().all(is_label);
    for (name, value) in names.iter().zip(values) {
        let is_pair = is_point(value) && matches!(value.value, Value::List(_));
        let why = if is_pair && (could_be_columns || is_axis(name)) {
            "is read as one point; if it lists one coordinate of each point, keep just two lists \
             called x and y"
        } else if names_other_axes(name) {
            "speaks of other coordinates, but each point is read as x and then y"
        } else {
            continue;
        };
        return starts.warn(value.line, name, why);
    }
}

/// Warns of the fields that are not read although they hold points.
fn warn_of_unread(fields: &Fields, is_read: impl Fn(usize) -> bool, starts: &mut Starts) {
    for (i, (key, node)) in fields.iter().enumerate() {
        if !is_read(i) && !is_index(key) && (point(node).is_ok() || lists_points(node)) {
            starts.warn(
                node.line,
                key,
                "is left out; if it holds robots, list them with the others",
            );
        }
    }
}

fn lists_points(node: &Node) -> bool {
    match &node.value {
        Value::Atom(_) => false,
        Value::List(items) => items.iter().any(|item| point(item).is_ok()),
        Value::Object(fields) => fields.iter().any(|(_, item)| point(item).is_ok()),
    }
}

/// Adds the nodes as one start. `line` is where to complain if there is none.
fn add<'a>(
    nodes: impl Iterator<Item = &'a Node<'a>>,
    line: usize,
    starts: &mut Starts,
) -> Result<(), Fault> {
    let mut nodes = nodes.peekable();
    starts.add(nodes.peek().map_or(line, |node| node.line), nodes.map(point))
}

fn atom<'a>(node: &'a Node) -> Option<&'a str> {
    match &node.value {
        Value::Atom(text) => Some(text),
        _ => None,
    }
}

fn text<'a>(node: &'a Node) -> Result<&'a str, Fault> {
    atom(node).ok_or_else(|| Fault::at(node.line, "a list stands where one value is needed"))
}

fn texts<'a>(nodes: &'a [Node]) -> Result<Vec<&'a str>, Fault> {
    nodes.iter().map(text).collect()
}

fn keys<'a>(fields: &'a Fields) -> Vec<&'a str> {
    fields.iter().map(|(key, _)| &**key).collect()
}

fn field<'a>(fields: &'a Fields, names: &[&str]) -> Option<&'a Node<'a>> {
    fields.iter().find(|(key, _)| is_exactly(key, names)).map(|(_, node)| node)
}

/// Where an object has x and y. pandas calls columns without names `0` and `1`.
fn axes(line: usize, fields: &Fields) -> Result<Option<Columns>, Fault> {
    match keys(fields)[..] {
        ["0", "1"] => Ok(Some(Columns { x: 0, y: 1, light: None })),
        ref keys => Columns::named(line, keys),
    }
}

/// Whether the node is meant as one point, right or wrong.
fn is_point(node: &Node) -> bool {
    match &node.value {
        Value::Atom(_) => false,
        Value::List(items) => match &items[..] {
            [place, light] if atom(place).is_none() => {
                atom(light).is_some_and(|light| !is_number(light)) && is_point(place)
            }
            [first, ..] => atom(first).is_some_and(|first| !first.contains(',')),
            [] => false,
        },
        // A document may have a position of its own, such as an origin, beside its robots.
        Value::Object(fields) if field(fields, &POINTS).is_some_and(lists_points) => false,
        Value::Object(fields) => match axes(node.line, fields) {
            Ok(Some(columns)) => atom(&fields[columns.x].1).is_some(),
            Ok(None) => field(fields, &POSITION).is_some_and(is_point),
            Err(_) => true,
        },
    }
}

fn point(node: &Node) -> Result<Listed, Fault> {
    let not_a_point = |what: String| {
        Fault::at(node.line, format!("{what} is not a point; write [x, y] or [x, y, \"light\"]"))
    };
    let lit = |place: &Node, light: Option<&Node>| {
        let listed = point(place)?;
        let Some(light) = light else { return Ok(listed) };
        let light = Listed::read(light.line, "0", "0", text(light)?)?.light;
        Ok(Listed { light: light.or(listed.light), at: listed.at })
    };
    match &node.value {
        Value::Atom(dots) if dots == "..." || dots == "…" => {
            Listed::read(node.line, dots, "", "")
        }
        Value::Atom(word) if word.contains(',') => literal::point(node.line, word),
        Value::Atom(word) => Err(not_a_point(shown(word))),
        Value::List(items) => match &items[..] {
            [place, light] if atom(place).is_none() => lit(place, Some(light)),
            _ => match texts(items)?[..] {
                [x, y] => Listed::read(node.line, x, y, ""),
                [x, y, light] if !is_number(light) => Listed::read(node.line, x, y, light),
                ref other => Err(not_a_point(shown(&format!("[{}]", other.join(", "))))),
            },
        },
        Value::Object(fields) => match (axes(node.line, fields)?, field(fields, &POSITION)) {
            (Some(columns), _) => row(node.line, columns, |i| Some(&fields[i].1)),
            (None, Some(place)) => {
                lit(place, light_column(node.line, &keys(fields))?.map(|i| &fields[i].1))
            }
            (None, None) => {
                Err(Fault::at(node.line, "this object has no `x` and `y`, and no `at`"))
            }
        },
    }
}

fn row<'a>(
    line: usize,
    columns: Columns,
    cell: impl Fn(usize) -> Option<&'a Node<'a>>,
) -> Result<Listed, Fault> {
    let read = |column: Option<usize>| column.and_then(&cell).map_or(Ok(""), text);
    Listed::read(line, read(Some(columns.x))?, read(Some(columns.y))?, read(columns.light)?)
}

/// Adds the start that the node is, or all the starts that it lists.
fn collection(node: &Node, starts: &mut Starts) -> Result<(), Fault> {
    match &node.value {
        Value::Atom(words) if literal::has_several(words) => {
            literal::read(node.line, words, starts)
        }
        Value::Atom(word) => {
            let why = "is not a list of points; put points in brackets, and # before a note";
            Err(Fault::quoting(node.line, word, why))
        }
        Value::Object(fields) => object(node.line, fields, starts),
        Value::List(items) => {
            if let Some((Node { value: Value::List(names), line }, rows)) = items.split_first()
                && let Ok(names) = texts(names)
                && count_numbers(&names) == 0
                && let Ok(Some(columns)) = Columns::named(*line, &names)
            {
                return rows_under(node.line, columns, names.len(), rows, starts);
            }
            members(node.line, &items.iter().collect::<Vec<_>>(), starts)
        }
    }
}

/// Points make one start. Anything else is a list of starts.
fn members(line: usize, items: &[&Node], starts: &mut Starts) -> Result<(), Fault> {
    let is_word = |item: &Node| atom(item).is_some_and(|text| !literal::has_several(text));
    if items.is_empty() || items.iter().any(|item| is_point(item) || is_word(item)) {
        add(items.iter().copied(), line, starts)
    } else {
        items.iter().try_for_each(|item| collection(item, starts))
    }
}

fn object(line: usize, fields: &Fields, starts: &mut Starts) -> Result<(), Fault> {
    if let (Some(Value::List(names)), Some(Value::List(rows))) = (
        field(fields, &["columns", "header"]).map(|node| &node.value),
        field(fields, &["data"]).map(|node| &node.value),
    ) {
        let names = texts(names)?;
        let columns = Columns::among(line, &names)?;
        columns.warn_if_guessed(line, &names, starts);
        return rows_under(line, columns, names.len(), rows, starts);
    }
    if let Some(columns) = axes(line, fields)?.filter(|c| atom(&fields[c.x].1).is_none()) {
        let both_are_points = fields.iter().all(|(_, node)| is_point(node));
        match (&*fields[0].0, &fields[0].1.value) {
            ("0", Value::Object(inner)) if both_are_points && keys(inner) == ["0", "1"] => {
                let why = "keys `0` and `1` could be rows or columns; call the columns x and y";
                return Err(Fault::at(line, why));
            }
            ("0", _) if both_are_points => {}
            _ => return by_column(line, columns, fields, starts),
        }
    }
    let mut known =
        fields.iter().filter(|(key, node)| is_exactly(key, &POINTS) && atom(node).is_none());
    match (known.next(), known.next()) {
        (Some((a, _)), Some((b, _))) => {
            let why = format!("both {} and {} could be the points; keep one", shown(a), shown(b));
            Err(Fault::at(line, why))
        }
        (Some((key, node)), None) if !is_point(node) => {
            warn_of_unread(fields, |i| fields[i].0 == *key, starts);
            collection(node, starts)
        }
        _ if fields.iter().all(|(_, node)| atom(node).is_none()) => {
            let values: Vec<&Node> = fields.iter().map(|(_, node)| node).collect();
            warn_if_columns(&keys(fields), &values, starts);
            members(line, &values, starts)
        }
        _ => Err(Fault::at(line, "this object has no `x` and `y`, and no list called `points`")),
    }
}

fn rows_under(
    line: usize,
    columns: Columns,
    width: usize,
    rows: &[Node],
    starts: &mut Starts,
) -> Result<(), Fault> {
    let read = |node: &Node| match &node.value {
        Value::List(cells) if cells.len() == width => row(node.line, columns, |i| cells.get(i)),
        _ => Err(Fault::at(node.line, format!("a row here does not have {width} values"))),
    };
    starts.add(line, rows.iter().map(read))
}

/// `{"x": [0, 1], "y": [0, 2]}`, or with each column an object that has a key for each row.
fn by_column(
    line: usize,
    columns: Columns,
    fields: &Fields,
    starts: &mut Starts,
) -> Result<(), Fault> {
    let length = |column: usize| match &fields[column].1.value {
        Value::Atom(_) => None,
        Value::List(cells) => Some(cells.len()),
        Value::Object(cells) => Some(cells.len()),
    };
    let mut others = [columns.y].into_iter().chain(columns.light);
    if let Some(other) = others.find(|other| length(*other) != length(columns.x)) {
        let (x, name) = (shown(&fields[columns.x].0), shown(&fields[other].0));
        let why = format!("{x} and {name} differ in length; give each one value for every point");
        return Err(Fault::at(fields[other].1.line, why));
    }
    columns.warn_if_guessed(line, &keys(fields), starts);
    warn_of_unread(fields, |i| !columns.ignores(i), starts);
    let xs = &fields[columns.x].1.value;
    let cell = |i: usize, column: usize| match (xs, &fields[column].1.value) {
        (Value::Object(xs), Value::Object(cells)) => {
            cells.iter().find(|(key, _)| *key == xs[i].0).map(|(_, node)| node)
        }
        (Value::List(_), Value::List(cells)) => cells.get(i),
        _ => None,
    };
    let read =
        |i| row(cell(i, columns.x).map_or(line, |x| x.line), columns, |column| cell(i, column));
    starts.add(line, (0..length(columns.x).unwrap_or(0)).map(read))
}

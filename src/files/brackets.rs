//! Parses JSON and its looser relatives: lists as Python, MATLAB, WKT and papers print them.
//!
//! Numbers stay text, so that they can be read exactly, and every value keeps its line.

use std::borrow::Cow;
use std::collections::HashSet;

use super::cells::is_number;
use super::lines::with_plain_signs;
use super::starts::{Fault, shown};

const MAX_DEPTH: usize = 32;

/// Calls that only wrap a value or a pair, without the module before the name.
const WRAPPERS: &str =
    "array asarray matrix tensor list tuple set frozenset point point2d decimal float int str_";

/// The shapes of WKT that only list points.
const SHAPES: [&str; 4] = ["point", "multipoint", "linestring", "geometrycollection"];

pub(super) struct Node<'a> {
    pub line: usize,
    pub value: Value<'a>,
}

/// The outermost values.
pub(super) struct Document<'a> {
    /// A line end with no comma before it starts a new group.
    pub groups: Vec<Vec<Node<'a>>>,
    /// For each value in turn, the `name` in `name = value`, or nothing.
    pub names: Vec<&'a str>,
}

pub(super) enum Value<'a> {
    /// A number, a word or a string.
    Atom(Cow<'a, str>),
    List(Vec<Node<'a>>),
    Object(Vec<(Cow<'a, str>, Node<'a>)>),
}

/// Whether a bracketed list begins on this line.
pub(super) fn opens(line: &str) -> bool {
    let rest = without_name(line).trim_start_matches(['$', '\\', ' ']);
    rest.starts_with(['[', '(', '{'])
        || rest.split_once('(').is_some_and(|(callee, _)| is_wrapper(callee))
        || opens_shape(rest)
}

/// `POINT (0 0)`, but not the title `Point (x, y)`.
fn opens_shape(text: &str) -> bool {
    let name = text.split(|c: char| !c.is_alphabetic()).next().unwrap_or(text);
    let inside = text[name.len()..].trim_start_matches(' ').strip_prefix('(');
    let is_title = |rest: &str| rest.starts_with(char::is_alphabetic) && !rest.starts_with("POINT");
    SHAPES.contains(&name.to_lowercase().as_str()) && inside.is_some_and(|rest| !is_title(rest))
}

/// The text after a leading `name =`.
fn without_name(text: &str) -> &str {
    let in_name = |c: char| c.is_alphanumeric() || "_ $".contains(c);
    let name_end = text.chars().take(60).take_while(|c| in_name(*c)).map(char::len_utf8).sum();
    let is_named = !text[..name_end].trim_start().starts_with(|c: char| c.is_ascii_digit());
    text[name_end..].strip_prefix('=').filter(|_| is_named).unwrap_or(text).trim_start()
}

fn bare_name(callee: &str) -> String {
    callee.rsplit('.').next().unwrap_or(callee).to_lowercase()
}

fn is_wrapper(callee: &str) -> bool {
    let name = bare_name(callee);
    let without_size = name.trim_end_matches(|c: char| c.is_ascii_digit());
    WRAPPERS.split(' ').any(|wrapper| wrapper == name)
        || ["float", "int", "uint"].contains(&without_size)
}

/// Parses `text`, which begins on `line`.
pub(super) fn parse(text: &str, line: usize) -> Result<Document<'_>, Fault> {
    let mut parser = Parser { rest: text, line };
    let (mut groups, mut names) = (Vec::<Vec<Node>>::new(), Vec::new());
    let mut continues_on = None;
    loop {
        parser.skip_gaps();
        let name = parser.advance(parser.rest.len() - without_name(parser.rest).len());
        if parser.peek().is_none() {
            return Ok(Document { groups, names });
        }
        names.push(name.trim_matches(|c: char| c.is_whitespace() || "$=".contains(c)));
        let node = parser.value(0)?;
        let next = parser.rest.trim_start_matches(' ');
        if matches!(node.value, Value::List(_))
            && (["'", ".'", ".T"].iter().any(|sign| parser.rest.starts_with(sign))
                || (next.starts_with(['*', '/']) && !next.starts_with("//")))
        {
            let why = "this list is transposed or scaled, which is not computed; write out the \
                       result, with one point in each row";
            return Err(Fault::at(parser.line, why));
        }
        match groups.last_mut() {
            Some(group) if continues_on == Some(node.line) => group.push(node),
            _ => groups.push(vec![node]),
        }
        continues_on = Some(parser.line);
        if parser.eat(',') {
            parser.skip_gaps();
            continues_on = Some(parser.line);
        } else if !parser.eat(';') && parser.rest.strip_prefix('.').is_some_and(is_blank) {
            return Ok(Document { groups, names });
        }
    }
}

struct Parser<'a> {
    rest: &'a str,
    line: usize,
}

impl<'a> Parser<'a> {
    fn advance(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(bytes);
        self.line += taken.matches('\n').count();
        self.rest = rest;
        taken
    }

    /// Passes over spaces, comments, Markdown fences, and TeX's `$` and the `\` of `\{`.
    fn skip_gaps(&mut self) {
        loop {
            let gap = |c: char| c.is_whitespace() || c == '$';
            self.advance(self.rest.len() - self.rest.trim_start_matches(gap).len());
            if ["#", "//", "% ", "```"].iter().any(|sign| self.rest.starts_with(sign)) {
                self.advance(self.rest.find('\n').unwrap_or(self.rest.len()));
            } else if ["\\{", "\\}", "\\ "].iter().any(|sign| self.rest.starts_with(sign)) {
                self.advance(1);
            } else {
                return;
            }
        }
    }

    fn peek(&mut self) -> Option<char> {
        self.skip_gaps();
        self.rest.chars().next()
    }

    fn eat(&mut self, sign: char) -> bool {
        self.peek() == Some(sign) && !self.advance(1).is_empty()
    }

    fn value(&mut self, depth: usize) -> Result<Node<'a>, Fault> {
        let next = self.peek();
        let line = self.line;
        if depth > MAX_DEPTH {
            return Err(Fault::at(line, format!("brackets are more than {MAX_DEPTH} deep")));
        }
        let value = match next {
            None => return Err(Fault::at(line, "the text ends too soon; is it cut off?")),
            Some(open @ ('[' | '(' | '{')) => self.bracket(open, false, depth)?,
            Some(quote @ ('"' | '\'')) => Value::Atom(self.string(quote)?),
            Some(sign) => {
                let ends = |c: char| c.is_whitespace() || "[](){},;:=#$\"".contains(c);
                let is_shape = opens_shape(self.rest);
                let word = self.advance(self.rest.find(ends).unwrap_or(self.rest.len()));
                if word.is_empty() {
                    return Err(Fault::at(line, format!("a value is missing before `{sign}`")));
                } else if is_shape {
                    self.skip_gaps();
                    match self.bracket('(', !word.eq_ignore_ascii_case("point"), depth)? {
                        Value::List(mut items) if items.len() == 1 => items.remove(0).value,
                        other => other,
                    }
                } else if self.rest.starts_with('(') {
                    self.call(word, depth)?
                } else {
                    Value::Atom(word.into())
                }
            }
        };
        let mut node = Node { line, value };
        // `(0, 2):candidate` is short for `((0, 2), candidate)`.
        if matches!(node.value, Value::List(_)) && self.rest.starts_with(':') {
            self.advance(1);
            node = Node { line, value: Value::List(vec![node, self.value(depth + 1)?]) };
        }
        Ok(node)
    }

    fn string(&mut self, quote: char) -> Result<Cow<'a, str>, Fault> {
        let mut escaped = false;
        let closes = |c: char| {
            let ends = c == '\n' || (c == quote && !escaped);
            escaped = c == '\\' && !escaped;
            ends
        };
        let length =
            self.rest[1..].find(closes).filter(|at| self.rest[1 + at..].starts_with(quote));
        let length = length.ok_or_else(|| Fault::at(self.line, "a quote is never closed"))?;
        let quoted = self.advance(length + 2);
        let inner = &quoted[1..=length];
        let unescaped = inner.contains('\\').then(|| serde_json::from_str::<String>(quoted).ok());
        Ok(unescaped.flatten().map_or(inner.into(), |text| with_plain_signs(&text).into()))
    }

    fn call(&mut self, callee: &str, depth: usize) -> Result<Value<'a>, Fault> {
        let line = self.line;
        let is_fraction = ["fraction", "rational"].contains(&bare_name(callee).as_str());
        if !is_fraction && !is_wrapper(callee) {
            let why = "cannot be computed; write its value as a decimal or a fraction";
            return Err(Fault::at(line, format!("{} {why}", shown(&format!("{callee}(…)")))));
        }
        Ok(match self.bracket('(', false, depth)? {
            Value::List(mut items) if items.len() == 1 => items.remove(0).value,
            Value::List(items) if is_fraction => match [items.first(), items.get(1), items.get(2)]
                .map(|item| item.map(|node| &node.value))
            {
                [Some(Value::Atom(p)), Some(Value::Atom(q)), None] => {
                    Value::Atom(format!("{p}/{q}").into())
                }
                _ => return Err(Fault::at(line, "a fraction takes two numbers")),
            },
            other => other,
        })
    }

    /// `is_shape` is for WKT, in which a comma stands between points and a space between x and y.
    fn bracket(&mut self, open: char, is_shape: bool, depth: usize) -> Result<Value<'a>, Fault> {
        let line = self.line;
        let close = match open {
            '[' => ']',
            '(' => ')',
            _ => '}',
        };
        self.advance(1);
        let (mut items, mut fields, mut rows) = (Vec::new(), Vec::new(), Vec::new());
        while !self.eat(close) {
            if self.peek().is_none_or(|next| "])}".contains(next)) {
                let why = format!("the `{open}` here is never closed by `{close}`; is it cut off?");
                return Err(Fault::at(line, why));
            }
            let item = self.value(depth + 1)?;
            match item.value {
                Value::Atom(key) if self.eat(if open == '{' { ':' } else { '=' }) => {
                    let value = self.value(depth + 1)?;
                    if open == '{' || !["dtype", "shape"].contains(&&*key) {
                        fields.push((key, value));
                    }
                }
                _ => items.push(item),
            }
            let item_line = items.last().map_or(line, |item| item.line);
            let ends_row = if self.eat(',') {
                is_shape
            } else {
                // MATLAB ends each row of a matrix with a semicolon or with the line.
                let ends_line =
                    items.len() > 1 && self.line > item_line && self.peek() != Some(close);
                (self.eat(';') || ends_line) && open == '['
            };
            if ends_row && is_flat(&items) {
                rows.push(row(std::mem::take(&mut items)));
            }
        }
        if !rows.is_empty() {
            rows.extend((!items.is_empty()).then(|| row(items)));
            items = rows;
        }
        let mut keys = HashSet::new();
        if let Some((key, node)) = fields.iter().find(|(key, _)| !keys.insert(key)) {
            return Err(Fault::at(node.line, format!("{} is given twice; keep one", shown(key))));
        }
        match (items.first(), fields.is_empty()) {
            (_, true) => Ok(Value::List(items)),
            (None, false) => Ok(Value::Object(fields)),
            (Some(item), false) => Err(Fault::at(item.line, "a value here has no key; add one")),
        }
    }
}

fn is_blank(text: &str) -> bool {
    text.chars().all(char::is_whitespace)
}

fn is_flat(items: &[Node]) -> bool {
    matches!(items.first(), Some(Node { value: Value::Atom(text), .. }) if is_number(text))
}

fn row(items: Vec<Node>) -> Node {
    Node { line: items.first().map_or(0, |item| item.line), value: Value::List(items) }
}

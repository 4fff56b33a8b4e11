//! What the names mean at a point of a file.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::rc::Rc;

use super::super::Source;
use super::super::builtins::{BUILTINS, Form, LIST_FUNCTIONS, read_usage};
use super::super::load::{Loader, Lookup, MAX_FILES, opened};
use super::Place;
use super::outline::{Kind, Outline, Symbol};

/// The most characters of a declaration, and the most lines of its comment, that are shown.
const LONGEST_HEAD: usize = 200;
const LONGEST_COMMENT: usize = 20;

#[derive(Debug)]
pub(crate) struct Meaning {
    pub name: String,
    pub kind: Kind,
    /// How it is declared, or how the manual writes it.
    pub head: String,
    /// In Markdown.
    pub description: String,
    /// Builtins and keywords have none.
    pub place: Option<Place>,
}

impl Meaning {
    pub(super) fn plain(name: &str, kind: Kind) -> Meaning {
        let (head, description) = Default::default();
        Meaning { name: name.to_owned(), kind, head, description, place: None }
    }

    /// One name may be a value, a function and a field at once.
    fn form(&self) -> Form {
        match self.kind {
            Kind::Function => Form::Function,
            Kind::Field => Form::Field,
            Kind::Variable | Kind::Light | Kind::Constant | Kind::Keyword | Kind::File => {
                Form::Value
            }
        }
    }
}

/// The meaning of the name, or of the file's name in quotes, that touches this offset.
pub(crate) fn meaning_at(
    source: &Rc<Source>,
    open: &[Rc<Source>],
    offset: usize,
) -> Option<Meaning> {
    let outline = Outline::of(&source.text);
    let index = outline.tokens.iter().position(|token| {
        (token.start..=token.end()).contains(&offset)
            && (token.is_name() || token.quoted().is_some())
    })?;
    let token = outline.tokens[index];
    if let Some(symbol) = outline.symbols.iter().find(|symbol| symbol.name.start == token.start) {
        return Some(declared(source, symbol));
    }
    let before = index.checked_sub(1).map_or("", |index| outline.tokens[index].text);
    let form = match (outline.opener(token.end()), before) {
        ("use" | "extends", _) => return file(source, open, token.quoted()?.text),
        ("cut", _) => Form::Function,
        (opener, _) if !has_expressions(opener) => return None,
        (_, ".") => Form::Field,
        _ if source.text[token.end()..].starts_with('(') => Form::Function,
        _ => Form::Value,
    };
    let mut known = visible(source, open, &outline, token.start).into_iter();
    known.find(|meaning| meaning.name == token.text && meaning.form() == form)
}

pub(super) fn has_expressions(opener: &str) -> bool {
    ["rule", "fn", "let", "assume", "always", "eventually", "sometimes", "claim"].contains(&opener)
}

/// Every name that has a meaning at this offset, the nearest first.
pub(super) fn visible(
    source: &Rc<Source>,
    open: &[Rc<Source>],
    outline: &Outline,
    offset: usize,
) -> Vec<Meaning> {
    let mut variables: Vec<&Symbol> = outline.symbols.iter().collect();
    variables.retain(|symbol| symbol.kind == Kind::Variable && symbol.scope.contains(&offset));
    variables.sort_by_key(|symbol| Reverse((*symbol.scope.start(), symbol.name.start)));
    let mut all: Vec<Meaning> = variables.iter().map(|symbol| declared(source, symbol)).collect();
    add_declarations(source, open, &mut BTreeSet::new(), &mut all);
    if all.iter().all(|meaning| meaning.kind != Kind::Light) {
        let description = "The only light of a model that declares none.".to_owned();
        all.push(Meaning { description, ..Meaning::plain("off", Kind::Light) });
    }
    all.extend(builtins());
    let mut taken = BTreeSet::new();
    all.retain(|meaning| taken.insert((meaning.form() as u8, meaning.name.clone())));
    all
}

/// Adds a file's names before those of its imports, since they replace them.
fn add_declarations(
    source: &Rc<Source>,
    open: &[Rc<Source>],
    visited: &mut BTreeSet<String>,
    all: &mut Vec<Meaning>,
) {
    if visited.len() >= MAX_FILES || !visited.insert(source.name.clone()) {
        return;
    }
    let outline = Outline::of(&source.text);
    let has_lights = all.iter().any(|meaning| meaning.kind == Kind::Light);
    let stands = |symbol: &&Symbol| match symbol.kind {
        Kind::Light => !has_lights,
        kind => kind != Kind::Variable,
    };
    all.extend(outline.symbols.iter().filter(stands).map(|symbol| declared(source, symbol)));
    for import in outline.imports().take(MAX_FILES) {
        if let Some(other) = imported(source, open, import.text) {
            add_declarations(&other, open, visited, all);
        }
    }
}

pub(super) fn imported(source: &Source, open: &[Rc<Source>], written: &str) -> Option<Rc<Source>> {
    Loader::new(Lookup::Edited(open))
        .find(&source.name, written)
        .ok()?
        .map(|found| as_opened(found, open))
}

/// The file under the name by which the editor has it open, if it has.
pub(super) fn as_opened(source: Source, open: &[Rc<Source>]) -> Rc<Source> {
    let known = opened(open, &source.name).filter(|known| known.text == source.text);
    known.cloned().unwrap_or_else(|| Rc::new(source))
}

fn file(source: &Source, open: &[Rc<Source>], written: &str) -> Option<Meaning> {
    let source = imported(source, open, written)?;
    let lines: Vec<_> = source.text.lines().map_while(comment).take(LONGEST_COMMENT).collect();
    let (head, description) = (source.name.clone(), lines.join("\n"));
    let place = Some(Place { source, range: 0..0 });
    Some(Meaning { head, description, place, ..Meaning::plain(written, Kind::File) })
}

fn comment(line: &str) -> Option<&str> {
    let line = line.trim();
    line.strip_prefix('#').or_else(|| line.strip_prefix("//")).map(str::trim_start)
}

fn declared(source: &Rc<Source>, symbol: &Symbol) -> Meaning {
    let (before, rest) = source.text.split_at(symbol.head);
    let rest: String = rest.chars().take(LONGEST_HEAD).collect();
    let opens_line = before.trim_end_matches([' ', '\t']).strip_suffix('\n');
    let (ends, above): (&[char], _) = match symbol.kind {
        Kind::Function => (&['{'], opens_line),
        Kind::Variable if !rest.starts_with("let") => (&['\n'], None),
        _ => (&['\n', ';'], opens_line),
    };
    let head = up_to_its_end(rest.split(ends).next().unwrap_or_default()).trim().to_owned();
    let above = above.into_iter().flat_map(|text| text.rsplit('\n'));
    let mut lines: Vec<_> = above.map_while(comment).take(LONGEST_COMMENT).collect();
    lines.reverse();
    let place = Some(Place { source: source.clone(), range: symbol.name.range() });
    let description = lines.join("\n");
    Meaning { head, description, place, ..Meaning::plain(symbol.name.text, symbol.kind) }
}

/// Cuts off what follows a variable's declaration on its line.
fn up_to_its_end(head: &str) -> &str {
    let (mut depth, is_list) = (0, head.starts_with("lights"));
    let end = head.find(|c| {
        depth += i32::from("([{".contains(c)) - i32::from(")]}".contains(c));
        depth < 0 || (depth == 0 && c == ',' && !is_list)
    });
    &head[..end.unwrap_or(head.len())]
}

fn builtins() -> impl Iterator<Item = Meaning> {
    let typed = BUILTINS.iter().map(|builtin| {
        let description =
            format!("{}\n\nIts value is {}.", builtin.description.trim(), builtin.result);
        (builtin.usage.to_owned(), description)
    });
    let of_lists =
        LIST_FUNCTIONS.iter().map(|entry| (format!("{}(list)", entry.1), entry.2.into()));
    typed.chain(of_lists).map(|(head, description)| {
        let meaning = match read_usage(&head) {
            (Form::Value, name) => Meaning::plain(name, Kind::Constant),
            (Form::Field, name) => Meaning::plain(name, Kind::Field),
            (Form::Function, name) => Meaning::plain(name, Kind::Function),
        };
        Meaning { head, description, ..meaning }
    })
}

//! Warns about what is legal in a file but surely not meant.

use super::ast::{Clause, Declaration, Expr, Kind, Name, Statement};
use super::load::Definitions;
use super::source::Mistake;
use super::{Model, Readable, Source, Span, Variables};

pub(super) const LEADING_MINUS: &str =
    "a `-` at the start of a line begins a new statement; to subtract, end the line before with it";

const MINUS_SIGNS: [char; 3] = ['-', '−', '–'];

pub(super) fn lint(text: &str, file: u32, declarations: &[Declaration]) -> Vec<(Span, String)> {
    let mut linter = Linter { text, variables: Variables::default(), warnings: Vec::new() };
    for declaration in declarations {
        match declaration {
            Declaration::Function(function) => {
                function
                    .parameters
                    .iter()
                    .for_each(|parameter| linter.bind(&parameter.name, false));
                linter.expr(&function.body);
            }
            Declaration::Claim(claim) => {
                linter.claim_name(&claim.name);
                claim.subject.iter().for_each(|subject| linter.bind(subject, false));
                claim.hypothesis.iter().chain([&claim.body]).for_each(|part| linter.expr(part));
            }
            _ => {}
        }
        linter.leave_scope(0);
    }
    linter.floor_divisions(file);
    linter.warnings.sort();
    linter.warnings
}

/// Adds the likely cause of a type error on the line before a leading minus, or on its own.
pub(super) fn with_hints(mistake: Mistake, sources: &[Source]) -> Mistake {
    let source = &sources[mistake.span.file as usize];
    let mut lines = source.text.lines().skip(source.line_of(mistake.span) - 1).take(2);
    match mistake.help.is_none() && lines.any(|line| line.trim_start().starts_with(MINUS_SIGNS)) {
        true => mistake.help(LEADING_MINUS),
        false => mistake,
    }
}

/// Under `lights external` the robots on the looker's own point are never merged with it, since
/// that would give its light away. So the rule can count them, whatever `multiplicity` says.
pub(super) fn own_stack_shows(model: &Model, definitions: &Definitions) -> Option<(Span, String)> {
    let setting =
        definitions.settings.iter().find(|setting| setting.name.text == "multiplicity")?;
    let may_tell = model.sight.lights == Readable::Others
        && model.sight.merges_stacks()
        && definitions.functions.iter().any(|function| reads_own_point(model, &function.body));
    let warning = format!(
        "under `lights external` a robot sees the others on its own point, which tells it more \
         about its stack than `multiplicity {}` should; to go without, read `seen` only as in \
         `r for r in seen if r.pos != (0, 0)`, or leave out `external`",
        setting.words.first()?.text
    );
    may_tell.then_some((setting.name.span, warning))
}

/// Whether `expr` reads `seen` or `everyone` without at once leaving out the looker's own point.
fn reads_own_point(model: &Model, expr: &Expr) -> bool {
    let is_view = |expr: &Expr| matches!(&*expr.kind, Kind::Name(name) if name == "seen" || name == "everyone");
    let mut children = expr.children();
    if let Kind::Comprehension(list) = &*expr.kind {
        for pair in list.clauses.windows(2) {
            let [Clause::For(robot, source), Clause::If(test)] = pair else { continue };
            let first = if let Kind::And(all) = &*test.kind { all.first() } else { Some(test) };
            let filter = format!("{}.pos!=(0,0)", robot.text);
            if first.is_some_and(|test| model.quote(test.span).replace(' ', "") == filter) {
                children.retain(|child| !(std::ptr::eq(*child, source) && is_view(source)));
            }
        }
    }
    is_view(expr) || children.into_iter().any(|child| reads_own_point(model, child))
}

struct Variable<'a> {
    name: &'a Name,
    awaits_use: bool,
}

struct Linter<'a> {
    text: &'a str,
    variables: Variables<'a, Variable<'a>>,
    warnings: Vec<(Span, String)>,
}

impl<'a> Linter<'a> {
    fn claim_name(&mut self, Name { text, span }: &Name) {
        if ["always", "eventually", "sometimes"].contains(&&text[..]) {
            let warning = format!(
                "`{text}` is only the name of this claim, and does not change what it says"
            );
            self.warnings.push((*span, warning));
        }
    }

    fn bind(&mut self, name: &'a Name, awaits_use: bool) {
        if !self.variables.named(&name.text).is_empty() {
            let remark = if awaits_use { "; `let` never assigns" } else { "" };
            let warning =
                format!("this `{}` is a new variable that hides another{remark}", name.text);
            self.warnings.push((name.span, warning));
        }
        self.variables.push(&name.text, Variable { name, awaits_use });
    }

    fn leave_scope(&mut self, outer: usize) {
        let ended = self.variables.truncate(outer);
        for Variable { name, .. } in ended.iter().filter(|variable| variable.awaits_use) {
            self.warnings.push((name.span, format!("`{}` is never used", name.text)));
        }
    }

    fn expr(&mut self, expr: &'a Expr) {
        let outer = self.variables.names().len();
        match &*expr.kind {
            Kind::Name(name) => {
                let meant = self.variables.named(name).last_mut();
                meant.into_iter().for_each(|variable| variable.awaits_use = false);
            }
            Kind::Block(statements) => self.block(statements),
            Kind::Comprehension(list) => {
                for clause @ (Clause::For(_, value) | Clause::If(value)) in &list.clauses {
                    self.expr(value);
                    if let Clause::For(name, _) = clause {
                        self.bind(name, false);
                    }
                }
                list.key.iter().chain([&list.item]).for_each(|part| self.expr(part));
            }
            // A view cannot name the claim's variables, so it hides none.
            Kind::Finds(robot, view) => {
                self.expr(robot);
                let claims = std::mem::take(&mut self.variables);
                self.expr(view);
                self.variables = claims;
            }
            _ => expr.children().into_iter().for_each(|child| self.expr(child)),
        }
        self.leave_scope(outer);
    }

    fn block(&mut self, statements: &'a [Statement]) {
        let (mut last_move, mut last_light) = (None, None);
        for (index, statement) in statements.iter().enumerate() {
            let (Statement::Let(_, value) | Statement::Expr(value)) = statement;
            self.expr(value);
            let overruled = match (statement, &*value.kind) {
                (Statement::Let(name, _), _) => {
                    self.bind(name, true);
                    continue;
                }
                (_, Kind::Move(_)) => last_move.replace((value.span, "move")),
                (_, Kind::SetLight(_)) => last_light.replace((value.span, "light")),
                _ => None,
            };
            self.warnings.extend(overruled.map(|(span, action)| {
                (span, format!("this `{action}` has no effect, since only the last one counts"))
            }));
            if index > 0 && self.continues_a_line(value.span) {
                self.warnings.push((value.span, LEADING_MINUS.to_owned()));
            }
        }
    }

    /// Whether a statement starts with a minus and is indented further than the line before.
    fn continues_a_line(&self, statement: Span) -> bool {
        let Some((before, rest)) = self.text.split_at_checked(statement.start as usize) else {
            return false;
        };
        let code = before.trim_end_matches(|c: char| c.is_whitespace() && c != '\n');
        let Some(above) = code.strip_suffix('\n') else { return false };
        let previous = above.rsplit('\n').next().unwrap_or("");
        rest.starts_with(MINUS_SIGNS)
            && before.len() - code.len() > previous.len() - previous.trim_start().len()
    }

    /// A `//` between an operand and a comment that has only numbers and words of the code.
    fn floor_divisions(&mut self, file: u32) {
        let words = |text: &'a str| {
            text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
        };
        let halves = |line: &'a str| {
            let line = line.split('#').next().unwrap_or("");
            line.split_once("//").unwrap_or((line, ""))
        };
        let known: std::collections::BTreeSet<&str> =
            self.text.lines().flat_map(|line| words(halves(line).0)).chain(["n", "unit"]).collect();
        let mut start = 0;
        for line in self.text.split_inclusive('\n') {
            let (code, comment) = halves(line);
            let divisor = halves(comment).0;
            let is_operand =
                code.trim_end().ends_with(|c: char| c.is_alphanumeric() || "_)]".contains(c))
                    && words(code).rev().nth(1) != Some("light")
                    && !matches!(words(code).next(), Some("expect" | "lights" | "defaults"))
                    && words(code).next_back() != Some("stay");
            let is_code = |word: &str| word.starts_with(char::is_numeric) || known.contains(word);
            if is_operand && words(divisor).next().is_some() && words(divisor).all(is_code) {
                let warning = "`//` begins a comment and does not divide; for a whole quotient write `floor(a / b)`";
                self.warnings.push((Span { file, start, end: start }, warning.to_owned()));
            }
            start += line.len() as u32;
        }
    }
}

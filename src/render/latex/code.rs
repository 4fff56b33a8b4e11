//! A function as lines of pseudocode, with its comments.

use super::math::COMMA;
use super::math::Level::Open;
use super::names::Printer;
use super::text::{prose, variable};
use crate::lang::Span;
use crate::lang::ast::{Expr, Function, Kind, Statement};

pub(super) struct Line {
    pub depth: usize,
    pub tex: String,
    /// A comment on a line of its own has no number.
    pub is_comment: bool,
}

struct Listing<'p, 'a> {
    printer: &'p mut Printer<'a>,
    lines: Vec<Line>,
    /// Whether the function gives a value.
    returns: bool,
    /// The end of the last line of source whose comments were taken.
    read: usize,
}

impl<'a> Printer<'a> {
    pub fn listing(&mut self, function: &'a Function) -> Vec<Line> {
        self.scoped(|printer| {
            let returns = !printer.is_procedure(function);
            let mut listing = Listing { printer, lines: Vec::new(), returns, read: 0 };
            listing.function(function);
            listing.lines
        })
    }
}

impl<'a> Listing<'_, 'a> {
    fn function(&mut self, function: &'a Function) {
        let Function { name, parameters, body, is_constant } = function;
        if *is_constant {
            let (constant, value) = (variable(&name.text, 0), self.printer.math(body, Open));
            return self.line(0, name.span, format!("\\textbf{{Constant}} ${constant} = {value}$"));
        }
        let parameters: Vec<_> =
            parameters.iter().map(|p| self.printer.bind(&p.name.text)).collect();
        let kind = if self.returns { "Function" } else { "Procedure" };
        let head = format!("{}({})", self.printer.title(function), parameters.join(COMMA));
        self.line(0, name.span, format!("\\textbf{{{kind}}} ${head}$"));
        self.statement(1, body);
    }

    fn statement(&mut self, depth: usize, expr: &'a Expr) {
        if let Kind::Block(statements) = &*expr.kind {
            self.block(depth, statements, expr.span);
        } else if let Kind::If(arms) = &*expr.kind {
            for (index, arm) in arms.iter().enumerate() {
                let word = if index == 0 { "if" } else { "else if" };
                let head = arm.condition.as_ref().map_or("\\textbf{else}".to_owned(), |test| {
                    let test = self.printer.math(test, Open);
                    format!("\\textbf{{{word}}} ${test}$~\\textbf{{then}}")
                });
                self.line(depth, arm.head, head);
                self.statement(depth + 1, &arm.body);
            }
        } else if let Kind::WithUp(up, body) = &*expr.kind {
            let head = format!("\\textbf{{with}} ${}$~\\textbf{{do}}", self.printer.up(up));
            self.line(depth, expr.span, head);
            self.statement(depth + 1, body);
        } else if let Kind::WithFrame(axes, body) = &*expr.kind {
            let head = format!("\\textbf{{with}} ${}$~\\textbf{{do}}", self.printer.frame(axes));
            self.line(depth, expr.span, head);
            self.statement(depth + 1, body);
        } else {
            let word = if self.returns { "\\textbf{return} " } else { "" };
            let tex = format!("{word}${}$", self.printer.math(expr, Open));
            self.line(depth, expr.span, tex);
        }
    }

    fn block(&mut self, depth: usize, statements: &'a [Statement], span: Span) {
        if statements.is_empty() {
            let stay = format!("${}$", self.printer.built_in("stay"));
            self.line(depth, span, stay);
        }
        let outer = self.printer.variables.names().len();
        for statement in statements {
            match statement {
                Statement::Let(name, value) => {
                    let value = self.printer.math(value, Open);
                    let tex = format!("${} \\gets {value}$", self.printer.bind(&name.text));
                    self.line(depth, name.span, tex);
                }
                Statement::Expr(expr) => self.statement(depth, expr),
            }
        }
        self.printer.variables.truncate(outer);
    }

    /// The first line printed from a line of source takes the comments just above it and at its end.
    fn line(&mut self, depth: usize, span: Span, mut tex: String) {
        let (source, start) =
            (&self.printer.model.sources[span.file as usize], span.start as usize);
        if let Some((before, rest)) = source.text.split_at_checked(start)
            && start >= self.read
        {
            let rest = rest.split('\n').next().unwrap_or_default();
            self.read = start + rest.len();
            // Another function may stand on the same line.
            if !self.printer.commented.insert((span.file, self.read)) {
                return self.lines.push(Line { depth, tex, is_comment: false });
            }
            let above = before.rsplit('\n').skip(1).map_while(|line| comment(line.trim_start()));
            let mut above: Vec<&str> = above.collect();
            above.reverse();
            if above.iter().any(|line| !line.is_empty()) {
                let tex = format!("\\swComment{{{}}}", prose(&above.join(" ")));
                self.lines.push(Line { depth, tex, is_comment: true });
            }
            if let Some(text) = rest.char_indices().find_map(|(at, _)| comment(&rest[at..]))
                && !text.is_empty()
            {
                tex += &format!(" \\swAside{{{}}}", prose(text));
            }
        }
        self.lines.push(Line { depth, tex, is_comment: false });
    }
}

/// The words of the comment with which `text` starts, if it does.
fn comment(text: &str) -> Option<&str> {
    text.strip_prefix('#').or_else(|| text.strip_prefix("//")).map(str::trim)
}

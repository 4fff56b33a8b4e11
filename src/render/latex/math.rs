//! Expressions in mathematical notation, with the parentheses that a reader needs.

use super::names::{Printer, Term, field};
use super::text::{styled, width};
use crate::lang::Form;
use crate::lang::ast::{Expr, Kind, Operator, Statement};
use Level::{And, Atom, Implies, Loose, Not, Open, Or, Power, Product, Relation, Signed, Sum};

/// How tightly a printed form holds together, from loosest to tightest. It is the order of
/// mathematics, which differs from the language's: `not a == b` is ¬(a = b).
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    /// A quantifier or a phrase, which reaches as far right as it can.
    Open,
    Implies,
    Or,
    And,
    Not,
    Relation,
    /// An operator on whose precedence readers differ, such as `mod`.
    Loose,
    Sum,
    /// A product that starts with a minus sign.
    Signed,
    Product,
    Power,
    Atom,
}

/// TeX for math mode.
pub(super) type Formula = (Level, String);

pub(super) const COMMA: &str = ",\\swBreak ";

/// Plain parentheses, because TeX cannot break a line between `\left` and `\right`.
pub(super) fn at_least(least: Level, (level, tex): Formula) -> String {
    if level < least { format!("({tex})") } else { tex }
}

impl<'a> Printer<'a> {
    pub fn math(&mut self, expr: &'a Expr, least: Level) -> String {
        at_least(least, self.formula(expr))
    }

    pub fn joined(&mut self, all: &'a [Expr], least: Level, separator: &str) -> String {
        all.iter().map(|expr| self.math(expr, least)).collect::<Vec<_>>().join(separator)
    }

    pub fn formula(&mut self, expr: &'a Expr) -> Formula {
        match &*expr.kind {
            Kind::Number(text) => match text.split_once(['e', 'E']) {
                Some((digits, power)) if power.len() < 8 => {
                    (Loose, format!("{} \\cdot 10^{{{power}}}", styled("", digits)))
                }
                Some(_) | None => (Atom, styled("", text)),
            },
            Kind::Name(name) => (Atom, self.name(name)),
            Kind::Point(x, y) => {
                (Atom, format!("({}{COMMA}{})", self.math(x, Implies), self.math(y, Implies)))
            }
            Kind::List(_) | Kind::Comprehension(_) => self.list(expr, false),
            Kind::Call(name, arguments) => self.call(&name.text, arguments),
            Kind::Field(base, name) => {
                if !["x", "y", "pos", "light"].contains(&&name.text[..]) {
                    self.terms.insert(Term::Builtin(Form::Field, &name.text));
                }
                (Atom, format!("{}.{}", self.math(base, Atom), field(&name.text)))
            }
            Kind::Index(list, index) => {
                (Atom, format!("{}[{}]", self.math(list, Atom), self.math(index, Open)))
            }
            Kind::Negate(inner) => (Signed, format!("-{}", self.math(inner, Product))),
            Kind::Not(inner) => self.negation(inner),
            Kind::Binary(operator, left, right) => self.binary(expr, *operator, left, right),
            Kind::And(all) => (And, self.joined(all, And, " \\swAnd ")),
            Kind::Or(all) => (Or, self.joined(all, Not, " \\swOr ")),
            Kind::Implies(left, right) => {
                let (left, right) = (self.math(left, Or), self.math(right, Or));
                (Implies, format!("{left} \\Rightarrow\\allowbreak {right}"))
            }
            Kind::If(arms) => {
                let arms = arms.iter().map(|arm| match &arm.condition {
                    Some(condition) => {
                        let (test, body) =
                            (self.math(condition, Implies), self.math(&arm.body, Implies));
                        format!("\\textbf{{if}}~{test} \\swWord{{then}} {body}")
                    }
                    None => self.math(&arm.body, Implies),
                });
                (Open, arms.collect::<Vec<_>>().join(" \\swWord{else} "))
            }
            Kind::Block(statements) => self.scoped(|this| this.inline_block(statements)),
            Kind::WithUp(up, body) => {
                let (body, up) = (self.math(body, Sum), self.up(up));
                (Open, format!("{body} \\swWord{{with}} {up}"))
            }
            Kind::WithFrame(axes, body) => {
                let (body, frame) = (self.math(body, Sum), self.frame(axes));
                (Open, format!("{body} \\swWord{{with}} {frame}"))
            }
            Kind::Finds(robot, view) => {
                self.terms.insert(Term::Finds);
                let robot = self.math(robot, Atom);
                let outer = std::mem::take(&mut self.variables);
                let view = self.math(view, Atom);
                self.variables = outer;
                (Not, format!("{robot} \\swWord{{finds}} {view}"))
            }
            Kind::SetLight(light) => {
                (Open, format!("\\textbf{{set light to}}~{}", self.math(light, Implies)))
            }
            Kind::Move(to) => (Open, format!("\\textbf{{move to}}~{}", self.math(to, Implies))),
        }
    }

    /// What follows `with`. The Y axis is at most reversed, so it need not point at the target.
    pub fn up(&mut self, up: &'a Expr) -> String {
        self.terms.insert(Term::With);
        let (side, target) =
            if let Kind::Negate(down) = &*up.kind { ("below", down) } else { ("above", up) };
        let target = self.math(target, Sum);
        format!(
            "Y \\swPhrase{{oriented so that}} {target} \\swPhrase{{is {side} the}} X\\text{{-axis}}"
        )
    }

    pub fn frame(&mut self, axes: &'a [Expr; 3]) -> String {
        self.terms.insert(Term::With);
        let [origin, x, y] = axes.each_ref().map(|axis| self.math(axis, Sum));
        format!("\\text{{origin}}~{origin} \\swPhrase{{and unit vectors}} {x}{COMMA}\\, {y}")
    }

    fn inline_block(&mut self, statements: &'a [Statement]) -> Formula {
        if let [Statement::Expr(only)] = statements {
            return self.formula(only);
        }
        let steps = statements.iter().map(|statement| match statement {
            Statement::Let(name, value) => {
                let value = self.math(value, Implies);
                format!("{} \\gets {value}", self.bind(&name.text))
            }
            Statement::Expr(value) => self.math(value, Implies),
        });
        (Open, steps.collect::<Vec<_>>().join(";\\allowbreak "))
    }

    fn negation(&mut self, inner: &'a Expr) -> Formula {
        if let Kind::Binary(Operator::In, item, list) = &*inner.kind {
            return (Relation, format!("{} \\notin {}", self.math(item, Loose), self.set(list)));
        } else if let Kind::Call(name, arguments) = &*inner.kind
            && let (None, [list]) = (self.function(&name.text), &arguments[..])
        {
            if name.text == "empty" {
                return (Relation, format!("{} \\ne \\emptyset", self.set(list)));
            } else if let ("any", Kind::Comprehension(parts)) = (&name.text[..], &*list.kind) {
                return self.quantified(parts, "\\nexists", "\\exists", "\\swAnd");
            }
        }
        (Not, format!("\\neg {}", self.math(inner, Atom)))
    }

    fn binary(&mut self, whole: &'a Expr, operator: Operator, a: &'a Expr, b: &'a Expr) -> Formula {
        let (level, left, sign, right) = match operator {
            Operator::Add => (Sum, Sum, "+", Product),
            Operator::Subtract => (Sum, Sum, "-", Product),
            Operator::Multiply | Operator::Divide => {
                // Many would read a/b·c as a/(b·c).
                let is_quotient = matches!(*a.kind, Kind::Binary(Operator::Divide, ..));
                let left = self.formula(a);
                let level = if left.0 == Signed && !is_quotient { Signed } else { Product };
                let left = at_least(if is_quotient { Atom } else { Signed }, left);
                let sign = if operator == Operator::Divide { "/\\swBreak" } else { " \\cdot" };
                return (level, format!("{left}{sign} {}", self.math(b, Power)));
            }
            Operator::Range => return self.list(whole, false),
            Operator::In => {
                return (Relation, format!("{} \\in {}", self.math(a, Loose), self.set(b)));
            }
            Operator::Equal => (Relation, Loose, "=", Loose),
            Operator::NotEqual => (Relation, Loose, "\\ne", Loose),
            Operator::Less => (Relation, Loose, "<", Loose),
            Operator::LessOrEqual => (Relation, Loose, "\\le", Loose),
            Operator::Greater => (Relation, Loose, ">", Loose),
            Operator::GreaterOrEqual => (Relation, Loose, "\\ge", Loose),
        };
        (level, format!("{} {sign} {}", self.math(a, left), self.math(b, right)))
    }

    fn call(&mut self, name: &'a str, arguments: &'a [Expr]) -> Formula {
        if let Some(function) = self.function(name) {
            let title = self.title(function);
            self.called.push(function);
            // In a narrow column a long name may fill the line.
            let pause = if arguments.is_empty() { "" } else { "\\swBreak " };
            return (Atom, format!("{title}({pause}{})", self.joined(arguments, Implies, COMMA)));
        }
        match (name, arguments) {
            ("abs", [a]) => (Atom, format!("\\lvert {} \\rvert", self.math(a, Open))),
            ("floor", [a]) => (Atom, format!("\\lfloor {} \\rfloor", self.math(a, Open))),
            ("sqrt", [a]) => match self.math(a, Open) {
                // A radical sign cannot be broken across lines.
                long if width(&long) > 32 => (Power, format!("({long})^{{1/2}}")),
                short => (Power, format!("\\sqrt{{{short}}}")),
            },
            ("dist" | "dist2", [p, q]) => {
                let gap =
                    format!("\\lVert {} - {} \\rVert", self.math(p, Sum), self.math(q, Product));
                if name == "dist" { (Atom, gap) } else { (Power, gap + "^2") }
            }
            ("mod", _) => (Loose, self.joined(arguments, Power, " \\bmod ")),
            ("dot", _) => (Loose, self.joined(arguments, Power, " \\cdot ")),
            ("cross", _) => (Loose, self.joined(arguments, Power, " \\times ")),
            _ => self.call_on_list(name, arguments),
        }
    }
}

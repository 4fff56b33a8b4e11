//! Lists, and the quantifiers and functions over them.
//!
//! A list keeps its order and its repeats, so it is written ⟨a, b⟩. It is written as the set
//! {a, b} only where neither can matter, and never as [a, b], which would read as an interval.

use super::math::Level::{And, Atom, Implies, Loose, Open, Or, Power, Relation, Sum};
use super::math::{COMMA, Formula, at_least};
use super::names::{Printer, Term};
use super::text::styled;
use crate::lang::Form;
use crate::lang::ast::{Clause, Comprehension, Expr, Kind, Operator};

impl<'a> Printer<'a> {
    pub fn set(&mut self, list: &'a Expr) -> String {
        at_least(Loose, self.list(list, true))
    }

    pub fn list(&mut self, list: &'a Expr, as_set: bool) -> Formula {
        let items = if let Kind::List(items) = &*list.kind {
            self.joined(items, Implies, COMMA)
        } else if let Kind::Binary(Operator::Range, from, to) = &*list.kind {
            format!("{}, \\dots{COMMA}{}", self.math(from, Sum), self.math(to, Sum))
        } else if let Kind::Comprehension(parts) = &*list.kind {
            self.scoped(|this| this.comprehension(parts))
        } else {
            return self.formula(list);
        };
        let list =
            if as_set { format!("\\{{{items}\\}}") } else { format!("\\langle {items} \\rangle") };
        (Atom, list)
    }

    /// What stands between the brackets. The key is there too, since it names their variables.
    fn comprehension(&mut self, parts: &'a Comprehension) -> String {
        let clauses = parts.clauses.iter().map(|clause| match clause {
            Clause::For(name, source) => {
                let is_range = matches!(*source.kind, Kind::Binary(Operator::Range, ..));
                let source = at_least(Loose, self.list(source, is_range));
                format!("{} \\in {source}", self.bind(&name.text))
            }
            Clause::If(test) => self.beside_bindings(test),
        });
        let mut clauses: Vec<String> = clauses.collect();
        let is_filter = matches!((&*parts.item.kind, &parts.clauses[..]),
            (Kind::Name(item), [Clause::For(name, _), Clause::If(_)]) if *item == name.text);
        let head = if is_filter { clauses.remove(0) } else { self.beside_bindings(&parts.item) };
        let mut tex = format!("{head} : {}", clauses.join(",\\allowbreak\\, "));
        if let Some(key) = &parts.key {
            self.terms.insert(Term::By);
            tex += &format!(" \\swWord{{by}} {}", self.math(key, Sum));
        }
        tex
    }

    /// Without parentheses, a test for membership would read as one more variable.
    fn beside_bindings(&mut self, expr: &'a Expr) -> String {
        let is_membership = matches!(*expr.kind, Kind::Binary(Operator::In, ..));
        self.math(expr, if is_membership { Atom } else { Implies })
    }

    /// One quantifier for each `for`. Each `if` stays in its place, joined to the rest by `link`.
    pub fn quantified(
        &mut self,
        parts: &'a Comprehension,
        first: &str,
        later: &str,
        link: &str,
    ) -> Formula {
        self.scoped(|this| {
            let (mut tex, mut least) = (String::new(), Open);
            for clause in &parts.clauses {
                match clause {
                    Clause::For(name, source) => {
                        let sign = if tex.is_empty() { first } else { later };
                        let source = this.set(source);
                        tex += &format!("{sign}\\, {} \\in {source} : ", this.bind(&name.text));
                        least = Open;
                    }
                    Clause::If(test) => {
                        least = if later == "\\forall" { Or } else { And };
                        tex += &format!("{} {link} ", this.math(test, least));
                    }
                }
            }
            (Open, tex + &this.math(&parts.item, least))
        })
    }

    /// A call of a builtin that is no operator of arithmetic.
    pub fn call_on_list(&mut self, name: &'a str, arguments: &'a [Expr]) -> Formula {
        if let [list] = arguments {
            match (name, &*list.kind) {
                ("any", Kind::Comprehension(parts)) => {
                    return self.quantified(parts, "\\exists", "\\exists", "\\swAnd");
                }
                ("all", Kind::Comprehension(parts)) => {
                    return self.quantified(parts, "\\forall", "\\forall", "\\Rightarrow");
                }
                ("empty", _) => return (Relation, format!("{} = \\emptyset", self.set(list))),
                ("count", _) => {
                    return (Atom, format!("\\lvert {} \\rvert", self.math(list, Open)));
                }
                _ => {}
            }
        }
        let picks = matches!(name, "min" | "max");
        let function = if picks {
            format!("\\{name}")
        } else {
            self.terms.insert(Term::Builtin(Form::Function, name));
            styled("\\textsf", name)
        };
        match arguments {
            [list] if matches!(*list.kind, Kind::List(_) | Kind::Comprehension(_)) => {
                let (level, list) = self.list(list, picks);
                (level.min(Power), function + &list)
            }
            _ => (Atom, format!("{function}({})", self.joined(arguments, Implies, COMMA))),
        }
    }
}

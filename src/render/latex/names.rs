//! What each name means where it stands, looked up in the type checker's order.

use std::collections::{BTreeMap, BTreeSet};

use super::text::{camel_case, styled, variable};
use crate::lang::ast::{Expr, Function, Kind, Statement};
use crate::lang::{Form, Model, Variables};

/// Something printed that is no common mathematics.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Term<'a> {
    Builtin(Form, &'a str),
    By,
    With,
    Finds,
}

/// Writes the parts of one model, and notes what they mention.
pub(super) struct Printer<'a> {
    pub model: &'a Model,
    /// Each function, and how its name is printed.
    functions: BTreeMap<&'a str, (&'a Function, String)>,
    /// The variables in scope, and how each is printed.
    pub variables: Variables<'a, String>,
    pub called: Vec<&'a Function>,
    /// The terms that have been printed, and those of them that are in a glossary.
    pub terms: BTreeSet<Term<'a>>,
    pub explained: BTreeSet<Term<'a>>,
    /// The lines of source whose comments have been printed, each by its file and its end.
    pub commented: BTreeSet<(u32, usize)>,
}

impl<'a> Printer<'a> {
    pub fn new(model: &'a Model) -> Printer<'a> {
        let all = &model.functions;
        let titles: Vec<String> = all.iter().map(|f| camel_case(&f.name.text)).collect();
        let entry = |(function, title): (&'a Function, &String)| {
            let name = &function.name.text[..];
            // `a_b` and `aB` must not look like one function.
            let is_clear = !title.is_empty() && titles.iter().filter(|t| *t == title).count() == 1;
            (name, (function, styled("\\textsc", if is_clear { title } else { name })))
        };
        let functions = all.iter().zip(&titles).map(entry).collect();
        let (variables, called, terms, explained, commented) = Default::default();
        Printer { model, functions, variables, called, terms, explained, commented }
    }

    /// Runs `print`, and forgets the variables that it binds.
    pub fn scoped<T>(&mut self, print: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.variables.names().len();
        let printed = print(self);
        self.variables.truncate(outer);
        printed
    }

    /// A variable that hides another is printed apart from it, or `let` would read as assignment.
    pub fn bind(&mut self, name: &'a str) -> String {
        let hidden = self.variables.named(name).len();
        // The number of robots is the one builtin that is printed like a variable.
        let is_taken = name == "n" || self.constant(name).is_some();
        let printed = variable(name, hidden + usize::from(is_taken));
        self.variables.push(name, printed.clone());
        printed
    }

    fn constant(&self, name: &str) -> Option<&'a Function> {
        self.functions.get(name).map(|entry| entry.0).filter(|function| function.is_constant)
    }

    /// The model's own function of this name, which wins over a builtin.
    pub fn function(&self, name: &str) -> Option<&'a Function> {
        self.functions.get(name).map(|entry| entry.0).filter(|function| !function.is_constant)
    }

    pub fn title(&self, function: &Function) -> String {
        self.functions.get(&function.name.text[..]).map(|entry| entry.1.clone()).unwrap_or_default()
    }

    pub fn name(&mut self, name: &'a str) -> String {
        if let Some(printed) = self.variables.named(name).last() {
            return printed.clone();
        } else if self.model.lights.iter().any(|light| light == name) {
            return styled("\\texttt", name);
        } else if let Some(constant) = self.constant(name) {
            self.called.push(constant);
            return variable(name, 0);
        }
        self.built_in(name)
    }

    pub fn built_in(&mut self, name: &'a str) -> String {
        self.terms.insert(Term::Builtin(Form::Value, name));
        built_in_value(name)
    }

    /// Whether `expr` is an action, and so has no value to return. No variable holds an action.
    fn acts(&self, expr: &'a Expr, mut variables: Vec<&'a str>) -> bool {
        match &*expr.kind {
            Kind::SetLight(_) | Kind::Move(_) => true,
            Kind::Name(name) => {
                !variables.contains(&&name[..])
                    && !self.model.lights.contains(name)
                    && self.constant(name).map_or(name == "stay", |own| self.is_procedure(own))
            }
            Kind::Call(name, _) => self.function(&name.text).is_some_and(|f| self.is_procedure(f)),
            Kind::If(arms) => arms.first().is_some_and(|arm| self.acts(&arm.body, variables)),
            Kind::WithUp(_, body) | Kind::WithFrame(_, body) => self.acts(body, variables),
            Kind::Block(statements) => {
                variables.extend(statements.iter().filter_map(|statement| match statement {
                    Statement::Let(name, _) => Some(&name.text[..]),
                    Statement::Expr(_) => None,
                }));
                match statements.last() {
                    Some(Statement::Expr(last)) => self.acts(last, variables),
                    Some(Statement::Let(..)) | None => true,
                }
            }
            Kind::Number(_)
            | Kind::Point(..)
            | Kind::List(_)
            | Kind::Comprehension(_)
            | Kind::Field(..)
            | Kind::Index(..)
            | Kind::Negate(_)
            | Kind::Not(_)
            | Kind::Binary(..)
            | Kind::And(_)
            | Kind::Or(_)
            | Kind::Implies(..)
            | Kind::Finds(..) => false,
        }
    }

    pub fn is_procedure(&self, function: &'a Function) -> bool {
        self.acts(&function.body, function.parameters.iter().map(|p| &p.name.text[..]).collect())
    }
}

/// Builtins are set in fonts that no name of the model has.
pub(super) fn built_in_value(name: &str) -> String {
    match name {
        "n" => "n".to_owned(),
        "seen" => "\\swSeen".to_owned(),
        "everyone" => "\\swEveryone".to_owned(),
        "robots" => "\\swRobots".to_owned(),
        "pattern" => "\\swPattern".to_owned(),
        _ => styled("\\textsf", name),
    }
}

pub(super) fn field(name: &str) -> String {
    if name.len() == 1 { styled("", name) } else { styled("\\textit", name) }
}

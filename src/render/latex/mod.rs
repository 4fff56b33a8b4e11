//! A model as pseudocode and statements, for a paper.
//!
//! It is printed from the syntax trees that the checker was given, after `use` and `extends`.
//! The lines are set by a few macros of `preamble.tex`, because the commands of algorithm2e and
//! algpseudocode clash and a paper may have loaded either.

mod code;
mod lists;
mod math;
mod names;
mod notation;
mod pages;
mod statements;
#[cfg(test)]
mod tests;
mod text;

use std::collections::BTreeSet;

use crate::error::Error;
use crate::files::MARK;
use crate::lang::Model;
use crate::lang::ast::Function;
use code::Line;
use names::Printer;
use pages::{algorithm, fit_in_one};

/// A document for pdflatex, with its two parts to paste marked.
pub(crate) fn latex(model: &Model) -> Result<String, Error> {
    let mut printer = Printer::new(model);
    let rule = printer.function("rule");
    let rule =
        rule.ok_or_else(|| Error::new(format!("{} has no `rule` to print", model.name())))?;
    let mut printed = BTreeSet::new();
    let algorithms = algorithms(&mut printer, rule, &mut printed);
    let (introduction, of_rule) = (notation::introduction(model), printer.glossary());

    let (assumptions, claims): (Vec<_>, Vec<_>) =
        model.statements.iter().partition(|claim| claim.kind.is_none());
    let statements: String =
        assumptions.into_iter().chain(claims).map(|claim| printer.statement(claim)).collect();
    let called = std::mem::take(&mut printer.called);
    let definitions = listings(&mut printer, called, &mut printed);
    let definitions = algorithm("Definitions for the assumptions and claims", &definitions);
    let mut of_claims = printer.glossary();
    if !of_claims.is_empty() {
        of_claims.insert_str(0, "\n\\swParagraph{Notation for the claims}{}\n");
    }
    Ok(format!(
        "% {MARK}\n% Compile it with pdflatex, or paste the two marked parts into a paper.\n\
         % The claims are stated as in the model, whether or not they hold.\n\
         \\documentclass{{article}}\n\\usepackage[margin=3cm]{{geometry}}\n\n\
         % BEGIN preamble: paste this at the end of the paper's preamble\n{}% END preamble\n\n\
         \\begin{{document}}\n\n% BEGIN body: paste this, or any of its paragraphs, into the text\n\
         {introduction}{of_rule}{algorithms}{of_claims}{definitions}\n{statements}% END body\n\n\
         \\end{{document}}\n",
        include_str!("preamble.tex"),
    ))
}

/// A procedure that the rule calls starts a float, unless it fits in the last with all that it calls.
fn algorithms<'a>(
    printer: &mut Printer<'a>,
    rule: &'a Function,
    printed: &mut BTreeSet<&'a str>,
) -> String {
    let mut open = vec![printer.listing(rule)];
    let called: BTreeSet<&str> = printer.called.drain(..).map(|f| &f.name.text[..]).collect();
    let all = printer.model.functions.iter();
    let (procedures, others): (Vec<_>, Vec<_>) =
        all.filter(|f| called.contains(&f.name.text[..])).partition(|f| printer.is_procedure(f));
    open.extend(listings(printer, others, printed));
    let (mut tex, mut caption) = (String::new(), "The rule of each robot".to_owned());
    for procedure in procedures {
        let group = listings(printer, vec![procedure], printed);
        if !group.is_empty() && !fit_in_one(open.iter().chain(&group)) {
            tex += &algorithm(&caption, &std::mem::take(&mut open));
            let title = printer.title(procedure);
            // A long name would take the room of the lines.
            let is_short = text::width(&title) < 60;
            caption = if is_short { title } else { "Procedure".to_owned() };
        }
        open.extend(group);
    }
    tex + &algorithm(&caption, &open)
}

/// These functions, each followed by those that it calls, leaving out what is already printed.
fn listings<'a>(
    printer: &mut Printer<'a>,
    mut pending: Vec<&'a Function>,
    printed: &mut BTreeSet<&'a str>,
) -> Vec<Vec<Line>> {
    let mut all = Vec::new();
    pending.reverse();
    while let Some(function) = pending.pop() {
        if printed.insert(&function.name.text) {
            all.push(printer.listing(function));
            pending.extend(printer.called.drain(..).rev());
        }
    }
    all
}

//! What a reader needs before the pseudocode: the setting, and the meaning of what is printed.

use super::names::{Printer, Term, built_in_value, field};
use super::text::{prose, styled, wrapped};
use crate::lang::{Agreement, Form, Model, Multiplicity, Readable, Sight, describe};

const CONVENTIONS: &str = "A robot runs \\textsc{Rule} on a snapshot in its own frame, in which it \
    stands at $(0, 0)$. The last light and the last move that it sets take effect when the rule \
    ends. A robot stands for its position where a point is wanted, but $r = s$ says that two robots \
    are the same one. A list $L = \\langle a, b, \\dots \\rangle$ has $|L|$ items, which may repeat, \
    and is indexed from~$0$; $+$ joins two lists. Points and lists are ordered lexicographically.";

/// The builtins whose description in the manual does not stand by itself, in the order printed.
#[rustfmt::skip]
const MEANINGS: [(Form, &str, &str); 23] = [
    (Form::Value, "me", "The robot that looks."),
    (Form::Value, "seen", "The other robots that it sees."),
    (Form::Value, "everyone", "The robots that it sees, and itself."),
    (Form::Value, "unit", "The unit length of the robot that looks."),
    (Form::Value, "range", "The range of sight, in the coordinates at hand."),
    (Form::Value, "stay", "Do nothing."),
    (Form::Value, "n", "The number of robots."),
    (Form::Value, "pattern", "The pattern as a sorted list, shifted so that its least $x$ and least $y$ are $0$."),
    (Form::Value, "robots", "All robots, in global coordinates."),
    (Form::Field, "count", "The number of robots on the point of $r$, as far as it can be told."),
    (Form::Field, "stable", "The robot $r$ is stationary, with nothing pending."),
    (Form::Field, "moving", "The robot $r$ is on its way."),
    (Form::Field, "crashed", "The robot $r$ has stopped for good."),
    (Form::Field, "origin", "Where $r$ set off; with no move, its position."),
    (Form::Field, "destination", "Where $r$ has decided to go; with no move, its position."),
    (Form::Field, "unit", "The unit length of $r$."),
    (Form::Value, "stable", "Every robot is stationary, with nothing pending."),
    (Form::Value, "final", "Every robot is stationary with nothing pending, and could do nothing if it looked now."),
    (Form::Function, "acts", "If $r$ looked now, it could move or change its light."),
    (Form::Function, "sees", "The robot $r$ sees the robot $s$."),
    (Form::Function, "mean", "The mean of the items."),
    (Form::Function, "sign", "The sign of $a$: $-1$, $0$ or $1$."),
    (Form::Function, "choose", "Any item: the adversary picks one, anew for each look."),
];

impl Printer<'_> {
    /// The meaning of each term that has been printed since the last glossary, and is in none yet.
    pub fn glossary(&mut self) -> String {
        let mut terms: Vec<Term> = self.terms.difference(&self.explained).copied().collect();
        self.explained.extend(&terms);
        terms.sort_by_key(|term| {
            let place = MEANINGS.iter().position(|row| *term == Term::Builtin(row.0, row.1));
            place.unwrap_or(MEANINGS.len())
        });
        let row = |(term, meaning)| wrapped(&format!("\\swTerm{{${term}$}}{{{meaning}}}"));
        terms.into_iter().filter_map(explain).map(row).collect()
    }
}

fn explain(term: Term) -> Option<(String, String)> {
    let (term, meaning) = match term {
        Term::Builtin(form, name) => {
            let (parameters, description) = describe(form, name)?;
            let term = match form {
                Form::Value => built_in_value(name),
                Form::Field => format!("r.{}", field(name)),
                Form::Function => styled("\\textsf", name) + parameters,
            };
            let own = MEANINGS.iter().find(|row| (row.0, row.1) == (form, name));
            return Some((term, own.map_or_else(|| prose(description), |row| row.2.to_owned())));
        }
        Term::By => (
            "\\dots \\swWord{by} k",
            "Items are compared by the key $k$. Ties go by the item, and for robots by position and \
             then light.",
        ),
        Term::With => (
            "\\textbf{with}",
            "Inside, robots' positions and moves are in the new coordinates. Numbers and points that \
             were named before keep their values.",
        ),
        Term::Finds => {
            ("r \\swWord{finds} P", "$P$ is true of the snapshot that $r$ would take now.")
        }
    };
    Some((term.to_owned(), meaning.to_owned()))
}

pub(super) fn introduction(model: &Model) -> String {
    let paragraph = |title, text: &str| wrapped(&format!("\\swParagraph{{{title}}}{{{text}}}"));
    paragraph("Setting", &setting(model)) + &paragraph("Notation", CONVENTIONS)
}

/// The value that the model's `defaults` give to an option.
fn default<'a>(model: &'a Model, option: &str) -> Option<&'a str> {
    let mut words = model.defaults.iter().map(|word| word.text.trim_start_matches("--"));
    words.find(|word| *word == option).and(words.next())
}

fn setting(model: &Model) -> String {
    let Sight { opaque, range, on_grid, lights, multiplicity } = &model.sight;
    let space = if *on_grid { "on a square grid" } else { "in the plane" };
    let body = if *opaque { "opaque" } else { "transparent" };
    let agreement = match model.agreement {
        Agreement::TwoAxis => "both axes",
        Agreement::OneAxis => "the $X$-axis only",
        Agreement::Chirality => "chirality only",
        Agreement::None => "neither axes nor chirality",
    };
    let mut text = format!("The robots are {body}, move {space}, and agree on {agreement}.");
    if model.frames_change {
        text += " A robot's frame may change from one look to the next.";
    }
    if let Some(range) = range {
        let measure = if *on_grid { "hop distance" } else { "distance" };
        text += &format!(" They see up to {measure} {}.", prose(&range.to_string()));
    }
    text += match multiplicity {
        None => "",
        Some(Multiplicity::None) => " They may share a point, and have no multiplicity detection.",
        Some(Multiplicity::Weak) => {
            " They may share a point, and have weak multiplicity detection."
        }
        Some(Multiplicity::Strong) => {
            " They may share a point, and have strong multiplicity detection."
        }
    };
    let colours: Vec<String> = model.lights.iter().map(|name| styled("\\texttt", name)).collect();
    text += &match &colours[..] {
        [first @ .., last] if !first.is_empty() => {
            format!(" Their lights have the colours {} and {last}.", first.join(", "))
        }
        only => format!(" Their lights have the one colour {}.", only.concat()),
    };
    let lighting = match default(model, "lights") {
        _ if colours.len() < 2 => String::new(),
        Some("any") => ", each with any colour".to_owned(),
        Some("same") => ", all with the same colour, which may be any".to_owned(),
        _ => format!(", with the colour {}", colours[0]),
    };
    text += match lights {
        Readable::All => "",
        Readable::Own => " A robot reads only its own light.",
        Readable::Others => " A robot reads only the lights of the others.",
    };
    let apart = if multiplicity.is_none() { " on distinct points" } else { "" };
    text += &format!(" The robots start stationary{apart}{lighting}.");
    if default(model, "movement").is_none() {
        text += " Every move reaches its destination.";
    }
    if !model.defaults.is_empty() {
        text += &format!(" The claims are for these options: {}.", prose(&model.defaults_line()));
    }
    text
}

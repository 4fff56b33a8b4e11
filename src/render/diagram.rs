//! A graph of states to be drawn, and its DOT form.

use super::canvas::Colour;
use super::escape::dot;
use crate::files::MARK;

/// Graphviz cannot read or lay out a label of any length.
const LONGEST_LINE: usize = 200;

pub(crate) struct Diagram {
    /// The title, and then what the reader must know.
    pub(super) heading: Vec<String>,
    pub(super) nodes: Vec<Node>,
    pub(super) edges: Vec<Edge>,
}

pub(super) struct Node {
    /// A name, and then the details.
    pub lines: Vec<String>,
    pub role: Role,
    /// Its row, from the top.
    pub rank: usize,
    /// The step of the trace that it stands for.
    pub step: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Plain,
    /// On the counterexample, or in its loop.
    Highlighted,
    Failure,
    /// Several states, or one that the search did not go on from.
    Vague,
}

pub(super) struct Edge {
    pub from: usize,
    pub to: usize,
    pub label: String,
    pub highlighted: bool,
    /// Whether it closes the counterexample's loop.
    pub closes_loop: bool,
}

impl Diagram {
    pub fn to_dot(&self) -> String {
        let (red, tint) = (Colour::FAILURE, Colour::FAILURE_TINT);
        let mut text = format!(
            "// {MARK}\ndigraph states {{\n  graph [label=\"{}\", labelloc=t, labeljust=l, \
             fontname=Helvetica, ranksep=0.3];\n  \
             node [shape=box, fontname=Helvetica, fontsize=10];\n  \
             edge [fontname=Helvetica, fontsize=10];\n",
            label(&self.heading)
        );
        for (index, node) in self.nodes.iter().enumerate() {
            let style = match node.role {
                Role::Plain => String::new(),
                Role::Highlighted => format!(", color=\"{red}\", penwidth=2"),
                Role::Failure => format!(
                    ", color=\"{red}\", penwidth=2, peripheries=2, style=filled, fillcolor=\"{tint}\""
                ),
                Role::Vague => ", style=dashed".to_owned(),
            };
            text += &format!("  s{index} [label=\"{}\"{style}];\n", label(&node.lines));
        }
        for Edge { from, to, label, highlighted, closes_loop } in &self.edges {
            let mut style = String::new();
            if *highlighted {
                style += &format!(", color=\"{red}\", penwidth=2");
            }
            if *closes_loop {
                style += &format!(", fontcolor=\"{red}\", style=dashed, constraint=false");
            }
            text += &format!("  s{from} -> s{to} [label=\" {}\"{style}];\n", line(label));
        }
        text + "}\n"
    }
}

fn line(text: &str) -> String {
    let ellipsis = if text.chars().count() > LONGEST_LINE { "…" } else { "" };
    dot(&format!("{text:.LONGEST_LINE$}{ellipsis}"))
}

fn label(lines: &[String]) -> String {
    lines.iter().map(|text| line(text) + "\\l").collect()
}

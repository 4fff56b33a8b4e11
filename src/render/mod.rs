//! Traces and reports for people to read.
//!
//! A picture is drawn once, on a [`canvas`], and written as SVG or TikZ. [`plane`] and [`marks`]
//! put robots on it. A graph of states is a `Diagram`, which is written as DOT or laid out here.

mod account;
pub(crate) mod canvas;
mod certificate;
mod certificate_picture;
mod coverage;
mod diagram;
pub(crate) mod escape;
mod html;
mod itf;
mod layout;
pub(crate) mod marks;
mod narrate;
pub(crate) mod plane;
mod scene;
mod state_graph;
mod storyboard;
mod summary;
mod svg;
mod text;
mod tikz;
mod timeline;
mod trace_graph;

use clap::ValueEnum;

use crate::files::MARK;
use crate::trace::Story;
use account::Account;
pub(crate) use certificate::{certificate_text, render_certificate};
pub(crate) use certificate_picture::certificate_picture;
pub(crate) use coverage::{coverage_text, coverage_value};
pub(crate) use state_graph::state_graph;
pub(crate) use summary::{claims_table, count, summary};
pub(crate) use text::trace_text;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum Format {
    /// Numbered steps
    Text,
    /// A graph of states and events, for Graphviz
    Dot,
    /// A storyboard and a timeline
    Svg,
    /// A page that steps through it, and works offline
    Html,
    /// The storyboard, for pdflatex
    Tikz,
    /// The Informal Trace Format of Apalache and Quint
    Itf,
}

impl Format {
    /// The ending of a file in this format.
    pub fn ending(self) -> &'static str {
        match self {
            Format::Text => "txt",
            Format::Dot => "dot",
            Format::Svg => "svg",
            Format::Html => "html",
            Format::Tikz => "tex",
            Format::Itf => "itf.json",
        }
    }
}

/// A whole file in `format`.
pub(crate) fn render(story: &Story<'_>, format: Format) -> String {
    match format {
        Format::Text => format!("# {MARK}\n{}", trace_text(story)),
        Format::Dot => trace_graph::trace_graph(story).to_dot(),
        Format::Svg => storyboard::storyboard(&Account::of(story)).to_svg(),
        Format::Html => html::html(&Account::of(story)),
        Format::Tikz => storyboard::storyboard(&Account::of(story)).to_tikz(),
        Format::Itf => itf::itf(story),
    }
}

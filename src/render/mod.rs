//! Traces, reports and models for people to read.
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
mod latex;
mod layout;
pub(crate) mod marks;
mod narrate;
pub(crate) mod plane;
mod proof;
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

use crate::error::Error;
use crate::files::MARK;
use crate::lang::Model;
use crate::theorems::Certificate;
use crate::trace::{Story, tell};
use account::Account;
pub(crate) use certificate::certificate_text;
pub(crate) use certificate_picture::certificate_picture;
pub(crate) use coverage::{coverage_text, coverage_value};
pub(crate) use latex::latex;
pub(crate) use narrate::{describe_frames, intention};
pub(crate) use proof::proof_summary;
pub(crate) use state_graph::state_graph;
pub(crate) use summary::{claims_table, count, departures, summary};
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

/// A whole file in `format`. Formats that only hold executions show the first trace of the run.
pub(crate) fn render_certificate(
    certificate: &Certificate,
    model: Option<&Model>,
    format: Format,
) -> Result<String, Error> {
    let picture = || certificate_picture(certificate);
    Ok(match format {
        Format::Text => format!("# {MARK}\n{}", certificate_text(certificate)),
        Format::Svg => picture().to_svg(),
        Format::Tikz => picture().to_tikz(),
        Format::Html => {
            let (picture, text) = (picture(), certificate_text(certificate));
            let svg = picture.to_svg();
            let lines: Vec<String> = text.lines().map(escape::xml).collect();
            format!(
                "<!DOCTYPE html>\n<!-- {MARK} -->\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
                 <title>{}</title>\n{}<pre>\n{}\n</pre>\n</html>\n",
                escape::xml(&picture.title),
                &svg[svg.find("<svg").unwrap_or(0)..],
                lines.join("\n")
            )
        }
        Format::Dot | Format::Itf => {
            let trace = certificate.run().and_then(|run| run.traces.first());
            let (model, trace) = model.zip(trace).ok_or_else(|| {
                Error::new("this certificate holds no trace; draw it as text, svg, html or tikz")
            })?;
            render(&tell(model, trace).map_err(|why| Error::new(why.to_string()))?, format)
        }
    })
}

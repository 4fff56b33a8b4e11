//! `swarmcheck render`

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};

use super::options::load_model;
use super::replay::{model_of, read_evidence};
use super::{Status, console};
use crate::error::Error;
use crate::files::write_file;
use crate::render::{Format, render, render_certificate};
use crate::theorems::{Certificate, verify};
use crate::trace::{Rejection, Trace, tell};

/// Show a trace or a certificate as text, a graph, a picture or a page
#[derive(Args)]
#[command(after_help = "Examples:
  swarmcheck render bug/no_collision.json --to svg -o bug.svg
  swarmcheck render bug/no_collision.json --to dot | dot -Tpdf > bug.pdf

Exit status: 0 drawn, 1 rejected by the replayer, 2 bad input.")]
pub(super) struct Render {
    /// A trace or a certificate in JSON
    trace: PathBuf,
    /// The format [default: the one that the ending of FILE names, or text]
    #[arg(long, value_name = "FORMAT")]
    to: Option<Format>,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Replay against this model instead of the one in the trace
    #[arg(long)]
    model: Option<String>,
}

impl Render {
    pub fn run(self) -> Result<Status, Error> {
        let format = self.format()?;
        let drawn = match self.draw(&read_evidence(&self.trace)?, format)? {
            Ok(drawn) => drawn,
            Err(rejection) => {
                console::note(&format!("Rejected: {rejection}."));
                return Ok(Status::Failed);
            }
        };
        match self.file() {
            Some(path) if is_same_file(path, &self.trace) => Err(Error::new(format!(
                "{} is the file to be drawn; choose another name for -o",
                path.display()
            ))),
            Some(path) => write_file(path, &drawn),
            None => console::print(&drawn),
        }?;
        Ok(Status::Passed)
    }

    /// The file to write; `-` is standard output.
    fn file(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| path.as_os_str() != "-")
    }

    fn format(&self) -> Result<Format, Error> {
        let (None, Some(path)) = (self.to, self.file()) else {
            return Ok(self.to.unwrap_or(Format::Text));
        };
        let name = path.to_string_lossy().to_lowercase();
        let is_named = |format: &&Format| name.ends_with(&format!(".{}", format.ending()));
        Format::value_variants().iter().find(is_named).copied().ok_or_else(|| {
            Error::new(format!("the ending of {} names no format; pass --to", path.display()))
        })
    }

    fn draw(&self, text: &str, format: Format) -> Result<Result<String, Rejection>, Error> {
        let in_file = |error| Error::new(format!("{}: {error}", self.trace.display()));
        if let Some(certificate) = Certificate::from_json(text).map_err(in_file)? {
            let model = model_of(&certificate, self.model.as_deref())?;
            return match verify(&certificate, model.as_ref()) {
                Ok(_) => render_certificate(&certificate, model.as_ref(), format).map(Ok),
                Err(reason) => Ok(Err(reason.into())),
            };
        }
        let trace = Trace::from_json(text).map_err(in_file)?;
        let model = self.model.as_deref().map_or_else(|| trace.0.load_model(), load_model)?;
        Ok(tell(&model, &trace.0).map(|story| render(&story, format)))
    }
}

/// A trace carries the mark of our own files, so nothing else keeps it from being replaced.
fn is_same_file(a: &Path, b: &Path) -> bool {
    a.is_file() && a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}

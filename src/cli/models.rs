//! `swarmcheck models`

use clap::Args;

use super::{Status, console};
use crate::error::Error;
use crate::lang::built_in_models;

/// List the built-in models, or print one to start from
#[derive(Args)]
#[command(after_help = "Examples:
  swarmcheck models
  swarmcheck models apf-two-axis > mine.swarm")]
pub(super) struct Models {
    /// The model to print
    name: Option<String>,
}

impl Models {
    pub fn run(self) -> Result<Status, Error> {
        let models = built_in_models();
        let text = match self.name.as_deref().map(|name| name.trim_end_matches(".swarm")) {
            Some(name) => match models.iter().find(|model| model.0 == name) {
                Some((_, text)) => (*text).to_owned(),
                None => {
                    return Err(Error::unknown("model", name, models.iter().map(|model| model.0)));
                }
            },
            None => {
                let width = models.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
                models
                    .iter()
                    .map(|(name, text)| format!("{name:width$}  {}\n", first_sentence(text)))
                    .collect()
            }
        };
        console::print(&text)?;
        Ok(Status::Passed)
    }
}

/// The first sentence of the opening comment.
fn first_sentence(text: &str) -> String {
    let comment =
        text.lines().map_while(|line| line.strip_prefix("# ")).collect::<Vec<_>>().join(" ");
    comment.split_inclusive(". ").next().unwrap_or_default().trim_end().to_owned()
}

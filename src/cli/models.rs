//! `swarmcheck models`

use clap::Args;
use serde_json::json;

use super::{Status, console};
use crate::error::Error;
use crate::lang::built_in_models;
use crate::trace::{FORMAT, write_document};

/// List the built-in models, or print one to start from
#[derive(Args)]
#[command(after_help = "Examples:
  swarmcheck models
  swarmcheck models apf-two-axis > mine.swarm")]
pub(super) struct Models {
    /// The model to print
    name: Option<String>,
    /// Print the list or the model as JSON
    #[arg(long)]
    json: bool,
}

impl Models {
    pub fn run(self) -> Result<Status, Error> {
        let models = built_in_models();
        let text = match self.name.as_deref().map(|name| name.trim_end_matches(".swarm")) {
            Some(name) => match models.iter().find(|model| model.0 == name) {
                Some((_, text)) if self.json => {
                    let description = first_sentence(text);
                    write_document(
                        &json!({ "format": FORMAT, "name": name, "description": description, "text": text }),
                    )
                }
                Some((_, text)) => (*text).to_owned(),
                None => {
                    return Err(Error::unknown("model", name, models.iter().map(|model| model.0)));
                }
            },
            None if self.json => {
                let item = |(name, text): (&str, &str)| json!({ "name": name, "description": first_sentence(text) });
                let models = Vec::from_iter(models.into_iter().map(item));
                write_document(&json!({ "format": FORMAT, "models": models }))
            }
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

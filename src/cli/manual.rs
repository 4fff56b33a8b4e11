//! `swarmcheck completions` and `swarmcheck man`, both made from the definition of the command line.

use clap::{Args, CommandFactory};

use super::{Cli, Status, console};
use crate::error::Error;

/// Print a completion script for a shell
#[derive(Args)]
#[command(after_help = "Example:
  swarmcheck completions bash > ~/.local/share/bash-completion/completions/swarmcheck")]
pub(super) struct Completions {
    shell: clap_complete::Shell,
}

impl Completions {
    pub fn run(self) -> Result<Status, Error> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "swarmcheck", &mut script);
        console::print(&String::from_utf8_lossy(&script))?;
        Ok(Status::Passed)
    }
}

/// Print the man page
#[derive(Args)]
#[command(after_help = "Examples:
  swarmcheck man | man -l -
  swarmcheck man check > ~/.local/share/man/man1/swarmcheck-check.1")]
pub(super) struct Man {
    /// The command whose page to print
    command: Vec<String>,
}

impl Man {
    pub fn run(self) -> Result<Status, Error> {
        let mut root = Cli::command().disable_help_subcommand(true);
        root.build();
        let command = self.command.iter().try_fold(&root, |parent, name| {
            let known = parent.get_subcommands().map(clap::Command::get_name);
            parent.find_subcommand(name).ok_or_else(|| Error::unknown("command", name, known))
        })?;
        let mut page = Vec::new();
        clap_mangen::Man::new(command.clone())
            .render(&mut page)
            .map_err(|error| Error::new(error.to_string()))?;
        console::print(&String::from_utf8_lossy(&page))?;
        Ok(Status::Passed)
    }
}

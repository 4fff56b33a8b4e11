//! The command line, one file per command.

mod check;
mod console;
mod counterexamples;
mod diff;
mod diff_proofs;
mod family;
mod impossible;
mod look;
mod lsp;
mod manual;
mod merge;
mod models;
mod options;
mod prove;
mod render;
mod replay;
mod report;
mod sharing;
#[cfg(unix)]
mod signals;
mod simulate;
mod sweep;
mod test;
mod words;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::error::Error;
use crate::explore::Verdict;
use crate::trace::{FORMAT, write_document};

/// An exact model checker for swarms of Look-Compute-Move robots in the plane.
#[derive(Parser)]
#[command(name = "swarmcheck", version, max_term_width = 100, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const AFTER_HELP: &str = "\
Examples:
  swarmcheck check apf-one-axis --robots \"0,0 0,1 1,0\" --pattern \"0,0 0,1 2,0\"
  swarmcheck prove apf-one-axis --n 3
  swarmcheck sweep apf-one-axis --n 3..4 --grid 3x3
  swarmcheck models rendezvous/to-half > mine.swarm

Exit status: 0 holds or sampled, 1 violated, 2 bad input, 3 unknown (or sampled, with --strict).";

#[derive(Subcommand)]
enum Command {
    Check(check::Check),
    Prove(prove::Prove),
    Look(look::Look),
    Sweep(sweep::Sweep),
    Merge(merge::Merge),
    Test(test::Test),
    Diff(diff::Diff),
    Simulate(simulate::Simulate),
    Impossible(impossible::Impossible),
    Replay(replay::Replay),
    Render(render::Render),
    Models(models::Models),
    Lsp(lsp::Lsp),
    Completions(manual::Completions),
    Man(manual::Man),
}

/// How a command ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    Passed = 0,
    Failed = 1,
    BadInput = 2,
    Unsettled = 3,
}

impl Status {
    fn of(verdict: Verdict, strict: bool) -> Status {
        match verdict {
            Verdict::Holds => Status::Passed,
            Verdict::Sampled if !strict => Status::Passed,
            Verdict::Sampled | Verdict::Unknown => Status::Unsettled,
            Verdict::Violated => Status::Failed,
        }
    }
}

/// Runs the `swarmcheck` command with the arguments of this process.
pub fn main() -> ExitCode {
    let mut words: Vec<_> = std::env::args_os().collect();
    let model = words::fill_in(&mut words);
    let wants_json = words.iter().take_while(|word| *word != "--").any(|word| word == "--json");
    let cli = Cli::try_parse_from(words).unwrap_or_else(|error| {
        if wants_json && error.use_stderr() {
            print_as_json(&words::first_sentence(&error).of_kind("usage"));
        }
        error.exit()
    });
    let outcome: Result<Status, Error> = match cli.command {
        Command::Check(command) => {
            model.and_then(|model| command.run(options::warn_about(model, None)))
        }
        Command::Prove(command) => model.and_then(|model| command.run(model)),
        Command::Sweep(command) => {
            model.and_then(|model| command.run(options::warn_about(model, None)))
        }
        Command::Look(command) => model.and_then(|model| command.run(model)),
        Command::Merge(command) => command.run(),
        Command::Test(command) => command.run(),
        Command::Diff(command) => {
            model.and_then(|model| command.run(options::warn_about(model, None)))
        }
        Command::Simulate(command) => {
            model.and_then(|model| command.run(options::warn_about(model, None)))
        }
        Command::Impossible(command) => command.run(),
        Command::Replay(command) => command.run(),
        Command::Render(command) => command.run(),
        Command::Models(command) => command.run(),
        Command::Lsp(command) => command.run(),
        Command::Completions(command) => command.run(),
        Command::Man(command) => command.run(),
    };
    ExitCode::from(outcome.unwrap_or_else(|error| {
        console::note(&format!("error: {error}"));
        if wants_json && !console::has_printed() {
            print_as_json(&error);
        }
        Status::BadInput
    }) as u8)
}

fn print_as_json(error: &Error) {
    let error = serde_json::json!({ "kind": error.kind, "message": error.to_string() });
    _ = console::print(&write_document(&serde_json::json!({ "format": FORMAT, "error": error })));
}

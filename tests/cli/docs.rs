//! Runs the commands shown in the README and under `docs/`, each page in an empty folder.
//!
//! In a `console` block, a line that starts with `$ ` is run by the shell, and the lines after it
//! are its output: `...` stands for any lines, `[..]` for any text in a line, and a last line
//! `[exit N]` for a status other than 0. A block opened as `swarm file=NAME` is saved under that name.

use std::path::Path;

use crate::run::{Desk, repository};

/// Returns the number of commands run.
fn run_page(page: &Path) -> usize {
    let (desk, text) = (Desk::new(), std::fs::read_to_string(page).unwrap());
    let mut commands = 0;
    for block in text.split("\n```").skip(1).step_by(2) {
        let (info, body) = block.split_once('\n').unwrap_or((block, ""));
        if let Some((_, name)) = info.split_once(" file=") {
            desk.write(name, format!("{body}\n"));
        } else if info == "console" {
            for transcript in format!("\n{body}").split("\n$ ").skip(1) {
                run_transcript(&desk, page, transcript);
                commands += 1;
            }
        }
    }
    commands
}

fn run_transcript(desk: &Desk, page: &Path, transcript: &str) {
    let transcript = transcript.replace("\\\n", " ");
    let (command, expected) = transcript.split_once('\n').unwrap_or((&transcript, ""));
    let (expected, code) = match expected.trim_end().rsplit_once("[exit ") {
        Some((expected, code)) => (expected, code.trim_end_matches(']').parse().unwrap()),
        None => (expected, 0),
    };
    let output = desk.shell(&format!("{{ {command}\n}} 2>&1"));
    println!("{}: {command}", page.display());
    let lines = |text: &str| format!("{}\n", text.trim_end());
    snapbox::assert_data_eq!(lines(&output.stdout), lines(expected));
    output.exits(code);
}

#[test]
fn the_manual_shows_what_the_commands_print() {
    let docs =
        std::fs::read_dir(repository().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = docs
        .chain([repository().join("README.md")])
        .filter(|page| page.extension().is_some_and(|e| e == "md"));
    assert!(pages.map(|page| run_page(&page)).sum::<usize>() > 0);
}

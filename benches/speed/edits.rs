//! How `prove` fares on every edit of one token in the paper's rule.

use std::process::Command;
use std::time::{Duration, Instant};

use super::{BINARY, Outcome, require};

const SOURCES: [&str; 2] = [
    include_str!("../../models/apf-one-axis.swarm"),
    include_str!("../../models/parts/apf-stage-2.swarm"),
];
/// A comparison, a connective, a quantifier or a coordinate, and what takes its place.
const SWAPS: [(&str, &str); 6] = [
    (" < ", " <= "),
    (" > ", " >= "),
    (" == ", " != "),
    (" and ", " or "),
    ("any(", "all("),
    (".x", ".y"),
];

/// Each edited model as one text, with the line that was changed.
fn edited_models() -> Vec<(String, String)> {
    let whole = SOURCES.concat().replace("use \"parts/apf-stage-2\"", "");
    let (lines, mut all) = (Vec::from_iter(whole.lines()), Vec::new());
    let mut is_rule = false;
    for (index, line) in lines.iter().enumerate() {
        // In each file, the functions of the rule come before those of the claims.
        is_rule |= line.starts_with("rule {") || line.starts_with("fn unique_leftmost");
        is_rule &= *line != "# Configurations";
        let code = line.split('#').next().filter(|_| is_rule).unwrap_or_default();
        for (old, new) in SWAPS.into_iter().flat_map(|(a, b)| [(a, b), (b, a)]) {
            for (at, _) in code.match_indices(old) {
                let edit = format!("{}{new}{}", &code[..at], &code[at + old.len()..]);
                let text = [&lines[..index], &[&edit[..]], &lines[index + 1..]].concat().join("\n");
                all.push((text, edit.trim().to_owned()));
            }
        }
    }
    all
}

pub fn edits() -> Outcome {
    let (folder, models) = (tempfile::tempdir()?, edited_models());
    let status = |words: &str| {
        let mut command = Command::new(BINARY);
        let output = command.args(words.split(' ')).current_dir(folder.path()).output();
        output.map(|output| output.status.code())
    };
    let (mut proved, mut refuted, mut unknown, mut missed, mut slowest) =
        (0, 0, 0, 0, Duration::ZERO);
    for (text, edit) in &models {
        std::fs::write(folder.path().join("edit.swarm"), text)?;
        let began = Instant::now();
        match status("prove edit.swarm --n 3 --max-time 10s")? {
            Some(1) => (refuted, slowest) = (refuted + 1, slowest.max(began.elapsed())),
            Some(code @ (0 | 3)) => {
                let is_missed =
                    status("sweep edit.swarm --n 3 --grid 4x4 --max-time 20s")? == Some(1);
                require(code != 0 || !is_missed, "a sweep should not refute what is proved")?;
                if code == 3 {
                    println!(
                        "  unknown{}: {edit}",
                        if is_missed { ", but a sweep refutes it" } else { "" }
                    );
                }
                (proved, unknown) =
                    (proved + usize::from(code == 0), unknown + usize::from(code == 3));
                missed += usize::from(is_missed);
            }
            _ => require(false, &format!("`{edit}` should be a model"))?,
        }
    }
    println!(
        "  of {} edits, {proved} are proved, {refuted} refuted in at most {slowest:.1?}, and {unknown} unknown; \
         a 4x4 sweep refutes {missed} of those",
        models.len()
    );
    Ok(())
}

//! This tree against the last release, which is built from the repository's history.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::{BINARY, MAIN_CLAIMS, Outcome, best_of, require, scattered, start_at};

const RELEASE: &str = "d24d356";
const REPOSITORY: &str = env!("CARGO_MANIFEST_DIR");

fn build_release() -> Outcome<PathBuf> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(RELEASE);
    std::fs::create_dir_all(&folder)?;
    let archive = folder.join("source.tar");
    let succeeds = |command: &mut Command| command.status().map(|status| status.success());
    let is_built = succeeds(
        Command::new("git").args(["-C", REPOSITORY, "archive", RELEASE, "-o"]).arg(&archive),
    )? && succeeds(
        Command::new("tar").arg("-xf").arg(&archive).current_dir(&folder),
    )? && succeeds(
        Command::new(env!("CARGO"))
            .args(["build", "--quiet", "--release", "--locked", "--target-dir", "target"])
            .current_dir(&folder),
    )?;
    require(is_built, "the release should build")?;
    Ok(folder.join("target/release/swarmcheck"))
}

/// The best time on one thread, and the verdict.
fn time(binary: &Path, arguments: &[&str], runs: usize) -> Outcome<(Duration, String)> {
    best_of(runs, || {
        let mut command = Command::new(binary);
        command
            .args(arguments)
            .args(["--json", "--threads", "1"])
            .current_dir(Path::new(REPOSITORY).join("benches/speed"));
        let report: serde_json::Value = serde_json::from_slice(&command.output()?.stdout)?;
        Ok(report["verdict"].as_str().unwrap_or_default().to_owned())
    })
}

pub fn release() -> Outcome {
    let old = build_release()?;
    let row = |n: i64| start_at(&(0..n).map(|x| (x, 0)).collect::<Vec<_>>()).to_string();
    let (eight, nine) = (row(8), row(9));
    let ten = start_at(&(0..10).map(|x| (x, x * x % 7)).collect::<Vec<_>>()).to_string();
    let random = scattered(100, 30, &mut ChaCha8Rng::seed_from_u64(100)).to_string();
    let full =
        start_at(&(0..99).map(|cell| (cell / 10, cell % 10)).chain([(10, 9)]).collect::<Vec<_>>())
            .to_string();
    let crowd = |robots| ["check", "apf-one-axis", "--property", MAIN_CLAIMS, "--robots", robots];
    let works: [(&str, &[&str], usize); 8] = [
        ("proof, one axis, n = 4", &["prove", "apf-one-axis", "--n", "4"], 3),
        ("proof, two axes, n = 5", &["prove", "apf-two-axis", "--n", "5"], 1),
        ("sweep, n = 3..6 on 4x4", &["sweep", "apf-one-axis", "--n", "3..6", "--grid", "4x4"], 1),
        ("hop, 8 robots", &["check", "hop.swarm", "--units", "1", "--robots", &eight], 3),
        ("hop, 9 robots", &["check", "hop.swarm", "--units", "1", "--robots", &nine], 1),
        (
            "circle, 10 robots",
            &["check", "circle.swarm", "--scheduler", "ssync", "--robots", &ten],
            3,
        ),
        ("100 robots at random", &crowd(&random), 1),
        ("100 robots on a grid", &crowd(&full), 1),
    ];
    for (what, arguments, runs) in works {
        // That release has no kernel, so only the searches are compared.
        let uncertified =
            [arguments, if arguments[0] == "prove" { &["--no-certify"] } else { &[] }].concat();
        let ((before, was), (now, is)) =
            (time(&old, arguments, runs)?, time(Path::new(BINARY), &uncertified, runs)?);
        require(is == "holds" && was != "violated", "the claims should hold")?;
        println!(
            "  {what:24} {before:>7.2?} ({was}), now {now:>7.2?}, ratio {:.1}",
            before.div_duration_f64(now)
        );
    }
    Ok(())
}

//! `sweep` and `merge`: families, reports, shards and resuming.

use serde_json::{Value, json};

use crate::run::{Desk, run};

/// A robot with somebody on its right steps right, which is onto them if they are level.
pub const BUMP: &str = "\
lights off, done, spare
agreement one-axis
assume apart: any(a.x != b.x for a in robots for b in robots)
rule {
  if me.light == off {
    light done
    if any(r.x > 0 for r in seen) { move (min(r.x for r in seen if r.x > 0), 0) }
  }
  else if me.light == spare { light off }
}
always no_collision: not collision
always idle_spare: any(r.light == spare for r in robots) implies stable
";

pub const SWEEP: &str = "sweep bump.swarm --n 2..3 --grid 3x3 --pattern row --units 1";

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("bump.swarm", BUMP);
    desk
}

/// A model in which nobody does anything.
fn still(agreement: &str, lines: &str) -> Desk {
    let desk = Desk::new();
    desk.write("m.swarm", format!("agreement {agreement}\nrule {{}}\n{lines}\n"));
    desk
}

#[test]
fn the_agreement_decides_whether_mirror_images_are_paired() {
    for (agreement, counts) in [
        ("one-axis", [27, 54, 62]),
        ("none", [27, 54, 62]),
        ("two-axis", [48, 97, 114]),
        ("chirality", [48, 97, 114]),
    ] {
        let desk = still(agreement, "always c: not collision");
        let report = desk.run("sweep m.swarm --n 3..5 --grid 3x3 --json").exits(0).json();
        assert_eq!([0, 1, 2].map(|row| report["by_n"][row]["placements"].clone()), counts);
        let all = 4 * counts.iter().sum::<u64>();
        assert_eq!(
            report["counts"],
            json!({"holds": all, "sampled": 0, "violated": 0, "unknown": 0})
        );
    }
}

#[test]
fn a_twin_that_a_claim_or_assumption_can_tell_apart_is_checked() {
    let slope = |sign| format!("any(a.x < b.x and a.y {sign} b.y for a in robots for b in robots)");
    for (sign, robots) in [("<", "0,0 1,1"), (">", "0,1 1,0")] {
        let claimed = format!("always c: not {}", slope(sign));
        let assumed = format!("assume a: {}\nalways c: false", slope(sign));
        for lines in [claimed, assumed] {
            let desk = still("one-axis", &lines);
            let report =
                desk.run("sweep m.swarm --n 2 --grid 2x2 --pattern row --json").exits(1).json();
            assert_eq!(
                report["placements"].as_u64().unwrap() + report["skipped"].as_u64().unwrap(),
                3
            );
            assert_eq!(report["counts"]["violated"], 1);
            assert_eq!(report["causes"][0]["robots"], robots);
        }
    }
    let desk = still("two-axis", "always c: all(r.x + r.y < 3 for r in robots)");
    desk.run("sweep m.swarm --n 1 --grid 3x3").exits(1).prints("--robots '1,2'");
}

#[test]
fn leaving_out_mirror_images_changes_no_result() {
    for sweep in [SWEEP, "sweep apf-one-axis-printed --n 3 --grid 2x3 --pattern block --units 1"] {
        let [mut on, mut off] = ["", "--no-reduction mirror"]
            .map(|flag| desk().run(&format!("{sweep} --coverage --json {flag}")).exits(1).json());
        assert!(on["searches"].as_u64() < off["searches"].as_u64());
        for key in [
            "placements",
            "skipped",
            "counts",
            "most_moves",
            "lights_used",
            "properties",
            "coverage",
        ] {
            assert_eq!(on[key].take(), off[key].take(), "{key}");
        }
    }
}

#[test]
fn a_failure_comes_with_its_smallest_start_a_command_and_a_trace() {
    let desk = Desk::new();
    desk.write("it's here.swarm", BUMP);
    let sweep = "sweep \"it's here.swarm\" --n 2..3 --grid 3x3 --units 1/2 --keep-going --coverage";
    let text = desk.run(sweep).exits(1).prints("vacuous everywhere").prints("if me.light == spare");
    text.prints("by `assume apart`").prints("Colours  2 of 3: off, done");
    let report = desk.run(&format!("{sweep} --json --out o")).exits(1).json();
    assert_eq!(
        (&report["by_n"][0]["most_moves"], &report["properties"][1]["vacuous"]),
        (&json!(1), &json!(true))
    );
    let [cause] = &report["causes"].as_array().unwrap()[..] else { panic!("{report}") };
    assert_eq!(
        (&cause["robots"], &cause["count"]),
        (&json!("0,0 1,0"), &report["counts"]["violated"])
    );
    desk.shell(cause["command"].as_str().unwrap()).exits(1).prints("units 1/2");
    desk.run("replay o/no_collision.json").prints("collide");
}

#[test]
fn sampled_and_unknown_are_grouped_by_reason() {
    let sweep = "sweep bump.swarm --n 2 --grid 3x3 --property idle_spare";
    let crowd: String = (1..14).map(|x| format!(" {x},1:done")).collect();
    let sampled = "sweep bump.swarm --starts crowd.txt --movement non-rigid --delta 1/2";
    let crowded = desk();
    crowded.write("crowd.txt", format!("0,0{crowd}"));
    crowded.run(sampled).exits(0).prints("sampled in 4 checks");
    crowded.run(&format!("{sampled} --strict")).exits(3);
    let report = desk().run(&format!("{sweep} --max-states 2 --json")).exits(3).json();
    assert_eq!(report["causes"].as_array().unwrap().len(), 1);
    assert_eq!(report["causes"][0]["count"], report["counts"]["unknown"]);
}

#[test]
fn a_check_with_several_causes_is_counted_once() {
    // A slope and its mirror image break different parts of one claim; and a check that is violated
    // leaves another claim unknown.
    let desk = Desk::new();
    let model = "agreement two-axis\nrule { move (1, 0) }\n";
    desk.write("m.swarm", format!("{model}always near: all(r.x < 1 for r in robots)\nalways c: all(r.x > -1 for r in robots)"));
    desk.write(
        "twins.swarm",
        "agreement one-axis\nrule {}\n\
         always c: not any(a.x < b.x and a.y < b.y for a in robots for b in robots) and \
         not any(a.x < b.x and a.y > b.y for a in robots for b in robots)",
    );
    for (sweep, verdict) in [
        ("twins.swarm --n 2 --grid 2x2", "violated"),
        ("m.swarm --n 1 --grid 1x1 --keep-going --max-states 50", "unknown"),
    ] {
        let sweep = format!("sweep {sweep} --pattern row");
        let report = desk.run(&format!("{sweep} --json")).json();
        let sum = |key: &str| -> u64 {
            let causes = report["causes"].as_array().unwrap().iter();
            causes.filter(|c| c["verdict"] == verdict).map(|c| c[key].as_u64().unwrap()).sum()
        };
        assert_eq!(report["counts"][verdict], sum("count"), "{report}");
        assert_eq!(sum("counted_elsewhere"), 1, "{report}");
        desk.run(&sweep).prints("counted elsewhere");
    }
}

#[test]
fn a_sweep_with_scales_has_a_format_of_its_own() {
    let (desk, sweep) = (desk(), "sweep bump.swarm --n 2 --random 9 --pattern row");
    let format = |name| serde_json::from_str::<Value>(&desk.read(name)).unwrap()["format"].take();
    desk.run(&format!("{sweep} --shard 0/2 --out plain"));
    for shard in 0..2 {
        desk.run(&format!("{sweep} --scales 100 --shard {shard}/2 --out wide"));
    }
    assert_eq!([format("plain/shard-0-of-2.json"), format("wide/shard-0-of-2.json")], [1, 2]);
    let whole = desk.run(&format!("{sweep} --scales 100")).prints("from 1e-100 to 1e100").stdout;
    assert_eq!(desk.run("merge wide").stdout, whole);
    desk.run("merge plain wide/shard-1-of-2.json").refuses("another --scales");
    desk.run(&format!("{sweep} --shard 0/2 --out wide")).refuses("another --scales");
}

#[test]
fn random_and_listed_starts_are_swept() {
    let desk = desk();
    desk.write("starts.txt", "0,0 1,1 5,1\n0,0 0,1\n-1/2,0:done 3,0\n");
    let report =
        desk.run("sweep bump.swarm --starts starts.txt --pattern row --json").exits(1).json();
    assert_eq!((&report["placements"], &report["skipped"]), (&json!(2), &json!(1)));
    let random =
        |seed| desk.run(&format!("sweep bump.swarm --n 2 --random 20 --seed {seed} --json")).stdout;
    assert_eq!(random(1), random(1));
    assert_ne!(random(1), random(2));
}

#[test]
fn checking_nothing_does_not_pass() {
    desk().run("sweep bump.swarm --n 2 --grid 1x3").exits(3).prints("Nothing was checked");
}

#[test]
fn bad_input_is_refused_before_any_search() {
    let desk = desk();
    desk.write("twice.txt", "0,0 1,1\n0,0 0,0\n");
    for (arguments, error) in [
        ("", "name the starts"),
        ("--n 3", "--n needs"),
        ("--grid 3x3", "need --n"),
        ("--n 5..3 --grid 3x3", "the least first"),
        ("--n 3 --grid 0x3", "WIDTHxHEIGHT"),
        ("--n 5 --grid 2x2", "do not fit"),
        ("--n 3..4 --grid 3x3 --pattern '0,0 1,1 2,0'", "3 points but there are 4 robots"),
        ("--n 1..250 --grid 100x100", "which is the limit"),
        ("--n 3 --random 18446744073709551615", "which is the limit"),
        ("--n 3 --grid 3x3 --scales 3", "--random"),
        ("--n 3 --random 3 --scales 0", "1..=100"),
        ("--n 3 --grid 3x3 --slurm 3%0", "N or N%K"),
        ("--n 3 --grid 3x3 --shard 3/3", "from 0 to N - 1"),
        ("--n 3 --grid 3x3 --property nope", "unknown claim"),
        ("--starts twice.txt", "twice.txt, start 2"),
    ] {
        desk.run(&format!("sweep bump.swarm {arguments} --out o")).refuses(error);
        assert!(!desk.path("o").exists());
    }
}

#[test]
fn threads_and_shards_do_not_change_the_report() {
    let desk = desk();
    let whole = desk.run(&format!("{SWEEP} --json --coverage --threads 1")).exits(1).stdout;
    assert_eq!(desk.run(&format!("{SWEEP} --json --coverage --threads 5")).stdout, whole);
    for (shard, folder) in ["a", "b", "a"].iter().enumerate() {
        desk.run(&format!("{SWEEP} --shard {shard}/3 --out {folder}"));
    }
    let text = desk.run(SWEEP).stdout;
    std::fs::remove_file(desk.path("bump.swarm")).unwrap();
    assert_eq!(desk.run("merge b a --json --coverage --out c").exits(1).stdout, whole);
    assert_eq!(desk.run("merge a b").stdout, text);
    desk.run("replay c/no_collision.json").prints("collide");
}

#[test]
fn merge_names_what_is_wrong() {
    let desk = desk();
    let shard = |arguments: &str| desk.run(&format!("{SWEEP} --shard {arguments}"));
    shard("0/2 --out a");
    desk.run("merge a").refuses("missing: shard 1/2");
    shard("1/2 --out b --max-time 0").exits(3).prints("Not finished: stopped by --max-time");
    desk.run("merge a b").refuses("unfinished: shard 1/2");
    shard("1/2 --out b");
    desk.run("merge a b").exits(1);
    desk.run("merge a b a").refuses("duplicate: shard 0/2");
    shard("1/2 --out c --scheduler ssync");
    desk.run("merge a c").refuses("mismatched: shard 1/2").refuses("--scheduler");
    shard("1/3 --out d");
    desk.run("merge a d").refuses("another number of shards");
    let stored = desk.read("b/shard-1-of-2.json");
    for (text, error) in [
        (stored.replacen("\"format\": 1", "\"format\": 2", 1), "has format 2"),
        (stored.replacen("\"format\": 1", "\"format\": 4", 1), "reads formats 1 to 3"),
        (stored.replacen("\"pending\": []", "\"pending\": [0]", 1), "do not add up"),
        (stored.replacen("\"size\": ", "\"size\": 1", 1), "do not add up"),
        (stored[..200].to_owned(), "damaged"),
        (stored.replace("\"holds\": ", "\"holds\": 1"), "damaged"),
    ] {
        desk.write("e/shard-1-of-2.json", text).run("merge a e").refuses(error);
    }
    desk.write("bump.swarm", BUMP.replace("light done", "light spare"));
    shard("1/2 --out f");
    desk.run("merge a f").refuses("another model text");
    shard("1/2 --out b").refuses("another model text");
    assert_eq!(desk.read("b/shard-1-of-2.json"), stored);
    desk.run("merge a .").refuses("holds no shard");
}

#[test]
fn a_folder_of_format_1_opens() {
    let folder = crate::run::repository().join("tests/stored/sweep-format-1");
    let report = run(&format!("merge '{}' --json", folder.display())).exits(1).json();
    assert_eq!(
        (&report["placements"], &report["causes"][0]["robots"]),
        (&json!(2), &json!("0,0 1,0"))
    );
}

/// The stored folder as `old`, and the sweep that made it.
fn old_sweep() -> (Desk, &'static str) {
    let file = crate::run::repository().join("tests/stored/sweep-format-1/shard-0-of-1.json");
    let (desk, text) = (Desk::new(), std::fs::read_to_string(file).unwrap());
    let stored: Value = serde_json::from_str(&text).unwrap();
    desk.write("bump.swarm", stored["plan"]["sources"][0]["text"].as_str().unwrap());
    desk.write("starts.txt", "0,0 0,1\n").write("old/shard-0-of-1.json", text);
    (desk, "sweep bump.swarm --n 2 --grid 2x1 --starts starts.txt --pattern row --out old")
}

#[test]
fn an_older_engine_is_warned_of_until_its_shards_are_rerun() {
    for command in [old_sweep().1, "merge old"] {
        let (desk, _) = old_sweep();
        for _ in 0..2 {
            let output = desk.run(&format!("{command} --json")).exits(1);
            let report = output.json();
            let warning = report["warnings"][0].as_str().unwrap();
            assert!(warning.contains("shard 0/1") && warning.contains("--redo"), "{warning}");
            assert!(output.stderr.contains(warning) && desk.run(command).stderr.contains(warning));
            assert_eq!(report["outdated"][0]["engine"], 0);
        }
        desk.run(&format!("{command} --redo")).exits(1);
        let output = desk.run(&format!("{command} --json")).exits(1);
        assert_eq!(output.json()["outdated"], json!([]));
        assert!(!output.stderr.contains("warning"), "{}", output.stderr);
    }
}

/// Makes a shard look as if a release without revisions had written it.
pub fn age(desk: &Desk, name: &str) {
    let mut stored: Value = serde_json::from_str(&desk.read(name)).unwrap();
    stored.as_object_mut().unwrap().shift_remove("engine").unwrap();
    desk.write(name, stored.to_string());
}

#[test]
fn only_outdated_shards_are_rerun_and_need_no_other_file() {
    let desk = desk();
    let sweep = format!("{SWEEP} --keep-going --scheduler ssync --no-reduction mirror");
    let whole = desk.run(&format!("{sweep} --json --coverage")).stdout;
    for shard in 0..4 {
        desk.run(&format!("{sweep} --shard {shard}/4 --out o"));
    }
    age(&desk, "o/shard-1-of-4.json");
    age(&desk, "o/shard-3-of-4.json");
    std::fs::remove_file(desk.path("bump.swarm")).unwrap();
    assert!(desk.run("merge o").exits(1).stderr.contains("shards 1/4, 3/4 "));
    desk.run("merge o/shard-1-of-4.json --redo").refuses("missing");
    let redone = desk.run("merge o --redo --json --coverage").exits(1);
    assert_eq!(redone.stderr, "Running shard 1/4.\nRunning shard 3/4.\n");
    assert_eq!(redone.stdout, whole);
}

#[test]
fn a_shard_stays_outdated_when_a_newer_engine_finishes_it() {
    let (desk, sweep) = (desk(), "sweep bump.swarm --n 2 --pattern row --out o --json --random");
    let name = "o/shard-0-of-1.json";
    desk.run(&format!("{sweep} 3"));
    let mut stored: Value = serde_json::from_str(&desk.read(name)).unwrap();
    (stored["size"], stored["plan"]["family"]["random"]["count"]) = (json!(5), json!(5));
    age(desk.write(name, stored.to_string()), name);
    assert!(desk.run(&format!("{sweep} 5")).stderr.contains("Resuming after 3"));
    assert_eq!(desk.run("merge o --json").json()["outdated"][0]["shard"], "0/1");
    // A rerun that is cut off has dropped the old results, and can be finished.
    desk.run(&format!("{sweep} 5 --redo --max-time 0")).exits(3);
    desk.run("merge o").refuses("has done 0 of 5");
    assert_eq!(desk.run("merge o --redo --json").json()["outdated"], json!([]));
}

#[cfg(unix)]
#[test]
fn a_sweep_resumes_after_any_ending() {
    use crate::run::{Running, heeded, wait_for};

    let desk = desk();
    // It has no end in sight, so each signal finds it at work.
    let endless = "sweep bump.swarm --n 2 --random 1000000000 --pattern row --out o --json";
    let next = || {
        let text = std::fs::read_to_string(desk.path("o/shard-0-of-1.json")).ok()?;
        serde_json::from_str::<Value>(&text).unwrap()["progress"]["next"].as_u64()
    };
    for signal in heeded(["KILL", "INT", "TERM"]) {
        let before = next().unwrap_or(0);
        let sweep = Running::start(&mut desk.command(endless));
        wait_for("a save", || next().filter(|next| *next > before));
        desk.run(&format!("{endless} --max-time 0"))
            .refuses("another process is working on shard 0/1");
        sweep.signal(signal);
        assert_eq!(sweep.finish().stdout.contains("interrupted"), signal != "KILL");
    }
    // Cut down to what was begun, the stored sweep must end as one that was never stopped.
    let count = (next().unwrap() + 3).to_string();
    desk.write(
        "o/shard-0-of-1.json",
        desk.read("o/shard-0-of-1.json").replace("1000000000", &count),
    );
    let short = endless.replace("1000000000", &count);
    let resumed = desk.run(&short).exits(1);
    assert!(resumed.stderr.contains("Resuming after"));
    assert_eq!(resumed.stdout, desk.run(&short.replace("--out o", "")).stdout);
}

#[cfg(unix)]
#[test]
fn an_ignored_signal_stays_ignored_and_the_others_still_stop_the_sweep() {
    for (ignored, heeded) in [("HUP", "TERM"), ("INT", "HUP"), ("HUP INT", "TERM"), ("TERM", "HUP")]
    {
        // Each saved state shows that the sweep is at work, with its handlers in place.
        let script = format!(
            r#"(trap '' {ignored}; exec swarmcheck sweep bump.swarm --n 2 --random 1000000000 \
                   --threads 1 --max-time 60s --out o > report) &
            goes_on() {{
                before=$(grep -s '"next": [1-9]' o/*.json)
                while [ "$(grep -s '"next": [1-9]' o/*.json)" = "$before" ]; do
                    [ -s report ] && exit 9
                    kill -0 $! || exit 9
                    sleep 0.05
                done
            }}
            goes_on
            for signal in {ignored}; do kill -s $signal $!; done
            goes_on; goes_on
            kill -s {heeded} $!; wait $!; status=$?
            cat report; exit $status"#
        );
        if !crate::run::heeded([heeded]).is_empty() {
            desk().shell(&script).exits(1).prints("Not finished: interrupted");
        }
    }
}

#[cfg(unix)]
#[test]
fn a_checkout_with_crlf_changes_no_file() {
    let (desk, attributes) = (Desk::new(), crate::run::repository().join(".gitattributes"));
    desk.write(".gitattributes", std::fs::read(attributes).unwrap());
    let files = [
        ("models/a.swarm", "a\n"),
        ("docs/a.md", "a\n"),
        (".ci/run", "a\n"),
        ("tests/stored/a.json", "a\r\nb\n"),
    ];
    for (name, text) in files {
        desk.write(name, text);
    }
    let git =
        "git init -q && git add . && git -c core.autocrlf=true checkout-index -a --prefix=out/";
    desk.shell(&format!("unset GIT_DIR GIT_INDEX_FILE GIT_WORK_TREE; {git}")).exits(0);
    for (name, text) in files {
        assert_eq!(desk.read(&format!("out/{name}")), text, "{name}");
    }
}

#[cfg(unix)]
#[test]
fn a_failed_save_loses_nothing() {
    let desk = desk();
    desk.run(&format!("{SWEEP} --out o --max-time 0")).exits(3);
    let stored = desk.read("o/shard-0-of-1.json");
    let full = desk.shell(&format!("trap '' XFSZ; ulimit -f 1; swarmcheck {SWEEP} --out o"));
    full.refuses("the same command resumes");
    assert_eq!(desk.read("o/shard-0-of-1.json"), stored);
    assert_eq!(
        desk.run(&format!("{SWEEP} --out o --json")).stdout,
        desk.run(&format!("{SWEEP} --json")).stdout
    );
}

#[test]
fn running_out_of_memory_ends_the_sweep() {
    let output = run("sweep apf-one-axis --n 6 --grid 5x5 --max-memory 1M --json").exits(3);
    assert!(output.json()["reason"].as_str().unwrap().contains("--max-memory"));
}

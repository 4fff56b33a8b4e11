//! `check`, `test`, `simulate` and `models`.

use serde_json::{Value, json};

use crate::run::{Desk, Running, repository, run};

const SMALL: &str = "--robots '0,0 0,1 1,0' --pattern '0,0 0,1 2,0'";

fn property<'a>(report: &'a Value, name: &str) -> &'a Value {
    report["properties"]
        .as_array()
        .unwrap()
        .iter()
        .find(|property| property["name"] == name)
        .unwrap()
}

#[test]
#[ignore = "it is long, so .ci/run has it"]
fn every_built_in_expectation_is_met() {
    let output = run("test").exits(0).prints(" passed, 0 failed");
    assert_eq!(output.stderr, "");
    assert_eq!(
        output.stdout.lines().filter(|line| line.starts_with("ok      rendezvous/")).count(),
        120 + 27
    );
    for mutant in std::fs::read_dir(repository().join("models/mutants")).unwrap() {
        let name = format!("mutants/{}:", mutant.unwrap().path().file_stem().unwrap().display());
        assert!(output.stdout.contains(&name), "{name} has no expectation");
    }
}

#[test]
fn the_main_job_holds_with_a_pinned_number_of_states() {
    let main = "--property no_collision --property leader_elected --property pattern_formed";
    for (model, states, moves, colours) in [("apf-one-axis", 116, 9, 5), ("apf-two-axis", 41, 7, 3)]
    {
        let report = run(&format!("check {model} {SMALL} {main} --json --strict")).exits(0).json();
        assert_eq!((&report["format"], &report["verdict"]), (&json!(1), &json!("holds")));
        assert_eq!((&report["states"], &report["most_moves"]), (&json!(states), &json!(moves)));
        assert_eq!(report["lights_used"].as_array().unwrap().len(), colours);
        assert_eq!(report["properties"].as_array().unwrap().len(), 3);
    }
}

#[test]
fn the_printed_pseudocode_collides() {
    let check = format!("check apf-one-axis-printed {SMALL} --units 1 --property no_collision");
    run(&check)
        .exits(1)
        .prints("1. robot ")
        .prints("and sees")
        .prints("[apf-one-axis:")
        .prints("collide at");
    let report = run(&format!("{check} --json")).json();
    assert_eq!(property(&report, "no_collision")["trace"]["kind"], "collision");
}

#[test]
fn two_robots_loop_for_every_pattern() {
    for (robots, pattern) in
        [("0,0 1,1", "block"), ("0,0 1,0", "row"), ("0,0 2,1", "parabola"), ("0,0 1,0", "0,0 3,2")]
    {
        for model in ["apf-one-axis", "apf-two-axis"] {
            let check = format!("check {model} --robots '{robots}' --pattern '{pattern}' --json");
            run(&check).refuses("`enough_robots`");
            let report = run(&format!("{check} --ignore-assumptions")).exits(1).json();
            assert_eq!(property(&report, "pattern_formed")["trace"]["kind"], "loop", "{check}");
        }
    }
}

#[test]
fn an_unsolvable_start_is_refused_and_never_passes() {
    let check = "check apf-one-axis --robots '0,0 0,1 1,0 1,1'";
    run(check).refuses("`solvable`");
    run(&format!("{check} --ignore-assumptions")).exits(1);
}

#[test]
fn a_sampled_run_names_the_line_and_fails_only_when_strict() {
    let check = "check rendezvous/heriban-2 --robots '0,0 1,0' --strict";
    run(check).exits(0).prints(" symbolic").prints("Verdict: holds");
    let crowd = |n| (2..n).map(|x| format!(" {x},9:done")).collect::<String>();
    let desk = Desk::new();
    desk.write("copy.swarm", "lights watcher, walker, done\nagreement two-axis\nrule { if me.light == walker { light done; move (0, 1) }\nelse if me.light == watcher { light done; move (0, min(r.y for r in seen)) } }");
    desk.run(&format!("check copy.swarm --robots '0,0 3,0:walker{}' --strict", crowd(13))).exits(0);
    let check = &format!("check copy.swarm --robots '0,0 3,0:walker{}'", crowd(14));
    desk.run(check).exits(0).prints("copy.swarm:4: the destination depends on how far");
    let report = desk.run(&format!("{check} --strict --json")).exits(3).json();
    assert_eq!(report["most_moves_sampled"], true);
}

#[test]
fn each_limit_gives_unknown_and_names_its_flag() {
    let desk = Desk::new();
    desk.write("drift.swarm", "agreement two-axis\nrule { if all(r.x > 0 for r in seen) { move (-unit, 0) } }\nalways p: not collision");
    desk.write(
        "halve.swarm",
        "agreement two-axis\nrule { move the(seen) / 3 }\nalways p: all(r.x < 9 for r in robots)",
    );
    let drift = "check drift.swarm --robots '0,0 1,0'";
    desk.run(drift).exits(3).prints("--max-depth 1200").prints("distances were growing");
    desk.run(&format!("{drift} --max-states 50")).exits(3).prints("--max-states 50");
    desk.run("check halve.swarm --robots '0,0 1,0' --scheduler fsync")
        .exits(3)
        .prints("--max-digits 100")
        .prints("finer");
    let endless = format!("{drift} --max-depth 999999999 --max-states 999999999");
    desk.run(&format!("{endless} --max-time 50ms")).exits(3).prints("--max-time");
    desk.run(&format!("{endless} --max-memory 1M")).exits(3).prints("--max-memory");
    desk.run(&format!("{drift} --max-moves 4")).exits(1).prints("5 moves, more than 4");
}

#[test]
fn a_wide_search_that_drifts_is_given_up_early() {
    let desk = Desk::new();
    desk.write("drift.swarm", "agreement two-axis\nrule { move (unit, 0) }\nalways p: n > 0");
    let output = desk.run("check drift.swarm --robots '0,0 1,2 3,1' --json").exits(3);
    assert!(output.json()["states"].as_u64() < Some(200_000));
    output.prints("drifting").prints("distances were growing");
}

#[test]
fn claims_left_open_by_a_violation_are_unknown_unless_asked_to_keep_going() {
    let check = "check mutants/unit-step-phase-2 --robots '0,0 0,1 1,3' --units 3 --property lemma_6,lemma_5 --json";
    assert_eq!(property(&run(check).exits(1).json(), "lemma_5")["verdict"], "unknown");
    let report = run(&format!("{check} --keep-going --max-states 3000")).exits(1).json();
    assert_eq!(property(&report, "lemma_6")["verdict"], "violated");
    assert!(report["states"].as_u64() > run(check).json()["states"].as_u64());
}

#[test]
fn coverage_lists_the_branches_that_never_fired() {
    let output = run("check apf-two-axis --robots '0,0 1,1 2,3' --coverage").exits(0);
    output.prints("Never fired:").prints("if not unique_leftmost() and bottommost_leftmost()");
}

#[test]
fn bad_input_gets_one_clear_message() {
    let cases = [
        ("check apf-one-axis --robots '0,0 0,0 1,0'", "the point (0, 0) twice"),
        (
            "check apf-one-axis --robots '0,0 0,1 1,0' --pattern '0,0 1,1 1,1'",
            "the pattern has the point (1, 1) twice",
        ),
        (
            "check apf-one-axis --robots '0,0 0,1 1,0' --pattern '0,0 1,1'",
            "2 points but there are 3 robots",
        ),
        ("check apf-one-axis --robots '0,0 0,1 1,0' --pattern blok", "did you mean `block`?"),
        ("check apf-one-axis --robots '0,0:leeder 0,1 1,0'", "did you mean `leader`?"),
        ("check apf-one-axes --robots 0,0", "did you mean `apf-one-axis`?"),
        ("check to-half --robots 0,0", "did you mean `rendezvous/to-half`?"),
        ("check missing.swarm --robots 0,0", "missing.swarm"),
        ("check parts/apf-stage-2 --robots 0,0", "has no `rule`"),
        (
            "check apf-one-axis --robots '0,0 0,1 1,0' --property no_colision",
            "did you mean `no_collision`?",
        ),
        ("check apf-one-axis --robots '0,0 0,1 1,0' --units 0", "positive"),
        ("check apf-one-axis --robots '0,0 0,1 1,0' --scheduler asinc", "did you mean `async`?"),
        ("check apf-one-axis --robots '0,0 0,1 1,0' --movement non-rigid", "needs --delta"),
        ("check apf-one-axis --robots '0,0 0,1 1,0' --movement non-rigid --delta -1", "positive"),
        ("check apf-one-axis --robots '0,0 0,1 1e9999,0'", "exponent"),
        ("check apf-one-axis --robots '0,0 0,1 1,0' --out /dev/null/out", "/dev/null"),
        ("simulate apf-one-axis --robots '0,0 0,1 1,0' --scheduler all", "one --scheduler"),
        ("models apf-two-axes", "did you mean `apf-two-axis`?"),
    ];
    for (arguments, message) in cases {
        assert_eq!(run(arguments).refuses(message).stdout, "");
    }
}

#[test]
fn models_use_files_beside_them_in_any_encoding() {
    let desk = Desk::new();
    let library = "\u{feff}# größe\r\nfn step() { move (−unit, 0) }\r\n";
    desk.write(
        "lib/steps.swarm",
        library.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>(),
    );
    desk.write("lib/base.swarm", "use \"steps\"\rrule { step() }\ralways apart: not collision");
    desk.write("mine.swarm", "extends \"lib/base.swarm\"\nagreement two-axis");
    desk.run("check mine.swarm --robots '-1,0 1,0' --out out").exits(1).prints("lib/steps.swarm:2");
    std::fs::remove_dir_all(desk.path("lib")).unwrap();
    desk.run("replay out/apart.json").exits(0);

    desk.write("a.swarm", "use \"b\"").write("b.swarm", "use \"./a\"");
    desk.run("check a.swarm --robots 0,0").refuses("a.swarm → b.swarm → a.swarm");
    desk.write("apf-two-axis.swarm", "extends \"apf-two-axis\"\nalways mine: n == 3");
    desk.run(&format!("check apf-two-axis.swarm {SMALL}")).exits(0).prints("mine");
}

#[test]
fn a_printed_model_checks_like_the_built_in_one() {
    let desk = Desk::new();
    desk.write("copy.swarm", desk.run("models apf-one-axis").exits(0).stdout);
    let report = |model| desk.run(&format!("check {model} {SMALL} --json")).exits(0).stdout;
    assert_eq!(report("copy.swarm"), report("apf-one-axis"));
}

#[test]
fn a_users_file_is_never_overwritten() {
    let desk = Desk::new();
    let check =
        format!("check apf-one-axis-printed {SMALL} --units 1 --property no_collision --out out");
    desk.run(&check).exits(1);
    desk.run(&check).exits(1);
    desk.write("out/no_collision.svg", "my own drawing");
    desk.run(&check).refuses("no_collision.svg");
    assert_eq!(desk.read("out/no_collision.svg"), "my own drawing");
}

#[test]
fn an_expectation_that_is_not_met_fails_the_test() {
    let desk = Desk::new();
    let line = |text: &str| {
        desk.write("m.swarm", format!("extends \"apf-one-axis\"\nexpect {text}")).run("test")
    };
    line("violated: robots \"0,0 0,1 1,0\"")
        .exits(1)
        .prints("FAILED  m.swarm:2  async  violated, but found holds");
    line("holds: robots \"0,0 0,1 1,0\" property lemma_2").exits(1).prints("found vacuous");
    line("holds: robots \"0,0 0,1\"").exits(1).prints("breaks `enough_robots`");
    line("holds: robot \"0,0\"").refuses("did you mean `robots`?");
    line("hold: robots \"0,0\"").refuses("did you mean `holds`?");
    desk.write("m.swarm", "rule { stay }").run("test m.swarm").refuses("no `expect` line");
}

#[test]
fn simulate_prints_a_seed_that_repeats_it_and_never_says_holds() {
    let simulate = format!("simulate apf-one-axis {SMALL} --runs 5");
    let first = run(&format!("{simulate} --json")).exits(0);
    assert_eq!(first.json()["verdict"], "sampled");
    assert_eq!(
        run(&format!("{simulate} --json --seed {}", first.json()["seed"])).stdout,
        first.stdout
    );
    assert!(!run(&simulate).prints("--seed").stdout.contains("holds"));

    let desk = Desk::new();
    desk.run(
        "simulate rendezvous/to-other --robots '0,0 1,0' --scheduler fsync --seed 1 --out out",
    )
    .exits(1);
    desk.run("replay out/rendezvous.json").exits(0);
}

#[test]
fn help_completions_and_the_man_page_cover_every_command() {
    let (help, script, page) =
        (run("--help").exits(0), run("completions bash").exits(0), run("man").exits(0));
    for command in [
        "check",
        "sweep",
        "merge",
        "test",
        "diff",
        "simulate",
        "impossible",
        "replay",
        "render",
        "models",
    ] {
        assert!(
            [&help, &script, &page].iter().all(|output| output.stdout.contains(command)),
            "{command}"
        );
        run(&format!("{command} --help")).exits(0).prints("Example");
    }
    run("man check").exits(0).prints("robots");
}

#[test]
fn a_closed_pipe_is_no_error() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let desk = Desk::new();
    let output = Running::with_stdout(&mut desk.command("models apf-one-axis"), writer.into());
    assert_eq!(output.finish().exits(0).stderr, "");
}

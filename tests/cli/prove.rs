//! `prove`: the paper's algorithms, planted bugs, loops, cuts and shards.

use serde_json::Value;

use crate::run::{Desk, Output, run};

pub fn verdicts(report: &Value) -> Vec<(&str, &str)> {
    let each = report["properties"].as_array().unwrap().iter();
    each.map(|own| (own["name"].as_str().unwrap(), own["verdict"].as_str().unwrap())).collect()
}

fn prove(model: &str, arguments: &str) -> Output {
    Desk::new().write("m.swarm", model).run(&format!("prove m.swarm {arguments}"))
}

/// Finds a violation without a start, and has it replayed.
fn refute(desk: &Desk, model: &str, arguments: &str, claim: &str) {
    desk.run(&format!("prove {model} {arguments} --property {claim} --out bug")).exits(1);
    let found = if desk.path("bug/rule_defined.json").exists() { "rule_defined" } else { claim };
    desk.run(&format!("replay bug/{found}.json")).exits(0);
}

#[test]
fn both_algorithms_are_proved_for_three_robots() {
    for (model, claims) in [("apf-one-axis", 19), ("apf-two-axis", 10)] {
        let report = run(&format!("prove {model} --n 3 --json")).exits(0).json();
        assert_eq!(verdicts(&report).iter().filter(|own| own.1 == "holds").count(), claims);
        assert_eq!(report["scope"]["pattern"], "every real pattern");
        assert!(
            report["solver"]["checked"].as_u64() > Some(100) && report["solver"]["external"] == 0
        );
    }
    for scheduler in ["fsync", "ssync", "centralized", "lc-atomic", "move-atomic"] {
        run(&format!("prove apf-one-axis --n 3 --pattern block --scheduler {scheduler}")).exits(0);
    }
}

#[test]
fn the_walk_without_a_bound_is_shown_to_end() {
    run("prove apf-one-axis --n 4 --pattern block --from candidate_configuration --property theorem_4").exits(0);
}

#[test]
fn every_mutant_with_a_small_counterexample_is_refuted_without_a_start() {
    let mut refuted = 0;
    for entry in std::fs::read_dir(crate::run::repository().join("models/mutants")).unwrap() {
        let path = entry.unwrap().path();
        let text = std::fs::read_to_string(&path).unwrap();
        let line = text.lines().find(|line| line.starts_with("expect violated")).unwrap();
        let (n, claim) =
            (line.split('"').nth(1).unwrap().split(' ').count(), line.rsplit(' ').next().unwrap());
        if n <= 4 {
            let model = format!("mutants/{}", path.file_stem().unwrap().to_str().unwrap());
            refute(&Desk::new(), &model, &format!("--n {n}"), claim);
            refuted += 1;
        }
    }
    assert!(refuted >= 22, "{refuted}");
    refute(&Desk::new(), "apf-one-axis-printed", "--n 3", "no_collision");
    refute(&Desk::new(), "as-written/agreement", "--n 3 --from agreement_configuration", "lemma_9");
}

#[test]
fn a_bug_at_one_point_one_angle_or_one_ratio_of_units_is_found() {
    let planted = [
        ("two-axis", "if any(r.pos == (355/113, -22/7) for r in seen) { light bad }", "true"),
        (
            "chirality",
            "if any(r.x > 0 and 21 * r.x == 20 * r.y for r in seen) { light bad }",
            "all(a.y == b.y for a in robots for b in robots)",
        ),
        (
            "two-axis",
            "if me.light == off { light out; move (0, unit) } else if any(r.light == out and 17 * r.y == 6 * unit for r in seen) { light bad }",
            "all(a.y == b.y for a in robots for b in robots)",
        ),
    ];
    for (agreement, rule, assumed) in planted {
        let desk = Desk::new();
        desk.write("m.swarm", format!("lights off, out, bad\nagreement {agreement}\nassume a: {assumed}\nrule {{ {rule} }}\nalways fine: all(r.light != bad for r in robots)"));
        desk.run("check m.swarm --robots '0,0 1,0' --scheduler fsync").exits(0);
        refute(&desk, "m.swarm", "--n 2 --scheduler fsync", "fine");
    }
}

#[test]
fn every_rotation_is_covered() {
    let model = "lights off, leader\nagreement none\nrule { if all(r.x > 0 for r in seen) { light leader } }\n\
        always ends_only: not any(r.light == leader and dot(a - r, b - r) < 0 for r in robots for a in robots for b in robots)";
    let desk = Desk::new();
    refute(desk.write("m.swarm", model), "m.swarm", "--robots '0,0 -100,1 100,1'", "ends_only");
    prove(model, "--robots '0,0 -1,0 1,0'").exits(0);
}

/// A walker closes in on a post, by the given step.
fn walk(step: &str, more: &str) -> String {
    format!(
        "lights walker, post, bad\nagreement two-axis\n\
         fn ready() {{ any(w.light == walker and p.light == post and p.y == w.y and p.x > w.x for w in robots for p in robots) }}\n\
         rule {{ if me.light == walker {{ let p = the(seen)\n if p.x > 0 {{ {step} }} else {{ light post }} }} }}\n\
         eventually arrives: all(r.light == post for r in robots)\nalways fine: all(r.light != bad for r in robots)\n{more}"
    )
}

#[test]
fn a_loop_ends_only_if_it_gains_enough() {
    prove(&walk("move (unit, 0)", ""), "--n 2 --from ready").exits(0);
    prove(&walk("move p / 2", ""), "--n 2 --from ready --property arrives").exits(1);
    // This never arrives, but no two turns are alike, so only a set of states shows it.
    let output = prove(
        &walk("move (p.x * p.x / (p.x + 2), 0)", ""),
        "--n 2 --from ready --keep-going --json",
    );
    let report = output.exits(1).json();
    assert_eq!(verdicts(&report)[..2], [("arrives", "violated"), ("fine", "holds")]);
    assert!(report["properties"][0]["trace"]["loop"]["within"].is_array());
}

#[test]
fn a_bug_on_the_fortieth_turn_is_never_proved_away() {
    let model = walk("if p.x == 60 { light bad } else { move (1, 0) }", "");
    let code = prove(&model, "--robots '0,0 100,0:post' --property fine --max-states 2000").code;
    assert!([1, 3].contains(&code), "{code}");
}

pub const RELAY: &str = "lights off, on, bad\nagreement two-axis\n\
    fn lit() { all(r.light == on for r in robots) }\n\
    assume level: all(a.y == b.y for a in robots for b in robots)\n\
    rule { if me.light == off { light on } else if any(r.y != 0 for r in seen) { light bad } }\n\
    always fine: all(r.light != bad for r in robots)\ncut lit\n";

#[test]
fn a_failure_behind_a_cut_counts_only_from_a_real_start() {
    let output = prove(RELAY, "--n 2").exits(0);
    assert!(output.stderr.contains("again without the cuts"), "{output:?}");
    prove(RELAY, "--n 2 --from lit --ignore-assumptions").exits(1);
    prove(&RELAY.replace("r.y != 0", "r.x > 7"), "--n 2").exits(1);
}

#[test]
fn a_scope_without_a_start_is_unknown_and_bad_input_is_refused() {
    run("prove apf-one-axis --n 2").exits(3).prints("no start");
    prove(
        &format!("{RELAY}fn never() {{ any(r.x * r.x < 0 for r in robots) }}"),
        "--n 2 --from never",
    )
    .exits(3);
    run("prove apf-one-axis --n 3 --from leader_configuraton").refuses("leader_configuration");
    run("prove apf-one-axis --n 9").refuses("1 to 8 robots");
    run("prove apf-one-axis --n 3 --units 1,3").refuses("every unit");
    run("prove apf-one-axis --n 3 --pattern '0,0 1,1'").refuses("pattern");
    run("prove apf-one-axis --robots '0,0 0,1 1,0 1,1'").refuses("solvable");
    run("prove apf-one-axis --n 4 --pattern block --max-states 20").exits(3).prints("--max-states");
}

#[test]
fn threads_and_shards_change_nothing() {
    let desk = Desk::new();
    for (model, code) in [("apf-two-axis", 0), ("mutants/no-wait-in-row", 1)] {
        let proof = format!("prove {model} --n 3 --pattern block --keep-going --json");
        let whole = desk.run(&format!("{proof} --threads 1")).exits(code).json();
        assert_eq!(desk.run(&format!("{proof} --threads 3")).json(), whole);
        desk.run(&format!("{proof} --shard 0/2 --out {model}"));
        assert_ne!(desk.run(&format!("merge {model}")).code, 0);
        desk.run(&format!("{proof} --shard 1/2 --out {model}"));
        assert_eq!(desk.run(&format!("merge {model} --json")).exits(code).json(), whole);
        // A folder that is complete is only read.
        assert_eq!(
            desk.run(&format!("{proof} --shard 1/2 --out {model}")).json()["parts"],
            whole["parts"]
        );
    }
}

#[test]
fn a_sometimes_needs_one_execution_of_any_number_of_robots() {
    let desk = Desk::new();
    desk.write(
        "m.swarm",
        "rule { stay }\nsometimes two: n == 2\nsometimes three: n == 3\nsometimes four: n == 4",
    );
    let expected = [("two", "holds"), ("three", "holds"), ("four", "violated")];
    assert_eq!(verdicts(&desk.run("prove m.swarm --n 2..3 --json").exits(1).json())[..3], expected);
    for shard in 0..2 {
        desk.run(&format!("prove m.swarm --n 2..3 --shard {shard}/2 --out o")).exits(0);
    }
    assert_eq!(verdicts(&desk.run("merge o --json").exits(1).json())[..3], expected);
    // It is met with three robots, but only from an irrational start.
    let root = "rule { stay }\nsometimes s: n == 3 and any(r.x * r.x == 2 for r in robots)";
    prove(root, "--n 2..3").exits(3);
}

#[test]
fn a_resumed_proof_says_which_questions_it_does_not_write() {
    let (desk, proof) = (Desk::new(), "prove apf-two-axis --n 3 --pattern row --out o --smtlib");
    assert_eq!(desk.run(&format!("{proof} all")).exits(0).stderr, "");
    desk.run(&format!("{proof} some"))
        .exits(0)
        .warns("done earlier are not written, so some lacks");
}

#[test]
fn the_questions_of_several_numbers_of_robots_are_those_of_each() {
    let desk = Desk::new();
    desk.write("m.swarm", "agreement two-axis\nrule {}\nassume a: any(a.x + a.y > b.x + b.y for a in robots for b in robots) and all(r.x * n < r.y for r in robots)\nalways c: true");
    let questions = |n: &str| -> std::collections::BTreeSet<_> {
        desk.run(&format!("prove m.swarm --n {n} --smtlib q{n}")).exits(0);
        let files = std::fs::read_dir(desk.path(&format!("q{n}"))).unwrap();
        files.map(|file| file.unwrap().file_name()).collect()
    };
    let (three, four) = (questions("3"), questions("4"));
    assert!(!three.is_subset(&four));
    assert_eq!(questions("3,4"), &three | &four);
}

#[test]
fn the_library_proves_what_the_command_does() {
    use swarmcheck::{Model, Options, Pattern, Scope, Verdict};

    let (model, mut options) = (Model::parse(RELAY).unwrap(), Options::default());
    let start = || "0,0 1,0".parse().unwrap();
    for (scope, arguments) in [
        (Scope::every_start([3, 2, 3]), "--n 2..3"),
        (Scope::every_start([2]).with_every_delta(), "--n 2 --movement non-rigid"),
        (Scope::every_configuration([2], "lit"), "--n 2 --from lit"),
        (Scope::one_start(start()).with_pattern(Pattern::Row), "--robots '0,0 1,0' --pattern row"),
    ] {
        let report = swarmcheck::prove(&model, &scope, &options).unwrap();
        assert_eq!(report.to_json(), prove(RELAY, &format!("{arguments} --json")).exits(0).stdout);
    }
    for scope in [Scope::every_start([]), Scope::every_start([0]), Scope::every_start(1..)] {
        assert!(swarmcheck::prove(&model, &scope, &options).is_err());
    }
    // A proof that runs out of memory stops no later one.
    let (large, scope) = (Model::load("apf-two-axis").unwrap(), Scope::every_start([4]));
    let mut small = options.clone();
    small.limits.max_memory = 1;
    assert_eq!(swarmcheck::prove(&large, &scope, &small).unwrap().verdict(), Verdict::Unknown);
    let scope = Scope::every_start([2]);
    assert_eq!(swarmcheck::prove(&model, &scope, &options).unwrap().verdict(), Verdict::Holds);
    options.max_moves = Some(0);
    assert!(swarmcheck::prove(&model, &scope, &options).is_err());
}

#[test]
fn the_shortcuts_change_no_verdict() {
    let desk = Desk::new();
    let rule = "lights off, on, over\nagreement two-axis
        rule { if me.light == off { light on } else if all(r.light != off for r in seen) and fits() { light over } }
        fn lit() { all(r.light == on for r in robots) }\ncut lit
        eventually ends: all(r.light == over for r in robots)";
    for (fits, status) in [
        ("true", 0),
        // True of every pattern, but not of the wider set that the first try takes.
        ("any(p.y == 0 for p in pattern)", 0),
        // The goal is missed only behind the cut, where the first try seeks no trace.
        ("pattern[1].y != 17", 1),
        ("pattern[0].y != 17 + pattern[1].y", 1),
    ] {
        desk.write("m.swarm", format!("{rule}\nfn fits() {{ {fits} }}"));
        for without in ["trials", "trials,shortcuts", "shortcuts"] {
            let report = desk.run(&format!("prove m.swarm --n 2 --json --no-reduction {without}"));
            assert_eq!(report.exits(status).json()["properties"][0]["certified"], status == 0);
        }
    }
    desk.write(
        "m.swarm",
        format!("{rule}\nfn fits() {{ true }}\nassume high: all(p.y > 0 for p in pattern)"),
    );
    desk.run("prove m.swarm --n 2").exits(3).prints("no start");
}

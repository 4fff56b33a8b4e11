//! Checking lemmas and edits for every start, and the output that scripts read.

use crate::run::{Desk, repository, run};

/// The robot on the right goes this share of the way to the other, once.
fn stepper(share: &str, more: &str) -> String {
    format!(
        "lights off, done\nagreement two-axis
        rule {{ if me.light == off {{ light done; if the(seen).x < 0 {{ move the(seen).pos * {share} }} }} }}
        always apart: not collision\n{more}\n"
    )
}

#[test]
fn diff_without_a_family_compares_proofs() {
    let (desk, never) = (Desk::new(), "always dark: all(r.light == off for r in robots)");
    desk.write("half.swarm", stepper("1/2", "")).write("third.swarm", stepper("1/3", ""));
    desk.write("whole.swarm", stepper("1", ""));
    desk.write("half-dark.swarm", stepper("1/2", never))
        .write("whole-dark.swarm", stepper("1", never));
    let diff = |old: &str, new: &str| desk.run(&format!("diff {old}.swarm {new}.swarm --n 2"));
    diff("half", "third").exits(0).prints("holds -> holds");
    diff("half", "whole").exits(1).prints("Counterexample to apart");
    diff("whole", "half").exits(0).prints("violated -> holds");
    diff("whole", "whole").exits(0).prints("Both violate apart");
    diff("half", "half-dark").exits(1).prints("absent -> violated");
    diff("half-dark", "half").exits(0).prints("dropped the claim dark");
    // A violation that both have must not hide one that is new.
    diff("half-dark", "whole-dark").exits(1).prints("Both violate dark").prints("to apart");
    desk.run("diff half.swarm third.swarm --n 2 --max-states 1").exits(3);
    let report = desk.run("diff half.swarm whole.swarm --n 2 --json").exits(1).json();
    assert_eq!(report["properties"][0]["old"], "holds");
    desk.run("diff half.swarm third.swarm --n 2 --grid 2x2 --scheduler ssync")
        .exits(0)
        .warns("swarmcheck diff half.swarm third.swarm --n 2 --scheduler ssync");
}

/// A folder with one of the models under `tests/faults`, as `m.swarm`.
fn desk_with(name: &str) -> Desk {
    let desk = Desk::new();
    desk.write("m.swarm", std::fs::read(repository().join("tests/faults").join(name)).unwrap());
    desk
}

#[test]
fn diff_shows_a_view_that_arises_or_proves_that_none_does() {
    let (desk, half) = (Desk::new(), stepper("1/2", ""));
    let with_share = |share: &str| stepper(&format!("(if {share} {{ 1/3 }} else {{ 1/2 }})"), "");
    desk.write("old.swarm", &half);
    for (new, agree) in [
        (half.replace("* 1/2", "/ 2"), Some(true)),
        (half.replace("off, done", "off, spare, done"), Some(true)),
        // No robot that is off gets to see this.
        (with_share("the(seen).x > 0"), Some(true)),
        (with_share("the(seen).y == 7 * unit"), Some(false)),
        (with_share("pattern[1].x == 5"), Some(false)),
        (with_share("the(seen).light == done"), Some(false)),
        (half.replace("done", "over"), Some(false)),
        (half.replace("two-axis", "one-axis"), None),
        // Only one of the two has starts from which the difference arises.
        (
            with_share("the(seen).y == 0") + "assume apart_in_y: min(robots).y != max(robots).y",
            Some(false),
        ),
        (stepper("1/3", "").replace("off, done", "done, off"), Some(false)),
    ] {
        desk.write("new.swarm", &new);
        for sides in ["old.swarm new.swarm", "new.swarm old.swarm"] {
            let report = desk.run(&format!("diff {sides} --n 2 --json")).exits(0).json();
            assert_eq!(report["rules_agree"].as_bool(), agree, "{sides}: {new}");
            assert_eq!(report["view"].is_object(), agree == Some(false), "{sides}: {new}");
        }
    }
}

#[test]
fn a_counterexample_has_a_plain_start_and_says_its_pattern() {
    let desk = desk_with("one-mover.swarm");
    for trials in ["", "--no-reduction trials"] {
        let prove = format!("prove m.swarm --n 3 --property one_mover --json {trials}");
        let trace = desk.run(&prove).exits(1).json()["properties"][0]["trace"].clone();
        assert!(trace["events"].as_array().unwrap().len() <= 14, "{trace}");
        let numbers = format!("{}{}", trace["robots"], trace["pattern"]);
        assert!(!numbers.contains(['/', '4', '5', '6', '7', '8', '9']), "{numbers}");
        desk.write("t.json", trace.to_string());
    }
    desk.run("render t.json").prints("the pattern is 0,0 0,1 0,2");
    for format in ["svg", "dot", "html", "tikz"] {
        desk.run(&format!("render t.json --to {format}")).prints("pattern 0,0 0,1 0,2");
    }
    desk.run("check m.swarm --robots '0,0 1,1 2,1'").exits(0).prints("Pattern  block: 0,0 0,1 1,0");
}

#[test]
#[ignore = "it is long, so .ci/run has it"]
fn a_refutation_is_the_same_for_any_threads_and_shards() {
    let desk = desk_with("wrong-guard.swarm");
    for proof in ["m.swarm", "apf-one-axis-printed", "apf-one-axis-printed --no-reduction trials"] {
        let prove = format!("prove {proof} --n 3 --property no_collision --json");
        let whole = desk.run(&format!("{prove} --threads 1")).exits(1).stdout;
        assert_eq!(desk.run(&format!("{prove} --threads 3")).stdout, whole);
        for shard in 0..2 {
            desk.run(&format!("{prove} --shard {shard}/2 --out o"));
        }
        assert_eq!(desk.run("merge o --json").stdout, whole);
        std::fs::remove_dir_all(desk.path("o")).unwrap();
    }
}

#[test]
#[ignore = "it is long, so .ci/run has it"]
fn a_part_without_end_keeps_no_other_waiting() {
    // Robots that are not on one vertical line drift apart for ever, and their part comes first.
    let desk = Desk::new();
    desk.write(
        "m.swarm",
        "agreement two-axis
        rule {
          if any(r.x == 0 and r.y == 17 * unit for r in seen) { move min(r for r in seen if r.x == 0) }
          else if all(r.x != 0 for r in seen) { move (max(r.x * r.y + unit for r in seen), min(r.y for r in seen) / 3) }
        }
        always apart: all(a.pos != b.pos or a.x != 0 for a in robots for b in robots if a != b)",
    );
    desk.run("prove m.swarm --n 3 --threads 1 --no-reduction trials --max-time 5m").exits(1);
}

#[test]
fn a_proof_names_the_branches_that_no_start_can_fire() {
    let desk = Desk::new();
    desk.write(
        "m.swarm",
        stepper("(if the(seen).x > 0 { 1/3 } else if the(seen).x == -77 { 1/4 } else { 1/2 })", ""),
    );
    let coverage =
        &desk.run("prove m.swarm --n 2 --coverage --json --out o").exits(0).json()["coverage"];
    assert_eq!(coverage["never_fired"].as_array().unwrap().len(), 1, "{coverage}");
    assert_eq!(coverage["never_fired"][0]["text"], "if the(seen).x > 0");
    desk.run("merge o --coverage").prints("No start can fire");
    desk.run("prove m.swarm --n 2 --coverage --max-states 1").exits(3).prints("Branches not known");
    // Which of these arms a loop gets to depends on the order in which it tries the robots.
    let either =
        "(if any((if r.y > 0 { true } else { r.y <= 0 }) for r in everyone) { 1/2 } else { 1/3 })";
    desk.write("loop.swarm", stepper(either, ""));
    let coverage =
        &desk.run("prove loop.swarm --robots '0,0 1,1' --coverage --json").json()["coverage"];
    assert_eq!(coverage["never_fired"].as_array().unwrap().len(), 1, "{coverage}");
    // After an edit the saved results are kept until the user gives them up.
    desk.write("m.swarm", stepper("1", ""));
    desk.run("prove m.swarm --n 2 --out o")
        .refuses("a proof with another model text")
        .refuses("--redo");
    desk.run("prove m.swarm --n 2 --out o --redo").exits(1);
}

#[test]
fn an_oblivious_rule_that_measures_distances_gets_its_counterexample() {
    let desk = desk_with("ranks.swarm");
    desk.run("impossible oblivious --model m.swarm").exits(0).prints("stuck in the impostor");
    let papers = "Impostor  0,0 1,0 3/2,0 2,0 5/2,0 3,0 7/2,0 4,0 9/2,0 5,0 6,0";
    desk.run("impossible oblivious --paper 3 --model m.swarm").exits(0).prints(papers);
    let farthest = desk.read("m.swarm").replace("dist(ps[0], ps[1])", "dist(ps[0], ps[n - 1])");
    desk.write("m.swarm", farthest).run("impossible oblivious --model m.swarm --rounds 3").exits(0);
    let irrational = "impossible oblivious --pattern row --robots '0,0 1,1 2,4' --model m.swarm";
    desk.run(irrational).exits(3).prints("Start     0,0 1,1 2,4");
}

#[test]
fn an_expect_line_with_n_is_a_proof() {
    let lines = "expect holds: n 2 scheduler ssync,async movement non-rigid\nexpect violated: n 2";
    let desk = Desk::new();
    desk.write(
        "m.swarm",
        stepper("1/2", &format!("defaults: units 1 robots \"0,0 1,0\"\n{lines}")),
    );
    let report = desk.run("test m.swarm --json").exits(1).json();
    assert_eq!((&report["passed"], &report["failed"]), (&2.into(), &1.into()));
    assert_eq!(report["expectations"][2]["found"], "holds");
    desk.write("m.swarm", stepper("1/2", "expect holds: n 2 robots \"0,0 1,0\""));
    desk.run("test m.swarm").refuses("cannot be used with");
}

#[test]
fn the_command_beside_a_trace_finds_the_violation_again() {
    let desk = Desk::new();
    desk.write("turned.swarm", "agreement chirality\nrule { if 12 * the(seen).y == 5 * the(seen).x { move the(seen) } }\nalways apart: not collision");
    desk.write("wide.swarm", "lights a, b\nagreement two-axis\nrule { if me.light == b and pattern[1].x == 7 * dist(the(seen), me) { move the(seen) } }\nalways apart: not collision");
    for (proof, command) in [
        ("apf-one-axis-printed --n 3 --property no_collision", "swarmcheck check"),
        ("wide.swarm --n 2 --lights any --scheduler ssync --crashes 1", "swarmcheck check"),
        ("turned.swarm --robots '0,0 1,0' --scheduler centralized", "swarmcheck prove"),
    ] {
        let report = desk.run(&format!("prove {proof} --json")).exits(1).json();
        let again = report["properties"][0]["command"].as_str().unwrap();
        assert!(again.starts_with(command), "{again}");
        desk.shell(again).exits(1);
        desk.run(&format!("prove {proof}")).prints(again);
    }
}

#[test]
fn with_json_an_error_is_a_document() {
    for (arguments, kind) in [
        ("check apf-one-axis --robots '0,0 0,1 1,0 1,1'", "assumption"),
        ("check no-such-model --robots 0,0", "input"),
        ("prove apf-one-axis --n three", "usage"),
        ("models no-such-model", "input"),
    ] {
        let document = run(&format!("{arguments} --json")).refuses("error").json();
        assert_eq!((&document["format"], &document["error"]["kind"]), (&1.into(), &kind.into()));
    }
    assert_eq!(run("models apf-two-axis --json").json()["text"], run("models apf-two-axis").stdout);
    assert!(run("models --json").json()["models"].as_array().unwrap().len() > 20);
}

#[test]
fn an_edited_file_that_is_passed_over_is_named() {
    let (desk, look) = (Desk::new(), "--robots '0,0 0,1 1,0'");
    let edited = |name: &str| format!("# Mine.\n{}", run(&format!("models {name}")).stdout);
    desk.write("apf-two-axis.swarm", run("models apf-two-axis").stdout);
    assert_eq!(desk.run(&format!("check apf-two-axis {look}")).exits(0).stderr, "");
    desk.write("apf-two-axis.swarm", edited("apf-two-axis"));
    desk.run(&format!("check apf-two-axis {look}"))
        .warns("write apf-two-axis.swarm to name the file");
    desk.write("sub/m.swarm", "extends \"apf-one-axis\"");
    desk.write("sub/parts/apf-stage-2.swarm", edited("parts/apf-stage-2"));
    desk.run(&format!("check sub/m.swarm {look}")).warns("the built-in parts/apf-stage-2 is taken");
}

#[test]
fn a_list_of_schedulers_in_the_defaults_is_blamed_on_its_line() {
    let desk = Desk::new();
    desk.write("m.swarm", stepper("1/2", "defaults: scheduler all"));
    desk.run("prove m.swarm --n 2").refuses("m.swarm:5: in `defaults`");
    desk.run("prove m.swarm --n 2 --scheduler ssync").exits(0);
}

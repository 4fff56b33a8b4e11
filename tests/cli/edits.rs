//! Checking lemmas and edits for every start, and the output that scripts read.

use crate::run::{Desk, run};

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
    diff("half-dark", "half").exits(0).prints("no longer claims dark");
    // A violation that both have must not hide one that is new.
    diff("half-dark", "whole-dark").exits(1).prints("Both violate dark").prints("to apart");
    desk.run("diff half.swarm third.swarm --n 2 --max-states 1").exits(3);
    let report = desk.run("diff half.swarm whole.swarm --n 2 --json").exits(1).json();
    assert_eq!(report["properties"][0]["old"], "holds");
    desk.run("diff half.swarm third.swarm --n 2 --grid 2x2 --scheduler ssync")
        .exits(0)
        .warns("swarmcheck diff half.swarm third.swarm --n 2 --scheduler ssync");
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

//! `swarmcheck impossible`, and `replay` on its certificates.

use serde_json::{Value, json};

use crate::run::{Desk, run};

const MIRRORED: &str = "symmetric --robots '0,1 0,-1 2,3 2,-3'";

fn replayed(certificate: &Value) -> crate::run::Output {
    Desk::new().write("c.json", certificate.to_string()).run("replay c.json")
}

/// The JSON of a command, which `replay` must accept, as it must each trace in it.
#[track_caller]
fn certificate_at(desk: &Desk, arguments: &str) -> Value {
    let certificate = desk.run(&format!("impossible {arguments} --json")).exits(0).json();
    let traces = certificate["run"]["traces"].as_array().into_iter().flatten();
    for evidence in traces.chain([&certificate]) {
        replayed(evidence).exits(0).prints("Confirmed");
    }
    certificate
}

#[track_caller]
fn certificate(arguments: &str) -> Value {
    certificate_at(&Desk::new(), arguments)
}

fn xs(robots: &Value) -> String {
    let xs = robots.as_array().unwrap().iter().map(|robot| robot["at"][0].as_str().unwrap());
    xs.collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn refuses_each(certificate: &Value, edits: &[(&str, Value)]) {
    for (pointer, value) in edits {
        let mut edited = certificate.clone();
        let place = edited.pointer_mut(pointer).unwrap_or_else(|| panic!("no {pointer}"));
        assert_ne!(place, value, "{pointer}");
        *place = value.clone();
        let output = replayed(&edited);
        assert!(output.code == 1 && output.stdout.starts_with("Rejected"), "{pointer}: {output:?}");
    }
}

#[test]
fn private_units_give_impostors_that_a_common_unit_forbids() {
    let private = certificate("oblivious --pattern '0,0 1,0 2,0 4,0'");
    assert_eq!((&private["found"], xs(&private["impostor"])), (&json!(true), "0 1 2 3".into()));
    let common = certificate("oblivious --pattern '0,0 1,0 2,0 4,0' --common-unit");
    assert_eq!((&common["found"], &common["exhaustive"]), (&json!(false), &json!(true)));
    assert_eq!(certificate("oblivious --pattern '0,0 1,2 2,4 4,8'")["found"], true);
    for family in ["row", "column", "parabola", "block"] {
        assert_eq!(certificate(&format!("oblivious --pattern {family} --n 16"))["found"], false);
    }
    assert_eq!(certificate("oblivious --pattern 3,4")["found"], false);
}

#[test]
fn the_least_sizes_are_four_and_five() {
    for (flag, n) in [("", 4), ("--common-unit", 5)] {
        let smallest = certificate(&format!("oblivious --smallest {flag}"));
        assert_eq!(smallest["pattern"].as_array().unwrap().len(), n);
    }
    let five = certificate("oblivious --pattern '0,0 1,0 2,0 4,0 6,0' --common-unit --all");
    let listed = five["impostors"].as_array().unwrap();
    assert!(listed.iter().any(|one| xs(&one["impostor"]) == "0 1 2 3 5"));
}

#[test]
fn the_papers_family_has_no_small_bound() {
    assert_eq!(xs(&certificate("oblivious --paper 2")["impostor"]), "0 2 3 4 5 6 7 9");
    assert_eq!(certificate("oblivious --paper 100")["matches"].as_array().unwrap().len(), 302);
}

#[test]
fn a_limit_is_never_taken_for_a_proof() {
    let stopped = "impossible oblivious --pattern block --n 9 --max-time 0";
    run(stopped).exits(3).prints("none ruled out");
    let open = run(&format!("{stopped} --json")).json();
    replayed(&open).exits(0).prints("claims nothing");
    let some = certificate("oblivious --paper 3 --all --max-impostors 2");
    assert_eq!((&some["exhaustive"], &some["limit"]), (&json!(false), &json!("--max-impostors 2")));
}

#[test]
fn a_tampered_impostor_is_refused() {
    let paper = certificate("oblivious --paper 2");
    let turned = json!({ "x": ["-1", "0"], "y": ["0", "-1"] });
    let doubled = json!({ "x": ["2", "0"], "y": ["0", "2"] });
    refuses_each(
        &paper,
        &[
            ("/found", json!(false)),
            ("/exhaustive", json!(true)),
            ("/smallest", json!(true)),
            ("/pattern/1/0", json!("1")),
            ("/formed/7/at/0", json!("11")),
            ("/formed", json!([])),
            ("/impostor", paper["formed"].clone()),
            ("/impostor", json!([])),
            ("/impostor/3/at/1", json!("1/1000")),
            ("/impostor/3/at/0", json!("3")),
            ("/impostor/3/light", json!("done")),
            ("/impostor/3/frame", turned),
            ("/impostor/3/frame", doubled),
            ("/matches/0", json!(7)),
            ("/matches/0", json!(8)),
            ("/matches", json!([0])),
        ],
    );
    let mut itself = paper.clone();
    (itself["impostor"], itself["matches"]) =
        (paper["formed"].clone(), json!(Vec::from_iter(0..8)));
    replayed(&itself).exits(1).prints("similar to the pattern");

    let all = certificate("oblivious --pattern '0,0 1,0 2,0 4,0' --all");
    let list = all["impostors"].as_array().unwrap();
    refuses_each(
        &all,
        &[
            ("/common_unit", json!(true)),
            ("/impostors", json!(list[..2])),
            ("/impostors/2", list[1].clone()),
        ],
    );
    let none = certificate("oblivious --pattern '0,0 1,0 2,0 4,0' --common-unit");
    refuses_each(&none, &[("/common_unit", json!(false)), ("/found", json!(true))]);
}

#[test]
fn the_oblivious_model_forms_the_pattern_and_is_stuck_in_its_impostor() {
    let desk = Desk::new();
    desk.run("impossible oblivious --model oblivious/opaque --out out").exits(0);
    desk.run("replay out/pattern_formed.json").exits(0);
    desk.run("replay out/oblivious-certificate.json").exits(0);
    assert!(desk.read("out/oblivious-certificate.svg").contains("<svg"));

    let refuted = certificate("oblivious --model oblivious/opaque");
    assert_eq!(refuted["run"]["outcome"], "impostor");
    assert_eq!(refuted["run"]["traces"][0]["robots"], refuted["impostor"]);
    assert_ne!(xs(&refuted["formed"]), "0 2 3 4 6 7 8 10");
    refuses_each(
        &refuted,
        &[
            ("/run/outcome", json!("stuck")),
            ("/run/outcome", json!("formed")),
            ("/run/rounds", json!(1)),
            ("/run/events", json!([])),
            ("/run/robots/3/at/0", json!("1/7")),
            ("/run/traces", json!([])),
            ("/run/traces/0/robots", refuted["formed"].clone()),
            ("/run/traces/0/property", json!("no_collision")),
        ],
    );
}

#[test]
fn every_kind_of_model_gets_an_answer_from_theorem_1() {
    let desk = Desk::new();
    desk.write("sub/idle", "visibility opaque\nrule { stay }")
        .write("drift.swarm", "agreement two-axis\nrule { move (0, unit) }")
        .write("undefined.swarm", "rule { move min(r for r in seen if r.x < 0).pos }");
    for (arguments, outcome, property) in [
        ("oblivious/transparent", "impostor", json!("pattern_formed")),
        ("oblivious/opaque --common-unit --smallest", "impostor", json!("pattern_formed")),
        ("oblivious/opaque --pattern parabola --n 4", "formed", Value::Null),
        ("oblivious/opaque --rounds 2", "rounds", Value::Null),
        (
            "oblivious/opaque --smallest --robots '0,0 0,1 0,2 0,3'",
            "stuck",
            json!("pattern_formed"),
        ),
        ("apf-one-axis", "lights", Value::Null),
        ("sub/idle", "stuck", json!("apf_pattern_formed")),
        ("sub/idle --smallest --robots '0,0 0,2 0,3 0,4'", "impostor", json!("apf_pattern_formed")),
        ("drift.swarm --common-unit", "loop", json!("apf_pattern_formed")),
        ("undefined.swarm", "undefined", json!("rule_defined")),
    ] {
        let run = &certificate_at(&desk, &format!("oblivious --model {arguments}"))["run"];
        assert_eq!((&run["outcome"], &run["traces"][0]["property"]), (&json!(outcome), &property));
    }
    run("impossible oblivious --model apf-one-axis").exits(0).prints("which has lights");
    run("impossible oblivious --model oblivious/transparent")
        .exits(0)
        .prints("`visibility opaque`");
}

#[test]
fn only_a_horizontal_mirror_line_free_of_robots_is_an_obstacle() {
    let axis = certificate("symmetric --robots '0,0 0,1 2,3 2,-2'");
    assert_eq!((&axis["solvable"], &axis["axis"]), (&json!(false), &json!("1/2")));
    assert_eq!(axis["pairs"], json!([[1, 0], [2, 3]]));
    for start in ["0,0", "0,1 0,-1 1,0", "-1,0 1,0 -2,1 2,1", "0,1 1,-1", "0,1:a 0,-1:b"] {
        assert_eq!(certificate(&format!("symmetric --robots '{start}'"))["solvable"], true);
    }
}

#[test]
fn a_tampered_mirror_is_refused() {
    let mirrored = certificate(&format!("{MIRRORED} --model apf-one-axis --rounds 3"));
    assert_eq!(
        (&mirrored["run"]["outcome"], &mirrored["run"]["rounds"]),
        (&json!("rounds"), &json!(3))
    );
    refuses_each(
        &mirrored,
        &[
            ("/run/rounds", json!(4)),
            ("/run/outcome", json!("formed")),
            ("/run/outcome", json!("lights")),
            ("/run/events/0/to", json!(["5", "5"])),
        ],
    );
    let plain = certificate(MIRRORED);
    refuses_each(
        &plain,
        &[
            ("/solvable", json!(true)),
            ("/axis", json!("1")),
            ("/axis", Value::Null),
            ("/robots/0/at/0", json!("1")),
            ("/robots/0/light", json!("done")),
            ("/robots/1/frame", plain["robots"][0]["frame"].clone()),
            ("/robots/0/frame", json!({ "x": ["2", "0"], "y": ["0", "2"] })),
            ("/robots", json!([])),
            ("/pairs/0", json!([0, 3])),
            ("/pairs", json!([])),
            ("/step/0/ends", json!("symmetric")),
            ("/step/1/ends/collision", json!(["0", "0"])),
            ("/step/2/to", json!(["0", "-1"])),
            ("/step/2/to", json!(["2", "2"])),
            ("/step/2/robot", json!(4)),
        ],
    );
    replayed(&json!({ "format": 1, "solvable": true, "robots": plain["robots"] })).exits(1);
}

#[test]
fn the_mirror_adversary_ends_in_a_collision_a_loop_or_a_stop() {
    let desk = Desk::new();
    desk.write("cross.swarm", "rule { move mean(everyone) * 2 }\nalways apart: not collision")
        .write("drift.swarm", "agreement one-axis\nrule { move (unit, 0) }");
    for (model, outcome, property) in [
        ("cross.swarm", "collision", "apart"),
        ("gathering/centre-of-gravity", "collision", "apf_no_collision"),
        ("drift.swarm", "loop", "apf_pattern_formed"),
        ("oblivious/transparent", "stuck", "pattern_formed"),
    ] {
        let run = &certificate_at(&desk, &format!("{MIRRORED} --model {model}"))["run"];
        assert_eq!(
            (&run["outcome"], &run["traces"][0]["property"]),
            (&json!(outcome), &json!(property))
        );
    }
    run("impossible symmetric --robots '0,0 1,1 2,0' --model apf-one-axis")
        .exits(0)
        .prints("not run");
}

#[test]
fn render_draws_only_confirmed_certificates() {
    let (desk, mut plain) = (Desk::new(), certificate(MIRRORED));
    desk.write("plain.json", plain.to_string())
        .write("run.json", certificate("oblivious --model oblivious/opaque").to_string());
    for format in ["text", "svg", "html", "tikz"] {
        desk.run(&format!("render plain.json --to {format}")).exits(0).prints("Unsolvable");
        desk.run(&format!("render run.json --to {format}")).exits(0).prints("Impostor found");
    }
    desk.run("render run.json --to dot").exits(0).prints("digraph");
    desk.run("render plain.json --to itf").refuses("holds no trace");
    plain["axis"] = json!("1");
    desk.write("plain.json", plain.to_string()).run("render plain.json --to svg").exits(1);
}

#[test]
fn bad_input_is_named() {
    for (arguments, message) in [
        ("oblivious", "give --pattern"),
        ("oblivious --pattern row", "needs --n"),
        ("oblivious --pattern '0,0 1,0' --n 3", "2 points"),
        ("oblivious --pattern '0,0 1,0 0,0'", "twice"),
        ("oblivious --paper 1", "2..=10000"),
        ("oblivious --paper 100 --all", "--paper 82"),
        ("oblivious --paper 2 --smallest", "cannot be used with"),
        ("oblivious --model oblivious/opaque --robots '0,0 1,1'", "8 points"),
        ("symmetric --robots '0,1 0,1'", "twice"),
        ("symmetric --robots '0,1:red 0,-1:red' --model apf-one-axis", "unknown light"),
    ] {
        run(&format!("impossible {arguments}")).refuses(message);
    }
    replayed(&json!({ "format": 4, "found": true })).refuses("format 4");
}

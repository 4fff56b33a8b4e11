//! Models on which a verdict is easily got wrong, each with the right one.

use serde_json::Value;

use crate::run::{Desk, repository};

/// The verdict on a model of `tests/faults/`, for its first claim. A trace must be confirmed.
fn verdict(command: &str, model: &str, options: &str) -> String {
    let text = std::fs::read(repository().join(format!("tests/faults/{model}.swarm"))).unwrap();
    verdict_on(command, &String::from_utf8(text).unwrap(), options)
}

fn first_claim(command: &str, model: &str, options: &str) -> Value {
    let desk = Desk::new();
    let report = desk.write("m.swarm", model).run(&format!("{command} m.swarm {options} --json"));
    let claim = report.json()["properties"][0].clone();
    if claim["trace"].is_object() {
        desk.write("t.json", claim["trace"].to_string()).run("replay t.json").exits(0);
    }
    claim
}

fn verdict_on(command: &str, model: &str, options: &str) -> String {
    first_claim(command, model, options)["verdict"].as_str().unwrap().to_owned()
}

#[test]
fn each_model_gets_its_verdict() {
    let line: Vec<String> = (1..=28).map(|x| format!("{x},1")).collect();
    let line = format!("--robots '{}'", line.join(" "));
    let ten = "--robots '0,0 1,0 2,5 7,3 4,11 13,8 19,2 9,17 23,14 6,29'";
    let stopped = "--n 2 --scheduler fsync --movement non-rigid --delta 1/2";
    for (command, model, options, expected) in [
        ("prove", "everyone-leads", "--n 3", "violated"),
        ("check", "everyone-leads", "--robots '0,0 1,0 2,2' --scheduler move-atomic", "violated"),
        ("check", "everyone-leads", "--robots '0,0 1,0 2,2' --scheduler centralized", "holds"),
        ("sweep", "everyone-leads", "--n 3 --grid 2x2", "violated"),
        ("check", "cross", "--robots '0,0:a 2,0:b' --scheduler move-atomic", "violated"),
        ("prove", "cross-in-range", "--robots '0,0:a 2,0:b' --scheduler move-atomic", "violated"),
        ("check", "bound", "--robots '0,0 2,0' --bound 1", "violated"),
        ("prove", "bound", "--n 2 --bound 1 --scheduler move-atomic", "violated"),
        ("check", "in-step", "--robots '1,0 0,1'", "violated"),
        ("prove", "in-step", "--robots '1,0 0,1'", "violated"),
        ("prove", "root-barrier", stopped, "violated"),
        ("check", "root-barrier-crash", "--robots 0,0 --scheduler ssync --crashes 1", "unknown"),
        ("prove", "root-in-goal", "--n 2 --scheduler fsync", "unknown"),
        ("check", "lost", "--robots '0,0 1,0'", "unknown"),
        ("check", "deadline-holds", &line, "violated"),
        ("check", "deadline", "--robots '0,0 1,0'", "holds"),
        ("check", "irr", "--robots '1e-30,0 1,0' --property quiet", "holds"),
        ("check", "slow", ten, "holds"),
        ("prove", "dist-undefined", "--n 3 --scheduler fsync", "holds"),
        ("prove", "tie", "--n 3", "violated"),
        ("check", "tie", "--robots '0,0 0,0 1,0'", "violated"),
        ("check", "tie", "--robots '1,0 0,0 0,0'", "violated"),
        ("check", "rr", "--robots '0,0 1,0' --scheduler round-robin", "holds"),
        ("prove", "rr", "--n 2 --scheduler round-robin", "holds"),
        (
            "check",
            "met-at-once",
            "--robots '0,0 2,0 0,1' --scheduler ssync --max-states 99",
            "holds",
        ),
        ("check", "work-cap", "--robots '0,0 4,0 1,3'", "sampled"),
    ] {
        if command == "sweep" {
            let path = repository().join(format!("tests/faults/{model}.swarm"));
            Desk::new().run(&format!("sweep '{}' {options}", path.display())).exits(1);
        } else {
            assert_eq!(verdict(command, model, options), expected, "{command} {model} {options}");
        }
    }
}

#[test]
fn events_of_every_kind_share_an_instant() {
    let two = "agreement two-axis\ndefaults: units 1\nlights a, b, c\n";
    let one_done = "count(r for r in robots if r.light == c or r.y == 1) == 1";
    let (hop, pair) = ("light b; move (0, 1)", "--robots '0,0 3,0'");
    for (settings, rule, goal) in [
        ("", "light b", "not stable"),
        ("", hop, "any(r.light == b and not r.moving and r.y == 0 for r in robots)"),
        ("", hop, "count(r for r in robots if r.moving) == 1"),
        ("space grid", hop, one_done),
        ("", "if the(seen).x > 0 { light c } else { light b; move (0, 1) }", one_done),
    ] {
        let model = format!(
            "{two}{settings}\nrule {{ if me.light == a {{ {rule} }} }}\neventually g: {goal}"
        );
        for command in ["check", "prove"].into_iter().take(2 - usize::from(!settings.is_empty())) {
            let claim = first_claim(command, &model, pair);
            assert_eq!(claim["verdict"], "violated", "{command} {model}");
            assert_eq!(claim["trace"]["format"], 3, "{command} {model}");
        }
        // The states that a sweep shares have no joint steps, and must leave these to the search.
        let desk = Desk::new();
        desk.write("m.swarm", &model).write("starts.txt", "0,0 3,0\n");
        desk.run("sweep m.swarm --starts starts.txt").exits(1);
    }
}

#[test]
fn an_effect_never_shares_an_instant_with_its_cause() {
    let relay = "agreement two-axis\nlights a, b\n\
        rule { if the(seen).x > 0 or the(seen).light == b { light b } }\n\
        eventually one: count(r for r in robots if r.light == b) == 1";
    for command in ["check", "prove"] {
        assert_eq!(verdict_on(command, relay, "--robots '0,0 3,0'"), "holds");
    }
}

#[test]
fn roots_that_cancel_give_a_rational_destination_however_fine_it_is() {
    let model = "agreement two-axis\nlights a, b\n\
        rule { if me.light == a { light b; move (sqrt(2) * sqrt(3) / sqrt(6) * 1e-50, 0) } }\n\
        always still: all(r.x == 0 for r in robots)";
    assert_eq!(verdict_on("check", model, "--robots 0,0"), "violated");
}

#[test]
fn a_goal_does_not_hold_because_another_claim_ended_the_search() {
    let model = "lights off, leader\nrule { light leader }\n\
        eventually one: count(r for r in robots if r.light == leader) == 1\neventually other: false";
    assert_eq!(verdict_on("check", model, "--robots '0,0 1,0'"), "unknown");
    assert_eq!(verdict_on("check", model, "--robots '0,0 1,0' --keep-going"), "violated");
}

#[test]
fn a_look_that_the_bound_allows_only_along_with_another_is_followed() {
    let copies =
        "lights a0, a1, a2, a3, b0, b1, b2, c0, c1\nagreement two-axis\ndefaults: units 1\nrule {
        if me.light == a0 { light a1 }
        if me.light == a1 { light a2; move (0, sum(r.y for r in seen if r.light == c1)) }
        if me.light == a2 { light a3 }
        if me.light == b0 { light b1 }
        if me.light == b1 { light b2 }
        if me.light == c0 { light c1; move (0, 1) } }
        always ok: not (any(r.light == a3 and r.y == 7/19 for r in robots) and
          any(r.light == b1 and r.stable for r in robots))";
    assert_eq!(
        verdict_on("check", copies, "--robots '0,0:a0 1,0:b0 2,0:c0' --bound 1"),
        "violated"
    );
    let divides = "lights a0, a1, b0, b1\nrule { if me.light == a0 { light a1 }
        if me.light == b0 { light b1 }
        if me.light == a1 and the(seen).light == b0 { move (1/0, 0) } }";
    for command in ["check", "prove"] {
        for scheduler in ["ssync", "lc-atomic", "async"] {
            let options = format!("--robots '0,0:a0 1,0:b0' --bound 1 --scheduler {scheduler}");
            assert_eq!(verdict_on(command, divides, &options), "violated", "{command} {scheduler}");
        }
    }
}

#[test]
fn a_quotient_that_is_zero_is_no_move_however_small_its_divisor() {
    let model = "agreement two-axis\nfn zero() { sqrt(2) * sqrt(3) - sqrt(6) }
        fn many() { sqrt(2) + sqrt(3) + sqrt(5) + sqrt(7) + sqrt(11) + sqrt(13) + sqrt(17) }
        rule { move (zero() / (zero() + 1e-80 * many()), 0) }\nalways quiet: final";
    assert_eq!(verdict_on("check", model, "--robots 0,0"), "holds");
}

#[test]
fn a_goal_that_is_met_in_mid_cycle_before_a_limit_holds() {
    let model = "agreement two-axis\ndefaults: units 1\nlights a, b, post
        rule { if me.light != post { light b; move (1, 0) } }
        eventually lit: any(r.light == b for r in robots)";
    for scheduler in ["ssync", "async"] {
        let options = format!("--robots '0,0:a 0,1:post' --max-states 200 --scheduler {scheduler}");
        assert_eq!(verdict_on("check", model, &options), "holds", "{scheduler}");
    }
}

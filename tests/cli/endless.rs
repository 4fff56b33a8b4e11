//! Runs that never end and never repeat.

use serde_json::{Value, json};

use crate::run::{Desk, Output, repository};

/// The robot on the right goes further right, and the goal is `goal`.
fn walker(step: &str, goal: &str) -> String {
    format!(
        "lights off\nagreement two-axis
        rule {{ let gap = -the(seen).x; if gap > 0 {{ move ({step}, 0) }} }}
        fn width() {{ max(r.x for r in robots) - min(r.x for r in robots) }}
        {goal}"
    )
}

fn report(model: &str, arguments: &str) -> Value {
    Desk::new().write("m.swarm", model).run(&format!("{arguments} --json")).json()
}

fn replayed(trace: &Value) -> Output {
    Desk::new().write("t.json", trace.to_string()).run("replay t.json")
}

#[test]
fn an_edit_of_the_paper_that_walks_away_is_refuted_and_drawn() {
    let desk = Desk::new();
    desk.write("m.swarm", std::fs::read(repository().join("tests/faults/runaway.swarm")).unwrap());
    desk.run("check m.swarm --robots '0,0 0,3 1,1' --property leader_elected --out bug")
        .exits(1)
        .prints("y1 >= 3");
    desk.run("replay bug/leader_elected.json").exits(0).prints("repeat for ever");
    assert!(desk.read("bug/leader_elected.json").contains("\"format\": 3"));
    for format in ["svg", "dot", "html", "itf"] {
        desk.run(&format!("render bug/leader_elected.json --to {format}")).exits(0).prints("y1");
    }
    desk.run("prove m.swarm --n 3 --property leader_elected").exits(1).prints("keep the robots");
}

#[test]
fn walking_doubling_and_creeping_are_refuted_under_each_scheduler() {
    for (step, goal) in [
        ("1", "eventually near: width() < 1"),
        ("gap + 1", "eventually always near: width() < 1"),
        (
            "if gap < 5 { (5 - gap) / 2 } else { 0 }",
            "claim far for r: r.stable leads to width() >= 5",
        ),
    ] {
        for scheduler in ["round-robin", "fsync", "ssync", "lc-atomic", "async --bound 1"] {
            let options = "--robots '0,0 2,0' --units 1 --max-states 500 --scheduler";
            let found =
                report(&walker(step, goal), &format!("check m.swarm {options} {scheduler}"));
            let trace = &found["properties"][0]["trace"];
            assert!(trace["loop"]["within"].is_array(), "{step}, {scheduler}: {found}");
            replayed(trace).exits(0);
        }
    }
}

#[test]
fn a_goal_that_is_met_far_out_or_in_passing_is_not_refuted() {
    for goal in ["width() > 100000", "2 * width() == 200001"] {
        let model = walker("1", &format!("eventually far: {goal}"));
        let found = report(&model, "check m.swarm --robots '0,0 2,0' --units 1 --max-states 500");
        assert_eq!(found["verdict"], "unknown", "{goal}");
    }
}

#[test]
fn the_replayer_holds_a_loop_to_its_set() {
    let model = walker("1", "eventually near: width() < 1");
    let found = report(&model, "check m.swarm --robots '0,0 2,0' --units 1 --max-states 500");
    let trace = &found["properties"][0]["trace"];
    let face = |x0: i32, x1: i32, relation: &str, bound: i32| {
        let factors = [x0, x1].map(|x| [x.to_string(), "0".to_owned()]);
        json!({ "factors": factors, "relation": relation, "bound": bound.to_string() })
    };
    let with = |faces: Value| {
        let mut copy = trace.clone();
        copy["loop"]["within"] = faces;
        replayed(&copy)
    };
    with(json!([face(-1, 1, ">=", 2)])).exits(0).prints("where -x0 + x1 >= 2");
    with(json!([face(-1, 1, ">=", 2), face(0, 1, "<", 99)]))
        .exits(1)
        .prints("need not keep x1 < 99");
    with(json!([face(-1, 1, ">=", 0)])).exits(1).prints("may be met");
    with(json!([face(-1, 1, ">=", 99)])).exits(1).prints("begins in the set");
    with(json!([face(-1, 1, "~", 2)])).exits(1);
    // Robot 0 does nothing, but a fair run must still let it look.
    let mut unfair = trace.clone();
    unfair["events"].as_array_mut().unwrap().retain(|event| event["robot"] == 1);
    replayed(&unfair).exits(1).prints("a robot has none");
}

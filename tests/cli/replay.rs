//! `replay` accepts what `check` finds, and nothing that has been tampered with.

use serde_json::{Value, json};

use crate::run::{Desk, Output, repository, run};

fn trace_of(arguments: &str) -> Value {
    let report = run(&format!("check {arguments} --json")).exits(1).json();
    report["properties"]
        .as_array()
        .unwrap()
        .iter()
        .find_map(|property| property.get("trace"))
        .unwrap()
        .clone()
}

fn replay(trace: &Value) -> Output {
    Desk::new().write("trace.json", trace.to_string()).run("replay trace.json")
}

fn changed(trace: &Value, pointer: &str, value: Value) -> Value {
    let mut changed = trace.clone();
    *changed.pointer_mut(pointer).unwrap() = value;
    changed
}

fn events(trace: &Value) -> &Vec<Value> {
    trace["events"].as_array().unwrap()
}

fn collision() -> Value {
    trace_of("apf-one-axis-printed --robots '0,0 0,1 1,0' --units 1 --property no_collision")
}

#[test]
fn a_trace_with_only_the_required_keys_replays_against_the_named_model() {
    let mut trace = collision();
    trace.as_object_mut().unwrap().retain(|key, _| key != "sources" && key != "generator");
    replay(&trace).exits(0).prints("collide at");
    replay(&changed(&trace, "/model", json!("apf-one-axis"))).exits(1).prints("is illegal");
}

#[test]
fn every_event_of_a_collision_is_needed_and_checked() {
    let trace = collision();
    for (index, event) in events(&trace).iter().enumerate() {
        let mut shorter = events(&trace).clone();
        shorter.remove(index);
        replay(&changed(&trace, "/events", shorter.into())).exits(1);
        if event["do"] == "look" {
            let wrong = changed(&trace, &format!("/events/{index}/to"), json!(["17", "0"]));
            replay(&wrong).exits(1).prints(&format!("event {index} "));
        }
    }
}

#[test]
fn a_changed_setting_is_rejected() {
    let trace = collision();
    let cases = [
        ("/scheduler", json!("fsync"), "under fsync"),
        ("/kind", json!("stuck"), "cannot refute"),
        ("/property", json!("leader_elected"), "cannot refute"),
        ("/property", json!("nothing"), "unknown claim"),
        ("/robots/0/frame/x", json!(["-1", "0"]), "not allowed"),
        ("/robots/0/frame/y", json!(["0", "2"]), "not allowed"),
        ("/robots/0/at", json!(["0", "1"]), "two robots start"),
        ("/robots/0/light", json!("mauve"), "unknown light"),
        ("/events/0/robot", json!(9), "no robot 9"),
        ("/events/0/light", json!("done"), "decides on light"),
    ];
    for (pointer, value, reason) in cases {
        replay(&changed(&trace, pointer, value)).exits(1).prints(reason);
    }
}

#[test]
fn a_mover_stays_on_its_way_and_never_goes_back() {
    let trace = trace_of("instants/seven-nineteenths --robots '0,0 3,0:walker'");
    let index = events(&trace).iter().position(|event| event["do"] == "advance").unwrap();
    for to in [["3", "4"], ["2", "1"], ["3", "2"]] {
        let mut longer = events(&trace).clone();
        longer.insert(index, json!({ "robot": 1, "do": "advance", "to": to }));
        replay(&changed(&trace, "/events", longer.into())).exits(1).prints("not on the rest");
    }
}

#[test]
fn whether_events_happen_together_is_checked() {
    let desk = Desk::new();
    let model = "lights off, on\nagreement two-axis\nrule { if me.light == off { light on; move (0, unit) } }";
    desk.write(
        "m.swarm",
        format!("{model}\neventually one_first: count(r for r in robots if r.y == 1) == 1"),
    );
    let trace =
        trace_of(&format!("{} --robots '0,0 1,0' --units 1", desk.path("m.swarm").display()));
    replay(&trace).exits(0);
    let index = events(&trace).iter().position(|event| event["together"] == true).unwrap();
    replay(&changed(&trace, &format!("/events/{index}/together"), json!(false)))
        .exits(1)
        .prints("meets `one_first`");
    let mut first_too = trace.clone();
    first_too["events"][0]["together"] = json!(true);
    replay(&first_too).exits(1).prints("nothing to happen together with");
}

#[test]
fn a_loop_must_close_be_fair_and_be_able_to_repeat() {
    let trace = trace_of("rendezvous/to-half --robots '0,0 1,0' --scheduler ssync");
    replay(&trace).exits(0).prints("scaled by 1/4");
    replay(&changed(&trace, "/loop/start", json!(1))).exits(1).prints("map does not take");
    replay(&changed(&trace, "/loop/start", json!(99))).exits(1);
    replay(&changed(&trace, "/loop/map/shift", json!(["5", "5"])))
        .exits(1)
        .prints("map does not take");

    let one_robot = changed(&trace, "/events", events(&trace)[..3].into());
    let halving = json!({ "x": ["1/2", "0"], "y": ["0", "1/2"], "shift": ["1/2", "0"] });
    replay(&changed(&one_robot, "/loop/map", halving)).exits(1).prints("unfair");

    let rule = |condition| {
        format!(
            "use \"parts/rendezvous\"\nrule {{ if {condition} {{ go_halfway() }} else {{ go_to_other() }} }}"
        )
    };
    replay(&changed(&trace, "/sources/0/text", rule("true").into())).exits(0);
    for condition in ["dist2(me, other()) > 1/99", "dist2(me, other()) > unit * unit / 99"] {
        replay(&changed(&trace, "/sources/0/text", rule(condition).into()))
            .exits(1)
            .prints("need not repeat");
    }
}

#[test]
fn a_stuck_trace_must_end_at_rest_and_miss_its_goal() {
    let trace =
        trace_of("mutants/no-second-condition --robots '0,0 0,1 1,0' --property leader_elected");
    assert_eq!(trace["kind"], "stuck");
    replay(&trace).exits(0);
    replay(&changed(&trace, "/events", json!([]))).exits(1).prints("still has something to do");
    replay(&changed(&trace, "/property", json!("lemma_2"))).exits(1).prints("`given`");
    replay(&changed(&trace, "/property", json!("lemma_10"))).exits(1).prints("meets `lemma_10`");
}

#[test]
fn a_file_that_is_no_trace_is_bad_input() {
    let (desk, text) = (Desk::new(), collision().to_string());
    desk.write("cut.json", &text.as_bytes()[..300]).run("replay cut.json").refuses("cut off");
    desk.write("new.json", text.replace("\"format\":1", "\"format\":4"))
        .run("replay new.json")
        .refuses("newer");
    desk.write("other.json", "{\"format\": 1}").run("replay other.json").refuses("missing field");
    desk.write("report.json", "{\"format\": 1, \"properties\": []}")
        .run("replay report.json")
        .refuses("--out");
    desk.run("replay absent.json").refuses("absent.json");
}

/// These were written by earlier releases and are never regenerated.
#[test]
fn stored_traces_and_certificates_still_replay() {
    let stored: Vec<_> = std::fs::read_dir(repository().join("tests/stored"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    let files: Vec<_> = stored.iter().filter(|path| path.is_file()).collect();
    assert!(files.len() >= 4);
    for file in files {
        run(&format!("replay '{}'", file.display())).exits(0);
    }
}

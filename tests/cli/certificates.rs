//! Certificates of proofs: writing, merging and replaying them, and refusing bad ones.

use serde_json::{Value, json};

use crate::run::{Desk, Output, repository, run};

fn proved(arguments: &str) -> Value {
    let desk = Desk::new();
    desk.run(&format!("prove {arguments} --out r")).exits(0).prints("every claim that holds is");
    desk.run("replay r/proof.json").exits(0).prints("Confirmed");
    serde_json::from_str(&desk.read("r/proof.json")).unwrap()
}

fn replayed(certificate: &Value) -> Output {
    Desk::new().write("proof.json", certificate.to_string()).run("replay proof.json")
}

fn changed(certificate: &Value, pointer: &str, value: Value) -> Value {
    let mut copy = certificate.clone();
    *copy.pointer_mut(pointer).unwrap() = value;
    copy
}

#[test]
fn each_kind_of_proof_is_certified() {
    for arguments in [
        "apf-one-axis --n 3",
        "apf-two-axis --n 3 --from leader_configuration --property pattern_formed",
        "apf-two-axis --robots '0,0 0,1 1,0' --pattern row --scheduler round-robin",
        "gathering/enclosing-circle --n 3 --scheduler ssync",
        "rendezvous/viglietta-3 --n 2 --lights any --movement non-rigid",
        "rendezvous/viglietta-2 --n 2 --lights same --scheduler ssync --bound 2",
        "apf-two-axis --n 3 --crashes 1 --property no_collision",
    ] {
        assert_eq!(proved(arguments)["format"], 3, "{arguments}");
    }
}

#[test]
fn a_destination_with_a_root_is_certified() {
    for (to, n) in [("(sqrt(2), 0)", 1), ("(0, sqrt(the(seen).x * the(seen).x + 1))", 2)] {
        let rule = format!("rule {{ if me.light == a {{ light b; move {to} }} }}");
        let model = format!("lights a, b\nagreement two-axis\n{rule}\neventually rests: final");
        let proof = format!("prove m.swarm --n {n} --scheduler fsync");
        Desk::new()
            .write("m.swarm", model)
            .run(&proof)
            .exits(0)
            .prints("every claim that holds is");
    }
}

#[test]
fn replay_says_what_was_proved_and_holds_the_certificate_to_it() {
    let whole = proved("rendezvous/viglietta-2 --n 2 --lights any --scheduler ssync");
    replayed(&whole).prints("under ssync, rigid moves").prints("2 robots, with any lights");
    for (pointer, value, reason) in [
        ("/setting/scheduler", json!("async"), "no listed state"),
        ("/setting/movement", json!("every_delta"), "no listed state"),
        ("/setting/crashes", json!(1), "no listed state"),
        ("/proofs/0/n", json!(3), "wrong number of robots"),
        ("/proofs/0/n", json!(9), "1 to 8 robots"),
        ("/proofs/0/claims", json!(["absent"]), "absent"),
        ("/proofs/0/graphs", json!([]), "can begin in no listed state"),
        ("/proofs/0/graphs/0/roots", json!([99_999]), "damaged"),
        ("/proofs/0/graphs/0/polynomials", json!([]), "damaged"),
        ("/proofs", json!([]), "no proof"),
    ] {
        replayed(&changed(&whole, pointer, value)).exits(1).prints("Rejected").prints(reason);
    }
    let desk = Desk::new();
    desk.write("proof.json", whole.to_string());
    desk.run("replay proof.json --model rendezvous/to-half").exits(1);
    assert_eq!(desk.run("replay proof.json --json").exits(0).json()["confirmed"], true);
    replayed(&changed(&whole, "/format", json!(4))).refuses("newer");
    replayed(&changed(&whole, "/setting/scheduler", json!("any"))).refuses("not a valid");
    desk.write("cut.json", &whole.to_string()[..900]).run("replay cut.json").refuses("cut off");
}

#[test]
fn merged_shards_give_the_certificate_of_one_run() {
    let (desk, proof) = (Desk::new(), "prove apf-two-axis --n 3");
    desk.run(&format!("{proof} --out whole")).exits(0);
    for shard in 0..2 {
        desk.run(&format!("{proof} --out parts --shard {shard}/2"));
    }
    assert!(!desk.path("parts/proof.json").exists());
    let report = desk.run("merge parts --out merged --json").exits(0).json();
    assert!(report["properties"].as_array().unwrap().iter().all(|own| own["certified"] == true));
    assert_eq!(desk.read("merged/proof.json"), desk.read("whole/proof.json"));
}

#[test]
fn what_is_not_certified_is_named_with_the_reason() {
    let skipped = run("prove apf-two-axis --n 3 --no-certify --json").exits(0).json();
    assert_eq!(skipped["properties"][0]["certified"], false);
    // The mover passes the other robot, which only the argument about barriers shows.
    let desk = Desk::new();
    desk.write(
        "m.swarm",
        "lights off, on\nagreement two-axis
        rule { if me.light == off { light on; if the(seen).x > 0 { move (2 * the(seen).x, 0) } } }
        eventually passes: all(p.x == q.x for p in robots for q in robots)",
    );
    let output = desk.run("prove m.swarm --n 2 --scheduler fsync").exits(0);
    output.prints("Not certified: passes").prints("barrier");
}

/// Each certificate of `tests/forged/` is for a false claim, and is named for what is wrong with it.
/// Most were written by a search with that fault planted in it.
#[test]
fn forged_certificates_are_rejected() {
    let files: Vec<_> = repository().join("tests/forged").read_dir().unwrap().collect();
    assert!(files.len() >= 40);
    for file in files {
        let output = run(&format!("replay {}", file.unwrap().path().display()));
        assert!(!output.exits(1).prints("Rejected: proof").stdout.contains("damaged"));
    }
}

#[test]
fn a_name_cannot_pass_for_a_built_in_one() {
    let whole = proved("rendezvous/to-half --n 2 --scheduler fsync");
    replayed(&whole).prints("the built-in model rendezvous/to-half is");
    let renamed =
        whole.to_string().replace("\"rendezvous/to-half\"", "\"rendezvous/to-half\\u200b\"");
    replayed(&serde_json::from_str(&renamed).unwrap())
        .prints("the custom model rendezvous/to-half\\u{200b} is");
}

#[test]
fn a_stored_certificate_is_still_confirmed() {
    let file = repository().join("tests/stored/proof-format-3.json");
    run(&format!("replay {}", file.display())).exits(0).prints("every positive delta");
}

#[test]
fn a_walk_is_bounded_by_a_condition_whose_coefficients_stay_the_same() {
    // The walker rises while the product of its height and its distance is below 1. On the other
    // side of the post that product falls, and it rises for ever.
    let model = |side: &str| {
        format!(
            "lights post, walker\nagreement two-axis
            rule {{ if me.light == walker and the(seen).x {side} 0 and -the(seen).y * the(seen).x < 1 {{ move (0, 1) }} }}
            fn one_each() {{ count(r for r in robots if r.light == walker) == 1 }}
            eventually rests: final"
        )
    };
    let (desk, proof) =
        (Desk::new(), "prove m.swarm --n 2 --from one_each --scheduler fsync --json");
    let claim =
        |side: &str| desk.write("m.swarm", model(side)).run(proof).json()["properties"][0].clone();
    assert_eq!(claim(">")["certified"], true);
    assert_ne!(claim("!=")["verdict"], "holds");
    desk.write("m.swarm", model(">")).run(&format!("{proof} --out o")).exits(0);
    desk.write("m.swarm", model("!=")).run("replay o/proof.json --model m.swarm").exits(1);
}

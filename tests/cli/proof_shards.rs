//! The shards of a proof: merging, redoing, damage, and the files of earlier releases.

use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::prove::{RELAY, verdicts};
use crate::run::{Desk, repository};
use crate::sweep::age;

const PROOF: &str = "prove m.swarm --n 2..3";
const SECOND: &str = "o/shard-1-of-2.json";

/// A desk with both shards of a proof in the folder `o`.
fn sharded(model: &str, options: &str) -> Desk {
    let desk = Desk::new();
    desk.write("m.swarm", model);
    for shard in 0..2 {
        desk.run(&format!("{PROOF} {options} --shard {shard}/2 --out o"));
    }
    desk
}

/// Changes a shard of format 3, and gives it the checksum that it then needs.
fn forge(desk: &Desk, name: &str, change: impl Fn(&mut Value)) {
    let mut file: Value = serde_json::from_str(&desk.read(name)).unwrap();
    change(&mut file);
    let sum = Sha256::digest(json!([file["shard"], file["progress"], file["plan"]]).to_string());
    file["checksum"] = sum.iter().map(|byte| format!("{byte:02x}")).collect::<String>().into();
    desk.write(name, file.to_string());
}

#[test]
fn a_merge_tries_again_without_the_cuts_as_one_run_does() {
    for (options, code) in [
        ("", 0),
        ("--movement non-rigid --pattern row --property fine --scheduler ssync", 0),
        ("--lights any --ignore-assumptions --keep-going", 1),
    ] {
        let desk = sharded(RELAY, options);
        let whole = ["", "--json"].map(|form| desk.run(&format!("{PROOF} {options} {form}")));
        std::fs::remove_file(desk.path("m.swarm")).unwrap();
        for (form, whole) in ["", "--json"].iter().zip(whole) {
            let merged = desk.run(&format!("merge o {form}")).exits(code);
            assert_eq!((merged.stdout, merged.stderr), (whole.stdout, whole.stderr));
        }
    }
    sharded(RELAY, "").run("merge o --max-time 0").exits(3);
}

#[test]
fn a_merge_redoes_outdated_shards_even_if_the_parts_have_changed() {
    let desk = sharded(RELAY, "");
    let whole = desk.run(PROOF).exits(0).stdout;
    age(&desk, SECOND);
    desk.run("merge o").exits(0).warns("shard 1/2").warns("--redo");
    let redone = desk.run("merge o --redo").exits(0).warns("Running shard 1/2");
    assert!(redone.stdout == whole && !redone.stderr.contains("shard 0/2"), "{redone:?}");

    let redivide =
        || forge(&desk, SECOND, |file| file["plan"]["family"]["proof"]["digest"] = json!("0"));
    redivide();
    desk.run("merge o").refuses("has other parts than").refuses("--redo");
    assert_eq!(desk.run("merge o --redo").exits(0).stdout, whole);
    redivide();
    desk.run(&format!("{PROOF} --shard 1/2 --out o")).refuses("add --redo");
    desk.run(&format!("{PROOF} --shard 1/2 --out o --redo")).exits(0);
    assert_eq!(desk.run("merge o").exits(0).stdout, whole);
}

#[test]
fn a_part_that_is_missing_damaged_or_unfinished_never_gives_holds() {
    let desk = sharded("rule {}\nalways fine: true\nalways flawed: n < 3", "--property fine");
    desk.run("merge o").exits(0);
    let stored = desk.read(SECOND);
    for text in [
        stored.replace("\"--property\": \"fine\"", "\"--property\": \"flawed\""),
        stored.replace("\"size\": ", "\"size\": 1"),
        stored.replace("\"format\": 3", "\"format\": 2"),
    ] {
        desk.write(SECOND, text).run("merge o").refuses("damaged");
    }
    forge(desk.write(SECOND, &stored), SECOND, |file| {
        file["progress"]["tally"]["parts"] = json!({})
    });
    desk.run("merge o").refuses("damaged");
    forge(desk.write(SECOND, &stored), SECOND, |file| {
        let sizes = file["progress"]["tally"]["proofs"].as_object_mut().unwrap();
        sizes.values_mut().for_each(|own| own["stages"]["0"]["complete"] = Value::Null);
    });
    desk.run("merge o").exits(3).prints("not searched to its end");
}

#[test]
fn no_message_calls_a_proof_a_sweep() {
    let desk = sharded(RELAY, "");
    for (command, error) in [
        ("prove m.swarm --n 2 --shard 0/2 --out o", "belongs to a proof with another --n;"),
        ("prove m.swarm --n 2..3 --from lit --shard 0/2 --out o", "with another --from;"),
        ("merge o/shard-0-of-2.json", "missing: shard 1/2"),
        ("merge .", "holds no shard"),
    ] {
        assert!(!desk.run(command).refuses(error).stderr.contains("sweep"), "{command}");
    }
    desk.write("uncut.swarm", RELAY.replace("cut lit", ""));
    desk.run("prove uncut.swarm --n 2..3 --shard 0/2 --out o --redo").refuses("another `cut`");
    desk.run("sweep m.swarm --n 2 --grid 2x1 --shard 0/2 --out o")
        .refuses("not a shard of a sweep");
    desk.run("sweep m.swarm --n 2 --grid 2x1 --shard 1/2 --out s");
    desk.run("merge o/shard-0-of-2.json s").refuses("not a shard of a proof");
}

/// A desk with these stored files in the folder `o`, and their model, without its cuts, as `m.swarm`.
fn stored(files: [&str; 2]) -> Desk {
    let desk = Desk::new();
    for (index, folder) in files.iter().enumerate() {
        let name = format!("shard-{index}-of-2.json");
        let text =
            std::fs::read(repository().join("tests/stored").join(folder).join(&name)).unwrap();
        let file: Value = serde_json::from_slice(&text).unwrap();
        desk.write("m.swarm", file["plan"]["sources"][0]["text"].as_str().unwrap());
        desk.write(&format!("o/{name}"), text);
    }
    desk
}

#[test]
fn a_proof_of_format_2_opens_resumes_and_is_redone() {
    let holds = [("fine", "holds"), ("rule_defined", "holds")];
    let report =
        stored(["proof-format-2"; 2]).run("merge o --json").exits(0).warns("older engine").json();
    assert_eq!(verdicts(&report), holds);
    assert_eq!(report["states"], 204);

    let unfinished = || stored(["proof-format-2", "proof-format-2-unfinished"]);
    let desk = unfinished();
    desk.run("merge o").refuses("unfinished: shard 1/2");
    desk.write("m.swarm", RELAY);
    desk.run(&format!("{PROOF} --shard 1/2 --out o")).exits(0).warns("Resuming after");
    assert!(desk.read(SECOND).contains("\"format\": 3"));
    assert_eq!(verdicts(&desk.run("merge o --json").exits(0).warns("older engine").json()), holds);

    let desk = unfinished();
    desk.write("m.swarm", RELAY);
    assert_eq!(
        desk.run("merge o --redo --json").stdout,
        desk.run(&format!("{PROOF} --json")).stdout
    );
}

#[test]
fn a_sweep_of_format_2_opens_and_resumes() {
    let desk = stored(["sweep-format-2"; 2]);
    let sweep = "sweep m.swarm --n 2 --grid 2x2 --stacks --pattern row --units 1";
    desk.run("merge o").refuses("unfinished: shard 1/2");
    desk.run(&format!("{sweep} --shard 0/2 --out o")).exits(1).warns("Resuming after");
    desk.run(&format!("{sweep} --shard 1/2 --out o"));
    let merged = desk.run("merge o --json").exits(1).warns("older engine").json();
    assert_eq!(merged["counts"], desk.run(&format!("{sweep} --json")).json()["counts"]);
}

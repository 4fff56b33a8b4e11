//! Signals: one gives a report and a last save, whatever the command.

use crate::run::{Desk, Output, Running, heeded, wait_for};

/// Takes hours to work out, in small steps.
const SLOW: &str =
    "all(1e2000 / (1e1999 + i) + 1 / (1e1999 - j) > 0 for i in 0..300 for j in 0..300)";

/// Runs a command until Linux says that it catches SIGTERM, the last signal that it asks for, and
/// then sends it one signal.
fn signalled(desk: &Desk, command: &str, signal: &str) -> Output {
    let mut running = Running::start(&mut desk.command(command));
    let status = format!("/proc/{}/status", running.child.id());
    wait_for("a handler", || {
        assert!(running.child.try_wait().unwrap().is_none(), "{command} ended by itself");
        let status = std::fs::read_to_string(&status).ok()?;
        let caught = status.lines().find_map(|line| line.strip_prefix("SigCgt:"))?;
        (u128::from_str_radix(caught.trim(), 16).ok()? >> 14 & 1 == 1).then_some(())
    });
    running.signal(signal);
    running.finish()
}

#[test]
fn one_signal_gives_a_report_in_every_command() {
    let desk = Desk::new();
    desk.write("m.swarm", "rule {}\nalways c: false");
    desk.run("check m.swarm --robots 0,0 --out bug").exits(1);
    desk.write("m.swarm", format!("rule {{}}\nalways c: {SLOW}\nexpect holds: robots \"0,0\""));
    let look = format!("look m.swarm --robots 0,0 --eval '{SLOW}'");
    for signal in heeded(["INT", "TERM"]) {
        for command in [
            "check m.swarm --robots 0,0",
            "simulate m.swarm --robots 0,0",
            "sweep m.swarm --n 2 --grid 2x2",
            "diff m.swarm m.swarm --n 2 --grid 2x2",
            "prove m.swarm --n 2",
            "prove apf-one-axis --n 5 --json",
            "test m.swarm",
            "replay bug/c.json --model m.swarm",
            &look,
        ] {
            signalled(&desk, command, signal).exits(3).prints("interrupted");
        }
    }
}

#[test]
fn one_signal_saves_a_proof() {
    for signal in heeded(["INT", "TERM"]) {
        let (desk, proof) = (Desk::new(), "prove apf-two-axis --n 5 --out o --threads 1");
        let running = Running::start(&mut desk.command(proof));
        wait_for("the shard", || desk.path("o/shard-0-of-1.json").exists().then_some(()));
        running.signal(signal);
        running.finish().exits(3).prints("interrupted").warns("Progress is saved");
        desk.run("merge o").refuses("unfinished: shard 0/1");
    }
}

#[test]
fn a_solver_is_given_a_time_limit_of_its_own() {
    let desk = Desk::new();
    for (solver, limit) in [("z3", "-T:11"), ("cvc5", "--tlimit=11000")] {
        desk.write(&format!("bin/{solver}"), "#!/bin/sh\necho \"$*\" > arguments");
        let prove = format!("swarmcheck prove apf-two-axis --n 3 --solver {solver}");
        desk.shell(&format!("chmod +x bin/*; PATH=bin:$PATH {prove}")).refuses("does not answer");
        assert!(desk.read("arguments").contains(limit), "{solver}");
    }
}

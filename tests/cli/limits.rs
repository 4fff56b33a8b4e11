//! What stops a run, and what the report then says and leaves open.

use crate::run::Desk;

fn with_model(text: &str) -> Desk {
    let desk = Desk::new();
    desk.write("m.swarm", text);
    desk
}

#[test]
fn the_clock_stops_work_of_every_kind() {
    let curve = "fn p(t: number, k: number) { (((t - k) * (t - 1/3) + k * k) * (t - 1/7) * (t - 1/2) + 1/k) * (t - 2/3) * (t + k) * (t - 4/5) * (t - k / 3) - 1/1000003 }";
    let slow = "all(1e2000 / (1e1999 + i) + 1 / (1e1999 - j) > 0 for i in 0..40 for j in 0..40)";
    let walk = "lights off, done\nrule { if me.light == off { light done; move (1, 0) } }";
    let cases = [
        ("check", format!("{curve}\nalways q: all(p(r.x, 1 - 1e-1000) != 0 for r in robots)")),
        ("check", format!("assume a: {slow}")),
        ("check", format!("eventually e given {slow}: true")),
        ("simulate", format!("always a: {slow}")),
        ("simulate", format!("assume a: {slow}")),
    ];
    for (command, claim) in cases {
        let desk = with_model(&format!("{walk}\n{claim}"));
        let output = desk.run(&format!("{command} m.swarm --robots 0,0 --units 1 --max-time 50ms"));
        assert!(!output.exits(3).prints("stopped by --max-time").stdout.contains("interleavings"));
    }
}

#[test]
fn a_gap_that_shrinks_is_not_said_to_grow() {
    with_model("rule { move min(r for r in seen by dist2(me, r)) / 2 }\nalways t: not gathered")
        .run("check m.swarm --robots '0,0 4,0 0,3' --scheduler centralized --max-states 3000")
        .exits(3)
        .prints("ever smaller");
}

#[test]
fn a_simulation_never_passes_what_it_could_not_evaluate() {
    for (rule, claim) in [
        ("light b", "eventually e: 1/0 == 1"),
        ("light b; move (1, 0)", "always e: all(1 / (r.x - 1/1009) != 0 for r in robots)"),
        ("if 1e2000 * 1e2000 * 1e2000 * 1e2000 * 1e2000 > 0 { light b }", "always e: true"),
    ] {
        let text = format!(
            "lights a, b\nagreement two-axis\nrule {{ if me.light == a {{ {rule} }} }}\n{claim}"
        );
        with_model(&text).run("simulate m.swarm --robots 0,0 --seed 1").exits(3);
    }
}

#[test]
fn frames_that_were_not_tried_are_named_beside_the_verdict() {
    let desk = with_model(
        "lights off, on\nrule { if all(r.x > 0 for r in seen) { light on } }\nsometimes s: n > 5",
    );
    for command in
        ["check m.swarm --robots '0,0 1,2'", "sweep m.swarm --n 2 --grid 2x2 --pattern row"]
    {
        desk.run(command).prints("not tried, with other rotations.\nVerdict");
        let report = desk.run(&format!("{command} --json")).json();
        assert_eq!(report["untried_frames"], serde_json::json!(["rotations"]));
    }
    desk.run("check m.swarm --robots '0,0 1,2'")
        .prints("no execution gets there, but the model can tell");
    let untried = |text: &str| {
        with_model(text).run("check m.swarm --robots '0,0 1,2' --json --max-states 50").json()["untried_frames"].to_string()
    };
    assert_eq!(untried("rule { move mean(everyone) }"), "[]");
    assert_eq!(untried("agreement one-axis\nrule { move (0, unit) }"), r#"["units"]"#);
    assert_eq!(
        untried("rule {}\nalways c for r: r.unit < 3 and r.up.x != 1/2"),
        r#"["units","rotations"]"#
    );
}

#[test]
fn a_later_error_in_a_sweep_leaves_a_violation_standing() {
    with_model("rule {}\nassume a: 1 / (n - 3) != 0\nalways c: false")
        .run("sweep m.swarm --n 2..3 --grid 2x2 --threads 1")
        .exits(1)
        .prints("divides by zero");
}

#[cfg(unix)]
#[test]
fn an_override_survives_a_link_to_the_original() {
    let desk = with_model("extends \"variant\"\nuse \"link/base\"");
    desk.write("lib/base.swarm", "rule {}\nfn ok() { true }\nalways c: ok()");
    desk.write("variant.swarm", "extends \"lib/base\"\nfn ok() { false }");
    std::os::unix::fs::symlink("lib", desk.path("link")).unwrap();
    desk.run("check m.swarm --robots 0,0").exits(1);
}

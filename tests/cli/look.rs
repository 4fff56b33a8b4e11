//! `look`, and through it the values of the geometric and list builtins.

use crate::run::{Desk, run};

#[test]
fn each_robot_is_shown_with_what_it_sees_and_the_frames_that_matter() {
    let look = "look apf-one-axis --robots '0,0 1,0 2,0'";
    run(look)
        .exits(0)
        .prints("cannot see 2 off at (2, 0)")
        .prints("with unit 2, Y down: decides to go to (0, 2)  [parts/apf-stage-2:");
    let robots = &run(&format!("{look} --json")).json()["robots"];
    assert_eq!([0, 1].map(|robot| robots[robot]["decisions"].as_array().unwrap().len()), [4, 1]);
    run(&format!("{look} --as 3")).refuses("no robot 3");
    let desk = Desk::new();
    desk.write("m.swarm", "rule { move the(seen) }")
        .run("look m.swarm --robots 0,0")
        .exits(1)
        .prints("`the` finds no item");
}

#[test]
fn an_expression_has_the_value_that_a_claim_or_a_rule_would_get() {
    let desk = Desk::new();
    desk.write("m.swarm", "agreement two-axis\nlet k = 3\nrule { move (k * unit, 0) }");
    let look = |arguments: &str| {
        desk.run(&format!("look m.swarm --robots '0,0 4,0 4,3 0,3 1,1 2,0' {arguments}"))
    };
    for (expression, value) in [
        ("hull(robots)", "[(0, 0), (4, 0), (4, 3), (0, 3)]"),
        ("sec(robots)", "(2, 3/2)"),
        ("sec([(0, 0), (4, 0), (2, 3)])", "(2, 5/6)"),
        ("around((1, 1), (4, 0), robots)", "[(1, 1), (4, 0), (4, 3), (0, 3), (0, 0), (2, 0)]"),
        ("[connected(robots, 3), connected(robots, 2.99)]", "[true, false]"),
        ("sorted(r for r in robots if r.y < 2 by -r.x)", "[(4, 0), (2, 0), (1, 1), (0, 0)]"),
        ("[[1, 2] < [1, 2, 0], [2] < [1, 5]] + [k == 3]", "[true, false, true]"),
        ("[dist((0, 0), (3, 4)), sqrt(8), floor(-sqrt(2))]", "[5, 2 * sqrt(2), -2]"),
        (
            "[sqrt(2) + sqrt(3) == sqrt(5 + 2 * sqrt(6)), sqrt(2) + sqrt(3) < sqrt(10)]",
            "[true, true]",
        ),
        ("let p = max(robots); acts(p) and not final", "true"),
    ] {
        assert_eq!(
            look(&format!("--eval '{expression}'")).exits(0).stdout.trim(),
            value,
            "{expression}"
        );
    }
    assert_eq!(
        look("--as 4 --eval 'min(seen).pos'").stdout,
        "(-1, -1)  (with unit 1)\n(-1/2, -1/2)  (with unit 2)\n"
    );
    look("--eval 'max(robots).unit'").prints("2  (for example if robot 2 has unit 2)");
    look("--eval '1 / 0'").exits(1).prints("divides by zero");
    look("--eval 'me.x'").refuses("a robot's view");
    for (name, hint) in
        [("angle", "`around`"), ("convex_hull", "`hull(points)`"), ("random", "`choose(list)`")]
    {
        look(&format!("--eval '{name}(1)'")).refuses(hint);
    }
}

#[test]
fn a_models_own_name_wins_over_a_builtin() {
    let desk = Desk::new();
    desk.write("m.swarm", "lights range, crossing\nfn dist(a: number) { a + 1 }\nrule { let hull = dist(1); move (hull, 0) }");
    assert_eq!(
        desk.run("look m.swarm --robots 0,0 --eval 'dist(1)' --eval range").stdout,
        "dist(1):\n2\nrange:\nrange\n"
    );
}

#[test]
fn the_clock_stops_a_look_and_no_half_made_value_is_shown() {
    let slow = "all(1e2000 / (1e1999 + i) + 1 / (1e1999 - j) > 0 for i in 0..300 for j in 0..300)";
    let desk = Desk::new();
    desk.write("m.swarm", format!("rule {{ if {slow} {{ move (1, 0) }} }}"));
    for (arguments, key) in [(format!("--eval '{slow}'"), "expressions"), (String::new(), "robots")]
    {
        let look = format!("look m.swarm --robots 0,0 --max-time 50ms {arguments}");
        desk.run(&look).exits(3).prints("Not finished: stopped by --max-time");
        assert_eq!(desk.run(&format!("{look} --json")).exits(3).json()[key], serde_json::json!([]));
    }
    desk.run("look m.swarm --robots 0,0 --max-time 1h --eval 1+1").exits(0).prints("2");
}

//! The other kinds of robot and adversary, on rules whose verdicts can be worked out by hand.

use crate::run::{Desk, run};

fn desk(model: &str) -> Desk {
    let desk = Desk::new();
    desk.write("m.swarm", model);
    desk
}

/// The status of `check`. Each counterexample must replay, be drawn, and be refused by format 1.
#[track_caller]
fn check(model: &str, arguments: &str) -> i32 {
    let desk = desk(model);
    let output = desk.run(&format!("check m.swarm --strict --out bug {arguments}"));
    if output.code == 1 {
        desk.run("replay bug/claim.json").exits(0);
        assert!(!desk.read("bug/claim.json").contains("\"format\": 1"));
        desk.run("render bug/claim.json --to itf").exits(0);
    }
    output.code
}

/// The counter goes up with each of its looks until the sleeper shows that it has looked.
const RACE: &str = "lights c0, c1, c2, c3, asleep, awake
rule {
  if me.light == asleep { light awake }
  else if the(seen).light == asleep { light if me.light == c0 { c1 } else if me.light == c1 { c2 } else { c3 } }
}
always claim: all(r.light != c3 for r in robots)";

#[test]
fn a_bound_counts_looks_under_each_scheduler() {
    // The counter gets K looks first. It gets one more at the instant of the sleeper's look, and K
    // more between the sleeper's look and its light.
    for (scheduler, most) in [("sequential", 2), ("ssync", 1), ("lc-atomic", 1), ("async", 0)] {
        for (bound, code) in [(most, 0), (most + 1, 1)].into_iter().filter(|own| own.0 > 0) {
            let arguments =
                format!("--robots '0,0 1,0:asleep' --scheduler {scheduler} --bound {bound}");
            assert_eq!(check(RACE, &arguments), code, "{arguments}");
            desk(RACE).run(&format!("prove m.swarm {arguments}")).exits(code);
        }
    }
    assert_eq!(check(RACE, "--robots '0,0 1,0:asleep' --scheduler round-robin"), 0);
    let simulation = "simulate m.swarm --robots '0,0 1,0:asleep' --scheduler ssync --bound 1";
    desk(RACE).run(&format!("{simulation} --seed 1")).exits(0);
    desk(RACE).run("check m.swarm --robots '0,0 1,0' --bound 0").refuses("--bound");
}

#[test]
fn the_replayer_holds_a_trace_against_its_bound_and_its_crashes() {
    let race = desk(RACE);
    race.run("check m.swarm --robots '0,0 1,0:asleep' --scheduler sequential --bound 3 --out bug")
        .exits(1);
    race.write("tight.json", race.read("bug/claim.json").replace("\"bound\": 3", "\"bound\": 2"));
    race.run("replay tight.json").exits(1).prints("robot 0 looks 3 times while robot 1 waits");
    let wake = desk(
        "lights off, on\nrule { light on }\neventually claim: any(r.light == on for r in robots)",
    );
    wake.run("check m.swarm --robots '0,0 1,0' --crashes 1").exits(0);
    wake.run("check m.swarm --robots '0,0 1,0' --crashes 2 --out bug").exits(1);
    wake.write(
        "fewer.json",
        wake.read("bug/claim.json").replace("\"crashes\": 2", "\"crashes\": 1"),
    );
    wake.run("replay fewer.json").exits(1).prints("no more robots may crash");
}

#[test]
fn a_robot_can_crash_anywhere_on_its_way_and_the_others_still_come_to_rest() {
    let walk = "lights off, done\nagreement two-axis\nrule { if me.light == off { light done; move (0, 1) } }\n";
    for scheduler in ["async", "fsync"] {
        let arguments = format!("--robots '0,0 3,0' --units 1 --crashes 1 --scheduler {scheduler}");
        let never_at =
            |y| format!("{walk}always claim: not any(r.crashed and r.y == {y} for r in robots)");
        assert_eq!(check(&never_at("7/19"), &arguments), 1);
        assert_eq!(check(&never_at("20/19"), &arguments), 0);
        let ends = format!(
            "{walk}eventually claim: final and all(r.crashed or r.light == done for r in robots)"
        );
        assert_eq!(check(&ends, &arguments), 0);
        assert_eq!(check(&ends.replace("r.crashed or", ""), &arguments), 1);
    }
}

#[test]
fn a_range_is_inclusive_and_fixes_a_scale() {
    let meet =
        "range 5\nmultiplicity strong\nrule { move mean(everyone) }\neventually claim: gathered";
    assert_eq!(check(meet, "--robots '0,0 3,4' --scheduler fsync"), 0);
    assert_eq!(check(meet, "--robots '0,0 3,4.001' --scheduler fsync"), 1);
    desk(meet).run("prove m.swarm --n 2 --scheduler fsync").exits(1);
    // Merged by scale, these two would flee for ever.
    let flee = "range 5\nrule { move -sum(seen) }\neventually claim: final";
    assert_eq!(check(flee, "--robots '0,0 1,0' --scheduler fsync"), 0);
}

#[test]
fn on_a_grid_robots_hop() {
    let swap = "space grid\nrule { move the(seen) }\nalways claim: not collision";
    assert_eq!(check(swap, "--robots '0,0 1,0' --scheduler fsync"), 0);
    assert_eq!(check(swap, "--robots '0,0 1,0' --scheduler ssync"), 1);
    assert_eq!(
        check(&swap.replace("collision", "crossing"), "--robots '0,0 1,0' --scheduler fsync"),
        1
    );
    let desk = desk(swap);
    desk.run("check m.swarm --robots '0,0 1,1'").exits(1).prints("one of the four neighbours");
    desk.run("check m.swarm --robots '0,0 1/2,0'").refuses("whole points");
    desk.run("check m.swarm --robots '0,0 1,0' --units 2").refuses("the unit 1");
    desk.run("check m.swarm --robots '0,0 1,0' --movement non-rigid --delta 1")
        .refuses("non-rigid");
    desk.run("prove m.swarm --n 2").refuses("`space grid`");
    desk.run("sweep m.swarm --n 2 --random 5").exits(1);
    desk.write("m.swarm", "space grid\nrange 2\nrule { stay }")
        .run("look m.swarm --robots '0,0 1,1 2,1' --as 0")
        .prints("cannot see 2");
}

#[test]
fn a_hidden_light_is_a_type_error_and_a_stack_gives_none_away() {
    for (kind, reader) in [("internal", "the(seen)"), ("external", "me")] {
        let model = format!("lights {kind} a, b\nrule {{ if {reader}.light == a {{ light b }} }}");
        desk(&model).run("check m.swarm --robots '0,0 1,0'").refuses(&format!("lights are {kind}"));
    }
    let count = "look m.swarm --robots '0,0 1,0:a 1,0:b' --as 0 --eval 'count(seen)'";
    for (kind, seen) in [("internal", "1\n"), ("", "2\n")] {
        let model = format!("lights {kind} a, b\nmultiplicity none\nrule {{ stay }}");
        assert_eq!(desk(&model).run(count).stdout, seen);
    }
}

#[test]
fn the_adversary_picks_frames_and_items_anew_for_each_look() {
    let steps = "lights a, b, c\nagreement one-axis\n\
        rule { if me.light != c { light if me.light == a { b } else { c }; move (0, unit) } }\n\
        always claim: all(not r.stable or r.light != c or r.y != 0 for r in robots)";
    assert_eq!(check(steps, "--robots 0,0"), 0);
    let changing = format!("frames changing\n{steps}");
    assert_eq!(check(&changing, "--robots 0,0"), 1);
    let own = desk(&changing);
    own.run("prove m.swarm --n 1").refuses("frames changing");
    own.run("check m.swarm --robots 0,0 --out bug").exits(1);
    let mut trace: serde_json::Value = serde_json::from_str(&own.read("bug/claim.json")).unwrap();
    trace["frames"].as_array_mut().unwrap().pop();
    own.write("fewer.json", trace.to_string())
        .run("replay fewer.json")
        .exits(1)
        .prints("`frames` must list");
    let choosing =
        steps.replace("one-axis", "two-axis").replace("(0, unit)", "(0, choose([unit, -unit]))");
    assert_eq!(check(&choosing, "--robots 0,0"), 1);
    desk(&choosing).run("prove m.swarm --robots 0,0").exits(1);
    desk(&choosing).run("simulate m.swarm --robots 0,0 --seed 1").exits(1);
    let dawdle = "lights a, b\nrule { light choose([me.light, b]) }\neventually claim: final";
    assert_eq!(check(dawdle, "--robots 0,0"), 1);
}

#[test]
fn always_eventually_asks_for_again_and_again() {
    let claim = "always eventually claim for r: r.light == a";
    assert_eq!(
        check(
            &format!(
                "lights a, b\nrule {{ light if me.light == a {{ b }} else {{ a }} }}\n{claim}"
            ),
            "--robots '0,0 1,0'"
        ),
        0
    );
    assert_eq!(
        check(&format!("lights a, b\nrule {{ light b }}\n{claim}"), "--robots '0,0 1,0'"),
        1
    );
}

#[test]
fn an_irrational_destination_is_followed_but_gives_no_trace() {
    let model = "lights off, done\nagreement two-axis\n\
        rule { if me.light == off and the(seen).y > 0 { light done; move (dist(me, the(seen)), 0) } }\n";
    assert_eq!(
        check(
            &format!("{model}always claim: all(r.x < 1.4143 for r in robots)"),
            "--robots '0,0 1,1'"
        ),
        0
    );
    let desk = desk(&format!("{model}always claim: all(r.x < 1.4142 for r in robots)"));
    desk.run("check m.swarm --robots '0,0 1,1'")
        .exits(3)
        .prints("m.swarm:3: the destination is irrational");
    desk.run("simulate m.swarm --robots '0,0 1,1' --seed 1").exits(3).prints("irrational");
    desk.run("check m.swarm --robots '0,0 3,4'").exits(1);
}

#[test]
fn defaults_apply_unless_the_command_gives_others() {
    let desk = desk(
        "defaults: scheduler fsync robots \"0,0 1,0\" units 1\nmultiplicity strong\n\
        rule { move mean(everyone) }\neventually claim: gathered\nexpect holds:\nexpect violated: scheduler ssync",
    );
    desk.run("check m.swarm").exits(0).prints("fsync");
    desk.run("check m.swarm --scheduler ssync").exits(1);
    desk.run("check m.swarm --no-defaults").refuses("--robots");
    desk.run("test m.swarm").exits(0);
    desk.run("prove m.swarm --n 2").exits(0);
    // The command that a sweep prints must not fall back to the default scheduler.
    let report = desk
        .run("sweep m.swarm --n 2 --grid 2x1 --scheduler async --json --out folder")
        .exits(1)
        .json();
    desk.shell(report["causes"][0]["command"].as_str().unwrap()).exits(1).prints("async");
    assert!(desk.read("folder/shard-0-of-1.json").contains("\"format\": 2"));
    desk.run("merge folder --redo").exits(1);
    desk.write("m.swarm", "defaults: scheduler sync\nrule { stay }")
        .run("check m.swarm --robots 0,0")
        .refuses("m.swarm:1: in `defaults`");
}

#[test]
fn a_sweep_says_what_its_starts_left_untested() {
    let desk = desk(
        "lights off, on\nmultiplicity strong\nrule { if me.count > 1 { light on } }\nalways claim: all(r.light == off for r in robots)",
    );
    let sweep = "sweep m.swarm --n 2 --grid 2x2";
    desk.run(sweep)
        .exits(0)
        .prints("--stacks adds such starts")
        .prints("m.swarm:3 (`if me.count > 1`) never fired");
    let report = desk.run(&format!("{sweep} --stacks --json")).exits(1).json();
    assert_eq!(
        [
            &report["placements"],
            &report["stacked"],
            &report["searches"],
            &report["counts"]["violated"]
        ],
        [4, 1, 4, 4]
    );
    run("sweep apf-one-axis --n 3 --grid 2x2 --stacks").refuses("multiplicity");
}

#[test]
fn a_sleeping_robot_is_named_and_a_bound_ends_the_search() {
    let desk = desk(
        "lights chaser, sleeper, done\nagreement two-axis\nrule {\n\
        if me.light == sleeper { light done }\n\
        else if me.light == chaser and any(r.light == sleeper for r in seen) { move the(r for r in seen if r.light == sleeper) / 2 }\n}\n\
        always claim: not collision",
    );
    let check = "check m.swarm --robots '0,0 1,0:sleeper 0,1:done'";
    desk.run(check)
        .exits(3)
        .prints("robot 1 can sleep")
        .prints("followed for its first")
        .prints("--bound");
    desk.run(&format!("{check} --bound 3")).exits(0);
}

#[test]
fn two_irrational_moves_end_within_close_bounds() {
    let model = "lights a, b, c\nagreement two-axis\n\
        rule { if me.light == a { light b; move (sqrt(2), 0) } else if me.light == b { light c; move (sqrt(3), 0) } }\n";
    for (bound, code) in [("3.15", 0), ("3.14", 3)] {
        assert_eq!(
            check(
                &format!("{model}always claim: all(r.x < {bound} for r in robots)"),
                "--robots 0,0 --units 1"
            ),
            code
        );
    }
}

#[test]
fn new_syntax_that_a_variant_replaces_still_raises_the_format() {
    let desk = desk("extends \"base\"\nlights a, b\nalways claim: false");
    desk.write("base.swarm", "lights internal a, b\nrule { stay }")
        .run("check m.swarm --robots 0,0 --out bug")
        .exits(1);
    assert!(desk.read("bug/claim.json").contains("\"format\": 2"));
}

#[test]
fn a_quotient_by_a_sum_of_many_roots_is_compared_exactly() {
    let desk = desk("rule { stay }");
    let sum = "let s = sum(sqrt(i) for i in 1..30); let near = 1 / s";
    for claim in [
        "near > 1/113 and near < 1/112 and -near < 0 and 1 / -s < 0",
        "near * s == 1 and 1 / near == s and near + near == 2 / s and near - 1 / s == 0",
        "floor(1000 * near) == 8 and floor(-1000 * near) == -9 and floor(s * near) == 1",
        "sqrt(near) > 0.0944 and sqrt(near) < 0.0945 and (1 - near) / (near - 1) == -1",
    ] {
        desk.run(&format!("look m.swarm --robots 0,0 --eval '{sum}; {claim}'"))
            .exits(0)
            .prints("true");
    }
}

#[test]
fn the_figures_beside_a_proof_count_what_follows_an_irrational_move() {
    let desk = desk(
        "lights a, b, c\nagreement two-axis\neventually claim: final\n\
        rule { if me.light == a { light b; move (sqrt(2), 0) } else if me.light == b { light c; move (0, 1) } }",
    );
    for command in ["check m.swarm --robots '0,0 0,5'", "sweep m.swarm --n 2 --grid 2x2"] {
        let report = desk.run(&format!("{command} --units 1 --coverage --json")).exits(0).json();
        assert_eq!(report["most_moves"], 4);
        assert_eq!(report["lights_used"], serde_json::json!(["a", "b", "c"]));
        assert_eq!(report["coverage"]["never_fired"], serde_json::json!([]));
    }
    desk.write("far.swarm", "extends \"m\"\nalways claim: all(r.light != c for r in robots)");
    desk.run("prove far.swarm --n 1")
        .exits(3)
        .prints("m.swarm:4: this move may end at an irrational");
}

#[test]
fn pictures_show_the_frame_of_each_look_if_frames_change() {
    let desk = desk(
        "lights a, b, c\nagreement one-axis\nframes changing\nalways claim: all(r.light != c for r in robots)\n\
        rule { if me.light == a and the(seen).y > 0 { light b } else if me.light == b and the(seen).y < 0 { light c } }",
    );
    desk.run("check m.swarm --robots '0,0 0,1' --out bug").exits(1);
    for format in ["svg", "tikz", "dot"] {
        desk.run(&format!("render bug/claim.json --to {format}"))
            .exits(0)
            .prints("up")
            .prints("down");
    }
}

#[test]
fn too_many_ways_to_choose_are_a_limit_and_no_undefined_rule() {
    let desk = desk("rule { move (choose(1..30) + choose(1..30), choose(1..30)) }");
    desk.run("look m.swarm --robots 0,0").refuses("10,000 ways");
}

#[test]
fn claims_that_the_defaults_skip_are_named() {
    let desk = desk(
        "extends \"base\"\nalways broken: false\nexpect holds: robots \"0,0\"\nexpect holds: robots \"1,0\"",
    );
    desk.write(
        "base.swarm",
        "defaults: property fine\nrule { stay }\nalways fine: true\nalways own: true",
    );
    for command in [
        "check m.swarm --robots 0,0",
        "simulate m.swarm --robots 0,0",
        "sweep m.swarm --n 1 --grid 1x1",
        "diff base.swarm m.swarm --n 1 --grid 1x1",
        "prove m.swarm --n 1",
        "test m.swarm",
    ] {
        let output = desk.run(command).exits(0).warns("base.swarm:1: `defaults` selects only fine");
        assert_eq!(output.stderr.matches("m.swarm is not checked for own, broken").count(), 1);
    }
    desk.run("check base.swarm --robots 0,0").warns("base.swarm is not checked for own;");
    for command in ["check m.swarm --property fine", "check m.swarm --no-defaults", "look m.swarm"]
    {
        assert_eq!(desk.run(&format!("{command} --robots 0,0")).stderr, "");
    }
}

#[test]
fn external_lights_that_give_a_stack_away_are_warned_of() {
    let check = |settings: &str, others: &str| {
        let rule =
            format!("rule {{ if any(r.pos == (0, 0) for r in {others}) {{ move (unit, 0) }} }}");
        desk(&format!("{settings}\nagreement two-axis\n{rule}\nalways claim: stable"))
            .run("check m.swarm --robots '0,0 0,0 5,5'")
    };
    for kind in ["none", "weak"] {
        let settings = format!("lights external off\nmultiplicity {kind}");
        check(&settings, "seen").exits(1).warns("m.swarm:2: under `lights external`");
        assert_eq!(check(&settings, "[s for s in seen if s.pos != (0, 0)]").exits(0).stderr, "");
    }
    assert_eq!(check("lights off\nmultiplicity none", "seen").exits(0).stderr, "");
    assert_eq!(check("lights external off\nmultiplicity strong", "seen").exits(1).stderr, "");
}

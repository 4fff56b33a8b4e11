//! Small models whose verdicts can be worked out by hand.

use crate::check::check;
use crate::exact::{Point, Rat};
use crate::explore::{Property, Verdict};
use crate::lang::Model;
use crate::trace::{Action, Kind};
use crate::world::{Options, Scheduler};

fn with(text: &str, start: &str, adjust: impl FnOnce(&mut Options)) -> Vec<Property> {
    let mut options = Options { keep_going: true, units: vec![Rat::ONE], ..Options::default() };
    adjust(&mut options);
    let model = Model::parse(&format!("agreement two-axis\n{text}")).unwrap();
    check(&model, &start.parse().unwrap(), &options).unwrap().properties
}

/// The first letter of each claim's verdict, without `rule_defined`.
fn verdicts(text: &str, start: &str, scheduler: Scheduler) -> String {
    let properties = with(text, start, |options| options.scheduler = scheduler);
    properties[..properties.len() - 1]
        .iter()
        .map(|property| property.verdict.to_string().remove(0))
        .collect()
}

/// A robot with light `go` walks one unit up, once.
const WALK: &str =
    "lights rest, go, gone\nrule { if me.light == go { light gone; move (0, 1) } }\n";

#[test]
fn a_loop_that_starves_a_robot_is_no_counterexample() {
    let blinker = "lights a, b, slow, done
        rule {
          if me.light == slow { light done }
          else if me.light != done and all(r.light != done for r in seen) { light if me.light == a { b } else { a } }
        }
        eventually ends: final";
    for scheduler in <Scheduler as clap::ValueEnum>::value_variants() {
        assert_eq!(verdicts(blinker, "0,0:a 1,0:slow", *scheduler), "h", "{scheduler}");
        assert_eq!(verdicts(blinker, "0,0:a 1,0:a", *scheduler), "v", "{scheduler}");
    }
}

#[test]
fn a_robot_may_always_look_at_the_wrong_moment() {
    let model = "lights a, b, wait, done
        rule {
          if me.light == a { light b } else if me.light == b { light a }
          else if any(r.light == b for r in seen) { light done }
        }
        eventually notices: any(r.light == done for r in robots)";
    assert_eq!(verdicts(model, "0,0:a 1,0:wait", Scheduler::Async), "v");
    assert_eq!(verdicts(model, "0,0:a 1,0:wait", Scheduler::Fsync), "h");
}

#[test]
fn claims_are_judged_along_a_move() {
    let model = format!(
        "{WALK}
        always misses: all(19 * r.y != 7 for r in robots)
        always stays_low: all(r.y <= 1 for r in robots)
        eventually passes: any(19 * r.y == 7 for r in robots)
        eventually overshoots: any(r.y > 1 for r in robots)
        claim in_order: any(3 * r.y == 1 for r in robots) leads to any(3 * r.y == 2 for r in robots)
        claim backwards: any(3 * r.y == 2 for r in robots) leads to any(3 * r.y == 1 for r in robots)
        sometimes seen_there: any(19 * r.y == 7 for r in robots)"
    );
    for scheduler in [Scheduler::Async, Scheduler::Ssync, Scheduler::MoveAtomic] {
        assert_eq!(verdicts(&model, "0,0:go 5,0", scheduler), "vhhvhvh", "{scheduler}");
    }
}

#[test]
fn movers_may_keep_in_step() {
    let model = format!(
        "{WALK}
        eventually uneven: any(a.y != b.y for a in robots for b in robots)
        eventually one_halfway: count(r for r in robots if r.y >= 1/2) == 1
        eventually one_first: count(r for r in robots if r.y == 1) == 1"
    );
    for scheduler in [Scheduler::Fsync, Scheduler::MoveAtomic, Scheduler::Async] {
        assert_eq!(verdicts(&model, "0,0:go 5,0:go", scheduler), "vvv", "{scheduler}");
    }
    assert_eq!(verdicts(&model, "0,0:go 5,0:go", Scheduler::Centralized), "hhh");
}

#[test]
fn under_lc_atomic_a_look_that_keeps_its_light_may_share_its_instant() {
    let model = "lights off, on, walker
        rule {
          if me.light == off { light on }
          else if me.light == walker and any(r.y == 0 for r in seen) { move (0, unit) }
        }
        eventually one_first: all(r.y == 0 for r in robots) and
          any(r.light == on for r in robots) != any(r.light == walker and not r.stable for r in robots)";
    assert_eq!(verdicts(model, "0,0 1,0:walker", Scheduler::LcAtomic), "v");
    assert_eq!(verdicts(model, "0,0 1,0:walker", Scheduler::Centralized), "h");
}

#[test]
fn sometimes_for_each_robot_needs_every_robot() {
    let model = format!("{WALK}sometimes each for r: r.light == gone");
    let verdict = |start| with(&model, start, |_| ()).remove(0);
    assert!(
        verdict("0,0:go 1,0").reason.unwrap().starts_with("no execution gets there for robot 1,")
    );
    assert_eq!(verdict("0,0:go 1,0:go").verdict, Verdict::Holds);
}

#[test]
fn a_claim_never_picks_among_stacked_robots_by_their_numbers() {
    let model = format!(
        "{WALK}multiplicity strong\nalways who: min(robots).unit > 0\nalways place: min(robots).x == 0"
    );
    assert_eq!(verdicts(&model, "0,0 0,0", Scheduler::Async), "uh");
}

#[test]
fn idle_looks_at_several_movers_do_not_make_the_search_endless() {
    let model = "lights off, moved, done
        visibility opaque
        rule {
          if me.light == off { light moved; if any(between(a, me, b) for a in seen for b in seen) { move (0, unit) } }
          else if me.light == moved and count(seen) == n - 1 { light done }
        }
        always apart: not collision";
    assert_eq!(verdicts(model, "0,0:done 1,0 2,0 3,0 4,0:done", Scheduler::Async), "h");
}

#[test]
fn a_mover_never_goes_back() {
    let watcher = |first: &str, second: &str| {
        format!(
            "lights watch, once, twice, go, gone
            rule {{
              if me.light == go {{ light gone; move (0, 1) }}
              else if me.light == watch and any({first} for r in seen) {{ light once }}
              else if me.light == once and any({second} for r in seen) {{ light twice }}
            }}
            always not_twice: all(r.light != twice for r in robots)"
        )
    };
    let cases = [
        ("r.y >= 1/2", "r.y <= 1/2", "v"),
        ("r.y > 1/2", "r.y <= 1/2", "h"),
        ("r.y == 2/3", "r.y == 1/3", "h"),
        ("r.y == 1/3", "r.y == 2/3", "v"),
        ("r.y > 1/2", "r.y < 1/2 + 1e-30", "v"),
    ];
    for (first, second, expected) in cases {
        assert_eq!(
            verdicts(&watcher(first, second), "0,0:watch 5,0:go", Scheduler::Async),
            expected,
            "{first}, {second}"
        );
    }
}

#[test]
fn a_box_that_is_too_large_is_refined_and_never_reported_as_a_violation() {
    let model = "lights watch, once, twice, go, gone
        rule {
          if me.light == go { light gone; move (0, 1) }
          else if me.light == watch and sum(r.y for r in seen) > 3/2 { light once }
          else if me.light == once and all(r.y < 2/3 for r in seen) { light twice }
        }
        always not_twice: all(r.light != twice for r in robots)";
    assert_eq!(verdicts(model, "0,0:watch 5,0:go 6,0:go", Scheduler::Async), "h");
}

#[test]
fn crossing_paths_collide_only_if_both_robots_can_be_on_them() {
    let model = "lights go, gone
        rule { if me.light == go { light gone; move if any(r.x > 0 for r in seen) { (2, 2) } else { (-2, 2) } } }
        always apart: not collision";
    assert_eq!(verdicts(model, "0,0 2,0", Scheduler::Fsync), "v");
    assert_eq!(verdicts(model, "0,0 2,0", Scheduler::Centralized), "h");
    assert_eq!(verdicts(model, "0,0 1,1:gone", Scheduler::MoveAtomic), "v");
}

#[test]
fn an_undefined_rule_has_a_trace_and_leaves_the_rest_unknown() {
    let model = "lights rest, go, gone
        rule { if me.light == go { light gone; move (0, 1) } else if any(1 / (3 * r.y - 1) > 1e9 and false for r in seen) { stay } }
        eventually ends: final";
    let properties = with(model, "0,0:go 5,0", |_| ());
    assert_eq!(properties[0].verdict, Verdict::Unknown);
    let record = &properties[1].trace.as_ref().unwrap().0;
    assert_eq!((record.kind, record.events.last().unwrap().to.clone()), (Kind::Undefined, None));
    assert!(record.events.iter().any(|event| event.to == Some(Point::new(0, Rat::fraction(1, 3)))));
}

#[test]
fn loops_are_found_up_to_the_maps_that_go_unnoticed() {
    let loop_of = |rule: &str, claim: &str| {
        let model = format!("rule {{ {rule} }}\neventually goal: {claim}");
        let goal = with(&model, "0,0 1,0", |options| {
            (options.scheduler, options.limits.max_depth) = (Scheduler::Fsync, Some(60))
        })
        .remove(0);
        goal.trace.map_or_else(
            || goal.verdict.to_string(),
            |trace| trace.0.cycle.unwrap().map.describe().unwrap(),
        )
    };
    assert_eq!(loop_of("move (1, 0)", "gathered"), "shifted by (1, 0)");
    assert_eq!(loop_of("move the(seen) / 4", "gathered"), "scaled by 1/2");
    assert_eq!(loop_of("move perp(the(seen))", "gathered"), "scaled by √(5) and turned");
    assert_eq!(
        loop_of("if n == 3 { move (unit, 0) } else { move -the(seen) }", "gathered"),
        "scaled by 3"
    );
    // These look like the same loops, but the claim or the rule has a fixed place or length.
    assert_eq!(
        loop_of("if me.light == off { move (1, 0) }", "any(r.x >= 1000 for r in robots)"),
        "unknown"
    );
    assert_eq!(
        loop_of("move the(seen) / 4", "all(dist2(a, b) < 1e-90 for a in robots for b in robots)"),
        "unknown"
    );
    assert_eq!(
        loop_of(
            "move the(seen) / if dist2(the(seen), me) < unit * unit / 99 { 2 } else { 4 }",
            "gathered"
        ),
        "holds"
    );
}

#[test]
fn a_hypothesis_that_never_arises_is_marked() {
    let model = format!(
        "{WALK}
        always never: any(r.y < 0 for r in robots) implies false
        claim never_either: collision leads to false
        eventually elsewhere given n == 3: false
        always met: any(r.moving for r in robots) implies not stable"
    );
    let marks: Vec<_> =
        with(&model, "0,0:go 5,0", |_| ()).iter().map(|p| (p.verdict, p.vacuous)).collect();
    assert_eq!(marks[..4], [true, true, true, false].map(|vacuous| (Verdict::Holds, vacuous)));
}

#[test]
fn a_failed_claim_names_the_part_and_the_robot() {
    let model = format!("{WALK}always low: n == 2 and all(r.x >= 0 and r.y < 1 for r in robots)");
    let reason = with(&model, "5,0 0,0:go", |_| ()).remove(0).reason.unwrap();
    assert_eq!(reason, "`r.y < 1` is false for r = robot 1 (model.swarm:4)");
    let model = format!("{WALK}always lit: all(r.x == 0 implies r.light != gone for r in robots)");
    let reason = with(&model, "5,0 0,0:go", |_| ()).remove(0).reason.unwrap();
    assert_eq!(reason, "`r.light != gone` is false for r = robot 1 (model.swarm:4)");
}

#[test]
fn too_many_moves_are_a_counterexample() {
    let bounded = |most| {
        with("rule { move (-unit, 0) }", "0,0 0,1", |options| options.max_moves = Some(most))
            .remove(0)
    };
    let events = bounded(5).trace.unwrap().0.events;
    assert_eq!(events.iter().filter(|event| event.action == Action::Start).count(), 6);
    let verdict =
        |most| with(WALK, "0,0:go 5,0:go", |options| options.max_moves = Some(most))[0].verdict;
    assert_eq!((verdict(1), verdict(2)), (Verdict::Violated, Verdict::Holds));
}

#[test]
fn a_non_rigid_move_is_stopped_only_if_it_is_longer_than_delta() {
    let model = format!(
        "{WALK}eventually arrives: stable and any(r.y == 1 for r in robots)\nalways apart: not collision"
    );
    let run = |delta| {
        with(&model, "0,0:go 5,0", |options| options.delta = Some(delta))
            .iter()
            .map(|p| p.verdict)
            .collect::<Vec<_>>()
    };
    assert_eq!(run(Rat::ONE)[..2], [Verdict::Holds; 2]);
    assert_eq!(run(Rat::fraction(99, 100))[..2], [Verdict::Violated, Verdict::Holds]);
}

#[test]
fn frames_are_chosen_once_and_for_all() {
    let model = Model::parse(
        "lights a, b, c\nagreement one-axis
        rule { if me.light == a { light b; move (0, unit) } else if me.light == b { light c; move (0, -unit) } }
        eventually always home: all(r.y == 0 for r in robots)
        always short: all(r.unit == 2 or abs(r.y) <= 1 for r in robots)
        always upwards: all(r.y >= 0 for r in robots)",
    );
    let options = Options { keep_going: true, ..Options::default() };
    let report = check(&model.unwrap(), &"0,0 1,0".parse().unwrap(), &options).unwrap();
    let verdicts: Vec<_> = report.properties().iter().map(|property| property.verdict).collect();
    assert_eq!(verdicts[..3], [Verdict::Holds, Verdict::Holds, Verdict::Violated]);
}

#[test]
fn a_varying_number_is_whole_where_it_passes_a_whole_number() {
    for needs_whole in ["mod(x, 2)", "[0, 0, 0][x]", "count(0..x)"] {
        let model = format!(
            "lights go, post, gone
            fn f(x: number) {{ {needs_whole} }}
            rule {{ if me.light == go {{ light gone; move (2, 0) }} else if me.light == post and f(the(seen).x) < 0 {{ stay }} }}
            fn under_way() {{ any(r.x > 0 and r.x < 2 for r in robots) }}
            fn post_acts() {{ any(r.light == post and acts(r) for r in robots) }}
            always busy: under_way() implies post_acts()
            sometimes quiet: under_way() and not post_acts()
            eventually passes: under_way() and not post_acts()
            always early: any(r.x > 0 and r.x < 1 for r in robots) implies post_acts()
            eventually acting: post_acts()"
        );
        assert_eq!(verdicts(&model, "0,0 0,1:post", Scheduler::Fsync), "vhhuu", "{needs_whole}");
    }
}

#[test]
fn a_move_of_any_length_is_followed() {
    let model = "lights go, post, gone
        rule { if me.light == go { light gone; move (1e2000 * 1e2000 * 1e2000 * 1e2000, 0) } }
        always apart: not collision";
    let apart = &with(model, "0,0 2,0:post", |options| {
        (options.units, options.limits.max_digits) = (vec!["1e2000".parse().unwrap()], 20_000);
    })[0];
    assert_eq!(apart.verdict, Verdict::Violated);
}

#[test]
fn a_finer_search_never_takes_back_a_violation() {
    let model = "lights walker, walking, watcher, lost
        rule {
          if me.light == walker { light walking; move (1, 0) }
          else if me.light == watcher and the(seen).x > 1/5 and the(seen).x < 1/4 { light lost; move (the(seen).x, 0) }
          else if me.light == lost { move (1/0, 0) }
        }
        eventually passes: any(r.light == walking and r.x == 1/10 for r in robots)
        sometimes sets_off: any(r.moving for r in robots)";
    let verdicts: Vec<_> =
        with(model, "0,0 0,1:watcher", |_| ()).iter().map(|p| p.verdict).collect();
    assert_eq!(verdicts, [Verdict::Unknown, Verdict::Holds, Verdict::Violated]);
}

#[test]
fn robots_that_tie_have_their_position_and_light() {
    let model =
        "multiplicity strong\nrule {}\nfn least() { min(robots) }\nfn x_of(r: robot) { r.x }
        always field: min(robots).pos == (0, 0) and least().light == off and x_of(max(robots)) == 0
        always listed: all(r.count == 2 for r in [least()])
        always which: all(r.stable for r in [least()])";
    assert_eq!(verdicts(model, "0,0 0,0", Scheduler::Async), "hhu");
}

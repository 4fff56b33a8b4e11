use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::exact::{Point, Rat};
use crate::files::Listed;
use crate::lang::Model;
use crate::theorems::certificate::upright;
use crate::theorems::rounds::play;
use crate::theorems::{Certificate, Outcome, against_symmetric, analyse, mirror_pairs, verify};
use crate::trace::{Kind, Machine, Placed, Record};
use crate::world::{Options, Pattern, Scheduler};

const TESTS: [&str; 6] = [
    "any(r.y > 0 and r.x < 0 for r in seen)",
    "count(r for r in seen if r.y > 0) > 1",
    "me.light == a",
    "any(r.light == b for r in seen)",
    "count(seen) == n - 1",
    "max(seen).y > unit",
];
const GOALS: [&str; 7] = [
    "me.pos",
    "mean(everyone)",
    "min(seen).pos",
    "max(seen).pos",
    "min(r for r in seen if r.x == 0).pos",
    "(0, unit)",
    "perp(max(seen).pos) + (unit, 0)",
];

/// A rule of three branches, each of which sets a light and moves.
fn algorithm() -> impl Strategy<Value = String> {
    let test = || proptest::sample::select(&TESTS[..]);
    let branch = || {
        (proptest::sample::select(&GOALS[..]), -3..=4, proptest::sample::select(&["a", "b"][..]))
            .prop_map(|(goal, k, light)| {
                format!("{{\nlight {light}\nmove ({goal}) * ({k} / 4)\n}}")
            })
    };
    (any::<bool>(), test(), test(), branch(), branch(), branch()).prop_map(
        |(opaque, p, q, a, b, c)| {
            let visibility = if opaque { "opaque" } else { "transparent" };
            format!(
                "lights a, b\nagreement one-axis\nvisibility {visibility}\n\
             rule {{ if {p} {a} else if {q} {b} else {c} }}"
            )
        },
    )
}

/// Two or three mirror pairs, about a line at a multiple of 1/2.
fn start() -> impl Strategy<Value = Vec<Listed>> {
    let halves = proptest::collection::btree_set((0..3i64, 1..4i64), 2..=3);
    (halves, -2..3i64).prop_map(|(half, twice_axis)| {
        let pair = |(x, y): (i64, i64)| [(x, twice_axis + 2 * y), (x, twice_axis - 2 * y)];
        let robot = |(x, y)| Listed { at: Point::new(x, Rat::fraction(y, 2)), light: None };
        half.into_iter().flat_map(pair).map(robot).collect()
    })
}

fn runner() -> TestRunner {
    let rng_seed = RngSeed::Fixed(2);
    TestRunner::new(Config { cases: 150, rng_seed, failure_persistence: None, ..Config::default() })
}

/// Whether the points of `robots` have a horizontal mirror line at the height `axis`.
fn is_mirrored(at: &[Point], axis: &Rat) -> bool {
    let image = |p: &Point| Point::new(p.x.clone(), axis.clone() + axis.clone() - p.y.clone());
    at.iter().all(|point| at.contains(&image(point)))
}

fn after_rounds(model: &Model, robots: Vec<Placed>, rounds: usize) -> Vec<Point> {
    let options = Options { scheduler: Scheduler::Fsync, ..Options::default() };
    let record = Record::new(model, &options, &[], robots, "", Kind::Stuck);
    play(Machine::new(model, &record).unwrap(), rounds).end
}

#[test]
fn no_generated_algorithm_escapes_the_mirror() {
    let outcomes = std::cell::RefCell::new(BTreeSet::new());
    let test = |(text, start): (String, Vec<Listed>)| {
        let model = Model::parse(&text).unwrap();
        let mut certificate = analyse(&start, Some("a"));
        let axis = certificate.axis.clone().unwrap();
        let end = after_rounds(&model, certificate.robots.clone(), 5);
        prop_assert!(is_mirrored(&end, &axis) && end.iter().all(|point| point.y != axis));

        let pattern = Pattern::Parabola.points(start.len()).unwrap();
        let run = against_symmetric(&model, &pattern, &certificate, 5, &mut Vec::new()).unwrap();
        prop_assert_ne!(run.outcome, Outcome::Formed);
        outcomes.borrow_mut().insert(format!("{:?}", run.outcome));
        let model = run.load_model().unwrap();
        certificate.run = Some(run);
        prop_assert_eq!(verify(&Certificate::Symmetric(certificate), Some(&model)).err(), None);
        Ok(())
    };
    runner().run(&(algorithm(), start()), test).unwrap();
    assert_eq!(Vec::from_iter(outcomes.take()), ["Collision", "Loop", "Rounds", "Stuck"]);
}

#[test]
fn a_robot_on_the_axis_lets_generated_algorithms_break_the_symmetry() {
    let (mut runner, mut broken) = (runner(), 0);
    for _ in 0..100 {
        let (text, start) = (algorithm(), start()).new_tree(&mut runner).unwrap().current();
        let certificate = analyse(&start, Some("a"));
        let (axis, mut robots) = (certificate.axis.unwrap(), certificate.robots);
        robots.push(upright(Point::new(-1, axis.clone()), "a", Rat::ONE));
        assert!(mirror_pairs(&robots).is_err());
        let end = after_rounds(&Model::parse(&text).unwrap(), robots, 1);
        broken += usize::from(!is_mirrored(&end, &axis));
    }
    assert!(broken >= 10, "{broken}");
}

//! The families of starts, and the proof that a twin may be left out.

use std::collections::BTreeSet;

use super::grid::{Placements, mirror_image};
use super::{Family, Grid, Random, Twins};
use crate::lang::Model;
use crate::world::{Options, Pattern, Start};

#[test]
fn placements_are_each_class_of_subsets_once() {
    for (width, height) in [(1, 1), (1, 5), (5, 1), (2, 2), (3, 3), (3, 4), (4, 3), (2, 5)] {
        let grid = Grid { width, height };
        for (n, mirrored) in (1..=grid.cells() + 1).flat_map(|n| [(n, false), (n, true)]) {
            let class = |subset: u32| {
                let cells = (0..width * height).filter(|cell| subset >> cell & 1 == 1);
                let cells: Vec<_> = cells.map(|cell| (cell / height, cell % height)).collect();
                let low = cells.iter().map(|cell| cell.1).min().unwrap();
                let cells: Vec<_> = cells.iter().map(|(x, y)| (x - cells[0].0, y - low)).collect();
                if mirrored { mirror_image(&cells).min(cells) } else { cells }
            };
            let subsets =
                (0..1u32 << grid.cells()).filter(|subset| subset.count_ones() as usize == n);
            let classes = Vec::from_iter(subsets.map(class).collect::<BTreeSet<_>>());
            assert_eq!(Placements::new(grid, n, mirrored, false).collect::<Vec<_>>(), classes);
            assert_eq!(
                grid.count(n, mirrored, false),
                classes.len() as u64,
                "{grid}, {n}, {mirrored}"
            );
        }
    }
}

#[test]
fn placements_with_stacks_are_every_multiset_once() {
    for (width, height, n, mirrored) in
        [(1, 1, 3, true), (2, 3, 3, true), (3, 2, 4, false), (2, 4, 4, true)]
    {
        let (grid, cells) = (Grid { width, height }, width * height);
        let class = |code: u32| {
            let mut own: Vec<_> = (0..n)
                .map(|k| code / cells.pow(k) % cells)
                .map(|cell| (cell / height, cell % height))
                .collect();
            own.sort_unstable();
            let low = own.iter().map(|cell| cell.1).min().unwrap();
            let own: Vec<_> = own.iter().map(|(x, y)| (x - own[0].0, y - low)).collect();
            if mirrored { mirror_image(&own).min(own) } else { own }
        };
        let classes = Vec::from_iter((0..cells.pow(n)).map(class).collect::<BTreeSet<_>>());
        assert_eq!(Placements::new(grid, n as usize, mirrored, true).collect::<Vec<_>>(), classes);
        assert_eq!(grid.count(n as usize, mirrored, true), classes.len() as u64, "{grid}, {n}");
    }
}

#[test]
fn the_solvable_placements_are_as_many_as_known() {
    let (model, options) = (Model::load("apf-one-axis").unwrap(), Options::default());
    let solvable = |grid: &str, n: usize| {
        let family =
            Family { n: vec![n], grid: grid.parse().ok(), mirrored: true, ..Family::default() };
        let pattern = Pattern::Row.points(n).unwrap();
        let starts = family.placements().map(|placement| placement.start().unwrap());
        starts.filter(|start| start.admitted(&model, &pattern, &options).unwrap().is_ok()).count()
    };
    assert_eq!([3, 4, 5].map(|n| solvable("3x3", n)), [27, 50, 62]);
    assert_eq!([3, 4, 5, 6].map(|n| solvable("4x4", n)), [107, 478, 1469, 3118]);
    assert_eq!((3..=6).map(|n| solvable("5x5", n)).sum::<usize>(), 69_931);
}

#[test]
fn random_starts_never_change() {
    let starts = random_starts(2, None);
    assert_eq!(
        [starts[0].to_string(), starts[1].to_string()],
        ["0,10/3 1/6,3 5/2,12/5", "5/2,3/4 19/6,0 19/6,19/4"]
    );
}

fn random_starts(count: u64, scales: Option<u8>) -> Vec<Start> {
    let random = Some(Random { count, seed: 7, scales });
    let family = Family { n: vec![3], random, ..Family::default() };
    family.placements().map(|placement| placement.start().unwrap()).collect()
}

#[test]
fn scaled_starts_never_change() {
    let starts = random_starts(2, Some(3));
    assert_eq!(
        [starts[0].to_string(), starts[1].to_string()],
        ["0,14/15 500/3,3/5 2500,0", "0,750 2000/3,0 2000/3,4750"]
    );
}

#[test]
fn scales_keep_the_order_of_coordinates_and_go_both_ways() {
    let (plain, scaled) = (random_starts(100, None), random_starts(100, Some(30)));
    let order = |start: &Start| {
        let at = start.positions();
        let pairs = at.iter().flat_map(|a| at.iter().map(|b| (a.x.cmp(&b.x), a.y.cmp(&b.y))));
        pairs.collect::<Vec<_>>()
    };
    assert!(plain.iter().map(order).eq(scaled.iter().map(order)));
    let heights = || scaled.iter().flat_map(Start::positions).map(|point| point.y.to_f64());
    assert!(heights().any(|y| y > 1e25) && heights().any(|y| 0.0 < y && y < 1e-25));
}

fn twins(text: &str) -> Twins {
    Twins::of(&Model::parse(text).unwrap(), &Options::default(), true).unwrap()
}

#[test]
fn the_shipped_claims_are_proved_blind() {
    for name in ["apf-one-axis", "apf-one-axis-printed"] {
        let twins = Twins::of(&Model::load(name).unwrap(), &Options::default(), true).unwrap();
        assert_eq!(twins, Twins { translates: false, mirror_images: false }, "{name}");
    }
}

#[test]
fn only_conditions_that_cannot_notice_the_mirror_are_proved_blind() {
    let blind = [
        "a.x < b.x",
        "a.y == b.y",
        "abs(a.y - b.y) > 1",
        "(a.y - b.y) * (a.destination.y - a.y) > 0",
        "any(up * (a.y - b.y) > 1 for up in [1, -1])",
        "a.y == mean(r.y for r in robots)",
        "cross(a - b, a.destination - b) == 0",
        "similar(robots, pattern)",
    ];
    let noticing = [
        "a.y < b.y",
        "a.pos < b.pos",
        "a.y - b.y == 1",
        "a.y - b.y == a.x - b.x",
        "a - b == pattern[1]",
        "a == min(robots)",
        "a == min(r for r in robots by r.x)",
        "a.y == max(r.y for r in robots)",
        "sign(a.y - b.y) == 1",
        "cross(a - b, a.destination - b) > 0",
        "dot(a - b, (1, 1)) == 0",
        "collinear(a, b, a + (1, 1))",
        "sorted(r.y for r in robots)[0] == a.y",
        "any(up * (a.y - b.y) > 1 for up in [1, -2])",
        "any(up * (a.y - b.y) > 1 and up > 0 for up in [1, -1])",
        "any(up * (a.y - b.y) > 0 or 1 / (a.x - b.x) > 0 for up in [1, -1])",
        "[up * (a.y - b.y) for up in [1, -1]][0] > 0",
    ];
    for (conditions, notices) in [(&blind[..], false), (&noticing[..], true)] {
        for condition in conditions {
            let claim = format!("any({condition} for a in robots for b in robots)");
            let found = twins(&format!("agreement one-axis\nrule {{}}\nalways c: {claim}"));
            assert_eq!(found.mirror_images, notices, "{condition}");
        }
    }
    let upright = "any(a.y < b.y and a.x < b.x for a in robots for b in robots)";
    for line in [format!("assume c: {upright}"), format!("eventually c given {upright}: stable")] {
        assert!(twins(&format!("agreement one-axis\nrule {{}}\n{line}")).mirror_images, "{line}");
    }
}

#[test]
fn without_agreement_a_rule_that_notices_turns_has_its_twins_checked() {
    let model = |rule: &str| format!("agreement none\nrule {{ {rule} }}\nalways c: not collision");
    assert!(!twins(&model("move mean(r.pos for r in everyone)")).mirror_images);
    assert!(twins(&model("move (1, 0)")).mirror_images);
}

#[test]
fn a_cause_that_was_stored_as_text_gets_its_type() {
    let model = Model::parse(
        "rule { if n > 2 { move (1 / 0, 0) } else { move (1, 0) } }\nalways a: not collision\nalways b: stable\neventually c: false",
    );
    let (model, mut options) = (model.unwrap(), Options { keep_going: true, ..Options::default() });
    options.limits.max_states = 200;
    for start in ["0,0", "0,0 1,0", "0,0 1,0 2,0"] {
        let report = crate::check(&model, &start.parse().unwrap(), &options).unwrap();
        for cause in report.properties().iter().filter_map(|property| property.cause.as_ref()) {
            assert_eq!(crate::explore::Cause::migrated(&cause.to_string()), *cause);
        }
    }
}

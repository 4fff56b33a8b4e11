use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;

use crate::exact::{Point, Rat, similar, strictly_between};
use crate::theorems::certificate::{OFF, upright};
use crate::theorems::impostors::lookalikes;
use crate::theorems::{Certificate, Oblivious, Wanted, find_impostors, paper_family, verify};
use crate::trace::Placed;
use crate::world::shifted_and_sorted;

fn line(xs: impl IntoIterator<Item = i64>) -> Vec<Point> {
    xs.into_iter().map(|x| Point::new(x, 0)).collect()
}

fn positions(robots: &[Placed]) -> Vec<Point> {
    robots.iter().map(|robot| robot.at.clone()).collect()
}

#[track_caller]
fn confirmed(certificate: Oblivious) -> Oblivious {
    verify(&Certificate::Oblivious(certificate.clone()), None).unwrap();
    certificate
}

/// Every set of `n` points of a grid, up to translation.
fn subsets(columns: i64, rows: i64, n: u32) -> BTreeSet<Vec<Point>> {
    let subset = |bits: u32| {
        let cells = (0..columns * rows).filter(|cell| bits >> cell & 1 == 1);
        shifted_and_sorted(&cells.map(|c| Point::new(c / rows, c % rows)).collect::<Vec<_>>())
    };
    (0..1u32 << (columns * rows)).filter(|bits| bits.count_ones() == n).map(subset).collect()
}

fn unscaled(points: Vec<Point>, common_unit: bool) -> Vec<Point> {
    let size = points.iter().map(|p| p.x.abs() + p.y.abs()).max().filter(|_| !common_unit);
    points.iter().filter_map(|point| point.divided(size.as_ref().unwrap_or(&Rat::ONE))).collect()
}

/// The views, straight from the definition of opacity.
fn views(at: &[Point], common_unit: bool) -> BTreeSet<Vec<Point>> {
    let view = |from: &Point| {
        let seen = at.iter().filter(|to| !at.iter().any(|by| strictly_between(from, by, to)));
        unscaled(seen.map(|to| to.minus(from)).collect(), common_unit)
    };
    at.iter().map(view).collect()
}

#[test]
fn the_search_and_the_checker_find_what_brute_force_finds_on_grids() {
    let mut impostors = 0;
    for (columns, rows, sizes) in [(8, 1, 2..=6), (3, 3, 3..=8), (4, 2, 5..=7)] {
        for (n, common_unit) in sizes.flat_map(|n| [(n, false), (n, true)]) {
            let grid: BTreeMap<_, _> = (subsets(columns, rows, n).into_iter())
                .map(|at| (at.clone(), views(&at, common_unit)))
                .collect();
            for (pattern, offered) in &grid {
                let wanted = Wanted { common_unit, all: Some(1000) };
                let certificate = confirmed(find_impostors(pattern, wanted));
                assert!(certificate.exhaustive);
                let shape = |at: &[Point]| unscaled(shifted_and_sorted(at), common_unit);
                let listed = certificate.impostors.iter().flatten();
                let listed: Vec<_> = listed.map(|one| shape(&positions(&one.impostor))).collect();
                assert!(listed.iter().all(|at| views(at, common_unit).is_subset(offered)));
                for (other, _) in grid.iter().filter(|(_, needed)| needed.is_subset(offered)) {
                    let is_impostor = !similar(other, pattern);
                    assert_eq!(
                        listed.contains(&shape(other)),
                        is_impostor,
                        "{pattern:?} {other:?}"
                    );
                    impostors += usize::from(is_impostor);
                }
            }
        }
    }
    assert!(impostors > 100, "{impostors}");
}

#[test]
fn the_search_rebuilds_a_pattern_in_the_plane_from_its_views() {
    for pattern in subsets(4, 4, 14) {
        let formed: Vec<_> = pattern.iter().map(|at| upright(at.clone(), OFF, Rat::ONE)).collect();
        let mut rebuilt = Vec::new();
        let _ = lookalikes(&formed, false, &mut |one| {
            rebuilt.push(positions(&one.impostor));
            ControlFlow::Continue(())
        });
        assert_eq!(rebuilt, [pattern]);
    }
}

#[test]
fn the_papers_family_is_confirmed_and_is_among_what_the_search_lists() {
    for k in [2, 3, 4, 50] {
        assert_eq!(confirmed(paper_family(k)).impostor.len(), 3 * k + 2);
    }
    let paper = paper_family(3);
    let all = find_impostors(&paper.pattern, Wanted { common_unit: true, all: Some(1000) });
    assert!(all.impostors.unwrap().iter().any(|one| one.impostor == paper.impostor));
    // With one group of three, the impostor would be the pattern.
    assert!(verify(&Certificate::Oblivious(paper_family(1)), None).is_err());
}

#[test]
fn a_long_line_with_many_dead_ends_is_settled() {
    // Gaps of 1 and 2 can follow each other in any order, but the line must end in a long tail.
    let gaps = [1, 1, 2, 2].repeat(10).into_iter().chain(3..50);
    let pattern = line([0].into_iter().chain(gaps.scan(0, |x, gap| {
        *x += gap;
        Some(*x)
    })));
    assert!(confirmed(find_impostors(&pattern, Wanted { common_unit: true, all: None })).found);
}

#[test]
fn a_mirror_image_of_the_pattern_is_no_impostor() {
    // The gaps 1 1 2 1 1 1 offer the views of 1 1 1 2 1 1, which is similar to them.
    let pattern = line([0, 1, 2, 4, 5, 6, 7]);
    let listed = find_impostors(&pattern, Wanted { common_unit: true, all: Some(100) }).impostors;
    let listed: Vec<_> = listed.iter().flatten().map(|one| positions(&one.impostor)).collect();
    assert!(listed.contains(&line(0..7)) && !listed.contains(&line([0, 1, 2, 3, 5, 6, 7])));
}

//! Patterns that have impostors: the paper's family, and the one with the fewest points.

use super::certificate::{OFF, Oblivious, upright};
use super::impostors::{Wanted, find_impostors};
use crate::exact::{Point, Rat};
use crate::trace::Placed;
use crate::world::shifted_and_sorted;

/// The largest member of the paper's family that is built.
pub(crate) const MAX_K: usize = 10_000;

/// The grids whose subsets `smallest` tries, as columns and rows.
const GRIDS: [(i64, i64); 2] = [(10, 1), (4, 4)];

fn row(xs: impl Iterator<Item = usize>) -> Vec<Point> {
    xs.map(|x| Point::new(x as i64, 0)).collect()
}

/// Two ends, and between them `k` groups of three.
pub(crate) fn paper_pattern(k: usize) -> Vec<Point> {
    row((0..=4 * k + 2).filter(|x| x % 4 != 1))
}

/// That pattern against the same ends with one group of `3k`. All units are 1.
pub(crate) fn paper_family(k: usize) -> Oblivious {
    let (pattern, n) = (paper_pattern(k), 3 * k + 2);
    let place = |points: Vec<Point>| points.into_iter().map(|at| upright(at, OFF, Rat::ONE));
    Oblivious {
        found: true,
        common_unit: true,
        formed: place(pattern.clone()).collect(),
        impostor: place(row([0].into_iter().chain(2..=3 * k + 1).chain([3 * k + 3]))).collect(),
        matches: (0..n).map(|robot| if (2..n - 2).contains(&robot) { 2 } else { robot }).collect(),
        pattern,
        ..Oblivious::default()
    }
}

/// A member of that family, moved to where its pattern was `formed` by robots with unit 1. The
/// pattern reads the same from both ends, so it does not matter which of them comes first.
pub(super) fn laid_along(member: &Oblivious, formed: Vec<Placed>) -> Oblivious {
    let mut order: Vec<usize> = (0..formed.len()).collect();
    order.sort_by_key(|robot| &formed[*robot].at);
    let [first, last] = [0, formed.len() - 1].map(|place| &formed[order[place]].at);
    let length = &member.pattern[formed.len() - 1].x;
    let moved = |robot: &Placed| Placed {
        at: first.towards(last, &robot.at.x.checked_div(length).unwrap_or_default()),
        ..formed[0].clone()
    };
    Oblivious {
        impostor: member.impostor.iter().map(moved).collect(),
        matches: member.matches.iter().map(|place| order[*place]).collect(),
        formed,
        ..member.clone()
    }
}

/// The first pattern on the grids that has an impostor, by number of points, and how many
/// patterns with fewer points were proved to have none. If the search is stopped, the certificate
/// is that of the pattern that it had reached.
pub(crate) fn smallest(wanted: Wanted) -> (Oblivious, usize) {
    let mut smaller = 0;
    let mut level: Vec<(usize, Vec<Point>)> = (0..GRIDS.len()).map(|grid| (grid, vec![])).collect();
    while !level.is_empty() {
        level = level.iter().flat_map(|(grid, points)| one_more(*grid, points)).collect();
        let mut patterns: Vec<_> = level.iter().map(|(_, at)| shifted_and_sorted(at)).collect();
        patterns.sort_by_key(|at| (at.iter().any(|p| p.y != Rat::ZERO), at.clone()));
        patterns.dedup();
        for pattern in &patterns {
            let certificate = find_impostors(pattern, wanted);
            if certificate.found || !certificate.exhaustive {
                return (Oblivious { smallest: certificate.found, ..certificate }, smaller);
            }
        }
        smaller += patterns.len();
    }
    (Oblivious::default(), smaller)
}

/// `points` with each later point of the grid.
fn one_more(grid: usize, points: &[Point]) -> impl Iterator<Item = (usize, Vec<Point>)> {
    let (columns, rows) = GRIDS[grid];
    let cells = (0..columns).flat_map(move |x| (0..rows).map(move |y| Point::new(x, y)));
    let later = cells.filter(|cell| points.last().is_none_or(|last| last < cell));
    later.map(move |cell| (grid, [points, &[cell]].concat()))
}

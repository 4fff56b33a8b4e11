//! Warns of three points that were probably meant to be on a line, and miss it by rounding.
//!
//! Each coordinate gets a slack: how far it may be from the number it was rounded from. Three
//! points are nearly collinear if their cross product is not zero but the slacks could explain it.

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use crate::exact::{Point, Rat};

const MAX_WARNINGS: usize = 3;

/// Bounds the exact tests, each counted as the squared length of its numbers in words. Only
/// coordinates of wildly different sizes get so many past the test on the grid.
const MAX_WORK: u64 = 200_000;

/// One warning for each of the first few such triples.
pub(crate) fn nearly_collinear(points: &[Point]) -> Vec<String> {
    let largest = points.iter().flat_map(|p| [p.x.abs(), p.y.abs()]).max().unwrap_or_default();
    let slacks: Vec<Point> =
        points.iter().map(|p| Point::new(slack(&p.x, &largest), slack(&p.y, &largest))).collect();
    let (n, coarse) = (points.len(), on_grid(points, &slacks));
    // For two points, the first pair found on their line. It spares testing that line again.
    let mut line_of = vec![vec![None; n]; n];
    let (mut warnings, mut work) = (Vec::new(), 0);
    for (i, j) in (0..coarse.len()).flat_map(|i| (i + 1..n).map(move |j| (i, j))) {
        if points[i] == points[j] {
            continue;
        }
        let mut line = vec![i, j];
        for k in j + 1..n {
            let triple = [i, j, k];
            if (line_of[i][j].is_some() && line_of[i][j] == line_of[i][k])
                || triple.iter().all(|i| slacks[*i].is_origin())
                || !may_be_near(triple.map(|i| &coarse[i]))
            {
                continue;
            }
            let mut sorted = triple.map(|i| (&points[i], &slacks[i]));
            let cross = points[j].minus(&points[i]).cross(&points[k].minus(&points[i])).abs();
            if cross.is_zero() {
                line.push(k);
            } else if let Some(middle) = (0..3).find_map(|_| {
                sorted.rotate_left(1);
                is_near(sorted, &cross).then(|| sorted.map(|(point, _)| point))
            }) {
                warnings.push(warning(middle));
            }
            work += triple.iter().map(|i| 1 + points[*i].bits() / 64).max().unwrap_or(1).pow(2);
            if warnings.len() == MAX_WARNINGS || work > MAX_WORK {
                return warnings;
            }
        }
        if line.len() > 2 {
            for (a, b) in line.iter().flat_map(|a| line.iter().map(move |b| (*a, *b))) {
                line_of[a][b] = Some((i, j));
            }
        }
    }
    warnings
}

/// Whether the second point lies almost straight between the others, as near as rounding reaches.
fn is_near([(a, da), (b, db), (c, dc)]: [(&Point, &Point); 3], cross: &Rat) -> bool {
    let reach = |slack: &Point, p: &Point, q: &Point| {
        let side = p.minus(q);
        slack.x.times(&side.y.abs()) + slack.y.times(&side.x.abs())
    };
    // Without the test on the angle, every very small triangle would count.
    cross.times(&Rat::from(100)) <= b.minus(a).dot(&c.minus(b))
        && *cross < reach(da, b, c) + reach(db, a, c) + reach(dc, a, b)
}

/// Whole numbers that fit machine words: a point, and its slack rounded up.
struct Coarse {
    at: [i64; 2],
    slack: [i64; 2],
}

/// The points on a grid 2^56 wide, or none if there is nothing to test.
fn on_grid(points: &[Point], slacks: &[Point]) -> Vec<Coarse> {
    const WIDTH: i64 = 1 << 56;
    let Some(origin) = points.first().filter(|_| !slacks.iter().all(Point::is_origin)) else {
        return Vec::new();
    };
    let shifted: Vec<Point> = points.iter().map(|point| point.minus(origin)).collect();
    let extent = shifted.iter().flat_map(|p| [p.x.abs(), p.y.abs()]).max().unwrap_or_default();
    let scale = Rat::from(WIDTH).checked_div(&extent).unwrap_or_default();
    let snap = |p: &Point| {
        [&p.x, &p.y].map(|v| v.times(&scale).floor().to_integer().unwrap_or(WIDTH).min(WIDTH))
    };
    // One step for rounding the slack down, and one for moving the point to the grid.
    let coarse = |(at, slack)| Coarse { at: snap(at), slack: snap(slack).map(|s| s + 2) };
    shifted.iter().zip(slacks).map(coarse).collect()
}

/// A quick test that passes every triple that the exact one would.
fn may_be_near([a, b, c]: [&Coarse; 3]) -> bool {
    let side = |p: &Coarse, q: &Coarse, axis: usize| i128::from(p.at[axis] - q.at[axis]);
    let reach = |r: &Coarse, p: &Coarse, q: &Coarse| {
        i128::from(r.slack[0]) * (side(p, q, 1).abs() + 2)
            + i128::from(r.slack[1]) * (side(p, q, 0).abs() + 2)
    };
    let cross = side(b, a, 0) * side(c, a, 1) - side(b, a, 1) * side(c, a, 0);
    cross.abs() <= reach(a, b, c) + reach(b, a, c) + reach(c, a, b)
}

/// How far `value` may be from what was meant. Zero unless it looks like a rounded decimal.
fn slack(value: &Rat, largest: &Rat) -> Rat {
    let Some((digits, places)) = as_decimal(value) else { return Rat::ZERO };
    let denominator = value.denominator().to_integer();
    let is_halved = denominator.is_some_and(|d| d.count_ones() == 1 && d <= 1 << 20);
    let last_place = Rat::from_big(Rat::from(10).to_big().pow(-(places as i32)));
    let significant = digits.magnitude().to_string().len();
    if is_halved || places < 3 || (places < 6 && significant < 3) {
        Rat::ZERO
    } else if places < 6 {
        last_place
    } else if significant < 15 {
        last_place.times(&Rat::from(2))
    } else {
        // A printed float, whose error comes from the largest numbers that went into it.
        let float_error = largest.checked_div(&Rat::from(1 << 48)).unwrap_or_default();
        float_error.max(last_place.times(&Rat::from(2)))
    }
}

/// The digits of `value` and how many of them follow the point, if they come to an end.
fn as_decimal(value: &Rat) -> Option<(BigInt, u32)> {
    let value = value.to_big();
    let twos = value.denom().trailing_zeros()?;
    let (mut rest, mut fives) = (value.denom() >> twos, 0);
    while (&rest % 5u32).is_zero() {
        (rest, fives) = (rest / 5u32, fives + 1);
    }
    let places = u32::try_from(twos.max(fives)).ok().filter(|_| rest.is_one())?;
    Some((value.numer() * BigInt::from(10).pow(places) / value.denom(), places))
}

/// The number as its user most likely wrote it.
fn written(value: &Rat) -> String {
    match as_decimal(value) {
        Some((digits, places)) if places > 0 => {
            let padded = format!("{:0>1$}", digits.magnitude().to_string(), places as usize + 1);
            let (whole, decimals) = padded.split_at(padded.len() - places as usize);
            format!("{}{whole}.{decimals}", if digits.is_negative() { "-" } else { "" })
        }
        _ => value.to_string(),
    }
}

fn warning(points: [&Point; 3]) -> String {
    let [a, b, c] = points.map(|p| format!("({}, {})", written(&p.x), written(&p.y)));
    let (a, c) = if points[0] < points[2] { (a, c) } else { (c, a) };
    format!(
        "{b} is within rounding of the line from {a} to {c} but not on it, so it hides neither \
         from the other; if it should, write exact fractions such as 1/3"
    )
}

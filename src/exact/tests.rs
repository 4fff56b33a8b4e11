//! The fast numbers against `BigRational`, and the geometry and the solver against definitions.

use std::convert::Infallible;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, Zero};
use proptest::prelude::*;

use super::*;
use crate::testing::config;

fn integer() -> impl Strategy<Value = BigInt> {
    let near_edge =
        (prop::sample::select(vec![31u32, 32, 62, 63, 64, 126, 127]), -2..=2, any::<bool>())
            .prop_map(|(bits, offset, negative)| {
                ((BigInt::from(1) << bits) + offset) * if negative { -1 } else { 1 }
            });
    prop_oneof![(-6i64..=6).prop_map(BigInt::from), any::<i64>().prop_map(BigInt::from), near_edge]
}

fn big() -> impl Strategy<Value = BigRational> {
    (integer(), integer())
        .prop_map(|(n, d)| if d.is_zero() { n.into() } else { BigRational::new(n, d) })
}

fn point() -> impl Strategy<Value = Point> {
    (-3i64..=3, -3i64..=3).prop_map(|(x, y)| Point::new(x, y))
}

/// Every fraction of the unit interval with a denominator up to `most`.
fn fractions(most: u32) -> impl Iterator<Item = Rat> + Clone {
    (1..=most).flat_map(|d| (0..=d).map(move |n| Rat::fraction(n.into(), d)))
}

fn unit_box(movers: usize) -> Region {
    Region::new(vec![Interval::closed(Rat::ZERO, Rat::ONE); movers])
}

/// The signs of some polynomials in two variables, one of them as a quotient.
fn signs<N: Number>(coefficients: &[[i64; 5]], s: &N, t: &N) -> Vec<Option<bool>> {
    let value = |[a, b, c, d, e]: [i64; 5]| {
        N::from(a)
            + N::from(b).times(s)
            + (N::from(c) + N::from(d).times(s) + N::from(e).times(t)).times(t)
    };
    let test = |(index, row): (usize, &[i64; 5])| match index % 3 {
        0 => Some(value(*row) < N::default()),
        1 => Some(value(*row).is_zero()),
        _ => N::from(1).checked_div(&value(*row)).map(|inverse| inverse >= N::from(1)),
    };
    coefficients.iter().enumerate().map(test).collect()
}

proptest! {
    #![proptest_config(config(1500))]

    #[test]
    fn arithmetic_matches_big_rationals(a in big(), b in big(), c in big()) {
        let [x, y, z] = [&a, &b, &c].map(|value| Rat::from_big(value.clone()));
        // Equality is on representations, so this also checks that results are normalised.
        prop_assert_eq!(x.plus(&y), Rat::from_big(&a + &b));
        prop_assert_eq!(x.minus(&y), Rat::from_big(&a - &b));
        prop_assert_eq!(x.times(&y).to_big(), &a * &b);
        prop_assert_eq!(x.checked_div(&y), (!b.is_zero()).then(|| Rat::from_big(&a / &b)));
        prop_assert_eq!((x.negated(), x.abs(), x.floor()), (Rat::from_big(-&a), Rat::from_big(a.abs()), Rat::from_big(a.floor())));
        prop_assert_eq!((x.cmp(&y), x == y), (a.cmp(&b), a == b));
        prop_assert_eq!(Rat::products_equal(&x, &y, &z, &x), &a * &b == &c * &a);
        prop_assert!(Rat::products_equal(&x.times(&z), &y, &x, &y.times(&z)));
        prop_assert_eq!(x.to_string().parse(), Ok(x));
    }

    #[test]
    fn betweenness_matches_its_definition(a in point(), m in point(), b in point()) {
        let share = fractions(6).find(|t| a.towards(&b, t) == m);
        prop_assert_eq!(on_segment(&a, &m, &b), share.is_some());
        prop_assert_eq!(strictly_between(&a, &m, &b), share.is_some() && m != a && m != b);
    }

    #[test]
    fn segments_meet_where_their_parameters_say(a in point(), b in point(), c in point(), d in point()) {
        let (u, v, gap) = (b.minus(&a), d.minus(&c), c.minus(&a));
        let expected = match (gap.cross(&v).checked_div(&u.cross(&v)), gap.cross(&u).checked_div(&u.cross(&v))) {
            (Some(s), Some(t)) => [s, t].iter().all(|t| Rat::ZERO <= *t && *t <= Rat::ONE),
            _ => fractions(6).any(|t| [&c, &d].contains(&&a.towards(&b, &t)) || [&a, &b].contains(&&c.towards(&d, &t))),
        };
        prop_assert_eq!(segments_meet([&a, &b], [&c, &d]), expected);
    }

    #[test]
    fn similar_means_proportional_distances(
        shape in prop::collection::vec(point(), 4), x in point(), shift in point(), mirrored: bool, stray in prop::option::of(point()),
    ) {
        let map = Similarity { axes: Frame::new(x, mirrored), shift };
        let mut image: Vec<Point> = shape.iter().rev().map(|p| map.apply(p)).collect();
        image[0] = stray.unwrap_or(image[0].clone());
        let distances = |points: [&Point; 4]| -> Vec<Rat> {
            let all: Vec<Rat> = points.iter().flat_map(|p| points.map(|q| p.distance_squared(q))).collect();
            let longest = all.iter().max().unwrap();
            all.iter().map(|d| d.checked_div(longest).unwrap_or_default()).collect()
        };
        let mut orders = (0..256usize).map(|code| [0, 2, 4, 6].map(|bit| code >> bit & 3)).filter(|order| (0..4).all(|i| order.contains(&i)));
        let own = distances([0, 1, 2, 3].map(|i| &shape[i]));
        prop_assert_eq!(similar(&shape, &image), orders.any(|order| distances(order.map(|i| &image[i])) == own));
    }

    #[test]
    fn frames_convert_both_ways(x in point(), mirrored: bool, origin in point(), p in point()) {
        prop_assume!(!x.is_origin());
        let frame = Frame::new(x, mirrored);
        prop_assert_eq!(frame.globalize(&origin, frame.localizer(&origin)(&p)), p);
    }

    #[test]
    fn the_simplest_fraction_has_the_least_denominator(a in 0i64..=12, b in 0i64..=13, open: (bool, bool)) {
        let (low, high) = (Bound { at: Rat::fraction(a, 12), open: open.0 }, Bound { at: Rat::fraction(b, 13), open: open.1 });
        let interval = Interval { low, high };
        if !interval.is_empty() {
            prop_assert_eq!(Some(interval.simplest()), fractions(30).find(|t| interval.contains(t)));
        }
    }
}

proptest! {
    #![proptest_config(config(150))]

    #[test]
    fn cells_partition_the_box_and_agree_with_plain_evaluation(rows in prop::collection::vec(prop::array::uniform5(-3i64..=3), 1..4), flat: bool) {
        let rows: Vec<[i64; 5]> = rows.into_iter().map(|[a, b, c, d, e]| [a, b, c, d, if flat { 0 } else { e }]).collect();
        let run = || Ok::<_, Infallible>(signs(&rows, &Sym::progress(0), &Sym::progress(1)));
        let covering = cover(unit_box(2), run).unwrap();
        prop_assert!(covering.uncovered.is_empty());
        let earliest: Vec<_> = covering.cells.iter().map(|cell| cell.region.earliest()).collect();
        for point in fractions(5).flat_map(|s| fractions(5).map(move |t| [s.clone(), t])) {
            let found: Vec<usize> = (0..earliest.len()).filter(|i| covering.cells[*i].region.contains(&point)).collect();
            prop_assert_eq!(found.len(), 1);
            prop_assert_eq!(&covering.cells[found[0]].value, &signs(&rows, &point[0], &point[1]));
            prop_assert!(earliest[found[0]].iter().zip(&point).all(|(low, t)| *low <= Bound::closed(t.clone())));
        }
        for cell in &covering.cells {
            if let Some(point) = cell.region.witness() {
                prop_assert_eq!(&cell.value, &signs(&rows, &point[0], &point[1]));
            }
        }
    }

    #[test]
    fn rational_roots_of_curves_are_found_exactly(roots in prop::collection::vec((0i64..=19, 19u32..=23), 1..4)) {
        let roots: Vec<Rat> = roots.into_iter().map(|(n, d)| Rat::fraction(n, d)).collect();
        let t = Sym::progress(0);
        let irrational = Sym::from(2) * t.times(&t) - Sym::from(1);
        let vanishes = || Ok::<_, Infallible>(roots.iter().fold(irrational.clone(), |product, root| product * t.minus(&root.clone().into())).is_zero());
        let cells = cover(unit_box(1), vanishes).unwrap().cells;
        let zeros = &cells.iter().find(|cell| cell.value).unwrap().region;
        for root in &roots {
            let from_root = zeros.clone().beyond(0, Bound::closed(root.clone())).and_then(|rest| rest.up_to(0, Bound::closed(root.plus(&Rat::fraction(1, 1000)))));
            prop_assert_eq!(from_root.and_then(|near| near.witness()), Some(vec![root.clone()]));
        }
    }
}

#[test]
fn an_irrational_root_is_a_cell_without_a_witness() {
    let t = Sym::progress(0);
    let square = t.times(&t) * Sym::from(2);
    let run = || {
        Ok::<_, Infallible>((
            square == Sym::from(1),
            square.times(&square) == Sym::from(1),
            t > Rat::fraction(7, 10).into(),
        ))
    };
    let cells = cover(unit_box(1), run).unwrap().cells;
    let values: Vec<_> =
        cells.iter().map(|cell| (cell.value, cell.region.witness().is_some())).collect();
    assert_eq!(
        values,
        [((true, true, true), false), ((false, false, true), true), ((false, false, false), true)]
    );
}

#[test]
fn arithmetic_beyond_the_solver_is_reported_as_uncovered() {
    let t = Sym::progress(0);
    let run = || {
        Ok::<_, Infallible>((0..9).fold(Sym::from(1), |power, _| power.times(&t)) < Sym::from(2))
    };
    let covering = cover(unit_box(1), run).unwrap();
    assert_eq!((covering.cells.len(), covering.uncovered.len()), (0, 1));
}

#[test]
fn decimals_are_read_exactly() {
    let cases = [
        ("0.1", "1/10"),
        ("-2.50", "-5/2"),
        ("+.5", "1/2"),
        ("3.", "3"),
        ("1.5e-2", "3/200"),
        ("2E3", "2000"),
        ("1.5/-3", "-1/2"),
    ];
    for (text, value) in cases {
        assert_eq!(text.parse::<Rat>().unwrap().to_string(), value);
    }
    for text in [
        "",
        "-",
        ".",
        "1/0",
        "1e",
        "e5",
        "1e99999999999",
        "1e2001",
        "0x10",
        "1_000",
        "nan",
        "--1",
        "1/2/3",
        "١",
    ] {
        assert!(text.parse::<Rat>().is_err(), "{text}");
    }
}

#[test]
fn long_numbers_have_the_right_greatest_common_divisor() {
    let power = |base: i32, exponent| num_bigint::BigInt::from(base).pow(exponent);
    for k in 0..60 {
        let (a, b) = (
            (power(-7, 11 * k) + 2) * power(6, 3 * k),
            (power(10, 400 - 6 * k) - 1) * power(15, 2 * k),
        );
        assert_eq!(super::gcd::gcd(&a, &b), num_integer::Integer::gcd(&a, &b));
    }
}

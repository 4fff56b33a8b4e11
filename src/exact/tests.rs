//! The fast numbers against `BigRational`, and the geometry and the solver against definitions.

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
pub(crate) fn fractions(most: u32) -> impl Iterator<Item = Rat> + Clone {
    (1..=most).flat_map(|d| (0..=d).map(move |n| Rat::fraction(n.into(), d)))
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

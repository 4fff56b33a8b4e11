//! Symbolic runs, held against the same code on rationals.

use std::convert::Infallible;

use proptest::prelude::*;

use super::{Region, Sym, cover};
use crate::exact::tests::fractions;
use crate::exact::{Arithmetic, Bound, Interval, Number, Rat};
use crate::testing::config;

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

//! Holds terms, conditions and cases against plain arithmetic at points.

use super::{Conditions, Effort, Real, Term, cover, join};
use crate::exact::Rat;
use crate::symbolic::solver::Condition;
use crate::symbolic::solver::tests::{conditions, grid, meets, poly, seeds};

fn contains(case: &Conditions, point: &[Rat]) -> bool {
    case.is_met_at(point)
        && case
            .solved
            .iter()
            .all(|(variable, term)| term.value_at(point).as_ref() == Some(&point[*variable]))
}

fn of(conditions: &[Condition]) -> Vec<Conditions> {
    Conditions::default()
        .assume_all(conditions.iter().map(|(poly, signs)| (Term::of(poly), *signs)), Effort::Full)
}

#[test]
fn terms_have_the_values_of_their_formulas() {
    for mut rng in seeds(150) {
        let polys = [0; 4].map(|_| poly(&mut rng));
        let [a, b, c, d] = polys.each_ref().map(Term::of);
        let cube = polys[0].times(&polys[0]).and_then(|square| square.times(&polys[0])).unwrap();
        assert_eq!(Term::of(&cube).fraction().unwrap().0, cube);
        let formula = a.over(b).plus(c.times(a)).minus(c.over(b.times(a)));
        let replaced = formula.replace(&[(0, d)]);
        for mut point in grid().step_by(17) {
            let got = replaced.value_at(&point);
            point[0] = polys[3].value_at(&point);
            let [a, b, c, _] = polys.each_ref().map(|poly| poly.value_at(&point));
            let Some(last) = c.checked_div(&b.times(&a)) else { continue };
            let wanted = Some(a.checked_div(&b).unwrap() + c * a - last);
            assert_eq!(formula.value_at(&point), wanted, "{polys:?}");
            assert!(replaced == Term::LOST || got == wanted, "{polys:?}");
        }
    }
}

#[test]
#[should_panic(expected = "only inside `cover`")]
fn a_comparison_outside_cover_takes_no_branch() {
    _ = Real(Term::variable(0)) < Real::default();
}

#[test]
fn assuming_tidying_and_projecting_lose_no_point() {
    let mut met = 0;
    for mut rng in seeds(120) {
        let wanted = conditions(3, &mut rng);
        let mut cases = of(&wanted);
        cases.iter_mut().for_each(Conditions::tidy);
        let shadows: Vec<_> = cases.iter().flat_map(|case| case.clone().project(0)).collect();
        for point in grid() {
            let is_met = meets(&wanted, &point);
            assert_eq!(
                cases.iter().any(|case| contains(case, &point)),
                is_met,
                "{wanted:?} at {point:?}"
            );
            assert!(
                !is_met || shadows.iter().any(|case| case.is_met_at(&point)),
                "{wanted:?} at {point:?}"
            );
            met += usize::from(is_met);
        }
    }
    assert!(met > 2000, "{met}");
}

#[test]
fn each_point_is_in_a_case_with_its_value_and_joins_keep_them_apart() {
    for mut rng in seeds(60) {
        let polys = [0; 4].map(|_| poly(&mut rng));
        let [a, b, c, d] = polys.each_ref().map(|poly| Real(Term::of(poly)));
        let mut whole = Conditions { fleeting: 1, ..Conditions::default() };
        let cases =
            cover(
                &mut whole,
                || if a == b { c * a <= d } else { c > d || a * b < Real::default() },
            );
        let joined: Vec<_> = join(&cases, |value| *value)
            .into_iter()
            .flat_map(|choices| whole.assume_all(choices, Effort::Full))
            .collect();
        for point in grid() {
            let [a, b, c, d] = polys.each_ref().map(|poly| poly.value_at(&point));
            let wanted = if a == b { c * a <= d } else { c > d || a * b < Rat::ZERO };
            let values: Vec<_> = cases
                .iter()
                .filter(|case| contains(&case.conditions, &point))
                .map(|case| case.value)
                .collect();
            assert_eq!(values, [Some(wanted)], "{polys:?} at {point:?}");
            assert_eq!(
                joined.iter().any(|case| contains(case, &point)),
                wanted,
                "{polys:?} at {point:?}"
            );
        }
    }
}

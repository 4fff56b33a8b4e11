//! Holds the solver and the terms against plain arithmetic at points.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::decide::decide;
use super::evidence::{Condition, Evidence};
use super::{Backing, Conditions, Effort, MAX_VARIABLES, Real, Term, cover, join, reset};
use crate::exact::{Monomial, Poly, Rat, Signs};
use crate::testing::cases;

const VARIABLES: usize = 3;

fn seeds(quick: u32) -> impl Iterator<Item = ChaCha8Rng> {
    (0..cases(quick))
        .map(|seed| ChaCha8Rng::seed_from_u64(seed.into()))
        .inspect(|_| reset(Backing::default()))
}

fn poly(rng: &mut ChaCha8Rng) -> Poly {
    let term = |_| {
        let variables: Vec<usize> =
            (0..rng.random_range(0..=2)).map(|_| rng.random_range(0..VARIABLES)).collect();
        (Monomial::of(variables.into_iter()).unwrap(), Rat::from(rng.random_range(-2..=2i64)))
    };
    Poly::of_terms((0..3).map(term).collect::<Vec<_>>())
}

fn conditions(count: usize, rng: &mut ChaCha8Rng) -> Vec<Condition> {
    let signs =
        [Signs::POSITIVE, Signs::NEGATIVE, Signs::NOT_NEGATIVE, Signs::NOT_ZERO, Signs::ZERO];
    (0..count).map(|_| (poly(rng), *signs.choose(rng).unwrap())).collect()
}

fn grid() -> impl Iterator<Item = Vec<Rat>> {
    (0..343).map(|k| {
        [k % 7, k / 7 % 7, k / 49]
            .map(|own| Rat::fraction([-4, -2, -1, 0, 1, 2, 4][own], 2))
            .to_vec()
    })
}

fn meets(conditions: &[Condition], point: &[Rat]) -> bool {
    conditions.iter().all(|(poly, signs)| signs.has(Signs::of(poly.value_at(point).sign())))
}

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

/// Each set of conditions that is refuted, with its evidence.
fn refuted(quick: u32) -> Vec<(Vec<Condition>, Evidence)> {
    let refute = |mut rng| {
        let mut conditions = conditions(5, &mut rng);
        conditions.retain(|condition| condition.0.degree() > 0);
        let mut point = vec![Rat::ONE; MAX_VARIABLES];
        let outcome = decide(&conditions, &mut point, Effort::Quick);
        assert!(!matches!(outcome, Ok(true)) || meets(&conditions, &point), "{conditions:?}");
        Some((conditions, outcome.err()?))
    };
    seeds(quick).filter_map(refute).collect()
}

#[test]
fn what_is_refuted_has_no_point_and_evidence_that_checks() {
    let all = refuted(400);
    for (conditions, evidence) in &all {
        assert!(evidence.refutes(conditions), "{conditions:?}\n{evidence:?}");
        assert!(!grid().any(|point| meets(conditions, &point)), "{conditions:?}");
    }
    let splits = all.iter().filter(|(_, evidence)| matches!(evidence, Evidence::Split(..))).count();
    assert!(splits > 20 && all.len() - splits > 20, "{splits} of {}", all.len());
}

fn tampered(evidence: &Evidence) -> Vec<Evidence> {
    match evidence {
        Evidence::Sum(summands) => {
            let edits =
                (0..summands.len()).filter(|index| !summands[*index].weight.terms().is_empty());
            let each = edits.flat_map(|index| [-1, 0, 2].map(|factor| (index, factor)));
            let edited = each.filter(|(_, factor)| summands.len() > 1 || *factor < 2).map(
                |(index, factor)| {
                    let mut summands = summands.clone();
                    summands[index].weight = summands[index].weight.scaled(&Rat::from(factor));
                    summands
                },
            );
            edited.chain([Vec::new()]).map(Evidence::Sum).collect()
        }
        Evidence::Split(condition, sides) => {
            let with = |side: usize, edited| {
                let mut sides = sides.clone();
                sides[side] = edited;
                Evidence::Split(condition.clone(), sides)
            };
            [0, 1]
                .into_iter()
                .flat_map(|side| {
                    tampered(&sides[side]).into_iter().map(move |edited| with(side, edited))
                })
                .collect()
        }
    }
}

#[test]
fn tampered_evidence_is_refused() {
    let mut misapplied = 0;
    for (conditions, evidence) in refuted(200) {
        assert!(
            !tampered(&evidence).iter().any(|edited| edited.refutes(&conditions)),
            "{evidence:?}"
        );
        // Nor does it pass for conditions that are a little wider, and can be met.
        for (index, wider) in
            (0..conditions.len()).flat_map(|index| Signs::EACH.map(|sign| (index, sign)))
        {
            let mut conditions = conditions.clone();
            conditions[index].1 = conditions[index].1.or(wider);
            if grid().any(|point| meets(&conditions, &point)) {
                assert!(!evidence.refutes(&conditions), "{conditions:?}\n{evidence:?}");
                misapplied += 1;
            }
        }
    }
    assert!(misapplied > 100, "{misapplied}");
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

//! Holds the solver and its checker against plain arithmetic at points.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{Effort, decide};
use crate::exact::{Monomial, Poly, Rat, Signs};
use crate::kernel::Condition;
use crate::kernel::Evidence;
use crate::testing::cases;

const VARIABLES: usize = 3;

pub fn seeds(quick: u32) -> impl Iterator<Item = ChaCha8Rng> {
    (0..cases(quick)).map(|seed| ChaCha8Rng::seed_from_u64(seed.into()))
}

pub fn poly(rng: &mut ChaCha8Rng) -> Poly {
    let term = |_| {
        let variables: Vec<usize> =
            (0..rng.random_range(0..=2)).map(|_| rng.random_range(0..VARIABLES)).collect();
        (Monomial::of(variables.into_iter()).unwrap(), Rat::from(rng.random_range(-2..=2i64)))
    };
    Poly::of_terms((0..3).map(term).collect::<Vec<_>>())
}

pub fn conditions(count: usize, rng: &mut ChaCha8Rng) -> Vec<Condition> {
    let signs =
        [Signs::POSITIVE, Signs::NEGATIVE, Signs::NOT_NEGATIVE, Signs::NOT_ZERO, Signs::ZERO];
    (0..count).map(|_| (poly(rng), *signs.choose(rng).unwrap())).collect()
}

pub fn grid() -> impl Iterator<Item = Vec<Rat>> {
    (0..343).map(|k| {
        [k % 7, k / 7 % 7, k / 49]
            .map(|own| Rat::fraction([-4, -2, -1, 0, 1, 2, 4][own], 2))
            .to_vec()
    })
}

pub fn meets(conditions: &[Condition], point: &[Rat]) -> bool {
    conditions.iter().all(|(poly, signs)| signs.has(Signs::of(poly.value_at(point).sign())))
}

/// Each set of conditions that is refuted, with its evidence.
fn refuted(quick: u32) -> Vec<(Vec<Condition>, Evidence)> {
    let refute = |mut rng| {
        let mut conditions = conditions(5, &mut rng);
        conditions.retain(|condition| condition.0.degree() > 0);
        conditions.sort_by_key(|condition| format!("{:?}", condition.0));
        conditions.dedup_by(|a, b| a.0 == b.0);
        let mut point = vec![Rat::ONE; VARIABLES];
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
    for (conditions, evidence) in refuted(400) {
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
    assert!(misapplied > 50, "{misapplied}");
}

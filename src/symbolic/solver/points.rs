//! Looks for a rational point that meets some conditions, starting from one that nearly does.
//! Nothing rests on this but speed and counterexamples.

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use smallvec::SmallVec;

use super::refute::relaxed;
use crate::exact::{Interval, Monomial, Poly, Rat, Signs};
use crate::kernel::Condition;

pub(crate) struct PointSearch<'a> {
    conditions: &'a [Condition],
    pub variables: Vec<usize>,
    pub point: &'a mut [Rat],
    rng: Option<ChaCha8Rng>,
}

/// A condition on one variable, with the others fixed: coefficients from the power 0 up.
type Slice = (SmallVec<[Rat; 3]>, Signs);

fn meets((coefficients, signs): &Slice, x: &Rat) -> bool {
    signs.has(Signs::of(
        coefficients.iter().rev().fold(Rat::ZERO, |value, c| value.times(x).plus(c)).sign(),
    ))
}

/// The simplest number strictly between two, nearest to 0.
fn between(low: &Rat, high: &Rat) -> Rat {
    match (low.sign().is_lt(), high.sign().is_gt()) {
        (true, true) => Rat::ZERO,
        (true, false) => -Interval::open(high.negated(), low.negated()).simplest(),
        (false, _) => Interval::open(low.clone(), high.clone()).simplest(),
    }
}

/// The places where a sign changes, or places near them. Above degree 2 they are not sought.
fn roots((coefficients, _): &Slice) -> SmallVec<[Rat; 2]> {
    match &coefficients[..] {
        [c, b] => c.negated().checked_div(b).into_iter().collect(),
        [c, b, a] => {
            let root = (b.times(b) - Rat::from(4) * a.times(c)).near_square_root();
            let both = root.into_iter().flat_map(|root| [root.negated(), root]);
            both.filter_map(|root| root.minus(b).checked_div(&a.plus(a))).collect()
        }
        _ => [-1, 1].map(Rat::from).into(),
    }
}

impl<'a> PointSearch<'a> {
    pub fn new(conditions: &'a [Condition], point: &'a mut [Rat]) -> PointSearch<'a> {
        let mut variables: Vec<usize> =
            conditions.iter().flat_map(|condition| condition.0.variables()).collect();
        variables.sort_unstable();
        variables.dedup();
        PointSearch { conditions, variables, point, rng: None }
    }

    pub fn broken(&self) -> impl Iterator<Item = &'a Condition> {
        self.conditions.iter().filter(|(poly, signs)| !signs.has(poly.sign_at(self.point)))
    }

    fn slices(&self, variable: usize) -> Vec<Slice> {
        let slice = |(poly, signs): &Condition| {
            let mut coefficients: SmallVec<[Rat; 3]> =
                smallvec::smallvec![Rat::ZERO; poly.degree_in(variable) + 1];
            for (monomial, value) in
                poly.terms().iter().take(if coefficients.len() > 1 { usize::MAX } else { 0 })
            {
                let others = monomial.variables().filter(|other| *other != variable);
                let (count, value) = others.fold((0, value.clone()), |(count, all), v| {
                    (count + 1, all.times(&self.point[v]))
                });
                let power = monomial.degree() - count;
                coefficients[power] = coefficients[power].plus(&value);
            }
            while coefficients.last().is_some_and(Rat::is_zero) {
                coefficients.pop();
            }
            (coefficients.len() > 1).then_some((coefficients, *signs))
        };
        self.conditions.iter().filter_map(slice).collect()
    }

    /// The values of `variable` that break the fewest conditions, if that is no more than now.
    /// Also says whether it is fewer. With `is_wide`, values near the ends of each gap are offered.
    fn best_values(&self, variable: usize, is_wide: bool) -> (Vec<Rat>, bool) {
        let slices = self.slices(variable);
        let mut marks: Vec<Rat> = slices.iter().flat_map(roots).collect();
        marks.sort();
        marks.dedup();
        // Each slice is evaluated near each mark, which is slow only with long numbers.
        let long = marks.iter().filter(|mark| mark.longer_than(64));
        let weight: usize = long.map(|mark| mark.bits() as usize / 16).sum();
        if crate::stop::is_due_after(weight * slices.len()) {
            return (Vec::new(), false);
        }
        let reach = marks
            .iter()
            .map(Rat::abs)
            .max()
            .unwrap_or_default()
            .plus(&Rat::from(2))
            .times(&Rat::from(16));
        let ends: Vec<Rat> =
            [reach.negated()].into_iter().chain(marks.iter().cloned()).chain([reach]).collect();
        let cost = |x: &Rat| slices.iter().filter(|slice| !meets(slice, x)).count();
        let now = cost(&self.point[variable]);
        let (mut least, mut best) = (now, Vec::new());
        // Values inside a gap come first, since a point on a boundary serves fewer questions.
        let gaps = ends.windows(2).map(|gap| (between(&gap[0], &gap[1]), Some(gap)));
        for (x, gap) in gaps.chain(marks.iter().map(|mark| (mark.clone(), None))) {
            let cost = cost(&x);
            if cost < least {
                (least, best) = (cost, Vec::new());
            }
            if cost == least && (gap.is_some() || best.is_empty()) {
                best.push(x);
                if let Some([low, high]) = gap.filter(|_| is_wide) {
                    let step = high.minus(low).times(&Rat::fraction(1, 12));
                    best.extend([
                        between(low, &low.plus(&step)),
                        between(&high.minus(&step), high),
                    ]);
                }
            }
        }
        (best, least < now)
    }

    fn take_simplest(&mut self, variable: usize, values: Vec<Rat>) {
        let simplest =
            values.into_iter().min_by_key(|x| (x.denominator(), x.abs(), x.sign().is_lt()));
        self.point[variable] = simplest.unwrap_or_else(|| self.point[variable].clone());
    }

    /// Changes one variable at a time while that breaks fewer conditions. Says if none is left.
    pub fn repair(&mut self) -> bool {
        loop {
            let Some(broken) = self.broken().next() else { return true };
            let better = broken.0.variables().into_iter().rev().find_map(|variable| {
                let (values, is_better) = self.best_values(variable, false);
                is_better.then_some((variable, values))
            });
            let Some((variable, values)) = better else { return false };
            self.take_simplest(variable, values);
        }
    }

    /// Gives one variable its best value. Says if no condition is left broken.
    pub fn improve(&mut self, variable: usize) -> bool {
        self.take_simplest(variable, self.best_values(variable, false).0);
        self.broken().next().is_none()
    }

    /// Makes each coordinate as simple as the others allow.
    pub fn simplify(&mut self) {
        for variable in self.variables.clone() {
            let mut values = self.best_values(variable, false).0;
            values.push(self.point[variable].clone());
            self.take_simplest(variable, values);
        }
    }

    /// Takes the values that a linear program gave to variables.
    pub fn take(&mut self, values: Vec<(Monomial, Rat)>) {
        for (monomial, value) in values.into_iter().filter(|entry| entry.0.degree() == 1) {
            monomial.variables().for_each(|variable| self.point[variable] = value.clone());
        }
    }

    /// Solves for as many variables at once as keep every condition linear.
    fn solve_block(&mut self, order: &[usize]) -> bool {
        let mut block = Vec::new();
        for variable in order {
            let free = |monomial: Monomial| {
                monomial.variables().filter(|v| v == variable || block.contains(v)).count()
            };
            if self.conditions.iter().flat_map(|c| c.0.terms()).all(|term| free(term.0) < 2) {
                block.push(*variable);
            }
        }
        let fix = |(monomial, value): &(Monomial, Rat)| {
            let fixed = monomial.variables().filter(|v| !block.contains(v));
            let free = Monomial::of(monomial.variables().filter(|v| block.contains(v)));
            (
                free.unwrap_or(Monomial::ONE),
                fixed.fold(value.clone(), |all, v| all.times(&self.point[v])),
            )
        };
        let linear: Vec<Condition> = self
            .conditions
            .iter()
            .map(|(poly, signs)| (Poly::of_terms(poly.terms().iter().map(fix)), *signs))
            .collect();
        let Ok(Some(values)) = relaxed(&linear) else { return false };
        self.take(values);
        self.repair()
    }

    /// Alternates linear programs with random moves that break no more conditions.
    pub fn wander(&mut self, rounds: usize) -> bool {
        let mut rng = self.rng.take().unwrap_or_else(|| ChaCha8Rng::seed_from_u64(rounds as u64));
        let mut order = self.variables.clone();
        let is_found = (0..rounds).take_while(|_| !crate::stop::is_due()).any(|_| {
            order.shuffle(&mut rng);
            if self.solve_block(&order) {
                return true;
            }
            for variable in &order {
                let (values, is_better) = self.best_values(*variable, rng.random_bool(0.7));
                if let Some(value) =
                    values.choose(&mut rng).filter(|value| is_better || !value.longer_than(64))
                {
                    self.point[*variable] = value.clone();
                }
            }
            self.repair()
        });
        self.rng = Some(rng);
        is_found
    }
}

//! Solves linear inequalities exactly, with each monomial as an unknown of its own.
//!
//! The crates for linear programs compute in floats. Evidence needs exact multipliers and a point
//! needs strict inequalities, and most of these programs are too small to repay a solver's set-up.

use crate::exact::{Monomial, Poly, Rat};
use crate::stop;

const MAX_PIVOTS: usize = 1500;
/// After this many pivots the choice follows Bland's rule, which cannot cycle.
const GREEDY_PIVOTS: usize = 300;
const MAX_BITS: u64 = 2048;
/// In entries of the table that are worked out, with a long one counted as many.
const MAX_WORK: usize = 150_000;
const WORK_BETWEEN_CHECKS: usize = 100;

pub(super) enum Solution {
    Feasible(Vec<(Monomial, Rat)>),
    /// Positive multiples of rows that add up to 0, one of them strict. The index after the last
    /// row stands for `1 > 0`.
    Infeasible(Vec<(usize, Rat)>),
    GaveUp,
}

/// `basic = constant + Σ entries[j] * nonbasic[j]`. The unknowns are numbered first, and then the
/// slack of each inequality.
struct Row {
    basic: usize,
    entries: Vec<Rat>,
    constant: Rat,
}

/// Makes each polynomial at least 0, or positive if it is marked strict. The constant 1 is an
/// unknown too, so solutions can be scaled, and "positive" can be taken as "at least 1".
pub(super) fn solve(inequalities: &[(&Poly, bool)], wants_values: bool) -> Solution {
    let one = Poly::constant(Rat::ONE);
    let all = || inequalities.iter().copied().chain([(&one, true)]);
    let mut monomials: Vec<Monomial> =
        all().flat_map(|row| row.0.terms()).map(|term| term.0).collect();
    monomials.sort_unstable();
    monomials.dedup();
    let unknowns = monomials.len();
    let row = |(index, (poly, is_strict)): (usize, (&Poly, bool))| {
        let mut entries = vec![Rat::ZERO; unknowns];
        for (monomial, value) in poly.terms() {
            entries[monomials.partition_point(|known| known < monomial)] = value.clone();
        }
        Row { basic: unknowns + index, entries, constant: Rat::from(-i64::from(is_strict)) }
    };
    let (mut rows, mut nonbasic): (Vec<Row>, Vec<usize>) =
        (all().enumerate().map(row).collect(), (0..unknowns).collect());
    let mut work = 0;
    for pivots in 0..MAX_PIVOTS {
        let broken = (0..rows.len())
            .filter(|r| rows[*r].basic >= unknowns && rows[*r].constant.sign().is_lt());
        let helps = |row: &Row, j: usize| {
            row.entries[j].sign().is_gt() || (nonbasic[j] < unknowns && !row.entries[j].is_zero())
        };
        let choices = |r: &usize| (0..unknowns).filter(|j| helps(&rows[*r], *j)).count();
        let chosen = if pivots < GREEDY_PIVOTS {
            broken.min_by_key(choices)
        } else {
            broken.min_by_key(|r| rows[*r].basic)
        };
        let Some(r) = chosen else {
            let value = |unknown: usize| {
                rows.iter()
                    .find(|row| row.basic == unknown)
                    .map_or(Rat::ZERO, |row| row.constant.clone())
            };
            let scale = value(0);
            let scaled =
                |(unknown, monomial)| Some((monomial, value(unknown).checked_div(&scale)?));
            return Solution::Feasible(
                monomials.into_iter().enumerate().filter_map(scaled).collect(),
            );
        };
        let Some(j) = (0..unknowns).filter(|j| helps(&rows[r], *j)).min_by_key(|j| nonbasic[*j])
        else {
            let others =
                rows[r].entries.iter().zip(&nonbasic).filter(|(entry, _)| !entry.is_zero());
            let others = others.map(|(entry, slack)| (slack - unknowns, entry.negated()));
            return Solution::Infeasible(
                others.chain([(rows[r].basic - unknowns, Rat::ONE)]).collect(),
            );
        };
        let weight = match rows[r].entries[j].bits() {
            ..=20 => 1,
            21..=63 => 10,
            _ => 100,
        };
        if rows[r].entries[j].longer_than(MAX_BITS) || work > MAX_WORK {
            break;
        }
        let mut leaving = rows.swap_remove(r);
        leaving.solve_for(j);
        std::mem::swap(&mut leaving.basic, &mut nonbasic[j]);
        let used: Vec<usize> = (0..unknowns).filter(|k| !leaving.entries[*k].is_zero()).collect();
        for row in rows.iter_mut().filter(|row| !row.entries[j].is_zero()) {
            work += weight * used.len();
            let checks =
                work / WORK_BETWEEN_CHECKS - (work - weight * used.len()) / WORK_BETWEEN_CHECKS;
            if stop::is_due_after(if weight == 1 { checks } else { 4 * checks }) {
                return Solution::GaveUp;
            }
            let factor = std::mem::take(&mut row.entries[j]);
            row.constant = row.constant.plus(&factor.times(&leaving.constant));
            for k in &used {
                row.entries[*k] = row.entries[*k].plus(&factor.times(&leaving.entries[*k]));
            }
        }
        rows.extend((wants_values || leaving.basic >= unknowns).then_some(leaving));
    }
    Solution::GaveUp
}

impl Row {
    fn solve_for(&mut self, j: usize) {
        let factor = Rat::from(-1).checked_div(&self.entries[j]).unwrap_or_default();
        self.entries[j] = Rat::from(-1);
        for entry in
            self.entries.iter_mut().chain([&mut self.constant]).filter(|entry| !entry.is_zero())
        {
            *entry = entry.times(&factor);
        }
    }
}

//! The solver as the kernel's oracle.

use super::{Condition, Effort, PointSearch, decide, factors};
use crate::exact::{Poly, Rat};
use crate::kernel::{Evidence, Oracle};

/// It heeds the stop of the thread that asks it.
pub(crate) struct Solver;

impl Oracle for Solver {
    fn factors(&self, poly: &Poly) -> Vec<Poly> {
        factors(poly.clone())
    }

    fn solve(&self, conditions: &[Condition], point: &mut [Rat]) -> Option<Evidence> {
        let outcome = decide(conditions, point, Effort::Full);
        let mut search = PointSearch::new(conditions, point);
        if outcome.is_ok()
            && search.repair()
            && search.variables.iter().any(|own| search.point[*own].bits() > 8)
        {
            search.simplify();
        }
        outcome.err()
    }

    fn is_stopped(&self) -> bool {
        crate::stop::is_due()
    }
}

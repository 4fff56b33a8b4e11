//! Puts questions to the solver, has its evidence checked, and remembers the answers.

use std::cell::RefCell;

use serde::{Deserialize, Serialize};

use super::term::Atom;
use crate::exact::{Rat, Signs};
use crate::hash::{FastMap, hash};
use crate::symbolic::solver::{Condition, Effort, PointSearch, decide};

pub(crate) type Literal = (Atom, Signs);

/// The caller's link to other solvers. Running programs and writing files is left to it.
pub(crate) trait External {
    /// Gets a question that the embedded solver left open. It returns `Some(None)` if the conditions
    /// are impossible, which is taken on trust; values that may meet them; or `None` if it cannot say.
    fn ask(&self, conditions: &[Condition]) -> Option<Option<Vec<(usize, Rat)>>>;

    /// The text to add to [`Work::questions`], if any. The status is `unsat` or `unknown`.
    fn text_to_keep(&self, conditions: &[Condition], status: &str) -> Option<String>;
}

/// How many sets of conditions were found impossible in each way, and how many were left open.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Work {
    pub checked: u64,
    pub external: u64,
    pub open: u64,
    #[serde(skip)]
    pub questions: Vec<String>,
}

#[derive(Clone)]
pub(super) enum Answer {
    Impossible,
    /// Values for the variables that occur.
    Point(Vec<(usize, Rat)>),
    Unsure(Effort),
}

/// A few bits that stand for the atoms of some literals. A subset has no bit that its superset lacks.
type Digest = u128;

fn digest(literals: &[Literal]) -> Digest {
    literals.iter().fold(0, |all, literal| all | 1 << (hash(&literal.0) % u64::from(Digest::BITS)))
}

#[derive(Default)]
struct Solver {
    external: Option<Box<dyn External>>,
    answers: FastMap<Vec<Literal>, Answer>,
    /// Small sets of literals that evidence has shown impossible, filed under their last atom. Any
    /// set that implies one of them is impossible too.
    cores: FastMap<Atom, Vec<(Digest, Vec<Literal>)>>,
    work: Work,
}

thread_local! {
    static SOLVER: RefCell<Solver> = RefCell::default();
}

/// The questions that `work` keeps and does not take are left for the caller to take.
pub(super) fn with_new_solver<T>(external: Box<dyn External>, work: impl FnOnce() -> T) -> T {
    let mut outer = SOLVER.replace(Solver { external: Some(external), ..Solver::default() });
    let value = work();
    outer.work.questions.extend(take_work().questions);
    SOLVER.set(outer);
    value
}

pub(crate) fn take_work() -> Work {
    SOLVER.with_borrow_mut(|solver| std::mem::take(&mut solver.work))
}

fn written_out(literals: &[Literal]) -> Vec<Condition> {
    literals.iter().map(|(atom, signs)| ((*atom.poly()).clone(), *signs)).collect()
}

/// Decides whether `literals`, which must be sorted, can be met. The search for a point begins at
/// `hint`.
pub(super) fn solve(literals: Vec<Literal>, hint: &[Rat], effort: Effort) -> Answer {
    SOLVER.with_borrow_mut(|solver| match solver.answers.get(&literals) {
        Some(known) if !matches!(known, Answer::Unsure(tried) if *tried < effort) => known.clone(),
        _ if solver.has_core_of(&literals) => Answer::Impossible,
        _ => {
            let answer = solver.work_out(&literals, hint, effort);
            solver.answers.insert(literals, answer.clone());
            answer
        }
    })
}

/// A point of `literals` that is as simple as changing one coordinate at a time can make it.
pub(super) fn simplify(literals: &[Literal], mut point: Vec<Rat>) -> Vec<Rat> {
    let conditions = written_out(literals);
    let mut search = PointSearch::new(&conditions, &mut point);
    (0..3).for_each(|_| search.simplify());
    point
}

impl Solver {
    fn has_core_of(&self, literals: &[Literal]) -> bool {
        let is_implied = |(atom, signs): &Literal| {
            literals
                .binary_search_by_key(atom, |own| own.0)
                .is_ok_and(|index| signs.has(literals[index].1))
        };
        let present = digest(literals);
        literals
            .iter()
            .filter_map(|own| self.cores.get(&own.0))
            .flatten()
            .any(|(needed, core)| needed & !present == 0 && core.iter().all(is_implied))
    }

    fn work_out(&mut self, literals: &[Literal], hint: &[Rat], effort: Effort) -> Answer {
        let conditions = written_out(literals);
        let mut point = hint.to_vec();
        let found = match decide(&conditions, &mut point, effort) {
            Err(evidence) if evidence.refutes(&conditions) => {
                let core: Vec<Literal> =
                    literals.iter().copied().filter(|own| evidence.uses(&own.0.poly())).collect();
                self.work.checked += 1;
                self.keep(&core, "unsat");
                self.cores
                    .entry(core.last().unwrap_or(&literals[0]).0)
                    .or_default()
                    .push((digest(&core), core));
                return Answer::Impossible;
            }
            outcome => outcome.unwrap_or(false),
        };
        let mut search = PointSearch::new(&conditions, &mut point);
        if !found && effort == Effort::Full {
            self.keep(literals, "unknown");
            match self.external.as_ref().and_then(|external| external.ask(&conditions)) {
                Some(None) => {
                    self.work.external += 1;
                    return Answer::Impossible;
                }
                Some(Some(values)) => {
                    values.into_iter().for_each(|(variable, value)| search.point[variable] = value)
                }
                None => {}
            }
            self.work.open += u64::from(!search.repair());
        }
        if search.broken().next().is_some() {
            return Answer::Unsure(effort);
        }
        if search.variables.iter().any(|variable| search.point[*variable].bits() > 8) {
            search.simplify();
        }
        Answer::Point(
            search
                .variables
                .iter()
                .map(|variable| (*variable, search.point[*variable].clone()))
                .collect(),
        )
    }

    fn keep(&mut self, literals: &[Literal], status: &str) {
        if let Some(external) = &self.external {
            self.work.questions.extend(external.text_to_keep(&written_out(literals), status));
        }
    }
}

//! Runs code on symbolic numbers once for each way its comparisons can come out.
//!
//! A comparison that could go either way splits the current region. The run goes on in the part
//! where it is true, and the other part waits for a run of its own. The cuts therefore come from
//! the code's own comparisons, and the cells together contain every point of the region.

use std::cell::RefCell;
use std::rc::Rc;

use smallvec::SmallVec;

use super::Region;
use crate::exact::{Line, Poly, Rat, Signs};
use crate::hash::FastMap;
use crate::stop;

/// The most cells into which one region is cut.
const MAX_CELLS: usize = 4000;
const MAX_ANSWERS: usize = 30_000;

/// A region in which the code takes one path, and what it returned there.
#[derive(Clone, Debug)]
pub(crate) struct Cell<T> {
    pub region: Region,
    pub value: T,
}

pub(crate) type Cells<T> = SmallVec<[Cell<T>; 1]>;

pub(crate) struct Covering<T> {
    pub cells: Cells<T>,
    /// The parts that were too intricate to follow. Nothing is known about them.
    pub uncovered: Vec<Region>,
}

#[derive(Default)]
struct Run {
    region: Region,
    waiting: Vec<Region>,
    /// Those of `region`, once one has been asked for.
    answers: Option<Answers>,
}

#[derive(Clone, Copy)]
enum Answer {
    /// The movers' intervals settle it, without the solver.
    Plain(bool),
    Solved(bool),
    Varies,
}

/// Whether a polynomial has some signs in a region.
type Answers = Rc<RefCell<FastMap<(Poly, Signs), Answer>>>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Standing {
    /// No run is under way, so nobody would learn that a question had no answer.
    Outside,
    Exact,
    /// The run has asked about a number that could not be worked out.
    Abandoned,
}

thread_local! {
    /// Comparison operators take no context, so they find the current run here.
    static RUN: RefCell<Run> = RefCell::default();
/// Remembered answers, and their number. Each frame and each robot asks much the same questions of
/// the same few regions.
static ANSWERS: RefCell<(FastMap<Region, Answers>, usize)> = RefCell::default();
    static STANDING: std::cell::Cell<Standing> = const { std::cell::Cell::new(Standing::Outside) };
    /// How often the solver has been called since [`take_solver_calls`].
    static SOLVER_CALLS: std::cell::Cell<usize> = const { std::cell::Cell::new(0) };
}

/// Cuts `region` into cells by running `code`, which stops the whole by returning an error.
pub(crate) fn cover<T, E>(
    region: Region,
    mut code: impl FnMut() -> Result<T, E>,
) -> Result<Covering<T>, E> {
    let mut covering = Covering { cells: Cells::new(), uncovered: Vec::new() };
    let (mut next, mut waiting) = (Some(region), Vec::new());
    while let Some(region) = next {
        if covering.cells.len() + covering.uncovered.len() > 0 && stop::is_due() {
            covering.uncovered.extend(waiting.into_iter().chain([region]));
            break;
        }
        let outer = (
            RUN.replace(Run { region, waiting, answers: None }),
            STANDING.replace(Standing::Exact),
        );
        take_solver_calls();
        let value = code();
        let (run, standing) = (RUN.replace(outer.0), STANDING.replace(outer.1));
        waiting = run.waiting;
        // What an abandoned run returns means nothing, and neither does its error.
        if standing != Standing::Exact {
            covering.uncovered.push(run.region);
        } else {
            covering.cells.push(Cell { region: run.region, value: value? });
        }
        if covering.cells.len() + covering.uncovered.len() >= MAX_CELLS {
            covering.uncovered.append(&mut waiting);
        }
        next = waiting.pop();
    }
    Ok(covering)
}

/// The result of `code`, which has roots but no movers, unless it rests on a lost number.
pub(crate) fn with_roots<T>(mut code: impl FnMut() -> T) -> Option<T> {
    let Ok(covering) = cover(Region::default(), || Ok::<_, std::convert::Infallible>(code()));
    let Covering { mut cells, uncovered } = covering;
    cells.pop().filter(|_| uncovered.is_empty()).map(|cell| cell.value)
}

#[inline]
pub(super) fn take_solver_calls() -> usize {
    SOLVER_CALLS.take()
}

/// Marks the current run as meaningless from here on.
pub(super) fn abandon() {
    require_run();
    STANDING.set(Standing::Abandoned);
}

/// The same for the solver, which also works outside any run, and there keeps what it cannot decide.
pub(super) fn abandon_any_run() {
    if STANDING.get() == Standing::Exact {
        abandon();
    }
}

/// A number can be lost only if it has a root or a mover in it, and those are made inside a run.
/// So a lost number always ends in the one place, [`cover`], that withholds the result.
pub(super) fn require_run() {
    assert!(STANDING.get() != Standing::Outside, "symbolic numbers are used only inside `cover`");
}

/// Whether `poly` may have one of `signs` somewhere in the region. This cuts nothing.
pub(super) fn may_have(poly: &Poly, signs: Signs) -> bool {
    RUN.with_borrow(|run| run.region.clone().require(poly, signs)?.unless_empty()).is_some()
}

impl Run {
    fn answer(&self, poly: &Poly, signs: Signs) -> Answer {
        let possible = self.region.signs_of(poly);
        if signs.has(possible) || signs.complement().has(possible) {
            return Answer::Plain(signs.has(possible));
        }
        let occurs = |signs| {
            self.region.clone().require(poly, signs).and_then(Region::unless_empty).is_some()
        };
        let is_possible = occurs(signs);
        if is_possible && occurs(signs.complement()) {
            Answer::Varies
        } else {
            Answer::Solved(is_possible)
        }
    }

    fn remembered(&mut self, poly: &Poly, signs: Signs) -> Answer {
        let of_region = || {
            ANSWERS.with_borrow_mut(|(all, _)| all.entry(self.region.clone()).or_default().clone())
        };
        let (answers, key) =
            (self.answers.get_or_insert_with(of_region).clone(), (poly.clone(), signs));
        let known = answers.borrow().get(&key).copied();
        known.unwrap_or_else(|| {
            let answer = self.answer(poly, signs);
            if !stop::is_due() && !poly.longer_than(64) {
                answers.borrow_mut().insert(key, answer);
            }
            ANSWERS.with_borrow_mut(|all| {
                if all.1 < MAX_ANSWERS { all.1 += 1 } else { *all = Default::default() }
            });
            answer
        })
    }
}

/// Whether `poly` has one of `signs`, splitting the region if that depends on the point.
pub(super) fn test(poly: &Poly, signs: Signs) -> bool {
    RUN.with_borrow_mut(|run| {
        if STANDING.get() == Standing::Abandoned {
            return false;
        }

        let answer = if poly.as_line().is_some() {
            run.answer(poly, signs)
        } else {
            run.remembered(poly, signs)
        };
        SOLVER_CALLS.set(SOLVER_CALLS.get() + usize::from(!matches!(answer, Answer::Plain(_))));
        let (Answer::Plain(holds) | Answer::Solved(holds)) = answer else {
            run.waiting.extend(run.region.clone().require(poly, signs.complement()));
            if let Some(yes) = run.region.clone().require(poly, signs) {
                (run.region, run.answers) = (yes, None);
            }
            return true;
        };
        holds
    })
}

/// [`test`] for a line, which seldom needs more than its two ends.
#[inline]
pub(super) fn test_line(line: &Line, signs: Signs) -> bool {
    let possible = line
        .sign_throughout()
        .unwrap_or_else(|| RUN.with_borrow(|run| line.signs_on(&run.region.intervals[line.mover])));
    signs.has(possible) || (!signs.complement().has(possible) && test(&Poly::of_line(line), signs))
}

/// The value of `numerator / denominator` at some point of the region.
pub(super) fn some_value(numerator: &Poly, denominator: &Poly) -> Option<Rat> {
    let point = RUN.with_borrow(|run| run.region.witness())?;
    Rat::checked_div(&numerator.value_at(&point), &denominator.value_at(&point))
}

/// The value of `numerator / denominator`, if it is proved the same throughout the region.
pub(super) fn constant_value(numerator: &Poly, denominator: &Poly) -> Option<Rat> {
    let value = some_value(numerator, denominator)?;
    let excess = numerator.plus(&denominator.scaled(&value).negated());
    (!may_have(&excess, Signs::POSITIVE) && !may_have(&excess, Signs::NEGATIVE)).then_some(value)
}

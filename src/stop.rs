//! Lets work of any depth notice that it should stop, without a parameter on every function.
//!
//! Once a stop is due it stays due. Work that notices one says so in its result: with an error, a
//! number or a case without a value, or an answer that is weaker and still true. In a proof, the
//! value that a `holds` is made from cannot be had after a stop, so no other code has to ask again.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

type Condition = Rc<dyn Fn() -> bool>;

/// A meter looks at its count after this many questions.
const QUESTIONS_PER_TICK: u64 = 256;

/// Measures work by how often it asks whether to stop. Unlike time, that is the same on every run.
struct Meter {
    asked: Cell<u64>,
    is_spent: Cell<bool>,
    is_enough: Box<dyn Fn(u64) -> bool>,
}

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

thread_local! {
    static CONDITION: RefCell<Option<Condition>> = const { RefCell::new(None) };
    static METER: RefCell<Option<Meter>> = const { RefCell::new(None) };
}

/// Makes every search of this process stop and report.
pub(crate) fn interrupt() {
    INTERRUPTED.store(true, Relaxed);
}

pub(crate) fn is_interrupted() -> bool {
    INTERRUPTED.load(Relaxed)
}

pub(crate) fn is_due() -> bool {
    is_due_after(1)
}

/// The same after a piece of work that is worth this many questions.
pub(crate) fn is_due_after(work: usize) -> bool {
    let is_met = |condition: &Option<Condition>| {
        condition.as_ref().map_or_else(is_interrupted, |is_met| is_met())
    };
    work > 0
        && (METER.with_borrow(|meter| meter.as_ref().is_some_and(|own| own.count(work as u64)))
            || CONDITION.with_borrow(is_met))
}

impl Meter {
    fn count(&self, work: u64) -> bool {
        let before = self.asked.replace(self.asked.get().saturating_add(work));
        if !self.is_spent.get()
            && before / QUESTIONS_PER_TICK != self.asked.get() / QUESTIONS_PER_TICK
        {
            self.is_spent.set((self.is_enough)(self.asked.get()));
        }
        self.is_spent.get()
    }
}

/// Runs `work`, and now and then tells `is_enough` how many questions it has asked on this thread.
/// Once that says yes, a stop is due for the rest of `work`. A meter outside it counts all of this
/// work at its end.
pub(crate) fn metered<T>(is_enough: impl Fn(u64) -> bool + 'static, work: impl FnOnce() -> T) -> T {
    let (value, asked) = counted(is_enough, work);
    METER.with_borrow(|outer| outer.as_ref().map(|outer| outer.count(asked)));
    value
}

/// The same for work that a meter outside it must not count.
pub(crate) fn metered_apart<T>(
    is_enough: impl Fn(u64) -> bool + 'static,
    work: impl FnOnce() -> T,
) -> T {
    counted(is_enough, work).0
}

fn counted<T>(is_enough: impl Fn(u64) -> bool + 'static, work: impl FnOnce() -> T) -> (T, u64) {
    let (asked, is_spent) = Default::default();
    let outer = METER.replace(Some(Meter { asked, is_spent, is_enough: Box::new(is_enough) }));
    let value = work();
    (value, METER.replace(outer).map_or(0, |own| own.asked.get()))
}

/// Puts the thread's earlier condition back when it is dropped.
#[must_use]
pub(crate) struct Guard(Option<Condition>);

/// On this thread, and while the guard lives, a stop is due when `condition` says so.
pub(crate) fn when(condition: Condition) -> Guard {
    Guard(CONDITION.replace(Some(condition)))
}

impl Drop for Guard {
    fn drop(&mut self) {
        CONDITION.set(self.0.take());
    }
}

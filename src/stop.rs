//! Lets work of any depth notice that it should stop, without a parameter on every function.
//!
//! Once a stop is due it stays due. Work that notices one says so in its result: with an error, a
//! number or a case without a value, or an answer that is weaker and still true. In a proof, the
//! value that a `holds` is made from cannot be had after a stop, so no other code has to ask again.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

type Condition = Rc<dyn Fn() -> bool>;

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

thread_local! {
    static CONDITION: RefCell<Option<Condition>> = const { RefCell::new(None) };
}

/// Makes every search of this process stop and report.
pub(crate) fn interrupt() {
    INTERRUPTED.store(true, Relaxed);
}

pub(crate) fn is_interrupted() -> bool {
    INTERRUPTED.load(Relaxed)
}

pub(crate) fn is_due() -> bool {
    CONDITION.with_borrow(|condition| condition.as_ref().map_or_else(is_interrupted, |due| due()))
}

/// The same after a piece of work that is worth this many questions. A search whose work is
/// bounded counts the questions, since unlike time their number is the same on every run.
pub(crate) fn is_due_after(work: usize) -> bool {
    (0..work).any(|_| is_due())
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

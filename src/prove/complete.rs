//! The value that says that a search ran to its end. No claim is proved without one.
//!
//! Finding nothing wrong means nothing if states were left unexplored. So that a search which was
//! stopped, skipped or lost cannot pass for a clean one, a verdict about all executions is a method
//! of [`Complete`], and other modules can get that value only by passing in a finished search.

use serde::{Deserialize, Serialize};

use crate::explore::{Goal, Property, Verdict};
use crate::lang::ClaimKind;
use crate::search::{Search, System};
use crate::stop;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Complete(Reason);

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Reason {
    /// Every state that was reached has been expanded.
    Exhausted,
    /// A shard of format 2 says only that a search was incomplete, and this one said nothing.
    Presumed,
}

impl Complete {
    /// To be asked when all work on the search is over, since a stop can spoil any of it.
    pub fn of<S: System>(search: &Search<S>) -> Option<Complete> {
        (search.is_complete() && !stop::is_due()).then_some(Complete(Reason::Exhausted))
    }

    /// Only for reading shards of format 2. Those are of an older engine, and so come with a warning.
    pub fn of_format_2() -> Complete {
        Complete(Reason::Presumed)
    }

    /// Two searches together are complete if each is.
    pub fn both(one: Option<Complete>, other: Option<Complete>) -> Option<Complete> {
        other.and(one)
    }

    /// The verdict on a goal about which the search raised no alarm. For a `sometimes` an alarm is
    /// a state that meets it, so there is then none.
    pub fn verdict(self, goal: &Goal, hypothesis_arose: bool) -> Property {
        match goal.claim().map(|claim| claim.kind) {
            Some(ClaimKind::Sometimes) => Property::new(
                goal.name(),
                Verdict::Violated,
                Some("no execution from any start gets there".to_owned()),
            ),
            kind => Property {
                vacuous: kind.is_some() && !hypothesis_arose,
                ..Property::new(goal.name(), Verdict::Holds, None)
            },
        }
    }
}

//! `prove`: the claims for every real start, unit, orientation and pattern.
//!
//! The rule and the claims run on numbers that depend on real variables, so one state stands for
//! infinitely many configurations. Wherever the solver is unsure, a state is kept. So a search
//! that raises no alarm is a proof, and an alarm counts only once the replayer has confirmed it
//! from a rational start.
//!
//! [`prove`] is the way in, and `proof` has its steps: the starts are divided into parts, `jobs`
//! has each searched, and `verdict` says what the parts show together.

mod alarms;
mod certify;
mod complete;
mod contain;
mod enact;
mod findings;
mod follow_up;
mod generalise;
mod handover;
mod instant;
mod listing;
mod looks;
mod loops;
mod motion;
mod outline;
mod part;
mod plainer;
mod problem;
mod proof;
mod race;
mod ranking;
mod report;
mod roots;
mod scope;
mod smtlib;
mod state;
mod steps;
mod subsume;
mod system;
mod tally;
#[cfg(test)]
mod tests;
mod trials;
mod verdict;
mod witness;

pub(crate) use certify::{confirm_certificate, read_certificate};
pub(crate) use follow_up::follow_up;
pub(crate) use outline::Outline;
pub use proof::prove;
pub(crate) use proof::{Aids, Proof};
pub use report::ProofReport;
pub use scope::Scope;
pub(crate) use smtlib::Program;

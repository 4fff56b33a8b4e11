//! What has to be trusted to believe that a set of conditions is impossible.

mod evidence;

pub(crate) use evidence::{Condition, Evidence, Summand, known_signs, narrowed};

//! The `.swarm` language: from text to a [`Model`] whose rule and claims can be run.
//!
//! `parse` gives syntax trees, `load` joins a file with what it uses and extends, `check` types
//! them and inlines every call, `infer` finds what they cannot tell apart, and `compile`
//! turns them into closures, which `swarm` runs on a configuration.

pub(crate) mod ast;
mod builtins;
mod check;
mod compile;
mod declare;
pub(crate) mod editor;
mod hints;
mod infer;
pub(crate) mod ir;
mod library;
mod lint;
mod load;

mod model;
mod native;
mod parse;
mod rival;
mod settings;
mod source;
mod swarm;
mod symmetry;
#[cfg(test)]
mod tests;
mod types;
mod variables;

pub(crate) use ast::{ClaimKind, Expectation};
pub(crate) use builtins::{Form, describe};
pub(crate) use compile::{
    Branches, Evaluable, Fault, IRRATIONAL, OnRationals, Predicate, Question,
};
pub(crate) use library::built_in_models;

pub use model::Model;
pub(crate) use model::{Claim, MAX_MOVES, RULE_DEFINED};
pub use native::{Decision, Rule, Seen, View};
pub use settings::Light;
pub(crate) use settings::{Agreement, Multiplicity, Readable, Sight};
pub(crate) use source::{Source, Span};
pub(crate) use swarm::{
    Blame, FrameReads, FrameSet, GlobalState, Ruling, Status, Swarm, collision,
};
pub(crate) use symmetry::Symmetry;
pub(crate) use variables::Variables;

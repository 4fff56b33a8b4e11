//! An exact model checker for swarms of Look-Compute-Move robots in the plane.
//!
//! Load a [`Model`], give [`check`] a [`Start`] and [`Options`], and read the [`Report`]:
//!
//! ```
//! use swarmcheck::{Model, Options, Start, Verdict, check};
//!
//! let model = Model::load("apf-one-axis")?;
//! let start: Start = "0,0 0,1 1,0".parse()?;
//! assert_eq!(check(&model, &start, &Options::default())?.verdict(), Verdict::Holds);
//! # Ok::<(), swarmcheck::Error>(())
//! ```
//!
//! [`prove()`] settles the claims for every start of a [`Scope`] at once.
//!
//! To write the algorithm in Rust instead of the `.swarm` language, implement [`Rule`].

mod check;
mod cli;
mod error;
mod exact;
mod explore;
mod files;
mod hash;
#[doc(hidden)]
pub mod internals;
mod jobs;
mod kernel;
mod lang;
mod look;
mod lsp;
mod prove;
mod render;
mod search;
mod simulate;
mod stop;
mod sweep;
mod symbolic;
#[cfg(test)]
mod testing;
mod theorems;
mod trace;
mod world;

pub use check::check;
#[doc(hidden)]
pub use cli::main as cli_main;
pub use error::Error;
pub use exact::{Number, Point, Rat};
pub use explore::{Property, Report, Verdict};
pub use lang::{Decision, Light, Model, Rule, Seen, View};
pub use prove::{ProofReport, Scope, prove};
pub use trace::{Rejection, Trace, replay};
pub use world::{Limits, Options, Pattern, Scheduler, Start, StartingLights};

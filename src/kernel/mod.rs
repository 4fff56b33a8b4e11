//! The kernel: all that has to be trusted to believe a certified proof.
//!
//! A [`Certificate`] lists symbolic states. The kernel checks that the starts are among them, that
//! every step from one of them ends in one of them, that none breaks a claim, and that no fair
//! execution can owe a goal for ever. It works out the steps itself, from the model's typed tree, and
//! takes from the certificate only hints. How the states were found plays no part.
//!
//! The files are best read in this order:
//!
//! 1. `numbers`, `evidence` and `cases`: computing with real variables, one case at a time;
//! 2. `swarm`, `geometry`, `interpreter`, `primitives` and `queries`: what a rule or a claim means;
//! 3. `steps`: what each scheduler allows;
//! 4. `format`, `listing`, `starts`, `invariant` and `loops`: what a certificate must show;
//! 5. `endless`: the dual, a run that misses a goal for ever.
//!
//! It uses nothing of the search. It shares only the arithmetic of `exact` and the front end of the
//! language, which includes the inference of what a rule cannot notice.

mod cases;
mod endless;
mod evidence;
mod format;
mod geometry;
mod interpreter;
mod invariant;
mod listing;
mod loops;
mod numbers;
mod primitives;
mod queries;
mod refusal;
mod starts;
mod steps;
mod swarm;
mod task;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

pub(crate) use endless::{Round, crossed_faces};
pub(crate) use evidence::{Condition, Evidence, Oracle, Summand, known_signs, narrowed};
pub(crate) use format::{
    Certificate, Edge, Face, Graph, Lights, Listed, ListedRobot, Movement, Phase, Proof,
    ROBOT_SLOTS, Scheduler, Setting, Starts,
};
pub(crate) use refusal::Refusal;

use crate::lang::Model;
use task::Task;

/// Confirms that the claims of `proof` are true of `model`, and that its rule always has a value,
/// in every execution that `setting` allows.
pub(crate) fn check(
    model: &Model,
    setting: &Setting,
    proof: &Proof,
    oracle: &dyn Oracle,
) -> Result<(), Refusal> {
    let task = Task::new(model, setting, proof)?;
    // The stages that an execution can enter, each with the claims that it may then owe. A stage
    // leads only to later ones, so each is complete when its turn comes.
    let mut entered = BTreeMap::from([(0, BTreeSet::new())]);
    while let Some((stage, owed)) = entered.pop_first() {
        let inherited = task.goals_of(&owed);
        let graphs: Vec<(usize, &Graph)> = (proof.graphs.iter().map(|graph| &**graph).enumerate())
            .filter(|(_, graph)| graph.stage == stage)
            .collect();
        let check_graph = |(number, graph): &(usize, &Graph)| {
            invariant::check(&task, graph, inherited, oracle)
                .map_err(|refusal| refusal.within(&format!("graph {number}")))
        };
        let (covered, exits) = rayon::join(
            || starts::check(&task, stage, inherited, &graphs, oracle),
            || graphs.par_iter().map(check_graph).collect::<Vec<_>>(),
        );
        covered?;
        for exits in exits {
            for (later, owed) in exits? {
                entered.entry(later).or_default().extend(task.claims_of(owed));
            }
        }
    }
    Ok(())
}

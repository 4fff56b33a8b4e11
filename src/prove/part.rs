//! One part of a proof: the search from its roots, tried again as long as that may clear a doubt.

use std::rc::Rc;
use std::sync::Arc;

use super::complete::Complete;
use super::findings::{Findings, Stage};
use super::listing::Listing;
use super::problem::Problem;
use super::race::Standing;
use super::roots::Root;
use super::state::Stored;
use super::subsume::Subsumer;
use super::system::Prover;
use super::witness::Instance;
use crate::explore::FIRST_VIOLATION;
use crate::explore::Goal;
use crate::hash::FastMap;
use crate::search::{Search, StateId, Store, Visitor};
use crate::symbolic::real;
use crate::world::{Limit, Reduction, Watch};

/// How one search of a part trades work for precision.
#[derive(Clone, Copy)]
struct Manner {
    /// How often a step may come back on one path before it is generalised.
    patience: usize,
    /// See [`Prover::is_careful`].
    is_careful: bool,
}

/// The first search is the cheapest. Each later one is made only if a doubt is left.
const TRIES: [Manner; 3] = [
    Manner { patience: 1, is_careful: false },
    Manner { patience: 3, is_careful: true },
    Manner { patience: 8, is_careful: false },
];
/// A later try may take this many states, or else twenty times those of the first.
const RETRY_STATES: usize = 5000;

/// What one search of a part came to.
struct Try {
    findings: Findings,
    /// Whether it expanded every state that it reached.
    is_complete: bool,
    /// Whether it closed a loop by widening a state, which may be the cause of a false alarm.
    has_generalised: bool,
}

impl Problem<'_> {
    /// Searches from these roots, which are of one stage.
    pub(super) fn prove_part(
        &self,
        roots: &[Root],
        standing: &dyn Standing,
        watch: &Arc<Watch>,
    ) -> Findings {
        if roots.is_empty() {
            return Findings::default();
        }
        let mut claims = self.goals.iter().filter_map(Goal::claim);
        let has_goals = claims.any(|claim| claim.kind.is_about_the_future());
        real::isolated(self.backing, || {
            let (mut findings, mut most) = (Findings::default(), self.options.limits.max_states);
            for (index, manner) in TRIES.into_iter().enumerate() {
                let Try { findings: new, is_complete, has_generalised } =
                    Tracker::run(self, roots, standing, manner, most, watch);
                if index == 0 {
                    (most, findings) =
                        (most.min(RETRY_STATES.max(20 * new.figures.states as usize)), new);
                } else {
                    findings.improve(new);
                }
                // Even with nothing generalised, the barriers of the second search may pay a goal.
                let may_help = has_generalised || (index == 0 && has_goals);
                if (index == 0 && !is_complete)
                    || !may_help
                    || !findings.is_in_doubt()
                    || (findings.first_violation().is_some() && !self.options.keep_going)
                {
                    break;
                }
            }
            findings.figures.work = real::take_work();
            findings
        })
    }
}

/// Watches one search, and turns what it finds in each state into [`Findings`].
pub(super) struct Tracker<'a> {
    pub problem: &'a Problem<'a>,
    pub number: u64,
    pub watch: &'a Watch,
    pub standing: &'a dyn Standing,
    pub subsumer: Subsumer,
    pub findings: Findings,
    pub stage: Stage,
    /// How many alarms have been tried out: for each claim, and for each robot if they are tried
    /// one by one.
    pub attempts: FastMap<(String, Option<usize>), usize>,
    /// The `sometimes` claims that a trace has met, with the same keys.
    pub reached: Vec<(String, Option<usize>)>,
    /// The starts from which the explicit search has already looked for a violation of each claim.
    pub tried: Vec<(String, Instance)>,
    /// Whether some state, by itself, has raised an alarm.
    pub has_alarm: bool,
}

impl<'a> Visitor<Prover<'a>> for Tracker<'a> {
    fn admit(
        &mut self,
        search: &Search<Prover<'a>>,
        new: &Stored,
    ) -> Result<Option<Stored>, Limit> {
        self.watch.check()?;
        Ok(Some(self.subsumer.stand_in(
            search,
            &new.0,
            self.problem.options.uses(Reduction::Subsumption),
        )))
    }

    fn visit(&mut self, search: &Search<Prover<'a>>, id: StateId) {
        self.note_state(search, id);
    }

    /// A broken algorithm may have no end of states, so real loops are looked for on the way.
    fn checkpoint(&mut self, search: &Search<Prover<'a>>) -> Result<(), Limit> {
        if search.graph.len() >= 1024 {
            self.search_loops(search);
        }
        Ok(())
    }

    fn is_done(&self) -> bool {
        let settled = self.findings.violations.len();
        (settled > 0 && !self.problem.options.keep_going)
            || settled == self.problem.goals.len()
            || (self.problem.is_midway && self.has_alarm)
            || self.standing.is_moot()
    }
}

impl<'a> Tracker<'a> {
    fn run(
        problem: &'a Problem<'a>,
        roots: &[Root],
        standing: &'a dyn Standing,
        Manner { patience, is_careful }: Manner,
        max_states: usize,
        watch: &'a Arc<Watch>,
    ) -> Try {
        let (root, number) = (&roots[0], standing.number());
        let (n, mut store, mut findings) = (root.robots(), Store::new(1), Findings::default());
        let mut moves_before = Vec::new();
        for root in roots.iter().filter(|root| root.doubt.is_none()) {
            for state in root.states() {
                findings.has_start |= root.stage == 0 && state.conditions.has_point();
                let id = store.add(&[Stored(Rc::new(state))]) as usize;
                moves_before.resize(store.len(), 0);
                moves_before[id] = root.moves.max(moves_before[id]);
            }
        }
        let prover = Prover::new(problem, n, root.stage, is_careful);
        let mut search =
            Search::new(prover, store, max_states, problem.options.limits.depth(n), watch.clone());
        let stage = Stage {
            doubt: roots.iter().find_map(|root| root.doubt.clone()).map(|why| (number, why)),
            ..Stage::default()
        };
        let (subsumer, (attempts, reached, tried)) =
            (Subsumer::new(&search, patience), Default::default());
        let mut tracker = Tracker {
            problem,
            number,
            watch,
            standing,
            subsumer,
            findings,
            stage,
            attempts,
            reached,
            tried,
            has_alarm: false,
        };
        search.run(&mut tracker);
        let is_cut_short = tracker.is_done();
        if watch.reached().is_none() && !is_cut_short {
            tracker.search_loops(&search);
            if problem.given.is_some() {
                tracker.count_moves(&search, &moves_before);
            }
        }

        let Tracker { mut findings, mut stage, subsumer, .. } = tracker;
        if let Some(limit) = watch.reached().or(search.limit) {
            let limit = limit.describe(&problem.options.limits, n, problem.model);
            let last = search
                .store
                .parts
                .values
                .last()
                .map(|last| last.0.describe(&last.0.conditions, &problem.model.lights));
            stage.doubt = Some((
                number,
                format!(
                    "{limit} in one part of the proof, at depth {}, in{}",
                    search.depth,
                    last.unwrap_or_default()
                ),
            ));
        } else if is_cut_short || !search.is_complete() {
            stage.doubt = Some((number, FIRST_VIOLATION.to_owned()));
        } else {
            stage.complete = Complete::of(&search);
        }
        let lights = search
            .store
            .parts
            .values
            .iter()
            .flat_map(|state| &state.0.mode.robots)
            .map(|body| body.light);
        findings.figures.lights = lights
            .collect::<std::collections::BTreeSet<_>>()
            .into_iter()
            .map(|light| problem.model.light_name(light).to_owned())
            .collect();
        (findings.figures.states, findings.figures.steps) =
            (search.store.len() as u64, search.graph.edge_count() as u64);
        findings.most_moves = findings.most_moves.filter(|_| stage.doubt.is_none());
        stage.branches = Some(search.system.looks.remarks.take().branches);
        let is_wanted = problem.options.certify && problem.given.is_none();
        if is_wanted && stage.complete.is_some() && stage.doubt.is_none() {
            findings.listings.push(Listing::of(&search, stage.doubted_claims()));
        }
        findings.stages.insert(root.stage, stage);
        Try {
            findings,
            is_complete: search.is_complete(),
            has_generalised: subsumer.has_generalised,
        }
    }
}

//! One part of a proof: the search from one root, and what becomes of its alarms.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use super::findings::{Findings, Notes, Stage};
use super::loops::{Debt, Loops};
use super::problem::Problem;
use super::roots::Root;
use super::state::{Obligations, State, Stored};
use super::subsume::Subsumer;
use super::system::{Expanded, Prover, Trouble};
use super::witness::Instance;
use crate::explore::FIRST_VIOLATION;
use crate::explore::Goal;
use crate::hash::FastMap;
use crate::lang::{ClaimKind, RULE_DEFINED};
use crate::real::{self, Conditions, members};
use crate::search::{Search, StateId, Store, Visitor};
use crate::trace::Record;
use crate::world::{Limit, Reduction, Watch};

/// How many alarms about one claim are tried out in one part.
const MAX_ATTEMPTS: usize = 8;
/// How often a step may come back before it is generalised, and whether to be careful: at first,
/// and as long as that leaves a doubt.
const TRIES: [(usize, bool); 3] = [(1, false), (3, true), (8, false)];
/// A later try may take this many states, or else twenty times those of the first.
const RETRY_STATES: usize = 5000;

impl Problem<'_> {
    /// Searches from these roots of one stage, as the part with this number. It is given up once `is_moot`.
    pub fn prove_part(
        &self,
        roots: &[Root],
        number: u64,
        watch: &Arc<Watch>,
        is_moot: &dyn Fn() -> bool,
    ) -> Findings {
        if roots.is_empty() {
            return Findings::default();
        }
        real::reset(self.backing);
        let (mut findings, mut most) = (Findings::default(), self.options.limits.max_states);
        for (index, manner) in TRIES.into_iter().enumerate() {
            let (new, is_complete, has_generalised) =
                Tracker::run(self, roots, number, (manner, most), watch, is_moot);

            if index == 0 {
                (most, findings) = (most.min(RETRY_STATES.max(20 * new.states as usize)), new);
            } else {
                findings.improve(new);
            }
            let may_help = has_generalised
                || (index == 0
                    && self
                        .goals
                        .iter()
                        .filter_map(Goal::claim)
                        .any(|claim| claim.kind.is_about_the_future()));
            if (index == 0 && !is_complete)
                || !may_help
                || !findings.is_in_doubt()
                || (findings.first_violation().is_some() && !self.options.keep_going)
            {
                break;
            }
        }
        findings.work = real::take_work();
        findings
    }
}

struct Tracker<'a> {
    problem: &'a Problem<'a>,
    number: u64,
    watch: &'a Watch,
    is_moot: &'a dyn Fn() -> bool,
    subsumer: Subsumer,
    findings: Findings,
    stage: Stage,
    attempts: FastMap<String, usize>,
    tried: Vec<(String, Instance)>,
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
        let alarms = std::mem::take(&mut search.system.expanded.borrow_mut()[id as usize].alarms);
        let Expanded { exits, arose, .. } = &search.system.expanded.borrow()[id as usize];
        let name = |index: usize| &search.system.obligations[index].claim.name;
        members(*arose).for_each(|index| self.notes(name(index)).arose = true);
        for &(stage, owed, inherited) in exits {
            self.stage.exits.insert(stage);
            members(owed).for_each(|index| _ = self.notes(name(index)).owed_into.insert(stage));
            members(inherited)
                .for_each(|index| _ = self.notes(name(index)).passed_into.insert(stage));
        }
        for (trouble, conditions) in alarms {
            let place = || {
                format!(
                    ", in{}",
                    state(search, id).describe(&conditions, &self.problem.model.lights)
                )
            };
            let open = |what: &str| {
                format!("{what}, which could be neither excluded nor realised{}", place())
            };
            let (intricate, spot) = ("is too intricate to follow", [(id, conditions.clone())]);
            match trouble {
                Trouble::Broken(index) => self
                    .raise(search, name(index), false, &spot, &|| open("the claim may be false")),
                Trouble::Reached(index) => {
                    self.raise(search, name(index), false, &spot, &|| open("the claim may be met"))
                }
                Trouble::Stuck(owed, inherited) => {
                    for index in members(owed | inherited) {
                        self.raise(search, name(index), owed >> index & 1 == 0, &spot, &|| {
                            open("the robots may come to rest without having met the goal")
                        });
                    }
                }
                Trouble::UndefinedRule => {
                    self.raise(search, RULE_DEFINED, false, &spot, &|| {
                        open("the rule may be undefined")
                    });
                    self.stage.doubt.get_or_insert_with(|| {
                        (
                            self.number,
                            format!("executions may end where the rule is undefined{}", place()),
                        )
                    });
                }
                Trouble::NoValue(index, span, why) => {
                    let why = || {
                        format!(
                            "{}: the claim may have no value: {why}{}",
                            self.problem.model.place(span),
                            place()
                        )
                    };
                    let notes = self.stage.claims.entry(name(index).clone()).or_default();
                    notes.doubt.get_or_insert_with(|| (self.number, why()));
                }
                Trouble::Intricate(Some(index)) => {
                    self.raise(search, name(index), false, &spot, &|| {
                        format!("the claim {intricate}{}", place())
                    })
                }
                Trouble::Intricate(None) => {
                    _ = self.stage.doubt.get_or_insert_with(|| {
                        (self.number, format!("the rule {intricate}{}", place()))
                    })
                }
            }
        }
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
            || (self.is_moot)()
    }
}

fn state<'s>(search: &'s Search<Prover<'_>>, id: StateId) -> &'s State {
    &search.store.parts.values[id as usize].0
}

impl<'a> Tracker<'a> {
    /// The findings, whether the search was complete, and whether it closed or generalised a loop.
    fn run(
        problem: &'a Problem<'a>,
        roots: &[Root],
        number: u64,
        ((patience, is_careful), max_states): ((usize, bool), usize),
        watch: &'a Arc<Watch>,
        is_moot: &'a dyn Fn() -> bool,
    ) -> (Findings, bool, bool) {
        let root = &roots[0];
        let (n, mut store, mut findings) = (root.robots(), Store::new(1), Findings::default());
        for state in roots.iter().filter(|root| root.doubt.is_none()).flat_map(Root::states) {
            findings.has_start |= root.stage == 0 && state.conditions.has_point();
            store.add(&[Stored(Rc::new(state))]);
        }
        let prover = Prover {
            problem,
            stage: root.stage,
            is_careful,
            obligations: problem.obligations(n),
            expanded: RefCell::default(),
        };
        let mut search =
            Search::new(prover, store, max_states, problem.options.limits.depth(n), watch.clone());
        let stage = Stage {
            doubt: roots.iter().find_map(|root| root.doubt.clone()).map(|why| (number, why)),
            ..Stage::default()
        };
        let (subsumer, (attempts, tried)) = (Subsumer::new(&search, patience), Default::default());
        let mut tracker =
            Tracker { problem, number, watch, is_moot, subsumer, findings, stage, attempts, tried };
        search.run(&mut tracker);
        let is_cut_short = tracker.is_done();
        if watch.reached().is_none() && !is_cut_short {
            tracker.search_loops(&search);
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
        }
        let lights = search
            .store
            .parts
            .values
            .iter()
            .flat_map(|state| &state.0.mode.robots)
            .map(|body| body.light);
        findings.lights = lights
            .collect::<std::collections::BTreeSet<_>>()
            .into_iter()
            .map(|light| problem.model.light_name(light).to_owned())
            .collect();
        (findings.states, findings.steps) =
            (search.store.len() as u64, search.graph.edge_count() as u64);
        findings.stages.insert(root.stage, stage);
        (findings, search.is_complete(), subsumer.has_generalised)
    }

    fn notes(&mut self, name: &str) -> &mut Notes {
        self.stage.claims.entry(name.to_owned()).or_default()
    }

    /// Tries to settle a claim from points of these states, and otherwise notes a doubt.
    fn raise(
        &mut self,
        search: &Search<Prover<'a>>,
        name: &str,
        is_inherited: bool,
        spots: &[(StateId, Conditions)],
        why: &dyn Fn() -> String,
    ) {
        for (id, conditions) in spots {
            self.attempt(search, name, *id, conditions);
        }
        let (number, notes) = (self.number, self.notes(name));
        (if is_inherited { &mut notes.doubt_if_owed } else { &mut notes.doubt })
            .get_or_insert_with(|| (number, why()));
    }

    fn attempt(
        &mut self,
        search: &Search<Prover<'a>>,
        name: &str,
        id: StateId,
        conditions: &Conditions,
    ) {
        let is_settled = self.is_done()
            || self.findings.violations.contains_key(name)
            || self.findings.witnessed.contains(name);
        let attempts = self.attempts.entry(name.to_owned()).or_default();
        if is_settled
            || *attempts >= MAX_ATTEMPTS
            || !self.problem.goals.iter().any(|goal| goal.name() == name)
        {
            return;
        }
        *attempts += 1;
        let (expanded, path): (_, Vec<StateId>) =
            (search.system.expanded.borrow(), self.subsumer.ancestors(id).collect());
        let step = |pair: &[StateId]| {
            let index = search.graph.targets(pair[1]).iter().position(|next| *next == pair[0])?;
            Some((state(search, pair[1]), &*expanded[pair[1] as usize].transitions[index]))
        };
        let instance = Instance::leading_to(
            self.problem,
            state(search, id),
            conditions.clone(),
            path.windows(2).filter_map(step),
        );
        let problem = self.problem;
        let variants: Vec<Instance> = instance
            .iter()
            .flat_map(|instance| instance.variants(problem, search.system.stage > 0))
            .collect();
        let mut confirmed = variants.iter().find_map(|instance| instance.enact(problem, name));
        // With given frames, the explicit search has already been made.
        for instance in variants.into_iter().filter(|_| problem.frames.is_none()) {
            let is_new =
                !self.tried.iter().any(|tried| tried.0 == name && tried.1.starts_like(&instance));
            if confirmed.is_none() && is_new && self.watch.check().is_ok() {
                confirmed = instance.search(problem, name, self.watch);
                self.tried.push((name.to_owned(), instance));
            }
        }
        if let Some(property) = confirmed {
            match property.trace {
                Some(trace) => {
                    let found = (
                        Record { sources: Vec::new(), ..*trace.0 },
                        property.reason.unwrap_or_default(),
                    );
                    self.findings
                        .violations
                        .entry(property.name)
                        .or_insert(Some((self.number, found)));
                }
                None => _ = self.findings.witnessed.insert(property.name),
            }
        }
    }

    fn search_loops(&mut self, search: &Search<Prover<'a>>) {
        let (expanded, obligations) = (search.system.expanded.borrow(), &search.system.obligations);
        if !obligations.iter().any(|one| one.claim.kind.is_about_the_future()) {
            return;
        }
        let loops = Loops::new(search, &expanded);
        for (index, is_inherited) in
            (0..obligations.len()).flat_map(|index| [(index, false), (index, true)])
        {
            let (claim, has) =
                (&obligations[index].claim, |set: Obligations| set >> index & 1 == 1);
            let is_lasting = claim.kind == ClaimKind::EventuallyAlways && !is_inherited;
            let is_owed = |id| {
                is_lasting
                    || has(if is_inherited {
                        state(search, id).mode.inherited
                    } else {
                        state(search, id).mode.owed
                    })
            };
            let is_missed = |id: StateId| !is_lasting || has(expanded[id as usize].missed);
            for states in loops.unpaid(&Debt {
                is_owed: &is_owed,
                is_missed: &is_missed,
                on_cycles: &loops.on_cycles,
            }) {
                let spots: Vec<_> = states
                    .iter()
                    .take(2)
                    .map(|id| (*id, state(search, *id).conditions.clone()))
                    .collect();
                let why = || {
                    let each =
                        states[..states.len() - 1].iter().take(6).map(|id| state(search, *id)).map(
                            |state| state.describe(&state.conditions, &self.problem.model.lights),
                        );
                    format!(
                        "a loop of {} steps could be neither shown to end nor realised; it begins{}",
                        states.len() - 1,
                        each.collect::<Vec<_>>().join("\n  and then")
                    )
                };
                let why = why();
                self.raise(search, &claim.name, is_inherited, &spots, &|| why.clone());
            }
        }
    }
}

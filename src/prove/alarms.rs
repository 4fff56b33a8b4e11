//! What becomes of an alarm: a trace if one can be had, and otherwise a doubt.
//!
//! A symbolic state may contain configurations that no execution reaches, so an alarm alone refutes
//! nothing. A few rational instances of it are played on the replayer, and one that fails the claim
//! is a violation. If none does, the alarm is recorded as a *doubt*, which makes the claim
//! `unknown`.

use super::findings::Notes;
use super::loops::{Debt, Loops};
use super::part::Tracker;
use super::state::{Obligations, State};
use super::system::{Expanded, Prover, Trouble};
use super::witness::Instance;
use crate::lang::{ClaimKind, MAX_MOVES, RULE_DEFINED};
use crate::search::{Moves, Search, StateId, Visitor};
use crate::symbolic::real::{Conditions, members};
use crate::world::Obligation;

/// How many alarms about one claim are tried out in one part.
const MAX_ATTEMPTS: usize = 8;
/// The search that confirms an alarm is given up at this many states.
const MAX_STATES: usize = 30_000;

fn state<'s>(search: &'s Search<Prover<'_>>, id: StateId) -> &'s State {
    &search.store.parts.values[id as usize].0
}

impl<'a> Tracker<'a> {
    /// Records what the expansion of a state found, and follows up its alarms.
    pub(super) fn note_state(&mut self, search: &Search<Prover<'a>>, id: StateId) {
        let alarms = std::mem::take(&mut search.system.expanded.borrow_mut()[id as usize].alarms);
        let Expanded { exits, arose, transitions, .. } =
            &search.system.expanded.borrow()[id as usize];
        // Loops and traces find the transition of an edge by its place among the state's edges.
        assert_eq!(transitions.len(), search.graph.targets(id).len());
        let name = |index: usize| &search.system.obligations[index].claim.name;
        members(*arose).for_each(|index| self.notes(name(index)).arose = true);
        for &(stage, owed, inherited) in exits {
            self.stage.exits.insert(stage);
            members(owed).for_each(|index| _ = self.notes(name(index)).owed_into.insert(stage));
            members(inherited)
                .for_each(|index| _ = self.notes(name(index)).passed_into.insert(stage));
        }
        self.has_alarm |= !alarms.is_empty();
        for (trouble, conditions) in alarms {
            let place = || {
                format!(
                    ", in{}",
                    state(search, id).describe(&conditions, &self.problem.model.lights)
                )
            };
            let open = |what: &str| {
                // `check` has named the line already.
                let root_at = search
                    .system
                    .looks
                    .remarks
                    .borrow()
                    .root_at
                    .filter(|_| self.problem.given.is_none());
                let root = root_at.map(|span| {
                    format!(
                        " ({}: this move may end at an irrational point, and traces are rational)",
                        self.problem.model.place(span)
                    )
                });
                format!(
                    "{what}, which could be neither excluded nor realised{}{}",
                    root.unwrap_or_default(),
                    place()
                )
            };
            let (intricate, spot) = ("is too intricate to follow", [(id, conditions.clone())]);
            match trouble {
                Trouble::Broken(index) => self
                    .raise(search, name(index), false, &spot, &|| open("the claim may be false")),
                Trouble::Reached(index) => {
                    // Robots keep their numbers from one start, so each may get there in an execution of its own.
                    let Obligation { claim, subject } = &search.system.obligations[index];
                    let subject =
                        (claim.per_robot && self.problem.given.is_some()).then_some(*subject);
                    let path: Vec<StateId> = self.subsumer.ancestors(id).collect();
                    self.attempt(search, (name(index), subject), &path, &conditions);
                    self.raise(search, name(index), false, &[], &|| open("the claim may be met"))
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

    fn notes(&mut self, name: &str) -> &mut Notes {
        self.stage.claims.entry(name.to_owned()).or_default()
    }

    /// Looks for a trace that leads to one of `spots`, and notes a doubt in any case; a trace
    /// overrides it. With `is_inherited`, the doubt counts only if the goal was owed at the cut.
    fn raise(
        &mut self,
        search: &Search<Prover<'a>>,
        name: &str,
        is_inherited: bool,
        spots: &[(StateId, Conditions)],
        why: &dyn Fn() -> String,
    ) {
        for (id, conditions) in
            spots.iter().filter(|_| !(is_inherited && self.problem.takes_shortcuts))
        {
            let path: Vec<StateId> = self.subsumer.ancestors(*id).collect();
            self.attempt(search, (name, None), &path, conditions);
        }
        let (number, notes) = (self.number, self.notes(name));
        (if is_inherited { &mut notes.doubt_if_owed } else { &mut notes.doubt })
            .get_or_insert_with(|| (number, why()));
    }

    /// Tries to confirm an alarm from a rational start. `path` leads back from the state of the
    /// alarm to a root. With a `subject`, only that robot has to meet a `sometimes`.
    fn attempt(
        &mut self,
        search: &Search<Prover<'a>>,
        (name, subject): (&str, Option<usize>),
        path: &[StateId],
        conditions: &Conditions,
    ) {
        let is_settled = self.is_done()
            || self.problem.is_midway
            || self.findings.violations.contains_key(name)
            || self.findings.witnessed.contains(name);
        let claim = (name.to_owned(), subject);
        let attempts = self.attempts.entry(claim.clone()).or_default();
        if is_settled
            || self.reached.contains(&claim)
            || *attempts >= MAX_ATTEMPTS
            || !self.problem.goals.iter().any(|goal| goal.name() == name)
        {
            return;
        }
        *attempts += 1;
        let expanded = search.system.expanded.borrow();
        let step = |pair: &[StateId]| {
            let index = search.graph.targets(pair[1]).iter().position(|next| *next == pair[0])?;
            Some((state(search, pair[1]), &*expanded[pair[1] as usize].transitions[index]))
        };
        let instance = Instance::leading_to(
            self.problem,
            state(search, path[0]),
            conditions.clone(),
            path.windows(2).filter_map(step),
        );
        let problem = self.problem;
        let variants: Vec<Instance> = instance
            .iter()
            .flat_map(|instance| instance.variants(problem, search.system.stage > 0))
            .collect();
        let mut confirmed =
            variants.iter().find_map(|instance| instance.enact(problem, name, subject));
        // With given frames, the explicit search has already been made.
        for instance in variants.into_iter().filter(|_| problem.given.is_none()) {
            let is_new =
                !self.tried.iter().any(|tried| tried.0 == name && tried.1.starts_like(&instance));
            if confirmed.is_none() && is_new && self.watch.check().is_ok() {
                confirmed = instance.search(problem, name, MAX_STATES, self.watch);
                self.tried.push((name.to_owned(), instance));
            }
        }
        match confirmed {
            Some(property) if property.trace.is_some() => {
                self.findings.note_violation(self.standing.rank(), property)
            }
            Some(property) => {
                self.reached.push(claim);
                let so_far = self.reached.iter().filter(|own| own.0 == name).count();
                if subject.is_none() || so_far == state(search, 0).mode.robots.len() {
                    self.findings.witnessed.insert(property.name);
                }
            }
            None => {}
        }
    }

    /// For `check`: bounds the moves of any execution, and raises an alarm if that is above
    /// `--max-moves`.
    pub(super) fn count_moves(&mut self, search: &Search<Prover<'a>>, at_roots: &[u32]) {
        let between = |from, to| {
            let robots = state(search, from).mode.robots.iter().zip(&state(search, to).mode.robots);
            robots.filter(|(before, after)| after.is_moving() && !before.is_moving()).count()
        };
        let moves = Moves { search, between };
        let most = moves
            .most_before(at_roots)
            .and_then(|each| each.into_iter().max())
            .map(|most| most as usize);
        self.findings.most_moves = most;
        let is_exceeded = |bound: &usize| most.is_none_or(|most| most > *bound);
        let Some(bound) = self.problem.options.max_moves.filter(is_exceeded) else { return };
        if let Some(route) = moves.route_with_more_than(bound) {
            let mut path: Vec<StateId> = route.states().collect();
            path.reverse();
            self.attempt(search, (MAX_MOVES, None), &path, &state(search, path[0]).conditions);
        }
        let why = "an execution with more moves could be neither excluded nor realised";
        self.raise(search, MAX_MOVES, false, &[], &|| why.to_owned());
    }

    /// Raises an alarm for each goal that may stay owed round a fair loop.
    pub(super) fn search_loops(&mut self, search: &Search<Prover<'a>>) {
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
                    // A state in which every robot can look and do nothing is a loop by itself.
                    let steps = (states.len() - 1).max(1);
                    let each =
                        states[..steps].iter().take(6).map(|id| state(search, *id)).map(|state| {
                            state.describe(&state.conditions, &self.problem.model.lights)
                        });
                    format!(
                        "a loop of {steps} {} could be neither shown to end nor realised; it begins{}",
                        if steps == 1 { "step" } else { "steps" },
                        each.collect::<Vec<_>>().join("\n  and then")
                    )
                };
                let why = why();
                self.raise(search, &claim.name, is_inherited, &spots, &|| why.clone());
            }
        }
    }
}

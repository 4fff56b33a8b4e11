//! Follows one search: notes what each state says of the claims, and tries to confirm what may
//! settle one.

use super::concrete::Retracer;
use super::frontier::{Frontier, handovers};
use super::goal::{Goal, GoalStatus};
use super::growth::Growth;
use super::liveness::{Owed, joined_by_scale};
use super::report::Scope;
use super::system::{Label, Swarms};
use super::{MostMoves, Property, Report, StateGraph, Verdict};
use crate::error::Error;
use crate::exact::Rat;
use crate::lang::{Branches, ClaimKind, Light};
use crate::search::{FairLoops, Graph, Liveness, Moves, Route, Search, StateId, Visitor};
use crate::trace::{Kind, shrink};
use crate::world::{Doubt, Findings, Limit, Merge, Obligation, Robot, Untried, World};

/// From this size on, a pass over the whole graph is dear.
const MANY_STATES: usize = 1 << 16;

/// Searches `world`. Besides the report it gives the cuts that a finer search should make.
pub(super) fn search(
    world: World,
    goals: Vec<Goal>,
    max_states: usize,
) -> Result<(Report, Vec<Rat>), Error> {
    let mut search = Swarms::new(world, goals.iter().filter_map(Goal::claim)).search(max_states);
    let mut checker = Checker::new(&search, goals.clone())?;
    if search.system.world.options.parallel {
        search.run_in_parallel(&mut checker)
    } else {
        search.run(&mut checker)
    }
    let count_moves = || {
        search
            .is_complete()
            .then(|| moves(&search).most().map_or(MostMoves::Unbounded, MostMoves::Bounded))
    };
    let mut finish = || {
        // After the clock or the memory has run out, more work would overrun it.
        if !search.limit.is_some_and(Limit::ends_the_command) {
            let _guard = search.system.world.watch.enter();
            checker.search_paths(&search);
        }
    };
    let is_shared = search.system.world.options.parallel && search.store.len() >= MANY_STATES;
    let ((), moves) =
        if is_shared { rayon::join(finish, count_moves) } else { (finish(), count_moves()) };
    if checker.needs_joint_events {
        let world = World { joins_events: true, ..search.system.world.clone() };
        drop(search);
        // The wider search may reach a limit before it gets to the violations that are known.
        let (mut report, cuts) = self::search(world, goals, max_states)?;
        for (own, status) in report.properties.iter_mut().zip(checker.goals) {
            if let Some((violated, _)) = status.violation.filter(|_| !own.is_confirmed()) {
                *own = violated;
            }
        }
        return Ok((report, cuts));
    }
    // Work that a stop cut short may have left no other sign.
    search.limit =
        search.system.world.watch.reached().filter(|_| !checker.is_done).or(search.limit);
    let mut cuts = std::mem::take(&mut checker.cuts);
    cuts.sort_by_key(|cut| (cut.denominator(), cut.clone()));
    cuts.dedup();
    Ok((checker.into_report(search, moves), cuts))
}

fn moves(search: &Search<Swarms>) -> Moves<'_, Swarms, impl Fn(StateId, StateId) -> usize> {
    let is_moving: Vec<bool> = search.store.parts.values.iter().map(Robot::is_moving).collect();
    let between = move |from, to| {
        let parts = search.store.words(from).iter().zip(search.store.words(to));
        parts
            .filter(|(before, after)| is_moving[**after as usize] & !is_moving[**before as usize])
            .count()
    };
    Moves { search, between }
}

struct Checker {
    goals: Vec<GoalStatus>,
    /// For each obligation, its goal, and for an `eventually` the starts that it speaks of.
    owners: Vec<(usize, Vec<StateId>)>,
    /// For each label seen so far, whether it calls for a trace.
    is_alarming: Vec<bool>,
    /// Whether the violations so far end the search.
    is_done: bool,
    /// Whether the search must be made again, with events that share an instant.
    needs_joint_events: bool,
    /// For each obligation, whether all paths of the complete graph have been searched for it. A
    /// claim about the future does not hold without that.
    are_paths_searched: Vec<bool>,
    doubt: Option<Doubt>,
    branches: Branches,
    growth: Growth,
    cuts: Vec<Rat>,
}

impl Visitor<Swarms> for Checker {
    fn admit(&mut self, search: &Search<Swarms>, robot: &Robot) -> Result<Option<Robot>, Limit> {
        let most = search.system.world.options.limits.bits(self.growth.input_bits);
        if robot.bits() > most { Err(Limit::Digits) } else { Ok(None) }
    }

    fn visit(&mut self, search: &Search<Swarms>, state: StateId) {
        let number = search.graph.label_of[state as usize] as usize;
        if number == self.is_alarming.len() {
            self.note(&search.system, search.graph.label(state));
        }
        if self.is_alarming[number] {
            self.confirm(search, state);
        }
    }

    fn checkpoint(&mut self, search: &Search<Swarms>) -> Result<(), Limit> {
        // A large graph is searched again only when it has grown sixteenfold, or is to be given up.
        let (drift, size) = (self.growth.check_drift(search), search.graph.len());
        if size <= MANY_STATES
            || (size.ilog2().is_multiple_of(4) && size > 16 * MANY_STATES)
            || drift.is_err()
        {
            self.search_paths(search);
        }
        drift.or_else(|drift| if self.is_done { Ok(()) } else { Err(drift) })
    }

    fn is_done(&self) -> bool {
        self.is_done || self.needs_joint_events
    }
}

/// The obligations that a state with this label breaks or, for `sometimes`, meets.
fn alarms(system: &Swarms, label: &Label) -> impl Iterator<Item = (usize, Kind)> {
    let alarm =
        |(index, (obligation, findings)): (usize, (&Obligation, &Findings))| match obligation
            .claim
            .kind
        {
            ClaimKind::Always if findings.has(Findings::UNMET) => Some((index, Kind::Invariant)),
            ClaimKind::Sometimes if findings.has(Findings::ARISES) => Some((index, Kind::Witness)),
            _ => None,
        };
    system.obligations.iter().zip(&label.findings).enumerate().filter_map(alarm)
}

impl Checker {
    fn new(search: &Search<Swarms>, goals: Vec<Goal>) -> Result<Checker, Error> {
        let world = &search.system.world;
        let mut goals: Vec<GoalStatus> =
            goals.into_iter().map(|goal| GoalStatus::new(goal, world.at.len())).collect();
        let (mut owners, each) = (Vec::new(), search.starts / world.lightings.len().max(1));
        for Obligation { claim, subject } in &search.system.obligations {
            let owner = goals.iter().take_while(|status| status.goal.name() != claim.name).count();
            let mut given = Vec::new();
            for (index, lights) in world.lightings.iter().enumerate() {
                if claim.kind == ClaimKind::Eventually && world.is_given(claim, *subject, lights)? {
                    given.extend((index * each..(index + 1) * each).map(|start| start as StateId));
                    goals[owner].hypothesis_arose = true;
                }
            }
            owners.push((owner, given));
        }
        let (is_alarming, branches, cuts) = Default::default();
        Ok(Checker {
            are_paths_searched: vec![false; owners.len()],
            goals,
            owners,
            is_alarming,
            is_done: false,
            needs_joint_events: false,
            doubt: None,
            branches,
            growth: Growth::new(search),
            cuts,
        })
    }

    fn note(&mut self, system: &Swarms, label: &Label) {
        self.doubt = Doubt::worse(self.doubt, label.doubt);
        self.branches.extend(&label.branches);
        for (findings, (owner, _)) in label.findings.iter().zip(&self.owners) {
            self.goals[*owner].hypothesis_arose |= findings.has(Findings::ARISES);
            self.goals[*owner].sampled |= findings.has(Findings::SAMPLED);
        }
        for (obligation, gap) in &label.gaps {
            let known = &mut self.goals[self.owners[*obligation].0].gap;
            *known = known.iter().chain([gap]).copied().min_by_key(|gap| gap.is_covered);
        }
        self.is_alarming.push(label.undefined_rule || alarms(system, label).next().is_some());
    }

    fn confirm(&mut self, search: &Search<Swarms>, state: StateId) {
        let label = search.graph.label(state);
        let claims = alarms(&search.system, label)
            .map(|(index, kind)| (self.owners[index].0, Some(index), kind));
        let rule = self.goals.iter().position(|status| matches!(status.goal, Goal::RuleDefined));
        let rule = rule.filter(|_| label.undefined_rule).map(|goal| (goal, None, Kind::Undefined));
        for (goal, obligation, kind) in claims.chain(rule).collect::<Vec<_>>() {
            let status = &self.goals[goal];
            let subject = obligation.map_or(0, |index| search.system.obligations[index].subject);
            if status.is_open()
                && status.unreached.as_ref().is_none_or(|left| left.contains(&subject))
            {
                let route = Route::through(&search.graph.path_to(search.starts, state)).ended();
                self.attempt(
                    Retracer::new(search, search.system.merge, obligation, kind),
                    goal,
                    &route,
                );
            }
        }
    }

    /// Looks for the violations that no single state shows. In a complete graph it settles every
    /// property, since that costs little.
    fn search_paths(&mut self, search: &Search<Swarms>) {
        let searched = self.search_loops(search, &search.graph, search.system.merge);
        self.are_paths_searched[..searched].fill(search.is_complete());
        for index in 0..self.owners.len() {
            if self.may_skip_goal(search, index) {
                self.needs_joint_events = !self.is_done;
                self.are_paths_searched[index] = false;
            }
        }
        let joined = (!self.is_done).then(|| joined_by_scale(search, self.growth.input_bits));
        if let Some(joined) = joined.flatten() {
            self.search_loops(search, &joined, Merge::Scales);
        }
        let bound = self.goals.iter().enumerate().find_map(|(index, status)| match status.goal {
            Goal::MaxMoves(bound) if status.is_open() => Some((index, bound)),
            _ => None,
        });
        if let Some((goal, bound)) = bound.filter(|_| !self.is_done || search.is_complete())
            && let Some(route) = moves(search).route_with_more_than(bound)
        {
            self.attempt(
                Retracer::new(search, search.system.merge, None, Kind::Invariant),
                goal,
                &route,
            );
        }
    }

    /// The states in which the goal of this obligation is met, but which the search has no steps
    /// to get past.
    fn skippable(&self, search: &Search<Swarms>, index: usize) -> Vec<StateId> {
        let Swarms { world, obligations, .. } = &*search.system;
        let has_joint_steps = world.joins_events || world.timing().has_rounds;
        if has_joint_steps || !obligations[index].claim.may_be_skipped() {
            return Vec::new();
        }
        self.owed(search, &search.graph, index).met_in_passing(&search.store)
    }

    /// Whether events at one instant might get past a state that meets a goal, to one that does
    /// not. Behind a sampled look or a limit, the graph does not show the second.
    fn may_skip_goal(&self, search: &Search<Swarms>, index: usize) -> bool {
        let (status, states) = (&self.goals[self.owners[index].0], self.skippable(search, index));
        let owed = self.owed(search, &search.graph, index);
        status.is_open()
            && !states.is_empty()
            && (self.doubt.is_some()
                || status.sampled
                || (search.limit.is_some() && owed.is_met_early())
                || owed.is_missed_after(states, &search.store))
    }

    /// Whether a goal is shown to hold by the part of the graph that a search got through.
    fn is_met_early(&self, search: &Search<Swarms>, goal: usize) -> bool {
        let own: Vec<usize> =
            (0..self.owners.len()).filter(|i| self.owners[*i].0 == goal).collect();
        // A stop may have come before the starts were made, or before a `given` was judged.
        search.graph.len() > 0
            && self.goals[goal].hypothesis_arose
            && own.iter().all(|index| {
                self.owed(search, &search.graph, *index).is_met_early()
                    && self.skippable(search, *index).is_empty()
            })
            && !own.is_empty()
    }

    fn owed<'g>(&self, search: &Search<Swarms>, graph: &'g Graph<Label>, index: usize) -> Owed<'g> {
        let (kind, given) =
            (search.system.obligations[index].claim.kind, self.owners[index].1.clone());
        Owed { graph, index, kind, starts: search.starts, given }
    }

    /// `graph` is that of the search, or a copy in which more states are merged, as `merge` says.
    /// Returns how many of the obligations it has got through.
    fn search_loops(
        &mut self,
        search: &Search<Swarms>,
        graph: &Graph<Label>,
        merge: Merge,
    ) -> usize {
        let system = &search.system;
        let activity = |state| system.activity(&search.store, state, graph.targets(state));
        let mut loops = None;
        for (index, obligation) in system.obligations.iter().enumerate() {
            let (goal, kind) = (self.owners[index].0, obligation.claim.kind);
            if (self.is_done && !search.is_complete()) || system.world.watch.reached().is_some() {
                // The stop may have spoilt the work on the one before, too.
                return index.saturating_sub(1);
            } else if !kind.is_about_the_future() || !self.goals[goal].hypothesis_arose {
                continue;
            }
            let owed = self.owed(search, graph, index);
            let loops =
                loops.get_or_insert_with(|| FairLoops::new(graph, search.store.size, &activity));
            if !self.goals[goal].is_open()
                || !(owed.may_stick() || loops.on_cycles.iter().any(|state| owed.is_missed(*state)))
            {
                continue;
            }
            for route in loops.executions(&owed) {
                let kind = if route.loop_start.is_some() { Kind::Loop } else { Kind::Stuck };
                if self.goals[goal].is_open() {
                    self.attempt(Retracer::new(search, merge, Some(index), kind), goal, &route);
                }
            }
            _ = system.world.watch.check();
        }
        system.obligations.len().saturating_sub(system.world.watch.reached().is_some().into())
    }

    /// Tries to make `route` a concrete execution that settles `goal`.
    fn attempt(&mut self, retracer: Retracer<'_>, goal: usize, route: &Route) {
        let (status, World { model, options, frames, .. }) =
            (&mut self.goals[goal], retracer.world);
        match retracer.make_concrete(status.goal.name(), route) {
            Ok((record, _)) if record.kind == Kind::Witness => {
                let reached = record.subject.unwrap_or(0);
                status
                    .unreached
                    .iter_mut()
                    .for_each(|left| left.retain(|subject| *subject != reached));
            }
            Ok((record, failure)) => {
                let should_stop = || !options.shrink || crate::stop::is_due();
                let (record, failure) = shrink(model, record, failure, frames, &should_stop);
                status.violation =
                    Some((Property::violated(record, failure), route.states().collect()));
                self.is_done = !options.keep_going
                    || self.goals.iter().all(|status| status.violation.is_some());
            }
            // A loop in a copy with more states merged was only a guess.
            Err(_) if retracer.is_guessing() => {}
            Err(cuts) => {
                status.failed_attempts += 1;
                self.cuts.extend(cuts);
            }
        }
    }

    fn frontier(&self, search: &Search<Swarms>) -> Option<Frontier> {
        let is_sampled = self.doubt.is_some() || self.goals.iter().any(|status| status.sampled);
        let goals = (0..self.owners.len()).map(|index| self.owed(search, &search.graph, index));
        let handovers = (is_sampled && !self.is_done).then(|| {
            handovers(
                search,
                &goals.collect::<Vec<_>>(),
                &moves(search).most_before(&[]).unwrap_or_default(),
            )
        })??;
        let so_far =
            |status: &GoalStatus| status.property(&search.system.world.model, None, true, None);
        let unbroken = self.goals.iter().map(so_far).filter(|own| own.verdict <= Verdict::Sampled);
        Some(Frontier { handovers, unbroken: unbroken.collect() })
    }

    fn into_report(self, search: Search<Swarms>, moves: Option<MostMoves>) -> Report {
        let World { model, options, frames, lightings, .. } = &search.system.world;
        let mut lights: Vec<Light> =
            search.store.parts.values.iter().map(|robot| robot.light).collect();
        lights.sort();
        lights.dedup();
        let stopped = search.limit.map(|limit| self.growth.explain(&search, limit));
        let property = |(goal, status): (usize, &GoalStatus)| {
            if stopped.is_some() && self.is_met_early(&search, goal) {
                return Property::new(status.goal.name(), Verdict::Holds, None);
            }
            let is_searched = match &status.goal {
                Goal::Claim(claim) if claim.kind.is_about_the_future() => (self.owners.iter())
                    .zip(&self.are_paths_searched)
                    .all(|(owner, is_searched)| owner.0 != goal || *is_searched),
                Goal::MaxMoves(bound) => {
                    moves.is_some_and(|most| most <= MostMoves::Bounded(*bound))
                }
                Goal::Claim(_) | Goal::RuleDefined => true,
            };
            status.property(
                model,
                stopped.as_ref(),
                search.is_complete() && is_searched,
                self.doubt,
            )
        };
        let properties = self.goals.iter().enumerate().map(property).collect();
        let scope = Scope {
            frontier: self.frontier(&search).unwrap_or_default(),
            states: search.store.len(),
            steps: search.graph.edge_count(),
            frames_per_robot: frames.len(),
            lightings: lightings.len(),
            merge: search.system.merge,
            most_moves: moves.filter(|_| search.is_complete()),
            lights: lights
                .into_iter()
                .map(|light| (light, model.light_name(light).to_owned()))
                .collect(),
            branches: self.branches,
            limit: search.limit,
            was_sampled: self.doubt.is_some(),
            may_move_more: self.doubt.is_some() && moves != Some(MostMoves::Unbounded),
            symbolic_states: 0,
            untried: Untried::of(model, self.goals.iter().filter_map(|status| status.goal.claim())),
        };
        let counterexample =
            self.goals.into_iter().find_map(|status| Some(status.violation?.1)).unwrap_or_default();
        let graph = StateGraph {
            store: search.store,
            graph: search.graph,
            starts: search.starts,
            counterexample,
        };
        Report { properties, scope, graph: options.keep_graph.then_some(graph) }
    }
}

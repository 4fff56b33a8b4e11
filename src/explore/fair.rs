//! Finds fair executions that never meet a goal: stuck states and fair loops.
//!
//! A loop is fair when every robot looks in it. Idle looks are not edges, so a robot is served
//! either by a step of its own or by a state in which it can look and do nothing. Frames only ever
//! narrow, so within a loop they are constant and each robot's can be chosen on its own.

use std::collections::VecDeque;
use std::rc::Rc;

use super::concrete::{Hop, Route};
use super::search::Search;
use super::store::StateId;
use crate::Scheduler;
use crate::hash::FastMap;
use crate::lang::ClaimKind;
use crate::trace::Kind;
use crate::world::{Findings, Robot};

/// How many executions are tried for one obligation in one pass.
const MAX_CANDIDATES: usize = 3;

/// Who acts or may idle in a state. Edges do not store this, since few states lie on cycles.
#[derive(Default)]
struct Activity {
    steps: Vec<(StateId, Vec<usize>)>,
    idle: Vec<usize>,
}

type Activities = FastMap<StateId, Rc<Activity>>;

/// The states in which a goal is owed, with a shortest way to each.
struct Owed {
    /// Nodes are states, doubled: twice the state, plus 1 once the goal is owed.
    parent: Vec<u32>,
    /// The states, nearest first.
    order: Vec<StateId>,
}

const UNREACHED: u32 = u32::MAX;

impl Owed {
    fn contains(&self, state: StateId) -> bool {
        self.parent[2 * state as usize + 1] != UNREACHED
    }

    fn route_to(&self, state: StateId, obligation: usize, kind: Kind) -> Route {
        let back = |node: &u32| Some(self.parent[*node as usize]).filter(|parent| parent != node);
        let mut nodes: Vec<u32> = std::iter::successors(Some(2 * state + 1), back).collect();
        nodes.reverse();
        let hop = |pair: &[u32]| match pair[0] % 2 == pair[1] % 2 {
            true => Hop::Step(pair[1] / 2, None),
            false => Hop::Find(obligation, Findings::TRIGGERED),
        };
        Route {
            start: nodes[0] / 2,
            hops: nodes.windows(2).map(hop).collect(),
            loop_start: None,
            kind,
        }
    }
}

impl Search<'_> {
    pub(super) fn search_fair_executions(&mut self) {
        let mut obligations: Vec<usize> = (0..self.owners.len()).collect();
        obligations
            .retain(|index| self.expander.obligations[*index].claim.kind.is_about_the_future());
        if obligations.is_empty() || self.may_stop_early() {
            return;
        }
        let components = self.graph.components().rest.into_iter();
        let on_cycles: Vec<StateId> =
            components.filter(|c| self.graph.has_cycle(c)).flatten().collect();
        let mut activities = Activities::default();
        for obligation in obligations {
            let goal = self.owners[obligation].0;
            let may_stick = (self.graph.labels.values.iter())
                .any(|label| label.stuck && label.findings[obligation].has(Findings::UNMET));
            let may_loop = on_cycles.iter().any(|state| self.is_unmet(obligation, *state));
            if !(may_stick || may_loop)
                || !self.standings[goal].hypothesis_arose
                || !self.standings[goal].is_open()
            {
                continue;
            }
            for route in self.fair_executions(obligation, &on_cycles, &mut activities) {
                if self.standings[goal].is_open() {
                    self.attempt(goal, Some(obligation), &route);
                }
            }
            self.limit = self.limit.or(self.world.watch.check().err());
            if self.may_stop_early() || self.world.watch.check().is_err() {
                return;
            }
        }
    }

    fn is_unmet(&self, obligation: usize, state: StateId) -> bool {
        self.graph.label(state).findings[obligation].has(Findings::UNMET)
    }

    fn owed(&self, obligation: usize) -> Owed {
        let kind = self.expander.obligations[obligation].claim.kind;
        let stays_owed =
            |state| kind == ClaimKind::EventuallyAlways || self.is_unmet(obligation, state);
        let starts = 0..self.starts.min(self.graph.len()) as StateId;
        let roots: Vec<u32> = match kind {
            ClaimKind::LeadsTo => starts.map(|state| 2 * state).collect(),
            ClaimKind::EventuallyAlways => starts.map(|state| 2 * state + 1).collect(),
            _ => {
                let given = self.owners[obligation]
                    .1
                    .iter()
                    .filter(|state| starts.contains(state) && stays_owed(**state));
                given.map(|state| 2 * state + 1).collect()
            }
        };
        let mut owed = Owed { parent: vec![UNREACHED; 2 * self.graph.len()], order: Vec::new() };
        roots.iter().for_each(|root| owed.parent[*root as usize] = *root);
        let mut queue = VecDeque::from(roots);
        while let Some(node) = queue.pop_front() {
            let (state, is_owed) = (node / 2, node % 2);
            if is_owed == 1 {
                owed.order.push(state);
            } else if self.graph.label(state).findings[obligation].has(Findings::TRIGGERED)
                && !owed.contains(state)
            {
                owed.parent[node as usize + 1] = node;
                queue.push_front(node + 1);
            }
            for next in
                self.graph.successors(state).filter(|next| is_owed == 0 || stays_owed(*next))
            {
                let parent = &mut owed.parent[(2 * next + is_owed) as usize];
                if *parent == UNREACHED {
                    *parent = node;
                    queue.push_back(2 * next + is_owed);
                }
            }
        }
        owed
    }

    /// The nearest few ways to owe the goal for ever.
    fn fair_executions(
        &self,
        obligation: usize,
        on_cycles: &[StateId],
        activities: &mut Activities,
    ) -> Vec<Route> {
        let owed = self.owed(obligation);
        let cyclic: Vec<StateId> =
            on_cycles.iter().copied().filter(|state| owed.contains(*state)).collect();
        let mut components = self.graph.components_among(&cyclic);
        components.retain(|states| {
            self.graph.has_cycle(states)
                && states.iter().any(|state| self.is_unmet(obligation, *state))
        });
        let component_of: FastMap<StateId, usize> = components
            .iter()
            .enumerate()
            .flat_map(|(index, states)| states.iter().map(move |state| (*state, index)))
            .collect();
        let mut untried = vec![true; components.len()];
        let mut routes = Vec::new();
        for &state in &owed.order {
            if self.graph.label(state).stuck && self.is_unmet(obligation, state) {
                let mut route = owed.route_to(state, obligation, Kind::Stuck);
                route.hops.push(Hop::Rest);
                routes.push(route);
            } else if let Some(&index) = component_of.get(&state)
                && std::mem::take(&mut untried[index])
                && let Some(cycle) = self.fair_cycle(
                    state,
                    obligation,
                    &|other| component_of.get(&other) == Some(&index),
                    activities,
                )
            {
                let mut route = owed.route_to(state, obligation, Kind::Loop);
                route.loop_start = Some(route.hops.len());
                route.hops.extend(cycle);
                routes.push(route);
            }
            if routes.len() == MAX_CANDIDATES {
                break;
            }
        }
        routes
    }

    /// A cycle from `entry` through its component that serves every robot and misses the goal.
    fn fair_cycle(
        &self,
        entry: StateId,
        obligation: usize,
        inside: &dyn Fn(StateId) -> bool,
        activities: &mut Activities,
    ) -> Option<Vec<Hop>> {
        let mut activity = |state| {
            activities.entry(state).or_insert_with(|| Rc::new(self.activity(state))).clone()
        };
        let (mut hops, mut at) = (Vec::new(), entry);
        let mut unserved: Vec<usize> = (0..self.store.size).collect();
        let walk = |hops: &mut Vec<Hop>, path: &[StateId]| {
            hops.extend(path[1..].iter().map(|state| Hop::Step(*state, None)));
            path[path.len() - 1]
        };
        // Of the steps to one state, the route takes the first that has the robot it names.
        let step_of = |activity: &Activity, robot: usize| {
            activity
                .steps
                .iter()
                .find(|(next, actors)| inside(*next) && actors.contains(&robot))
                .cloned()
        };
        // In FSYNC no robot looks alone, but there every look serves them all.
        let may_idle = self.world.options.scheduler != Scheduler::Fsync;
        let idles = |activity: &Activity, robot: usize| may_idle && activity.idle.contains(&robot);
        while let Some(&robot) = unserved.first() {
            let serves = |state| {
                let activity = activity(state);
                idles(&activity, robot) || step_of(&activity, robot).is_some()
            };
            at = walk(&mut hops, &self.graph.path_within(at, inside, serves)?);
            let here = activity(at);
            match step_of(&here, robot).filter(|_| !idles(&here, robot)) {
                Some((next, actors)) => {
                    hops.push(Hop::Step(next, Some(robot)));
                    unserved.retain(|other| !actors.contains(other));
                    at = next;
                }
                None => hops.push(Hop::Idle(unserved.remove(0))),
            }
        }
        at = walk(
            &mut hops,
            &self.graph.path_within(at, inside, |state| self.is_unmet(obligation, state))?,
        );
        hops.push(Hop::Find(obligation, Findings::UNMET));
        walk(&mut hops, &self.graph.path_within(at, inside, |state| state == entry)?);
        Some(hops)
    }

    fn activity(&self, state: StateId) -> Activity {
        let robots: Vec<&Robot> = self.store.state(state).collect();
        let (scene, mut activity) = (
            self.expander.scene(&self.store, self.store.words(state), &robots),
            Activity::default(),
        );
        // Steps come in the order in which their edges were recorded.
        let mut targets = self.graph.targets(state).iter();
        let visited = self.world.watch.check().and_then(|()| {
            self.expander.visit(&scene, &robots, &mut |step| {
                activity.steps.extend(targets.next().map(|next| (*next, step.actors().collect())));
                Ok(())
            })
        });
        activity.idle = visited
            .iter()
            .flat_map(|(_, prospects)| &prospects.idle)
            .map(|(robot, _)| *robot)
            .collect();
        activity
    }
}

//! Finds fair executions that never meet a goal: stuck states and fair loops.
//!
//! A loop is fair when every robot looks in it. Idle looks are not edges, so a robot is served
//! either by a step of its own or by a state in which it can look and do nothing.

use std::collections::VecDeque;
use std::rc::Rc;

use super::graph::Graph;
use super::store::StateId;
use crate::hash::FastMap;

/// How many executions are given for one goal.
const MAX_CANDIDATES: usize = 3;

/// An execution as the search knows it.
pub(crate) struct Route {
    pub start: StateId,
    pub hops: Vec<Hop>,
    /// The hops from this one on repeat for ever.
    pub loop_start: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Hop {
    /// A step to this state, taken by the given robot if there is one.
    Step(StateId, Option<usize>),
    /// This robot looks and does nothing.
    Idle(usize),
    /// Within the state, the goal comes to be owed.
    Trigger,
    /// Within the state, the goal is missed.
    Miss,
    /// What the route was sought for happens in its last state.
    End,
}

impl Route {
    pub fn through(path: &[StateId]) -> Route {
        let hops = path[1..].iter().map(|state| Hop::Step(*state, None)).collect();
        Route { start: path[0], hops, loop_start: None }
    }

    pub fn ended(mut self) -> Route {
        self.hops.push(Hop::End);
        self
    }

    pub fn states(&self) -> impl Iterator<Item = StateId> {
        let steps = self
            .hops
            .iter()
            .filter_map(|hop| if let Hop::Step(state, _) = hop { Some(*state) } else { None });
        [self.start].into_iter().chain(steps)
    }
}

/// Who acts or may idle in a state. Edges do not store this, since few states lie on cycles.
#[derive(Default)]
pub(crate) struct Activity {
    pub steps: Vec<(StateId, Vec<usize>)>,
    pub idle: Vec<usize>,
}

/// A goal that every fair execution must meet once it is owed.
pub(crate) trait Liveness {
    /// The starts, each with whether the goal is owed there.
    fn roots(&self) -> Vec<(StateId, bool)>;
    fn is_triggered(&self, state: StateId) -> bool;
    fn is_missed(&self, state: StateId) -> bool;
    /// Whether an execution can pass through the state and still owe the goal.
    fn stays_owed(&self, state: StateId) -> bool;
    /// Whether an execution can end in the state.
    fn is_stuck(&self, state: StateId) -> bool;
}

pub(crate) struct FairLoops<'a, L> {
    graph: &'a Graph<L>,
    robots: usize,
    pub on_cycles: Vec<StateId>,
    activity: &'a dyn Fn(StateId) -> Activity,
    known: FastMap<StateId, Rc<Activity>>,
}

/// The states in which a goal is owed, with a shortest way to each.
struct ShortestWays {
    /// Nodes are states, doubled: twice the state, plus 1 once the goal is owed.
    parent: Vec<u32>,
    /// The states, nearest first.
    order: Vec<StateId>,
}

const UNREACHED: u32 = u32::MAX;

impl ShortestWays {
    fn contains(&self, state: StateId) -> bool {
        self.parent[2 * state as usize + 1] != UNREACHED
    }

    fn route_to(&self, state: StateId) -> Route {
        let back = |node: &u32| Some(self.parent[*node as usize]).filter(|parent| parent != node);
        let mut nodes: Vec<u32> = std::iter::successors(Some(2 * state + 1), back).collect();
        nodes.reverse();
        let hop = |pair: &[u32]| match pair[0] % 2 == pair[1] % 2 {
            true => Hop::Step(pair[1] / 2, None),
            false => Hop::Trigger,
        };
        Route { start: nodes[0] / 2, hops: nodes.windows(2).map(hop).collect(), loop_start: None }
    }
}

impl<'a, L: Clone> FairLoops<'a, L> {
    pub fn new(
        graph: &'a Graph<L>,
        robots: usize,
        activity: &'a dyn Fn(StateId) -> Activity,
    ) -> Self {
        FairLoops {
            graph,
            robots,
            on_cycles: graph.states_on_cycles(),
            activity,
            known: FastMap::default(),
        }
    }

    fn shortest_ways(&self, goal: &impl Liveness) -> ShortestWays {
        let is_root = |(state, is_owed): &(StateId, bool)| {
            (*state as usize) < self.graph.len() && (!is_owed || goal.stays_owed(*state))
        };
        let roots: Vec<u32> = goal
            .roots()
            .into_iter()
            .filter(is_root)
            .map(|(state, is_owed)| 2 * state + u32::from(is_owed))
            .collect();
        let mut owed =
            ShortestWays { parent: vec![UNREACHED; 2 * self.graph.len()], order: Vec::new() };
        roots.iter().for_each(|root| owed.parent[*root as usize] = *root);
        let mut queue = VecDeque::from(roots);
        while let Some(node) = queue.pop_front() {
            let (state, is_owed) = (node / 2, node % 2);
            if is_owed == 1 {
                owed.order.push(state);
            } else if goal.is_triggered(state) && !owed.contains(state) {
                owed.parent[node as usize + 1] = node;
                queue.push_front(node + 1);
            }
            for next in
                self.graph.successors(state).filter(|next| is_owed == 0 || goal.stays_owed(*next))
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
    pub fn executions(&mut self, goal: &impl Liveness) -> Vec<Route> {
        let owed = self.shortest_ways(goal);
        let cyclic: Vec<StateId> =
            self.on_cycles.iter().copied().filter(|state| owed.contains(*state)).collect();
        let mut components = self.graph.components_among(&cyclic);
        components.retain(|states| {
            self.graph.has_cycle(states) && states.iter().any(|state| goal.is_missed(*state))
        });
        let component_of: FastMap<StateId, usize> = components
            .iter()
            .enumerate()
            .flat_map(|(index, states)| states.iter().map(move |state| (*state, index)))
            .collect();
        let mut untried = vec![true; components.len()];
        let mut routes = Vec::new();
        for &state in &owed.order {
            if goal.is_stuck(state) && goal.is_missed(state) {
                routes.push(owed.route_to(state).ended());
            } else if let Some(&index) = component_of.get(&state)
                && std::mem::take(&mut untried[index])
                && let Some(cycle) =
                    self.fair_cycle(state, goal, &|other| component_of.get(&other) == Some(&index))
            {
                let mut route = owed.route_to(state);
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
        &mut self,
        entry: StateId,
        goal: &impl Liveness,
        inside: &dyn Fn(StateId) -> bool,
    ) -> Option<Vec<Hop>> {
        let mut activity = |state| {
            self.known.entry(state).or_insert_with(|| Rc::new((self.activity)(state))).clone()
        };
        let (mut hops, mut at) = (Vec::new(), entry);
        let mut unserved: Vec<usize> = (0..self.robots).collect();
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
        let idles = |activity: &Activity, robot: usize| activity.idle.contains(&robot);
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
        at = walk(&mut hops, &self.graph.path_within(at, inside, |state| goal.is_missed(state))?);
        hops.push(Hop::Miss);
        walk(&mut hops, &self.graph.path_within(at, inside, |state| state == entry)?);
        Some(hops)
    }
}

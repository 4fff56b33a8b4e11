//! States that are shared between the searches of a sweep.
//!
//! Starts run into each other, and much that happens never reads the pattern. So each state is kept
//! with its robots sorted, along with its label and its steps, and a later search only walks that
//! graph. The walk can say nothing but `holds`, and only of a graph with no loop, alarm or doubt.
//! It is always made in full, so its result does not depend on what was kept.

mod walk;

use std::ops::Range;
use std::sync::Arc;

use smallvec::SmallVec;

use super::system::{Label, MAX_RECENT_ROBOTS, Swarms};
use super::{Goal, Report};
use crate::hash::{FastMap, Interner};
use crate::lang::{Branches, ClaimKind, Model};
use crate::search::{StateId, Store};
use crate::symbolic::real::members;
use crate::world::{Findings, Limit, Options, Reduction, Robot, Start, StepKind, Watch, World};

/// Larger swarms seldom meet each other's states.
const MAX_ROBOTS: usize = 12;
/// A walk is given up at this many states, or at numbers this long.
const MAX_WALK: usize = 50_000;
const MAX_BITS: u64 = 60;
/// All is forgotten at this many states, or at ten times as many steps.
const MAX_KEPT: usize = 400_000;
/// What a kept state takes with its steps, with room to spare for everything else.
const BYTES_PER_STATE: u64 = 2000;

/// A set of obligations, one bit each.
type Obligations = u128;
/// For each robot of a sorted state, the number that it had before.
type Order = SmallVec<[u8; MAX_ROBOTS]>;

/// What a walk needs of a state's label.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Facts {
    /// Whether there is nothing in it that a trace or a symbolic search must settle.
    is_plain: bool,
    is_stuck: bool,
    is_stable: bool,
    arisen: Obligations,
    unmet: Obligations,
    triggered: Obligations,
    lights: u64,
    branches: Branches,
}

#[derive(Clone)]
struct Edge {
    target: StateId,
    order: u32,
    /// How many robots set off.
    moves: u32,
    /// `None` for a step that is no event of a shared instant.
    turn: Option<Turn>,
}

/// Events that share an instant lead to the same state as the same events taken in this order. A
/// move takes time, so none ends at the instant at which it starts.
#[derive(Clone, Copy)]
enum Turn {
    Look,
    End,
    LightOrStart,
}

#[derive(Clone)]
struct Expanded {
    facts: u32,
    edges: Range<u32>,
}

/// The states of one model with one number of robots.
struct Chart {
    goals: Vec<Goal>,
    store: Store<Robot>,
    /// For each pattern met so far its system, and the states that were expanded for it alone.
    patterns: Vec<(Swarms, FastMap<StateId, Expanded>)>,
    /// The states whose expansion did not read the pattern.
    common: Vec<Option<Expanded>>,
    facts: Interner<Facts>,
    orders: Interner<Order>,
    edges: Vec<Edge>,
}

/// The charts of one thread of a sweep. Each model must come with the same options every time.
pub(crate) struct Atlas {
    charts: FastMap<u64, Chart>,
    max_states: usize,
}

impl Atlas {
    /// One that stays well within this share of the memory.
    pub fn within(bytes: u64) -> Atlas {
        let max_states = usize::try_from(bytes / BYTES_PER_STATE).unwrap_or(MAX_KEPT).min(MAX_KEPT);
        Atlas { charts: FastMap::default(), max_states }
    }

    /// The report on a start from which every claim plainly holds.
    pub fn settle(
        &mut self,
        model: &Model,
        start: &Start,
        options: &Options,
        watch: &Arc<Watch>,
    ) -> Option<Report> {
        let needed = [Reduction::SharedStates, Reduction::IdleLooks, Reduction::LazyFrames];
        let n = start.robots.len();
        if n > MAX_ROBOTS
            || options.binding_bound().is_some()
            || !needed.iter().all(|own| options.uses(*own))
        {
            return None;
        }
        let _guard = watch.enter();
        let pattern = start.validate(model).ok()?;
        let lightings = start.admitted(model, &pattern, options).ok()?.ok()?;
        let is_kept = |chart: &Chart| {
            chart.store.size == n
                && chart.store.len() < self.max_states
                && chart.edges.len() < 10 * self.max_states
        };
        if !self.charts.get(&model.id).is_some_and(is_kept) {
            self.charts.insert(model.id, Chart::new(Goal::all(model, options).ok()?, n)?);
        }
        let chart = self.charts.get_mut(&model.id)?;
        let number =
            chart.patterns.iter().take_while(|known| known.0.world.pattern != pattern).count();
        if number == chart.patterns.len() {
            let world = World::new(model, start, options, watch).ok()?.ok()?;
            let mut system = Swarms::new(world, chart.goals.iter().filter_map(Goal::claim));
            system.max_cached_robots = MAX_RECENT_ROBOTS;
            chart.patterns.push((system, FastMap::default()));
        }
        let world = &mut chart.patterns[number].0.world;
        (world.at, world.lightings) = (start.positions(), lightings);
        let report = walk::report(chart, number);
        // Work that a stop cut short must not be kept.
        if watch.check().is_err() {
            self.charts.clear();
            return None;
        }
        report
    }
}

impl Chart {
    /// `None` if a claim needs a witness, or there are too many.
    fn new(goals: Vec<Goal>, n: usize) -> Option<Chart> {
        let claims = || goals.iter().filter_map(Goal::claim);
        let fits = claims().all(|claim| claim.kind != ClaimKind::Sometimes)
            && claims().map(|claim| claim.subjects(n).len()).sum::<usize>()
                <= Obligations::BITS as usize;
        let (patterns, common, facts, orders, edges) = Default::default();
        fits.then(|| Chart { goals, store: Store::new(n), patterns, common, facts, orders, edges })
    }

    /// Stores a state with its robots sorted. Nothing can tell, since they are anonymous.
    fn add(&mut self, pattern: usize, robots: &[&Robot]) -> (StateId, u32) {
        let mut order: Order = (0..robots.len() as u8).collect();
        order.sort_by_key(|robot| &robots[usize::from(*robot)].at);
        let sorted = order.iter().map(|robot| robots[usize::from(*robot)]);
        let words: SmallVec<[u32; MAX_ROBOTS]> =
            match self.patterns[pattern].0.merge.normalizer(sorted.clone()) {
                Some(map) => sorted.map(|robot| self.store.intern(&robot.mapped(&map))).collect(),
                None => sorted.map(|robot| self.store.intern(robot)).collect(),
            };
        (self.store.add_words(&words), self.orders.intern(&order))
    }

    fn expanded(&mut self, state: StateId, pattern: usize) -> Option<Expanded> {
        let (system, own) = &self.patterns[pattern];
        if let Some(known) =
            self.common.get(state as usize).and_then(Option::as_ref).or_else(|| own.get(&state))
        {
            return Some(known.clone());
        }
        let robots: SmallVec<[&Robot; MAX_ROBOTS]> = self.store.state(state).collect();
        let scene = system.scene(&self.store.parts, self.store.words(state), &robots);
        let mut steps = Vec::new();
        let (label, results) = system
            .visit(&scene, &robots, &mut |step| {
                let turn = match step.kind {
                    StepKind::Look => Some(Turn::Look),
                    StepKind::Act if step.actors().any(|own| robots[own].is_moving()) => {
                        Some(Turn::End)
                    }
                    StepKind::Act => Some(Turn::LightOrStart),
                    StepKind::Crash | StepKind::Split => None,
                };
                steps.push((SmallVec::<[(usize, Robot); 2]>::from(step.changes), turn));
                if steps.len() > MAX_WALK { Err(Limit::States) } else { Ok(()) }
            })
            .ok()?;
        let facts = self.facts.intern(&Facts::of(system, label, &robots));
        let (before, first): (SmallVec<[Robot; MAX_ROBOTS]>, _) =
            (robots.into_iter().cloned().collect(), self.edges.len() as u32);
        for (changes, turn) in &steps {
            let mut after: SmallVec<[&Robot; MAX_ROBOTS]> = before.iter().collect();
            changes.iter().for_each(|(index, robot)| after[*index] = robot);
            let moves = changes
                .iter()
                .filter(|(index, robot)| robot.is_moving() && !before[*index].is_moving())
                .count() as u32;
            let (target, order) = self.add(pattern, &after);
            self.edges.push(Edge { target, order, moves, turn: *turn });
        }
        let expanded = Expanded { facts, edges: first..self.edges.len() as u32 };
        if results.read_pattern {
            self.patterns[pattern].1.insert(state, expanded.clone());
        } else {
            self.common.resize(self.store.len(), None);
            self.common[state as usize] = Some(expanded.clone());
        }
        Some(expanded)
    }

    /// A set of obligations of a sorted state, for the robots as they were numbered before.
    fn unsorted(&self, set: Obligations, order: u32) -> Obligations {
        let (order, obligations) =
            (&self.orders.values[order as usize], &self.patterns[0].0.obligations);
        let before = |index: usize| match &obligations[index] {
            one if one.claim.per_robot => index - one.subject + usize::from(order[one.subject]),
            _ => index,
        };
        if order.is_sorted() {
            set
        } else {
            members(set).fold(0, |all, index| all | 1 << before(index))
        }
    }
}

impl Facts {
    fn of(system: &Swarms, label: Label, robots: &[&Robot]) -> Facts {
        let max_bits = MAX_BITS.min(system.world.options.limits.bits(0));
        let mut facts = Facts {
            is_plain: label.gaps.is_empty()
                && label.doubt.is_none()
                && !label.undefined_rule
                && robots.iter().all(|robot| robot.bits() <= max_bits),
            is_stuck: label.stuck,
            is_stable: robots.iter().all(|robot| robot.status().stable),
            lights: robots.iter().fold(0, |all, robot| all | 1 << robot.light.0),
            branches: label.branches,
            ..Facts::default()
        };
        for (index, (findings, one)) in label.findings.iter().zip(&system.obligations).enumerate() {
            let (bit, is_unmet) =
                (|has: bool| Obligations::from(has) << index, findings.has(Findings::UNMET));
            let is_broken = is_unmet
                && match one.claim.kind {
                    ClaimKind::Always | ClaimKind::Sometimes => true,
                    ClaimKind::EventuallyAlways => label.stuck,
                    ClaimKind::Eventually | ClaimKind::LeadsTo => false,
                };
            facts.is_plain &= !is_broken && !findings.has(Findings::SAMPLED);
            facts.arisen |= bit(findings.has(Findings::ARISES));
            facts.unmet |= bit(is_unmet);
            facts.triggered |=
                bit(one.claim.kind == ClaimKind::LeadsTo && findings.has(Findings::TRIGGERED));
        }
        facts
    }
}

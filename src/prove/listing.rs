//! Writes the states of a finished search in the form in which the kernel reads them.
//!
//! Nothing here has to be trusted: if a state is written wrongly, the kernel refuses the proof.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::state::{Layout, Phase, Place, Renamed, State, renamed_again};
use super::system::{Expanded, Prover};
use crate::exact::{Poly, Rat, Signs};
use crate::hash::Interner;
use crate::kernel::{self, Edge, Graph, Listed, ListedRobot, ROBOT_SLOTS};
use crate::lang::FrameSet;
use crate::search::{Search, StateId};
use crate::symbolic::real::{MAX_VARIABLES, Term, members};

/// One search of one part.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Listing {
    /// The claims that it left in doubt.
    pub doubted: Vec<String>,
    /// Its states, or else why the kernel could not follow them.
    pub graph: Result<Arc<Graph>, String>,
}

impl Listing {
    pub fn of(search: &Search<Prover<'_>>, doubted: Vec<String>) -> Listing {
        let expanded = &search.system.expanded.borrow()[..];
        let writer =
            Writer { search, expanded, polys: Interner::default(), numbers: Interner::default() };
        let graph = match search.system.has_barriers.get() {
            true => Err("the kernel does not know the argument that a mover must cross a barrier"),
            false => {
                writer.graph().ok_or("a state has a polynomial that is too large to write out")
            }
        };
        Listing { doubted, graph: graph.map(Arc::new).map_err(str::to_owned) }
    }
}

struct Writer<'a, 'p> {
    search: &'a Search<Prover<'p>>,
    expanded: &'a [Expanded],
    polys: Interner<Poly>,
    numbers: Interner<(usize, usize)>,
}

/// The variable whose sign says whether a robot's frame is mirrored.
fn side(robot: usize) -> usize {
    MAX_VARIABLES + robot
}

/// For each slot of the kernel's, the slot that has its value here; `None` for a robot's side.
fn slots(layout: Layout) -> Vec<Option<usize>> {
    let mut slots: Vec<_> = (Layout::DELTA..layout.frame(0)).map(Some).collect();
    for robot in 0..layout.robots {
        let [from, to, at] =
            [Place::From, Place::To, Place::At].map(|own| layout.place(own, robot));
        slots.extend([Some(layout.frame(robot)), Some(layout.frame(robot) + 1), None]);
        slots.extend([from, from + 1, to, to + 1, at, at + 1].map(Some));
    }
    slots
}

impl<'a> Writer<'a, '_> {
    fn state(&self, id: StateId) -> &'a State {
        &self.search.store.parts.values[id as usize].0
    }

    /// A state that was only split into cases is not listed. Its cases stand in its place.
    fn cases(&self, id: StateId, renamed: Renamed) -> Vec<(StateId, Renamed)> {
        let Expanded { is_split: true, renamed: further, .. } = &self.expanded[id as usize] else {
            return vec![(id, renamed)];
        };
        let cases = self.search.graph.targets(id).iter().zip(further);
        cases
            .flat_map(|(case, further)| self.cases(*case, renamed_again(&renamed, further)))
            .collect()
    }

    fn graph(mut self) -> Option<Graph> {
        let (Search { system, starts, .. }, expanded) = (self.search, self.expanded);
        let ids = (0..expanded.len() as StateId).filter(|id| !expanded[*id as usize].is_split);
        let ids: Vec<StateId> = ids.collect();
        let mut states = ids.iter().map(|id| self.listed(*id, &ids)).collect::<Option<Vec<_>>>()?;
        let roots = (0..*starts as StateId).flat_map(|root| self.cases(root, Vec::new()));
        let roots: BTreeSet<usize> =
            roots.filter_map(|root| ids.binary_search(&root.0).ok()).collect();

        // The variables that occur are numbered without gaps, in the same order.
        let variables: BTreeSet<usize> =
            self.polys.values.iter().flat_map(Poly::variables).collect();
        let variables = Vec::from_iter(variables);
        let number = |variable: usize| variables.binary_search(&variable).ok();
        for edge in states.iter_mut().flat_map(|state| &mut state.edges) {
            edge.values =
                edge.values.iter().filter_map(|own| number(own.0).zip(number(own.1))).collect();
        }
        let terms = |poly: &Poly| {
            let terms = poly.terms().iter();
            terms
                .map(|(own, factor)| (factor.clone(), own.variables().filter_map(number).collect()))
                .collect()
        };
        let slots = ids.first().map(|id| slots(self.state(*id).layout())).unwrap_or_default();
        let summand = |(slot, sign): &(usize, Term)| {
            Some((
                slots.iter().position(|own| *own == Some(*slot))?,
                if *sign == Term::ONE { 1 } else { -1 },
            ))
        };
        let measures = system.measures.borrow();
        Some(Graph {
            stage: system.stage,
            polynomials: self.polys.values.iter().map(terms).collect(),
            numbers: self.numbers.values,
            goals: system
                .obligations
                .iter()
                .map(|own| (own.claim.name.clone(), own.subject))
                .collect(),
            states,
            roots: roots.into_iter().collect(),
            measures: measures
                .iter()
                .map(|own| own.iter().map(summand).collect())
                .collect::<Option<_>>()?,
        })
    }

    fn listed(&mut self, id: StateId, ids: &[StateId]) -> Option<Listed> {
        let (state, found) = (self.state(id), &self.expanded[id as usize]);
        let (layout, mode, one) = (state.layout(), &state.mode, Poly::constant(Rat::ONE));
        let mut numbers = Vec::new();
        for (index, slot) in slots(layout).into_iter().enumerate() {
            let (above, below) = match slot {
                Some(slot) if state.known_slots().any(|known| known == slot) => {
                    state.slots[slot].fraction()?
                }
                Some(unread) => (Poly::variable(unread)?, one.clone()),
                None => {
                    (Poly::variable(side((index - layout.frame(0)) / ROBOT_SLOTS))?, one.clone())
                }
            };
            let number = (self.polys.intern(&above) as usize, self.polys.intern(&below) as usize);
            numbers.push(self.numbers.intern(&number) as usize);
        }
        let (mut conditions, mut robots) = (Vec::new(), Vec::new());
        for (term, signs) in state.conditions.literals() {
            conditions.push((term.fraction()?.0, signs));
        }
        for (robot, body) in mode.robots.iter().enumerate() {
            for (frame, signs) in [(0, Signs::NOT_NEGATIVE), (1, Signs::NEGATIVE)] {
                if body.frames == FrameSet::only(frame) {
                    conditions.push((Poly::variable(side(robot))?, signs));
                }
            }
            let (mut by_y, leads) = (false, mode.leads.get(robot));
            let phase = match body.phase {
                Phase::Idle => kernel::Phase::Idle,
                Phase::Crashed => kernel::Phase::Crashed,
                Phase::Decided { light, moves } => kernel::Phase::Decided { light: light.0, moves },
                Phase::Ready => kernel::Phase::Ready,
                Phase::Moving { axis, direction } => {
                    let [from, to] = [Place::From, Place::To]
                        .map(|own| state.slots[layout.place(own, robot) + axis]);
                    let (above, below) = to.minus(from).fraction()?;
                    conditions.push((above.times(&below)?, direction));
                    by_y = axis == 1;
                    kernel::Phase::Moving
                }
            };
            let leads = leads.map(|own| own.counts(layout.robots)).unwrap_or_default();
            robots.push(ListedRobot { light: body.light.0, phase, by_y, leads });
        }
        let condition = |(poly, signs): &(Poly, Signs)| {
            (self.polys.intern(poly) as usize, signs.relation().to_owned())
        };
        let conditions = conditions.iter().map(condition).collect();
        let exits: BTreeSet<usize> = found.exits.iter().map(|exit| exit.0).collect();
        Some(Listed {
            robots,
            slots: numbers,
            conditions,
            has_pattern: mode.has_pattern,
            owed: members(mode.owed).collect(),
            inherited: members(mode.inherited).collect(),
            exits: exits.into_iter().rev().collect(),
            edges: self.edges(id, ids)?,
        })
    }

    /// The kernel takes the first edge that fits. So the most special targets come first, since a
    /// general one may lie on a loop that the step does not really lead into.
    fn edges(&self, id: StateId, ids: &[StateId]) -> Option<Vec<Edge>> {
        let Expanded { transitions, renamed, .. } = &self.expanded[id as usize];
        let mut edges = Vec::new();
        for ((target, step), renamed) in
            self.search.graph.targets(id).iter().zip(transitions).zip(renamed)
        {
            for (target, values) in self.cases(*target, renamed.clone()) {
                let [mut actors, mut stopped] =
                    [step.actors.all.clone(), step.actors.stopped.clone()];
                actors.sort_unstable();
                stopped.sort_unstable();
                let edge = Edge { to: ids.binary_search(&target).ok()?, actors, stopped, values };
                edges.extend((!edges.contains(&edge)).then_some(edge));
            }
        }
        edges.sort_by_cached_key(|edge| {
            let target = self.state(ids[edge.to]);
            let debts = target.mode.owed.count_ones() + target.mode.inherited.count_ones();
            (debts, target.slot_variables().count_ones())
        });
        Some(edges)
    }
}

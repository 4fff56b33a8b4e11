//! Checks that no fair execution stays in a graph for ever without meeting a goal that it owes.
//!
//! Such an execution ends up going round a strongly connected set of steps, in which every robot
//! acts or can look and do nothing. If some of those steps can be taken only finitely often, they
//! are struck out, and what is left is treated in the same way. No fair set may remain.

use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;

use super::cases::{Case, Constraint, Outcome, Reasoner};
use super::format::{Graph, Movement, ROBOT_SLOTS};
use super::listing::{State, damaged};
use super::numbers::{Number, VARIABLES, members};
use super::refusal::Refusal;
use super::task::{Goals, Task};
use crate::exact::{Monomial, Poly, Rat, Signs};
use crate::hash::FastMap;
use crate::lang::ClaimKind;

/// Any fixed positive share of a fixed length would do as a least gain.
const SHARE: i64 = 1024;

/// What was found in a state.
#[derive(Clone, Default)]
pub(super) struct Node {
    /// The robots that have crashed, or that can look somewhere in it and do nothing.
    pub idle: u128,
    /// The `eventually always` goals that are false somewhere in it.
    pub missed: Goals,
}

/// One case of a step from one state to another.
pub(super) struct Arrow {
    pub from: usize,
    pub to: usize,
    pub actors: u128,
    pub has_stop: bool,
    pub case: Case,
    /// The slots afterwards, in the variables of the state before.
    pub after: Vec<Number>,
}

pub(super) struct Loops {
    pub nodes: Vec<Node>,
    /// For each state, the number of its component under the certificate's edges.
    components: FastMap<usize, usize>,
    arrows: Vec<Arrow>,
}

/// The extent of a swarm is the width plus the height of the box round all origins and
/// destinations. With non-rigid moves, each execution is of one of the last two kinds.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Regime {
    Rigid,
    /// The extent ends up below δ, so that no move is long enough to be stopped.
    Near,
    /// The extent is at least δ again and again.
    Far,
}

/// For each state on one of these edges, the number of its strongly connected component.
fn components(edges: impl Iterator<Item = (usize, usize)>) -> FastMap<usize, usize> {
    let graph: DiGraphMap<usize, ()> = edges.collect();
    let numbered = kosaraju_scc(&graph).into_iter().enumerate();
    numbered
        .flat_map(|(number, states)| states.into_iter().map(move |state| (state, number)))
        .collect()
}

impl Loops {
    pub fn new(graph: &Graph) -> Result<Loops, Refusal> {
        let edges = graph.states.iter().enumerate();
        let edges =
            edges.flat_map(|(from, state)| state.edges.iter().map(move |edge| (from, edge.to)));
        if edges.clone().any(|(_, to)| to >= graph.states.len()) {
            return Err(damaged("an edge leads to a state that is missing"));
        }
        let nodes = vec![Node::default(); graph.states.len()];
        Ok(Loops { nodes, components: components(edges), arrows: Vec::new() })
    }

    /// Each arrow follows an edge of the certificate or stays in its state, so one between components is on no loop.
    pub fn add(&mut self, arrow: Arrow) {
        if self.components.get(&arrow.from) == self.components.get(&arrow.to) {
            self.arrows.push(arrow);
        }
    }

    pub fn check(
        &self,
        task: &Task<'_>,
        graph: &Graph,
        states: &[State],
        reasoner: &mut Reasoner<'_>,
    ) -> Result<(), Refusal> {
        let is_rigid = task.setting.movement == Movement::Rigid;
        let regimes: &[Regime] =
            if is_rigid { &[Regime::Rigid] } else { &[Regime::Near, Regime::Far] };
        // Many goals are owed on the same loops.
        let mut remaining: FastMap<(Vec<usize>, Regime), Vec<usize>> = FastMap::default();
        for (index, goal) in
            task.goals.iter().enumerate().filter(|(_, goal)| goal.is_about_the_future())
        {
            let is_lasting = goal.claim.kind == ClaimKind::EventuallyAlways;
            let is_owed = |state: usize| is_lasting || states[state].debts.all() >> index & 1 == 1;
            let is_missed =
                |state: usize| !is_lasting || self.nodes[state].missed >> index & 1 == 1;
            let owing = (0..self.arrows.len())
                .filter(|own| is_owed(self.arrows[*own].from) && is_owed(self.arrows[*own].to));
            let owing: Vec<usize> = owing.collect();
            let mut pending: Vec<(Vec<usize>, Regime)> =
                regimes.iter().map(|regime| (owing.clone(), *regime)).collect();
            while let Some((arrows, regime)) = pending.pop() {
                for inside in self.strongly_connected(&arrows) {
                    let arrows: Vec<&Arrow> = inside.iter().map(|own| &self.arrows[*own]).collect();
                    let served = arrows
                        .iter()
                        .fold(0, |all, own| all | own.actors | self.nodes[own.from].idle);
                    if members(served).count() < task.proof.n
                        || !arrows.iter().any(|own| is_missed(own.from))
                    {
                        continue;
                    }
                    let key = (inside, regime);
                    if !remaining.contains_key(&key) {
                        let finite =
                            Loop { states, arrows: &arrows, reasoner }.finite_arrows(regime, graph);
                        let finite = finite.map_err(|refusal| refusal.about(&goal.claim.name))?;
                        let left = key.0.iter().zip(finite).filter(|(_, is_finite)| !is_finite);
                        remaining.insert(key.clone(), left.map(|(arrow, _)| *arrow).collect());
                    }
                    if remaining[&key].len() == arrows.len() {
                        let (name, state) = (&goal.claim.name, arrows[0].from);
                        let reason = format!(
                            "no measure shows that a loop through state {state} ends, and `{name}` is owed on it"
                        );
                        return Err(Refusal::new(reason).about(name).false_if(true));
                    }
                    pending.push((remaining[&key].clone(), regime));
                }
            }
        }
        Ok(())
    }

    /// These arrows by their strongly connected components, without those between components.
    fn strongly_connected(&self, arrows: &[usize]) -> Vec<Vec<usize>> {
        let component =
            components(arrows.iter().map(|own| (self.arrows[*own].from, self.arrows[*own].to)));
        let mut groups = vec![Vec::new(); component.len()];
        for &index in arrows {
            let Arrow { from, to, .. } = &self.arrows[index];
            if component[from] == component[to] {
                groups[component[from]].push(index);
            }
        }
        groups.retain(|group| !group.is_empty());
        groups
    }
}

/// A set of arrows that an execution stays among from some moment on.
struct Loop<'a, 'r> {
    states: &'a [State],
    arrows: &'a [&'a Arrow],
    reasoner: &'a mut Reasoner<'r>,
}

impl Loop<'_, '_> {
    /// For each arrow, whether it is shown to be taken only finitely often.
    fn finite_arrows(&mut self, regime: Regime, graph: &Graph) -> Result<Vec<bool>, Refusal> {
        let mut finite = match regime {
            Regime::Rigid => vec![false; self.arrows.len()],
            Regime::Near => self.arrows.iter().map(|arrow| arrow.has_stop).collect(),
            Regime::Far => self.shrinking_arrows()?,
        };
        if finite.contains(&true) || graph.measures.is_empty() {
            return Ok(finite);
        }
        let slots = 0..self.states[0].slots.len();
        if graph.measures.iter().flatten().any(|(slot, _)| !slots.contains(slot)) {
            return Err(damaged("a measure names a slot that is missing"));
        }
        let trends: Vec<Signs> =
            slots.map(|slot| self.trend(&[(slot, 1)])).collect::<Outcome<_>>()?;
        // A measure that never falls cannot rise by a fixed amount infinitely often while it stays
        // below a bound. Merely rising would not do, as 1/2, 3/4, 7/8, … shows.
        for measure in &graph.measures {
            if self.trend(measure)? == Signs::NOT_NEGATIVE {
                for (arrow, is_finite) in self.arrows.iter().zip(&mut finite) {
                    *is_finite = *is_finite
                        || (self.gains_enough(measure, arrow, &trends)?
                            && self.is_bounded(measure, arrow, &trends)?);
                }
            }
        }
        Ok(finite)
    }

    /// If the extent never grows, then in the far regime it is never below δ. So an arrow is finite
    /// if it shrinks the extent by a share of δ wherever that is at least δ.
    fn shrinking_arrows(&mut self) -> Result<Vec<bool>, Refusal> {
        let mut finite = Vec::new();
        for arrow in self.arrows {
            let before = &self.states[arrow.from].slots;
            let cover = self.reasoner.cover(&arrow.case, |reasoner| {
                let (delta, old, new) =
                    (before[0], extent(before, reasoner)?, extent(&arrow.after, reasoner)?);
                let (gain, share) =
                    (reasoner.numbers.minus(old, new)?, reasoner.numbers.constant(SHARE)?);
                let scaled = reasoner.numbers.times(gain, share)?;
                if reasoner.has_sign(gain, Signs::NEGATIVE)? {
                    return Ok(None);
                }
                Ok(Some(
                    reasoner.compares(old, delta, Signs::NEGATIVE)?
                        || reasoner.compares(scaled, delta, Signs::NOT_NEGATIVE)?,
                ))
            })?;
            match cover.iter().try_fold(true, |all, (_, shrinks)| Some((*shrinks)? && all)) {
                Some(shrinks) => finite.push(shrinks),
                None => return Ok(vec![false; self.arrows.len()]),
            }
        }
        Ok(finite)
    }

    fn value(
        &mut self,
        measure: &[(usize, i64)],
        slots: &[Number],
        case: &Case,
    ) -> Outcome<Number> {
        let mut sum = Number::ZERO;
        for &(slot, factor) in measure {
            self.reasoner.heed_stop()?;
            let numbers = &mut self.reasoner.numbers;
            let factor = numbers.constant(factor)?;
            let term = numbers.times(slots[slot], factor)?;
            sum = numbers.plus(sum, term)?;
        }
        self.reasoner.reduced_in(case, sum)
    }

    fn gain(&mut self, measure: &[(usize, i64)], arrow: &Arrow) -> Outcome<Number> {
        let before = self.value(measure, &self.states[arrow.from].slots, &arrow.case)?;
        let after = self.value(measure, &arrow.after, &arrow.case)?;
        Ok(self.reasoner.numbers.minus(after, before)?)
    }

    /// The signs that the gain of a measure may have on any of the arrows, and 0.
    fn trend(&mut self, measure: &[(usize, i64)]) -> Outcome<Signs> {
        let mut trend = Signs::ZERO;
        for arrow in self.arrows {
            for side in [Signs::POSITIVE, Signs::NEGATIVE] {
                if !trend.has(side) {
                    let gain = self.gain(measure, arrow)?;
                    if gain != Number::ZERO
                        && !self.reasoner.is_sure(&arrow.case, gain, side.complement())?
                    {
                        trend = trend.or(side);
                    }
                }
            }
        }
        Ok(trend)
    }

    /// How each variable of an arrow's state can change from one use of the arrow to the next.
    fn trends_of_variables(&self, arrow: &Arrow, trends: &[Signs]) -> Vec<Signs> {
        let mut own = vec![Signs::ALL; VARIABLES];
        self.states[arrow.from]
            .named
            .iter()
            .for_each(|(variable, slot)| own[*variable] = trends[*slot]);
        own
    }

    /// `number` less a part that never changes, if the rest is linear with constant coefficients.
    fn changing_part(&self, number: Number, trends: &[Signs]) -> Option<Poly> {
        self.part_with_fixed_slopes(number, trends).filter(|part| part.degree() <= 1)
    }

    /// The same if its coefficients are polynomials in the variables that never change.
    fn part_with_fixed_slopes(&self, number: Number, trends: &[Signs]) -> Option<Poly> {
        let is_fixed = |variable: usize| trends[variable] == Signs::ZERO;
        if members(self.reasoner.numbers.product(number).variables).all(is_fixed) {
            return Some(Poly::default());
        }
        let [above, below] = self.reasoner.numbers.fraction(number).ok()?;
        let changes = |term: &&(Monomial, Rat)| !term.0.variables().all(is_fixed);
        let part = Poly::of_terms(above.terms().iter().filter(changes).cloned());
        let is_linear =
            |term: &(Monomial, Rat)| term.0.variables().filter(|own| !is_fixed(*own)).count() == 1;
        (below == Poly::constant(Rat::ONE) && part.terms().iter().all(is_linear)).then_some(part)
    }

    /// Whether the gain is positive, and either never gets smaller or is a share of a fixed length.
    fn gains_enough(
        &mut self,
        measure: &[(usize, i64)],
        arrow: &Arrow,
        trends: &[Signs],
    ) -> Outcome<bool> {
        let (gain, own) = (self.gain(measure, arrow)?, self.trends_of_variables(arrow, trends));
        if !self.reasoner.is_sure(&arrow.case, gain, Signs::POSITIVE)? {
            return Ok(false);
        }
        let never_falls = |(monomial, slope): &(Monomial, Rat)| {
            monomial
                .variables()
                .all(|variable| !own[variable].times(Signs::of(slope.sign())).has(Signs::NEGATIVE))
        };
        if self.changing_part(gain, &own).is_some_and(|part| part.terms().iter().all(never_falls)) {
            return Ok(true);
        }
        let share = self.reasoner.numbers.constant(SHARE)?;
        let scaled = self.reasoner.numbers.times(gain, share)?;
        let slots = self.states[arrow.from].slots.iter().zip(trends);
        let fixed = slots.filter(|(_, trend)| **trend == Signs::ZERO).map(|(slot, _)| *slot);
        for length in [Number::ONE].into_iter().chain(fixed) {
            let excess = self.reasoner.numbers.minus(scaled, length)?;
            if self.reasoner.is_sure(&arrow.case, length, Signs::POSITIVE)?
                && self.reasoner.is_sure(&arrow.case, excess, Signs::NOT_NEGATIVE)?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether the measure is bounded wherever the arrow is taken. In one execution the
    /// variables that never change are constants. So the conditions of the arrow that are linear in
    /// the others, and the trends of the slots, keep those in a polyhedron. A linear function is
    /// bounded on that unless it grows in some direction in which the polyhedron has no end. There
    /// must be no such direction, whatever constants meet the arrow's conditions.
    fn is_bounded(
        &mut self,
        measure: &[(usize, i64)],
        arrow: &Arrow,
        trends: &[Signs],
    ) -> Outcome<bool> {
        let (slots, own) =
            (&self.states[arrow.from].slots, self.trends_of_variables(arrow, trends));
        let value = self.value(measure, slots, &arrow.case)?;
        let Some(growth) = self.changing_part(value, &own) else { return Ok(false) };
        let (mut limits, mut directions): (Vec<Constraint>, Vec<Constraint>) = Default::default();
        for (atom, signs) in &arrow.case.facts.literals {
            let mut variables = members(self.reasoner.numbers.variables_of(*atom));
            let is_fixed = variables.all(|variable| own[variable] == Signs::ZERO);
            let list = if is_fixed { &mut directions } else { &mut limits };
            list.push((self.reasoner.numbers.of_atom(*atom)?, *signs));
        }
        for (slot, trend) in slots.iter().zip(trends) {
            limits.push((self.reasoner.reduced_in(&arrow.case, *slot)?, *trend));
        }
        directions.push((self.reasoner.numbers.of_poly(&growth)?, Signs::POSITIVE));
        for (number, signs) in limits {
            if let Some(part) = self.part_with_fixed_slopes(number, &own) {
                directions.push((self.reasoner.numbers.of_poly(&part)?, signs.or(Signs::ZERO)));
            }
        }
        Ok(self.reasoner.assume(&Case::everything(), &directions)?.is_empty())
    }
}

fn extent(slots: &[Number], reasoner: &mut Reasoner<'_>) -> Outcome<Number> {
    let robots = (slots.len() - 1) / (2 + ROBOT_SLOTS);
    let mut extent = Number::ZERO;
    for axis in 0..2 {
        let robots = slots[1 + 2 * robots..].chunks(ROBOT_SLOTS);
        let coordinates: Vec<Number> =
            robots.flat_map(|own| [own[3 + axis], own[5 + axis]]).collect();
        let (mut low, mut high) = (coordinates[0], coordinates[0]);
        for coordinate in coordinates {
            if reasoner.compares(coordinate, low, Signs::NEGATIVE)? {
                low = coordinate;
            } else if reasoner.compares(coordinate, high, Signs::POSITIVE)? {
                high = coordinate;
            }
        }
        let width = reasoner.numbers.minus(high, low)?;
        extent = reasoner.numbers.plus(extent, width)?;
    }
    Ok(extent)
}

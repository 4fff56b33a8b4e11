//! The breadth-first search. States are numbered and recorded in one order, whatever the number
//! of threads, so that counts and traces never vary.

use std::sync::Arc;
use std::time::Instant;

use rayon::prelude::*;

use super::Starts;
use super::concrete::{Hop, Route};
use super::expand::{Batch, Expander, FRESH, NEW};
use super::graph::{Graph, Label};
use super::growth::Extent;
use super::store::{StateId, Store};
use crate::exact::Similarity;
use crate::lang::{Branches, Claim, ClaimKind, FrameSet, MAX_MOVES, RULE_DEFINED};
use crate::trace::{Kind, shrink};
use crate::world::{
    Doubt, Findings, Gap, Limit, Merge, Obligation, Phase, Reduction, Robot, World, holds_at_start,
};
use crate::{Error, Rat, Trace};

/// How many possible violations of one property are tried before the search is refined instead.
const MAX_ATTEMPTS: usize = 12;
/// Loops are looked for at this many states, and then whenever their number has doubled.
const FIRST_LOOP_SEARCH: usize = 64;
/// How many states one thread takes at a time, at least and at most.
const SHARE: (usize, usize) = (16, 1024);

/// A property to settle.
#[derive(Clone)]
pub(super) enum Goal {
    Claim(Arc<Claim>),
    MaxMoves(usize),
    RuleDefined,
}

impl Goal {
    pub fn name(&self) -> &str {
        match self {
            Goal::Claim(claim) => &claim.name,
            Goal::MaxMoves(_) => MAX_MOVES,
            Goal::RuleDefined => RULE_DEFINED,
        }
    }
}

/// What is known of a goal so far.
pub(super) struct Standing {
    pub goal: Goal,
    /// A confirmed violation, what it shows, and the states that it passes through.
    pub violation: Option<(Trace, String, Vec<StateId>)>,
    /// For `sometimes`: the subjects for which no confirmed execution gets there yet.
    pub unreached: Option<Vec<usize>>,
    /// Possible violations, or witnesses, that could not be made concrete.
    pub failed_attempts: usize,
    pub hypothesis_arose: bool,
    pub sampled: bool,
    pub gap: Option<Gap>,
}

impl Standing {
    pub fn is_reached(&self) -> bool {
        self.unreached.as_ref().is_some_and(Vec::is_empty)
    }

    pub fn is_open(&self) -> bool {
        self.violation.is_none() && !self.is_reached() && self.failed_attempts < MAX_ATTEMPTS
    }
}

pub(super) struct Search<'a> {
    pub world: &'a World<'a>,
    pub expander: Expander<'a>,
    pub store: Store,
    pub graph: Graph,
    /// The maps by which an edge's target may differ from the state that the step leads to.
    pub merge: Merge,
    /// The first states are the starts.
    pub starts: usize,
    /// Takes a stored start back to the user's coordinates.
    pub placement: Similarity,
    pub standings: Vec<Standing>,
    /// For each obligation, its goal, and for an `eventually` the starts that it speaks of.
    pub owners: Vec<(usize, Vec<StateId>)>,
    pub doubt: Option<Doubt>,
    pub branches: Branches,
    pub limit: Option<Limit>,
    pub depth: usize,
    /// The first state that is deeper than `depth`.
    level_end: usize,
    max_states: usize,
    /// The length of the longest number given.
    pub input_bits: u64,
    /// At the start, and then at each doubling of the number of states.
    pub extents: Vec<Extent>,
    pub cuts: Vec<Rat>,
    pub began: Instant,
}

impl<'a> Search<'a> {
    pub fn new(
        world: &'a World<'a>,
        starts: &Starts,
        goals: Vec<Goal>,
        max_states: usize,
    ) -> Result<Search<'a>, Error> {
        let n = starts.at.len();
        let (mut obligations, mut owners) = (Vec::new(), Vec::new());
        for (owner, goal) in goals.iter().enumerate() {
            let Goal::Claim(claim) = goal else { continue };
            for subject in claim.subjects(n) {
                obligations.push(Obligation { claim: claim.clone(), subject });
                owners.push((owner, Vec::new()));
            }
        }
        let standing = |goal| Standing {
            unreached: match &goal {
                Goal::Claim(claim) if claim.kind == ClaimKind::Sometimes => {
                    Some(claim.subjects(n).collect())
                }
                _ => None,
            },
            goal,
            violation: None,
            failed_attempts: 0,
            hypothesis_arose: false,
            sampled: false,
            gap: None,
        };
        let expander = Expander::new(world, obligations, max_states);
        let mut search = Search {
            world,
            merge: expander.merge,
            expander,
            store: Store::new(n),
            graph: Graph::new(),
            starts: 0,
            placement: Similarity::identity(),
            standings: goals.into_iter().map(standing).collect(),
            owners,
            doubt: None,
            branches: Branches::default(),
            limit: None,
            depth: 0,
            level_end: 0,
            // State and edge numbers are 32 bits wide.
            max_states: max_states.min(1 << 30),
            input_bits: 0,
            extents: Vec::new(),
            cuts: Vec::new(),
            began: Instant::now(),
        };
        search.add_starts(starts)?;
        // The stored starts are measured, so that translating a start changes no limit.
        let given = world.pattern.iter().chain(world.frames.iter().map(|frame| &frame.x));
        let placed = search.store.robots.values.iter().map(|robot| &robot.at);
        search.input_bits = given.chain(placed).map(|point| point.bits()).max().unwrap_or(0);
        search.extents.push(search.extent());
        Ok(search)
    }

    fn add_starts(&mut self, starts: &Starts) -> Result<(), Error> {
        let World { model, pattern, options, frames, .. } = self.world;
        let choices: Vec<FrameSet> = match options.uses(Reduction::LazyFrames) {
            true => vec![self.world.all_frames()],
            false => (0..frames.len()).map(FrameSet::only).collect(),
        };
        let combinations = choices.len().checked_pow(starts.at.len() as u32).unwrap_or(usize::MAX);
        if combinations.saturating_mul(starts.lightings.len()) > self.max_states {
            self.limit = Some(Limit::States);
            return Ok(());
        }
        for lights in &starts.lightings {
            let first = self.store.len() as StateId;
            for mut combination in 0..combinations {
                let robot = |(at, light): (&crate::Point, &crate::Light)| {
                    let frames = choices[combination % choices.len()];
                    combination /= choices.len();
                    Robot { at: at.clone(), light: *light, frames, phase: Phase::Idle }
                };
                let robots: Vec<Robot> = starts.at.iter().zip(lights).map(robot).collect();
                if let Some(map) = self.expander.merge.normalizer(robots.iter()) {
                    self.placement = map.inverse();
                }
                let words: Vec<u32> = self
                    .expander
                    .merge
                    .normalize(robots)
                    .iter()
                    .map(|robot| self.store.intern(robot))
                    .collect();
                self.store.insert(&words);
            }
            for (Obligation { claim, subject }, (owner, given)) in
                self.expander.obligations.iter().zip(&mut self.owners)
            {
                let applies = |condition| {
                    holds_at_start(model, pattern, &starts.at, lights, condition, *subject)
                };
                if claim.kind == ClaimKind::Eventually
                    && claim.hypothesis.as_ref().map_or(Ok(true), applies)?
                {
                    given.extend(first..self.store.len() as StateId);
                    self.standings[*owner].hypothesis_arose = true;
                }
            }
        }
        (self.starts, self.level_end) = (self.store.len(), self.store.len());
        Ok(())
    }

    pub fn state_count(&self) -> usize {
        self.store.len()
    }

    pub fn take_cuts(&mut self) -> Vec<Rat> {
        let mut cuts = std::mem::take(&mut self.cuts);
        cuts.sort_by_key(|cut| (cut.denominator(), cut.clone()));
        cuts.dedup();
        cuts
    }

    pub fn is_complete(&self) -> bool {
        self.limit.is_none() && self.graph.len() == self.store.len()
    }

    /// Whether a violation ends the search.
    pub fn is_decided(&self) -> bool {
        let mut violated = self.standings.iter().map(|standing| standing.violation.is_some());
        if self.world.options.keep_going { violated.all(|is| is) } else { violated.any(|is| is) }
    }

    pub fn run(&mut self) {
        let mut next_loop_search = FIRST_LOOP_SEARCH;
        while self.limit.is_none() && !self.is_complete() && !self.is_decided() {
            let first = self.graph.len();
            let threads =
                if self.world.options.parallel { rayon::current_num_threads() } else { 1 };
            let share = (first / 16).clamp(SHARE.0, SHARE.1);
            let end = self
                .store
                .len()
                .min(next_loop_search)
                .min(first + share * if threads > 1 { 4 * threads } else { 1 });
            let expand = |from: usize| {
                (
                    from,
                    self.expander
                        .expand(&self.store, from as StateId..end.min(from + share) as StateId),
                )
            };
            let batches: Vec<(usize, Batch)> = match end - first > share {
                true => (first..end).into_par_iter().step_by(share).map(expand).collect(),
                false => vec![expand(first)],
            };
            for (from, batch) in batches {
                if from == self.graph.len() && self.limit.is_none() && !self.is_decided() {
                    self.limit = self.record(&batch).err();
                }
            }
            if self.graph.len() == next_loop_search && self.limit.is_none() && !self.is_complete() {
                self.search_paths();
                self.limit = self.limit.or(self.check_drift().err().filter(|_| !self.is_decided()));
                next_loop_search *= 2;
            }
        }
        // After the clock or the memory has run out, more work would overrun it.
        if !matches!(self.limit, Some(Limit::Time | Limit::Memory | Limit::Interrupted)) {
            self.search_paths();
        }
        if self.standings.iter().any(|standing| standing.failed_attempts > 0) {
            self.limit = self.limit.or(self.world.watch.check().err());
        }
        // Work that a stop cut short may have left no other sign.
        self.limit = self.world.watch.reached().filter(|_| !self.is_decided()).or(self.limit);
    }

    /// Looks for the violations that no single state shows. In a complete graph it settles every
    /// property, since that costs little.
    fn search_paths(&mut self) {
        self.search_fair_executions();
        self.search_scaled_loops();
        self.search_long_executions();
    }

    pub fn may_stop_early(&self) -> bool {
        self.is_decided() && !self.is_complete()
    }

    fn record(&mut self, batch: &Batch) -> Result<(), Limit> {
        let size = self.store.size;
        let (mut successors, mut unknown) =
            (batch.successors.iter(), batch.words.chunks_exact(size));
        let mut labels = vec![None; batch.labels.values.len()];
        let (mut targets, mut words) = (Vec::new(), Vec::with_capacity(size));
        for expanded in &batch.states {
            let state = self.graph.len() as StateId;
            if state as usize == self.level_end {
                (self.depth, self.level_end) = (self.depth + 1, self.store.len());
            }
            targets.clear();
            for &successor in successors.by_ref().take(expanded.successors) {
                let target = match successor {
                    NEW => self.add(
                        unknown.next().unwrap_or_default(),
                        &batch.fresh.values,
                        &mut words,
                    )?,
                    known => known,
                };
                targets.push(target);
            }
            let label = &batch.labels.values[expanded.label as usize];
            let (id, is_alarming) =
                *labels[expanded.label as usize].get_or_insert_with(|| self.note(label));
            self.graph.push(id, &targets);
            self.branches.extend(&expanded.branches);
            if is_alarming {
                self.confirm(state, label);
                if self.is_decided() {
                    return Ok(());
                }
            }
        }
        batch.limit.map_or(Ok(()), Err)
    }

    fn add(
        &mut self,
        numbers: &[u32],
        fresh: &[Robot],
        words: &mut Vec<u32>,
    ) -> Result<StateId, Limit> {
        words.clear();
        for &number in numbers {
            words.push(match fresh.get((number ^ FRESH) as usize) {
                Some(robot) if robot.bits() > self.world.options.limits.bits(self.input_bits) => {
                    return Err(Limit::Digits);
                }
                Some(robot) => self.store.intern(robot),
                None => number,
            });
        }
        match self.store.find(words) {
            Some(state) => Ok(state),
            None if self.store.len() >= self.max_states || self.graph.edge_count() > 1 << 31 => {
                Err(Limit::States)
            }
            None if self.depth >= self.world.options.limits.depth(words.len()) => Err(Limit::Depth),
            None => Ok(self.store.insert(words)),
        }
    }

    /// Takes in what a label says, and returns its number and whether it calls for a trace.
    fn note(&mut self, label: &Label) -> (u32, bool) {
        self.doubt = self.doubt.or(label.doubt);
        for (findings, (owner, _)) in label.findings.iter().zip(&self.owners) {
            self.standings[*owner].hypothesis_arose |= findings.has(Findings::ARISES);
            self.standings[*owner].sampled |= findings.has(Findings::SAMPLED);
        }
        for (obligation, gap) in &label.gaps {
            let known = &mut self.standings[self.owners[*obligation].0].gap;
            *known = known.iter().chain([gap]).copied().min_by_key(|gap| gap.is_covered);
        }
        (
            self.graph.labels.intern(label),
            label.undefined_rule || self.alarms(label).next().is_some(),
        )
    }

    /// The obligations that a state with this label breaks or, for `sometimes`, meets.
    fn alarms(&self, label: &Label) -> impl Iterator<Item = (usize, Findings, Kind)> {
        self.expander.obligations.iter().zip(&label.findings).enumerate().filter_map(
            |(index, (obligation, findings))| {
                let (alarm, kind) = match obligation.claim.kind {
                    ClaimKind::Always => (Findings::UNMET, Kind::Invariant),
                    ClaimKind::Sometimes => (Findings::ARISES, Kind::Witness),
                    _ => return None,
                };
                findings.has(alarm).then_some((index, alarm, kind))
            },
        )
    }

    fn confirm(&mut self, state: StateId, label: &Label) {
        let claims = self.alarms(label).map(|(index, alarm, kind)| {
            (self.owners[index].0, Some(index), Hop::Find(index, alarm), kind)
        });
        let rule =
            self.standings.iter().position(|standing| matches!(standing.goal, Goal::RuleDefined));
        let rule = rule
            .filter(|_| label.undefined_rule)
            .map(|goal| (goal, None, Hop::Undefined, Kind::Undefined));
        for (goal, obligation, last, kind) in claims.chain(rule).collect::<Vec<_>>() {
            let standing = &self.standings[goal];
            let subject = obligation.map_or(0, |index| self.expander.obligations[index].subject);
            if standing.is_open()
                && standing.unreached.as_ref().is_none_or(|left| left.contains(&subject))
            {
                let mut route = Route::through(&self.graph.path_to(self.starts, state), kind);
                route.hops.push(last);
                self.attempt(goal, obligation, &route);
            }
        }
    }

    /// Tries to make `route` a concrete execution that settles `goal`.
    pub fn attempt(&mut self, goal: usize, obligation: Option<usize>, route: &Route) {
        let outcome = self.make_concrete(self.standings[goal].goal.name(), obligation, route);
        let standing = &mut self.standings[goal];
        match outcome {
            Ok((trace, _)) if route.kind == Kind::Witness => {
                let reached = trace.0.subject.unwrap_or(0);
                standing
                    .unreached
                    .iter_mut()
                    .for_each(|left| left.retain(|subject| *subject != reached));
            }
            Ok((trace, failure)) => {
                let World { model, options, frames, watch, .. } = self.world;
                let should_stop = || !options.shrink || watch.check().is_err();
                let (record, failure) = shrink(model, *trace.0, failure, frames, &should_stop);
                let trace = Trace(Box::new(record));
                standing.violation = Some((trace, failure, route.states().collect()))
            }
            Err(cuts) => {
                standing.failed_attempts += 1;
                self.cuts.extend(cuts);
            }
        }
    }
}

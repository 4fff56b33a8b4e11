//! Checks one placement, and adds up what is found. A tally grows with the model, never with the
//! number of starts.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::cause::{Example, Group};
use super::checker::Checker;
use super::family::Family;
use super::twins::Twins;
use crate::error::Error;
use crate::explore::{MostMoves, Report, Verdict, selected_claims};
use crate::jobs::{Ending, Job, Runner, Share, Sum};
use crate::lang::Model;
use crate::world::{Options, Pattern, Start};

/// A number of checks for each verdict. A check is one placement with one pattern.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Counts {
    pub holds: u64,
    pub sampled: u64,
    pub violated: u64,
    pub unknown: u64,
}

fn grow(total: &mut u64, more: u64) {
    *total = total.saturating_add(more);
}

impl Counts {
    fn note(&mut self, verdict: Verdict) {
        *match verdict {
            Verdict::Holds => &mut self.holds,
            Verdict::Sampled => &mut self.sampled,
            Verdict::Violated => &mut self.violated,
            Verdict::Unknown => &mut self.unknown,
        } += 1;
    }

    fn add(&mut self, other: Counts) {
        grow(&mut self.holds, other.holds);
        grow(&mut self.sampled, other.sampled);
        grow(&mut self.violated, other.violated);
        grow(&mut self.unknown, other.unknown);
    }

    pub fn worst(self) -> Option<Verdict> {
        let verdicts = [Verdict::Holds, Verdict::Sampled, Verdict::Violated, Verdict::Unknown];
        verdicts.into_iter().zip(self.each()).filter(|(_, n)| *n > 0).map(|pair| pair.0).max()
    }

    pub fn each(self) -> [u64; 4] {
        [self.holds, self.sampled, self.violated, self.unknown]
    }
}

/// The results for one number of robots.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Row {
    pub placements: u64,
    pub skipped: u64,
    /// The placements that were checked and have two robots on one point.
    #[serde(default)]
    pub stacked: u64,
    pub counts: Counts,
    pub searches: u64,
    pub states: u64,
    /// Over the searches that were complete and have a bound.
    pub most_moves: Option<usize>,
    pub unbounded: bool,
    /// The searches that ended early, and so measure no moves.
    pub incomplete: u64,
    /// Whether some search counted moves only in the executions that it sampled.
    #[serde(default)]
    pub may_move_more: bool,
    pub lights_used: BTreeSet<String>,
}

impl Row {
    fn add(&mut self, other: Row) {
        grow(&mut self.placements, other.placements);
        grow(&mut self.skipped, other.skipped);
        grow(&mut self.stacked, other.stacked);
        grow(&mut self.searches, other.searches);
        grow(&mut self.states, other.states);
        grow(&mut self.incomplete, other.incomplete);
        self.counts.add(other.counts);
        self.most_moves = self.most_moves.max(other.most_moves);
        self.unbounded |= other.unbounded;
        self.may_move_more |= other.may_move_more;
        self.lights_used.extend(other.lights_used);
    }

    fn measure(&mut self, Report { scope, .. }: &Report) {
        self.searches += 1;
        self.may_move_more |= scope.may_move_more;
        self.states += scope.states as u64;
        self.lights_used.extend(scope.lights.iter().map(|(_, name)| name.clone()));
        match scope.most_moves {
            Some(MostMoves::Bounded(moves)) => self.most_moves = self.most_moves.max(Some(moves)),
            Some(MostMoves::Unbounded) => self.unbounded = true,
            None => self.incomplete += 1,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct ClaimRow {
    pub counts: Counts,
    /// The checks that it passed although its hypothesis arose.
    pub met: u64,
}

/// What is known of some placements.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Tally {
    pub(super) by_n: BTreeMap<usize, Row>,
    pub(super) claims: BTreeMap<String, ClaimRow>,
    /// How many checks each assumption ruled out.
    pub(super) assumptions: BTreeMap<String, u64>,
    pub(super) causes: Vec<Group>,
    /// The arms of the rule that fired, each as the number of its source and its offset there.
    pub(super) branches: BTreeSet<(u32, u32)>,
}

impl Tally {
    pub(super) fn total(&self) -> Row {
        let mut total = Row::default();
        self.by_n.values().for_each(|row| total.add(row.clone()));
        total
    }
}

impl Sum for Tally {
    fn add(&mut self, other: Tally) {
        other.by_n.into_iter().for_each(|(n, row)| self.by_n.entry(n).or_default().add(row));
        for (name, row) in other.claims {
            let own = self.claims.entry(name).or_default();
            own.counts.add(row.counts);
            grow(&mut own.met, row.met);
        }
        for (name, checks) in other.assumptions {
            grow(self.assumptions.entry(name).or_default(), checks);
        }
        other.causes.into_iter().for_each(|c| c.join(&mut self.causes, u64::saturating_add));
        self.branches.extend(other.branches);
    }

    fn has_failure(&self) -> bool {
        self.by_n.values().any(|row| row.counts.violated > 0)
    }
}

/// One model on a family of starts.
pub(crate) struct Sweep<'a> {
    pub model: &'a Model,
    pub family: &'a Family,
    pub patterns: &'a [Pattern],
    pub options: &'a Options,
}

impl Sweep<'_> {
    pub fn run(&self, runner: &Runner, share: Share<Tally>) -> Result<Ending<Tally>, Error> {
        let twins = Twins::of(self.model, self.options, self.family.mirrored)?;
        let reads_pattern = self.model.reads_pattern(&selected_claims(self.model, self.options)?);
        runner.run(self.model, (self.family, self.family.placements()), share, || {
            let mut checker = Checker::new(runner);
            move |placement, job: &mut Job<'_>| {
                self.check(&mut checker, job, &twins.starts(&placement)?, reads_pattern)
            }
        })
    }

    /// `starts` are the twins of one placement.
    fn check(
        &self,
        checker: &mut Checker,
        job: &mut Job<'_>,
        starts: &[Start],
        reads_pattern: bool,
    ) -> Result<Tally, Error> {
        let (mut tally, mut row) = (Tally::default(), Row::default());
        // Each twin's latest search, which serves again for a pattern that nothing reads.
        let mut searched = Vec::new();
        for (number, pattern) in self.patterns.iter().enumerate() {
            // Each claim at its worst over the twins, and whether its hypothesis arose in any.
            let mut claims: BTreeMap<String, (Verdict, bool)> = BTreeMap::new();
            let (mut causes, mut broken) = (Vec::new(), None);
            for (twin, start) in starts.iter().enumerate() {
                let start = start.clone().with_pattern(pattern.clone());
                if twin == searched.len() {
                    let outcome = checker.check(job, self.model, &start, self.options)?;
                    outcome.iter().for_each(|report| row.measure(report));
                    searched.push(outcome);
                }
                let report = match &searched[twin] {
                    Ok(report) => report,
                    Err(assumption) => {
                        broken.get_or_insert(*assumption);
                        continue;
                    }
                };
                let arms = self.model.branches.iter().enumerate();
                let fired = arms.filter(|(number, _)| report.scope.branches.contains(*number));
                tally.branches.extend(fired.map(|(_, span)| (span.file, span.start)));
                // A search that ends at a violation leaves the other claims open for no other cause.
                let ended_early = report.verdict() == Verdict::Violated && !self.options.keep_going;
                let least = if ended_early { Verdict::Violated } else { Verdict::Sampled };
                for property in report.properties() {
                    let known = claims.entry(property.name.clone());
                    let known = known.or_insert((Verdict::Holds, false));
                    *known = (known.0.max(property.verdict), known.1 || !property.vacuous);
                    if property.verdict >= least {
                        let example =
                            Example::new(&start, (job.index, number * starts.len() + twin));
                        Group::new(property, example).join(&mut causes, u64::max);
                    }
                }
                if job.is_cut_off() {
                    break;
                }
            }
            if reads_pattern {
                searched.clear();
            }
            let verdict = claims.values().map(|claim| claim.0).max();
            Group::count_once(&mut causes, verdict);
            match verdict {
                Some(verdict) => row.counts.note(verdict),
                None => *tally.assumptions.entry(broken.unwrap_or("").into()).or_default() += 1,
            }
            for (name, (verdict, arose)) in claims {
                let claim = tally.claims.entry(name).or_default();
                claim.counts.note(verdict);
                claim.met += u64::from(arose && verdict <= Verdict::Sampled);
            }
            causes.into_iter().for_each(|cause| cause.join(&mut tally.causes, u64::saturating_add));
        }
        *(if row.searches > 0 { &mut row.placements } else { &mut row.skipped }) = 1;
        row.stacked = row.placements * u64::from(starts.iter().any(Start::has_stack));
        tally.by_n.insert(starts.first().map_or(0, |start| start.robots.len()), row);
        Ok(tally)
    }
}

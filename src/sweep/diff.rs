//! Checks two models from the same starts, and keeps what differs.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::cause::Example;
use super::checker::Checker;
use super::disagreement::Disagreement;
use super::family::Family;
use super::twins::Twins;
use super::views::Walk;
use crate::error::Error;
use crate::explore::{Property, Report, Verdict};
use crate::jobs::{Ending, Job, Runner, Shard, Share, Sum};
use crate::lang::{MAX_MOVES, Model, RULE_DEFINED};
use crate::world::{Options, Pattern, Start, World};

/// The walk for views may take four times the states of the check, within these bounds.
const WALK_STATES: (usize, usize) = (1000, 50_000);

/// A broken rule often has no end of states. So after a violation the other claims get ten times
/// the states that the two searches took, or this many, unless `--keep-going` asks for all.
const FURTHER_STATES: usize = 5000;

/// What one model says of one claim from one start.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum ClaimResult {
    /// The model has no such claim.
    Absent,
    /// The start breaks one of its assumptions.
    Skipped,
    /// It holds only because its hypothesis never arose.
    Vacuous,
    Checked(Verdict),
}

impl ClaimResult {
    fn verdict(self) -> Verdict {
        if let ClaimResult::Checked(verdict) = self { verdict } else { Verdict::Holds }
    }
}

impl fmt::Display for ClaimResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            ClaimResult::Absent => f.pad("absent"),
            ClaimResult::Skipped => f.pad("skipped"),
            ClaimResult::Vacuous => f.pad("vacuous"),
            ClaimResult::Checked(verdict) => verdict.fmt(f),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Change {
    pub claim: String,
    pub old: ClaimResult,
    pub new: ClaimResult,
}

impl Change {
    /// The new model fails where the old was not known to.
    pub fn is_regression(&self) -> bool {
        self.new.verdict() == Verdict::Violated && self.old.verdict() != Verdict::Violated
    }
}

/// How often a change came up, and its smallest starts.
#[derive(Clone, Debug, Default)]
pub(super) struct Occurrences {
    pub count: u64,
    pub smallest: BTreeSet<Example>,
}

/// What differs on some placements.
#[derive(Clone, Debug, Default)]
pub(crate) struct Differences {
    pub(super) placements: u64,
    pub(super) skipped: u64,
    /// Starts with a pattern: those that the new model admits, and those where something changed.
    pub(super) checks: u64,
    pub(super) changed: u64,
    /// Checks in which the new model leaves open a claim that the old one did not violate.
    pub(super) unsettled: u64,
    /// The worst new verdict that is worse than the old one of its claim.
    pub(super) worsened: Option<Verdict>,
    pub(super) changes: BTreeMap<Change, Occurrences>,
    pub(super) view: Option<Disagreement>,
    /// How many starts to keep for each change.
    listed: usize,
}

impl Sum for Differences {
    fn add(&mut self, other: Differences) {
        self.placements += other.placements;
        self.skipped += other.skipped;
        self.checks += other.checks;
        self.changed += other.changed;
        self.unsettled += other.unsettled;
        self.worsened = self.worsened.max(other.worsened);
        self.listed = self.listed.max(other.listed);
        self.view = self.view.take().into_iter().chain(other.view).min();
        for (change, more) in other.changes {
            let own = self.changes.entry(change).or_default();
            own.count += more.count;
            own.smallest.extend(more.smallest);
            while own.smallest.len() > self.listed {
                own.smallest.pop_last();
            }
        }
    }

    fn has_failure(&self) -> bool {
        self.worsened == Some(Verdict::Violated)
    }
}

/// An old and a new model on a family of starts.
pub(crate) struct Diff<'a> {
    pub models: [&'a Model; 2],
    /// From [`Diff::options`].
    pub options: &'a [Options; 2],
    pub family: &'a Family,
    pub patterns: &'a [Pattern],
    pub listed: usize,
}

fn has_claim(model: &Model, name: &str) -> bool {
    [RULE_DEFINED, MAX_MOVES].contains(&name) || model.claim(name).is_ok()
}

impl Diff<'_> {
    /// Each model is asked for those of the selected claims that it has.
    pub fn options(models: [&Model; 2], options: &Options) -> Result<[Options; 2], Error> {
        for name in options.properties.iter().filter(|name| !has_claim(models[0], name)) {
            models[1].claim(name)?;
        }
        Ok(models.map(|model| {
            let mut own = options.clone();
            if !own.properties.is_empty() {
                own.properties.retain(|name| has_claim(model, name));
                own.properties.push(RULE_DEFINED.to_owned());
            }
            own
        }))
    }

    pub fn run(&self, runner: &Runner) -> Result<Ending<Differences>, Error> {
        let twins =
            |side: usize| Twins::of(self.models[side], &self.options[side], self.family.mirrored);
        let (old, new) = (twins(0)?, twins(1)?);
        let twins = Twins {
            translates: old.translates || new.translates,
            mirror_images: old.mirror_images || new.mirror_images,
        };
        let (fewest, placements) = (&AtomicUsize::new(usize::MAX), self.family.placements());
        runner.run(self.models[1], (self.family, placements), Share::unsaved(Shard::WHOLE), || {
            let mut checker = Checker::new(runner);
            move |placement, job: &mut Job<'_>| {
                self.compare(&mut checker, job, &twins.starts(&placement)?, fewest)
            }
        })
    }

    /// `fewest` is the number of robots in the smallest view found by any thread.
    fn compare(
        &self,
        checker: &mut Checker,
        job: &mut Job<'_>,
        starts: &[Start],
        fewest: &AtomicUsize,
    ) -> Result<Differences, Error> {
        let mut found = Differences { listed: self.listed, ..Differences::default() };
        let with_patterns = starts.iter().flat_map(|start| {
            self.patterns.iter().map(|pattern| start.clone().with_pattern(pattern.clone()))
        });
        let reads_pattern = self.models.iter().any(|model| model.reads_pattern(&model.claims));
        let (mut is_admitted, mut reports) = (false, [None, None]);
        for (number, start) in with_patterns.enumerate() {
            let example = Example::new(&start, (job.index, number));
            let is_new = reads_pattern || number % self.patterns.len() == 0;
            if is_new {
                reports = self.check(checker, job, &start)?;
            }
            // A search that was cut off counts only for a regression that it has confirmed.
            if job.is_cut_off() {
                let mut last = Differences::default();
                self.note_changes(&reports, &example, &mut last);
                let is_sure = |change: &Change| {
                    change.is_regression() && change.old.verdict() != Verdict::Unknown
                };
                last.changes.retain(|change, _| is_sure(change));
                if !last.changes.is_empty() {
                    found.add(last);
                }
                break;
            }
            is_admitted |= reports.iter().any(Option::is_some);
            self.note_changes(&reports, &example, &mut found);
            // A view with more robots than one already found cannot be the smallest.
            if is_new && example.n <= fewest.load(Relaxed) {
                self.find_view(job, &start, &example, &reports, &mut found.view)?;
            }
        }
        if let Some(view) = found.view.as_ref().filter(|_| !job.is_cut_off()) {
            fewest.fetch_min(view.robots(), Relaxed);
        }
        *(if is_admitted { &mut found.placements } else { &mut found.skipped }) = 1;
        Ok(found)
    }

    /// The old and the new report; none for a model whose assumptions the start breaks.
    fn check(
        &self,
        checker: &mut Checker,
        job: &mut Job<'_>,
        start: &Start,
    ) -> Result<[Option<Report>; 2], Error> {
        let mut first =
            |side: usize| checker.check(job, self.models[side], start, &self.options[side]);
        let mut reports = [first(0)?.ok(), first(1)?.ok()];
        let states: usize = reports.iter().flatten().map(Report::states).sum();
        for (side, report) in reports.iter_mut().enumerate() {
            let (Some(report), options) = (report, &self.options[side]) else { continue };
            let is_open = |claim: &Property| claim.verdict == Verdict::Unknown;
            let ended_early = report.verdict() == Verdict::Violated && !options.keep_going;
            if !ended_early || !report.properties.iter().any(is_open) {
                continue;
            }
            let mut further = Options { keep_going: true, ..options.clone() };
            further.limits.max_states =
                options.limits.max_states.min(FURTHER_STATES.max(10 * states));
            for claim in checker
                .check(job, self.models[side], start, &further)?
                .into_iter()
                .flat_map(|r| r.properties)
            {
                if let Some(own) =
                    report.properties.iter_mut().find(|own| own.name == claim.name && is_open(own))
                {
                    *own = claim;
                }
            }
        }
        Ok(reports)
    }

    fn note_changes(
        &self,
        reports: &[Option<Report>; 2],
        example: &Example,
        found: &mut Differences,
    ) {
        let result = |side: usize, name: &str| match &reports[side] {
            _ if !has_claim(self.models[side], name) => ClaimResult::Absent,
            None => ClaimResult::Skipped,
            Some(report) => match report.properties().iter().find(|claim| claim.name == name) {
                Some(claim) if claim.vacuous && claim.verdict == Verdict::Holds => {
                    ClaimResult::Vacuous
                }
                Some(claim) => ClaimResult::Checked(claim.verdict),
                None => ClaimResult::Absent,
            },
        };
        let claims = reports.iter().flatten().flat_map(Report::properties);
        let (mut has_changed, mut is_unsettled) = (false, false);
        for name in claims.map(|claim| &claim.name).collect::<BTreeSet<_>>() {
            let (old, new) = (result(0, name), result(1, name));
            is_unsettled |= new.verdict() == Verdict::Unknown && old.verdict() != Verdict::Violated;
            found.worsened =
                found.worsened.max(Some(new.verdict()).filter(|new| *new > old.verdict()));
            if old != new {
                has_changed = true;
                let entry =
                    found.changes.entry(Change { claim: name.clone(), old, new }).or_default();
                entry.count += 1;
                entry.smallest.insert(example.clone());
            }
        }
        found.checks += u64::from(reports[1].is_some());
        found.changed += u64::from(has_changed);
        found.unsettled += u64::from(is_unsettled);
    }

    fn find_view(
        &self,
        job: &mut Job<'_>,
        start: &Start,
        example: &Example,
        reports: &[Option<Report>; 2],
        view: &mut Option<Disagreement>,
    ) -> Result<(), Error> {
        for (host, report) in reports.iter().enumerate() {
            let Some(report) = report else { continue };
            let (watch, _guard) = (job.watch(), job.watch().enter());
            let world = World::new(self.models[host], start, &self.options[host], watch)?.ok();
            let max_states = (4 * report.states()).clamp(WALK_STATES.0, WALK_STATES.1);
            let limit = world
                .and_then(|world| Walk::run(world, (self.models, host), example, max_states, view));
            job.note(limit.or(watch.check().err()));
        }
        Ok(())
    }
}

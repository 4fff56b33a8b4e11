//! What the parts of a proof found, in a form that adds up in any order.
//!
//! The parts that begin at the starts are *stage* 0, and those that begin at the model's cut k are
//! stage k + 1. A *doubt* is a sentence about something that could be neither excluded nor shown by
//! a trace. A claim about the future is *owed* from when its hypothesis holds until its conclusion does.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Bound::{Excluded, Unbounded};

use serde::{Deserialize, Serialize};

use super::complete::Complete;
use super::listing::Listing;
use crate::explore::{Goal, Property, Verdict};
use crate::lang::{Branches, Model};
use crate::symbolic::real::Work;
use crate::trace::{Record, Trace};

pub(super) const UNSEARCHED: &str = "some part of the proof was not searched to its end";

/// Something said by the part with this number, or a violation with its rank (see `race`). Of two, the
/// one with the lower number is kept, so that the report does not depend on which thread finished first.
type FromPart<T> = Option<(u64, T)>;

fn keep_first<T>(own: &mut FromPart<T>, other: FromPart<T>) {
    *own = own.take().into_iter().chain(other).min_by_key(|said| said.0);
}

/// What the parts of one stage found of one claim.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Notes {
    /// Whether its hypothesis arose.
    pub arose: bool,
    /// The stages that may be entered while it is owed.
    pub owed_into: BTreeSet<usize>,
    pub doubt: FromPart<String>,
    /// The same two, in case this stage is entered while it is owed.
    pub passed_into: BTreeSet<usize>,
    pub doubt_if_owed: FromPart<String>,
}

/// What the parts of one stage found.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Stage {
    /// Present only if each of these parts was searched to its end.
    pub complete: Option<Complete>,
    /// The later stages at whose cuts executions were left.
    pub exits: BTreeSet<usize>,
    pub claims: BTreeMap<String, Notes>,
    /// A doubt about every claim.
    pub doubt: FromPart<String>,
    /// The arms of the rule that some look may take. Shards of format 2 do not say.
    #[serde(default)]
    pub branches: Option<Branches>,
}

/// How much was searched.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Figures {
    pub states: u64,
    pub steps: u64,
    pub lights: BTreeSet<String>,
    pub work: Work,
}

impl Figures {
    fn add(&mut self, other: Figures) {
        self.lights.extend(other.lights);
        let (own, work) = (&mut self.work, other.work);
        let counts =
            [&mut self.states, &mut self.steps, &mut own.checked, &mut own.external, &mut own.open];
        counts
            .into_iter()
            .zip([other.states, other.steps, work.checked, work.external, work.open])
            .for_each(|(sum, more)| *sum = sum.saturating_add(more));
    }
}

impl Stage {
    pub fn doubted_claims(&self) -> Vec<String> {
        let doubted = self.claims.iter().filter(|(_, notes)| notes.doubt.is_some());
        doubted.map(|(name, _)| name.clone()).collect()
    }
}

/// The findings for one number of robots.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Findings {
    pub(super) stages: BTreeMap<usize, Stage>,
    /// Whether a rational start is known to be in the scope.
    pub has_start: bool,
    /// For each violated claim, its trace without the model's sources, and what that shows.
    pub(super) violations: BTreeMap<String, FromPart<(Record, String)>>,
    /// The `sometimes` claims that a replayed execution has met.
    pub(super) witnessed: BTreeSet<String>,
    #[serde(flatten)]
    pub figures: Figures,
    /// Those of the search whose violation ends the proof. How far the others got depends on the threads.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) up_to_violation: FromPart<Figures>,
    /// For `check`, which has one part: a bound on the moves.
    #[serde(skip)]
    pub(super) most_moves: Option<usize>,
    /// The states of each search of one part. A shard stores them in the record of that part.
    #[serde(skip)]
    pub(super) listings: Vec<Listing>,
}

impl Findings {
    pub fn add(&mut self, other: Findings) {
        for (number, stage) in other.stages {
            let own = match self.stages.entry(number) {
                Entry::Occupied(own) => own.into_mut(),
                Entry::Vacant(place) => {
                    place.insert(stage);
                    continue;
                }
            };
            own.complete = Complete::both(own.complete, stage.complete);
            own.exits.extend(stage.exits);
            own.branches = own.branches.take().zip(stage.branches).map(|(mut all, more)| {
                all.extend(&more);
                all
            });
            keep_first(&mut own.doubt, stage.doubt);
            for (name, notes) in stage.claims {
                let own = own.claims.entry(name).or_default();
                own.arose |= notes.arose;
                own.owed_into.extend(notes.owed_into);
                own.passed_into.extend(notes.passed_into);
                keep_first(&mut own.doubt, notes.doubt);
                keep_first(&mut own.doubt_if_owed, notes.doubt_if_owed);
            }
        }
        other
            .violations
            .into_iter()
            .for_each(|(name, found)| keep_first(self.violations.entry(name).or_default(), found));
        self.has_start |= other.has_start;
        self.listings.extend(other.listings);
        self.witnessed.extend(other.witnessed);
        self.figures.add(other.figures);
        keep_first(&mut self.up_to_violation, other.up_to_violation);
    }

    /// Keeps the trace of `property`, if it has the first one for its claim.
    pub(super) fn note_violation(&mut self, rank: u64, property: Property) {
        if let Some(trace) = property.trace {
            let found =
                (Record { sources: Vec::new(), ..*trace.0 }, property.reason.unwrap_or_default());
            self.violations.entry(property.name).or_insert(Some((rank, found)));
        }
    }

    pub(super) fn violations_only(self) -> Findings {
        let Findings { violations, up_to_violation, .. } = self;
        Findings { violations, up_to_violation, ..Findings::default() }
    }

    /// The arms of the rule that an execution may take, if each stage that it can enter was searched
    /// to its end.
    pub(super) fn branches(&self) -> Option<Branches> {
        let (mut entered, mut all) = (BTreeSet::from([0]), Branches::default());
        while let Some(number) = entered.pop_first() {
            let stage = self
                .stages
                .get(&number)
                .filter(|own| own.complete.is_some() && own.doubt.is_none())?;
            all.extend(stage.branches.as_ref()?);
            entered.extend(stage.exits.range((Excluded(number), Unbounded)));
        }
        Some(all)
    }

    /// Takes from another search of the same part each claim that it left in no doubt.
    pub(super) fn improve(&mut self, mut again: Findings) {
        for (number, mut stage) in std::mem::take(&mut again.stages) {
            if stage.doubt.is_some() || stage.complete.is_none() {
                continue;
            }
            let own = self.stages.entry(number).or_default();
            own.exits.extend(stage.exits);
            own.branches = stage.branches;
            let was_complete = std::mem::replace(&mut own.complete, stage.complete).is_some();
            if own.doubt.take().is_some() || !was_complete {
                own.claims = stage.claims;
                continue;
            }
            for (name, notes) in &mut own.claims {
                let better = stage.claims.remove(name).unwrap_or_default();
                if notes.doubt.is_some() && better.doubt.is_none() {
                    *notes = better;
                }
            }
        }
        self.most_moves = self.most_moves.into_iter().chain(again.most_moves).min();
        self.add(again);
    }

    /// Whether a claim is neither settled by a trace nor free of doubt.
    pub(super) fn is_in_doubt(&self) -> bool {
        let is_open = |(name, notes): (&String, &Notes)| {
            notes.doubt.is_some()
                && !self.violations.contains_key(name)
                && !self.witnessed.contains(name)
        };
        self.stages.values().any(|stage| stage.doubt.is_some() || stage.claims.iter().any(is_open))
    }

    /// The least rank of its violations.
    pub fn first_violation(&self) -> Option<u64> {
        self.violations.values().flatten().map(|found| found.0).min()
    }

    /// The violation of a claim if its rank is at most `last`.
    pub fn violation(&self, name: &str, model: &Model, last: u64) -> Option<Property> {
        let (_, (record, shows)) =
            self.violations.get(name)?.clone().filter(|found| found.0 <= last)?;
        let record = Record {
            model: model.name().to_owned(),
            sources: model.sources.clone(),
            property: name.to_owned(),
            ..record
        };
        Some(Property {
            trace: Some(Trace(Box::new(record))),
            ..Property::new(name, Verdict::Violated, Some(shows))
        })
    }

    pub fn is_witnessed(&self, name: &str) -> bool {
        self.witnessed.contains(name)
    }

    /// The verdict on a goal that no trace settles, if these are the findings of every part.
    ///
    /// A stage counts only if an execution is cut to it from one that counts, and it must then have
    /// been searched to its end. Its doubts about an inherited goal count only if the goal may be
    /// owed at that cut.
    pub fn conclusion(&self, goal: &Goal) -> Property {
        let (name, unsearched) = (goal.name(), Stage::default());
        let (mut entered, mut owed) = (BTreeSet::new(), BTreeSet::new());
        let (mut searches, mut arose, mut doubt, mut next) = (Vec::new(), false, None, Some(0));
        while let Some(number) = next {
            let stage = self.stages.get(&number).unwrap_or(&unsearched);
            let notes = stage.claims.get(name).cloned().unwrap_or_default();
            if owed.contains(&number) {
                owed.extend(notes.passed_into);
                keep_first(&mut doubt, notes.doubt_if_owed);
            }
            searches.push(stage.complete);
            entered.extend(stage.exits.iter().copied());
            owed.extend(notes.owed_into);
            arose |= notes.arose;
            keep_first(&mut doubt, stage.doubt.clone());
            keep_first(&mut doubt, notes.doubt);
            next = entered.range((Excluded(number), Unbounded)).next().copied();
        }
        match (doubt, searches.into_iter().reduce(Complete::both).flatten()) {
            (Some((_, why)), _) => Property::unknown(name, &why),
            _ if !self.has_start => Property::unknown(
                name,
                "no start that meets the conditions was found, although they were not shown to be impossible",
            ),
            (None, None) => Property::unknown(name, UNSEARCHED),
            (None, Some(complete)) => complete.verdict(goal, arose),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn part(stage: usize, is_complete: bool, exits: &[usize]) -> Findings {
        let complete = is_complete.then(Complete::of_format_2);
        let found = Stage { complete, exits: exits.iter().copied().collect(), ..Stage::default() };
        Findings { stages: [(stage, found)].into(), has_start: true, ..Findings::default() }
    }

    #[test]
    fn a_claim_holds_only_if_every_stage_that_is_entered_was_searched_to_its_end() {
        let (start, cut) = (|exits| part(0, true, exits), |is_complete| part(1, is_complete, &[]));
        for (parts, verdict) in [
            (vec![start(&[1]), cut(true)], Verdict::Holds),
            (vec![start(&[]), cut(false)], Verdict::Holds),
            (vec![start(&[1])], Verdict::Unknown),
            (vec![cut(true)], Verdict::Unknown),
            (vec![start(&[1]), cut(true), cut(false)], Verdict::Unknown),
            (vec![start(&[1]), cut(false), cut(true)], Verdict::Unknown),
            (vec![start(&[1]), part(1, true, &[2])], Verdict::Unknown),
        ] {
            let mut total = Findings::default();
            parts.iter().for_each(|part| total.add(part.clone()));
            assert_eq!(total.conclusion(&Goal::RuleDefined).verdict, verdict, "{parts:?}");
        }
    }
}

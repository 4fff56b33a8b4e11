//! The verdicts of a proof. One run, a merge of shards and the library all get theirs here.

use super::findings::{Findings, UNSEARCHED};
use super::problem::Problem;
use super::tally::Tally;
use crate::explore::{FIRST_VIOLATION, Goal, Property, Verdict};
use crate::jobs::{Ending, Shard, Stopped};
use crate::lang::{ClaimKind, RULE_DEFINED};

/// What `ending` shows of each goal of a proof that has this many parts.
pub(super) fn verdicts(problem: &Problem<'_>, parts: u64, ending: &Ending<Tally>) -> Vec<Property> {
    let (total, options) = (ending.tally.total(), problem.options);
    // Which violations of a later rank were found depends on the threads, so they are left out.
    let last = total.first_violation().filter(|_| !options.keep_going);
    let unfinished = match last {
        Some(_) => Some(FIRST_VIOLATION.to_owned()),
        None => why_unfinished(parts, ending),
    };
    let verdict = |goal: &Goal| {
        let violation = total.violation(goal.name(), problem.model, last.unwrap_or(u64::MAX));
        violation.unwrap_or_else(|| match &unfinished {
            Some(why) => Property::unknown(goal.name(), why),
            None => of_all_parts(problem, &ending.tally, goal),
        })
    };
    let is_listed = |property: &Property| {
        property.name != RULE_DEFINED
            || options.properties.is_empty()
            || options.properties.contains(&property.name)
            || property.trace.is_some()
    };
    problem.goals.iter().map(verdict).filter(is_listed).collect()
}

/// `None` only if the tally has the record of every part.
pub(super) fn why_unfinished(
    parts: u64,
    Ending { tally, shard, stopped, .. }: &Ending<Tally>,
) -> Option<String> {
    if let Some(Stopped { why, left }) = stopped {
        let plural = if parts == 1 { "" } else { "s" };
        Some(format!("{why}, with {left} of {parts} part{plural} to go"))
    } else if *shard != Shard::WHOLE {
        Some("this is one shard; `merge` gives the verdicts".to_owned())
    } else if tally.parts.keys().copied().ne(0..parts) {
        Some(UNSEARCHED.to_owned())
    } else {
        None
    }
}

/// The verdict on a goal that has no counterexample, over all numbers of robots.
fn of_all_parts(problem: &Problem<'_>, tally: &Tally, goal: &Goal) -> Property {
    let is_met = |findings: &Findings| findings.is_witnessed(goal.name());
    let each = tally.by_size.values().map(|findings| findings.conclusion(goal));
    let verdict = match goal.claim().map(|claim| claim.kind) {
        // One execution, of any number of robots, meets a `sometimes`. So it is violated only if it
        // is for every number.
        Some(ClaimKind::Sometimes) if tally.by_size.values().any(is_met) => {
            Some(Property::new(goal.name(), Verdict::Holds, None))
        }
        Some(ClaimKind::Sometimes) => each.min_by_key(|property| property.verdict),
        _ => each.rev().max_by_key(|property| (property.verdict, !property.vacuous)),
    };
    verdict.unwrap_or_else(|| {
        let mut why = "there is no start in the scope".to_owned();
        if !problem.model.assumptions.is_empty() && !problem.options.ignore_assumptions {
            why += "; --ignore-assumptions takes those that break an `assume`";
        }
        Property::unknown(goal.name(), &why)
    })
}

/// Takes from a second proof of the open claims each verdict that it reached.
pub(super) fn improve(properties: &mut Vec<Property>, again: Vec<Property>) {
    for better in again.into_iter().filter(|better| better.verdict != Verdict::Unknown) {
        match properties.iter_mut().find(|own| own.name == better.name) {
            Some(own) if own.verdict == Verdict::Unknown => *own = better,
            Some(_) => {}
            None => properties.push(better),
        }
    }
}

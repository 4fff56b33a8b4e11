//! Verdicts, and what a search says it covered.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Cause;
use super::frontier::Frontier;
use super::graph::StateGraph;
use crate::lang::{Branches, Claim, Light, Model, RULE_DEFINED};
use crate::trace::{FORMAT, Failure, Record, Trace, write_document};
use crate::world::{Limit, Merge, Options, Untried};

pub(crate) const FIRST_VIOLATION: &str =
    "the search stopped at the first violation; --keep-going settles the rest";

/// What is known of a claim. The order is from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// True of every execution, for every real position of every mover.
    Holds,
    /// No violation was found, but a continuum was only sampled.
    Sampled,
    /// Not settled.
    Unknown,
    /// False, as a replayed trace shows.
    Violated,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Verdict::Holds => "holds",
            Verdict::Sampled => "sampled",
            Verdict::Unknown => "unknown",
            Verdict::Violated => "violated",
        })
    }
}

/// The result for one claim.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Property {
    /// The claim's name.
    pub name: String,
    /// Its verdict.
    pub verdict: Verdict,
    /// Whether it passes only because its hypothesis never arose.
    pub vacuous: bool,
    /// Whether it holds by a proof that the kernel has confirmed. Only [`prove`](crate::prove())
    /// certifies.
    pub certified: bool,
    /// Why a proof that says `holds` is not certified.
    pub(crate) uncertified: Option<String>,
    /// Why the verdict is not `holds`.
    pub reason: Option<String>,
    /// The counterexample. A violated `sometimes` has none, since it speaks of all executions.
    pub trace: Option<Trace>,
    /// The same as `reason`, for grouping.
    pub(crate) cause: Option<Cause>,
    /// A possible violation could not be made concrete.
    pub(crate) unconfirmed: bool,
    /// It is a `sometimes` that replayed executions have met.
    pub(crate) is_witnessed: bool,
}

/// The most moves in one execution.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum MostMoves {
    Bounded(usize),
    Unbounded,
}

impl fmt::Display for MostMoves {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            MostMoves::Bounded(moves) => moves.fmt(f),
            MostMoves::Unbounded => f.pad("unbounded"),
        }
    }
}

/// What a search covered.
#[derive(Default)]
pub(crate) struct Scope {
    pub states: usize,
    pub steps: usize,
    pub frames_per_robot: usize,
    /// The number of ways in which the start was lit.
    pub lightings: usize,
    pub merge: Merge,
    /// `None` unless the search was complete.
    pub most_moves: Option<MostMoves>,
    /// The lights shown in some state, in the model's order.
    pub lights: Vec<(Light, String)>,
    /// The arms of the rule that were taken, if `coverage` was asked for.
    pub branches: Branches,
    pub limit: Option<Limit>,
    pub untried: Untried,
    /// Whether some destinations, stops or positions were only sampled.
    pub was_sampled: bool,
    /// Whether `most_moves` counts only the executions that were sampled.
    pub may_move_more: bool,
    pub frontier: Frontier,
    /// Those of the search that followed all of them.
    pub symbolic_states: u64,
}

/// The outcome of a [`check`](crate::check).
pub struct Report {
    pub(crate) properties: Vec<Property>,
    pub(crate) scope: Scope,
    pub(crate) graph: Option<StateGraph>,
}

impl Report {
    /// The worst verdict of any claim.
    pub fn verdict(&self) -> Verdict {
        self.properties.iter().map(|property| property.verdict).max().unwrap_or(Verdict::Holds)
    }

    /// The claims in the model's order, then the built-in ones.
    pub fn properties(&self) -> &[Property] {
        &self.properties
    }

    /// The number of states stored.
    pub fn states(&self) -> usize {
        self.scope.states
    }

    /// The report as `check --json` prints it.
    pub fn to_json(&self) -> String {
        write_document(&self.to_value())
    }

    pub(crate) fn to_value(&self) -> serde_json::Value {
        let scope = &self.scope;
        let mut value = serde_json::json!({
            "format": FORMAT,
            "verdict": self.verdict(),
            "states": scope.states,
            "steps": scope.steps,
            "frames_per_robot": scope.frames_per_robot,
            "lights_used": scope.lights.iter().map(|(_, name)| name).collect::<Vec<_>>(),
        });
        match scope.most_moves {
            Some(MostMoves::Bounded(moves)) => value["most_moves"] = moves.into(),
            Some(MostMoves::Unbounded) => value["most_moves"] = "unbounded".into(),
            None => {}
        }
        if scope.may_move_more && scope.most_moves.is_some() {
            value["most_moves_sampled"] = true.into();
        }
        if scope.symbolic_states > 0 {
            value["symbolic_states"] = scope.symbolic_states.into();
        }
        value["untried_frames"] = scope.untried.names().into();
        value["properties"] = self.properties.iter().map(Property::to_value).collect();
        value
    }

    /// Whether a claim is still open, and neither a limit nor a violation ends the command.
    pub(crate) fn wants_more(&self, options: &Options) -> bool {
        let is_over = self.scope.limit.is_some_and(Limit::ends_the_command)
            || (!options.keep_going && self.properties.iter().any(|own| own.trace.is_some()));
        !is_over
            && self
                .properties
                .iter()
                .any(|own| matches!(own.verdict, Verdict::Sampled | Verdict::Unknown))
    }

    /// Takes the executions that were found with rigid moves, since nobody has to be stopped.
    pub(super) fn take_rigid(&mut self, mut rigid: Report, options: &Options) {
        let traces = rigid.properties.iter_mut().filter_map(|own| own.trace.as_mut());
        traces.for_each(|trace| trace.0.delta.clone_from(&options.delta));
        rigid.properties.retain(Property::is_confirmed);
        self.improve(rigid, false);
    }

    /// Takes from a finer search what it settled. One on witnesses can only find executions.
    pub(super) fn improve(&mut self, finer: Report, covers_everything: bool) {
        // A sweep must know that this report would be another with more time or memory.
        let is_cut_off = finer.scope.limit.is_some_and(Limit::ends_the_command);
        if is_cut_off {
            self.scope.limit = finer.scope.limit;
        }
        for better in finer.properties {
            let own = self.properties.iter_mut().find(|own| own.name == better.name);
            let Some(own) = own.filter(|own| !own.is_confirmed()) else { continue };
            let is_open = own.verdict == Verdict::Unknown;
            if better.is_confirmed()
                || (covers_everything
                    && better.verdict != Verdict::Unknown
                    && (is_open || own.verdict == Verdict::Sampled))
            {
                *own = better;
            } else if is_open {
                own.unconfirmed |= better.unconfirmed;
                if is_cut_off && better.verdict == Verdict::Unknown {
                    (own.reason, own.cause) = (better.reason, better.cause);
                }
            }
        }
    }

    pub(super) fn finish(&mut self, options: &Options) {
        // Executions end where the rule is undefined, so nothing is known of what would follow.
        if self.properties.iter().any(|property| {
            property.name == RULE_DEFINED && (property.trace.is_some() || property.unconfirmed)
        }) {
            for property in self
                .properties
                .iter_mut()
                .filter(|property| !property.is_confirmed() && property.verdict != Verdict::Unknown)
            {
                *property = Property::unknown(
                    &property.name,
                    "executions may end where the rule is undefined",
                );
            }
        }
        let is_asked_for = options.properties.is_empty()
            || options.properties.iter().any(|name| name == RULE_DEFINED);
        self.properties.retain(|property| {
            property.name != RULE_DEFINED
                || is_asked_for
                || property.trace.is_some()
                || property.unconfirmed
        });
    }
}

impl fmt::Debug for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Report").field("properties", &self.properties).finish_non_exhaustive()
    }
}

impl Property {
    pub(crate) fn new(name: &str, verdict: Verdict, reason: Option<String>) -> Property {
        Property {
            name: name.to_owned(),
            verdict,
            vacuous: false,
            certified: false,
            uncertified: None,
            cause: reason.clone().map(Cause::Fixed),
            reason,
            trace: None,
            unconfirmed: false,
            is_witnessed: false,
        }
    }

    pub(crate) fn violated(record: Record, failure: Failure) -> Property {
        let cause = Some(Cause::of_violation(record.kind, &failure));
        let plain = Property::new(&record.property, Verdict::Violated, Some(failure.text));
        Property { cause, trace: Some(Trace(Box::new(record.finished()))), ..plain }
    }

    pub(crate) fn unknown(name: &str, reason: &str) -> Property {
        Property::new(name, Verdict::Unknown, Some(reason.to_owned()))
    }

    /// For a `sometimes`; with a `for`, `subject` is a robot that does not get there.
    pub(crate) fn never_reached(
        model: &Model,
        claim: &Arc<Claim>,
        subject: Option<usize>,
    ) -> Property {
        let whom = subject.map_or_else(String::new, |robot| format!(" for robot {robot}"));
        let caveat = Untried::of(model, [claim])
            .describe()
            .map_or_else(String::new, |text| format!(", but {text}"));
        Property::new(
            &claim.name,
            Verdict::Violated,
            Some(format!("no execution gets there{whom}{caveat}")),
        )
    }

    /// Whether replayed executions settle it, so that nothing found later can change its verdict.
    pub(crate) fn is_confirmed(&self) -> bool {
        self.trace.is_some() || self.is_witnessed
    }

    pub(crate) fn to_value(&self) -> serde_json::Value {
        let mut value = serde_json::json!({ "name": self.name, "verdict": self.verdict, "vacuous": self.vacuous });
        if let Some(reason) = &self.reason {
            value["reason"] = reason.as_str().into();
        }
        if let Some(trace) = &self.trace {
            value["trace"] = serde_json::to_value(&trace.0).unwrap_or_default();
            if let Some(command) = trace.0.command() {
                value["command"] = command.into();
            }
        }
        value
    }
}

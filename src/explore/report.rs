//! Verdicts, and what a search says it covered.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::graph::StateGraph;
use super::search::{Goal, Search, Standing};
use crate::lang::{Branches, ClaimKind, RULE_DEFINED};
use crate::trace::{FORMAT, write_document};
use crate::world::{Doubt, Gap, Limit, Merge, Untried};
use crate::{Light, Options, Trace};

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
    /// Why the verdict is not `holds`.
    pub reason: Option<String>,
    /// The counterexample. A violated `sometimes` has none, since it speaks of all executions.
    pub trace: Option<Trace>,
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
        value["untried_frames"] = scope.untried.names().into();
        value["properties"] = self.properties.iter().map(Property::to_value).collect();
        value
    }

    /// Takes from a finer search what it settled. One on witnesses can only find executions.
    pub(super) fn improve(&mut self, finer: Report, covers_everything: bool) {
        // A sweep must know that this report would be another with more time or memory.
        let is_cut_off =
            matches!(finer.scope.limit, Some(Limit::Time | Limit::Memory | Limit::Interrupted));
        if is_cut_off {
            self.scope.limit = finer.scope.limit;
        }
        for better in finer.properties {
            let own = self.properties.iter_mut().find(|own| own.name == better.name);
            let Some(own) = own.filter(|own| !own.is_confirmed()) else { continue };
            let is_open = own.verdict == Verdict::Unknown;
            if better.is_confirmed()
                || (is_open && covers_everything && better.verdict != Verdict::Unknown)
            {
                *own = better;
            } else if is_open {
                own.unconfirmed |= better.unconfirmed;
                if is_cut_off && better.verdict == Verdict::Unknown {
                    own.reason = better.reason;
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
                (property.verdict, property.vacuous) = (Verdict::Unknown, false);
                property.reason = Some("executions may end where the rule is undefined".to_owned());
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
            reason,
            trace: None,
            unconfirmed: false,
            is_witnessed: false,
        }
    }

    /// Whether replayed executions settle it, so that nothing found later can change its verdict.
    fn is_confirmed(&self) -> bool {
        self.trace.is_some() || self.is_witnessed
    }

    pub(crate) fn to_value(&self) -> serde_json::Value {
        let mut value = serde_json::json!({ "name": self.name, "verdict": self.verdict, "vacuous": self.vacuous });
        if let Some(reason) = &self.reason {
            value["reason"] = reason.as_str().into();
        }
        if let Some(trace) = &self.trace {
            value["trace"] = serde_json::to_value(&trace.0).unwrap_or_default();
        }
        value
    }
}

impl Search<'_> {
    pub(super) fn into_report(self, lightings: usize) -> Report {
        let model = self.world.model;
        let mut lights: Vec<Light> =
            self.store.robots.values.iter().map(|robot| robot.light).collect();
        lights.sort();
        lights.dedup();
        let scope = Scope {
            states: self.store.len(),
            steps: self.graph.edge_count(),
            frames_per_robot: self.world.frames.len(),
            lightings,
            merge: self.expander.merge,
            most_moves: self.is_complete().then(|| self.most_moves()),
            lights: lights
                .into_iter()
                .map(|light| (light, model.light_name(light).to_owned()))
                .collect(),
            branches: self.branches.clone(),
            limit: self.limit,
            untried: Untried::default(),
        };
        let properties = self.standings.iter().map(|standing| self.property(standing)).collect();
        let counterexample = self
            .standings
            .into_iter()
            .find_map(|standing| standing.violation)
            .map_or_else(Vec::new, |violation| violation.2);
        let graph = StateGraph {
            store: self.store,
            graph: self.graph,
            starts: self.starts,
            counterexample,
        };
        Report { properties, scope, graph: self.world.options.keep_graph.then_some(graph) }
    }

    fn property(&self, standing: &Standing) -> Property {
        let (model, name) = (self.world.model, standing.goal.name());
        let unknown = |reason: &str| Property::new(name, Verdict::Unknown, Some(reason.to_owned()));
        let claim = if let Goal::Claim(claim) = &standing.goal { Some(claim) } else { None };
        let own_doubt = claim
            .filter(|_| standing.sampled)
            .map(|claim| Doubt::Intricate(Some(claim.body.span())));
        let doubt = self.doubt.or(own_doubt).map(|doubt| doubt.describe(model));
        if let Some((trace, failure, _)) = &standing.violation {
            return Property {
                trace: Some(trace.clone()),
                ..Property::new(name, Verdict::Violated, Some(failure.clone()))
            };
        } else if standing.is_reached() {
            return Property { is_witnessed: true, ..Property::new(name, Verdict::Holds, None) };
        }
        let unconfirmed = standing.failed_attempts > 0;
        if let Some(Gap { span, why, .. }) =
            standing.gap.filter(|gap| unconfirmed || !gap.is_covered)
        {
            let reason = format!("{}: the claim has no value in a state: {why}", model.place(span));
            return Property { unconfirmed, ..unknown(&reason) };
        }
        if let Some(limit) = self.limit {
            let stopped = limit.describe(&self.world.options.limits, self.store.size, model);
            return Property {
                unconfirmed,
                ..unknown(&format!("{stopped}{}", self.growth(limit)))
            };
        } else if unconfirmed {
            let reason = "this may turn on where the movers are, at an irrational point or in relation to each other, \
                          and no rational execution settled it";
            return Property { unconfirmed, ..unknown(reason) };
        } else if !self.is_complete() {
            return unknown(
                "the search stopped at the first violation; --keep-going settles the rest",
            );
        }
        match (claim.map(|claim| claim.kind), doubt) {
            (Some(ClaimKind::Sometimes), Some(doubt)) => {
                unknown(&format!("not reached, but {doubt}"))
            }
            (Some(ClaimKind::Sometimes), None) => {
                let left = standing
                    .unreached
                    .iter()
                    .flatten()
                    .next()
                    .filter(|_| claim.is_some_and(|claim| claim.per_robot));
                let whom = left.map_or_else(String::new, |robot| format!(" for robot {robot}"));
                let untried =
                    Untried::of(model, claim.map_or(&[], std::slice::from_ref)).describe();
                let caveat = untried.map_or_else(String::new, |text| format!(", but {text}"));
                Property::new(
                    name,
                    Verdict::Violated,
                    Some(format!("no execution gets there{whom}{caveat}")),
                )
            }
            (_, doubt) => Property {
                vacuous: claim.is_some() && !standing.hypothesis_arose,
                ..Property::new(
                    name,
                    if doubt.is_some() { Verdict::Sampled } else { Verdict::Holds },
                    doubt,
                )
            },
        }
    }
}

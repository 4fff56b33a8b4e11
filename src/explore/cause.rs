//! Why a claim does not hold, without the robots, points and counts of the one run.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::trace::{Failure, Kind};

/// Checks that fail in the same way have equal causes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Cause {
    Collision,
    /// The expression of the rule that has no value, and why.
    UndefinedRule(String),
    /// How a counterexample ends, and the part of the claim that is to blame, with its value.
    Counterexample {
        ending: Kind,
        blame: Option<(String, bool)>,
    },
    Stopped {
        limit: String,
        trend: Option<Trend>,
    },
    /// A reason that is the same from every start, such as a line that was only sampled.
    Fixed(String),
}

/// What was making a search large or slow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Trend {
    SlowStates,
    Coordinates,
    Distances,
    Proportions,
    Fractions,
    Interleavings,
}

impl Trend {
    pub fn describe(self) -> &'static str {
        match self {
            Trend::SlowStates => "the time went to the looks and claims of single states",
            Trend::Coordinates => "the coordinates were growing",
            Trend::Distances => "distances were growing",
            Trend::Proportions => "some distances were getting ever smaller beside others",
            Trend::Fractions => "the fractions were getting ever finer",
            Trend::Interleavings => "the number of interleavings was growing",
        }
    }
}

fn describe_ending(ending: Kind) -> &'static str {
    match ending {
        Kind::Stuck => "the robots stop too soon",
        Kind::Loop => "the robots go on for ever",
        Kind::Collision | Kind::Invariant | Kind::Undefined | Kind::Witness => "a state breaks it",
    }
}

impl Cause {
    pub fn of_violation(ending: Kind, failure: &Failure) -> Cause {
        let blame = failure.blame.as_ref().map(|blame| (blame.part.clone(), blame.value));
        match &failure.undefined {
            Some(what) => Cause::UndefinedRule(what.clone()),
            None if ending == Kind::Collision => Cause::Collision,
            None => Cause::Counterexample { ending, blame },
        }
    }

    /// The cause in a shard that stores only its text.
    pub fn migrated(text: &str) -> Cause {
        let counterexample =
            [Kind::Stuck, Kind::Loop, Kind::Invariant].into_iter().find_map(|ending| {
                let rest = text.strip_prefix(describe_ending(ending))?;
                let blame = rest.strip_prefix(", with `").and_then(|rest| rest.rsplit_once("` "));
                Some(Cause::Counterexample {
                    ending,
                    blame: blame.map(|(part, value)| (part.to_owned(), value == "true")),
                })
            });
        let stopped = [Trend::Distances, Trend::Fractions, Trend::Interleavings]
            .into_iter()
            .find_map(|trend| {
                let limit = text.strip_suffix(trend.describe())?.strip_suffix("; ")?.to_owned();
                Some(Cause::Stopped { limit, trend: Some(trend) })
            });
        match text.strip_prefix("the rule is undefined: ") {
            Some(what) => Cause::UndefinedRule(what.to_owned()),
            None if text == Cause::Collision.to_string() => Cause::Collision,
            None if text.starts_with("stopped at ") && stopped.is_none() => {
                Cause::Stopped { limit: text.to_owned(), trend: None }
            }
            None => counterexample.or(stopped).unwrap_or_else(|| Cause::Fixed(text.to_owned())),
        }
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Cause::Collision => f.write_str("two robots collide"),
            Cause::UndefinedRule(what) => write!(f, "the rule is undefined: {what}"),
            Cause::Counterexample { ending, blame: None } => f.write_str(describe_ending(*ending)),
            Cause::Counterexample { ending, blame: Some((part, value)) } => {
                write!(f, "{}, with `{part}` {value}", describe_ending(*ending))
            }
            Cause::Stopped { limit, trend: Some(trend) } => {
                write!(f, "{limit}; {}", trend.describe())
            }
            Cause::Stopped { limit: text, trend: None } | Cause::Fixed(text) => f.write_str(text),
        }
    }
}

//! Why checks did not hold, put so that all that fail in the same way share one entry.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::exact::Arithmetic;
use crate::trace::{Kind, Record};
use crate::{Point, Property, Rat, Start, Verdict};

/// One start with one pattern. The smallest has the fewest robots, and then the least extent.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Example {
    pub n: usize,
    /// Width plus height, counting a start with fractions as large as its finest denominator makes it.
    extent: Rat,
    /// The placement's number in its family, and the search's within the placement.
    order: (u64, usize),
    pub robots: String,
    pub pattern: String,
}

impl Example {
    pub fn new(start: &Start, order: (u64, usize)) -> Example {
        let at = start.positions();
        let span = |of: fn(&Point) -> &Rat| {
            let ends = at.iter().map(of).max().zip(at.iter().map(of).min());
            ends.map_or(Rat::ZERO, |(high, low)| high.minus(low))
        };
        let finest = at.iter().flat_map(|p| [p.x.denominator(), p.y.denominator()]).max();
        Example {
            n: at.len(),
            extent: span(|p| &p.x).plus(&span(|p| &p.y)).times(&finest.unwrap_or(Rat::ONE)),
            order,
            robots: start.to_string(),
            pattern: start.pattern.to_string(),
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Cause {
    pub verdict: Verdict,
    /// One claim for a violation; otherwise all that were left open for this reason.
    pub claims: BTreeSet<String>,
    /// It names no robot, point or count of states, so there are few different ones.
    pub cause: String,
    /// The checks in which it arose.
    pub count: u64,
    /// Those of them that are counted under another cause.
    #[serde(default)]
    pub elsewhere: u64,
    pub smallest: Example,
    /// The full reason for the smallest start.
    pub reason: String,
    /// Its counterexample, without the model's sources.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub trace: Option<Record>,
}

impl Cause {
    pub fn new(property: &Property, smallest: Example) -> Cause {
        let reason = property.reason.clone().unwrap_or_default();
        let trace = property.trace.as_ref();
        let trace = trace.map(|trace| Record { sources: Vec::new(), ..(*trace.0).clone() });
        Cause {
            verdict: property.verdict,
            claims: [property.name.clone()].into(),
            cause: match &trace {
                Some(trace) => kind_of_violation(trace.kind, &reason),
                None => without_figures(&reason),
            },
            count: 1,
            elsewhere: 0,
            smallest,
            reason,
            trace,
        }
    }

    /// The checks that are counted under this cause.
    pub fn own_count(&self) -> u64 {
        self.count.saturating_sub(self.elsewhere)
    }

    /// One check can have several causes, from its twins or its claims. So that the counts add up,
    /// it is counted under only the first that has its `verdict`, or the first of each violated claim.
    pub fn count_once(causes: &mut [Cause], verdict: Option<Verdict>) {
        causes.sort_by(|a, b| a.smallest.cmp(&b.smallest));
        let mut counted = BTreeSet::new();
        for cause in causes {
            let (own, claim, _) = cause.key();
            let is_first = Some(own) == verdict && counted.insert(claim.cloned());
            cause.elsewhere = u64::from(!is_first);
        }
    }

    fn key(&self) -> (Verdict, Option<&String>, &str) {
        (
            self.verdict,
            self.claims.first().filter(|_| self.verdict == Verdict::Violated),
            &self.cause,
        )
    }

    /// Puts this among `causes`, which stay sorted. `combine` gives the count of two alike.
    pub fn join(self, causes: &mut Vec<Cause>, combine: fn(u64, u64) -> u64) {
        match causes.binary_search_by(|known| known.key().cmp(&self.key())) {
            Err(place) => causes.insert(place, self),
            Ok(place) => {
                let known = &mut causes[place];
                known.count = combine(known.count, self.count);
                known.elsewhere = combine(known.elsewhere, self.elsewhere);
                known.claims.extend(self.claims);
                if self.smallest < known.smallest {
                    (known.smallest, known.reason, known.trace) =
                        (self.smallest, self.reason, self.trace);
                }
            }
        }
    }
}

/// How the execution ends, and the part of the claim that is to blame.
fn kind_of_violation(kind: Kind, reason: &str) -> String {
    let ending = match kind {
        Kind::Collision => return "two robots collide".to_owned(),
        Kind::Undefined => {
            let place = reason.split_once(": ").map_or(reason, |(_, place)| place);
            return format!("the rule is undefined: {place}");
        }
        Kind::Stuck => "the robots stop too soon",
        Kind::Loop => "the robots go on for ever",
        Kind::Invariant | Kind::Witness => "a state breaks it",
    };
    let mut parts = reason.split('`').skip(1);
    match (parts.next(), parts.next()) {
        (Some(part), Some(rest)) => {
            let value = if rest.starts_with(" is true") { "true" } else { "false" };
            format!("{ending}, with `{part}` {value}")
        }
        _ => ending.to_owned(),
    }
}

/// "stopped at --max-depth 1300 after 90 states, 9 steps deep; distances were growing, to about
/// 1e3 times" becomes "stopped at --max-depth 1300; distances were growing".
fn without_figures(reason: &str) -> String {
    let parts = reason.rsplit_once(" after ").zip(reason.rsplit_once(" steps deep"));
    parts.map_or_else(|| reason.to_owned(), |((limit, _), (_, growth))| format!("{limit}{growth}"))
}

//! Groups the checks that did not hold by their cause.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::exact::{Point, Rat};
use crate::explore::{Cause, Property, Verdict};
use crate::trace::Record;
use crate::world::Start;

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
pub(super) struct Group {
    pub verdict: Verdict,
    /// One claim for a violation; otherwise all that were left open for this reason.
    pub claims: BTreeSet<String>,
    /// The cause in words. Shards of the first release have only this.
    #[serde(rename = "cause")]
    pub text: String,
    kind: Option<Cause>,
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

impl Group {
    pub fn new(property: &Property, smallest: Example) -> Group {
        let reason = property.reason.clone().unwrap_or_default();
        let trace = property.trace.as_ref();
        let trace = trace.map(|trace| Record { sources: Vec::new(), ..(*trace.0).clone() });
        Group {
            verdict: property.verdict,
            claims: [property.name.clone()].into(),
            text: property.cause.as_ref().map(Cause::to_string).unwrap_or_default(),
            kind: property.cause.clone(),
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
    pub fn count_once(causes: &mut [Group], verdict: Option<Verdict>) {
        causes.sort_by(|a, b| a.smallest.cmp(&b.smallest));
        let mut counted = BTreeSet::new();
        for cause in causes {
            let (own, claim, _) = cause.key();
            let is_first = Some(own) == verdict && counted.insert(claim.cloned());
            cause.elsewhere = u64::from(!is_first);
        }
    }

    /// Gives stored groups their typed causes, if they lack them.
    pub fn migrate(groups: &mut [Group]) {
        for group in groups.iter_mut() {
            group.kind.get_or_insert_with(|| Cause::migrated(&group.text));
        }
        groups.sort_by(|a, b| a.key().cmp(&b.key()));
    }

    /// The text only keeps the groups in the order in which every release stores them.
    fn key(&self) -> (Verdict, Option<&String>, (&str, &Option<Cause>)) {
        (
            self.verdict,
            self.claims.first().filter(|_| self.verdict == Verdict::Violated),
            (&self.text, &self.kind),
        )
    }

    /// Puts this among `causes`, which stay sorted. `combine` gives the count of two alike.
    pub fn join(self, causes: &mut Vec<Group>, combine: fn(u64, u64) -> u64) {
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

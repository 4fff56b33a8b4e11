//! The result of some parts of a proof: what shards store, and what `merge` adds up.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::findings::Findings;
use super::listing::Listing;
use crate::jobs::Sum;

/// The record of one part that has been run. Findings are summed over the parts; whatever must be
/// kept for each part by itself goes here.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Part {
    /// What a certificate needs of it. It has none if the proof was made with `--no-certify`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub searches: Option<Searches>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Searches {
    pub robots: usize,
    /// One for each search that was complete, and left no doubt about all claims at once.
    pub listings: Vec<Listing>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Tally {
    /// The findings for each number of robots.
    #[serde(default, rename = "proofs")]
    pub(super) by_size: BTreeMap<usize, Findings>,
    /// The parts that these findings come from, by their numbers.
    #[serde(default)]
    pub(super) parts: BTreeMap<u64, Part>,
}

impl Tally {
    pub(super) fn of_part(
        number: u64,
        robots: usize,
        mut findings: Findings,
        certify: bool,
    ) -> Tally {
        let listings = std::mem::take(&mut findings.listings);
        let part = Part { searches: certify.then_some(Searches { robots, listings }) };
        Tally { by_size: [(robots, findings)].into(), parts: [(number, part)].into() }
    }

    /// The findings for all numbers of robots together, which serve for traces and figures.
    pub(super) fn total(&self) -> Findings {
        let mut total = Findings::default();
        self.by_size.values().for_each(|findings| total.add(findings.clone()));
        total
    }

    /// The least rank of its violations.
    pub(super) fn first_violation(&self) -> Option<u64> {
        self.by_size.values().filter_map(Findings::first_violation).min()
    }
}

impl Sum for Tally {
    fn add(&mut self, other: Tally) {
        self.parts.extend(other.parts);
        for (robots, findings) in other.by_size {
            self.by_size.entry(robots).or_default().add(findings);
        }
    }

    fn has_failure(&self) -> bool {
        self.first_violation().is_some()
    }
}

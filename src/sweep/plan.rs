//! A family of starts as a list of tasks, and what a report says of the plan of a sweep.

use std::ops::RangeInclusive;

use super::cause::Group;
use super::family::Family;
use super::tally::Tally;
use crate::error::Error;
use crate::exact::Rat;
use crate::files::shell_line;
use crate::jobs::{Plan, Progress, Shard, Tasks, unusual_words};
use crate::lang::Model;
use crate::render::departures;

impl Tasks for Family {
    type Tally = Tally;
    const NAME: &str = "sweep";
    const TASK: &str = "placement";

    fn size(&self) -> Result<u64, Error> {
        self.count()
    }

    /// Format 2 stored a proof as a family with one more key.
    fn is_kind_of(stored: &serde_json::Value) -> bool {
        stored.get("starts").is_some() && stored.get("proof").is_none()
    }

    /// A reader of format 1 would pass over the keys that it does not know, and take the shard for
    /// one of other starts or other robots. A trace in the shard may need a later format still.
    fn formats(plan: &Plan<Family>, tally: &Tally) -> RangeInclusive<u64> {
        let is_extended = plan.tasks.scales().is_some() || plan.tasks.stacks || plan.is_extended;
        let traces = tally.causes.iter().filter_map(|cause| cause.trace.as_ref());
        let least = if is_extended { 2 } else { 1 };
        least..=traces.map(|trace| trace.format).fold(least, u64::max)
    }

    fn differences(&self, other: &Family, same_text: bool) -> Vec<&'static str> {
        let sample = |family: &Family| family.random.map(|random| (random.count, random.seed));
        let parts = [
            (self.n == other.n, "--n"),
            (self.grid == other.grid, "--grid"),
            (sample(self) == sample(other), "--random or --seed"),
            (self.scales() == other.scales(), "--scales"),
            (self.stacks == other.stacks, "--stacks"),
            (self.starts == other.starts, "--starts"),
            (self.mirrored == other.mirrored || !same_text, "rule on mirror images"),
        ];
        parts.into_iter().filter(|part| !part.0).map(|part| part.1).collect()
    }

    /// Every release numbers the placements alike.
    fn is_divided_like(&self, _: &Family) -> bool {
        true
    }

    fn restore(progress: &mut Progress<Tally>, _: Shard, _: u64) -> bool {
        Group::migrate(&mut progress.tally.causes);
        let total = progress.tally.total();
        total.placements.checked_add(total.skipped) == Some(progress.done())
    }
}

impl Plan<Family> {
    /// The scheduler, and what is unusual about the robots and the adversary.
    pub(super) fn setting(&self, model: &Model) -> String {
        let value = |flag: &str| self.options.get(flag).map_or("", String::as_str);
        let more = departures(
            model,
            value("--crashes").parse().unwrap_or(0),
            value("--bound").parse().ok(),
        );
        format!("{}{more}", value("--scheduler"))
    }

    pub(super) fn units(&self) -> Vec<Rat> {
        let units = self.options.get("--units").into_iter().flat_map(|list| list.split(','));
        units.filter_map(|unit| unit.parse().ok()).collect()
    }

    /// The `check` that repeats one search of this sweep, perhaps for one claim alone.
    pub(super) fn command(&self, robots: &str, pattern: &str, claim: Option<&str>) -> String {
        let mut options = self.options.clone();
        options.extend(claim.map(|name| ("--property".to_owned(), name.to_owned())));
        let words = ["swarmcheck", "check", &self.model, "--robots", robots, "--pattern", pattern];
        shell_line(words.map(str::to_owned).into_iter().chain(unusual_words(&options)))
    }
}

//! Everything that decides the result of a job, in the form in which it is stored.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use clap::ValueEnum;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::progress::{Progress, Sum};
use super::shard::Shard;
use crate::error::Error;
use crate::lang::{Model, Source};
use crate::trace::FORMAT;
use crate::world::{Options, Pattern};

/// A description of a numbered list of tasks, which is stored in each of its shards.
pub(crate) trait Tasks: Clone + Serialize + DeserializeOwned + 'static {
    type Tally: Sum + Serialize + DeserializeOwned;
    /// What messages call the whole list, and one task of it.
    const NAME: &str;
    const TASK: &str;

    /// The number of tasks, or why there can be no such list.
    fn size(&self) -> Result<u64, Error>;

    /// Whether a stored description is of this kind of list, and not of another client's.
    fn is_kind_of(stored: &serde_json::Value) -> bool;

    /// The formats in which releases have stored such a shard. The last is the one to write.
    fn formats(plan: &Plan<Self>, tally: &Self::Tally) -> RangeInclusive<u64>;

    /// The names of the arguments in which two descriptions differ.
    fn differences(&self, other: &Self, same_text: bool) -> Vec<&'static str>;

    /// Whether task k is the same task in both, given that they were asked for alike. Another
    /// engine may divide the same work differently.
    fn is_divided_like(&self, other: &Self) -> bool;

    /// Brings a tally that was read from a file of this format up to date. Returns whether it
    /// accounts for exactly the tasks that the progress calls done.
    fn restore(progress: &mut Progress<Self::Tally>, shard: Shard, format: u64) -> bool;
}

/// Shards belong together when their plans do not differ.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Plan<T> {
    /// The model as it was named on the command line.
    pub model: String,
    #[serde(rename = "family")]
    pub tasks: T,
    pub patterns: Vec<String>,
    /// Flags of `check` with their values. A switch that is on has an empty value.
    pub options: BTreeMap<String, String>,
    pub sources: Vec<Source>,
    /// Whether the model or the options have something that a reader of format 1 does not know.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_extended: bool,
}

impl<T: Tasks> Plan<T> {
    pub fn new(
        name: &str,
        model: &Model,
        tasks: T,
        patterns: &[Pattern],
        options: &Options,
    ) -> Plan<T> {
        // The flags say everything, so a command made of them must not get the defaults again.
        let mut flags = flags(options);
        flags.extend(
            (!model.defaults.is_empty()).then(|| ("--no-defaults".to_owned(), String::new())),
        );
        Plan {
            is_extended: model.format > FORMAT || options.is_extended(),
            model: name.to_owned(),
            tasks,
            patterns: patterns.iter().map(ToString::to_string).collect(),
            options: flags,
            sources: model.sources.clone(),
        }
    }

    pub fn load_model(&self) -> Result<Model, Error> {
        let own = self.sources.first().ok_or_else(|| Error::new("the shards hold no model"))?;
        Model::from_sources(&own.name, &self.sources)
    }

    /// The arguments that ask for the stored options.
    pub fn option_words(&self) -> Vec<String> {
        let word = |(flag, value): (&String, &String)| match value.is_empty() {
            true => flag.clone(),
            false => format!("{flag}={value}"),
        };
        self.options.iter().map(word).collect()
    }

    /// What `other` has that makes it another job.
    pub(super) fn difference(&self, other: &Plan<T>) -> Option<String> {
        let same_text = self
            .sources
            .iter()
            .map(Source::substance)
            .eq(other.sources.iter().map(Source::substance));
        let mut names = self.tasks.differences(&other.tasks, same_text);
        names.extend((!same_text).then_some("model text"));
        names.extend((self.patterns != other.patterns).then_some("--pattern"));
        let flags = self.options.keys().chain(other.options.keys());
        let flags = flags.filter(|flag| self.options.get(*flag) != other.options.get(*flag));
        names.extend(flags.map(String::as_str));
        names.sort_unstable();
        names.dedup();
        (!names.is_empty()).then(|| format!("another {}", names.join(" and ")))
    }
}

/// The options that can change a result. Time and memory only decide when a run pauses.
fn flags(options: &Options) -> BTreeMap<String, String> {
    fn name(value: &impl ValueEnum) -> String {
        value.to_possible_value().map_or_else(String::new, |value| value.get_name().to_owned())
    }
    let list = |items: Vec<String>| (!items.is_empty()).then(|| items.join(","));
    let set = |mut items: Vec<String>| {
        items.sort();
        items.dedup();
        list(items)
    };
    let limits = &options.limits;
    let flags = [
        ("--scheduler", Some(options.scheduler.to_string())),
        ("--units", list(options.units.iter().map(ToString::to_string).collect())),
        ("--lights", Some(name(&options.lights))),
        ("--movement", options.delta.as_ref().map(|_| "non-rigid".to_owned())),
        ("--delta", options.delta.as_ref().filter(|_| !options.any_delta).map(ToString::to_string)),
        ("--crashes", (options.crashes > 0).then(|| options.crashes.to_string())),
        ("--bound", options.bound.map(|bound| bound.to_string())),
        ("--property", set(options.properties.clone())),
        ("--ignore-assumptions", options.ignore_assumptions.then(String::new)),
        ("--keep-going", options.keep_going.then(String::new)),
        ("--max-moves", options.max_moves.map(|most| most.to_string())),
        ("--max-states", Some(limits.max_states.to_string())),
        ("--max-depth", limits.max_depth.map(|most| most.to_string())),
        ("--max-digits", Some(limits.max_digits.to_string())),
        ("--no-reduction", set(options.disabled.iter().map(name).collect())),
    ];
    flags.into_iter().filter_map(|(flag, value)| Some((flag.to_owned(), value?))).collect()
}

/// The arguments that ask for these flags, without those that apply anyway.
pub(crate) fn unusual_words(given: &BTreeMap<String, String>) -> Vec<String> {
    let defaults = flags(&Options::default());
    let given = given.iter().filter(|(flag, value)| defaults.get(*flag) != Some(value));
    given.flat_map(|(flag, value)| [flag, value]).filter(|w| !w.is_empty()).cloned().collect()
}

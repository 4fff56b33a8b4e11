//! The switches that say how much work a search may save.

use clap::ValueEnum;

/// A way to do less work without changing a verdict. Each is argued where it is applied.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum Reduction {
    /// Looks that decide nothing are not steps.
    IdleLooks,
    /// Frames are told apart only when they lead to different decisions.
    LazyFrames,
    /// Of the positions of a mover that give one decision, only the earliest are kept.
    EarliestCell,
    /// A robot that is about to start counts as one that has gone no distance.
    EarlyStart,
    /// A goal that is missed where the movers are first is not judged further on.
    FirstMiss,
    /// Events share an instant only if a goal is met in a state that they could get past.
    SingleEvents,
    /// Symbolic states begin where the explicit search began to sample, not at the start.
    Frontier,
    /// States that differ by a translation are merged.
    Translation,
    /// States that differ by a scale or rotation are merged.
    Similarity,
    /// The rule is not run again for frames that it cannot tell apart.
    SharedFrames,
    /// States with the same positions and lights share their looks.
    SharedLooks,
    /// The searches of a sweep share their looks.
    SharedStarts,
    /// They also share their states, with the claims and steps of each.
    SharedStates,
    /// A sweep checks one start of each mirror pair, if the claims cannot tell them apart.
    Mirror,
    /// A proof starts afresh at the families of configurations that the model names in `cut`.
    Cuts,
    /// A proof leaves out a state that another contains, and joins cases that come out alike.
    Subsumption,
    /// A proof also tries small concrete starts, where most wrong rules fail sooner.
    Trials,
    /// A proof does not work out who hides whom where every answer gives the same result.
    GuessedSight,
    /// A proof first tries a wider set of patterns, in fewer cases, and follows up fewer alarms.
    Shortcuts,
}

/// Whether to record which arms of the rule were taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Coverage {
    Off,
    /// In the states that the search visits anyway.
    InPassing,
    /// In all states, so the explicit search is not cut short in favour of the symbolic one.
    Full,
}

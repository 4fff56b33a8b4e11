//! The searches of one thread of a sweep, which share what they have worked out.

use std::sync::Arc;

use crate::check::check_if_assumed;
use crate::error::Error;
use crate::explore::{Atlas, Report, Verdict};
use crate::jobs::{Job, Runner};
use crate::lang::Model;
use crate::world::{Memo, Options, Start};

/// Each thread has its own, so that threads never wait for each other.
pub(super) struct Checker {
    memo: Arc<Memo>,
    atlas: Atlas,
}

impl Checker {
    pub fn new(runner: &Runner) -> Checker {
        Checker { memo: Arc::default(), atlas: Atlas::within(runner.memory_per_thread()) }
    }

    /// One search, or the name of the assumption that the start breaks.
    pub fn check<'m>(
        &mut self,
        job: &mut Job<'_>,
        model: &'m Model,
        start: &Start,
        options: &Options,
    ) -> Result<Result<Report, &'m str>, Error> {
        // Shrinking can cost more than the search, and few counterexamples are kept.
        let memo = Some(self.memo.clone());
        let mut options = Options { parallel: false, shrink: false, memo, ..options.clone() };
        options.limits.max_time = job.runner.time_left();
        if let Some(report) = self.atlas.settle(model, start, &options, job.watch()) {
            return Ok(Ok(report));
        }
        let outcome = check_if_assumed(model, start, &options)
            .map_err(|error| Error::new(format!("from the start \"{start}\": {error}")))?;
        if let Ok(report) = &outcome {
            // Confirming a violation can be cut off too, which leaves no limit behind.
            let is_suspect = report.verdict() >= Verdict::Unknown;
            let outside = is_suspect.then(|| job.watch().check().err()).flatten();
            job.note(report.scope.limit);
            job.note(outside);
        }
        Ok(outcome)
    }
}

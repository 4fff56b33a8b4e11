//! What the claims say of a state, over every position of its movers.

use std::sync::Arc;

use super::scene::{Survey, Task};
use super::{Evaluator, Findings, Limit, Reduction, Robot};
use crate::exact::Frame;
use crate::lang::{
    Claim, ClaimKind, Fault, FrameSet, GlobalState, OnRationals, Predicate, Span, Status, Swarm,
};
use crate::symbolic::Cell;

/// A claim, or its instance for one robot.
#[derive(Clone)]
pub(crate) struct Obligation {
    pub claim: Arc<Claim>,
    pub subject: usize,
}

/// Why an obligation has no findings in a state.
pub(crate) enum Unjudged {
    /// The state must first be split by whether this robot has one of these frames.
    Split(usize, FrameSet),
    Stopped(Limit),
}

/// A place at which a claim has no value for some position of the movers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Gap {
    pub span: Span,
    pub why: &'static str,
    /// The findings take the worst case for it, so a claim that still holds is true either way.
    pub is_covered: bool,
}

struct Judge<'a> {
    evaluator: &'a Evaluator<'a>,
    robots: &'a [&'a Robot],
    obligation: &'a Obligation,
    /// Whether the claim has asked for more than can be seen.
    is_curious: std::cell::Cell<bool>,
}

impl Task for Judge<'_> {
    type Value = (Findings, Option<Gap>);

    fn run<N: OnRationals>(&self, swarm: &Swarm<'_, N>) -> Result<Self::Value, Fault> {
        match self.findings(swarm) {
            Err(Fault::Undefined(span, why) | Fault::NoDecision(span, why)) => {
                Ok((Findings::default(), Some(Gap { span, why, is_covered: false })))
            }
            other => other,
        }
    }
}

impl Judge<'_> {
    fn findings<N: OnRationals>(
        &self,
        swarm: &Swarm<'_, N>,
    ) -> Result<(Findings, Option<Gap>), Fault> {
        let (Obligation { claim, subject }, mut gap) = (self.obligation, None);
        let findings = Findings::of(claim, |predicate, at_worst| {
            match swarm.judge(predicate, *subject, self) {
                Err(Fault::NoDecision(span, why)) if claim.kind.is_about_the_future() => {
                    gap = Some(Gap { span, why, is_covered: true });
                    Ok(at_worst)
                }
                other => other,
            }
        })?;
        Ok((findings, gap))
    }
}

impl GlobalState for Judge<'_> {
    fn status(&self, robot: usize) -> Status<'_> {
        self.is_curious.set(true);
        self.robots[robot].status()
    }

    fn frames(&self, robot: usize) -> (&[Frame], FrameSet) {
        self.is_curious.set(true);
        (&self.evaluator.world.frames, self.robots[robot].frames)
    }

    fn may_meet(&self) -> &[(usize, usize)] {
        self.evaluator.scene.may_meet()
    }

    fn never_acts(&self, robot: usize) -> bool {
        self.is_curious.set(true);
        let own = self.robots[robot];
        let is_quiet = |look: &super::outcome::Look| {
            look.doubts.is_empty() && look.active.and(own.frames).is_empty()
        };
        own.has_crashed() || (own.is_idle() && self.evaluator.look(robot).is_ok_and(is_quiet))
    }
}

impl Evaluator<'_> {
    /// The findings of each cell.
    pub fn findings_by_cell(
        &self,
        robots: &[&Robot],
        obligation: &Obligation,
    ) -> Vec<Cell<Findings>> {
        let survey =
            self.survey(&Judge { evaluator: self, robots, obligation, is_curious: false.into() });
        let cells = survey.into_iter().flat_map(|survey| survey.cells);
        cells.map(|Cell { region, value }| Cell { region, value: value.0 }).collect()
    }

    /// The findings for a goal that is missed at the movers' earliest position. If it has no
    /// hypothesis to meet and a value everywhere, no other position can add to those.
    fn first_miss(&self, judge: &Judge<'_>) -> Option<Findings> {
        let (claim, stretches) = (&judge.obligation.claim, self.scene.region.intervals());
        let applies = stretches.len() > 1
            && claim.is_total
            && matches!(claim.kind, ClaimKind::Eventually | ClaimKind::EventuallyAlways)
            && self.world.options.uses(Reduction::FirstMiss)
            && stretches.iter().all(|stretch| !stretch.low.open);
        let earliest = applies
            .then(|| stretches.iter().map(|stretch| stretch.low.at.clone()).collect::<Vec<_>>())?;
        Some(self.run_at(judge, &earliest).ok()?.value.0)
            .filter(|findings| findings.has(Findings::UNMET))
    }

    /// `index` is that of the obligation among those of the search.
    pub fn findings(
        &self,
        robots: &[&Robot],
        index: usize,
        obligation: &Obligation,
    ) -> Result<(Findings, Option<Gap>), Unjudged> {
        // Most states are not stable, and most goals begin by asking whether they are.
        let is_unstable = || robots.iter().any(|robot| !robot.status().stable);
        let at_once = |part: &Predicate, _| {
            if part.needs_stable && is_unstable() { Ok(false) } else { Err(()) }
        };
        if let Ok(findings) = Findings::of(&obligation.claim, at_once) {
            return Ok((findings, None));
        }
        let judge = Judge { evaluator: self, robots, obligation, is_curious: false.into() };
        let kept = self.scene.findings.get(index);
        if let Some(&(findings, read_pattern)) = kept.and_then(|kept| kept.get()) {
            self.read_pattern.update(|own| own || read_pattern);
            return Ok((findings, None));
        }
        let found = self.judge(&judge)?;
        if let Some(kept) = kept.filter(|_| found.1.is_none() && !judge.is_curious.get()) {
            _ = kept.set((found.0, self.read_pattern.get()));
        }
        Ok(found)
    }

    fn judge(&self, judge: &Judge<'_>) -> Result<(Findings, Option<Gap>), Unjudged> {
        if let Some(findings) = self.first_miss(judge) {
            return Ok((findings, None));
        }
        match self.survey(judge) {
            Ok(Survey { cells, complete }) => {
                let sampled = Findings::default().with(Findings::SAMPLED, !complete);
                let gap =
                    cells.iter().filter_map(|cell| cell.value.1).min_by_key(|gap| gap.is_covered);
                Ok((cells.iter().fold(sampled, |all, cell| all.with(cell.value.0, true)), gap))
            }
            Err(Fault::Split(robot, frames)) => Err(Unjudged::Split(robot, frames)),

            Err(fault) => Err(Unjudged::Stopped(self.limit(&fault))),
        }
    }
}

//! A state of the swarm and its successors, for every scheduler and every choice of frames.
//!
//! A state keeps for each robot the set of frames that it may still have, and for each mover how
//! far it is known to have got. It stands for all the concrete states that agree with that.

mod bound;
mod findings;
mod frames;
mod judge;
mod limits;
mod look;
mod memo;
mod merge;
mod options;
mod outcome;
mod pattern;
mod reduction;
mod robot;
mod scene;
mod scheduler;
mod start;
mod step;

pub(crate) use bound::Leads;
pub(crate) use findings::Findings;
pub(crate) use frames::{FrameClass, Untried, classes, fits_space, frame_table, is_legal_frame};
pub(crate) use judge::{Gap, Obligation, Unjudged};
pub use limits::Limits;
pub(crate) use limits::{Limit, Watch};
pub(crate) use memo::{Memo, SharedLooks};
pub(crate) use merge::{Merge, symmetry_left};
pub use options::{Options, StartingLights};
pub(crate) use outcome::{Doubt, Outcome};
pub use pattern::Pattern;
pub(crate) use pattern::shifted_and_sorted;
pub(crate) use reduction::{Coverage, Reduction};
pub(crate) use robot::{Phase, Robot};
pub(crate) use scene::{Evaluator, Scene};
pub use scheduler::Scheduler;
pub(crate) use scheduler::{Lookers, Timing};
pub use start::Start;
pub(crate) use start::{AtRest, broken_assumption, holds_at_start};
pub(crate) use step::{Emit, LookResults, StepKind};

use std::sync::Arc;

use crate::error::Error;
use crate::exact::{Frame, Point, Rat};
use crate::lang::{Claim, FrameSet, Light, Model};

/// One problem: a model, its options and a start, found fit for each other.
#[derive(Clone)]
pub(crate) struct World {
    pub model: Model,
    pub options: Options,
    pub pattern: Vec<Point>,
    /// The starting positions, and each way to light them that the assumptions admit.
    pub at: Vec<Point>,
    pub lightings: Vec<Vec<Light>>,
    pub frames: Vec<Frame>,
    pub classes: Vec<FrameClass>,
    pub watch: Arc<Watch>,
    pub precision: Precision,
    /// Whether a robot sets off in the step that leaves it nothing else to do first.
    pub starts_early: bool,
    /// Whether events that share an instant are steps too. They lead to no new states, but get
    /// past those between, so they are needed only if a goal is met there in passing.
    pub joins_events: bool,
}

impl World {
    /// The problem, or the name of an assumption that the start breaks. If the watch stops the
    /// judging of the assumptions, no lighting is admitted.
    pub fn new<'m>(
        model: &'m Model,
        start: &Start,
        options: &Options,
        watch: &Arc<Watch>,
    ) -> Result<Result<World, &'m str>, Error> {
        let (pattern, mut frames) = (start.validate(model)?, frame_table(model, &options.units)?);
        for frame in options.frames.iter().flatten().flatten() {
            frames.extend((!frames.contains(frame)).then(|| frame.clone()));
        }
        options.validate(model)?;
        let admitted = match start.admitted(model, &pattern, options) {
            Err(_) if watch.reached().is_some() => Ok(Vec::new()),
            admitted => admitted?,
        };
        Ok(admitted.map(|lightings| World {
            model: model.clone(),
            options: options.clone(),
            pattern,
            at: start.positions(),
            lightings,
            classes: classes(&frames),
            frames,
            watch: watch.clone(),
            precision: Precision::Boxes { cuts: Vec::new() },
            starts_early: false,
            joins_events: !options.uses(Reduction::SingleEvents),
        }))
    }

    pub fn timing(&self) -> Timing {
        let is_counted = self.options.bound.is_some();
        self.options.scheduler.timing().with_shared_looks(self.joins_events || is_counted)
    }

    pub fn all_frames(&self) -> FrameSet {
        (0..self.frames.len()).collect()
    }

    /// The start with these lights, and with the frames that `frames` gives for each robot in turn.
    pub fn robots(&self, lights: &[Light], mut frames: impl FnMut() -> FrameSet) -> Vec<Robot> {
        let mut given = self.options.frames.iter().flatten();
        let mut frames = || match given.next() {
            Some(own) => {
                (0..self.frames.len()).filter(|index| own.contains(&self.frames[*index])).collect()
            }
            None => frames(),
        };
        let robot = |(at, light): (&Point, &Light)| Robot {
            at: at.clone(),
            light: *light,
            frames: frames(),
            phase: Phase::Idle,
            leads: Leads::default(),
        };
        self.at.iter().zip(lights).map(robot).collect()
    }

    /// Whether the `given` of a claim, if it has one, is true of the start with these lights.
    pub fn is_given(&self, claim: &Claim, subject: usize, lights: &[Light]) -> Result<bool, Error> {
        let Some(given) = &claim.hypothesis else { return Ok(true) };
        let applies = holds_at_start(&self.model, &self.pattern, &self.at, lights, given, subject);
        applies.or_else(|error| self.watch.reached().map(|_| false).ok_or(error))
    }

    /// The part of the options' memo that this problem may use.
    pub fn shared_looks(&self) -> Option<SharedLooks> {
        let options = &self.options;
        let is_unrefined = matches!(&self.precision, Precision::Boxes { cuts } if cuts.is_empty());
        let memo = options
            .memo
            .clone()
            .filter(|_| is_unrefined && options.uses(Reduction::SharedStarts))?;
        let own = memo::Setting {
            model: self.model.id,
            pattern: self.pattern.to_vec(),
            frames: self.frames.to_vec(),
            scheduler: options.scheduler,
            shares_looks: self.timing().shares_looks_at_movers(),
            coverage: options.coverage,
            disabled: options
                .disabled
                .iter()
                .copied()
                .filter(|own| *own != Reduction::EarlyStart)
                .collect(),
        };
        Some(SharedLooks::new(memo, own))
    }

    pub fn with_model(&self, model: &Model) -> World {
        World { model: model.clone(), ..self.clone() }
    }
}

/// How a state records its movers' progress.
#[derive(Clone)]
pub(crate) enum Precision {
    /// As a box that contains every position still possible, so that no execution is missed.
    /// Passing one of these sorted fractions of a move is a step of its own: more cuts give
    /// smaller boxes and more states.
    Boxes { cuts: Vec<Rat> },
    /// As one position that is possible, so that no execution is invented.
    Witnesses,
}

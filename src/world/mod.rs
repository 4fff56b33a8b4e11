//! A state of the swarm and its successors, for every scheduler and every choice of frames.
//!
//! A state keeps for each robot the set of frames that it may still have, and for each mover how
//! far it is known to have got. It stands for all the concrete states that agree with that.

mod frames;
mod judge;
mod limits;
mod look;
mod memo;
mod merge;
mod options;
mod pattern;
mod robot;
mod scene;
mod start;
mod step;

pub(crate) use frames::{Shape, Untried, frame_table, is_legal_frame, shapes};
pub(crate) use judge::{Findings, Gap, Obligation, Unjudged};
pub use limits::Limits;
pub(crate) use limits::{Limit, Watch};
pub(crate) use look::{Doubt, Outcome};
pub(crate) use memo::{Memo, Shelf};
pub(crate) use merge::Merge;
pub(crate) use options::Reduction;
pub use options::{Options, Scheduler, StartingLights};
pub use pattern::Pattern;
pub(crate) use pattern::shifted_and_sorted;
pub(crate) use robot::{Phase, Robot};
pub(crate) use scene::{Scene, Stage};
pub use start::Start;
pub(crate) use start::{broken_assumption, holds_at_start};
pub(crate) use step::{Emit, Prospects, Step, StepKind};

use crate::exact::Frame;
use crate::lang::FrameSet;
use crate::{Model, Point, Rat};

/// What stays the same throughout one search.
#[derive(Clone)]
pub(crate) struct World<'a> {
    pub model: &'a Model,
    pub options: &'a Options,
    pub pattern: &'a [Point],
    pub frames: &'a [Frame],
    pub shapes: &'a [Shape],
    pub watch: &'a std::sync::Arc<Watch>,
    pub precision: Precision,
}

impl World<'_> {
    pub fn all_frames(&self) -> FrameSet {
        (0..self.frames.len()).collect()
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

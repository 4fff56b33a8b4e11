//! The result of a look: what a robot may decide, and what was only sampled.

use smallvec::SmallVec;

use crate::exact::{Bound, Point};
use crate::lang::{Branches, FrameSet, IRRATIONAL, Light, Model, Span};
use crate::symbolic::Region;

/// Why a search does not cover everything.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Doubt {
    VaryingDestination(Option<Span>),
    IrrationalPosition(Option<Span>),
    Intricate(Option<Span>),
    NonRigidStop,
    CrashOnTheWay,
    /// Nothing after this look was even sampled.
    IrrationalDestination(Span),
}

impl Doubt {
    pub fn is_grave(self) -> bool {
        matches!(self, Doubt::IrrationalDestination(_))
    }

    /// The first of two doubts, unless only the second is grave.
    pub fn worse(first: Option<Doubt>, second: Option<Doubt>) -> Option<Doubt> {
        first.into_iter().chain(second).min_by_key(|doubt| !doubt.is_grave())
    }

    pub fn describe(self, model: &Model) -> String {
        let (span, why) = match self {
            Doubt::VaryingDestination(span) => {
                (span, "the destination depends on how far a moving robot has got")
            }
            Doubt::IrrationalPosition(span) => (
                span,
                "the destination depends on a moving robot at what may be an irrational point",
            ),
            Doubt::Intricate(span) => (
                span,
                "the comparisons on moving robots are too many, too long, or of a degree above 8",
            ),
            Doubt::CrashOnTheWay => {
                (None, "a robot can crash anywhere on its way, and two such points were tried")
            }
            Doubt::IrrationalDestination(span) => (Some(span), IRRATIONAL),
            Doubt::NonRigidStop => (
                None,
                "a non-rigid move can stop anywhere after --delta, and two such points were tried",
            ),
        };
        span.map_or_else(|| why.to_owned(), |span| format!("{}: {why}", model.place(span)))
    }
}

/// One decision, with frames and positions of the movers that lead to it.
#[derive(Clone, Debug)]
pub(crate) struct Outcome {
    pub frames: FrameSet,
    /// The light, and the vector to the destination; `None` where the rule is undefined.
    pub decision: Option<(Light, Point)>,
    pub region: Region,
    /// The progress that the movers must have made.
    pub earliest: SmallVec<[Bound; 1]>,
}

#[derive(Default)]
pub(crate) struct Look {
    pub outcomes: SmallVec<[Outcome; 1]>,
    /// The frames with which it may do something.
    pub active: FrameSet,
    pub doubts: Vec<(FrameSet, Doubt)>,
    pub branches: Vec<(FrameSet, Branches)>,
    pub(super) read_pattern: bool,
}

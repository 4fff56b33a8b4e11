//! Notices a search whose coordinates never stop growing, and says what was growing.

use super::search::Search;
use crate::exact::Arithmetic;
use crate::world::Limit;
use crate::{Limits, Rat};

/// Under the default limit, a search that drifts is given up at this many states.
const MAX_DRIFTING_STATES: usize = 1 << 16;
/// It drifts if it grew in this many of its last six doublings.
const GROWING_DOUBLINGS: usize = 4;

/// The largest coordinate, and the bits of the longest denominator.
pub(super) type Extent = (Rat, u64);

impl Search<'_> {
    pub(super) fn extent(&self) -> Extent {
        let coordinates =
            || self.store.robots.values.iter().flat_map(|robot| [&robot.at.x, &robot.at.y]);
        let longest = coordinates().map(|value| value.denominator().bits()).max();
        (coordinates().map(Rat::abs).max().unwrap_or_default(), longest.unwrap_or(0))
    }

    /// To be called whenever the number of states has doubled. With several robots adrift, the
    /// search is too wide ever to reach the limits on depth and digits.
    pub(super) fn check_drift(&mut self) -> Result<(), Limit> {
        self.extents.push(self.extent());
        let grew = self.extents.windows(2).rev().take(6).filter(|pair| pair[0] != pair[1]).count();
        let is_default = self.world.options.limits.max_states == Limits::default().max_states;
        if is_default && self.graph.len() >= MAX_DRIFTING_STATES && grew >= GROWING_DOUBLINGS {
            return Err(Limit::Drift);
        }
        Ok(())
    }

    /// What the last states have more of than the first.
    pub(super) fn growth(&self, limit: Limit) -> String {
        let Some((near, coarse)) =
            self.extents.first().filter(|_| !matches!(limit, Limit::Cost(..)))
        else {
            return String::new();
        };
        let (near, (far, fine)) = (near.clone().max(Rat::ONE), self.extent());
        let is_finer = fine > coarse + 8 || limit == Limit::Digits;
        let what = if far > near.times(&Rat::from(10))
            || (limit == Limit::Drift && far > near && !is_finer)
        {
            let factor = far.to_f64() / near.to_f64();
            let factor =
                if factor < 1e6 { format!("{factor:.0}") } else { format!("{factor:.0e}") };
            format!("distances were growing, to about {factor} times those of the start")
        } else if is_finer || limit == Limit::Drift {
            "the fractions were getting ever finer".to_owned()
        } else {
            "the number of interleavings was growing".to_owned()
        };
        format!(" after {} states, {} steps deep; {what}", self.store.len(), self.depth)
    }
}

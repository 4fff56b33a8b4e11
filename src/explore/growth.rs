//! Notices a search whose coordinates never stop growing, and says what was growing.

use std::time::Duration;

use super::search::Search;
use crate::exact::Arithmetic;
use crate::world::{Limit, Merge};
use crate::{Limits, Rat};

/// Under the default limit, a search that drifts is given up at this many states.
const MAX_DRIFTING_STATES: usize = 1 << 16;
/// It drifts if it grew in this many of its last six doublings.
const GROWING_DOUBLINGS: usize = 4;

/// A search is slow for another reason than its size if a state takes longer than this.
const SLOW_STATE: Duration = Duration::from_millis(10);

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
        let (far, fine) = self.extent();
        let is_cramped = matches!(limit, Limit::Digits | Limit::Drift);
        let is_finer = fine > coarse + if is_cramped { 0 } else { 8 };
        let is_wider =
            far > near.times(&Rat::from(if limit == Limit::Drift && !is_finer { 1 } else { 10 }));
        let is_slow = self.began.elapsed() > SLOW_STATE.saturating_mul(self.graph.len() as u32 + 1);
        let waiting = self.store.len() - self.graph.len();
        let what = match self.merge {
            _ if matches!(limit, Limit::Time | Limit::Interrupted) && is_slow => {
                "; the time went to the looks and claims of single states"
            }
            Merge::Nothing if is_wider => "; the coordinates were growing",
            Merge::Translations if is_wider => "; distances were growing",
            // Coordinates are then measured in one gap, which may itself be shrinking.
            Merge::Scales | Merge::ScalesAndRotations if is_wider => {
                "; some distances were getting ever smaller beside others"
            }
            _ if is_finer => "; the fractions were getting ever finer",
            _ if !is_cramped && self.store.size > 1 && waiting > self.starts => {
                "; the number of interleavings was growing"
            }
            _ => "",
        };
        format!(" after {} states, {} steps deep{what}", self.store.len(), self.depth)
    }
}

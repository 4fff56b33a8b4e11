//! Looks that are shared between the searches of a sweep.
//!
//! Many starts pass through the same scenes, up to a translation and the robots' numbers. A view
//! shows neither, and a [`Look`] names neither, so it can serve for all of them.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use smallvec::SmallVec;

use super::outcome::Look;
use super::{Coverage, Limit, Phase, Reduction, Robot, Scheduler};
use crate::exact::{Bound, Frame, Point};
use crate::hash::FastMap;
use crate::lang::Light;

/// The looks of a scene's robots, in the scene's order.
pub(super) type Looks = Arc<[OnceLock<Result<Look, Limit>>]>;

/// A generation holds about this many looks, and two are kept.
const GENERATION: usize = 30_000;

/// A bounded store of looks.
#[derive(Default)]
pub(crate) struct Memo(Mutex<Generations>);

#[derive(Default)]
struct Generations {
    settings: Vec<Setting>,
    young: FastMap<Key, Looks>,
    young_looks: usize,
    old: FastMap<Key, Looks>,
    reuses: u64,
}

/// All that a look depends on besides the scene.
#[derive(PartialEq)]
pub(super) struct Setting {
    pub model: u64,
    pub pattern: Vec<Point>,
    pub frames: Vec<Frame>,
    pub scheduler: Scheduler,
    pub shares_looks: bool,
    pub coverage: Coverage,
    pub disabled: Vec<Reduction>,
}

#[derive(PartialEq, Eq, Hash)]
struct Key {
    setting: usize,
    robots: Box<[(Point, Light)]>,
    moves: SmallVec<[(Point, Bound); 1]>,
}

/// The part of a memo that one search may use.
#[derive(Clone)]
pub(crate) struct SharedLooks {
    memo: Arc<Memo>,
    setting: usize,
}

impl Memo {
    #[cfg(test)]
    pub fn reuses(&self) -> u64 {
        self.with(|all| all.reuses)
    }

    fn with<T>(&self, body: impl FnOnce(&mut Generations) -> T) -> T {
        body(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

impl std::fmt::Debug for Memo {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Memo")
    }
}

impl SharedLooks {
    pub(super) fn new(memo: Arc<Memo>, own: Setting) -> SharedLooks {
        let setting = memo.with(|Generations { settings, .. }| {
            settings.iter().position(|known| *known == own).unwrap_or_else(|| {
                settings.push(own);
                settings.len() - 1
            })
        });
        SharedLooks { memo, setting }
    }

    /// The looks of the scene with these robots, in the scene's order.
    pub(super) fn looks<'r>(&self, robots: impl Iterator<Item = &'r Robot> + Clone) -> Looks {
        let origin = robots.clone().next().map(|robot| robot.at.clone()).unwrap_or_default();
        let motion = |robot: &Robot| match &robot.phase {
            Phase::Moving { to, progress } => Some((to.minus(&origin), progress.clone())),
            _ => None,
        };
        let key = Key {
            setting: self.setting,
            robots: robots.clone().map(|robot| (robot.at.minus(&origin), robot.light)).collect(),
            moves: robots.filter_map(motion).collect(),
        };
        self.memo.with(|all| {
            if let Some(looks) = all.young.get(&key) {
                all.reuses += 1;
                return looks.clone();
            }
            let looks = all
                .old
                .remove(&key)
                .unwrap_or_else(|| key.robots.iter().map(|_| OnceLock::new()).collect());
            if all.young_looks > GENERATION {
                std::mem::swap(&mut all.young, &mut all.old);
                all.young.clear();
                all.young_looks = 0;
            }
            all.young_looks += looks.len();
            all.young.insert(key, looks.clone());
            looks
        })
    }
}

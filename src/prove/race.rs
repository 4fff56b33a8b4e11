//! Which violation a proof reports, when several parts have one.
//!
//! The first in time would depend on the threads, and that of the first part may be hours away. So
//! work is counted in *rounds*, each four times as long as the one before, and a violation's *rank*
//! is the round in which its part found it, and then the number of that part. The least rank wins.
//! A part goes on only while it could still win, so the result is the same on every run.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use super::findings::{Findings, Stage};
use super::problem::Problem;
use super::roots::Root;
use super::trials::Breadth;
use crate::jobs::Job;
use crate::stop;
use crate::world::Watch;

/// The work of the first round, as `stop` measures it. It takes about a second.
const FIRST_ROUND: u64 = 200_000;
/// After this round a part no longer gives way, since it would hold much memory while it sleeps.
const LAST_ROUND_TO_GIVE_WAY: u64 = 3;
/// The broad trials come after the first round of every part.
const RANK_OF_BROAD_TRIALS: u64 = rank(1, 0) - 1;

const fn rank(round: u64, part: u64) -> u64 {
    round << 32 | part
}

/// What the search of a part needs to know of the other parts.
pub(super) trait Standing: Sync {
    fn number(&self) -> u64;
    /// The rank that a violation would have if it were found now.
    fn rank(&self) -> u64;
    /// Whether the result is no longer wanted.
    fn is_moot(&self) -> bool;
}

/// The standing of a search that is the only one.
pub(super) struct Alone;

impl Standing for Alone {
    fn number(&self) -> u64 {
        0
    }

    fn rank(&self) -> u64 {
        0
    }

    fn is_moot(&self) -> bool {
        false
    }
}

/// What the parts of one run share.
pub(super) struct Race<'a> {
    problem: &'a Problem<'a>,
    /// The least rank of any violation so far, unless the proof is to keep going.
    best: Arc<AtomicU64>,
    broad_trials: OnceLock<Findings>,
}

struct Entrant<'a> {
    race: &'a Race<'a>,
    watch: &'a Arc<Watch>,
    number: u64,
    round: Arc<AtomicU64>,
}

impl Standing for Entrant<'_> {
    fn number(&self) -> u64 {
        self.number
    }

    fn rank(&self) -> u64 {
        rank(self.round.load(Relaxed), self.number)
    }

    fn is_moot(&self) -> bool {
        self.try_broadly_if(self.round.load(Relaxed) > 0);
        self.race.best.load(Relaxed) < self.rank()
    }
}

impl Entrant<'_> {
    /// The broad trials would slow an easy proof down, so they wait for a part that is long or in
    /// doubt.
    fn try_broadly_if(&self, is_hard: bool) -> Option<&Findings> {
        let Race { problem, best, broad_trials } = self.race;
        let trials =
            || self.race.note(problem.trials(Breadth::Broad, RANK_OF_BROAD_TRIALS, self.watch));
        (is_hard && best.load(Relaxed) >= RANK_OF_BROAD_TRIALS)
            .then(|| broad_trials.get_or_init(trials))
    }
}

impl<'a> Race<'a> {
    /// `earlier` is the least rank that an earlier run has saved.
    pub fn new(problem: &'a Problem<'a>, earlier: Option<u64>) -> Race<'a> {
        let best = earlier.filter(|_| !problem.options.keep_going).unwrap_or(u64::MAX);
        Race { problem, best: Arc::new(best.into()), broad_trials: OnceLock::new() }
    }

    fn note(&self, mut findings: Findings) -> Findings {
        if let Some(rank) = findings.first_violation().filter(|_| !self.problem.options.keep_going)
        {
            self.best.fetch_min(rank, Relaxed);
            findings.up_to_violation = Some((rank, findings.figures.clone()));
        }
        findings
    }

    /// Searches one part. The first begins with a few concrete starts.
    pub fn run(&self, root: &Root, job: &Job<'_>) -> Findings {
        let (number, watch, round) = (job.index, job.watch(), Arc::new(AtomicU64::new(0)));
        let entrant = Entrant { race: self, watch, number, round: round.clone() };
        let mut findings = match number {
            0 => self.note(self.problem.trials(Breadth::Few, 0, watch)).violations_only(),
            _ => Findings::default(),
        };
        if entrant.is_moot() || findings.up_to_violation.is_some() {
            // Its stage is on record as incomplete, in case the violation is never saved.
            findings.stages.insert(root.stage, Stage::default());
            return findings;
        }
        let (best, turns) = (self.best.clone(), job.turns.clone());
        let is_enough = move |work: u64| {
            let now = (work / FIRST_ROUND).checked_ilog(4).map_or(0, |power| u64::from(power) + 1);
            if round.swap(now, Relaxed) < now && now <= LAST_ROUND_TO_GIVE_WAY {
                turns.give_way(now, number);
            }
            best.load(Relaxed) < rank(now, number)
        };
        let search = || self.problem.prove_part(std::slice::from_ref(root), &entrant, watch);
        let mut own = self.note(stop::metered(is_enough, search));
        let is_hard = entrant.round.load(Relaxed) > 0 || own.is_in_doubt();
        let tried = entrant.try_broadly_if(is_hard).cloned().unwrap_or_default();
        let questions = std::mem::take(&mut own.figures.work.questions);
        findings.add(own);
        findings.add(tried.violations_only());
        findings.figures.work.questions = questions;
        findings
    }
}

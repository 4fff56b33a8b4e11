//! Makes a counterexample as short and plain as local edits can.
//!
//! Each edit is made to a script, which is played again with fresh decisions. The result is kept
//! only if the replayer confirms it and it is simpler, so shrinking cannot change a verdict. The
//! robots' starting positions and lights stay.

mod rehearse;
mod script;
#[cfg(test)]
mod tests;

use super::{Action, Failure, Kind, Machine, Placed, Record};
use crate::exact::{Frame, Interval, Point, Rat};
use crate::lang::Model;
use script::{Cue, cycles, script};

/// The work allowed for one trace, in the units of `Shrinker::price`. Counting work, and not
/// time, makes the result the same on every run.
const BUDGET: usize = 4_000_000;
/// A trace too large for that still gets the work of replaying it this often.
const LEAST_REPLAYS: usize = 6;
/// A mover is tried at the simplest points within 1, 1/2, 1/4, ... of its move from where it is.
const HALVINGS: usize = 14;

/// Shrinks a confirmed `record`, which shows `failure`, and returns the same two of the result.
/// `frames` are those that a robot may be given, the simplest first.
pub(crate) fn shrink(
    model: &Model,
    record: Record,
    failure: Failure,
    frames: &[Frame],
    should_stop: &dyn Fn() -> bool,
) -> (Record, Failure) {
    let start = Machine::new(model, &record).ok().filter(|_| !should_stop());
    let Some(start) = start else { return (record, failure) };
    let (n, points) = (record.robots.len(), record.events.iter().filter_map(|e| e.to.as_ref()));
    let bits = points.chain(record.robots.iter().map(|robot| &robot.at)).map(Point::bits).max();
    let bits = bits.unwrap_or(0);
    let price = (8 + n + n * n / 16).saturating_mul(1 + bits as usize / 16);
    let mut shrinker = Shrinker {
        model,
        frames,
        should_stop,
        blank: Record { events: Vec::new(), cycle: None, sources: Vec::new(), ..record.clone() },
        script: script(&start, &record),
        best: record.clone(),
        failure,
        fails_in_passing: false,
        max_bits: bits + 64,
        price,
        budget: BUDGET.max(price.saturating_mul(LEAST_REPLAYS * record.events.len())),
    };
    if matches!(record.kind, Kind::Collision | Kind::Invariant) {
        let mut end = start;
        let is_legal = record.events.iter().all(|event| end.apply(event).is_ok());
        shrinker.fails_in_passing = is_legal && !shrinker.is_broken(&end);
    }
    shrinker.run();
    (Record { sources: record.sources, ..shrinker.best }, shrinker.failure)
}

struct Shrinker<'a> {
    model: &'a Model,
    frames: &'a [Frame],
    should_stop: &'a dyn Fn() -> bool,
    /// The trace without its events.
    blank: Record,
    best: Record,
    /// The script of `best`, and what it shows.
    script: Vec<Cue>,
    failure: Failure,
    /// Whether the claim fails only in the middle of the last move. Otherwise it must go on
    /// failing in the last state, where a picture shows it.
    fails_in_passing: bool,
    max_bits: u64,
    /// The work of one event, which grows with the swarm and its numbers.
    price: usize,
    budget: usize,
}

impl Shrinker<'_> {
    fn run(&mut self) {
        while self.budget > 0 {
            let before = self.complexity(&self.best);
            self.separate();
            self.drop_all(|cue| cue.is_idle && !cue.in_loop);
            self.drop_all(|cue| cue.action == Action::Advance);
            self.take_turns();
            self.simplify_frames();
            for robot in 0..self.best.robots.len() {
                self.drop_all(|cue| cue.robot == robot && !cue.in_loop);
            }
            self.drop_runs(cycles);
            self.drop_runs(|script, _| (0..script.len()).map(|index| vec![index]).collect());
            self.drop_pairs_of_cycles();
            self.simplify_advances();
            self.untangle();
            if self.complexity(&self.best) == before {
                break;
            }
        }
    }

    /// What is minimised, the most important first.
    fn complexity(&self, record: &Record) -> [usize; 7] {
        let events = &record.events;
        let fineness =
            |to: &Point| (to.x.denominator().bits() + to.y.denominator().bits()) as usize;
        let rank = |robot: &Placed| self.frames.iter().take_while(|f| **f != robot.frame).count();
        [
            events.len(),
            events.iter().filter(|event| event.action == Action::Advance).count(),
            events.iter().filter(|event| event.together).count(),
            events.iter().filter_map(|event| event.to.as_ref()).map(fineness).sum(),
            record.robots.iter().map(rank).sum(),
            record.cycle.as_ref().map_or(0, |cycle| events.len() - cycle.start),
            events.windows(2).filter(|pair| pair[0].robot != pair[1].robot).count(),
        ]
    }

    /// Pays for `events` events, or ends the rehearsal and all shrinking.
    fn spend(&mut self, events: usize) -> Result<(), Option<Failure>> {
        let left = self.budget.saturating_sub(events.saturating_mul(self.price));
        self.budget = if (self.should_stop)() { 0 } else { left };
        if self.budget == 0 { Err(None) } else { Ok(()) }
    }

    fn attempt_with(&mut self, robots: &[Placed], cues: &[Cue]) -> bool {
        let simpler = (self.spend(1 + cues.len() / 32).ok())
            .and_then(|()| self.rehearse(robots, cues))
            .filter(|(record, _)| self.complexity(record) < self.complexity(&self.best));
        let Some((record, failure)) = simpler else { return false };
        let Ok(start) = Machine::new(self.model, &record) else { return false };
        (self.script, self.best, self.failure) = (script(&start, &record), record, failure);
        true
    }

    fn attempt(&mut self, cues: &[Cue]) -> bool {
        self.attempt_with(&self.best.robots.clone(), cues)
    }

    fn drop_all(&mut self, is_dropped: impl Fn(&Cue) -> bool) {
        let kept: Vec<Cue> = self.script.iter().filter(|cue| !is_dropped(cue)).cloned().collect();
        self.attempt(&kept);
    }

    fn drop_at<'i>(&mut self, indices: impl IntoIterator<Item = &'i usize>) -> bool {
        let mut cues: Vec<Option<Cue>> = self.script.iter().cloned().map(Some).collect();
        indices.into_iter().for_each(|index| cues[*index] = None);
        self.attempt(&cues.into_iter().flatten().collect::<Vec<_>>())
    }

    /// Delta debugging: drops runs of the parts that `split` finds, from half of them down to one.
    fn drop_runs(&mut self, split: fn(&[Cue], usize) -> Vec<Vec<usize>>) {
        let robots = self.best.robots.len();
        let mut parts = split(&self.script, robots);
        let mut length = parts.len().next_power_of_two() / 2;
        while length > 0 {
            let mut first = 0;
            while first < parts.len() && self.budget > 0 {
                if self.drop_at(parts[first..].iter().take(length).flatten()) {
                    parts = split(&self.script, robots);
                } else {
                    // Short runs are tried at every offset, since a detour can begin anywhere.
                    first += length.div_ceil(4);
                }
            }
            length = if length <= 8 { length - 1 } else { length / 2 };
        }
    }

    /// Two cycles may undo each other, with others between them that must stay.
    fn drop_pairs_of_cycles(&mut self) {
        const REACH: usize = 6;
        let mut first = 0;
        let mut parts = cycles(&self.script, self.best.robots.len());
        while first < parts.len() && self.budget > 0 {
            let mut later = parts.iter().skip(first + 2).take(REACH);
            if later.any(|second| self.drop_at(parts[first].iter().chain(second))) {
                parts = cycles(&self.script, self.best.robots.len());
            } else {
                first += 1;
            }
        }
    }

    fn simplify_frames(&mut self) {
        let (frames, n) = (self.frames, self.best.robots.len());
        for chosen in std::iter::once(0..n).chain((0..n).map(|robot| robot..robot + 1)) {
            let current = self.best.robots[chosen.clone()].to_vec();
            let is_current = |frame: &Frame| current.iter().all(|robot| robot.frame == *frame);
            for frame in frames.iter().take_while(|frame| !is_current(frame)) {
                let mut robots = self.best.robots.clone();
                robots[chosen.clone()].iter_mut().for_each(|robot| robot.frame = frame.clone());
                if self.budget == 0 || self.attempt_with(&robots, &self.script.clone()) {
                    break;
                }
            }
        }
    }

    fn simplify_advances(&mut self) {
        let mut index = 0;
        while index < self.script.len() && self.budget > 0 {
            if self.script[index].action == Action::Advance {
                let mut cues = self.script.clone();
                let simpler = self.simpler_progress(index);
                let arrival = Cue { action: Action::End, ..cues[index].clone() };
                let advance = cues[index].clone();
                let advances =
                    simpler.into_iter().map(|progress| Cue { progress, ..advance.clone() });
                for cue in [arrival].into_iter().chain(advances) {
                    cues[index] = cue;
                    if self.attempt(&cues) {
                        break;
                    }
                }
            }
            index += 1;
        }
    }

    /// Other values for the advance at `index`: simple ones, and those that give simple coordinates.
    fn simpler_progress(&self, index: usize) -> Vec<Rat> {
        let Cue { robot, progress, .. } = &self.script[index];
        let mut earlier = self.best.events[..index].iter().rev();
        let look = earlier.find(|event| event.robot == *robot && event.action == Action::Look);
        let ends = look.and_then(|look| look.to.as_ref()).zip(self.best.events[index].to.as_ref());
        let Some((to, at)) = ends else { return Vec::new() };
        let (to, at) = if to.x != at.x { (&to.x, &at.x) } else { (&to.y, &at.y) };
        // The coordinate at progress t is `to - (1 - t) * way`.
        let way = to.minus(at).checked_div(&Rat::ONE.minus(progress)).unwrap_or_default();
        let coordinate = |t: &Rat| to.minus(&Rat::ONE.minus(t).times(&way));
        let (mut found, mut reach) = (Vec::new(), Rat::ONE);
        for _ in 0..HALVINGS {
            let (low, high) =
                (progress.minus(&reach).max(Rat::ZERO), progress.plus(&reach).min(Rat::ONE));
            for (low, high) in [(&low, &high), (&low, progress), (progress, &high)] {
                let (a, b) = (coordinate(low), coordinate(high));
                if a != b {
                    let simplest = Interval::open((&a).min(&b).clone(), a.max(b)).simplest();
                    let left = to.minus(&simplest).checked_div(&way).unwrap_or_default();
                    found.push((simplest.denominator(), Rat::ONE.minus(&left)));
                    let share = Interval::open(low.clone(), high.clone()).simplest();
                    found.push((coordinate(&share).denominator(), share));
                }
            }
            reach = reach.midpoint(&Rat::ZERO);
        }
        found.retain(|(denominator, _)| *denominator < at.denominator());
        found.sort();
        found.dedup();
        found.into_iter().map(|(_, progress)| progress).collect()
    }

    /// Gives events instants of their own, so that the coincidences which remain are needed.
    fn separate(&mut self) {
        let all = 0..self.script.len();
        for chosen in std::iter::once(all.clone()).chain(all.map(|index| index..index + 1)) {
            let mut cues = self.script.clone();
            let Some(chosen) = cues.get_mut(chosen) else { return };
            if chosen.iter().any(|cue| cue.joins) {
                chosen.iter_mut().for_each(|cue| cue.joins = false);
                self.attempt(&cues);
            }
        }
    }

    /// Tries the same cycles with no interleaving at all.
    fn take_turns(&mut self) {
        let order = cycles(&self.script, self.best.robots.len()).concat();
        self.attempt(&order.iter().map(|index| self.script[*index].clone()).collect::<Vec<_>>());
    }

    /// Brings each robot's events together, so that the interleaving which remains is needed.
    fn untangle(&mut self) {
        let mut index = 1;
        while index < self.script.len() && self.budget > 0 {
            let robot = self.script[index].robot;
            let previous = self.script[..index].iter().rposition(|cue| cue.robot == robot);
            if let Some(previous) = previous.filter(|previous| previous + 1 < index) {
                let is_own = |cue: &&Cue| cue.robot == robot;
                let after = self.script[index..].iter().take_while(is_own).count();
                let before = self.script[..=previous].iter().rev().take_while(is_own).count();
                let (mut earlier, mut later) = (self.script.clone(), self.script.clone());
                earlier[previous + 1..index + after].rotate_right(after);
                later[previous + 1 - before..index].rotate_left(before);
                let _ = self.attempt(&earlier) || self.attempt(&later);
            }
            index += 1;
        }
    }
}

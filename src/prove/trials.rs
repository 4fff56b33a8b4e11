//! Tries small concrete starts with the explicit search, which refutes most wrong rules long before
//! the symbolic one does. Only a replayed violation is kept, so trials prove nothing.

use std::sync::Arc;

use super::findings::Findings;
use super::problem::{Problem, Starts};
use crate::exact::Point;
use crate::explore::{Atlas, Goal, explore};
use crate::stop;
use crate::world::{Options, Pattern, Reduction, Start, Watch};

/// Placements are drawn from a grid with this many points on a side.
const SIDE: usize = 4;
const ATLAS_BYTES: u64 = 100 << 20;

#[derive(Clone, Copy)]
pub(super) enum Breadth {
    /// Before every proof.
    Few,
    /// All of the grid for three robots, and as much as that for more.
    Broad,
}

/// The limits of some trials. Work is as `stop` measures it.
struct Budget {
    starts: usize,
    states_per_start: usize,
    states: u64,
    work: u64,
}

impl Breadth {
    fn budget(self) -> Budget {
        match self {
            Breadth::Few => Budget { starts: 4, states_per_start: 300, states: 600, work: 20_000 },
            Breadth::Broad => {
                Budget { starts: 1000, states_per_start: 3000, states: 200_000, work: 2_000_000 }
            }
        }
    }
}

/// The placements of `n` robots on the grid that touch both axes, the most compact first.
pub(super) fn small_placements(n: usize) -> impl Iterator<Item = Vec<Point>> {
    let cells = |set: u16| (0..SIDE * SIDE).filter(move |cell| set >> cell & 1 == 1);
    let places = move |set: u16| cells(set).map(|cell| (cell / SIDE, cell % SIDE));
    let touches = |set: &u16| places(*set).any(|at| at.0 == 0) && places(*set).any(|at| at.1 == 0);
    let sets = (0..=u16::MAX).filter(|set| set.count_ones() as usize == n);
    let mut sets: Vec<u16> = sets.filter(touches).collect();
    sets.sort_by_cached_key(|set| places(*set).map(|(x, y)| x * x + y * y).sum::<usize>());
    sets.into_iter()
        .map(move |set| places(set).map(|(x, y)| Point::new(x as i64, y as i64)).collect())
}

impl Problem<'_> {
    /// The patterns that are worth a try.
    pub(super) fn small_patterns(&self) -> Vec<Pattern> {
        let claims = Vec::from_iter(self.goals.iter().filter_map(Goal::claim).cloned());
        match &self.pattern {
            None if self.model.reads_pattern(&claims) => Pattern::FAMILIES.into(),
            given => vec![given.clone().unwrap_or_default()],
        }
    }

    /// Every placement gets one pattern before any gets a second, and the sizes take turns.
    fn small_starts(&self, most: usize) -> Vec<Start> {
        let placements: Vec<Start> = match &self.scope {
            Starts::One(start) => vec![start.clone()],
            Starts::Every(sizes, None) => {
                let each = sizes.iter().flat_map(|n| small_placements(*n).take(most).enumerate());
                let mut each: Vec<_> = each.collect();
                each.sort_by_key(|(index, _)| *index);
                each.into_iter().map(|(_, points)| Start::new(points)).collect()
            }
            // Few placements and lights belong to a family.
            Starts::Every(_, Some(_)) => Vec::new(),
        };
        let patterns = self.small_patterns();
        let all = (0..patterns.len()).flat_map(|pass| placements.iter().zip(pass..));
        let with_pattern = |(start, turn): (&Start, usize)| {
            start.clone().with_pattern(patterns[turn % patterns.len()].clone())
        };
        all.take(most).map(with_pattern).collect()
    }

    /// The violations that some small starts have, each with this rank.
    pub(super) fn trials(&self, breadth: Breadth, rank: u64, watch: &Arc<Watch>) -> Findings {
        let (Budget { starts, states_per_start, states, work }, mut findings) =
            (breadth.budget(), Findings::default());
        if !self.options.uses(Reduction::Trials) {
            return findings;
        }
        let mut options = Options { parallel: false, shrink: false, ..self.options.clone() };
        options.limits.max_states = options.limits.max_states.min(states_per_start);
        let (mut atlas, is_enough) = (Atlas::within(ATLAS_BYTES), move |done: u64| done > work);
        // Which part runs the trials depends on the threads, so they are no work of that part.
        stop::metered_apart(is_enough, || {
            for start in self.small_starts(starts) {
                let is_settled = findings.first_violation().is_some() && !options.keep_going;
                if is_settled || findings.figures.states > states || stop::is_due() {
                    break;
                }
                options.limits.max_time = watch.time_left();
                let search = || explore(self.model, &start, &options, |_, _| Ok(())).ok()?.ok();
                let Some(report) =
                    atlas.settle(self.model, &start, &options, watch).or_else(search)
                else {
                    continue;
                };
                findings.figures.states += report.scope.states as u64;
                findings.figures.steps += report.scope.steps as u64;
                findings
                    .figures
                    .lights
                    .extend(report.scope.lights.into_iter().map(|light| light.1));
                report.properties.into_iter().for_each(|own| findings.note_violation(rank, own));
            }
        });
        findings
    }
}

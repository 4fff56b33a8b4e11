//! Walks the kept states from one start, and works out from the ends backwards which goals are met.

use super::{Chart, Edge, Expanded, Facts, MAX_WALK, Obligations};
use crate::explore::report::Scope;
use crate::explore::{Goal, MostMoves, Property, Report, Swarms, Verdict};
use crate::hash::FastMap;
use crate::lang::{ClaimKind, Light};
use crate::search::StateId;
use crate::symbolic::real::members;
use crate::world::{Untried, World};

/// The walk is recursive, so it is given up at this depth.
const MAX_DEPTH: usize = 2000;

/// The report for the start that is set in the world of this pattern, if every claim holds.
pub(super) fn report(chart: &mut Chart, pattern: usize) -> Option<Report> {
    Walk { chart, pattern, outlooks: FastMap::default(), total: Facts::default(), steps: 0 }
        .report()
}

/// What may happen from a state on.
#[derive(Clone, Copy, Default)]
struct Outlook {
    /// The goals that some execution never meets, or meets only between events of one instant.
    never_met: Obligations,
    unmet: Obligations,
    /// For each `Turn`, the goals that are missed here, or after more events of an instant that has
    /// got to that turn.
    missed: [Obligations; 3],
    moves: u32,
}

struct Walk<'a> {
    chart: &'a mut Chart,
    pattern: usize,
    /// `None` for the states on the way to the current one.
    outlooks: FastMap<StateId, Option<Outlook>>,
    /// All that was found in any state.
    total: Facts,
    steps: usize,
}

impl Walk<'_> {
    fn system(&self) -> &Swarms {
        &self.chart.patterns[self.pattern].0
    }

    /// `None` if the ordinary search must take over.
    fn outlook(&mut self, state: StateId, depth: usize) -> Option<Outlook> {
        if let Some(known) = self.outlooks.get(&state) {
            return *known;
        }
        let (limits, n) = (&self.system().world.options.limits, self.chart.store.size);
        if self.outlooks.len() >= MAX_WALK.min(limits.max_states)
            || depth > MAX_DEPTH.min(limits.depth(n))
            || (self.outlooks.len() % 64 == 63 && crate::stop::is_due())
        {
            return None;
        }
        self.outlooks.insert(state, None);
        let Expanded { facts, edges } = self.chart.expanded(state, self.pattern)?;
        let facts =
            Some(&self.chart.facts.values[facts as usize]).filter(|facts| facts.is_plain)?;
        self.total.arisen |= facts.arisen;
        self.total.lights |= facts.lights;
        self.total.branches.extend(&facts.branches);
        self.steps += edges.len();
        let Facts { unmet, triggered, is_stuck, is_stable, .. } = *facts;
        let never_met = if is_stuck { unmet } else { 0 };
        let mut outlook = Outlook { never_met, unmet, missed: [unmet; 3], moves: 0 };
        for index in edges {
            let Edge { target, order, moves, turn } = self.chart.edges[index as usize];
            let (next, turn) = (self.outlook(target, depth + 1)?, turn.map(|turn| turn as usize));
            let skipped = next.missed[turn.unwrap_or(0)] & !next.unmet;
            outlook.never_met |= unmet & self.chart.unsorted(next.never_met | skipped, order);
            // Between two events of one instant, some robot is not stable.
            for earlier in (0..=turn.unwrap_or(2)).filter(|_| !is_stable) {
                let missed = next.missed[turn.unwrap_or(earlier)];
                outlook.missed[earlier] |= self.chart.unsorted(missed, order);
            }
            outlook.moves = outlook.moves.max(moves + next.moves);
        }
        self.outlooks.insert(state, Some(outlook));
        (outlook.never_met & triggered == 0).then_some(outlook)
    }

    fn report(mut self) -> Option<Report> {
        let mut moves = 0;
        for lights in self.system().world.lightings.clone() {
            let world = &self.system().world;
            let robots = world.robots(&lights, || world.all_frames());
            let (start, order) = self.chart.add(self.pattern, &robots.iter().collect::<Vec<_>>());
            let outlook = self.outlook(start, 0)?;
            let mut given = 0;
            for (index, one) in self.system().obligations.iter().enumerate() {
                let is_given = one.claim.kind == ClaimKind::Eventually
                    && self.system().world.is_given(&one.claim, one.subject, &lights).ok()?;
                given |= Obligations::from(is_given) << index;
            }
            (self.total.arisen, moves) =
                (self.total.arisen | given, moves.max(outlook.moves as usize));
            (self.chart.unsorted(outlook.never_met, order) & given == 0).then_some(())?;
        }
        let Swarms { world: world @ World { model, options, .. }, obligations, merge, .. } =
            self.system();
        options.max_moves.is_none_or(|most| moves <= most).then_some(())?;
        let property = |goal: &Goal| {
            let arose = members(self.total.arisen)
                .any(|index| obligations[index].claim.name == goal.name());
            Property {
                vacuous: goal.claim().is_some() && !arose,
                ..Property::new(goal.name(), Verdict::Holds, None)
            }
        };
        let lights = (0..model.lights.len() as u8)
            .filter(|light| self.total.lights >> light & 1 == 1)
            .map(Light);
        let scope = Scope {
            states: self.outlooks.len(),
            steps: self.steps,
            frames_per_robot: world.frames.len(),
            lightings: world.lightings.len(),
            merge: *merge,
            most_moves: Some(MostMoves::Bounded(moves)),
            lights: lights.map(|light| (light, model.light_name(light).to_owned())).collect(),
            branches: self.total.branches.clone(),
            untried: Untried::of(model, self.chart.goals.iter().filter_map(Goal::claim)),
            ..Scope::default()
        };
        let mut report = Report {
            properties: self.chart.goals.iter().map(property).collect(),
            scope,
            graph: None,
        };
        report.finish(options);
        Some(report)
    }
}

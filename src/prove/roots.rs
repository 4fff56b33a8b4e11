//! The states from which a proof searches, called *roots*: the starts, and the members of each
//! cut's family.
//!
//! The most general stable state has a variable for every coordinate. Robots are anonymous, so it
//! may list them in the order of their positions. The assumptions, or the family's function, are
//! run on it, and each case in which they are true is a root. The search from one root is one
//! *part* of the proof. The roots of the starts are *stage* 0, and those of cut k are stage k + 1.

use std::ops::ControlFlow;

use super::instant::{Instant, Obstacle};
use super::problem::{Problem, Starts};
use super::state::{Body, Layout, Mode, Phase, Place, State};
use crate::error::Error;
use crate::exact::{Point, Poly, Signs};
use crate::lang::{Agreement, ClaimKind, Fault, Light};
use crate::symbolic::real::{self, Conditions, Effort, Real, Term, assume, cover, members};
use crate::world::{Leads, Limit, Pattern, Start, StartingLights};

/// A root. It has polynomials in place of terms, so that it can go to another thread.
#[derive(Debug)]
pub(crate) struct Root {
    pub(super) stage: usize,
    mode: Mode,
    slots: Vec<Option<(Poly, Poly)>>,
    literals: Vec<(Poly, Signs)>,
    /// If it is not known which of these configurations are starts, the reason. No claim then
    /// holds.
    pub(super) doubt: Option<String>,
    /// For a state that `check` has handed over, the most moves on the way to it.
    pub(super) moves: u32,
}

impl Root {
    pub(super) fn of(stage: usize, state: &State, doubt: Option<String>) -> Root {
        let literals = state
            .conditions
            .literals()
            .filter_map(|(term, signs)| Some((term.fraction()?.0, signs)));
        let slots = state.slots.iter().map(|term| term.fraction()).collect();
        Root {
            stage,
            mode: state.mode.clone(),
            slots,
            literals: literals.collect(),
            doubt,
            moves: 0,
        }
    }

    /// A text that tells roots apart. Stored proofs hold a digest of it, so a change to this text
    /// keeps them from being resumed.
    pub(super) fn fingerprint(&self) -> String {
        let Root { stage, mode, slots, literals, doubt, moves } = self;
        let Mode { robots, leads, has_pattern, owed, inherited, .. } = mode;
        format!(
            "Root {{ stage: {stage}, mode: Mode {{ robots: {robots:?}, leads: {leads:?}, \
             has_pattern: {has_pattern}, owed: {owed}, inherited: {inherited}, lookers: [] }}, \
             slots: {slots:?}, literals: {literals:?}, doubt: {doubt:?}, moves: {moves} }}"
        )
    }

    pub fn robots(&self) -> usize {
        self.mode.robots.len()
    }

    pub(super) fn states(&self) -> Vec<State> {
        let term = |slot: &Option<(Poly, Poly)>| {
            slot.as_ref().map_or(Term::LOST, |(above, below)| Term::of(above).over(Term::of(below)))
        };
        let literals = self.literals.iter().map(|(poly, signs)| (Term::of(poly), *signs));
        let state = |conditions| {
            let slots = self.slots.iter().map(term).collect();
            let mut state = State { mode: self.mode.clone(), slots, conditions };
            if !state.mode.has_pattern {
                let pattern = state.layout().pattern_slots();
                state.slots[pattern].fill(Term::UNREAD);
            }
            state
        };
        Conditions::default()
            .assume_all(literals, Effort::Full)
            .into_iter()
            .flat_map(|case| state(case).normalized())
            .collect()
    }
}

impl Problem<'_> {
    /// Every root, always in the same order. If a limit ends the work early, the last root stands
    /// for those that are missing and carries a doubt, so a short list proves nothing.
    pub fn roots(&self) -> Result<Vec<Root>, Error> {
        self.validate_frames()?;
        let mut roots = Vec::new();
        for n in self.sizes() {
            if real::isolated(self.backing, || self.add_roots(n, &mut roots))?.is_break() {
                break;
            }
        }
        Ok(roots)
    }

    fn add_roots(&self, n: usize, roots: &mut Vec<Root>) -> Result<ControlFlow<()>, Error> {
        let before = roots.len();
        for stage in 0..=self.cuts.len() {
            let mut ruled_out = None;
            for state in self.unconditional(n, stage)? {
                // The lights alone rule out most states of a family, whatever the order of the robots.
                if ruled_out.as_ref().is_none_or(|(mode, _)| *mode != state.mode) {
                    ruled_out =
                        Some((state.mode.clone(), self.is_ruled_out_by_lights(&state, stage)));
                }
                if ruled_out.as_ref().is_some_and(|known| known.1) {
                    continue;
                }
                let admitted = match crate::stop::is_due() {
                    true => Err(Limit::Interrupted),
                    false => self.admit(state.clone(), stage, roots),
                };
                let Err(limit) = admitted else { continue };
                let why = limit.describe(&self.options.limits, n, self.model);
                if let Limit::Cost(..) = limit {
                    return Err(Error::new(why));
                }
                roots.push(Root::of(0, &state, Some(why)));
                return Ok(ControlFlow::Break(()));
            }
            // Without a start, no cut can be reached.
            if roots.len() == before {
                break;
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// Whether the function of this stage is false with these lights, before it compares any number.
    fn is_ruled_out_by_lights(&self, state: &State, stage: usize) -> bool {
        let family =
            stage.checked_sub(1).map_or(self.from.as_ref(), |cut| Some(&*self.cuts[cut].1));
        let instant = Instant::new(self, state);
        let value =
            family.and_then(|family| real::without_comparisons(|| instant.holds(family, 0)));
        value == Some(Ok(false))
    }

    /// States that together make up `state`, and in which the obstacle does not arise.
    pub(super) fn split(
        &self,
        state: &State,
        obstacle: Obstacle,
        is_loose: bool,
    ) -> Result<Vec<State>, Limit> {
        match obstacle {
            Obstacle::Stopped(limit) => Err(limit),
            Obstacle::Pattern => Ok(self.with_pattern(state.clone(), is_loose)),
            Obstacle::Frames(robot, frames) => {
                let mut parts = vec![state.clone(); 2];
                parts[0].mode.robots[robot].frames =
                    state.mode.robots[robot].frames.without(frames);
                parts[1].mode.robots[robot].frames = frames;
                Ok(parts)
            }
        }
    }

    /// States that together contain all stable configurations, with the lights that this stage may
    /// have. The assumptions have not been applied yet.
    pub(super) fn unconditional(
        &self,
        n: usize,
        stage: usize,
    ) -> Result<impl Iterator<Item = State>, Error> {
        let Problem { model, options, frame_symmetry: blind, .. } = self;
        let layout = Layout { robots: n, is_given: self.given.is_some() };
        let turns =
            matches!(model.agreement, Agreement::Chirality | Agreement::None) && !blind.rotation;
        let mirrors =
            matches!(model.agreement, Agreement::OneAxis | Agreement::None) && !blind.mirror;
        let body = Body {
            light: Light(0),
            phase: Phase::Idle,
            frames: (0..self
                .given
                .as_ref()
                .map_or(1 + usize::from(mirrors), |given| given.frames.len()))
                .collect(),
        };
        let inherited = if stage == 0 {
            0
        } else {
            self.of_kinds(n, &[ClaimKind::Eventually, ClaimKind::LeadsTo])
        };
        let leads = vec![Leads::default(); options.binding_bound().map_or(0, |_| n)];
        let mode = Mode {
            robots: vec![body; n],
            leads,
            has_pattern: self.pattern.is_some(),
            owed: 0,
            inherited,
            is_arrival: false,
            lookers: Vec::new(),
        };
        let mut state = State {
            mode,
            slots: (0..layout.len()).map(Term::variable).collect(),
            conditions: Conditions::default(),
        };

        let pattern = self.pattern.as_ref().map(|pattern| pattern.points(n)).transpose()?;
        let unread = Point { x: Real(Term::UNREAD), y: Real(Term::UNREAD) };
        for index in 0..layout.chosen() {
            state.set_point(
                layout.pattern(index),
                &pattern.as_ref().map_or(unread.clone(), |points| points[index].lift()),
            );
            // A unit or a rotation that nothing can notice may as well be the plain one.
            let frame = layout.frame(index);
            if !turns {
                let unit = if blind.scale { Term::ONE } else { state.slots[frame] };
                state.slots[frame..frame + 3].copy_from_slice(&[unit, Term::ZERO, unit]);
            }
        }
        if !options.any_delta {
            state.slots[Layout::DELTA] = options.delta.clone().map_or(Term::ONE, Term::constant);
        }
        let given = if let Starts::One(start) = &self.scope {
            start.clone()
        } else {
            Start::new(Pattern::Row.points(n)?)
        };
        match &self.scope {
            Starts::One(start) => start
                .positions()
                .iter()
                .enumerate()
                .for_each(|(robot, at)| state.set_place(Place::From, robot, &at.lift())),
            Starts::Every(..) if self.translates => {
                state.set_place(Place::From, n - 1, &Point::default());
                // The swarm can be turned until an edge of its hull is upright and on the right.
                if self.turns && n > 1 {
                    state.slots[layout.place(Place::From, n - 2)] = Term::ZERO;
                }
            }
            Starts::Every(..) => {}
        }
        state.fill_places();

        let orders = cover(&mut Conditions::default(), || {
            assume(Real(state.slots[Layout::DELTA]) > Real::default());
            for robot in 0..layout.chosen() {
                let x = state.point(layout.frame(robot));
                assume(if turns { x.dot(&x) } else { x.x } > Real::default());
            }
            if let Starts::Every(..) = self.scope {
                self.assume_sorted(
                    &(0..n).map(|robot| state.place(Place::From, robot)).collect::<Vec<_>>(),
                );
            }
        });
        let lights =
            if stage > 0 || self.from.is_some() { StartingLights::Any } else { options.lights };
        let lightings = given.lightings(model, lights).map_err(|error| match lights == options.lights {
            true => error,
            false => Error::new(format!("there are too many ways to light {n} robots for a cut or --from; take fewer, or --no-reduction cuts")),
        })?;
        let each = lightings.into_iter().flat_map(move |lights| {
            state.mode.robots.iter_mut().zip(lights).for_each(|(body, light)| body.light = light);
            orders.iter().map(|order| state.with(order.conditions.clone())).collect::<Vec<_>>()
        });
        Ok(each)
    }

    fn assume_sorted(&self, points: &[Point<Real>]) {
        let may_repeat = self.model.sight.multiplicity.is_some();
        for pair in points.windows(2) {
            let (a, b) = (&pair[0], &pair[1]);
            assume(a.x < b.x || (a.x == b.x && if may_repeat { a.y <= b.y } else { a.y < b.y }));
        }
    }

    /// Gives the pattern its variables. Every pattern is sorted, and shifted to touch both axes,
    /// before a rule sees it, and there is one state for each case of those conditions. With
    /// `is_loose`, it may also lie above the X axis.
    fn with_pattern(&self, mut state: State, is_loose: bool) -> Vec<State> {
        let layout = state.layout();
        layout.pattern_slots().for_each(|slot| state.slots[slot] = Term::variable(slot));
        (state.slots[layout.pattern(0)], state.mode.has_pattern) = (Term::ZERO, true);
        let (points, zero): (Vec<_>, _) = (
            (0..layout.robots).map(|index| state.point(layout.pattern(index))).collect(),
            Real::default(),
        );
        let cases = cover(&mut state.conditions, || {
            self.assume_sorted(&points);
            points.iter().for_each(|point| assume(point.y >= zero));
            assume(is_loose || points.iter().any(|point| point.y == zero));
        });
        cases.into_iter().map(|case| state.with(case.conditions)).collect()
    }

    /// Adds a root for each piece of `state` that meets the assumptions or, behind a cut, belongs
    /// to its family. A root also records the `eventually` goals whose `given` it meets.
    fn admit(&self, mut state: State, stage: usize, roots: &mut Vec<Root>) -> Result<(), Limit> {
        real::forget_radicals();
        let (n, mut conditions) = (state.mode.robots.len(), state.conditions.clone());
        let assumed = self
            .model
            .assumptions
            .iter()
            .filter(|_| !self.options.ignore_assumptions)
            .map(|named| &*named.1);
        let wanted: Vec<_> = match stage.checked_sub(1) {
            Some(cut) => vec![&*self.cuts[cut].1],
            None => self.from.iter().chain(assumed).collect(),
        };
        let (obligations, instant) = (self.obligations(n), Instant::new(self, &state));
        let eventual = if stage == 0 { self.of_kinds(n, &[ClaimKind::Eventually]) } else { 0 };
        let outcome = instant.cases(&mut conditions, || {
            for condition in &wanted {
                if !instant.holds(condition, 0)? {
                    return Ok(None);
                }
            }
            members(eventual)
                .try_fold(0, |owed, index| {
                    let (given, subject) =
                        (&obligations[index].claim.hypothesis, obligations[index].subject);
                    Ok(owed
                        | u128::from(
                            given
                                .as_ref()
                                .map_or(Ok(true), |given| instant.holds(given, subject))?,
                        ) << index)
                })
                .map(Some)
        });
        let cases = match outcome {
            Ok(cases) => cases,
            Err(obstacle) => {
                // Whether there is a start at all must be judged on real patterns.
                let mut parts =
                    self.split(&state, obstacle, self.takes_shortcuts && stage > 0)?.into_iter();
                return parts.try_for_each(|part| self.admit(part, stage, roots));
            }
        };
        let mut values = Vec::new();
        for case in &cases {
            let why = match &case.value {
                Some(Ok(owed)) => {
                    values.extend(owed.filter(|owed| !values.contains(owed)));
                    continue;
                }
                Some(Err(Fault::Undefined(span, why))) => format!(
                    "{}: a condition on the configuration has no value: {why}",
                    self.model.place(*span)
                ),
                _ => "a condition on the configuration is too intricate to follow".to_owned(),
            };
            let doubt =
                format!("{why}, in{}", state.describe(&case.conditions, &self.model.lights));
            roots.push(Root::of(stage, &state, Some(doubt)));
        }
        for owed in values {
            state.mode.owed = owed;
            for part in self.parts(&conditions, &cases, |value| *value == Ok(Some(owed))) {
                // Stored proofs of format 2 are divided in this way, and can be resumed only so.
                let is_read = !self.takes_shortcuts
                    && stage > 0
                    && !state.mode.has_pattern
                    && self.model.rule_reads_pattern();
                let states = if is_read {
                    self.with_pattern(state.with(part), false)
                } else {
                    vec![state.with(part)]
                };
                for mut state in states.into_iter().flat_map(State::normalized) {
                    state.conditions.tidy();
                    roots.push(Root::of(stage, &state, None));
                }
            }
        }
        Ok(())
    }
}

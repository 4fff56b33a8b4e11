//! Turns an alarm into a rational start, frames and pattern, from which `check` does the rest.
//!
//! A point of the alarm is followed back, step by step, to a point of the root.

use super::problem::{Problem, Scope};
use super::state::{Layout, Place, State};
use super::system::Transition;
use crate::exact::{Frame, Interval, Point, Rat, Signs};
use crate::explore::{Property, check_if_assumed};
use crate::files::Listed;
use crate::lang::Light;
use crate::real::{Conditions, Effort, Term};
use crate::world::{Options, Pattern, Start, StartingLights, Watch, holds_at_start};

/// The search that confirms an alarm is given up at this many states.
const MAX_STATES: usize = 30_000;

/// A value for each slot that has one.
type Values = Vec<Option<Rat>>;

/// A start with everything that the adversary chooses before it.
#[derive(Clone, PartialEq)]
pub(super) struct Instance {
    at: Vec<Point>,
    lights: Vec<Light>,
    axes: Vec<Point>,
    mirrors: Vec<Vec<bool>>,
    pattern: Option<Vec<Point>>,
}

fn values(state: &State, conditions: Conditions) -> Option<Values> {
    let conditions = conditions.with_simple_point()?;
    Some(state.slots.iter().map(|term| conditions.sample(*term)).collect())
}

/// The first case with a point in which `term` is 0, or else the conditions as they are.
fn with_equation(conditions: Conditions, term: Term) -> Result<Conditions, Conditions> {
    conditions
        .assume(term, Signs::ZERO, Effort::Full)
        .into_iter()
        .find(Conditions::has_point)
        .ok_or(conditions)
}

/// Turns each X axis as little as it takes to give it a rational length, which a trace needs.
fn with_rational_units(state: &State, mut conditions: Conditions) -> Option<Conditions> {
    for robot in 0..state.layout().0 {
        conditions = conditions.with_simple_point()?;
        let x = state.point(state.layout().frame(robot));
        let (a, b) = (conditions.sample(x.x.0)?, conditions.sample(x.y.0)?);
        let norm = a.times(&a) + b.times(&b);
        // Directions with a rational length are (1 - t², 2t), and t is the tangent of half the angle.
        let (mut length, mut reach) = (norm.near_square_root()?, Rat::from(2));
        let found = (0..60).find_map(|_| {
            let near = Interval::open(
                length.clone(),
                length.plus(&reach.times(&reach).times(&length).times(&Rat::fraction(1, 64))),
            )
            .simplest();
            length = norm.square_root().unwrap_or(near.midpoint(&norm.checked_div(&near)?));
            let aim = b.abs().checked_div(&length.plus(&a.abs()))?;
            reach = reach.times(&Rat::fraction(1, 4));
            let t = if norm.square_root().is_some() {
                aim
            } else {
                Interval::closed(aim.minus(&reach).max(Rat::ZERO), aim.plus(&reach)).simplest()
            };
            let (along, across) = (
                Rat::ONE - t.times(&t),
                if a.times(&b).sign().is_lt() { -t.plus(&t) } else { t.plus(&t) },
            );
            with_equation(
                conditions.clone(),
                x.y.0.times(Term::constant(along)).minus(x.x.0.times(Term::constant(across))),
            )
            .ok()
        });
        conditions = found?;
    }
    Some(conditions)
}

impl Instance {
    /// `path` has each state from the parent of `last` back to the root, with its step.
    pub fn leading_to<'a>(
        last: &'a State,
        conditions: Conditions,
        path: impl Iterator<Item = (&'a State, &'a Transition)>,
    ) -> Option<Instance> {
        let (mut root, mut known) = (last, values(last, with_rational_units(last, conditions)?)?);
        let layout = last.layout();
        let chosen = known[..layout.places().start].to_vec();
        for (state, step) in path {
            let mut conditions = step.conditions.clone();
            // Behind a generalised state the point may have no exact source, and a near one must do.
            for (term, value) in
                step.after.iter().zip(known).filter_map(|(term, value)| Some((term, value?)))
            {
                let (Ok(next) | Err(next)) =
                    with_equation(conditions, term.minus(Term::constant(value)));
                conditions = next;
            }
            (root, known) = (state, values(state, conditions)?);
        }
        let point = |slot: usize| {
            let value = |slot: usize| known[slot].clone().or_else(|| chosen.get(slot)?.clone());
            Some(Point { x: value(slot)?, y: value(slot + 1)? })
        };
        let each = |slot: &dyn Fn(Layout, usize) -> usize| {
            (0..layout.0).map(|index| point(slot(layout, index))).collect::<Option<Vec<_>>>()
        };
        Some(Instance {
            at: each(&|layout, robot| layout.place(Place::From, robot))?,
            lights: root.mode.robots.iter().map(|body| body.light).collect(),
            axes: each(&Layout::frame)?,
            mirrors: last
                .mode
                .robots
                .iter()
                .map(|body| body.frames.iter().map(|frame| frame == 1).collect())
                .collect(),
            pattern: each(&Layout::pattern),
        })
    }

    /// The same with the least coordinates 0, and enlarged until they are whole.
    fn plainer(&self) -> Instance {
        let corner = Point {
            x: self.at.iter().map(|p| &p.x).min().cloned().unwrap_or_default(),
            y: self.at.iter().map(|p| &p.y).min().cloned().unwrap_or_default(),
        };
        let at: Vec<Point> = self.at.iter().map(|point| point.minus(&corner)).collect();
        let numbers = at.iter().chain(&self.axes).flat_map(|point| [&point.x, &point.y]);
        let scale =
            numbers.fold(Rat::ONE, |scale, number| number.times(&scale).denominator() * scale);
        let scaled = |points: &[Point]| points.iter().map(|point| point.scaled(&scale)).collect();
        Instance { at: scaled(&at), axes: scaled(&self.axes), ..self.clone() }
    }

    /// Simpler instances first. Behind a cut, the lights are also put back to those of a start.
    pub fn variants(&self, problem: &Problem<'_>, is_behind_cut: bool) -> Vec<Instance> {
        let plain_frames = |instance: &Instance| Instance {
            axes: vec![Point::new(1, 0); self.at.len()],
            ..instance.clone()
        };
        let mut all = vec![plain_frames(self), self.clone()];
        if let Scope::Every(..) = problem.scope {
            all.splice(0..0, [plain_frames(&self.plainer()), self.plainer()]);
        }
        if is_behind_cut {
            let relit = |instance: &Instance| Instance {
                lights: vec![Light(0); self.at.len()],
                mirrors: vec![vec![false, true]; self.at.len()],
                ..instance.clone()
            };
            all.extend(all.iter().map(relit).collect::<Vec<_>>());
        }
        (0..all.len())
            .filter(|index| !all[..*index].contains(&all[*index]))
            .map(|index| all[index].clone())
            .collect()
    }

    /// What `check` confirms of this claim, or of `rule_defined`, if the instance is in the scope.
    pub fn confirm(&self, problem: &Problem<'_>, name: &str, watch: &Watch) -> Option<Property> {
        let Problem { model, options, .. } = problem;
        let pattern = problem
            .pattern
            .clone()
            .or(self.pattern.clone().map(Pattern::Points))
            .unwrap_or_default();
        let is_in_scope = match (&problem.from, &problem.scope, options.lights) {
            (Some(from), ..) => {
                holds_at_start(
                    model,
                    &pattern.points(self.at.len()).ok()?,
                    &self.at,
                    &self.lights,
                    from,
                    0,
                ) == Ok(true)
            }
            (_, Scope::One(_), _) | (_, _, StartingLights::Any) => true,
            (_, _, StartingLights::Same) => {
                self.lights.iter().all(|light| *light == self.lights[0])
            }
            (_, _, StartingLights::First) => self.lights.iter().all(|light| *light == Light(0)),
        };
        let frames = |(x, mirrors): (&Point, &Vec<bool>)| {
            let all = mirrors.iter().map(|mirrored| Frame::new(x.clone(), *mirrored));
            Some(
                all.filter(|frame| crate::world::is_legal_frame(model.agreement, frame))
                    .collect::<Vec<_>>(),
            )
            .filter(|own| !own.is_empty())
        };
        let frames = Some(
            self.axes
                .iter()
                .zip(&self.mirrors)
                .map(frames)
                .collect::<Option<_>>()
                .filter(|_| is_in_scope)?,
        );
        let mut options = Options {
            properties: vec![name.to_owned()],
            frames,
            keep_going: false,
            parallel: false,
            ..(*options).clone()
        };
        (options.limits.max_states, options.limits.max_time) = (MAX_STATES, watch.time_left());

        let robot = |(at, light): (&Point, &Light)| Listed {
            at: at.clone(),
            light: Some(model.light_name(*light).to_owned()),
        };
        // The search may have moved a given placement to the origin.
        let at = if let Scope::One(start) = &problem.scope {
            start.positions()
        } else {
            self.at.clone()
        };
        let start =
            Start::listed(at.iter().zip(&self.lights).map(robot).collect()).with_pattern(pattern);
        check_if_assumed(model, &start, &options)
            .ok()?
            .ok()?
            .properties
            .into_iter()
            .find(Property::is_confirmed)
    }
}

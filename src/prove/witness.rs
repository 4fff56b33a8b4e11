//! Turns an alarm into a rational start, frames and pattern, and an execution from there.
//!
//! A rational point is chosen in the conditions of the alarm, and followed back step by step to a
//! point of the root. Nothing here needs to be right for a verdict to be right, since the replayer
//! judges the result.

use super::enact::{Stride, enact};
use super::problem::{Problem, Starts};
use super::state::{Body, Layout, Phase, Place, State};
use super::system::Transition;
use crate::exact::{Frame, Interval, Point, Rat, Signs};
use crate::explore::{Property, explore};
use crate::files::Listed;
use crate::lang::Light;
use crate::symbolic::real::{Conditions, Effort, Term};
use crate::world::{
    Options, Pattern, Start, StartingLights, Watch, holds_at_start, is_legal_frame,
};

/// A value for each slot that has one.
type Values = Vec<Option<Rat>>;

/// A start with everything that the adversary chooses before it, and one execution from it.
#[derive(Clone, PartialEq)]
pub(super) struct Instance {
    pub at: Vec<Point>,
    pub lights: Vec<Light>,
    /// For each robot, the frames that it may have.
    pub frames: Vec<Vec<Frame>>,
    pub pattern: Option<Vec<Point>>,
    pub delta: Option<Rat>,
    pub script: Vec<Stride>,
}

/// The fraction of its move that each mover has made.
fn progress(state: &State, values: &Values) -> Vec<Option<Rat>> {
    let own = |(robot, body): (usize, &Body)| {
        let Phase::Moving { axis, .. } = body.phase else { return None };
        let [from, to, at] = [Place::From, Place::To, Place::At]
            .map(|place| values[state.layout().place(place, robot) + axis].clone());
        (at? - from.clone()?).checked_div(&(to? - from?))
    };
    state.mode.robots.iter().enumerate().map(own).collect()
}

fn ways(layout: Layout, values: &Values) -> Vec<Option<Point>> {
    let point =
        |slot: usize| Some(Point { x: values[slot].clone()?, y: values[slot + 1].clone()? });
    let way = |robot| {
        Some(
            point(layout.place(Place::To, robot))?.minus(&point(layout.place(Place::From, robot))?),
        )
    };
    (0..layout.robots).map(way).collect()
}

fn values(state: &State, conditions: Conditions) -> Option<Values> {
    let conditions = conditions.with_simple_point()?;
    Some(state.slots.iter().map(|term| conditions.sample(*term)).collect())
}

/// Adds the equation `term = 0`, if a rational point is found that meets it. Otherwise the error
/// gives the conditions back.
fn with_equation(conditions: Conditions, term: Term) -> Result<Conditions, Conditions> {
    conditions
        .assume(term, Signs::ZERO, Effort::Full)
        .into_iter()
        .find(Conditions::has_point)
        .ok_or(conditions)
}

/// Turns each X axis as little as it takes to give it a rational length, which a trace needs.
fn with_rational_units(state: &State, mut conditions: Conditions) -> Option<Conditions> {
    for robot in 0..state.layout().chosen() {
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
        problem: &Problem<'_>,
        last: &'a State,
        conditions: Conditions,
        path: impl Iterator<Item = (&'a State, &'a Transition)>,
    ) -> Option<Instance> {
        let (mut root, mut known) = (last, values(last, with_rational_units(last, conditions)?)?);
        let layout = last.layout();
        let chosen = known[..layout.places().start].to_vec();
        let mut script = vec![Stride { progress: progress(last, &known), ..Stride::default() }];
        for (state, step) in path {
            let (mut conditions, ways) = (step.conditions.clone(), ways(layout, &known));
            // Behind a generalised state the point may have no exact source, and a near one must do.
            for (term, value) in
                step.after.iter().zip(known).filter_map(|(term, value)| Some((term, value?)))
            {
                let (Ok(next) | Err(next)) =
                    with_equation(conditions, term.minus(Term::constant(value)));
                conditions = next;
            }
            known = values(state, conditions)?;
            script.insert(
                0,
                Stride {
                    progress: progress(state, &known),
                    actors: step.actors.clone(),
                    after: root.mode.robots.clone(),
                    ways,
                },
            );
            root = state;
        }
        let point = |slot: usize| {
            let value = |slot: usize| known[slot].clone().or_else(|| chosen.get(slot)?.clone());
            Some(Point { x: value(slot)?, y: value(slot + 1)? })
        };
        let each = |slot: &dyn Fn(Layout, usize) -> usize| {
            (0..layout.robots).map(|index| point(slot(layout, index))).collect::<Option<Vec<_>>>()
        };
        let frames = |(robot, body): (usize, &Body)| {
            let frame = |index: usize| match &problem.given {
                Some(given) => Some(given.frames[index].clone()),
                None => Some(Frame::new(point(layout.frame(robot))?, index == 1)),
            };
            body.frames.iter().map(frame).collect()
        };
        Some(Instance {
            at: each(&|layout, robot| layout.place(Place::From, robot))?,
            lights: root.mode.robots.iter().map(|body| body.light).collect(),
            frames: last.mode.robots.iter().enumerate().map(frames).collect::<Option<_>>()?,
            delta: problem.options.delta.as_ref().and(known[Layout::DELTA].clone()),
            script,
            pattern: each(&Layout::pattern).filter(|_| !layout.is_given),
        })
    }

    /// The same with each X axis changed.
    fn with_axes(&self, axis: impl Fn(&Point) -> Point) -> Instance {
        let own = |frames: &Vec<Frame>| {
            frames.iter().map(|frame| Frame::new(axis(&frame.x), frame.is_mirrored())).collect()
        };
        Instance { frames: self.frames.iter().map(own).collect(), ..self.clone() }
    }

    /// The same with the least coordinates 0, and enlarged until they are whole.
    fn plainer(&self, problem: &Problem<'_>) -> Instance {
        let corner = Point {
            x: self.at.iter().map(|p| &p.x).min().cloned().unwrap_or_default(),
            y: self.at.iter().map(|p| &p.y).min().cloned().unwrap_or_default(),
        };
        let at: Vec<Point> = self.at.iter().map(|point| point.minus(&corner)).collect();
        let numbers = at
            .iter()
            .chain(self.frames.iter().flatten().map(|frame| &frame.x))
            .flat_map(|point| [&point.x, &point.y]);
        let scale =
            numbers.fold(Rat::ONE, |scale, number| number.times(&scale).denominator() * scale);
        let delta = self.delta.as_ref().map(|delta| {
            if problem.options.any_delta { delta.times(&scale) } else { delta.clone() }
        });
        Instance {
            at: at.iter().map(|point| point.scaled(&scale)).collect(),
            delta,
            ..self.with_axes(|x| x.scaled(&scale))
        }
    }

    /// Simpler instances first. Behind a cut, the lights are also put back to those of a start.
    pub fn variants(&self, problem: &Problem<'_>, is_behind_cut: bool) -> Vec<Instance> {
        let mut all = match &problem.scope {
            // The search may have moved a given placement to the origin.
            Starts::One(start) => vec![Instance { at: start.positions(), ..self.clone() }],
            Starts::Every(..) => vec![self.plainer(problem), self.clone()],
        };
        if problem.given.is_none() {
            all = all
                .into_iter()
                .flat_map(|own| [own.with_axes(|_| Point::new(1, 0)), own])
                .collect();
        }
        if is_behind_cut {
            let both = |frames: &Vec<Frame>| {
                [false, true].map(|mirrored| Frame::new(frames[0].x.clone(), mirrored)).into()
            };
            let relit = |own: &Instance| Instance {
                lights: vec![Light(0); self.at.len()],
                frames: own.frames.iter().map(both).collect(),
                ..own.clone()
            };
            all.extend(all.iter().map(relit).collect::<Vec<_>>());
        }
        (0..all.len())
            .filter(|index| !all[..*index].contains(&all[*index]))
            .map(|index| all[index].clone())
            .collect()
    }

    /// Whether both have the same start and choices, whatever their executions.
    pub fn starts_like(&self, other: &Instance) -> bool {
        *self == Instance { script: self.script.clone(), ..other.clone() }
    }

    /// The start and the options for a `check` of this claim, if the instance is in the scope.
    fn setting(&self, problem: &Problem<'_>, name: &str) -> Option<(Start, Options)> {
        let Problem { model, options, .. } = problem;
        let pattern = problem
            .pattern
            .clone()
            .or(self.pattern.clone().map(Pattern::Points))
            .unwrap_or_default();
        let points = pattern.points(self.at.len()).ok()?;
        let is_in_scope = match (&problem.from, &problem.scope, options.lights) {
            (Some(from), ..) => {
                holds_at_start(model, &points, &self.at, &self.lights, from, 0) == Ok(true)
            }
            (_, Starts::One(_), _) | (_, _, StartingLights::Any) => true,
            (_, _, StartingLights::Same) => {
                self.lights.iter().all(|light| *light == self.lights[0])
            }
            (_, _, StartingLights::First) => self.lights.iter().all(|light| *light == Light(0)),
        };
        let legal = |frames: &Vec<Frame>| {
            let own: Vec<Frame> = frames
                .iter()
                .filter(|frame| is_legal_frame(model.agreement, frame))
                .cloned()
                .collect();
            (!own.is_empty()).then_some(own)
        };
        let options = Options {
            properties: vec![name.to_owned()],
            frames: Some(self.frames.iter().map(legal).collect::<Option<_>>()?),
            delta: self.delta.clone(),
            keep_going: false,
            parallel: false,
            ..(*options).clone()
        };
        let robot = |(at, light): (&Point, &Light)| Listed {
            at: at.clone(),
            light: Some(model.light_name(*light).to_owned()),
        };
        let start = Start::listed(self.at.iter().zip(&self.lights).map(robot).collect())
            .with_pattern(pattern);
        let is_admitted =
            start.validate(model).is_ok() && start.admitted(model, &points, &options).ok()?.is_ok();
        (is_in_scope && is_admitted).then_some((start, options))
    }

    /// Plays its execution, and returns the verdict on the claim if the replayer confirms one.
    pub fn enact(
        &self,
        problem: &Problem<'_>,
        name: &str,
        only: Option<usize>,
    ) -> Option<Property> {
        let (start, options) = self.setting(problem, name)?;
        enact(problem.model, &start, &options, &self.script, only)
    }

    /// Runs the explicit search from its start, for this claim and `rule_defined`. That finds
    /// loops, and executions that need more turns of a loop than the generalised path has.
    pub fn search(
        &self,
        problem: &Problem<'_>,
        name: &str,
        max_states: usize,
        watch: &Watch,
    ) -> Option<Property> {
        let (start, mut options) = self.setting(problem, name)?;
        (options.limits.max_states, options.limits.max_time) = (max_states, watch.time_left());
        let report = explore(problem.model, &start, &options, |_, _| Ok(())).ok()?.ok()?;
        report.properties.into_iter().find(Property::is_confirmed)
    }
}

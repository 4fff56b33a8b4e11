//! Runs a model's rule and claims on one configuration.

use std::cell::Cell;
use std::cmp::Ordering;

use super::compile::{Axes, Env, Picks, Viewpoint, sorted_by};
use super::model::Algorithm;
use super::{Branches, Evaluable, Fault, Light, Model, Predicate, Seen, Sight, Span, View};
use crate::exact::{Arithmetic, Frame, Number, Point, Rat};
use crate::symbolic::with_roots;

/// The most ways in which the `choose`s of one look may come out.
pub(super) const MAX_RULINGS: usize = 10_000;

/// Positions and lights at one instant, in global coordinates.
pub(crate) struct Swarm<'a, N: Evaluable> {
    pub model: &'a Model,
    pub sight: &'a Sight,
    pub pattern: &'a [Point<N::Given>],
    pub at: &'a [Point<N>],
    pub lights: &'a [Light],
    /// The order in which loops try the robots. It changes no result, but with the movers last a
    /// loop often ends before it has to cut their paths.
    pub order: &'a [usize],
    /// Whether some evaluation has looked at a point of the pattern.
    pub read_pattern: Cell<bool>,
}

/// The first of these pairs of robots that collide.
pub(crate) fn collision<N: Number>(
    at: &[Point<N>],
    mut pairs: impl Iterator<Item = (usize, usize)>,
) -> Option<(usize, usize)> {
    pairs.find(|&(a, b)| at[a] == at[b])
}

/// A set of indices into a table of at most 128 frames.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct FrameSet([u64; 2]);

impl FrameSet {
    pub const CAPACITY: usize = 128;

    fn zip(self, other: FrameSet, op: impl Fn(u64, u64) -> u64) -> FrameSet {
        FrameSet([op(self.0[0], other.0[0]), op(self.0[1], other.0[1])])
    }

    pub fn only(index: usize) -> FrameSet {
        let mut words = [0; 2];
        words[index / 64] = 1 << (index % 64);
        FrameSet(words)
    }

    pub fn is_empty(self) -> bool {
        self.0 == [0; 2]
    }

    pub fn and(self, other: FrameSet) -> FrameSet {
        self.zip(other, |a, b| a & b)
    }

    pub fn or(self, other: FrameSet) -> FrameSet {
        self.zip(other, |a, b| a | b)
    }

    pub fn without(self, other: FrameSet) -> FrameSet {
        self.zip(other, |a, b| a & !b)
    }

    pub fn iter(self) -> impl Iterator<Item = usize> {
        let bits = u128::from(self.0[1]) << 64 | u128::from(self.0[0]);
        std::iter::successors(Some(bits), |bits| Some(bits & bits.wrapping_sub(1)))
            .take_while(|bits| *bits != 0)
            .map(|bits| bits.trailing_zeros() as usize)
    }
}

impl FromIterator<usize> for FrameSet {
    fn from_iter<I: IntoIterator<Item = usize>>(indices: I) -> FrameSet {
        indices.into_iter().map(FrameSet::only).fold(FrameSet::default(), FrameSet::or)
    }
}

/// Where a robot is in its cycle.
pub(crate) struct Status<'a, N = Rat> {
    /// Stationary, with nothing pending.
    pub stable: bool,
    pub moving: bool,
    /// It has stopped for good, and so is stable.
    pub crashed: bool,
    /// Where its move began; its position if it is not moving.
    pub origin: &'a Point<N>,
    /// Where it has decided to go; its position if nowhere.
    pub destination: &'a Point<N>,
}

/// What a claim may know beyond positions and lights.
pub(crate) trait GlobalState<N = Rat, F = Frame> {
    fn status(&self, robot: usize) -> Status<'_, N>;
    /// A table of frames, and those that the robot may still have.
    fn frames(&self, robot: usize) -> (&[F], FrameSet);
    /// Pairs of robots. If any two are on one point, so are those of some pair.
    fn may_meet(&self) -> &[(usize, usize)];
    /// True only if a look by this robot is already known to decide nothing.
    fn never_acts(&self, robot: usize) -> bool;
}

/// What one run of the rule may have noticed of its frame.
#[derive(Clone, Copy, Default)]
pub(crate) struct FrameReads {
    pub unit: bool,
    /// On which side of the X axis the Y axis lies.
    pub side: bool,
}

impl FrameReads {
    pub const ALL: FrameReads = FrameReads { unit: true, side: true };

    pub fn or(self, other: FrameReads) -> FrameReads {
        FrameReads { unit: self.unit || other.unit, side: self.side || other.side }
    }
}

/// What the rule makes of one view.
pub(crate) struct Ruling<N> {
    /// The light and the global destination.
    pub outcome: Result<(Light, Point<N>), Fault>,
    /// The `move` or `light` that was taken.
    pub decided_at: Option<Span>,
    pub read: FrameReads,
    pub branches: Branches,
}

impl<N> Ruling<N> {
    /// The `move` or `light` that was taken, or else an innermost arm that was entered.
    pub fn line(&self, model: &Model) -> Option<Span> {
        // An arm is numbered after those inside it.
        let is_entered =
            |number: &usize| model.action_arms.contains(*number) && self.branches.contains(*number);
        let arm = (0..model.branches.len()).find(is_entered).map(|number| model.branches[number]);
        self.decided_at.or(arm)
    }
}

impl<'a, N: Evaluable> Swarm<'a, N> {
    /// With the model's own sight.
    pub fn new(
        model: &'a Model,
        pattern: &'a [Point<N::Given>],
        at: &'a [Point<N>],
        lights: &'a [Light],
        order: &'a [usize],
    ) -> Self {
        Swarm {
            model,
            sight: &model.sight,
            pattern,
            at,
            lights,
            order,
            read_pattern: Cell::new(false),
        }
    }

    /// The pattern, for code that reads more than its length.
    #[inline]
    pub(super) fn read_pattern(&self) -> &'a [Point<N::Given>] {
        self.read_pattern.set(true);
        self.pattern
    }

    /// Runs `body` on the same configuration, in numbers that can hold any root. A fault is placed
    /// at `root`, which made that necessary.
    fn widened<T>(
        &self,
        root: Span,
        mut body: impl FnMut(&Swarm<'_, N::Wide>) -> T,
    ) -> Result<T, Fault> {
        let at: Vec<_> = self.at.iter().map(|p| Point { x: p.x.widen(), y: p.y.widen() }).collect();
        let Swarm { model, sight, pattern, lights, order, .. } = *self;
        let wide = Swarm { sight, ..Swarm::new(model, pattern, &at, lights, order) };
        let value = with_roots(|| body(&wide));
        self.read_pattern.update(|own| own || wide.read_pattern.get());
        value.ok_or_else(|| match crate::stop::is_due() {
            true => Fault::Stopped,
            false => Fault::TooCostly(root, "there are too many roots here to work with exactly"),
        })
    }

    /// What the rule decides if every `choose` takes its first item.
    pub fn decide(&self, looker: usize, frame: &N::Frame) -> Ruling<N> {
        self.decide_with(looker, frame, &mut Picks::default())
    }

    /// What it decides for each way in which its `choose`s can come out.
    pub fn rulings(&self, looker: usize, frame: &N::Frame) -> impl Iterator<Item = Ruling<N>> {
        let mut next = Some(Picks::default());
        (0..).map_while(move |count| {
            let mut picks = next.take()?;
            let mut ruling = self.decide_with(looker, frame, &mut picks);
            if count < MAX_RULINGS {
                next = picks.following();
            } else {
                let rule = self.model.rule_span().unwrap_or_default();
                ruling.outcome =
                    Err(Fault::TooCostly(rule, "one look has over 10,000 ways to choose"));
            }
            Some(ruling)
        })
    }

    #[inline]
    fn decide_with(&self, looker: usize, frame: &N::Frame, picks: &mut Picks) -> Ruling<N> {
        let given = picks.clone();
        let ruling = self.run_rule(looker, frame, picks);
        let Err(Fault::Irrational(root)) = ruling.outcome else { return ruling };
        let exact = self.widened(root, |wide| {
            picks.clone_from(&given);
            let Ruling { outcome, decided_at, read, branches } =
                wide.run_rule(looker, frame, picks);
            // Going by the way, and not by the point, a robot that stays is always known to.
            let outcome = outcome.and_then(|(light, to)| {
                let way = to.minus(&wide.at[looker]);
                match way.x.constant().zip(way.y.constant()) {
                    Some((x, y)) => Ok((light, self.at[looker].plus(&Point::new(x, y)))),
                    None => Err(Fault::Irrational(decided_at.unwrap_or(root))),
                }
            });
            Ruling { outcome, decided_at, read, branches }
        });
        exact.unwrap_or_else(|fault| Ruling { outcome: Err(fault), ..ruling })
    }

    fn run_rule(&self, looker: usize, frame: &N::Frame, picks: &mut Picks) -> Ruling<N> {
        let ruling = self.run_own_rule(looker, frame, picks);
        match &self.model.rival {
            Some(rival) => self.compared(ruling, rival, looker, frame),
            None => ruling,
        }
    }

    pub(super) fn run_own_rule(
        &self,
        looker: usize,
        frame: &N::Frame,
        picks: &mut Picks,
    ) -> Ruling<N> {
        let slots =
            if let Algorithm::Written(program) = &self.model.algorithm { program.slots } else { 0 };
        self.evaluate(Viewpoint::Robot(looker, frame), slots, |env| {
            std::mem::swap(&mut env.picks, picks);
            let ruling = self.rule(env, looker, frame);
            std::mem::swap(&mut env.picks, picks);
            ruling
        })
    }

    fn rule(&self, env: &mut Env<'_, N>, looker: usize, frame: &N::Frame) -> Ruling<N> {
        let ran = match &self.model.algorithm {
            Algorithm::Written(program) => program.run(env, looker),
            Algorithm::Native(rule) => N::decide(&**rule, &self.view(env, looker))
                .filter(|decision| usize::from(decision.light.0) < self.model.lights.len())
                .map(|decision| {
                    (env.light, env.destination) = (Some(decision.light), Some(decision.to))
                })
                .ok_or(Fault::Undefined(Span::default(), "the rule gave no decision")),
            Algorithm::Missing => Err(Fault::Undefined(Span::default(), "the model has no rule")),
        };
        let is_hop = |to: &Point<N>| {
            [(0, 0), (1, 0), (0, 1), (-1, 0), (0, -1)].iter().any(|&(x, y)| *to == Point::new(x, y))
        };
        let ran = ran.and_then(|()| match &env.destination {
            Some(to) if self.sight.on_grid && !is_hop(to) => Err(Fault::Undefined(
                env.decided_at.unwrap_or_default(),
                "on a grid a move goes to one of the four neighbours",
            )),
            _ => Ok(()),
        });
        let here = &self.at[looker];
        let outcome = ran.map(|()| {
            let to = env.destination.take().map(|to| frame.to_global(here, to));
            (env.light.unwrap_or(self.lights[looker]), to.unwrap_or_else(|| here.clone()))
        });
        let branches = std::mem::take(&mut env.branches);
        let is_written = matches!(self.model.algorithm, Algorithm::Written(_));
        let read = if is_written { env.read } else { FrameReads::ALL };
        Ruling { outcome, decided_at: env.decided_at, read, branches }
    }

    /// The view that a rule in Rust is given.
    pub fn view_of(&self, looker: usize, frame: &N::Frame) -> View<N> {
        self.evaluate(Viewpoint::Robot(looker, frame), 0, |env| self.view(env, looker))
    }

    fn view(&self, env: &mut Env<'_, N>, looker: usize) -> View<N> {
        let mut visible = self.order.to_vec();
        visible.retain(|robot| *robot != looker && env.is_visible(*robot));
        let read =
            |robot: usize| self.sight.read(self.lights[robot], robot == looker).unwrap_or_default();
        let seen = visible.into_iter().map(|robot| {
            let count = self.sight.multiplicity.map_or(1, |_| env.stack_size(robot));
            Seen { at: env.at.of(robot).clone(), light: read(robot), count }
        });
        View {
            light: read(looker),
            seen: sorted_by(seen, |a, b| a.partial_cmp(b).unwrap_or(Ordering::Equal)),
            pattern: self.read_pattern().iter().map(N::lift).collect(),
        }
    }

    pub(super) fn finds(
        &self,
        looker: usize,
        frame: &N::Frame,
        view: &Predicate,
    ) -> Result<bool, Fault> {
        self.evaluate(Viewpoint::Robot(looker, frame), view.slots, |env| view.run(env, looker))
    }

    /// The value of part of a claim, with `subject` as the robot of its `for`.
    pub fn judge(
        &self,
        predicate: &Predicate,
        subject: usize,
        global: &dyn GlobalState<N::Given, N::Frame>,
    ) -> Result<bool, Fault> {
        match self.run_claim(predicate, subject, global) {
            Err(Fault::Irrational(root)) => {
                self.widened(root, |wide| wide.run_claim(predicate, subject, global))?
            }
            value => value,
        }
    }

    fn run_claim(
        &self,
        predicate: &Predicate,
        subject: usize,
        global: &dyn GlobalState<N::Given, N::Frame>,
    ) -> Result<bool, Fault> {
        self.evaluate(Viewpoint::World(global), predicate.slots, |env| predicate.run(env, subject))
    }
}

/// The part of a claim that gave it its value.
#[derive(Clone)]
pub(crate) struct Blame {
    pub part: String,
    pub value: bool,
    /// Its variables that are robots, and which robot each was.
    pub robots: Vec<(String, usize)>,
    place: String,
}

impl std::fmt::Display for Blame {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "`{}` is {}", self.part, self.value)?;
        for (index, (name, robot)) in self.robots.iter().enumerate() {
            write!(f, "{} {name} = robot {robot}", if index == 0 { " for" } else { "," })?;
        }
        write!(f, " ({})", self.place)
    }
}

impl Swarm<'_, Rat> {
    pub fn explain(
        &self,
        predicate: &Predicate,
        subject: usize,
        global: &dyn GlobalState,
    ) -> Option<Blame> {
        let atom = self
            .widened(predicate.span(), |wide| {
                wide.evaluate(Viewpoint::World(global), predicate.slots, |env| {
                    predicate.deciding_part(env, subject)
                })
            })
            .ok()??;
        let mut robots = Vec::new();
        for named in atom.robots.into_iter().map(|(span, robot)| (self.model.quote(span), robot)) {
            if named.0.chars().all(|c| c.is_alphanumeric() || c == '_') && !robots.contains(&named)
            {
                robots.push(named);
            }
        }
        let (part, place) = (self.model.quote(atom.span), self.model.place(atom.span));
        Some(Blame { part, value: atom.value, robots, place })
    }
}

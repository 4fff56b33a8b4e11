//! A plain interpreter of the typed tree, for rules and claims alike. `queries` has its loops.

use std::rc::Rc;

use super::cases::{Outcome, Reasoner, Stop, defined};
use super::format::Phase;
use super::numbers::{Number, Point};
use super::swarm::Swarm;
use super::task::Task;
use crate::exact::{Rat, Signs};
use crate::lang::ir::{Node, Op, Primitive as P, Type};
use crate::lang::{Light, Multiplicity, Predicate};

const MAX_STEPS: usize = 2_000_000;
const MAX_CHOICES: usize = 1000;
/// The geometry of a list takes up to the fourth power of its length.
const MAX_POINTS: usize = 64;
pub(super) const ILL_TYPED: Stop = Stop::Beyond("an expression has the wrong type");

#[derive(Clone, PartialEq)]
pub(super) enum Value {
    Truth(bool),
    Number(Number),
    Point(Point),
    Light(u8),
    Robot(usize),
    List(Rc<[Value]>),
    Action,
}

/// What a robot decides when it looks: its light, and its destination unless it stays.
pub(super) type Decision = (u8, Option<Point>);

/// Coordinates, given by their origin and their two unit vectors in the coordinates outside them.
#[derive(Clone, Copy)]
struct Axes {
    origin: Point,
    x: Point,
    y: Point,
}

/// One evaluation of a rule or a claim.
pub(super) struct Interpreter<'a, 'r> {
    pub reasoner: &'a mut Reasoner<'r>,
    pub task: &'a Task<'a>,
    pub swarm: &'a Swarm,
    /// The robot whose view this is; `None` in a claim.
    pub me: Option<usize>,
    /// The looker's frame and the `with` blocks, from the outermost in, each with the positions that
    /// have been converted to it.
    frames: Vec<(Axes, Vec<Option<Point>>)>,
    variables: Vec<Value>,
    light: Option<u8>,
    destination: Option<Point>,
    /// For each `choose`, the item to take and how many there are; and how many have been met.
    choices: Vec<(usize, usize)>,
    choices_met: usize,
    steps: usize,
}

impl<'a, 'r> Interpreter<'a, 'r> {
    pub fn new(reasoner: &'a mut Reasoner<'r>, task: &'a Task<'a>, swarm: &'a Swarm) -> Self {
        let (frames, variables, choices) = Default::default();
        let (me, light, destination, choices_met, steps) = (None, None, None, 0, 0);
        Interpreter {
            reasoner,
            task,
            swarm,
            me,
            frames,
            variables,
            light,
            destination,
            choices,
            choices_met,
            steps,
        }
    }

    /// The value of part of a claim, with `subject` as the robot of its `for`.
    pub fn holds(&mut self, predicate: &Predicate, subject: usize) -> Outcome<bool> {
        self.set(0, Value::Robot(subject));
        self.truth(predicate.node())
    }

    /// All that `robot` may decide if it looks now.
    pub fn decisions(&mut self, robot: usize) -> Outcome<Vec<Decision>> {
        let each =
            self.for_sides(robot, |own, is_mirrored| own.decisions_with(robot, is_mirrored))?;
        Ok(each.concat())
    }

    fn decisions_with(&mut self, robot: usize, is_mirrored: bool) -> Outcome<Vec<Decision>> {
        let (rule, own) =
            (self.task.model.written_rule().ok_or(ILL_TYPED)?, &self.swarm.robots[robot]);
        let (mut decisions, mut choices) = (Vec::new(), Vec::new());
        while decisions.len() < MAX_CHOICES {
            let mut view = self.view(robot, is_mirrored)?;
            view.choices = choices;
            view.value(rule)?;
            let mut to = view.destination;
            if to.map_or(Ok(false), |to| view.reasoner.same_point(to, own.at))? {
                to = None;
            }
            decisions.push((view.light.unwrap_or(own.light), to));
            // The next run takes the next item of the last `choose` that has one.
            choices = view.choices;
            while choices.pop_if(|(item, items)| *item + 1 == *items).is_some() {}
            let Some((item, _)) = choices.last_mut() else { return Ok(decisions) };
            *item += 1;
        }
        Err(Stop::Beyond("a look has too many ways to choose"))
    }

    /// A fresh evaluation in the frame of `robot`.
    fn view(&mut self, robot: usize, is_mirrored: bool) -> Outcome<Interpreter<'_, 'r>> {
        let (own, y) = (&self.swarm.robots[robot], self.y_axis(robot, is_mirrored)?);
        let mut view = Interpreter::new(self.reasoner, self.task, self.swarm);
        view.me = Some(robot);
        view.enter(Axes { origin: own.at, x: own.axis, y });
        Ok(view)
    }

    fn y_axis(&mut self, robot: usize, is_mirrored: bool) -> Outcome<Point> {
        let numbers = &mut self.reasoner.numbers;
        let turned = numbers.perp(self.swarm.robots[robot].axis)?;
        Ok(numbers.scaled(turned, if is_mirrored { Number::MINUS_ONE } else { Number::ONE })?)
    }

    /// The answers that `question` can have with the frame of `robot`: one, unless frames change.
    /// If both sides give the same answer, the case is not split by the robot's side.
    fn for_sides<T: PartialEq>(
        &mut self,
        robot: usize,
        question: impl Fn(&mut Self, bool) -> Outcome<T>,
    ) -> Outcome<Vec<T>> {
        let (side, changes) = (self.swarm.robots[robot].side, self.task.model.frames_change);
        let signs = self.reasoner.possible_signs(side)?;
        let is_open = signs.has(Signs::NEGATIVE) && signs != Signs::NEGATIVE;
        if self.task.side_matters && (changes || is_open) {
            match [defined(question(self, false))?, defined(question(self, true))?] {
                [Some(plain), Some(mirrored)] if plain == mirrored => return Ok(vec![plain]),
                [Some(plain), Some(mirrored)] if changes => return Ok(vec![plain, mirrored]),
                _ if changes => return Err(Stop::Undefined),
                _ => {}
            }
        }
        let is_mirrored = self.reasoner.has_sign(side, Signs::NEGATIVE)?;
        Ok(vec![question(self, is_mirrored)?])
    }

    /// The same for a question that has no value if its answer changes with the frame.
    fn of_frame(
        &mut self,
        robot: usize,
        question: impl Fn(&mut Self, bool) -> Outcome<Value>,
    ) -> Outcome<Value> {
        let answers = self.for_sides(robot, question)?;
        <[Value; 1]>::try_from(answers).map(|[answer]| answer).map_err(|_| Stop::Undefined)
    }

    fn unit(&mut self, robot: usize) -> Outcome<Number> {
        let axis = self.swarm.robots[robot].axis;
        let square = self.reasoner.numbers.dot(axis, axis)?;
        self.reasoner.root(square)
    }

    fn acts(&mut self, robot: usize) -> Outcome<bool> {
        let own = &self.swarm.robots[robot];
        let is_act = |decision: &Decision| *decision != (own.light, None);
        let acts = |view: &mut Self, side| Ok(view.decisions_with(robot, side)?.iter().any(is_act));
        Ok(own.phase != Phase::Crashed && self.for_sides(robot, acts)?.contains(&true))
    }

    fn enter(&mut self, axes: Axes) {
        self.frames.push((axes, vec![None; self.swarm.robots.len()]));
    }

    /// A global point in the current coordinates.
    fn inward(&mut self, mut point: Point) -> Outcome<Point> {
        for (Axes { origin, x, y }, _) in &self.frames {
            let numbers = &mut self.reasoner.numbers;
            let (offset, area) = (numbers.way(*origin, point)?, numbers.cross(*x, *y)?);
            // Axes are never parallel: `with` has checked it, and a robot's X axis is not 0.
            let inverse = numbers.over(Number::ONE, area)?.ok_or(Stop::Excluded)?;
            let scaled = [numbers.cross(offset, *y)?, numbers.cross(*x, offset)?];
            point = numbers.scaled(scaled, inverse)?;
        }
        Ok(point)
    }

    fn outward(&mut self, mut point: Point) -> Outcome<Point> {
        let numbers = &mut self.reasoner.numbers;
        for (Axes { origin, x, y }, _) in self.frames.iter().rev() {
            let (along, across) = (numbers.scaled(*x, point[0])?, numbers.scaled(*y, point[1])?);
            let offset = numbers.sum(along, across)?;
            point = numbers.sum(*origin, offset)?;
        }
        Ok(point)
    }

    pub fn position(&mut self, robot: usize) -> Outcome<Point> {
        if let Some(known) = self.frames.last().and_then(|frame| frame.1[robot]) {
            return Ok(known);
        }
        let position = self.inward(self.swarm.robots[robot].at)?;
        self.frames.last_mut().into_iter().for_each(|frame| frame.1[robot] = Some(position));
        Ok(position)
    }

    /// The light of `robot`, if it can be read here.
    pub fn readable_light(&self, robot: usize) -> Option<Light> {
        let light = Light(self.swarm.robots[robot].light);
        self.me.map_or(Some(light), |me| self.task.model.sight.read(light, robot == me))
    }

    /// Whether `target` is within the range of `looker`, and no robot hides it.
    fn sees(&mut self, looker: usize, target: usize) -> Outcome<bool> {
        let (sight, robots) = (&self.task.model.sight, &self.swarm.robots);
        let (from, to) = (robots[looker].at, robots[target].at);
        if let Some(range) = &sight.range {
            let range = self.reasoner.numbers.constant(range.clone())?;
            if !self.reasoner.is_within(from, to, range)? {
                return Ok(false);
            }
        }
        for other in
            (0..robots.len()).filter(|other| sight.opaque && ![looker, target].contains(other))
        {
            if self.reasoner.is_between(from, robots[other].at, to)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether `robot` is in the view. Where robots that look alike on one point are seen as one,
    /// that is the looker if it is among them, and otherwise the first.
    pub fn is_in_view(&mut self, robot: usize) -> Outcome<bool> {
        let Some(me) = self.me.filter(|me| *me != robot) else { return Ok(true) };
        let (light, robots) = (self.readable_light(robot), &self.swarm.robots);
        for other in (0..robot).chain([me]).filter(|_| self.task.model.sight.merges_stacks()) {
            if (light.is_none() || light == self.readable_light(other))
                && self.reasoner.same_point(robots[other].at, robots[robot].at)?
            {
                return Ok(false);
            }
        }
        self.sees(me, robot)
    }

    fn stack_size(&mut self, robot: usize) -> Outcome<i64> {
        let most = match self.task.model.sight.multiplicity.filter(|_| self.me.is_some()) {
            Some(Multiplicity::None) => 1,
            Some(Multiplicity::Weak) => 2,
            Some(Multiplicity::Strong) | None => i64::MAX,
        };
        let (robots, mut size) = (&self.swarm.robots, 1);
        for other in (0..robots.len()).filter(|other| *other != robot) {
            size += i64::from(
                size < most && self.reasoner.same_point(robots[other].at, robots[robot].at)?,
            );
        }
        Ok(size)
    }

    pub fn spend(&mut self, steps: usize) -> Outcome<()> {
        self.steps = self.steps.saturating_add(steps);
        if self.steps > MAX_STEPS {
            Err(Stop::Beyond("one evaluation takes too many steps"))
        } else {
            Ok(())
        }
    }

    pub fn set(&mut self, slot: usize, value: Value) {
        self.variables.resize(self.variables.len().max(slot + 1), Value::Action);
        self.variables[slot] = value;
    }

    pub fn truth(&mut self, node: &Node) -> Outcome<bool> {
        if let Value::Truth(truth) = self.value(node)? { Ok(truth) } else { Err(ILL_TYPED) }
    }

    pub fn value(&mut self, node: &Node) -> Outcome<Value> {
        self.spend(1)?;
        match &node.op {
            Op::Number(value) => self.constant(value.clone()),
            Op::Id(id) if node.ty == Type::Bool => Ok(Value::Truth(*id == 1)),
            Op::Id(id) => Ok(Value::Light(*id as u8)),
            Op::Variable(slot) => self.variables.get(*slot).cloned().ok_or(ILL_TYPED),
            Op::And(parts) | Op::Or(parts) => {
                let decisive = matches!(node.op, Op::Or(_));
                for part in parts {
                    if self.truth(part)? == decisive {
                        return Ok(Value::Truth(decisive));
                    }
                }
                Ok(Value::Truth(!decisive))
            }
            Op::If(arms, otherwise) => {
                for (condition, arm) in arms {
                    if self.truth(condition)? {
                        return self.value(arm);
                    }
                }
                self.value(otherwise)
            }
            Op::Branch(_, arm) => self.value(arm),
            Op::Block(steps, result) => {
                for (slot, step) in steps {
                    let value = self.value(step)?;
                    if let Some(slot) = slot {
                        self.set(*slot, value);
                    }
                }
                self.value(result)
            }
            Op::Fold(fold, query) => self.fold(*fold, query, &node.ty),
            Op::With(axes, body) => self.with(axes, body),
            Op::Finds(robot, condition) => {
                let Value::Robot(robot) = self.value(robot)? else { return Err(ILL_TYPED) };
                self.of_frame(robot, |own, side| own.view(robot, side)?.value(condition.node()))
            }
            Op::Apply(primitive, operands) => {
                let operands = self.values(operands)?;
                self.apply(*primitive, &operands)
            }
        }
    }

    fn values(&mut self, nodes: &[Node]) -> Outcome<Vec<Value>> {
        nodes.iter().map(|node| self.value(node)).collect()
    }

    pub fn constant(&mut self, value: impl Into<Rat>) -> Outcome<Value> {
        Ok(Value::Number(self.reasoner.numbers.constant(value)?))
    }

    fn with(&mut self, axes: &[Node], body: &Node) -> Outcome<Value> {
        let (zero, one) = (Number::ZERO, Number::ONE);
        let axes = match self.values(axes)?[..] {
            [Value::Point(origin), Value::Point(x), Value::Point(y)] => Axes { origin, x, y },
            [Value::Point(up)] => {
                let sign = self.reasoner.order(up[1], zero)? as i64;
                Axes {
                    origin: [zero; 2],
                    x: [one, zero],
                    y: [zero, self.reasoner.numbers.constant(sign)?],
                }
            }
            _ => return Err(ILL_TYPED),
        };
        let area = self.reasoner.numbers.cross(axes.x, axes.y)?;
        if self.reasoner.has_sign(area, Signs::ZERO)? {
            return Err(Stop::Undefined);
        }
        self.enter(axes);
        let value = self.value(body);
        self.frames.pop();
        value
    }

    fn whole(&mut self, number: Number) -> Outcome<Rat> {
        self.reasoner.constant(number)?.whole().ok_or(Stop::Undefined)
    }

    /// The primitives that know of robots, frames or lists. The rest are in `calculate`.
    fn apply(&mut self, primitive: P, operands: &[Value]) -> Outcome<Value> {
        use Value::{Action, List, Number as N, Point, Robot, Truth};
        let (swarm, n) = (self.swarm, self.swarm.robots.len());
        Ok(match (primitive, operands) {
            (P::Me, []) => Robot(self.me.ok_or(ILL_TYPED)?),
            (P::Seen | P::Everyone | P::Robots, []) => {
                let mut robots = Vec::new();
                for robot in self.candidates(primitive) {
                    robots.extend(self.is_in_view(robot)?.then_some(Robot(robot)));
                }
                List(robots.into())
            }
            (P::RobotCount, []) => self.constant(n as i64)?,
            (P::Unit, []) => N(Number::ONE),
            (P::SightRange, []) => {
                let range = self.task.model.sight.range.clone().ok_or(ILL_TYPED)?;
                let unit = self.me.map_or(Ok(Number::ONE), |me| self.unit(me))?;
                let range = self.reasoner.numbers.constant(range)?;
                N(self.reasoner.divide(range, unit)?)
            }
            (P::Pattern, []) => {
                swarm.assume_pattern(self.reasoner, self.task.allows_stacks())?;
                List(swarm.pattern.iter().copied().map(Point).collect())
            }
            (P::Stay, []) => Action,
            (P::SetLight, &[Value::Light(light)]) => {
                self.light = Some(light);
                Action
            }
            (P::Move, &[Point(to)]) => {
                self.destination = Some(self.outward(to)?);
                Action
            }
            (P::Position, &[Robot(robot)]) => Point(self.position(robot)?),
            (P::LightOf, &[Robot(robot)]) => Value::Light(swarm.robots[robot].light),
            (P::StackSize, &[Robot(robot)]) => {
                self.stack_size(robot).and_then(|own| self.constant(own))?
            }
            (P::Stable, &[Robot(robot)]) => Truth(swarm.robots[robot].is_stable()),
            (P::Moving, &[Robot(robot)]) => Truth(swarm.robots[robot].is_moving()),
            (P::Crashed, &[Robot(robot)]) => Truth(swarm.robots[robot].phase == Phase::Crashed),
            (P::Origin, &[Robot(robot)]) => Point(self.inward(swarm.robots[robot].from)?),
            (P::Destination, &[Robot(robot)]) => Point(self.inward(swarm.robots[robot].to)?),
            (P::UnitOf, &[Robot(robot)]) => N(self.unit(robot)?),
            (P::UpOf, &[Robot(robot)]) => self.of_frame(robot, |own, side| {
                let (axis, unit) = (own.y_axis(robot, side)?, own.unit(robot)?);
                own.reasoner.divide_point(axis, unit).map(Point)
            })?,
            (P::Sees, &[Robot(looker), Robot(target)]) => Truth(self.sees(looker, target)?),
            (P::Acts, &[Robot(robot)]) => Truth(self.acts(robot)?),
            (P::AllStable, []) => Truth(swarm.is_stable()),
            (P::Final, []) => Truth((0..n).try_fold(swarm.is_stable(), |is_final, robot| {
                Ok::<_, Stop>(is_final && !self.acts(robot)?)
            })?),
            (P::Collision, []) => Truth(swarm.has_collision(self.reasoner)?),
            (P::Gathered, []) => Truth(swarm.robots.windows(2).try_fold(true, |all, pair| {
                Ok::<_, Stop>(all && self.reasoner.same_point(pair[0].at, pair[1].at)?)
            })?),

            (P::Equal, [a, b]) => Truth(self.are_equal(a, b)?),
            (P::Less, &[N(a), N(b)]) => Truth(self.reasoner.compares(b, a, Signs::POSITIVE)?),
            (P::LessOrEqual, &[N(a), N(b)]) => {
                Truth(self.reasoner.compares(b, a, Signs::NOT_NEGATIVE)?)
            }
            (P::Less, [a, b]) => Truth(self.compare(a, b)?.is_lt()),
            (P::LessOrEqual, [a, b]) => Truth(self.compare(a, b)?.is_le()),
            (P::Floor, &[N(a)]) => {
                self.reasoner.constant(a).and_then(|a| self.constant(a.floor()))?
            }
            (P::Modulo, &[N(a), N(b)]) => {
                let remainder = self.whole(a)?.remainder(&self.whole(b)?);
                self.constant(remainder.ok_or(Stop::Undefined)?)?
            }
            (P::MakeList, items) => List(items.into()),
            (P::Range, &[N(first), N(last)]) => {
                let (mut next, last, mut items) =
                    (self.whole(first)?, self.whole(last)?, Vec::new());
                while next <= last {
                    self.spend(10)?;
                    items.push(self.constant(next.clone())?);
                    next = next.plus(&Rat::ONE);
                }
                List(items.into())
            }
            (P::Join, [List(a), List(b)]) => {
                self.spend(10 * (a.len() + b.len()))?;
                List([&a[..], b].concat().into())
            }
            (P::Index, [List(items), index]) => {
                self.spend(items.len())?;
                for (place, item) in items.iter().enumerate() {
                    let place = self.constant(place as i64)?;
                    if self.are_equal(index, &place)? {
                        return Ok(item.clone());
                    }
                }
                return Err(Stop::Undefined);
            }
            (P::Distinct, [List(items)]) => self.distinct(items)?,
            (P::Choose, [List(items)]) if items.is_empty() => return Err(Stop::Undefined),
            (P::Choose, [List(items)]) => {
                if self.choices_met == self.choices.len() {
                    self.choices.push((0, items.len()));
                }
                self.choices_met += 1;
                items.get(self.choices[self.choices_met - 1].0).cloned().ok_or(ILL_TYPED)?
            }
            _ => calculate(self.reasoner, primitive, operands)?,
        })
    }
}

fn points(items: &[Value]) -> Outcome<Vec<Point>> {
    if items.len() > MAX_POINTS {
        return Err(Stop::Beyond("a list of points is too long"));
    }
    items
        .iter()
        .map(|item| if let Value::Point(point) = item { Ok(*point) } else { Err(ILL_TYPED) })
        .collect()
}

/// Arithmetic and geometry.
pub(super) fn calculate(
    reasoner: &mut Reasoner<'_>,
    primitive: P,
    operands: &[Value],
) -> Outcome<Value> {
    use Value::{List, Number as N, Point, Truth};
    let list = |points: Vec<[Number; 2]>| List(points.into_iter().map(Point).collect());
    let numbers = &mut reasoner.numbers;
    Ok(match (primitive, operands) {
        (P::Not, [Truth(truth)]) => Truth(!truth),
        (P::MakePoint, &[N(x), N(y)]) => Point([x, y]),
        (P::X, [Point(point)]) => N(point[0]),
        (P::Y, [Point(point)]) => N(point[1]),
        (P::Add, &[N(a), N(b)]) => N(numbers.plus(a, b)?),
        (P::Add, &[Point(a), Point(b)]) => Point(numbers.sum(a, b)?),
        (P::Subtract, &[N(a), N(b)]) => N(numbers.minus(a, b)?),
        (P::Subtract, &[Point(a), Point(b)]) => Point(numbers.way(b, a)?),
        (P::Negate, &[N(a)]) => N(numbers.negated(a)?),
        (P::Negate, &[Point(a)]) => Point(numbers.scaled(a, Number::MINUS_ONE)?),
        (P::Multiply, &[N(a), N(b)]) => N(numbers.times(a, b)?),
        (P::Multiply, &[Point(a), N(b)]) => Point(numbers.scaled(a, b)?),
        (P::Divide, &[N(a), N(b)]) => N(reasoner.divide(a, b)?),
        (P::Divide, &[Point(a), N(b)]) => Point(reasoner.divide_point(a, b)?),
        (P::Abs, &[N(a)]) => N(reasoner.abs(a)?),
        (P::Sign, &[N(a)]) => {
            let sign = reasoner.order(a, Number::ZERO)? as i64;
            N(reasoner.numbers.constant(sign)?)
        }
        (P::SquareRoot, &[N(a)]) => match reasoner.has_sign(a, Signs::NEGATIVE)? {
            true => return Err(Stop::Undefined),
            false => N(reasoner.root(a)?),
        },
        (P::Dot, &[Point(a), Point(b)]) => N(numbers.dot(a, b)?),
        (P::Cross, &[Point(a), Point(b)]) => N(numbers.cross(a, b)?),
        (P::Perp, &[Point(a)]) => Point(numbers.perp(a)?),
        (P::DistanceSquared, &[Point(a), Point(b)]) => N(numbers.distance_squared(a, b)?),
        (P::Distance, &[Point(a), Point(b)]) => {
            let square = numbers.distance_squared(a, b)?;
            N(reasoner.root(square)?)
        }
        (P::Between, &[Point(a), Point(b), Point(c)]) => Truth(reasoner.is_between(a, b, c)?),
        (P::Collinear, &[Point(a), Point(b), Point(c)]) => {
            let turn = reasoner.turn(a, b, c)?;
            Truth(reasoner.has_sign(turn, Signs::ZERO)?)
        }
        (P::Similar, [List(a), List(b)]) => Truth(reasoner.is_similar(&points(a)?, &points(b)?)?),
        (P::Hull, [List(all)]) => list(reasoner.hull(points(all)?)?),
        (P::EnclosingCentre, [List(all)]) => Point(reasoner.enclosing_centre(&points(all)?)?),
        (P::Around, [Point(centre), Point(towards), List(all)]) => {
            list(reasoner.around(*centre, *towards, points(all)?)?)
        }
        (P::Connected, [List(all), N(length)]) => {
            Truth(reasoner.is_connected(points(all)?, *length)?)
        }
        _ => return Err(Stop::Beyond("the model uses a builtin that the kernel does not know")),
    })
}

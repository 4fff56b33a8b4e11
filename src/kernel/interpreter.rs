//! A plain interpreter of the typed tree, for rules and claims alike. `primitives` has its
//! builtins, and `queries` its loops.

use std::rc::Rc;

use super::cases::{Outcome, Reasoner, Stop, defined};
use super::numbers::{Number, Point};
use super::swarm::Swarm;
use super::task::Task;
use crate::exact::{Rat, Signs};
use crate::lang::ir::{Node, Op, Type};
use crate::lang::{Light, Predicate};

const MAX_STEPS: usize = 2_000_000;
const MAX_CHOICES: usize = 1000;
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
    pub light: Option<u8>,
    pub destination: Option<Point>,
    /// For each `choose`, the item to take and how many there are; and how many have been met.
    pub choices: Vec<(usize, usize)>,
    pub choices_met: usize,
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

    pub fn decisions_with(&mut self, robot: usize, is_mirrored: bool) -> Outcome<Vec<Decision>> {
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

    pub fn y_axis(&mut self, robot: usize, is_mirrored: bool) -> Outcome<Point> {
        let numbers = &mut self.reasoner.numbers;
        let turned = numbers.perp(self.swarm.robots[robot].axis)?;
        Ok(numbers.scaled(turned, if is_mirrored { Number::MINUS_ONE } else { Number::ONE })?)
    }

    /// The answers that `question` can have with the frame of `robot`: one, unless frames change.
    /// If both sides give the same answer, the case is not split by the robot's side.
    pub fn for_sides<T: PartialEq>(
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
    pub fn of_frame(
        &mut self,
        robot: usize,
        question: impl Fn(&mut Self, bool) -> Outcome<Value>,
    ) -> Outcome<Value> {
        let answers = self.for_sides(robot, question)?;
        <[Value; 1]>::try_from(answers).map(|[answer]| answer).map_err(|_| Stop::Undefined)
    }

    pub fn unit(&mut self, robot: usize) -> Outcome<Number> {
        let axis = self.swarm.robots[robot].axis;
        let square = self.reasoner.numbers.dot(axis, axis)?;
        self.reasoner.root(square)
    }

    fn enter(&mut self, axes: Axes) {
        self.frames.push((axes, vec![None; self.swarm.robots.len()]));
    }

    /// A global point in the current coordinates.
    pub fn inward(&mut self, mut point: Point) -> Outcome<Point> {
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

    pub fn outward(&mut self, mut point: Point) -> Outcome<Point> {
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
    pub fn sees(&mut self, looker: usize, target: usize) -> Outcome<bool> {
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

    pub fn spend(&mut self, steps: usize) -> Outcome<()> {
        self.steps = self.steps.saturating_add(steps);
        if self.steps > MAX_STEPS {
            Err(Stop::Beyond("one evaluation takes too many steps"))
        } else {
            self.reasoner.heed_stop()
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
}

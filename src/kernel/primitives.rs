//! What each builtin of the language means.

use super::cases::{Outcome, Reasoner, Stop};
use super::format::Phase;
use super::interpreter::{Decision, ILL_TYPED, Interpreter, Value};
use super::numbers::{Number, Point};
use crate::exact::{Rat, Signs};
use crate::lang::Multiplicity;
use crate::lang::ir::Primitive as P;

/// The geometry of a list takes up to the fourth power of its length.
const MAX_POINTS: usize = 64;

impl Interpreter<'_, '_> {
    fn acts(&mut self, robot: usize) -> Outcome<bool> {
        let own = &self.swarm.robots[robot];
        let is_act = |decision: &Decision| *decision != (own.light, None);
        let acts = |view: &mut Self, side| Ok(view.decisions_with(robot, side)?.iter().any(is_act));
        Ok(own.phase != Phase::Crashed && self.for_sides(robot, acts)?.contains(&true))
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

    fn whole(&mut self, number: Number) -> Outcome<Rat> {
        self.reasoner.constant(number)?.whole().ok_or(Stop::Undefined)
    }

    /// The primitives that know of robots, frames or lists. The rest are in `calculate`.
    pub fn apply(&mut self, primitive: P, operands: &[Value]) -> Outcome<Value> {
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

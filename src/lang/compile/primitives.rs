//! The evaluator of each primitive.

use std::cmp::Ordering;
use std::rc::Rc;

use super::super::ir::{Node, Op, Primitive as P, Type};
use super::super::{Fault, Light, Span, collision};
use super::operand::light_test;
use super::values::{Id, List, Value};
use super::{AnyCode, Axes, Compiler, Env, Evaluable, code};
use crate::exact::{Point, strictly_between};

const DIVISION_BY_ZERO: &str = "this divides by zero";

fn bounded<N: Evaluable>(env: &mut Env<'_, N>, point: Point<N>, span: Span) -> Point<N> {
    Point::new(env.bounded(point.x, span), env.bounded(point.y, span))
}

/// For `0 <= dist(p, q)` and `dist(p, q) < 0`, the two points and the answer. The distance need
/// not be worked out for that, and in a proof it may be too intricate to be.
fn settled_by_sign(comparison: P, sides: &[Node]) -> Option<(&[Node], bool)> {
    let is_true = comparison == P::LessOrEqual;
    match (&sides[usize::from(!is_true)].op, &sides[usize::from(is_true)].op) {
        (Op::Number(bound), Op::Apply(P::Distance | P::DistanceSquared, ends)) => {
            bound.sign().is_le().then_some((ends, is_true))
        }
        _ => None,
    }
}

impl Compiler {
    /// The code must give the Rust type that stands for the node's type, or a [`Value`].
    pub(super) fn primitive<N: Evaluable>(
        self,
        primitive: P,
        operands: &[Node],
        node: &Node,
    ) -> AnyCode {
        let (span, first) = (node.span, operands.first().map(|operand| &operand.ty));
        let (on_numbers, is_id) =
            (first == Some(&Type::Number), matches!(first, Some(Type::Light | Type::Robot)));
        // Shorthands that spare each closure the types of its parameters.
        macro_rules! op {
            (|$env:pat_param| $body:expr) => {
                code(move |$env: &mut Env<'_, N>| $body)
            };
            (|$env:pat_param, $a:ident: $A:ty| $body:expr) => {
                self.unary(operands, move |$env: &mut Env<'_, N>, $a: $A| $body)
            };
            (|$env:pat_param, $a:ident: $A:ty, $b:ident: $B:ty| $body:expr) => {
                self.binary(operands, move |$env: &mut Env<'_, N>, $a: $A, $b: $B| $body)
            };
        }
        match primitive {
            P::Me => op!(|env| Id(env.me.unwrap_or_default() as u32)),
            P::Seen | P::Everyone | P::Robots | P::Pattern | P::Range => self.list_of::<N>(node),
            P::RobotCount => op!(|env| N::from(env.swarm.pattern.len() as i64)),
            P::Unit => op!(|env| {
                env.read.unit = true;
                N::from(1)
            }),

            P::SightRange => op!(|env| env.range()),
            P::Stay => op!(|_| ()),
            P::SetLight => op!(|env, light: Id| {
                env.light = Some(Light(light.0 as u8));
                if env.destination.is_none() {
                    env.decided_at = Some(span);
                }
            }),
            P::Move => op!(|env, to: Point<N>| {
                (env.destination, env.decided_at) = (Some(env.at.outward(to)), Some(span));
            }),

            P::Position => op!(|env, robot: Id| env.at.of(robot.index()).clone()),
            P::LightOf => op!(|env, robot: Id| Id(env.swarm.lights[robot.index()].0.into())),
            P::StackSize => op!(|env, robot: Id| N::from(env.stack_size(robot.index()) as i64)),
            P::Stable => op!(|env, robot: Id| env.status(robot.index(), |status| status.stable)),
            P::Moving => op!(|env, robot: Id| env.status(robot.index(), |status| status.moving)),
            P::Crashed => op!(|env, robot: Id| env.status(robot.index(), |status| status.crashed)),
            P::Crossing => op!(|env| env.has_crossing()),
            P::Origin => {
                op!(|env, robot: Id| env
                    .at
                    .inward(env.status(robot.index(), |s| N::lift(s.origin))))
            }
            P::Destination => {
                op!(|env, robot: Id| env
                    .at
                    .inward(env.status(robot.index(), |s| N::lift(s.destination))))
            }
            P::UnitOf => {
                op!(|env, robot: Id| env.ask_frames(robot.index(), |frame| Ok(frame.length())))
            }
            P::UpOf => {
                op!(|env, robot: Id| env.ask_frames(robot.index(), |frame| Ok(frame.upwards())))
            }
            P::Acts => op!(|env, robot: Id| env.acts(robot.index())),
            P::Sees => op!(|env, a: Id, b: Id| env.sees(a.index(), b.index())),
            P::AllStable => op!(|env| env.is_stable()),
            P::Final => {
                op!(|env| env.is_stable() && !(0..env.swarm.at.len()).any(|robot| env.acts(robot)))
            }
            P::Gathered => op!(|env| env.swarm.at.windows(2).all(|pair| pair[0] == pair[1])),
            P::Collision => op!(|env| {
                let suspects = env.global.map_or(&[][..], |global| global.may_meet());
                collision(env.swarm.at, suspects.iter().copied()).is_some()
            }),

            P::MakePoint => op!(|_, x: N, y: N| Point { x, y }),
            P::X | P::Y => {
                match (&operands[0].op, primitive == P::X) {
                    (Op::Apply(P::Position, robot), true) => self
                        .unary(robot, |env: &mut Env<'_, N>, r: Id| env.at.of(r.index()).x.clone()),
                    (Op::Apply(P::Position, robot), false) => self
                        .unary(robot, |env: &mut Env<'_, N>, r: Id| env.at.of(r.index()).y.clone()),
                    (_, true) => op!(|_, point: Point<N>| point.x),
                    (_, false) => op!(|_, point: Point<N>| point.y),
                }
            }
            P::Add if on_numbers => op!(|env, a: N, b: N| env.bounded(a + b, span)),
            P::Add => op!(|env, a: Point<N>, b: Point<N>| bounded(env, a.plus(&b), span)),
            P::Subtract if on_numbers => op!(|env, a: N, b: N| env.bounded(a - b, span)),
            P::Subtract => op!(|env, a: Point<N>, b: Point<N>| bounded(env, a.minus(&b), span)),
            P::Multiply if on_numbers => op!(|env, a: N, b: N| env.bounded(a * b, span)),
            P::Multiply => op!(|env, a: Point<N>, b: N| bounded(env, a.scaled(&b), span)),
            P::Divide if on_numbers => op!(|env, a: N, b: N| match a.checked_div(&b) {
                Some(quotient) => env.bounded(quotient, span),
                None => env.undefined(span, DIVISION_BY_ZERO),
            }),
            P::Divide => op!(|env, a: Point<N>, b: N| match a.divided(&b) {
                Some(quotient) => bounded(env, quotient, span),
                None => env.undefined(span, DIVISION_BY_ZERO),
            }),
            P::Negate if on_numbers => op!(|_, a: N| -a),
            P::Negate => op!(|_, a: Point<N>| Point { x: -a.x, y: -a.y }),
            P::Abs => op!(|_, a: N| a.magnitude()),
            P::Floor => op!(|_, a: N| N::from(a.floor())),
            P::SquareRoot if operands[0].is(P::DistanceSquared) => {
                op!(|env, square: N| env.length(square, span))
            }
            P::SquareRoot => op!(|env, a: N| env.root(a, span)),
            P::Distance => {
                op!(|env, a: Point<N>, b: Point<N>| env.length(a.distance_squared(&b), span))
            }
            P::Sign => op!(|_, a: N| N::from(
                a.partial_cmp(&N::default()).unwrap_or(Ordering::Equal) as i64
            )),
            P::Modulo => {
                op!(|env, a: N, b: N| match b.whole().and_then(|b| a.whole()?.remainder(&b)) {
                    Some(remainder) => N::from(remainder),
                    None => env.undefined(span, "`mod` takes whole numbers, the second not 0"),
                })
            }
            P::Dot => op!(|env, a: Point<N>, b: Point<N>| env.bounded(a.dot(&b), span)),
            P::Cross => op!(|env, a: Point<N>, b: Point<N>| env.bounded(a.cross(&b), span)),
            P::DistanceSquared => {
                op!(|env, a: Point<N>, b: Point<N>| env.bounded(a.distance_squared(&b), span))
            }
            P::Perp => op!(|_, a: Point<N>| a.perp()),

            P::Not => op!(|_, truth: bool| !truth),
            P::Equal if on_numbers => self.comparison(operands, |a: &N, b| a == b),
            P::Equal if is_id => match light_test(node) {
                Some((slot, light)) => op!(|env| env.swarm.lights[env.ids[slot] as usize] == light),
                None => op!(|_, a: Id, b: Id| a == b),
            },
            P::Equal => {
                let (a, b) = (self.value::<N>(&operands[0]), self.value(&operands[1]));
                op!(|env| {
                    let (a, b) = (a(env), b(env));
                    if let Value::List(list) = &a {
                        env.spend(list.0.len());
                    }
                    a == b
                })
            }
            P::Less | P::LessOrEqual
                if let Some((ends, value)) = settled_by_sign(primitive, operands) =>
            {
                self.binary(ends, move |_: &mut Env<'_, N>, _: Point<N>, _: Point<N>| value)
            }
            P::Less if on_numbers => self.comparison(operands, |a: &N, b| a < b),
            P::Less | P::LessOrEqual if first != Some(&Type::Point) && !on_numbers => {
                op!(|env, a: List<N>, b: List<N>| {
                    env.spend(a.0.len());
                    let order = Value::List(a).compare(&Value::List(b));
                    if primitive == P::Less { order.is_lt() } else { order.is_le() }
                })
            }
            P::Less => op!(|_, a: Point<N>, b: Point<N>| a < b),
            P::LessOrEqual if on_numbers => self.comparison(operands, |a: &N, b| a <= b),
            P::LessOrEqual => op!(|_, a: Point<N>, b: Point<N>| a <= b),
            P::Between | P::Collinear => {
                let [a, b, c] = [0, 1, 2].map(|index| self.code::<N, Point<N>>(&operands[index]));
                op!(|env| match (a(env), b(env), c(env)) {
                    (a, b, c) if primitive == P::Between => strictly_between(&a, &b, &c),
                    (a, b, c) => b.minus(&a).cross(&c.minus(&a)).is_zero(),
                })
            }
            P::Similar => op!(|env, a: List<N>, b: List<N>| {
                let cost = a.0.len().saturating_mul(b.0.len());
                env.spend(cost)
                    && N::similar(&a.points(), &b.points())
                        .unwrap_or_else(|| env.fail(Fault::Stopped))
            }),

            P::Hull => op!(|env, list: List<N>| List::of_points(env.hull(list.points()))),
            P::EnclosingCentre => {
                op!(|env, list: List<N>| match env.enclosing_centre(&list.points()) {
                    Some(centre) => bounded(env, centre, span),
                    None => env.undefined(span, "this is the circle round nothing"),
                })
            }
            P::Around => {
                let [centre, towards] =
                    [0, 1].map(|index| self.code::<N, Point<N>>(&operands[index]));
                let list = self.code::<N, List<N>>(&operands[2]);
                op!(|env| match (centre(env), towards(env), list(env)) {
                    (c, p, _) if c == p => env.undefined(span, "this ray has no direction"),
                    (c, p, list) => List::of_points(env.around(&c, &p.minus(&c), list.points())),
                })
            }
            P::Connected => {
                op!(|env, list: List<N>, length: N| env.is_connected(list.points(), &length))
            }
            P::Join => {
                op!(|env, a: List<N>, b: List<N>| match env.spend(20 * (a.0.len() + b.0.len())) {
                    true => List(Rc::new([&a.0[..], &b.0].concat())),
                    false => List::default(),
                })
            }
            P::Choose => op!(|env, list: List<N>| {
                let item = list.0.get(env.picks.take(list.0.len())).cloned();
                item.unwrap_or_else(|| env.undefined(span, "there is nothing to choose"))
            }),
            P::MakeList => {
                let items: Vec<_> = operands.iter().map(|item| self.value::<N>(item)).collect();
                op!(|env| {
                    env.spend(items.len());
                    List(Rc::new(items.iter().map(|item| item(env)).collect()))
                })
            }
            P::Index => self.index::<N>(&operands[0], &operands[1], span),
            P::Distinct => op!(|env, list: List<N>| {
                let mut kept = Vec::new();
                for item in list.0.iter() {
                    if env.spend(kept.len()) && !kept.contains(item) {
                        kept.push(item.clone());
                    }
                }
                List(Rc::new(kept))
            }),
        }
    }
}

//! The code for numbers and points.

use std::cmp::Ordering;

use super::super::Span;
use super::super::ir::{Node, Op, Primitive as P};
use super::values::{Datum, Id, Value, value_variant};
use super::{Code, Compiler, Env, Evaluable};
use crate::exact::Point;

const DIVISION_BY_ZERO: &str = "this divides by zero";

impl<N: Evaluable> Datum<N> for N {
    value_variant!(Number);

    fn compile(compiler: Compiler, node: &Node) -> Code<N, N> {
        let span = node.span;
        let (primitive, operands) = match &node.op {
            Op::Number(value) => {
                let value = value.clone();
                return Box::new(move |_| N::from(value.clone()));
            }
            Op::Fold(fold, query) => return compiler.total(*fold, query, span),
            Op::Apply(primitive, operands) => (*primitive, &operands[..]),
            _ => return compiler.ill_typed(node),
        };
        let of_points = |op: fn(&Point<N>, &Point<N>) -> N| {
            compiler.binary(operands, move |env, a: Point<N>, b: Point<N>| {
                env.bounded(op(&a, &b), span)
            })
        };
        match primitive {
            P::RobotCount => Box::new(|env| N::from(env.swarm.pattern.len() as i64)),
            P::Unit => Box::new(|env| {
                env.read_unit = true;
                N::from(1)
            }),
            P::UnitOf => compiler.unary(operands, |env, robot: Id| {
                env.ask_frames(robot.index(), |frame| Ok(frame.unit()))
                    .map_or_else(N::default, N::from)
            }),
            P::StackSize => compiler
                .unary(operands, |env, robot: Id| N::from(env.stack_size(robot.index()) as i64)),
            P::X | P::Y => match &operands[0].op {
                Op::Apply(P::Position, robot) if primitive == P::X => compiler
                    .unary(robot, |env: &mut Env<'_, N>, robot: Id| {
                        env.at[robot.index()].x.clone()
                    }),
                Op::Apply(P::Position, robot) => compiler
                    .unary(robot, |env: &mut Env<'_, N>, robot: Id| {
                        env.at[robot.index()].y.clone()
                    }),
                _ if primitive == P::X => compiler.unary(operands, |_, point: Point<N>| point.x),
                _ => compiler.unary(operands, |_, point: Point<N>| point.y),
            },
            P::Add => compiler.binary(operands, move |env, a: N, b: N| env.bounded(a + b, span)),
            P::Subtract => {
                compiler.binary(operands, move |env, a: N, b: N| env.bounded(a - b, span))
            }
            P::Multiply => {
                compiler.binary(operands, move |env, a: N, b: N| env.bounded(a * b, span))
            }
            P::Divide => {
                compiler.binary(operands, move |env, a: N, b: N| match a.checked_div(&b) {
                    Some(quotient) => env.bounded(quotient, span),
                    None => env.undefined(span, DIVISION_BY_ZERO),
                })
            }
            P::Negate => compiler.unary(operands, |_, a: N| -a),
            P::Abs => compiler.unary(operands, |_, a: N| if a < N::default() { -a } else { a }),
            P::Sign => compiler.unary(operands, |_, a: N| {
                N::from(a.partial_cmp(&N::default()).unwrap_or(Ordering::Equal) as i64)
            }),
            P::Modulo => compiler.binary(operands, move |env, a: N, b: N| {
                let remainder = b.whole().and_then(|b| a.whole()?.remainder(&b));
                remainder.map_or_else(
                    || env.undefined(span, "`mod` takes whole numbers, the second not 0"),
                    N::from,
                )
            }),
            P::Dot => of_points(Point::dot),
            P::Cross => of_points(Point::cross),
            P::DistanceSquared => of_points(Point::distance_squared),
            _ => compiler.ill_typed(node),
        }
    }
}

fn bounded<N: Evaluable>(env: &mut Env<'_, N>, point: Point<N>, span: Span) -> Point<N> {
    Point::new(env.bounded(point.x, span), env.bounded(point.y, span))
}

impl<N: Evaluable> Datum<N> for Point<N> {
    value_variant!(Point);

    fn compile(compiler: Compiler, node: &Node) -> Code<N, Point<N>> {
        let span = node.span;
        let (primitive, operands) = match &node.op {
            Op::Fold(fold, query) => return compiler.total(*fold, query, span),
            Op::Apply(primitive, operands) => (*primitive, &operands[..]),
            _ => return compiler.ill_typed(node),
        };
        match primitive {
            P::Position => compiler
                .unary(operands, |env: &mut Env<'_, N>, robot: Id| env.at[robot.index()].clone()),
            P::Origin | P::Destination => compiler.unary(operands, move |env, robot: Id| {
                let Some(status) = env.insight.map(|insight| insight.status(robot.index())) else {
                    return Point::default();
                };
                env.inward(
                    if primitive == P::Origin { status.origin } else { status.destination }.lift(),
                )
            }),
            P::UpOf => compiler.unary(operands, |env, robot: Id| {
                let up = env.ask_frames(robot.index(), |frame| {
                    Ok(frame.unit().and_then(|u| frame.y.divided(&u)))
                });
                up.unwrap_or_default().lift()
            }),
            P::MakePoint => compiler.binary(operands, |_, x: N, y: N| Point { x, y }),
            P::Add => compiler
                .binary(operands, move |env, a: Self, b: Self| bounded(env, a.plus(&b), span)),
            P::Subtract => compiler
                .binary(operands, move |env, a: Self, b: Self| bounded(env, a.minus(&b), span)),
            P::Multiply => compiler
                .binary(operands, move |env, a: Self, b: N| bounded(env, a.scaled(&b), span)),
            P::Divide => compiler.binary(operands, move |env, a: Self, b: N| match a.divided(&b) {
                Some(quotient) => bounded(env, quotient, span),
                None => env.undefined(span, DIVISION_BY_ZERO),
            }),
            P::Negate => compiler.unary(operands, |_, a: Self| Point::new(-a.x, -a.y)),
            P::Perp => compiler.unary(operands, |_, a: Self| a.perp()),
            _ => compiler.ill_typed(node),
        }
    }
}

//! Turns typed expressions into closures, generic over their numbers.
//!
//! A closure returns a plain value. When something is undefined it records a [`Fault`] in its
//! environment and goes on with a default, which keeps the usual path free of error handling.

mod env;
mod explain;
mod folds;
mod global;
mod numbers;
mod operand;
mod picks;
mod positions;
mod primitives;
mod query;
mod question;
mod scratch;
mod shapes;
mod values;

use std::sync::OnceLock;

use super::Span;
use super::ir::{Fold, Node, Op, Primitive, Slot, Telling, Type};
use crate::exact::{Point, Rat};
use crate::symbolic::Sym;
use crate::symbolic::real::Real;
pub(super) use env::Env;
pub(crate) use env::{Branches, Fault, IRRATIONAL};
pub(crate) use numbers::{Axes, Evaluable, OnRationals};
pub(super) use picks::Picks;
use positions::Turn;
pub(crate) use question::Question;
pub(super) use scratch::Viewpoint;
pub(super) use values::sorted_by;
use values::{Datum, Id, List, Value};

pub(crate) type Code<N, T> = Box<dyn Fn(&mut Env<'_, N>) -> T + Send + Sync>;

/// A [`Code`] of any result type, so that one `match` can compile every operation.
type AnyCode = Box<dyn std::any::Any>;

fn code<N: Evaluable, T: 'static>(
    body: impl Fn(&mut Env<'_, N>) -> T + Send + Sync + 'static,
) -> AnyCode {
    Box::new(Box::new(body) as Code<N, T>)
}

/// An expression compiled for each kind of number.
pub(crate) struct Program<T> {
    node: Node,
    exact: Code<Rat, T>,
    symbolic: Code<Sym, T>,
    /// Compiled when a proof first needs it.
    general: OnceLock<Code<Real, T>>,
    /// See [`Node::needs_stable`].
    pub needs_stable: bool,
    /// How many variables it keeps at once.
    pub(super) slots: usize,
}

pub(crate) type Predicate = Program<bool>;

impl<T: Datum<Rat> + Datum<Sym> + Datum<Real>> Program<T> {
    pub(super) fn new(node: Node) -> Program<T> {
        let compiler = Compiler { explains: false };
        let slots = node.slots();
        Program {
            exact: compiler.code(&node),
            symbolic: compiler.code(&node),
            general: OnceLock::new(),
            needs_stable: node.needs_stable(),
            node,
            slots,
        }
    }

    pub fn node(&self) -> &Node {
        &self.node
    }

    pub fn span(&self) -> Span {
        self.node.span
    }

    pub fn mentions_collision(&self) -> bool {
        self.mentions(Primitive::Collision)
    }

    pub fn asks_who_moves(&self) -> bool {
        self.mentions(Primitive::Moving) || self.mentions(Primitive::Crossing)
    }

    pub(super) fn mentions(&self, primitive: Primitive) -> bool {
        let mut found = false;
        self.node.walk(&mut |node| {
            found |= node.is(primitive)
                || matches!(&node.op, Op::Finds(_, view) if view.mentions(primitive));
        });
        found
    }

    /// Runs with the robot `subject` in slot 0.
    pub(super) fn run<N: Evaluable>(&self, env: &mut Env<'_, N>, subject: usize) -> Result<T, Fault>
    where
        T: Datum<N>,
    {
        env.prepare(subject, self.node.span);
        let value = N::code(self)(env);
        env.fault.take().map_or(Ok(value), Err)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Compiler {
    /// Whether conditions record which of them decided the outcome.
    explains: bool,
}

impl Compiler {
    fn code<N: Evaluable, T: Datum<N>>(self, node: &Node) -> Code<N, T> {
        let compiled: Code<N, T> = match &node.op {
            Op::Variable(slot) => {
                let slot = *slot;
                Box::new(move |env: &mut Env<'_, N>| T::load(env, slot))
            }
            Op::If(arms, otherwise) => self.conditional(arms, otherwise),
            Op::Branch(number, arm) => {
                let (number, arm) = (*number, self.code(arm));
                Box::new(move |env| {
                    env.branches.insert(number);
                    arm(env)
                })
            }
            Op::Block(steps, result) if steps.is_empty() => self.code(result),
            Op::Block(steps, result) => {
                let steps: Vec<_> =
                    steps.iter().map(|(slot, step)| self.step(*slot, step)).collect();
                let result = self.code(result);
                Box::new(move |env| {
                    steps.iter().for_each(|step| step(env));
                    result(env)
                })
            }
            Op::With(axes, body) => {
                self.with(axes, body, node.span.through(axes[axes.len() - 1].span))
            }
            Op::And(parts) | Op::Or(parts) if parts.len() == 1 => self.code(&parts[0]),
            Op::And(parts) | Op::Or(parts) => {
                let parts: Vec<Code<N, bool>> = parts.iter().map(|part| self.code(part)).collect();
                typed(
                    node,
                    match node.op {
                        Op::And(_) => code(move |env| parts.iter().all(|part| part(env))),
                        _ => code(move |env| parts.iter().any(|part| part(env))),
                    },
                )
            }
            &Op::Id(id) => Box::new(move |_| T::from_value(Value::Id(id))),
            Op::Number(value) => {
                let value = value.clone();
                typed(node, code(move |_: &mut Env<'_, N>| N::from(value.clone())))
            }
            Op::Apply(primitive, operands) => {
                typed(node, self.primitive::<N>(*primitive, operands, node))
            }
            Op::Fold(fold, query) => typed(
                node,
                match fold {
                    Fold::Any | Fold::All => self.quantifier::<N>(*fold, query),
                    Fold::Collect => Box::new(self.collect::<N>(query, node.span)),
                    Fold::Sorted => self.sort::<N>(query, node.span),
                    Fold::Count | Fold::Sum | Fold::Mean => {
                        self.total::<N>(*fold, query, node.span)
                    }
                    Fold::Min | Fold::Max | Fold::The => self.pick::<N>(*fold, query, node),
                },
            ),
            Op::Finds(robot, view) => {
                let view = view.clone();
                typed(
                    node,
                    self.unary(
                        std::slice::from_ref(robot),
                        move |env: &mut Env<'_, N>, robot: Id| {
                            let swarm = env.swarm;
                            env.ask_frames(robot.index(), |frame| {
                                swarm.finds(robot.index(), frame, &view)
                            })
                        },
                    ),
                )
            }
        };
        match node.tells_sides.get() {
            _ if self.explains => T::explained(compiled, node),
            Some(Telling::Always) => Box::new(move |env| {
                env.read.side = true;
                compiled(env)
            }),
            Some(Telling::ByOrder) | None => compiled,
        }
    }

    fn step<N: Evaluable>(self, slot: Option<Slot>, node: &Node) -> Code<N, ()> {
        fn assign<N: Evaluable, T: Datum<N>>(slot: Slot, value: Code<N, T>) -> Code<N, ()> {
            Box::new(move |env| value(env).store(env, slot))
        }
        match (slot, &node.ty) {
            (None, _) | (_, Type::Action) => self.code(node),
            (Some(slot), Type::Bool) => assign::<N, bool>(slot, self.code(node)),
            (Some(slot), Type::Light | Type::Robot) => assign::<N, Id>(slot, self.code(node)),
            (Some(slot), _) => {
                let value = self.value(node);
                Box::new(move |env| {
                    let value = value(env);
                    env.set(slot, value);
                })
            }
        }
    }

    /// Code for a node of any type.
    fn value<N: Evaluable>(self, node: &Node) -> Code<N, Value<N>> {
        fn wrap<N: Evaluable, T: Datum<N>>(code: Code<N, T>) -> Code<N, Value<N>> {
            Box::new(move |env| code(env).into_value())
        }
        match node.ty {
            Type::Bool => wrap::<N, bool>(self.code(node)),
            Type::Number => wrap::<N, N>(self.code(node)),
            Type::Point => wrap::<N, Point<N>>(self.code(node)),
            Type::Light | Type::Robot => wrap::<N, Id>(self.code(node)),
            Type::List { .. } => wrap::<N, List<N>>(self.code(node)),
            Type::Action => wrap::<N, ()>(self.code(node)),
        }
    }

    fn conditional<N: Evaluable, T: Datum<N>>(
        self,
        arms: &[(Node, Node)],
        otherwise: &Node,
    ) -> Code<N, T> {
        let arms: Vec<(Code<N, bool>, Code<N, T>)> =
            arms.iter().map(|(condition, arm)| (self.code(condition), self.code(arm))).collect();
        let otherwise = self.code(otherwise);
        Box::new(move |env| {
            let taken = arms.iter().find(|(condition, _)| condition(env));
            taken.map_or(&otherwise, |(_, arm)| arm)(env)
        })
    }

    fn with<N: Evaluable, T: Datum<N>>(self, axes: &[Node], body: &Node, span: Span) -> Code<N, T> {
        let axes: Vec<Code<N, Point<N>>> = axes.iter().map(|axis| self.code(axis)).collect();
        let body = self.code(body);
        Box::new(move |env| {
            let turn = match &axes[..] {
                [origin, x, y] => match Turn::frame(origin(env), x(env), y(env)) {
                    Some(turn) => turn,
                    None => return env.undefined(span, "the two axes of this frame are parallel"),
                },
                _ => match axes[0](env).y {
                    y if y > N::default() => return body(env),
                    y if y.is_zero() => {
                        return env.undefined(span, "this direction is neither up nor down");
                    }
                    _ => Turn::Flip,
                },
            };
            env.within(turn, &body)
        })
    }

    fn index<N: Evaluable>(self, list: &Node, index: &Node, span: Span) -> AnyCode {
        let index: Code<N, N> = self.code(index);
        let items: Option<Code<N, List<N>>> =
            (!list.is(Primitive::Pattern)).then(|| self.code(list));
        code(move |env| {
            let (index, items) = (index(env), items.as_ref().map(|items| items(env)));
            let length = items.as_ref().map_or(env.swarm.pattern.len(), |items| items.0.len());
            // The bounds come first, so that a varying index is cut only at the list's positions.
            let is_inside = index >= N::default() && index < N::from(length as i64);
            let position = is_inside.then(|| usize::try_from(index.whole()?.to_integer()?).ok());
            let item = position.flatten().and_then(|position| match &items {
                Some(items) => items.0.get(position).cloned(),
                None => {
                    env.swarm.read_pattern().get(position).map(|point| Value::Point(N::lift(point)))
                }
            });
            item.unwrap_or_else(|| env.undefined(span, "the list has no such index"))
        })
    }

    fn unary<N: Evaluable, A: Datum<N>, T: 'static>(
        self,
        operands: &[Node],
        op: impl Fn(&mut Env<'_, N>, A) -> T + Send + Sync + 'static,
    ) -> AnyCode {
        let a = self.code(&operands[0]);
        code(move |env| {
            let a = a(env);
            op(env, a)
        })
    }

    fn binary<N: Evaluable, A: Datum<N>, B: Datum<N>, T: 'static>(
        self,
        operands: &[Node],
        op: impl Fn(&mut Env<'_, N>, A, B) -> T + Send + Sync + 'static,
    ) -> AnyCode {
        let (a, b) = (self.code(&operands[0]), self.code(&operands[1]));
        code(move |env| {
            let (a, b) = (a(env), b(env));
            op(env, a, b)
        })
    }
}

/// The code of `node`, as that of the type that the checker gave it.
fn typed<N: Evaluable, T: Datum<N>>(node: &Node, code: AnyCode) -> Code<N, T> {
    let span = node.span;
    match code.downcast::<Code<N, T>>().map_err(|code| code.downcast::<Code<N, Value<N>>>()) {
        Ok(code) => *code,
        Err(Ok(value)) => Box::new(move |env| T::from_value(value(env))),
        Err(Err(_)) => Box::new(move |env| {
            env.undefined(span, "internal error: this expression has the wrong type")
        }),
    }
}

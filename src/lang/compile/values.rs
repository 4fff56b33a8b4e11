//! The values of the language, and the code for lights, robots, lists and actions.

use std::cmp::Ordering;
use std::rc::Rc;

use super::super::Light;
use super::super::ir::{Node, Op, Primitive, Slot};
use super::{Code, Compiler, Env, Evaluable};
use crate::exact::{Number, Point};

/// A robot or a light, by index.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Id(pub u32);

impl Id {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Default, PartialEq)]
pub(crate) struct List<N>(pub Rc<Vec<Value<N>>>);

#[derive(Clone, PartialEq)]
pub(crate) enum Value<N> {
    Id(u32),
    Number(N),
    Point(Point<N>),
    List(List<N>),
}

impl<N: Number> Value<N> {
    /// Numbers by size, and points by `x` and then `y`.
    pub fn compare(&self, other: &Value<N>) -> Ordering {
        let ordering = match (self, other) {
            (Value::Id(a), Value::Id(b)) => a.partial_cmp(b),
            (Value::Number(a), Value::Number(b)) => a.partial_cmp(b),
            (Value::Point(a), Value::Point(b)) => a.partial_cmp(b),
            _ => None,
        };
        ordering.unwrap_or(Ordering::Equal)
    }
}

/// Sorts by insertion into a sorted list. The library's sort may panic when comparisons
/// contradict each other, as they can in a symbolic run that has been abandoned.
pub(crate) fn sorted_by<T>(
    items: impl IntoIterator<Item = T>,
    compare: impl Fn(&T, &T) -> Ordering,
) -> Vec<T> {
    let mut sorted: Vec<T> = Vec::new();
    for item in items {
        let position = sorted.partition_point(|earlier| compare(earlier, &item).is_le());
        sorted.insert(position, item);
    }
    sorted
}

/// A Rust type that stands for a type of the language.
pub(crate) trait Datum<N: Evaluable>: Default + 'static {
    fn from_value(value: Value<N>) -> Self;
    fn into_value(self) -> Value<N>;
    /// The code for the operations that are particular to this type.
    fn compile(compiler: Compiler, node: &Node) -> Code<N, Self>;

    #[inline]
    fn load(env: &Env<'_, N>, slot: Slot) -> Self {
        env.get(slot).cloned().map(Self::from_value).unwrap_or_default()
    }

    #[inline]
    fn store(self, env: &mut Env<'_, N>, slot: Slot) {
        env.set(slot, self.into_value());
    }

    fn explained(code: Code<N, Self>, _node: &Node) -> Code<N, Self> {
        code
    }
}

/// The conversions between a type and its variant of [`Value`].
macro_rules! value_variant {
    ($variant:ident) => {
        #[inline]
        fn from_value(value: Value<N>) -> Self {
            if let Value::$variant(inner) = value { inner } else { Self::default() }
        }

        #[inline]
        fn into_value(self) -> Value<N> {
            Value::$variant(self)
        }
    };
}
pub(super) use value_variant;

impl<N: Evaluable> Datum<N> for Id {
    fn from_value(value: Value<N>) -> Id {
        if let Value::Id(id) = value { Id(id) } else { Id::default() }
    }

    fn into_value(self) -> Value<N> {
        Value::Id(self.0)
    }

    #[inline]
    fn load(env: &Env<'_, N>, slot: Slot) -> Id {
        Id(env.ids[slot])
    }

    fn compile(compiler: Compiler, node: &Node) -> Code<N, Id> {
        match &node.op {
            &Op::Id(id) => Box::new(move |_| Id(id)),
            Op::Apply(Primitive::Me, _) => Box::new(|env| Id(env.me.unwrap_or_default() as u32)),
            Op::Apply(Primitive::LightOf, robot) => {
                compiler.unary(robot, |env, robot: Id| Id(env.swarm.lights[robot.index()].0.into()))
            }
            _ => compiler.ill_typed(node),
        }
    }
}

impl<N: Evaluable> Datum<N> for List<N> {
    value_variant!(List);

    fn compile(compiler: Compiler, node: &Node) -> Code<N, List<N>> {
        match &node.op {
            Op::Fold(_, query) => compiler.collect(query, node.span),
            Op::Apply(Primitive::MakeList, items) => {
                let items: Vec<_> = items.iter().map(|item| compiler.value(item)).collect();
                Box::new(move |env| {
                    env.spend(items.len());
                    List(Rc::new(items.iter().map(|item| item(env)).collect()))
                })
            }
            Op::Apply(Primitive::Sorted, list) => compiler.unary(list, |env, list: List<N>| {
                let affordable = env.spend(list.0.len() * (8 + list.0.len() / 64));
                let items = list.0.iter().take_while(|_| affordable && env.spend(1)).cloned();
                List(Rc::new(sorted_by(items, Value::compare)))
            }),
            Op::Apply(Primitive::Distinct, list) => compiler.unary(list, |env, list: List<N>| {
                let mut kept = Vec::new();
                for item in list.0.iter() {
                    if env.spend(kept.len()) && !kept.contains(item) {
                        kept.push(item.clone());
                    }
                }
                List(Rc::new(kept))
            }),
            _ => compiler.list_of(node),
        }
    }
}

impl<N: Evaluable> Datum<N> for () {
    fn from_value(_: Value<N>) {}

    fn into_value(self) -> Value<N> {
        Value::Id(0)
    }

    fn compile(compiler: Compiler, node: &Node) -> Code<N, ()> {
        let span = node.span;
        match &node.op {
            Op::Apply(Primitive::Stay, _) => Box::new(|_| ()),
            Op::Apply(Primitive::SetLight, light) => {
                compiler.unary(light, move |env, light: Id| {
                    env.light = Some(Light(light.0 as u8));
                    if env.destination.is_none() {
                        env.decided_at = Some(span);
                    }
                })
            }
            Op::Apply(Primitive::Move, to) => compiler.unary(to, move |env, to: Point<N>| {
                env.destination = Some(env.outward(to));
                env.decided_at = Some(span);
            }),
            _ => compiler.ill_typed(node),
        }
    }
}

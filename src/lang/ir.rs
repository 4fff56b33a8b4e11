//! Typed expressions with every call inlined and every variable in a numbered slot.

use std::sync::{Arc, OnceLock};

pub(crate) use super::builtins::{Fold, Primitive};
pub(crate) use super::types::Type;
use super::{Predicate, Span};
use crate::exact::Rat;

#[derive(Clone)]
pub(crate) struct Node {
    pub op: Op,
    pub ty: Type,
    pub span: Span,
    /// Set in a rule if evaluating this node may tell a view from its mirror image in the X axis.
    pub tells_sides: OnceLock<Telling>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Telling {
    Always,
    /// Only if a `min` or `max` has two items to compare.
    ByOrder,
}

pub(crate) type Slot = usize;

#[derive(Clone)]
pub(crate) enum Op {
    Number(Rat),
    /// A light, or a truth value as 0 or 1.
    Id(u32),
    Variable(Slot),
    Apply(Primitive, Vec<Node>),
    And(Vec<Node>),
    Or(Vec<Node>),
    /// Conditions with their arms, and the arm for when none holds.
    If(Vec<(Node, Node)>, Box<Node>),
    /// An arm of the rule, with its number for `--coverage`.
    Branch(usize, Box<Node>),
    /// Values to bind or actions to take, and the result.
    Block(Vec<(Option<Slot>, Node)>, Box<Node>),
    Fold(Fold, Box<Query>),
    /// One direction, or an origin and two unit vectors; and the body.
    With(Vec<Node>, Box<Node>),
    Finds(Box<Node>, Arc<Predicate>),
}

#[derive(Clone)]
pub(crate) struct Query {
    pub clauses: Vec<Clause>,
    pub item: Node,
    pub key: Option<Node>,
    /// Whether a robot that is picked is only asked for what robots that tie have in common.
    pub may_tie: bool,
}

#[derive(Clone)]
pub(crate) enum Clause {
    For(Slot, Node),
    If(Node),
}

impl Node {
    pub fn new(op: Op, ty: Type, span: Span) -> Node {
        Node { op, ty, span, tells_sides: OnceLock::new() }
    }

    pub fn apply(primitive: Primitive, operands: Vec<Node>, ty: Type, span: Span) -> Node {
        Node::new(Op::Apply(primitive, operands), ty, span)
    }

    pub fn truth(value: bool, span: Span) -> Node {
        Node::new(Op::Id(value.into()), Type::Bool, span)
    }

    pub fn not(self, span: Span) -> Node {
        Node::apply(Primitive::Not, vec![self], Type::Bool, span)
    }

    pub fn is(&self, primitive: Primitive) -> bool {
        matches!(self.op, Op::Apply(own, _) if own == primitive)
    }

    /// The slots that this node itself fills.
    pub fn binds(&self) -> impl Iterator<Item = Slot> {
        let (steps, clauses) = match &self.op {
            Op::Block(steps, _) => (&steps[..], &[][..]),
            Op::Fold(_, query) => (&[][..], &query.clauses[..]),
            _ => (&[][..], &[][..]),
        };
        let loops = clauses.iter().filter_map(|clause| match clause {
            Clause::For(slot, _) => Some(*slot),
            Clause::If(_) => None,
        });
        steps.iter().filter_map(|step| step.0).chain(loops)
    }

    /// How many variables it keeps at once.
    pub fn slots(&self) -> usize {
        let mut slots = 1;
        self.walk(&mut |node| slots = node.binds().fold(slots, |slots, slot| slots.max(slot + 1)));
        slots
    }

    /// Whether it is false, with nothing else evaluated, unless every robot is stable.
    pub fn needs_stable(&self) -> bool {
        match &self.op {
            Op::Apply(Primitive::AllStable | Primitive::Final, _) => true,
            Op::And(parts) => parts.first().is_some_and(Node::needs_stable),
            Op::Or(parts) => parts.iter().all(Node::needs_stable),
            Op::Block(steps, result) => steps.is_empty() && result.needs_stable(),
            _ => false,
        }
    }

    /// Whether it is sure not to be true unless every robot is stable.
    pub fn implies_stable(&self) -> bool {
        match &self.op {
            Op::Apply(Primitive::AllStable | Primitive::Final, _) => true,
            Op::And(parts) => parts.iter().any(Node::implies_stable),
            Op::Or(parts) => parts.iter().all(Node::implies_stable),
            Op::Block(_, result) => result.implies_stable(),
            _ => false,
        }
    }

    /// Whether it is sure to have a value in a claim, whatever the robots' frames. An operation that
    /// is not listed here counts as one that may not.
    pub fn is_total(&self) -> bool {
        use Primitive::*;
        let mut is_total = true;
        self.walk(&mut |node| {
            is_total &= match &node.op {
                Op::Number(_)
                | Op::Id(_)
                | Op::Variable(_)
                | Op::And(_)
                | Op::Or(_)
                | Op::If(..)
                | Op::Branch(..)
                | Op::Block(..) => true,
                Op::Fold(fold, _) => {
                    matches!(fold, Fold::Collect | Fold::Any | Fold::All | Fold::Count | Fold::Sum)
                }
                Op::Apply(primitive, _) => matches!(
                    primitive,
                    Robots
                        | RobotCount
                        | SightRange
                        | Position
                        | LightOf
                        | StackSize
                        | X
                        | Y
                        | MakePoint
                        | Add
                        | Subtract
                        | Negate
                        | Multiply
                        | Abs
                        | Sign
                        | Dot
                        | Cross
                        | DistanceSquared
                        | Distance
                        | Between
                        | Collinear
                        | Connected
                        | Distinct
                        | Not
                        | Equal
                        | Less
                        | LessOrEqual
                        | Collision
                        | Gathered
                        | Sees
                        | Stable
                        | AllStable
                        | Moving
                        | Crashed
                        | Origin
                        | Destination
                ),
                Op::With(..) | Op::Finds(..) => false,
            }
        });
        is_total
    }

    /// Calls `visit` on this node and on everything under it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Node)) {
        visit(self);
        match &self.op {
            Op::Number(_) | Op::Id(_) | Op::Variable(_) => {}
            Op::Apply(_, nodes) | Op::And(nodes) | Op::Or(nodes) => {
                nodes.iter().for_each(|node| node.walk(visit));
            }
            Op::If(arms, otherwise) => {
                arms.iter().flat_map(|arm| [&arm.0, &arm.1]).for_each(|node| node.walk(visit));
                otherwise.walk(visit);
            }
            Op::Branch(_, node) | Op::Finds(node, _) => node.walk(visit),
            Op::Block(steps, result) => {
                steps.iter().for_each(|step| step.1.walk(visit));
                result.walk(visit);
            }
            Op::Fold(_, query) => {
                for Clause::For(_, node) | Clause::If(node) in &query.clauses {
                    node.walk(visit);
                }
                query.item.walk(visit);
                query.key.iter().for_each(|key| key.walk(visit));
            }
            Op::With(axes, body) => {
                axes.iter().for_each(|node| node.walk(visit));
                body.walk(visit);
            }
        }
    }
}

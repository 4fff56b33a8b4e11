//! Proves that a model's claims and assumptions cannot tell a swarm from its mirror image in a
//! horizontal line, with every robot's frame mirrored too.
//!
//! Every number is shown to be even (the same in the image) or odd (negated there). If every
//! comparison is of even numbers, or an equality of like with like, no condition changes. Every
//! doubt is resolved towards "not proved".

use std::collections::BTreeMap;

use super::ir::{Clause, Fold, Node, Op, Primitive as P, Query, Slot, Type};
use super::{Model, Predicate, Symmetry};
use crate::Rat;
use crate::exact::Arithmetic;

/// Loops over `[1, -1]` are tried in two ways, so nested ones need a bound.
const MAX_STEPS: usize = 2_000_000;

/// The maps of a start that change no claim and no assumption.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Blindness {
    pub translation: bool,
    /// Mirroring positions and frames in the X axis.
    pub flip: bool,
    /// Also turning a frame, which the rule must not notice either.
    pub isometries: bool,
}

impl Blindness {
    pub fn of<'a>(model: &Model, conditions: impl Iterator<Item = &'a Predicate>) -> Blindness {
        let (mut symmetry, mut flip) = (Symmetry::ALL, true);
        for node in conditions.map(Predicate::node) {
            symmetry = symmetry.and(Symmetry::of_claim(node));
            flip &= Proof { slots: BTreeMap::new(), steps: 0 }.shape(node).is_some();
        }
        let isometries = symmetry.rotation && model.symmetry.rotation && flip;
        Blindness { translation: symmetry.translation, flip, isometries }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Parity {
    /// The literal 0, which is both even and odd.
    Zero,
    Even,
    Odd,
}

use Parity::{Even, Odd, Zero};

impl Parity {
    fn join(self, other: Parity) -> Option<Parity> {
        match (self, other) {
            (Zero, either) | (either, Zero) => Some(either),
            _ => (self == other).then_some(self),
        }
    }

    fn times(self, other: Parity) -> Parity {
        match (self, other) {
            (Zero, _) | (_, Zero) => Zero,
            _ if self == other => Even,
            _ => Odd,
        }
    }
}

/// One parity for a number, two for a point, and none for a value that is the same in the image.
/// A list has those of its items, which stay in their order.
type Shape = Vec<Parity>;

fn join(a: Shape, b: Shape) -> Option<Shape> {
    (a.len() == b.len()).then(|| a.iter().zip(b).map(|(a, b)| a.join(b)).collect())?
}

/// Requires values that are put in order to be the same in the image. Robots are ordered by position.
fn ordered(shape: Shape, ty: &Type) -> Option<Shape> {
    (!shape.contains(&Odd) && *ty.item().unwrap_or(ty) != Type::Robot).then_some(shape)
}

struct Proof {
    slots: BTreeMap<Slot, Shape>,
    steps: usize,
}

impl Proof {
    fn shape(&mut self, node: &Node) -> Option<Shape> {
        self.steps += 1;
        match &node.op {
            _ if self.steps > MAX_STEPS => None,
            Op::Number(value) => Some(vec![if value.is_zero() { Zero } else { Even }]),
            Op::Id(_) => Some(Shape::new()),
            Op::Variable(_) if node.ty == Type::Robot => Some(Shape::new()),
            Op::Variable(slot) => self.slots.get(slot).cloned(),
            Op::Apply(primitive, operands) => self.apply(*primitive, operands),
            Op::And(parts) | Op::Or(parts) => {
                parts.iter().try_fold(Shape::new(), |_, part| self.shape(part))
            }
            Op::If(arms, otherwise) => {
                arms.iter().try_fold(self.shape(otherwise)?, |shape, (condition, arm)| {
                    self.shape(condition)?;
                    join(shape, self.shape(arm)?)
                })
            }
            // A robot with a mirrored frame has the same view of the mirrored swarm.
            Op::Branch(_, inner) | Op::Finds(inner, _) => self.shape(inner),
            Op::Block(steps, result) => {
                for (slot, step) in steps {
                    let shape = self.shape(step)?;
                    self.slots.extend(slot.map(|slot| (slot, shape)));
                }
                self.shape(result)
            }
            Op::Fold(fold, query) => self.fold(*fold, query, 0),
            Op::With(..) => None,
        }
    }

    /// The shape of a fold, given the variables of the clauses before `from`.
    fn fold(&mut self, fold: Fold, query: &Query, from: usize) -> Option<Shape> {
        for (index, clause) in query.clauses.iter().enumerate().skip(from) {
            let (Clause::For(_, source) | Clause::If(source)) = clause;
            let shape = self.shape(source)?;
            let Clause::For(slot, _) = clause else { continue };
            // In the image, the turn for -1 may play the part of the turn for 1. That changes the
            // order of the turns, which shows only in a list or where one of them has no value.
            if fold != Fold::Collect && is_balanced(source) && is_total(query, index + 1) {
                self.slots.insert(*slot, vec![Odd]);
                if let Some(shape) = self.fold(fold, query, index + 1) {
                    return Some(shape);
                }
            }
            self.slots.insert(*slot, shape);
        }
        if let Some(key) = &query.key {
            ordered(self.shape(key)?, &key.ty)?;
        }
        let item = self.shape(&query.item)?;
        match fold {
            Fold::Count => Some(vec![Even]),
            Fold::Min | Fold::Max => ordered(item, &query.item.ty),
            Fold::Collect | Fold::Any | Fold::All | Fold::Sum | Fold::Mean | Fold::The => {
                Some(item)
            }
        }
    }

    fn apply(&mut self, primitive: P, operands: &[Node]) -> Option<Shape> {
        let shapes: Vec<Shape> =
            operands.iter().map(|operand| self.shape(operand)).collect::<Option<_>>()?;
        let alike = || shapes.iter().cloned().map(Some).reduce(|a, b| join(a?, b?))?;
        let same = Some(Shape::new());
        match (primitive, &shapes.concat()[..]) {
            (P::RobotCount | P::StackSize | P::UnitOf, _) => Some(vec![Even]),
            (P::Pattern, _) => Some(vec![Even, Even]),
            (P::Position | P::Origin | P::Destination | P::UpOf, _) => Some(vec![Even, Odd]),
            (P::Robots | P::AllStable | P::Final | P::Collision | P::Gathered | P::Not, _)
            | (P::LightOf | P::Stable | P::Moving | P::Acts | P::Sees, _) => same,
            // `similar` allows a reflection of either list.
            (P::Similar, _) => same,
            (P::MakePoint, &[x, y]) | (P::Perp, &[y, x]) => Some(vec![x, y]),
            (P::X, &[part, _]) | (P::Y, &[_, part]) => Some(vec![part]),
            (P::Add | P::Subtract | P::Negate | P::Sign | P::MakeList | P::Distinct, _) => alike(),
            (P::Multiply | P::Divide, [value @ .., factor]) => {
                Some(value.iter().map(|part| part.times(*factor)).collect())
            }
            (P::Abs, _) => Some(vec![Even]),
            (P::Equal | P::Between | P::Collinear, _) => alike().and(same),
            (P::Less | P::LessOrEqual, _) => ordered(alike()?, &operands[0].ty).and(same),
            (P::Sorted | P::Range, _) => {
                ordered(alike()?, &operands[0].ty).map(|shape| vec![Even; shape.len()])
            }
            (P::Dot, &[ax, ay, bx, by]) | (P::Cross, &[ax, ay, by, bx]) => {
                Some(vec![ax.times(bx).join(ay.times(by))?])
            }
            (P::DistanceSquared, _) => alike().map(|_| vec![Even]),
            (P::Index, [item @ .., Zero | Even]) => Some(item.to_vec()),
            _ => None,
        }
    }
}

/// The expression inside any calls and braces that bind nothing.
fn unwrapped(node: &Node) -> &Node {
    match &node.op {
        Op::Block(steps, result) if steps.is_empty() => unwrapped(result),
        _ => node,
    }
}

fn literal(node: &Node) -> Option<Rat> {
    match &unwrapped(node).op {
        Op::Number(value) => Some(value.clone()),
        Op::Apply(P::Negate, operands) => literal(operands.first()?).map(|value| value.negated()),
        _ => None,
    }
}

/// Whether this is a list of literals that negation only reorders.
fn is_balanced(list: &Node) -> bool {
    let Op::Apply(P::MakeList, items) = &unwrapped(list).op else { return false };
    items.iter().map(literal).collect::<Option<Vec<Rat>>>().is_some_and(|mut values| {
        values.sort();
        values.iter().zip(values.iter().rev()).all(|(low, high)| *low == high.negated())
    })
}

/// Whether the clauses from `from` on, the key and the item always have a value.
fn is_total(query: &Query, from: usize) -> bool {
    let clauses =
        query.clauses[from..].iter().map(|(Clause::For(_, node) | Clause::If(node))| node);
    let mut total = true;
    for node in clauses.chain(&query.key).chain([&query.item]) {
        node.walk(&mut |node| {
            total &= !matches!(
                node.op,
                Op::Apply(P::Divide | P::Index | P::Range, _)
                    | Op::Fold(Fold::Min | Fold::Max | Fold::Mean | Fold::The, _)
                    | Op::With(..)
                    | Op::Finds(..)
            )
        });
    }
    total
}

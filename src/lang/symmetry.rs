//! Infers which maps of the plane a rule or claim cannot notice.
//!
//! Every number gets a dimension (length, area, ...) and a record of how it shifts when the whole
//! swarm is translated. If only like is ever compared with like, scaling or translating changes
//! no outcome. Rotations and reflections are ruled in by the operations that occur at all.
//! Every doubt is resolved towards "not invariant".

use std::collections::BTreeMap;

use super::ir::{Clause, Fold, Node, Op, Primitive, Slot, Type};
use crate::exact::{Arithmetic, Number, Rat, Similarity};

/// The maps known to commute with a rule, or to leave a claim unchanged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Symmetry {
    pub translation: bool,
    /// Scaling the positions together with the robots' units.
    pub scale_with_units: bool,
    /// Scaling the positions alone.
    pub scale: bool,
    pub rotation: bool,
    pub mirror: bool,
}

impl Symmetry {
    pub const ALL: Symmetry = Symmetry {
        translation: true,
        scale_with_units: true,
        scale: true,
        rotation: true,
        mirror: true,
    };

    /// What holds of any rule, because a view is relative to the robot.
    pub const OF_ANY_RULE: Symmetry = Symmetry {
        translation: true,
        scale_with_units: false,
        scale: false,
        rotation: false,
        mirror: false,
    };

    pub fn and(self, other: Symmetry) -> Symmetry {
        Symmetry {
            translation: self.translation && other.translation,
            scale_with_units: self.scale_with_units && other.scale_with_units,
            scale: self.scale && other.scale,
            rotation: self.rotation && other.rotation,
            mirror: self.mirror && other.mirror,
        }
    }

    /// Whether `map` is a similarity that goes unnoticed while the frames stay as they are.
    pub fn allows(self, map: &Similarity) -> bool {
        let (x, mirrored) = (&map.axes.x, map.axes.is_mirrored());
        let turns = mirrored || !x.y.is_zero() || x.x.sign().is_lt();
        map.axes.is_square()
            && (self.translation || *map == Similarity::identity())
            && (self.scale || x.dot(x) == Rat::ONE)
            && (self.rotation || !turns)
            && (self.mirror || !mirrored)
    }

    pub(super) fn of_view(node: &Node) -> Symmetry {
        Inference::run(node, [Scalar::of_degree(1), Scalar::of_degree(1)])
    }

    /// What a claim cannot notice of a frame, apart from what the rule does with it.
    pub(super) fn of_frames_in(claim: &Node) -> Symmetry {
        let mut known = Symmetry::ALL;
        claim.walk(&mut |node| {
            known.scale &= !node.is(Primitive::UnitOf);
            known.rotation &= !node.is(Primitive::UpOf);
            if let Op::Finds(_, view) = &node.op {
                known = known.and(Symmetry::of_view(view.node()));
            }
        });
        known
    }

    pub(super) fn of_claim(node: &Node) -> Symmetry {
        Inference::run(node, [Scalar::coordinate(1, 0), Scalar::coordinate(1, 1)])
    }
}

#[derive(Clone, Default, PartialEq)]
struct Scalar {
    /// The power of length; `None` for the literal 0, which has every dimension.
    degree: Option<i64>,
    /// How much of each component of a translation is added to the value.
    shift: BTreeMap<usize, Rat>,
    constant: Option<Rat>,
}

impl Scalar {
    fn of_degree(degree: i64) -> Scalar {
        Scalar { degree: Some(degree), ..Scalar::default() }
    }

    fn coordinate(degree: i64, component: usize) -> Scalar {
        Scalar { shift: [(component, Rat::ONE)].into(), ..Scalar::of_degree(degree) }
    }

    fn scaled(&self, factor: &Rat) -> Scalar {
        let shift = self.shift.iter().map(|(component, amount)| (*component, amount.times(factor)));
        Scalar {
            degree: self.degree,
            shift: shift.filter(|entry| !entry.1.is_zero()).collect(),
            constant: self.constant.as_ref().map(|c| c.times(factor)).filter(|c| c.bits() < 64),
        }
    }
}

/// One scalar for a number, two for a point, none for the rest. A list has those of its items.
type Shape = Vec<Scalar>;

struct Inference {
    known: Symmetry,
    slots: BTreeMap<Slot, Shape>,
    /// A robot's position in the current `with` block.
    position: Shape,
    components: usize,
}

impl Inference {
    fn run(node: &Node, position: [Scalar; 2]) -> Symmetry {
        let mut inference = Inference {
            known: Symmetry::ALL,
            slots: BTreeMap::new(),
            position: position.into(),
            components: 2,
        };
        inference.shape(node);
        let known = inference.known;
        let rotation = known.rotation && known.translation;
        Symmetry {
            scale: known.scale && known.scale_with_units && known.translation,
            rotation,
            mirror: known.mirror && rotation,
            ..known
        }
    }

    fn common_degree(&mut self, a: &Scalar, b: &Scalar) -> Option<i64> {
        self.known.scale_with_units &= a.degree.zip(b.degree).is_none_or(|(a, b)| a == b);
        a.degree.or(b.degree)
    }

    /// Requires two values to be comparable, and describes either of them.
    fn join(&mut self, a: &[Scalar], b: &[Scalar]) -> Shape {
        let pair = |(a, b): (&Scalar, &Scalar)| {
            self.known.translation &= a.shift == b.shift;
            let constant = a.constant.clone().filter(|_| a.constant == b.constant);
            Scalar { degree: self.common_degree(a, b), shift: a.shift.clone(), constant }
        };
        a.iter().zip(b).map(pair).collect()
    }

    fn join_all(&mut self, shapes: Vec<Shape>) -> Shape {
        shapes.into_iter().reduce(|a, b| self.join(&a, &b)).unwrap_or_default()
    }

    /// Requires a value not to shift.
    fn relative(&mut self, a: &Scalar) -> Scalar {
        self.known.translation &= a.shift.is_empty();
        Scalar { degree: a.degree, ..Scalar::default() }
    }

    fn add(&mut self, a: &Scalar, b: &Scalar) -> Scalar {
        let mut shift = a.shift.clone();
        for (component, amount) in &b.shift {
            let total = shift.entry(*component).or_default();
            *total = total.plus(amount);
        }
        shift.retain(|_, amount| !amount.is_zero());
        let constant = a.constant.as_ref().zip(b.constant.as_ref()).map(|(a, b)| a.plus(b));
        Scalar { degree: self.common_degree(a, b), shift, constant }
    }

    fn subtract(&mut self, a: &[Scalar], b: &[Scalar]) -> Shape {
        a.iter().zip(b).map(|(a, b)| self.add(a, &b.scaled(&Rat::from(-1)))).collect()
    }

    fn multiply(&mut self, a: &Scalar, b: &Scalar) -> Scalar {
        let degree = a.degree.zip(b.degree).map(|(a, b)| a.checked_add(b));
        self.known.scale_with_units &= degree != Some(None);
        let product = match (&a.constant, &b.constant) {
            (_, Some(factor)) if factor.bits() < 64 => a.scaled(factor),
            (Some(factor), _) if factor.bits() < 64 => b.scaled(factor),
            _ => {
                self.relative(a);
                self.relative(b)
            }
        };
        Scalar { degree: degree.flatten(), ..product }
    }

    fn reciprocal(&mut self, a: &Scalar) -> Scalar {
        let constant = a.constant.as_ref().and_then(|value| Rat::ONE.checked_div(value));
        Scalar { degree: a.degree.map(i64::saturating_neg), constant, ..self.relative(a) }
    }

    fn dot(&mut self, a: &[Scalar], [x, y]: [&Scalar; 2]) -> Shape {
        let (first, second) = (self.multiply(&a[0], x), self.multiply(&a[1], y));
        let sum = self.add(&first, &second);
        vec![self.relative(&sum)]
    }

    /// Requires a point's two coordinates to have one dimension.
    fn isotropic(&mut self, point: &[Scalar]) -> Option<i64> {
        self.common_degree(&point[0], &point[1])
    }

    fn shape(&mut self, node: &Node) -> Shape {
        match &node.op {
            Op::Number(value) => {
                let degree = (!value.is_zero()).then_some(0);
                vec![Scalar { degree, constant: Some(value.clone()), ..Scalar::default() }]
            }
            Op::Id(_) => Shape::new(),
            Op::Variable(slot) => {
                self.slots.get(slot).filter(|_| node.ty != Type::Robot).cloned().unwrap_or_default()
            }
            Op::Apply(primitive, operands) => self.apply(*primitive, operands),
            Op::And(parts) | Op::Or(parts) => {
                parts.iter().for_each(|part| drop(self.shape(part)));
                Shape::new()
            }
            Op::If(arms, otherwise) => {
                let mut shapes = vec![self.shape(otherwise)];
                for (condition, arm) in arms {
                    self.shape(condition);
                    shapes.push(self.shape(arm));
                }
                self.join_all(shapes)
            }
            Op::Branch(_, arm) => self.shape(arm),
            Op::Block(steps, result) => {
                for (slot, step) in steps {
                    let shape = self.shape(step);
                    self.slots.extend(slot.map(|slot| (slot, shape)));
                }
                self.shape(result)
            }
            Op::Fold(fold, query) => {
                for clause in &query.clauses {
                    let (Clause::For(_, node) | Clause::If(node)) = clause;
                    let shape = self.shape(node);
                    if let Clause::For(slot, _) = clause {
                        self.slots.insert(*slot, shape);
                    }
                }
                let item = self.shape(&query.item);
                query.key.iter().for_each(|key| drop(self.shape(key)));
                match fold {
                    Fold::Count => vec![Scalar::of_degree(0)],
                    Fold::Sum => item.iter().map(|scalar| self.relative(scalar)).collect(),
                    Fold::Min | Fold::Max => {
                        // Points and robots are ordered, and ties broken, along the axes.
                        let mut measures = query.key.iter().chain([&query.item]);
                        self.known.rotation &= measures.all(|node| node.ty == Type::Number);
                        item
                    }
                    _ => item,
                }
            }
            Op::With(axes, body) => self.with(axes, body),
            Op::Finds(robot, view) => {
                self.known = self.known.and(Symmetry::of_view(view.node()));
                self.shape(robot)
            }
        }
    }

    fn with(&mut self, axes: &[Node], body: &Node) -> Shape {
        self.known.rotation = false;
        let axes: Vec<Shape> = axes.iter().map(|axis| self.shape(axis)).collect();
        let (outer, known_components) = (self.position.clone(), self.components);
        if let [origin, x, y] = &axes[..] {
            let (offset, axis) = (self.subtract(&outer, origin), self.join(x, y));
            offset.iter().chain(&axis).for_each(|scalar| drop(self.relative(scalar)));
            let degrees = self.isotropic(&offset).zip(self.isotropic(&axis));
            let degree = degrees.and_then(|(offset, axis)| offset.checked_sub(axis));
            self.known.scale_with_units &= degree.is_some();
            self.position = vec![Scalar { degree, ..Scalar::default() }; 2];
        } else {
            self.relative(&axes[0][1]);
            if !outer[1].shift.is_empty() {
                // Inside, Y shifts one way or the other, like nothing outside.
                self.position[1].shift = [(self.components, Rat::ONE)].into();
                self.components += 1;
            }
        }
        let shape = self.shape(body);
        self.position = outer;
        // Which way that is may differ each time the block runs, so such a value must not get out.
        let mut components = shape.iter().flat_map(|scalar| scalar.shift.keys());
        self.known.translation &= components.all(|component| *component < known_components);
        shape
    }

    fn apply(&mut self, primitive: Primitive, operands: &[Node]) -> Shape {
        use Primitive as P;
        let pure = || Scalar::of_degree(0);
        let shape_of = |operand: &Node| match primitive {
            // Similarity is blind to how the pattern is turned.
            P::Similar if operand.is(P::Pattern) => vec![pure(); 2],
            _ => self.shape(operand),
        };
        let shapes: Vec<Shape> = operands.iter().map(shape_of).collect();
        let on_points = shapes.first().is_some_and(|shape| shape.len() == 2);
        match primitive {
            P::X | P::Y | P::Pattern | P::UpOf => self.known.rotation = false,
            P::Less | P::LessOrEqual | P::Sorted if on_points => self.known.rotation = false,
            P::MakePoint => {
                self.known.rotation &= shapes.iter().all(|s| s[0].constant == Some(Rat::ZERO))
            }
            P::Cross | P::Perp => self.known.mirror = false,
            P::Unit | P::UnitOf => self.known.scale = false,
            _ => {}
        }
        match (primitive, &shapes[..]) {
            (P::RobotCount | P::StackSize, _) => vec![pure()],
            (P::Pattern, _) => vec![pure(); 2],
            (P::Unit | P::UnitOf, _) => vec![Scalar::of_degree(1)],
            (P::UpOf, _) => vec![pure(); 2],
            (P::Position | P::Origin | P::Destination, _) => self.position.clone(),
            (P::Move, [to]) => {
                self.join(to, &self.position.clone());
                Shape::new()
            }
            (P::MakePoint, _) => shapes.concat(),
            (P::X, [point]) => point[..1].to_vec(),
            (P::Y, [point]) => point[1..].to_vec(),
            (P::Add, [a, b]) => a.iter().zip(b).map(|(a, b)| self.add(a, b)).collect(),
            (P::Subtract, [a, b]) => self.subtract(a, b),
            (P::Multiply | P::Divide, [a, b]) => {
                let factor =
                    if primitive == P::Divide { self.reciprocal(&b[0]) } else { b[0].clone() };
                a.iter().map(|a| self.multiply(a, &factor)).collect()
            }
            (P::Negate, [a]) => a.iter().map(|a| a.scaled(&Rat::from(-1))).collect(),
            (P::Equal | P::Less | P::LessOrEqual, _) => {
                self.join_all(shapes);
                Shape::new()
            }
            (P::Between | P::Collinear, _) => {
                let point = self.join_all(shapes);
                self.isotropic(&point);
                Shape::new()
            }
            (P::Similar, [a, b]) => {
                self.isotropic(a);
                self.isotropic(b);
                Shape::new()
            }
            (P::Abs, [a]) => vec![self.relative(&a[0])],
            (P::Sign, [a]) => {
                self.relative(&a[0]);
                vec![pure()]
            }
            (P::Dot, [a, b]) => self.dot(a, [&b[0], &b[1]]),
            (P::Cross, [a, b]) => self.dot(a, [&b[1], &b[0].scaled(&Rat::from(-1))]),
            (P::DistanceSquared, [a, b]) => {
                let gap = self.subtract(a, b);
                self.dot(&gap, [&gap[0], &gap[1]])
            }
            (P::Perp, [a]) => vec![a[1].scaled(&Rat::from(-1)), a[0].clone()],
            (P::MakeList | P::Sorted | P::Distinct, _) => self.join_all(shapes),
            (P::Range | P::Modulo, [a, b]) => {
                self.join_all(vec![vec![pure()], a.clone(), b.clone()])
            }
            (P::Index, [list, index]) => {
                self.join(&[pure()], index);
                list.clone()
            }
            _ => Shape::new(),
        }
    }
}

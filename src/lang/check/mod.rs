//! The type checker. It also inlines every call, which is possible because nothing recurses.

mod lists;
mod names;
mod operators;
mod privacy;
mod ties;

use std::collections::BTreeSet;
use std::sync::Arc;

use super::ast::{Arm, Expr, Function, Kind, MAX_DEPTH, Name, Statement};
use super::builtins::{Form, Needs};
use super::ir::{Node, Op, Primitive, Slot, Type};
use super::source::{Checked, Mistake};
use super::{Model, Predicate, Sight, Span, Variables};
use crate::hash::{FastMap, Interner};

/// The most expressions in a model once its calls are inlined.
const MAX_NODES: usize = 400_000;

/// Where an expression stands, which decides what it may know.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    /// In one robot's view.
    Rule,
    /// On the global state.
    Claim,
    /// On the start, before the adversary has chosen any frame.
    Start,
    /// In a function checked by itself, which may be called from anywhere.
    Anywhere,
}

struct Scope<'a> {
    place: Place,
    variables: Variables<'a, Node>,
    /// Inside a `with`, and inside one that changes the scale.
    turned: bool,
    rescaled: bool,
    /// Inside a constant, and inside the view of a `finds`.
    in_constant: bool,
    in_finds: bool,
}

pub(super) struct Checker<'a> {
    lights: Vec<String>,
    sight: Sight,
    frames_change: bool,
    functions: FastMap<&'a str, &'a Function>,
    scope: Scope<'a>,
    next_slot: Slot,
    calls: Vec<&'a str>,
    depth: usize,
    nodes: usize,
    /// The arms of the rule, while it is being checked.
    branches: Option<Interner<Span>>,
    /// The functions called from the rule or a claim.
    pub called: BTreeSet<&'a str>,
    /// The model's own names that hide a builtin which it has always been able to use.
    pub hiding: BTreeSet<(Span, String)>,
    /// Whether it has met anything that format 1 lacks.
    pub is_extended: bool,
}

impl<'a> Checker<'a> {
    pub fn new(model: &Model, functions: &'a [Function]) -> Checker<'a> {
        Checker {
            lights: model.lights.clone(),
            sight: model.sight.clone(),
            frames_change: model.frames_change,
            functions: functions.iter().map(|f| (&f.name.text[..], f)).collect(),
            scope: Scope::new(Place::Anywhere),
            next_slot: 0,
            calls: Vec::new(),
            depth: 0,
            nodes: 0,
            branches: None,
            called: BTreeSet::new(),
            hiding: BTreeSet::new(),
            is_extended: false,
        }
    }

    /// Checks a function that nothing calls.
    pub fn function(&mut self, function: &'a Function) -> Checked<()> {
        self.begin(Place::Anywhere);
        self.calls.push(&function.name.text);
        self.scope.in_constant = function.is_constant;
        for parameter in &function.parameters {
            self.bind(&parameter.name, names::parameter_type(parameter)?)?;
        }
        self.expr(&function.body).map(drop)
    }

    /// The rule, and the heads of its arms.
    pub fn rule(&mut self, body: &'a Expr) -> Checked<(Node, Vec<Span>)> {
        self.begin(Place::Rule);
        self.branches = Some(Interner::default());
        let node = self.typed(body, &Type::Action)?;
        privacy::check_lights(&node, self.sight.lights)?;
        Ok((node, self.branches.take().unwrap_or_default().values))
    }

    /// The conjunction of `parts`, with the robot `subject` in slot 0.
    pub fn predicate(
        &mut self,
        place: Place,
        subject: Option<&'a Name>,
        parts: &[&'a Expr],
    ) -> Checked<Predicate> {
        self.begin(place);
        if let Some(name) = subject {
            self.bind(name, Type::Robot)?;
        }
        let nodes: Vec<Node> =
            parts.iter().map(|part| self.typed(part, &Type::Bool)).collect::<Checked<_>>()?;
        let span = nodes.iter().map(|node| node.span).reduce(Span::through).unwrap_or_default();
        let mut node = Node::new(Op::And(nodes), Type::Bool, span);
        ties::allow_harmless_ties(&mut node);
        Ok(Predicate::new(node))
    }

    /// An expression of any type, as it would stand in the rule or in a claim.
    pub fn question(&mut self, place: Place, expr: &'a Expr) -> Checked<Node> {
        self.begin(place);
        let mut node = self.expr(expr)?;
        match place {
            Place::Rule => privacy::check_lights(&node, self.sight.lights)?,
            _ => ties::allow_harmless_ties(&mut node),
        }
        Ok(node)
    }

    /// A call of the function `name`, as a condition on positions and lights.
    pub fn configuration(&mut self, name: &Name) -> Checked<Predicate> {
        let known = self.functions.keys().copied();
        let function = self
            .functions
            .get(&name.text[..])
            .ok_or_else(|| Mistake::unknown(name.span, "function", &name.text, known));
        let function = *function?;
        self.begin(Place::Start);
        let call = self.inline(function, &[], name.span)?;
        let mut node = Node { span: function.body.span, ..self.coerce(call, &Type::Bool)? };
        ties::allow_harmless_ties(&mut node);
        Ok(Predicate::new(node))
    }

    fn begin(&mut self, place: Place) {
        (self.scope, self.next_slot) = (Scope::new(place), 0);
        self.calls.clear();
    }

    fn typed(&mut self, expr: &'a Expr, wanted: &Type) -> Checked<Node> {
        let node = self.expr(expr)?;
        self.coerce(node, wanted)
    }

    /// A robot stands for its position wherever a point is wanted.
    fn coerce(&mut self, node: Node, wanted: &Type) -> Checked<Node> {
        match (&node.ty, wanted) {
            (Type::Robot, Type::Point) => Ok(operators::as_point(node)),
            (Type::List { item, .. }, Type::List { item: want, .. }) if item == want => Ok(node),
            (Type::List { item, .. }, Type::List { item: want, .. })
                if (&**item, &**want) == (&Type::Robot, &Type::Point) =>
            {
                self.positions(node)
            }
            (found, _) if found == wanted => Ok(node),
            (found, _) => Err(Mistake::new(node.span, format!("expected {wanted}, found {found}"))),
        }
    }

    fn expr(&mut self, expr: &'a Expr) -> Checked<Node> {
        self.nodes += 1;
        if self.depth >= MAX_DEPTH {
            let message = format!("expressions and calls are nested more than {MAX_DEPTH} deep");
            return Err(Mistake::new(expr.span, message));
        }
        if self.nodes > MAX_NODES {
            let message =
                format!("with its calls written out, the model has over {MAX_NODES} expressions");
            return Err(Mistake::new(expr.span, message));
        }
        // What an expression binds ends with it.
        let (depth, variables, slot) =
            (self.depth, self.scope.variables.names().len(), self.next_slot);
        self.depth += 1;
        let node = self.kind(&expr.kind, expr.span);
        self.scope.variables.truncate(variables);
        (self.depth, self.next_slot) = (depth, slot);
        node
    }

    fn kind(&mut self, kind: &'a Kind, span: Span) -> Checked<Node> {
        let apply = |primitive, operands, ty| Ok(Node::apply(primitive, operands, ty, span));
        match kind {
            Kind::Number(text) => match text.parse() {
                Ok(value) => Ok(Node::new(Op::Number(value), Type::Number, span)),
                Err(error) => Err(Mistake::new(span, format!("{error}"))),
            },
            Kind::Name(name) => self.name(name, span),
            Kind::Point(x, y) => {
                apply(Primitive::MakePoint, self.each([x, y], &Type::Number)?, Type::Point)
            }
            Kind::List(items) => self.list(items, span),
            Kind::Comprehension(comprehension) => self.collect(comprehension, span),
            Kind::Call(name, arguments) => match self.functions.get(&name.text[..]) {
                Some(function) if !function.is_constant => self.inline(function, arguments, span),
                _ => self.built_in_call(name, arguments, span),
            },
            Kind::Field(base, name) => self.field(base, name, span),
            Kind::Index(list, index) => self.index(list, index, span),
            Kind::Negate(inner) => operators::negate(self.expr(inner)?, span),
            Kind::Not(inner) => Ok(self.typed(inner, &Type::Bool)?.not(span)),
            Kind::Binary(operator, left, right) => self.binary(*operator, left, right, span),
            Kind::And(parts) => {
                Ok(Node::new(Op::And(self.each(parts, &Type::Bool)?), Type::Bool, span))
            }
            Kind::Or(parts) => {
                Ok(Node::new(Op::Or(self.each(parts, &Type::Bool)?), Type::Bool, span))
            }
            Kind::Implies(left, right) => {
                let parts =
                    vec![self.typed(left, &Type::Bool)?.not(span), self.typed(right, &Type::Bool)?];
                Ok(Node::new(Op::Or(parts), Type::Bool, span))
            }
            Kind::If(arms) => self.conditional(arms, span),
            Kind::Block(statements) => self.block(statements, span),
            Kind::WithUp(up, body) => self.with(std::slice::from_ref(up), body, span),
            Kind::WithFrame(axes, body) => self.with(axes, body, span),
            Kind::Finds(robot, view) => self.finds(robot, view, span),
            Kind::SetLight(light) => {
                apply(Primitive::SetLight, self.each([light], &Type::Light)?, Type::Action)
            }
            Kind::Move(to) => apply(Primitive::Move, self.each([to], &Type::Point)?, Type::Action),
        }
    }

    fn each(
        &mut self,
        exprs: impl IntoIterator<Item = &'a Expr>,
        wanted: &Type,
    ) -> Checked<Vec<Node>> {
        exprs.into_iter().map(|expr| self.typed(expr, wanted)).collect()
    }

    fn fresh_slot(&mut self) -> Slot {
        self.next_slot += 1;
        self.next_slot - 1
    }

    fn bind(&mut self, name: &'a Name, ty: Type) -> Checked<Slot> {
        let slot = self.fresh_slot();
        self.alias(name, Node::new(Op::Variable(slot), ty, name.span))?;
        Ok(slot)
    }

    fn alias(&mut self, name: &'a Name, node: Node) -> Checked<()> {
        self.declare(Form::Value, name)?;
        if self.lights.contains(&name.text) {
            return Err(Mistake::new(name.span, format!("`{}` already has a meaning", name.text))
                .help("choose another name for this variable"));
        }
        self.scope.variables.push(&name.text, node);
        Ok(())
    }

    /// Gives `value` a slot among `steps`, unless it is as cheap to repeat as to store.
    fn store(&mut self, value: Node, steps: &mut Vec<(Option<Slot>, Node)>) -> Checked<Node> {
        use Primitive::{Everyone, Me, Pattern, Robots, Seen};
        if value.ty == Type::Action {
            return Err(Mistake::new(value.span, "an action has no value to name"));
        }
        if let Op::Variable(_) | Op::Id(_) | Op::Apply(Me | Seen | Everyone | Robots | Pattern, _) =
            value.op
        {
            return Ok(value);
        }
        let slot = self.fresh_slot();
        let variable = Node::new(Op::Variable(slot), value.ty.clone(), value.span);
        steps.push((Some(slot), value));
        Ok(variable)
    }

    fn inline(
        &mut self,
        function: &'a Function,
        arguments: &'a [Expr],
        span: Span,
    ) -> Checked<Node> {
        let name = &function.name.text[..];
        if self.calls.contains(&name) || name == "rule" {
            return Err(Mistake::new(span, format!("`{name}` calls itself"))
                .help("there is no recursion, so that a rule always ends"));
        }
        check_arity(name, function.parameters.len(), arguments.len(), span)?;
        let (mut steps, mut values) = (Vec::new(), Vec::new());
        for (parameter, argument) in function.parameters.iter().zip(arguments) {
            let value = self.typed(argument, &names::parameter_type(parameter)?)?;
            values.push(self.store(value, &mut steps)?);
        }
        if self.scope.place != Place::Anywhere {
            self.called.insert(name);
        }
        let outer = std::mem::take(&mut self.scope.variables);
        for (parameter, value) in function.parameters.iter().zip(values) {
            self.alias(&parameter.name, value)?;
        }
        self.calls.push(name);
        let in_constant = self.scope.in_constant;
        self.scope.in_constant |= function.is_constant;
        let body = self.expr(&function.body)?;
        self.scope.in_constant = in_constant;
        self.calls.pop();
        self.scope.variables = outer;
        let ty = body.ty.clone();
        Ok(Node::new(Op::Block(steps, Box::new(body)), ty, span))
    }

    fn block(&mut self, statements: &'a [Statement], span: Span) -> Checked<Node> {
        let mut steps = Vec::new();
        let mut result = Node::apply(Primitive::Stay, Vec::new(), Type::Action, span);
        for (index, statement) in statements.iter().enumerate() {
            match statement {
                Statement::Let(name, value) => {
                    let value = self.expr(value)?;
                    let stored = self.store(value, &mut steps)?;
                    self.alias(name, stored)?;
                }
                Statement::Expr(value) if index + 1 == statements.len() => {
                    result = self.expr(value)?
                }
                Statement::Expr(action) => steps.push((None, self.typed(action, &Type::Action)?)),
            }
        }
        if let Some((_, action)) =
            steps.iter().find(|step| step.0.is_none() && result.ty != Type::Action)
        {
            let message = format!("a block that gives {} cannot also act", result.ty);
            return Err(Mistake::new(action.span, message));
        }
        let (ty, span) = (result.ty.clone(), result.span);
        Ok(Node::new(Op::Block(steps, Box::new(result)), ty, span))
    }

    fn conditional(&mut self, arms: &'a [Arm], span: Span) -> Checked<Node> {
        let (mut conditions, mut bodies) = (Vec::new(), Vec::new());
        for arm in arms {
            conditions.extend(self.each(&arm.condition, &Type::Bool)?);
            let body = self.expr(&arm.body)?;
            bodies.push(self.mark_branch(arm.head, body));
        }
        if bodies.len() == conditions.len() {
            if bodies[0].ty != Type::Action {
                let message = format!("this `if` gives {}, so it needs an `else`", bodies[0].ty);
                return Err(Mistake::new(arms[0].head, message));
            }
            bodies.push(Node::apply(Primitive::Stay, Vec::new(), Type::Action, span));
        }
        let (ty, mut bodies) = self.unify(bodies)?;
        let otherwise = Box::new(bodies.remove(conditions.len()));
        Ok(Node::new(Op::If(conditions.into_iter().zip(bodies).collect(), otherwise), ty, span))
    }

    fn mark_branch(&mut self, head: Span, body: Node) -> Node {
        let Some(branches) = &mut self.branches else { return body };
        let number = branches.intern(&head) as usize;
        let (ty, span) = (body.ty.clone(), body.span);
        Node::new(Op::Branch(number, Box::new(body)), ty, span)
    }

    /// Brings at least one node to a common type.
    fn unify(&mut self, nodes: Vec<Node>) -> Checked<(Type, Vec<Node>)> {
        let ty = match &nodes[0].ty {
            Type::Robot if nodes.iter().any(|node| node.ty == Type::Point) => Type::Point,
            Type::List { item, .. } => {
                Type::list((**item).clone(), nodes.iter().all(|n| n.ty.is_ordered()))
            }
            other => other.clone(),
        };
        let nodes = nodes.into_iter().map(|node| self.coerce(node, &ty)).collect::<Checked<_>>()?;
        Ok((ty, nodes))
    }

    fn with(&mut self, axes: &'a [Expr], body: &'a Expr, span: Span) -> Checked<Node> {
        let axes = self.each(axes, &Type::Point)?;
        let outer = (self.scope.turned, self.scope.rescaled);
        (self.scope.turned, self.scope.rescaled) = (true, outer.1 || axes.len() > 1);
        let body = self.expr(body)?;
        (self.scope.turned, self.scope.rescaled) = outer;
        let ty = body.ty.clone();
        Ok(Node::new(Op::With(axes, Box::new(body)), ty, span))
    }

    fn finds(&mut self, robot: &'a Expr, view: &'a Expr, span: Span) -> Checked<Node> {
        self.permit(Needs::Frames, "finds", span)?;
        let robot = self.typed(robot, &Type::Robot)?;
        let outer = (std::mem::replace(&mut self.scope, Scope::new(Place::Rule)), self.next_slot);
        (self.next_slot, self.scope.in_finds) = (0, true);
        let condition = self.typed(view, &Type::Bool)?;
        privacy::check_lights(&condition, self.sight.lights)?;
        (self.scope, self.next_slot) = outer;
        Ok(Node::new(
            Op::Finds(Box::new(robot), Arc::new(Predicate::new(condition))),
            Type::Bool,
            span,
        ))
    }
}

impl Scope<'_> {
    fn new(place: Place) -> Self {
        Scope {
            place,
            variables: Variables::default(),
            turned: false,
            rescaled: false,
            in_constant: false,
            in_finds: false,
        }
    }
}

fn check_arity(name: &str, wanted: usize, given: usize, span: Span) -> Checked<()> {
    if wanted == given {
        return Ok(());
    }
    let plural = if wanted == 1 { "" } else { "s" };
    Err(Mistake::new(span, format!("`{name}` takes {wanted} argument{plural}, not {given}")))
}

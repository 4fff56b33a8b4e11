//! The names, fields and functions that the language provides, and where each may be used.

use super::super::Span;
use super::super::ast::{Expr, Name, Parameter};
use super::super::ir::{Node, Op, Primitive, Type};
use super::super::source::{Checked, Mistake};
use super::lists::LIST_FUNCTIONS;
use super::operators::as_point;
use super::{Checker, Place};

/// What an expression has to know.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Needs {
    Nothing,
    View,
    World,
    Frames,
}

use Needs::{Frames, Nothing, View, World};

const GLOBALS: &[(&str, Primitive, Needs)] = &[
    ("me", Primitive::Me, View),
    ("seen", Primitive::Seen, View),
    ("everyone", Primitive::Everyone, View),
    ("unit", Primitive::Unit, View),
    ("stay", Primitive::Stay, View),
    ("n", Primitive::RobotCount, Nothing),
    ("pattern", Primitive::Pattern, Nothing),
    ("robots", Primitive::Robots, World),
    ("stable", Primitive::AllStable, World),
    ("collision", Primitive::Collision, World),
    ("gathered", Primitive::Gathered, World),
    ("final", Primitive::Final, Frames),
];

const FIELDS: &[(&str, Primitive, Needs)] = &[
    ("x", Primitive::X, Nothing),
    ("y", Primitive::Y, Nothing),
    ("pos", Primitive::Position, Nothing),
    ("light", Primitive::LightOf, Nothing),
    ("count", Primitive::StackSize, Nothing),
    ("stable", Primitive::Stable, World),
    ("moving", Primitive::Moving, World),
    ("origin", Primitive::Origin, World),
    ("destination", Primitive::Destination, World),
    ("up", Primitive::UpOf, Frames),
    ("unit", Primitive::UnitOf, Frames),
];

const FUNCTIONS: &[(&str, Primitive, Needs)] = &[
    ("abs", Primitive::Abs, Nothing),
    ("sign", Primitive::Sign, Nothing),
    ("mod", Primitive::Modulo, Nothing),
    ("dot", Primitive::Dot, Nothing),
    ("cross", Primitive::Cross, Nothing),
    ("dist2", Primitive::DistanceSquared, Nothing),
    ("perp", Primitive::Perp, Nothing),
    ("between", Primitive::Between, Nothing),
    ("collinear", Primitive::Collinear, Nothing),
    ("similar", Primitive::Similar, Nothing),
    ("sees", Primitive::Sees, World),
    ("acts", Primitive::Acts, Frames),
];

/// The operand types and the result type of a named primitive.
fn signature(primitive: Primitive) -> (Vec<Type>, Type) {
    use Primitive as P;
    use Type::{Action, Bool, Light, Number, Point, Robot};
    match primitive {
        P::Me => (vec![], Robot),
        P::Seen | P::Everyone | P::Robots => (vec![], Type::list(Robot, false)),
        P::Pattern => (vec![], Type::list(Point, true)),
        P::Unit | P::RobotCount => (vec![], Number),
        P::AllStable | P::Collision | P::Gathered | P::Final => (vec![], Bool),
        P::X | P::Y => (vec![Point], Number),
        P::Position | P::Origin | P::Destination | P::UpOf => (vec![Robot], Point),
        P::LightOf => (vec![Robot], Light),
        P::StackSize | P::UnitOf => (vec![Robot], Number),
        P::Stable | P::Moving | P::Acts => (vec![Robot], Bool),
        P::Sees => (vec![Robot; 2], Bool),
        P::Abs | P::Sign => (vec![Number], Number),
        P::Dot | P::Cross | P::DistanceSquared => (vec![Point; 2], Number),
        P::Modulo => (vec![Number; 2], Number),
        P::Perp => (vec![Point], Point),
        P::Between | P::Collinear => (vec![Point; 3], Bool),
        P::Similar => (vec![Type::list(Point, false); 2], Bool),
        _ => (vec![], Action),
    }
}

fn names(table: &[(&'static str, Primitive, Needs)]) -> impl Iterator<Item = &'static str> {
    table.iter().map(|entry| entry.0)
}

#[cfg(test)]
pub(in crate::lang) fn all_names() -> impl Iterator<Item = &'static str> {
    names(GLOBALS).chain(names(FIELDS)).chain(names(FUNCTIONS)).chain(LIST_FUNCTIONS)
}

pub(super) fn is_global(name: &str) -> bool {
    names(GLOBALS).chain(["true", "false"]).any(|global| global == name)
}

/// Whether the language already gives `name` a meaning as a value, or else as a function.
pub(in crate::lang) fn is_built_in(name: &str, as_function: bool) -> bool {
    if as_function {
        names(FUNCTIONS).chain(LIST_FUNCTIONS).any(|f| f == name)
    } else {
        is_global(name)
    }
}

pub(super) fn parameter_type(parameter: &Parameter) -> Checked<Type> {
    let Name { text, span } = &parameter.type_name;
    let item = match &text[..] {
        "bool" => Type::Bool,
        "number" => Type::Number,
        "point" => Type::Point,
        "light" => Type::Light,
        "robot" => Type::Robot,
        _ => {
            return Err(Mistake::new(*span, format!("unknown type `{text}`")).help(
                "the types are number, point, robot, light, bool, and lists such as [point]",
            ));
        }
    };
    Ok(if parameter.is_list { Type::list(item, true) } else { item })
}

pub(super) fn check_arity(name: &str, wanted: usize, given: usize, span: Span) -> Checked<()> {
    if wanted == given {
        return Ok(());
    }
    let plural = if wanted == 1 { "" } else { "s" };
    Err(Mistake::new(span, format!("`{name}` takes {wanted} argument{plural}, not {given}")))
}

impl<'a> Checker<'a> {
    pub(super) fn permit(&self, needs: Needs, name: &str, span: Span) -> Checked<()> {
        let refuse =
            |why: &str, help: &str| Err(Mistake::new(span, format!("`{name}` {why}")).help(help));
        match (needs, self.scope.place) {
            (World | Frames, Place::Rule) => refuse(
                "is not part of a robot's view",
                "a rule knows `me`, `seen`, `everyone`, `unit`, `n` and `pattern`",
            ),
            (View, Place::Claim | Place::Start) => refuse(
                "belongs to a robot's view",
                "a claim speaks of `robots`, and of what robot `r` sees with `r finds ...`",
            ),
            (Frames, Place::Start) => refuse(
                "depends on the frames",
                "`assume` and `given` speak of positions and lights",
            ),
            _ if (name == "unit" && self.scope.rescaled) || (name == "up" && self.scope.turned) => {
                refuse("has no meaning inside this `with`", "name its value before the block")
            }
            _ => Ok(()),
        }
    }

    pub(super) fn name(&self, name: &str, span: Span) -> Checked<Node> {
        if let Some((_, node)) = self.scope.variables.iter().rfind(|variable| variable.0 == name) {
            return Ok(Node { span, ..node.clone() });
        }
        if let Some(light) = self.lights.iter().position(|light| light == name) {
            return Ok(Node::new(Op::Id(light as u32), Type::Light, span));
        }
        if let Ok(truth) = name.parse() {
            return Ok(Node::truth(truth, span));
        }
        if let Some(&(_, primitive, needs)) = GLOBALS.iter().find(|global| global.0 == name) {
            self.permit(needs, name, span)?;
            return Ok(Node::apply(primitive, Vec::new(), signature(primitive).1, span));
        }
        let mut known: Vec<&str> = names(GLOBALS).collect();
        known.extend(self.scope.variables.iter().map(|variable| variable.0));
        known.extend(self.lights.iter().map(String::as_str));
        let mistake = Mistake::unknown(span, "name", name, known.into_iter());
        if self.functions.contains_key(name) || is_built_in(name, true) {
            return Err(
                mistake.help(format!("it is a function: write `{name}(...)`, with no space"))
            );
        }
        Err(mistake)
    }

    pub(super) fn field(&mut self, base: &'a Expr, name: &Name, span: Span) -> Checked<Node> {
        let Some(&(_, primitive, needs)) = FIELDS.iter().find(|field| field.0 == name.text) else {
            return Err(Mistake::unknown(name.span, "field", &name.text, names(FIELDS)));
        };
        self.permit(needs, &name.text, name.span)?;
        let (operands, ty) = signature(primitive);
        let base = self.expr(base)?;
        let base = if operands[0] == Type::Point { as_point(base) } else { base };
        if base.ty != operands[0] {
            return Err(Mistake::new(name.span, format!("{} has no `{}`", base.ty, name.text)));
        }
        Ok(Node::apply(primitive, vec![base], ty, span))
    }

    pub(super) fn built_in_call(
        &mut self,
        name: &Name,
        arguments: &'a [Expr],
        span: Span,
    ) -> Checked<Node> {
        if LIST_FUNCTIONS.contains(&&name.text[..]) {
            return self.list_function(&name.text, arguments, span);
        }
        let Some(&(_, primitive, needs)) = FUNCTIONS.iter().find(|entry| entry.0 == name.text)
        else {
            let mut known: Vec<&str> = names(FUNCTIONS).chain(LIST_FUNCTIONS).collect();
            known.extend(self.functions.keys());
            return Err(Mistake::unknown(name.span, "function", &name.text, known.into_iter()));
        };
        self.permit(needs, &name.text, name.span)?;
        let (types, ty) = signature(primitive);
        check_arity(&name.text, types.len(), arguments.len(), span)?;
        let operands = arguments.iter().zip(&types).map(|(argument, ty)| self.typed(argument, ty));
        Ok(Node::apply(primitive, operands.collect::<Checked<_>>()?, ty, span))
    }
}

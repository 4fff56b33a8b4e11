//! Resolves names, fields and calls of builtins, and checks that each may be used where it stands.

use super::super::Span;
use super::super::ast::{Expr, Name, Parameter};
use super::super::builtins::{self, Form, LIST_FUNCTIONS, Needs, is_added, is_built_in, names};
use super::super::ir::{Node, Op, Type};
use super::super::source::{Checked, Mistake};
use super::operators::as_point;
use super::{Checker, Place, check_arity};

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

impl<'a> Checker<'a> {
    /// Notes one of the model's own names, which wins over a builtin.
    pub fn declare(&mut self, form: Form, name: &Name) -> Checked<()> {
        if form == Form::Value && name.text.parse::<bool>().is_ok() {
            return Err(Mistake::new(name.span, format!("`{}` already has a meaning", name.text)));
        } else if is_built_in(form, &name.text) && !is_added(&name.text) {
            self.hiding.insert((name.span, name.text.clone()));
            self.is_extended = true;
        }
        Ok(())
    }

    /// Checks that a builtin may be used here.
    pub(super) fn permit(&mut self, needs: Needs, name: &str, span: Span) -> Checked<()> {
        use Needs::{Frames, View, World};
        let refuse =
            |why: &str, help: &str| Err(Mistake::new(span, format!("`{name}` {why}")).help(help));
        self.is_extended |= is_added(name);
        match (needs, self.scope.place) {
            (View | World | Frames, _) if self.scope.in_constant && name != "unit" => {
                refuse("is not constant", "name this with a function, as in `fn k() { ... }`")
            }
            (_, place)
                if name == "choose"
                    && (self.scope.in_finds || matches!(place, Place::Claim | Place::Start)) =>
            {
                refuse(
                    "belongs in a rule",
                    "a claim speaks of some item with `any`, and of each with `all`",
                )
            }
            _ if name == "range" && self.sight.range.is_none() => {
                refuse("is not declared", "declare how far robots see, as in `range 2`")
            }
            (_, Place::Claim | Place::Start) if name == "crossing" && !self.sight.on_grid => {
                refuse(
                    "needs `space grid`",
                    "in the plane, robots that swap places have a `collision`",
                )
            }
            (Frames, Place::Claim) if self.frames_change && ["up", "unit"].contains(&name) => {
                refuse(
                    "has no one value under `frames changing`",
                    "ask what the robot can do, with `acts`",
                )
            }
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
            _ if (["unit", "range"].contains(&name) && self.scope.rescaled)
                || (name == "up" && self.scope.turned) =>
            {
                refuse("has no meaning inside this `with`", "name its value before the block")
            }
            _ => Ok(()),
        }
    }

    pub(super) fn name(&mut self, name: &str, span: Span) -> Checked<Node> {
        if let Some(node) = self.scope.variables.named(name).last() {
            return Ok(Node { span, ..node.clone() });
        }
        if let Some(light) = self.lights.iter().position(|light| light == name) {
            return Ok(Node::new(Op::Id(light as u32), Type::Light, span));
        }
        if let Some(constant) = self.functions.get(name).filter(|known| known.is_constant) {
            return self.inline(constant, &[], span);
        }
        if let Ok(truth) = name.parse() {
            return Ok(Node::truth(truth, span));
        }
        if let Some(builtin) = builtins::find(Form::Value, name) {
            self.permit(builtin.needs, name, span)?;
            return Ok(Node::apply(builtin.primitive, Vec::new(), builtin.result.clone(), span));
        }
        let mut known: Vec<&str> = names(Form::Value).collect();
        known.extend(self.scope.variables.names());
        known.extend(self.lights.iter().map(String::as_str));
        known.extend(self.functions.values().filter(|f| f.is_constant).map(|f| &f.name.text[..]));
        let mistake = Mistake::unknown(span, "name", name, known.into_iter());
        if self.functions.contains_key(name) || is_built_in(Form::Function, name) {
            return Err(
                mistake.help(format!("it is a function: write `{name}(...)`, with no space"))
            );
        }
        Err(mistake)
    }

    pub(super) fn field(&mut self, base: &'a Expr, name: &Name, span: Span) -> Checked<Node> {
        let Some(field) = builtins::find(Form::Field, &name.text) else {
            return Err(Mistake::unknown(name.span, "field", &name.text, names(Form::Field)));
        };
        self.permit(field.needs, &name.text, name.span)?;
        let base = self.expr(base)?;
        let base = if field.operands[0] == Type::Point { as_point(base) } else { base };
        if base.ty != field.operands[0] {
            return Err(Mistake::new(name.span, format!("{} has no `{}`", base.ty, name.text)));
        }
        Ok(Node::apply(field.primitive, vec![base], field.result.clone(), span))
    }

    pub(super) fn built_in_call(
        &mut self,
        name: &Name,
        arguments: &'a [Expr],
        span: Span,
    ) -> Checked<Node> {
        if let Some(&(function, name, _)) = LIST_FUNCTIONS.iter().find(|entry| entry.1 == name.text)
        {
            return self.list_function(function, name, arguments, span);
        }
        let Some(function) = builtins::find(Form::Function, &name.text) else {
            if self.functions.contains_key(&name.text[..]) {
                let help = format!("write `{}`, with no brackets", name.text);
                return Err(Mistake::new(span, format!("`{}` is a constant", name.text)).help(help));
            }
            let mut known: Vec<&str> = names(Form::Function).collect();
            known.extend(self.functions.keys());
            return Err(Mistake::unknown(name.span, "function", &name.text, known.into_iter()));
        };
        self.permit(function.needs, &name.text, name.span)?;
        check_arity(&name.text, function.operands.len(), arguments.len(), span)?;
        let operands =
            arguments.iter().zip(&function.operands).map(|(argument, ty)| self.typed(argument, ty));
        Ok(Node::apply(
            function.primitive,
            operands.collect::<Checked<_>>()?,
            function.result.clone(),
            span,
        ))
    }
}

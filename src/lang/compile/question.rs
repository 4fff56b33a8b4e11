//! An expression of any type that is evaluated once, to show its value.

use super::super::ir::{Node, Type};
use super::super::{GlobalState, Light, Model, Swarm};
use super::values::Value;
use super::{Compiler, Env, Fault, Picks, Viewpoint};
use crate::exact::Frame;
use crate::symbolic::Sym;

pub(crate) struct Question(pub(in crate::lang) Node);

fn written(model: &Model, ty: &Type, value: &Value<Sym>) -> String {
    match (value, ty) {
        (Value::Id(id), Type::Light) => model.light_name(Light(*id as u8)).to_owned(),
        (Value::Id(id), Type::Robot) => format!("robot {id}"),
        (Value::Id(id), _) => (*id == 1).to_string(),
        (Value::Number(number), _) => number.to_string(),
        (Value::Point(point), _) => point.to_string(),
        (Value::List(list), _) => {
            let items: Vec<String> =
                list.0.iter().map(|item| written(model, ty.item().unwrap_or(ty), item)).collect();
            format!("[{}]", items.join(", "))
        }
    }
}

impl Question {
    fn answer(&self, env: &mut Env<'_, Sym>) -> Result<String, Fault> {
        let (Question(node), model) = (self, env.swarm.model);
        env.prepare(env.me.unwrap_or(0), node.span);
        let value = Compiler { explains: false }.value(node)(env);
        env.fault.take().map_or(Ok(()), Err)?;
        if node.ty != Type::Action {
            return Ok(written(model, &node.ty, &value));
        }
        let light = env.light.map(|light| format!("light {}", model.light_name(light)));
        let actions: Vec<String> = light
            .into_iter()
            .chain(env.destination.iter().map(|to| format!("move {to}")))
            .collect();
        Ok(if actions.is_empty() { "stay".to_owned() } else { actions.join("; ") })
    }

    /// Its value in a claim.
    pub fn in_world(
        &self,
        swarm: &Swarm<'_, Sym>,
        global: &dyn GlobalState,
    ) -> Result<String, Fault> {
        swarm.evaluate(Viewpoint::World(global), self.0.slots(), |env| self.answer(env))
    }

    /// Its value in a robot's rule, for each way in which its `choose`s can come out.
    pub fn in_view(
        &self,
        swarm: &Swarm<'_, Sym>,
        robot: usize,
        frame: &Frame,
    ) -> impl Iterator<Item = Result<String, Fault>> {
        let mut next = Some(Picks::default());
        std::iter::from_fn(move || {
            let picks = next.take()?;
            Some(swarm.evaluate(Viewpoint::Robot(robot, frame), self.0.slots(), |env| {
                env.picks = picks;
                let answer = self.answer(env);
                next = std::mem::take(&mut env.picks).following();
                answer
            }))
        })
    }
}

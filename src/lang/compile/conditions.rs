//! The code for conditions, among them those on the global state and on robots' decisions.

use super::super::Status;
use super::super::ir::{Node, Op, Primitive as P, Slot, Type};
use super::operand::light_test;
use super::values::{Datum, Id, List, Value};
use super::{Code, Compiler, Env, Evaluable, Fault, explain};
use crate::exact::{Frame, Point, similar, strictly_between};

impl<N: Evaluable> Datum<N> for bool {
    fn from_value(value: Value<N>) -> bool {
        matches!(value, Value::Id(1))
    }

    fn into_value(self) -> Value<N> {
        Value::Id(self.into())
    }

    fn load(env: &Env<'_, N>, slot: Slot) -> bool {
        env.ids[slot] == 1
    }

    fn explained(code: Code<N, bool>, node: &Node) -> Code<N, bool> {
        explain::recording(code, node)
    }

    fn compile(compiler: Compiler, node: &Node) -> Code<N, bool> {
        let each = |parts: &[Node]| -> Vec<Code<N, bool>> {
            parts.iter().map(|part| compiler.code(part)).collect()
        };
        match &node.op {
            &Op::Id(truth) => Box::new(move |_| truth == 1),
            Op::And(parts) | Op::Or(parts) if parts.len() == 1 => compiler.code(&parts[0]),
            Op::And(parts) => {
                let parts = each(parts);
                Box::new(move |env| parts.iter().all(|part| part(env)))
            }
            Op::Or(parts) => {
                let parts = each(parts);
                Box::new(move |env| parts.iter().any(|part| part(env)))
            }
            Op::Fold(fold, query) => compiler.quantifier(*fold, query),
            Op::Finds(robot, view) => {
                let view = view.clone();
                compiler.unary(std::slice::from_ref(robot), move |env, robot: Id| {
                    let swarm = env.swarm;
                    env.ask_frames(robot.index(), |frame| swarm.finds(robot.index(), frame, &view))
                })
            }
            Op::Apply(primitive, operands) => compiler.test(*primitive, operands, node),
            _ => compiler.ill_typed(node),
        }
    }
}

impl Compiler {
    fn test<N: Evaluable>(self, primitive: P, operands: &[Node], node: &Node) -> Code<N, bool> {
        if let Some((slot, light)) = light_test(node) {
            return Box::new(move |env| env.swarm.lights[env.ids[slot] as usize] == light);
        }
        match (primitive, operands.first().map(|operand| &operand.ty)) {
            (P::Not, _) => self.unary(operands, |_, truth: bool| !truth),
            (P::Equal, Some(Type::Number)) => self.comparison(operands, |a: &N, b| a == b),
            (P::Equal, Some(Type::Light | Type::Robot)) => {
                self.binary(operands, |_, a: Id, b: Id| a == b)
            }
            (P::Equal, _) => {
                let (a, b) = (self.value::<N>(&operands[0]), self.value(&operands[1]));
                Box::new(move |env| {
                    let (a, b) = (a(env), b(env));
                    if let Value::List(list) = &a {
                        env.spend(list.0.len());
                    }
                    a == b
                })
            }
            (P::Less, Some(Type::Number)) => self.comparison(operands, |a: &N, b| a < b),
            (P::LessOrEqual, Some(Type::Number)) => self.comparison(operands, |a: &N, b| a <= b),
            (P::Less, _) => self.binary(operands, |_, a: Point<N>, b: Point<N>| a < b),
            (P::LessOrEqual, _) => self.binary(operands, |_, a: Point<N>, b: Point<N>| a <= b),
            (P::Between | P::Collinear, _) => {
                let [a, b, c] = [0, 1, 2].map(|index| self.code::<N, Point<N>>(&operands[index]));
                Box::new(move |env| {
                    let (a, b, c) = (a(env), b(env), c(env));
                    match primitive {
                        P::Between => strictly_between(&a, &b, &c),
                        _ => b.minus(&a).cross(&c.minus(&a)).is_zero(),
                    }
                })
            }
            (P::Similar, _) => self.binary(operands, |env, a: List<N>, b: List<N>| {
                let points = |list: &List<N>| -> Vec<Point<N>> {
                    list.0.iter().cloned().map(Datum::<N>::from_value).collect()
                };
                let cost = a.0.len().saturating_mul(b.0.len()).min(u32::MAX as usize);
                let is_similar = env.spend(cost) && similar(&points(&a), &points(&b));
                // `similar` gives up when a stop is due.
                env.check_limits();
                is_similar
            }),
            (P::Sees, _) => {
                self.binary(operands, |env, a: Id, b: Id| env.sees(a.index(), b.index()))
            }
            (P::Stable, _) => {
                self.unary(operands, |env, r: Id| env.has_status(r.index(), |s| s.stable))
            }
            (P::Moving, _) => {
                self.unary(operands, |env, r: Id| env.has_status(r.index(), |s| s.moving))
            }
            (P::Acts, _) => self.unary(operands, |env, robot: Id| env.acts(robot.index())),
            (P::AllStable, _) => Box::new(|env| env.is_stable()),
            (P::Final, _) => {
                Box::new(|env| env.is_stable() && !(0..env.at.len()).any(|robot| env.acts(robot)))
            }
            (P::Gathered, _) => {
                Box::new(|env| env.swarm.at.windows(2).all(|pair| pair[0] == pair[1]))
            }
            (P::Collision, _) => Box::new(|env| {
                let (at, suspects) = (env.swarm.at, env.insight.map_or(&[][..], |i| i.may_meet()));
                suspects.iter().any(|&(a, b)| at[a] == at[b])
            }),
            _ => self.ill_typed(node),
        }
    }
}

impl<N: Evaluable> Env<'_, N> {
    fn has_status(&self, robot: usize, test: fn(Status<'_>) -> bool) -> bool {
        self.insight.is_some_and(|insight| test(insight.status(robot)))
    }

    fn is_stable(&self) -> bool {
        (0..self.at.len()).all(|robot| self.has_status(robot, |status| status.stable))
    }

    /// Whether `robot`, looking now, would move or change its light.
    fn acts(&mut self, robot: usize) -> bool {
        let swarm = self.swarm;
        !self.insight.is_some_and(|insight| insight.never_acts(robot))
            && self.ask_frames(robot, |frame| match swarm.decide(robot, frame).outcome {
                Ok((light, to)) => Ok(light != swarm.lights[robot] || to != swarm.at[robot]),
                Err(Fault::Undefined(span, why)) => Err(Fault::NoDecision(span, why)),
                Err(fault) => Err(fault),
            })
    }

    /// The answer that all of a robot's possible frames give, or a request to tell them apart.
    pub(super) fn ask_frames<T: Default + PartialEq>(
        &mut self,
        robot: usize,
        question: impl Fn(&Frame) -> Result<T, Fault>,
    ) -> T {
        let Some(insight) = self.insight.filter(|_| self.spend(64)) else { return T::default() };
        let (table, possible) = insight.frames(robot);
        let mut answers = possible.iter().map(|index| (index, question(&table[index])));
        let Some((_, first)) = answers.next() else { return T::default() };
        let differing =
            answers.filter(|(_, answer)| *answer != first).map(|(index, _)| index).collect();
        match first {
            Err(fault @ (Fault::Stopped | Fault::TooCostly(..))) => self.fail(fault),
            _ if differing != Default::default() => self.fail(Fault::Split(robot, differing)),
            first => first.unwrap_or_else(|fault| self.fail(fault)),
        }
    }
}

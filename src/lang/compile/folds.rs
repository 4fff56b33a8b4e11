//! The code for `any`, `count`, `min` and the other functions of a comprehension.
//!
//! Ties in `min` and `max` are broken by position and light. Robots that still tie look the same to
//! a rule, and the one with the lowest number is taken, wherever the loop meets it. Renumbering
//! them then only swaps the names of equal things, so no rule can read the order of the robots.

use std::cmp::Ordering;
use std::rc::Rc;

use super::super::Span;
use super::super::ir::{Clause, Fold, Node, Op, Query, Type};
use super::values::{List, Value};
use super::{AnyCode, Code, Compiler, Env, Evaluable, Fault, code, explain};

const MAX_LIST_LENGTH: usize = 1_000_000;

impl Compiler {
    pub(super) fn quantifier<N: Evaluable>(self, fold: Fold, query: &Query) -> AnyCode {
        let wanted = fold == Fold::Any;
        let mut witnesses = self.clauses::<N>(query, Some(&query.item));
        match (wanted, self.explains) {
            (true, false) => self.require(&mut witnesses, &query.item),
            (true, true) => {
                witnesses.add_condition(explain::candidate(self.code(&query.item)), true)
            }
            (false, _) => witnesses.add_condition(self.code(&query.item), false),
        }
        code(move |env| witnesses.run(env, |_| true) == wanted)
    }

    pub(super) fn collect<N: Evaluable>(self, query: &Query, span: Span) -> Code<N, List<N>> {
        let items = self.gather(query, self.value(&query.item), span);
        Box::new(move |env| List(Rc::new(items(env))))
    }

    fn gather<N: Evaluable, T: 'static>(
        self,
        query: &Query,
        item: Code<N, T>,
        span: Span,
    ) -> Code<N, Vec<T>> {
        let items = self.clauses(query, None);
        Box::new(move |env| {
            let mut list = Vec::new();
            items.run(env, |env| {
                list.push(item(env));
                list.len() > MAX_LIST_LENGTH
                    && !env
                        .fail::<bool>(Fault::TooCostly(span, "this list has over a million items"))
            });
            list
        })
    }

    pub(super) fn sort<N: Evaluable>(self, query: &Query, span: Span) -> AnyCode {
        let (item, key) =
            (self.value::<N>(&query.item), query.key.as_ref().map(|key| self.value::<N>(key)));
        let keyed = move |env: &mut Env<'_, N>| {
            (key.as_ref().map(|key| key(env)).unwrap_or_default(), item(env))
        };
        let items = self.gather(query, Box::new(keyed), span);
        code(move |env| {
            let items = items(env);
            let sorted =
                env.sorted(items, |a, b| a.0.compare(&b.0).then_with(|| a.1.compare(&b.1)));
            List(Rc::new(sorted.into_iter().map(|keyed| keyed.1).collect()))
        })
    }

    /// `seen`, a range or the like as a value.
    pub(super) fn list_of<N: Evaluable>(self, source: &Node) -> AnyCode {
        // Slot 0 is borrowed for the item, and given back.
        let item =
            Node::new(Op::Variable(0), source.ty.item().unwrap_or(&source.ty).clone(), source.span);
        let query = Query {
            clauses: vec![Clause::For(0, source.clone())],
            item,
            key: None,
            may_tie: false,
        };
        let list = self.collect::<N>(&query, source.span);
        code(move |env| {
            let (id, value) = (env.ids[0], env.get(0).cloned());
            let list = list(env);
            value.into_iter().for_each(|value| env.set(0, value));
            env.ids[0] = id;
            list
        })
    }

    /// `count`, `sum` and `mean`.
    pub(super) fn total<N: Evaluable>(self, fold: Fold, query: &Query, span: Span) -> AnyCode {
        let items = self.clauses(query, None);
        let item = (fold != Fold::Count).then(|| self.value::<N>(&query.item));
        code(move |env| {
            let (mut count, mut x, mut y) = (0, N::default(), N::default());
            let mut of_points = false;
            items.run(env, |env| {
                count += 1;
                match item.as_ref().map(|item| item(env)) {
                    Some(Value::Number(number)) => x = env.bounded(x.plus(&number), span),
                    Some(Value::Point(point)) => {
                        of_points = true;
                        (x, y) = (
                            env.bounded(x.plus(&point.x), span),
                            env.bounded(y.plus(&point.y), span),
                        );
                    }
                    _ => {}
                }
                false
            });
            let sum = crate::exact::Point { x, y };
            let total = match fold {
                Fold::Count => return Value::Number(N::from(count)),
                Fold::Mean => sum.divided(&N::from(count)),
                _ => Some(sum),
            };
            match total {
                Some(total) if of_points => Value::Point(total),
                Some(total) => Value::Number(total.x),
                None => env.undefined(span, "this is the mean of nothing"),
            }
        })
    }

    /// `min`, `max` and `the`.
    pub(super) fn pick<N: Evaluable>(self, fold: Fold, query: &Query, node: &Node) -> AnyCode {
        let (span, tells_sides) = (node.span, node.tells_sides.get().is_some());
        let (items, item) = (self.clauses(query, None), self.value(&query.item));
        let key = query.key.as_ref().map(|key| self.value::<N>(key));
        let (of_robots, may_tie) = (query.item.ty == Type::Robot, query.may_tie);
        let (better, nothing) = match fold {
            Fold::Min => (Ordering::Less, "this is the least of nothing"),
            Fold::Max => (Ordering::Greater, "this is the greatest of nothing"),
            _ => (Ordering::Equal, "`the` finds no item"),
        };
        code(move |env| {
            let mut best: Option<(Option<Value<N>>, Value<N>)> = None;
            let mut is_tied = false;
            items.run(env, |env| {
                let next = (key.as_ref().map(|key| key(env)), item(env));
                let Some((best_key, best_item)) = &best else {
                    best = Some(next);
                    return false;
                };
                if fold == Fold::The {
                    return env.undefined(span, "`the` finds several items");
                }
                env.read.side |= tells_sides;
                let by_key = next.0.as_ref().zip(best_key.as_ref()).map(|(a, b)| a.compare(b));
                let order =
                    by_key.unwrap_or(Ordering::Equal).then_with(|| match (&next.1, best_item) {
                        (Value::Id(a), Value::Id(b)) if of_robots => {
                            compare_robots(env, *a as usize, *b as usize)
                        }
                        (a, b) => a.compare(b),
                    });
                if order == better {
                    (best, is_tied) = (Some(next), false);
                } else if of_robots && order.is_eq() && next.1 != *best_item {
                    is_tied = true;
                    if next.1.compare(best_item).is_lt() {
                        best = Some(next);
                    }
                }
                false
            });
            // A view cannot tell such robots apart, but a claim can, and no order may decide.
            if is_tied && !may_tie && env.me.is_none() {
                return env.undefined(span, "several robots with one point and one light tie here");
            }
            best.map_or_else(|| env.undefined(span, nothing), |(_, item)| item)
        })
    }
}

/// By position, then by the light that can be read. Of robots that agree in both, only `me` can be told apart.
fn compare_robots<N: Evaluable>(env: &Env<'_, N>, a: usize, b: usize) -> Ordering {
    let rest = |robot: usize| {
        let (light, is_me) = (env.swarm.lights[robot], env.me == Some(robot));
        let is_read = env.me.is_none() || env.swarm.sight.read(light, is_me).is_some();
        (is_read.then_some(light), !is_me)
    };
    env.at.of(a).partial_cmp(env.at.of(b)).unwrap_or(Ordering::Equal).then(rest(a).cmp(&rest(b)))
}

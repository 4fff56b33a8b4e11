//! The code for comprehensions and the folds over them.
//!
//! No result depends on the order in which robots are tried: `any` is true if some item is, even
//! when another is undefined, and ties in `min` and `max` are broken by position and light.

use std::cmp::Ordering;
use std::rc::Rc;

use super::super::ir::{Clause, Fold, Node, Op, Primitive, Query, Slot, Type};
use super::super::{Light, Span};
use super::operand::light_test;
use super::values::{Datum, List, Value, whole};
use super::{Code, Compiler, Env, Evaluable, Fault, explain};

const MAX_LIST_LENGTH: usize = 1_000_000;

enum Source<N: Evaluable> {
    /// Hidden robots are included, unless `hide_first`; they are sorted out in the end.
    Robots {
        with_me: bool,
        hide_first: bool,
        only: Option<Light>,
    },
    Pattern,
    Range(Code<N, N>, Code<N, N>, Span),
    List(Code<N, List<N>>),
}

/// One `for`, with the conditions that follow it and the value that each must have.
struct Level<N: Evaluable> {
    slot: Slot,
    source: Source<N>,
    conditions: Vec<(Code<N, bool>, bool)>,
}

struct Loop<N: Evaluable> {
    levels: Vec<Level<N>>,
}

impl<N: Evaluable> Loop<N> {
    /// Calls `visit` on each combination that passes, until it returns true, and says if it did.
    #[inline]
    fn run(&self, env: &mut Env<'_, N>, mut visit: impl FnMut(&mut Env<'_, N>) -> bool) -> bool {
        let mut undefined = None;
        let stopped = env.fault.is_none() && self.walk(0, env, &mut undefined, &mut visit);
        if undefined.is_some() && !stopped && env.fault.is_none() {
            env.fault = undefined;
        }
        stopped
    }

    fn walk(
        &self,
        depth: usize,
        env: &mut Env<'_, N>,
        undefined: &mut Option<Fault>,
        visit: &mut dyn FnMut(&mut Env<'_, N>) -> bool,
    ) -> bool {
        let Level { slot, source, conditions } = &self.levels[depth];
        let mut try_item = |env: &mut Env<'_, N>| {
            for (condition, wanted) in conditions {
                let passes = condition(env) == *wanted;
                if env.fault.is_some() {
                    return self.set_aside(depth + 1, env, undefined);
                } else if !passes {
                    return false;
                }
            }
            if depth + 1 < self.levels.len() {
                return self.walk(depth + 1, env, undefined, visit);
            }
            self.all_visible(depth + 1, env) && (visit(env) || env.fault.is_some())
        };
        let mut next = |env: &mut Env<'_, N>, item: Value<N>| {
            env.set(*slot, item);
            !env.spend(1) || try_item(env)
        };
        match source {
            Source::Robots { with_me, hide_first, only } => {
                let (swarm, skipped) = (env.swarm, env.me.filter(|_| !with_me));
                if !env.spend(swarm.order.len()) {
                    return true;
                }
                let mut robots = swarm.order.iter().copied();
                robots.any(|robot| {
                    only.is_none_or(|light| swarm.lights[robot] == light)
                        && skipped != Some(robot)
                        && (!hide_first || env.is_visible(robot))
                        && {
                            env.ids[*slot] = robot as u32;
                            try_item(env)
                        }
                })
            }
            Source::Pattern => {
                env.swarm.pattern.iter().any(|point| next(env, Value::Point(point.lift())))
            }
            Source::Range(first, last, span) => match whole(&first(env)).zip(whole(&last(env))) {
                Some((first, last)) if env.fault.is_none() => {
                    (first..=last).any(|number| next(env, Value::Number(N::from(number))))
                }
                _ => {
                    env.undefined::<()>(*span, "the ends of a range must be whole numbers");
                    self.set_aside(depth, env, undefined)
                }
            },
            Source::List(list) => match list(env) {
                _ if env.fault.is_some() => self.set_aside(depth, env, undefined),
                list => list.0.iter().any(|item| next(env, item.clone())),
            },
        }
    }

    /// Whether the robots of the first `bound` levels are all in the view.
    #[inline]
    fn all_visible(&self, bound: usize, env: &mut Env<'_, N>) -> bool {
        self.levels[..bound].iter().all(|level| {
            !matches!(level.source, Source::Robots { .. })
                || env.is_visible(env.ids[level.slot] as usize)
        })
    }

    /// Keeps an undefined item for later, or forgets it if it concerns a hidden robot. Returns
    /// true for any other fault, which ends the loop.
    #[cold]
    fn set_aside(&self, bound: usize, env: &mut Env<'_, N>, undefined: &mut Option<Fault>) -> bool {
        let fault = env.fault.take_if(|fault| matches!(fault, Fault::Undefined(..)));
        if fault.is_some() && undefined.is_none() && self.all_visible(bound, env) {
            *undefined = fault;
        }
        env.fault.is_some()
    }

    fn add_condition(&mut self, condition: Code<N, bool>, wanted: bool) {
        if let Some(level) = self.levels.last_mut() {
            level.conditions.push((condition, wanted));
        }
    }
}

fn has_branches(node: &Node) -> bool {
    let mut found = false;
    node.walk(&mut |node| found |= matches!(node.op, Op::Branch(..)));
    found
}

impl Compiler {
    /// `early` is what else is evaluated before visibility is settled.
    fn clauses<N: Evaluable>(self, query: &Query, early: Option<&Node>) -> Loop<N> {
        // A hidden robot must not make an arm of the rule count as covered.
        let nodes = query.clauses.iter().map(|(Clause::For(_, node) | Clause::If(node))| node);
        let hide_first = nodes.chain(early).any(has_branches);
        let source = |node: &Node| match &node.op {
            Op::Apply(Primitive::Seen, _) => {
                Source::Robots { with_me: false, hide_first, only: None }
            }
            Op::Apply(Primitive::Everyone | Primitive::Robots, _) => {
                Source::Robots { with_me: true, hide_first, only: None }
            }
            Op::Apply(Primitive::Pattern, _) => Source::Pattern,
            Op::Apply(Primitive::Range, ends) => {
                Source::Range(self.code(&ends[0]), self.code(&ends[1]), node.span)
            }
            _ => Source::List(self.code(node)),
        };
        let mut all = Loop { levels: Vec::new() };
        for clause in &query.clauses {
            match clause {
                Clause::For(slot, list) => all.levels.push(Level {
                    slot: *slot,
                    source: source(list),
                    conditions: Vec::new(),
                }),
                Clause::If(condition) => self.require(&mut all, condition),
            }
        }
        all
    }

    /// Adds a condition. A leading test of the last robot's light moves into that robot's loop.
    fn require<N: Evaluable>(self, all: &mut Loop<N>, condition: &Node) {
        match (&condition.op, all.levels.last_mut(), light_test(condition)) {
            (Op::And(parts), ..) => parts.iter().for_each(|part| self.require(all, part)),
            (
                _,
                Some(Level { slot, source: Source::Robots { only: only @ None, .. }, conditions }),
                Some((tested, light)),
            ) if tested == *slot && conditions.is_empty() => {
                *only = Some(light);
            }
            _ => all.add_condition(self.code(condition), true),
        }
    }

    pub(super) fn quantifier<N: Evaluable>(self, fold: Fold, query: &Query) -> Code<N, bool> {
        let wanted = fold == Fold::Any;
        let mut witnesses = self.clauses(query, Some(&query.item));
        match (wanted, self.explains) {
            (true, false) => self.require(&mut witnesses, &query.item),
            (true, true) => {
                witnesses.add_condition(explain::candidate(self.code(&query.item)), true)
            }
            (false, _) => witnesses.add_condition(self.code(&query.item), false),
        }
        Box::new(move |env| witnesses.run(env, |_| true) == wanted)
    }

    pub(super) fn collect<N: Evaluable>(self, query: &Query, span: Span) -> Code<N, List<N>> {
        let (items, item) = (self.clauses(query, None), self.value(&query.item));
        Box::new(move |env| {
            let mut list = Vec::new();
            items.run(env, |env| {
                list.push(item(env));
                list.len() > MAX_LIST_LENGTH
                    && !env
                        .fail::<bool>(Fault::TooCostly(span, "this list has over a million items"))
            });
            List(Rc::new(list))
        })
    }

    /// `seen`, a range or the like as a value.
    pub(super) fn list_of<N: Evaluable>(self, source: &Node) -> Code<N, List<N>> {
        use Primitive::{Everyone, Pattern, Range, Robots, Seen};
        let (Op::Apply(Seen | Everyone | Robots | Pattern | Range, _), Some(ty)) =
            (&source.op, source.ty.item())
        else {
            return self.ill_typed(source);
        };
        // Slot 0 is borrowed for the item, and given back.
        let item = Node::new(Op::Variable(0), ty.clone(), source.span);
        let query = Query { clauses: vec![Clause::For(0, source.clone())], item, key: None };
        let list = self.collect(&query, source.span);
        Box::new(move |env| {
            let (id, value) = (env.ids[0], env.get(0).cloned());
            let list = list(env);
            value.into_iter().for_each(|value| env.set(0, value));
            env.ids[0] = id;
            list
        })
    }

    /// `count`, `sum` and `mean`.
    pub(super) fn total<N: Evaluable, T: Datum<N>>(
        self,
        fold: Fold,
        query: &Query,
        span: Span,
    ) -> Code<N, T> {
        let items = self.clauses(query, None);
        let item = (fold != Fold::Count).then(|| self.value::<N>(&query.item));
        Box::new(move |env| {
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
            let sum = crate::Point { x, y };
            let total = match fold {
                Fold::Count => return T::from_value(Value::Number(N::from(count))),
                Fold::Mean => sum.divided(&N::from(count)),
                _ => Some(sum),
            };
            match total {
                Some(total) if of_points => T::from_value(Value::Point(total)),
                Some(total) => T::from_value(Value::Number(total.x)),
                None => env.undefined(span, "this is the mean of nothing"),
            }
        })
    }

    /// `min`, `max` and `the`.
    pub(super) fn pick<N: Evaluable, T: Datum<N>>(
        self,
        fold: Fold,
        query: &Query,
        span: Span,
    ) -> Code<N, T> {
        let (items, item) = (self.clauses(query, None), self.value(&query.item));
        let key = query.key.as_ref().map(|key| self.value::<N>(key));
        let of_robots = query.item.ty == Type::Robot;
        let (better, nothing) = match fold {
            Fold::Min => (Ordering::Less, "this is the least of nothing"),
            Fold::Max => (Ordering::Greater, "this is the greatest of nothing"),
            _ => (Ordering::Equal, "`the` finds no item"),
        };
        Box::new(move |env| {
            let mut best: Option<(Option<Value<N>>, Value<N>)> = None;
            items.run(env, |env| {
                let next = (key.as_ref().map(|key| key(env)), item(env));
                let Some((best_key, best_item)) = &best else {
                    best = Some(next);
                    return false;
                };
                if fold == Fold::The {
                    return env.undefined(span, "`the` finds several items");
                }
                let by_key = next.0.as_ref().zip(best_key.as_ref()).map(|(a, b)| a.compare(b));
                let order =
                    by_key.unwrap_or(Ordering::Equal).then_with(|| match (&next.1, best_item) {
                        (Value::Id(a), Value::Id(b)) if of_robots => {
                            compare_robots(env, *a as usize, *b as usize)
                        }
                        (a, b) => a.compare(b),
                    });
                if order == better {
                    best = Some(next);
                }
                false
            });
            best.map_or_else(|| env.undefined(span, nothing), |(_, item)| T::from_value(item))
        })
    }
}

/// By position, then light. Of robots that agree in both, only `me` can be told apart.
fn compare_robots<N: Evaluable>(env: &Env<'_, N>, a: usize, b: usize) -> Ordering {
    let rest = |robot: usize| (env.swarm.lights[robot], env.me != Some(robot));
    env.at[a].partial_cmp(&env.at[b]).unwrap_or(Ordering::Equal).then(rest(a).cmp(&rest(b)))
}

//! The interpreter's comprehensions, and the order of values.

use std::cmp::Ordering;

use super::cases::{Outcome, Stop, defined};
use super::geometry::sorted;
use super::interpreter::{ILL_TYPED, Interpreter, Value};
use super::numbers::Number;
use super::primitives::calculate;
use crate::exact::Signs;
use crate::lang::ir::{Clause, Fold, Op, Primitive, Query, Type};

/// An item of a comprehension, with the key that its `by` gives it.
type Keyed = (Option<Value>, Value);

/// One run through a comprehension.
struct Walk<'q> {
    fold: Fold,
    query: &'q Query,
    /// The robots that the loops have taken. Whether they are in the view is asked last, since
    /// that splits the case, and often does not matter.
    robots: Vec<usize>,
    items: Vec<Keyed>,
    has_undefined: bool,
}

impl Interpreter<'_, '_> {
    /// The robots that may be in `seen`, `everyone` or `robots`. No value depends on their order,
    /// but with the movers last a loop often ends before it has to split their ways.
    pub fn candidates(&self, list: Primitive) -> Vec<usize> {
        let mut robots: Vec<usize> = (0..self.swarm.robots.len()).collect();
        robots.retain(|robot| list != Primitive::Seen || self.me != Some(*robot));
        robots.sort_by_key(|robot| self.swarm.robots[*robot].is_moving());
        robots
    }

    pub fn fold(&mut self, fold: Fold, query: &Query, result: &Type) -> Outcome<Value> {
        let (robots, items) = Default::default();
        let mut walk = Walk { fold, query, robots, items, has_undefined: false };
        // An item that settles an `any` or an `all` outweighs those that have no value.
        let is_settled = self.walk(&query.clauses, &mut walk)?;
        if walk.has_undefined && !is_settled {
            return Err(Stop::Undefined);
        }
        let (items, count) = (walk.items.clone(), walk.items.len());
        let values =
            |items: Vec<Keyed>| Value::List(items.into_iter().map(|item| item.1).collect());
        match fold {
            Fold::Any => Ok(Value::Truth(is_settled)),
            Fold::All => Ok(Value::Truth(!is_settled)),
            Fold::Count => self.constant(count as i64),
            Fold::Collect => Ok(values(items)),
            Fold::Sorted => Ok(values(sorted(items, |a, b| self.compare_keyed(a, b))?)),
            Fold::The if count == 1 => Ok(items[0].1.clone()),
            Fold::The => Err(Stop::Undefined),
            Fold::Min => self.pick(&items, Ordering::Less, query.may_tie),
            Fold::Max => self.pick(&items, Ordering::Greater, query.may_tie),
            Fold::Sum | Fold::Mean => {
                let mut total = match result {
                    Type::Point => Value::Point([Number::ZERO; 2]),
                    _ => Value::Number(Number::ZERO),
                };
                for (_, item) in items {
                    total = calculate(self.reasoner, Primitive::Add, &[total, item])?;
                }
                let divisor = self.constant(if fold == Fold::Mean { count as i64 } else { 1 })?;
                calculate(self.reasoner, Primitive::Divide, &[total, divisor])
            }
        }
    }

    /// Goes through these clauses, and says whether an item has settled an `any` or an `all`.
    fn walk(&mut self, clauses: &[Clause], walk: &mut Walk<'_>) -> Outcome<bool> {
        let is_settled = defined(self.take_clause(clauses, walk))?;
        // A robot that is not in the view does not make anything undefined.
        walk.has_undefined |= is_settled.is_none() && self.are_in_view(&walk.robots)?;
        Ok(is_settled == Some(true))
    }

    fn take_clause(&mut self, clauses: &[Clause], walk: &mut Walk<'_>) -> Outcome<bool> {
        let Some((clause, rest)) = clauses.split_first() else { return self.take_item(walk) };
        let (slot, list) = match clause {
            Clause::If(condition) => return Ok(self.truth(condition)? && self.walk(rest, walk)?),
            Clause::For(slot, list) => (*slot, list),
        };
        if let Op::Apply(list @ (Primitive::Seen | Primitive::Everyone), _) = list.op {
            for robot in self.candidates(list) {
                self.spend(1)?;
                self.set(slot, Value::Robot(robot));
                walk.robots.push(robot);
                let is_settled = self.walk(rest, walk)?;
                walk.robots.pop();
                if is_settled {
                    return Ok(true);
                }
            }
            return Ok(false);
        }
        let Value::List(items) = self.value(list)? else { return Err(ILL_TYPED) };
        for item in items.iter() {
            self.spend(1)?;
            self.set(slot, item.clone());
            if self.walk(rest, walk)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn take_item(&mut self, walk: &mut Walk<'_>) -> Outcome<bool> {
        let Query { item, key, .. } = walk.query;
        if matches!(walk.fold, Fold::Any | Fold::All) {
            let is_decisive = self.truth(item)? == (walk.fold == Fold::Any);
            return Ok(is_decisive && self.are_in_view(&walk.robots)?);
        }
        if self.are_in_view(&walk.robots)? {
            let key = key.as_ref().map(|key| self.value(key)).transpose()?;
            let item = if walk.fold == Fold::Count { Value::Action } else { self.value(item)? };
            walk.items.push((key, item));
        }
        Ok(false)
    }

    fn are_in_view(&mut self, robots: &[usize]) -> Outcome<bool> {
        robots.iter().try_fold(true, |all, robot| Ok(all && self.is_in_view(*robot)?))
    }

    /// The least or the greatest item. Robots that tie look the same to a rule, so it gets the one
    /// with the lowest number. A claim that might tell them apart has no value.
    fn pick(&mut self, items: &[Keyed], better: Ordering, may_tie: bool) -> Outcome<Value> {
        let (mut best, mut is_tied) = (items.first().ok_or(Stop::Undefined)?, false);
        for item in &items[1..] {
            match (self.compare_keyed(item, best)?, &item.1, &best.1) {
                (order, ..) if order == better => (best, is_tied) = (item, false),
                (Ordering::Equal, Value::Robot(a), Value::Robot(b)) if a != b => {
                    (best, is_tied) = (if a < b { item } else { best }, true);
                }
                _ => {}
            }
        }
        if is_tied && !may_tie && self.me.is_none() {
            Err(Stop::Undefined)
        } else {
            Ok(best.1.clone())
        }
    }

    fn compare_keyed(&mut self, a: &Keyed, b: &Keyed) -> Outcome<Ordering> {
        let by_key = a.0.as_ref().zip(b.0.as_ref()).map(|(a, b)| self.compare(a, b)).transpose()?;
        by_key.filter(|order| order.is_ne()).map_or_else(|| self.compare(&a.1, &b.1), Ok)
    }

    /// Lists go by their first difference, and robots by position, then light, with the looker first.
    pub fn compare(&mut self, a: &Value, b: &Value) -> Outcome<Ordering> {
        self.spend(1)?;
        match (a, b) {
            (Value::Truth(a), Value::Truth(b)) => Ok(a.cmp(b)),
            (Value::Light(a), Value::Light(b)) => Ok(a.cmp(b)),
            (Value::Number(a), Value::Number(b)) => self.reasoner.order(*a, *b),
            (Value::Point(a), Value::Point(b)) => self.reasoner.order_of_points(*a, *b),
            (&Value::Robot(a), &Value::Robot(b)) => {
                let (first, second) = (self.position(a)?, self.position(b)?);
                let by_position = self.reasoner.order_of_points(first, second)?;
                let rest = |robot: usize| (self.readable_light(robot), self.me != Some(robot));
                Ok(by_position.then(rest(a).cmp(&rest(b))))
            }
            (Value::List(a), Value::List(b)) => {
                for (a, b) in a.iter().zip(b.iter()) {
                    let order = self.compare(a, b)?;
                    if order.is_ne() {
                        return Ok(order);
                    }
                }
                Ok(a.len().cmp(&b.len()))
            }
            _ => Err(ILL_TYPED),
        }
    }

    /// Two robots are equal if they are the same robot.
    pub fn are_equal(&mut self, a: &Value, b: &Value) -> Outcome<bool> {
        self.spend(1)?;
        match (a, b) {
            (Value::Number(a), Value::Number(b)) => self.reasoner.compares(*a, *b, Signs::ZERO),
            (Value::Point(a), Value::Point(b)) => self.reasoner.same_point(*a, *b),
            (Value::List(a), Value::List(b)) => (a.iter().zip(b.iter()))
                .try_fold(a.len() == b.len(), |all, (a, b)| Ok(all && self.are_equal(a, b)?)),
            _ => Ok(a == b),
        }
    }

    pub fn distinct(&mut self, items: &[Value]) -> Outcome<Value> {
        let mut kept: Vec<Value> = Vec::new();
        'items: for item in items {
            for earlier in &kept {
                if self.are_equal(earlier, item)? {
                    continue 'items;
                }
            }
            kept.push(item.clone());
        }
        Ok(Value::List(kept.into()))
    }
}

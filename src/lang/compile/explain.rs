//! Finds which part of a condition decided its value, and for which robots.
//!
//! `and`, `or`, `any` and `all` stop at the part that settles them, so that is the last simple
//! condition evaluated. When an `any` finds nothing, the blame goes to the item that got furthest.

use super::super::Span;
use super::super::ir::{Fold, Node, Op, Primitive, Type};
use super::{Code, Compiler, Env, Evaluable, Predicate};
use crate::symbolic::Sym;

/// A simple condition as it was evaluated.
#[derive(Clone)]
pub(crate) struct Atom {
    pub span: Span,
    pub value: bool,
    /// Where each robot in it is named, and which robot that was.
    pub robots: Vec<(Span, usize)>,
}

#[derive(Default)]
pub(crate) struct Trail {
    last: Option<Atom>,
    evaluated: usize,
    /// The best item of the current `any`: how many conditions it took, and its last.
    furthest: (usize, Option<Atom>),
}

impl Predicate {
    pub(in crate::lang) fn deciding_part(
        &self,
        env: &mut Env<'_, Sym>,
        subject: usize,
    ) -> Option<Atom> {
        env.prepare(subject, self.node.span);
        env.trail = Some(Box::default());
        Compiler { explains: true }.code::<Sym, bool>(&self.node)(env);
        env.trail.take()?.last
    }
}

fn trail<'e, N: Evaluable>(env: &'e mut Env<'_, N>) -> &'e mut Trail {
    env.trail.get_or_insert_default()
}

pub(super) fn recording<N: Evaluable>(code: Code<N, bool>, node: &Node) -> Code<N, bool> {
    let quantifier = match &node.op {
        Op::Fold(fold @ (Fold::Any | Fold::All), query) => {
            Some((*fold, !matches!(query.item.op, Op::Id(_))))
        }
        // `a != b` is a `not` with the same text as its operand, and must speak for both.
        Op::Apply(Primitive::Not, operands) if operands[0].span != node.span => return code,
        Op::Apply(..) | Op::Finds(..) | Op::Variable(_) | Op::Fold(..) => None,
        _ => return code,
    };
    let (mut first_bound, mut robots) = (usize::MAX, Vec::new());
    node.walk(&mut |inner| {
        first_bound = inner.binds().fold(first_bound, usize::min);
        if let (Op::Variable(slot), Type::Robot) = (&inner.op, &inner.ty)
            && inner.span.file == node.span.file
            && (node.span.start..node.span.end).contains(&inner.span.start)
        {
            robots.push((inner.span, *slot));
        }
    });
    robots.retain(|(_, slot)| *slot < first_bound);
    let span = node.span;
    Box::new(move |env| {
        let outer = std::mem::take(&mut trail(env).furthest);
        let value = code(env);
        let robots = robots.iter().map(|(name, slot)| (*name, env.ids[*slot] as usize)).collect();
        let trail = trail(env);
        let (length, furthest) = std::mem::replace(&mut trail.furthest, outer);
        trail.evaluated += 1;
        match quantifier {
            Some((fold, true)) if value == (fold == Fold::Any) && trail.last.is_some() => {}
            Some((Fold::Any, _)) if length > 1 => trail.last = furthest,
            _ => trail.last = Some(Atom { span, value, robots }),
        }
        value
    })
}

/// Wraps the item of an `any`.
pub(super) fn candidate<N: Evaluable>(item: Code<N, bool>) -> Code<N, bool> {
    Box::new(move |env| {
        let before = trail(env).evaluated;
        let value = item(env);
        let trail = trail(env);
        if trail.evaluated - before > trail.furthest.0 {
            trail.furthest = (trail.evaluated - before, trail.last.clone());
        }
        value
    })
}

//! Marks each `min` and `max` of robots in a claim whose ties do not matter.
//!
//! Robots that tie have one position and one light, and are otherwise in no order. Any of them
//! will do, unless the claim goes on to ask for something else, such as `moving`.

use std::collections::BTreeSet;

use super::super::ir::{Clause, Fold, Node, Op, Primitive, Slot, Type};

pub(super) fn allow_harmless_ties(claim: &mut Node) {
    visit(claim, false, &mut BTreeSet::new());
}

/// Goes backwards, so that it meets the uses of a variable before its value. `told_apart` has the
/// variables with a use that can tell tied robots apart, and `may_tie` says that this use cannot.
fn visit(node: &mut Node, may_tie: bool, told_apart: &mut BTreeSet<Slot>) {
    match &mut node.op {
        Op::Number(_) | Op::Id(_) => {}
        Op::Variable(slot) => told_apart.extend((!may_tie).then_some(*slot)),
        Op::Apply(primitive, operands) => {
            use Primitive::{Index, LightOf, MakeList, Position, StackSize};
            let may_tie = matches!(primitive, Position | LightOf | StackSize)
                || (may_tie && matches!(primitive, MakeList | Index));
            operands.iter_mut().for_each(|operand| visit(operand, may_tie, told_apart));
        }
        Op::And(parts) | Op::Or(parts) => {
            parts.iter_mut().for_each(|part| visit(part, false, told_apart));
        }
        Op::If(arms, otherwise) => {
            for (condition, arm) in arms {
                visit(condition, false, told_apart);
                visit(arm, may_tie, told_apart);
            }
            visit(otherwise, may_tie, told_apart);
        }
        Op::Branch(_, inner) => visit(inner, may_tie, told_apart),
        Op::Finds(robot, _) => visit(robot, false, told_apart),
        Op::With(axes, body) => {
            axes.iter_mut().for_each(|axis| visit(axis, false, told_apart));
            visit(body, may_tie, told_apart);
        }
        Op::Block(steps, result) => {
            visit(result, may_tie, told_apart);
            for (slot, step) in steps.iter_mut().rev() {
                visit(step, slot.is_some_and(|slot| !told_apart.remove(&slot)), told_apart);
            }
        }
        Op::Fold(fold, query) => {
            query.may_tie = may_tie && query.item.ty == Type::Robot;
            visit(&mut query.item, may_tie || *fold == Fold::Count, told_apart);
            query.key.iter_mut().for_each(|key| visit(key, false, told_apart));
            for clause in query.clauses.iter_mut().rev() {
                match clause {
                    Clause::For(slot, list) => visit(list, !told_apart.remove(slot), told_apart),
                    Clause::If(condition) => visit(condition, false, told_apart),
                }
            }
        }
    }
}

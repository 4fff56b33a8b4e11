//! Sign conditions on one variable from 0 to 1, solved exactly.

use std::cmp::Ordering;

use super::roots::{Bracket, roots, separate};
use super::univariate::Univariate;
use crate::exact::{Interval, Rat, Signs};

/// A part of the solution set.
#[derive(Debug)]
pub(super) enum Piece {
    /// Every point of this interval.
    All(Interval),
    /// Some points of this interval. Unless the solver gave up, it is an open bracket round an
    /// irrational root, and any rational ones adjoin a piece of the other kind.
    Some(Interval),
}

/// The points of `within` that meet every condition, in rising order.
pub(super) fn solve(conditions: &[(Univariate, Signs)], within: &Interval) -> Vec<Piece> {
    pieces(conditions, within).unwrap_or_else(|| vec![Piece::Some(within.clone())])
}

fn pieces(conditions: &[(Univariate, Signs)], within: &Interval) -> Option<Vec<Piece>> {
    let mut marks = vec![within.low.at.clone(), within.high.at.clone()];
    let mut brackets = Vec::new();
    for (poly, _) in conditions {
        match &poly.0[..] {
            [] | [_] => {}
            [constant, slope] => marks.extend(constant.negated().checked_div(slope)),
            _ => {
                let roots = roots(poly)?;
                marks.extend_from_slice(&roots.rational);
                let is_near = |bracket: &&Bracket| {
                    within.low.at <= bracket.high && bracket.low <= within.high.at
                };
                brackets.extend(roots.brackets.iter().filter(is_near).cloned());
            }
        }
    }
    let brackets = separate(brackets, &mut marks)?.into_iter();
    let brackets: Vec<Interval> =
        brackets.map(|bracket| Interval::open(bracket.low, bracket.high)).collect();
    marks.extend(brackets.iter().flat_map(|b| [b.low.at.clone(), b.high.at.clone()]));
    marks.retain(|t| within.low.at <= *t && *t <= within.high.at);
    marks.sort();
    marks.dedup();

    let all_meet = |sign_of: &dyn Fn(&Univariate) -> Option<Ordering>| {
        let meets =
            |all, (poly, signs): &(_, Signs)| Some(all && signs.has(Signs::of(sign_of(poly)?)));
        conditions.iter().try_fold(true, meets)
    };
    let holds = |t: &Rat| all_meet(&|poly| poly.sign_at(t));
    let holds_at_root = |a: &Rat, b: &Rat| {
        all_meet(&|poly| {
            let vanishes = poly.0.len() > 2 && roots(poly)?.square_free.changes_sign(a, b)?;
            if vanishes { Some(Ordering::Equal) } else { poly.sign_at(a) }
        })
    };
    let mut pieces = Vec::new();
    for (index, a) in marks.iter().enumerate() {
        if within.contains(a) && holds(a)? {
            extend(&mut pieces, Interval::point(a.clone()));
        }
        let Some(b) = marks.get(index + 1) else { break };
        let gap = Interval::open(a.clone(), b.clone());
        if brackets.contains(&gap) {
            if holds(a)? || holds(b)? || holds_at_root(a, b)? {
                pieces.push(Piece::Some(gap));
            }
        } else if holds(&a.midpoint(b))? {
            extend(&mut pieces, gap);
        }
    }
    Some(pieces)
}

fn extend(pieces: &mut Vec<Piece>, next: Interval) {
    match pieces.last_mut() {
        Some(Piece::All(last))
            if last.high.at == next.low.at && last.high.open != next.low.open =>
        {
            last.high = next.high;
        }
        _ => pieces.push(Piece::All(next)),
    }
}

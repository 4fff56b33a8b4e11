//! Sign conditions on one variable, solved exactly. Irrational roots are kept in brackets.

use super::poly::Signs;
use super::{Arithmetic, Interval, Number, Rat};

/// Brackets are narrowed this far, so that their ends are good bounds on the root.
const BRACKET_WIDTH: u32 = 1 << 16;

/// Coefficients from the power 0 up, the last of them not zero.
#[derive(Clone, Debug)]
pub(super) struct Univariate(pub Vec<Rat>);

impl Univariate {
    fn value_at(&self, t: &Rat) -> Rat {
        self.0.iter().rev().fold(Rat::ZERO, |value, c| value.times(t).plus(c))
    }

    fn derivative(&self) -> Univariate {
        let terms = self.0.iter().zip(0..).skip(1);
        Univariate(terms.map(|(c, power)| c.times(&Rat::from(power))).collect())
    }

    fn times(&self, other: &Univariate) -> Univariate {
        let mut product = vec![Rat::ZERO; self.0.len() + other.0.len() - 1];
        for (i, a) in self.0.iter().enumerate() {
            for (j, b) in other.0.iter().enumerate() {
                product[i + j] = product[i + j].plus(&a.times(b));
            }
        }
        Univariate(product)
    }

    /// Quotient and remainder.
    fn divide(&self, divisor: &Univariate) -> (Univariate, Univariate) {
        let mut rest = self.0.clone();
        let mut quotient = vec![Rat::ZERO; (rest.len() + 1).saturating_sub(divisor.0.len())];
        while let (Some(top), Some(lead)) = (rest.last(), divisor.0.last())
            && rest.len() >= divisor.0.len()
        {
            let shift = rest.len() - divisor.0.len();
            quotient[shift] = top.checked_div(lead).unwrap_or_default();
            for (index, c) in divisor.0.iter().enumerate() {
                rest[shift + index] = rest[shift + index].minus(&c.times(&quotient[shift]));
            }
            while rest.pop_if(|c| c.is_zero()).is_some() {}
        }
        (Univariate(quotient), Univariate(rest))
    }

    /// Scaled by a positive number so that the last coefficient is 1 or -1.
    fn normalized(&self) -> Univariate {
        let size = self.0.last().map_or(Rat::ONE, Rat::abs);
        Univariate(self.0.iter().filter_map(|c| c.checked_div(&size)).collect())
    }

    /// Sturm's sequence. Its last member is the gcd with the derivative.
    fn sturm(&self) -> Vec<Univariate> {
        let (mut sequence, mut next) = (vec![self.clone()], self.derivative());
        while !next.0.is_empty() {
            let rest = sequence[sequence.len() - 1].divide(&next).1.normalized();
            sequence.push(next);
            next = Univariate(rest.0.into_iter().map(|c| -c).collect());
        }
        sequence
    }

    /// The same roots, each of them simple.
    fn square_free(&self) -> Univariate {
        let sequence = self.sturm();
        self.divide(&sequence[sequence.len() - 1]).0.normalized()
    }

    fn changes_sign(&self, a: &Rat, b: &Rat) -> bool {
        self.value_at(a).sign() != self.value_at(b).sign()
    }
}

/// A part of the solution set.
#[derive(Debug)]
pub(super) enum Piece {
    /// Every point of this interval.
    All(Interval),
    /// Some points of this open bracket round an irrational root. Any rational ones adjoin a
    /// piece of the other kind.
    Some(Interval),
}

/// The points of `within` that meet every condition, in rising order.
pub(super) fn solve(conditions: &[(Univariate, Signs)], within: &Interval) -> Vec<Piece> {
    let mut marks = vec![within.low.at.clone(), within.high.at.clone()];
    let mut curved = Univariate(vec![Rat::ONE]);
    for (poly, _) in conditions {
        match &poly.0[..] {
            [] | [_] => {}
            [constant, slope] => marks.extend(constant.negated().checked_div(slope)),
            _ => curved = curved.times(poly).square_free(),
        }
    }
    marks.retain(|t| within.low.at <= *t && *t <= within.high.at);
    let brackets = isolate(&curved, &mut marks, within);
    marks.extend(brackets.iter().flat_map(|b| [b.low.at.clone(), b.high.at.clone()]));
    marks.sort();
    marks.dedup();

    let holds = |t: &Rat| conditions.iter().all(|(p, s)| s.has(Signs::of(p.value_at(t).sign())));
    let holds_at_root = |a: &Rat, b: &Rat| {
        conditions.iter().all(|(poly, signs)| {
            let vanishes = poly.0.len() > 2 && poly.square_free().changes_sign(a, b);
            signs.has(if vanishes { Signs::ZERO } else { Signs::of(poly.value_at(a).sign()) })
        })
    };
    let mut pieces = Vec::new();
    for (index, a) in marks.iter().enumerate() {
        if within.contains(a) && holds(a) {
            extend(&mut pieces, Interval::point(a.clone()));
        }
        let Some(b) = marks.get(index + 1) else { break };
        let gap = Interval::open(a.clone(), b.clone());
        if brackets.contains(&gap) {
            if holds(a) || holds(b) || holds_at_root(a, b) {
                pieces.push(Piece::Some(gap));
            }
        } else if holds(&a.midpoint(b)) {
            extend(&mut pieces, gap);
        }
    }
    pieces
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

/// Adds the rational roots of the square-free `poly` to `marks`, and returns a bracket round each
/// irrational one. No bracket touches a mark or has a root at an end.
fn isolate(poly: &Univariate, marks: &mut Vec<Rat>, within: &Interval) -> Vec<Interval> {
    if poly.0.len() < 2 {
        return Vec::new();
    }
    let sturm = poly.sturm();
    let variations = |t: &Rat| {
        let signs = sturm.iter().map(|p| p.value_at(t).sign()).filter(|sign| sign.is_ne());
        signs.collect::<Vec<_>>().windows(2).filter(|pair| pair[0] != pair[1]).count()
    };
    // The polynomial is monic up to sign, so every rational root is a multiple of 1/grain.
    let grain = poly.0.iter().fold(Rat::ONE, |grain, c| c.times(&grain).denominator() * grain);
    let fineness = grain.clone().max(Rat::from(i64::from(BRACKET_WIDTH)));

    let mut brackets = Vec::new();
    let mut pending = vec![(within.low.at.clone(), within.high.at.clone())];
    while let Some((a, b)) = pending.pop() {
        let ends_on_root = poly.value_at(&b).is_zero();
        if ends_on_root {
            marks.push(b.clone());
        }
        let inside = variations(&a).saturating_sub(variations(&b) + usize::from(ends_on_root));
        if inside == 0 {
            continue;
        }
        if inside == 1 && b.minus(&a).times(&fineness) < Rat::ONE {
            let candidate = b.times(&grain).floor().checked_div(&grain).unwrap_or_default();
            if a < candidate && candidate < b && poly.value_at(&candidate).is_zero() {
                marks.push(candidate);
                continue;
            }
            let touches = marks.iter().any(|mark| a <= *mark && *mark <= b);
            if !touches && !poly.value_at(&a).is_zero() {
                brackets.push(Interval::open(a, b));
                continue;
            }
        }
        let middle = a.midpoint(&b);
        pending.extend([(middle.clone(), b), (a, middle)]);
    }
    brackets
}

//! Numbers that depend on how far the movers have got. They are compared inside [`cover`].
//!
//! [`cover`]: super::cover

use std::cmp::Ordering;
use std::rc::Rc;

use super::cover::{abandon, constant_value, may_have, some_value, test, test_line};
use super::surd::Surd;
use super::undivided::Undivided;
use crate::exact::{Arithmetic, Line, Number, Point, Poly, Rat, Signs, by_value_operators};
use crate::symbolic::Tower;
use crate::symbolic::solver::square_root;

#[derive(Clone, Debug)]
pub(crate) enum Sym {
    Fixed(Rat),
    Line(Rc<Line>),
    Varying(Rc<Quotient>),
    Surd(Rc<Surd>),
    Undivided(Rc<Undivided>),
    /// A number beyond what is handled exactly. Arithmetic passes it on, and any question about it
    /// abandons the run, so no answer can rest on it.
    Lost,
}

/// A number that passes more whole numbers than this is not cut at each of them.
const MAX_WHOLE_NUMBERS: i64 = 1000;

#[derive(Clone, Debug)]
pub(crate) struct Quotient {
    numerator: Poly,
    /// Positive throughout the current region; `None` stands for 1.
    denominator: Option<Poly>,
}

impl Sym {
    /// The progress, from 0 to 1, of the mover with this index.
    pub fn progress(mover: usize) -> Sym {
        Sym::settle(Poly::variable(mover).map(Quotient::whole))
    }

    fn settle(result: Option<Quotient>) -> Sym {
        let Some(quotient) = result.filter(|q| !q.numerator.is_unwieldy()) else {
            return Sym::Lost;
        };
        let line = quotient.numerator.as_line().filter(|_| quotient.denominator.is_none());
        match line.or_else(|| quotient.as_constant().map(Line::fixed)) {
            Some(line) => line.into(),
            None => Sym::Varying(Rc::new(quotient)),
        }
    }

    #[inline]
    fn as_line(&self) -> Option<Line> {
        match self {
            Sym::Fixed(value) => Some(Line::fixed(value.clone())),
            Sym::Line(line) => Some((**line).clone()),
            Sym::Varying(_) | Sym::Surd(_) | Sym::Undivided(_) | Sym::Lost => None,
        }
    }

    /// `a * b - c * d`, if that is a line.
    fn determinant(a: &Sym, b: &Sym, c: &Sym, d: &Sym) -> Option<Line> {
        a.as_line()?.times(&b.as_line()?)?.plus(&c.as_line()?.times(&d.as_line()?)?.negated())
    }

    #[inline(never)]
    fn combine(
        &self,
        other: &Sym,
        of_lines: fn(&Line, &Line) -> Option<Line>,
        in_general: fn(&Quotient, &Quotient) -> Option<Quotient>,
        with_roots: fn(&Sym, &Sym, &<Sym as Tower>::Radical) -> Sym,
        undivided: fn(&Undivided, &Undivided) -> Undivided,
    ) -> Sym {
        if matches!((self, other), (Sym::Undivided(_), _) | (_, Sym::Undivided(_))) {
            return undivided(&Undivided::of(self), &Undivided::of(other)).into_sym();
        } else if let Some(radical) = self.last_radical().max(other.last_radical()) {
            return with_roots(self, other, &radical);
        }
        match self.as_line().zip(other.as_line()).and_then(|(a, b)| of_lines(&a, &b)) {
            Some(line) => line.into(),
            None => Sym::settle(self.with_quotient(|a| other.with_quotient(|b| in_general(a, b)))),
        }
    }

    fn with_quotient<T>(&self, body: impl FnOnce(&Quotient) -> Option<T>) -> Option<T> {
        match self {
            Sym::Fixed(value) => body(&Quotient::whole(Poly::constant(value.clone()))),
            Sym::Line(line) => body(&Quotient::whole(Poly::of_line(line))),
            Sym::Varying(quotient) => body(quotient),
            Sym::Surd(_) | Sym::Undivided(_) | Sym::Lost => None,
        }
    }

    fn ask(&self, question: fn(&Poly, &Poly) -> Option<Rat>) -> Option<Rat> {
        let one = Poly::constant(Rat::ONE);
        self.with_quotient(|q| question(&q.numerator, q.denominator.as_ref().unwrap_or(&one)))
    }

    /// Two whole numbers, the first not above it and the second above it.
    fn whole_bounds(&self) -> Option<[Rat; 2]> {
        if let Some([low, high]) = self.bracket() {
            return Some([low.floor(), high.floor() + Rat::ONE]);
        }
        let first = self.ask(some_value).unwrap_or_default().floor();
        let bounds = [-MAX_WHOLE_NUMBERS, MAX_WHOLE_NUMBERS].map(|steps| first.plus(&steps.into()));
        let passes = |bound: &Rat, side: Signs| match self.minus(&bound.clone().into()) {
            gap @ (Sym::Surd(_) | Sym::Undivided(_)) => Some(gap.has_sign(side)),
            gap => gap.with_quotient(|q| Some(may_have(&q.numerator, side))),
        };
        let is_inside =
            !passes(&bounds[1], Signs::NOT_NEGATIVE)? && !passes(&bounds[0], Signs::NEGATIVE)?;
        is_inside.then_some(bounds)
    }

    /// The root of a positive quotient that is a square, up to a constant factor.
    fn root_of_square(&self) -> Option<Sym> {
        self.with_quotient(|q| {
            let square = product(&q.numerator, &q.denominator)?;
            let lead = square.leading().filter(|lead| lead.sign().is_gt())?;
            let numerator = square_root(&square.scaled(&Rat::ONE.checked_div(lead)?))?;
            let root =
                Sym::settle(Some(Quotient { numerator, denominator: q.denominator.clone() }));
            Some(root.magnitude() * Sym::from(lead.clone()).root()?)
        })
    }

    #[inline]
    fn has_sign(&self, signs: Signs) -> bool {
        match self {
            Sym::Fixed(value) => signs.has(Signs::of(value.sign())),
            Sym::Line(line) => test_line(line, signs),
            Sym::Varying(quotient) => test(&quotient.numerator, signs),
            Sym::Surd(surd) => signs.has(Signs::of(self.surd_sign(&surd.radical))),
            Sym::Undivided(own) => own.above.has_sign(signs),
            Sym::Lost => {
                abandon();
                false
            }
        }
    }

    /// Asks only the question at hand, so that the region is not cut more finely than needed.
    #[inline]
    fn compares(&self, other: &Sym, signs: Signs) -> bool {
        match (self, other) {
            (Sym::Fixed(a), Sym::Fixed(b)) => signs.has(Signs::of(a.cmp(b))),
            _ => self.compares_varying(other, signs),
        }
    }

    #[inline(never)]
    fn compares_varying(&self, other: &Sym, signs: Signs) -> bool {
        match self.as_line().zip(other.as_line()).and_then(|(a, b)| a.plus(&b.negated())) {
            Some(difference) => test_line(&difference, signs),
            None => self.minus(other).has_sign(signs),
        }
    }

    #[inline(never)]
    fn blocks_varying(near: &Point<Sym>, far: &Point<Sym>) -> bool {
        let cross = Sym::determinant(&near.x, &far.y, &near.y, &far.x);
        if let Some(cross) = &cross {
            if cross.sign_throughout().is_some_and(|sign| sign != Signs::ZERO) {
                return false;
            }
            // If the three points are in line at just one position of the mover, and there the near
            // one is not between the others, the move need not be cut at that position.
            let at = |t: &Rat, point: &Point<Sym>| {
                let value = |sym: &Sym| {
                    sym.as_line()
                        .filter(|l| l.is_fixed() || l.mover == cross.mover)
                        .map(|l| l.value_at(t))
                };
                Some(Point { x: value(&point.x)?, y: value(&point.y)? })
            };
            let lined_up = cross.root().and_then(|t| at(&t, near).zip(at(&t, far)));
            if let Some((near, far)) = lined_up {
                return near.blocks(&far) && test_line(cross, Signs::ZERO);
            }
        }
        // On one line, order decides. Unlike a dot product that keeps the conditions linear in
        // each mover, which the solver eliminates exactly.
        let origin = Point::default();
        near.cross(far).is_zero()
            && ((origin < *near && near < far) || (far < near && *near < origin))
    }
}

impl From<Line> for Sym {
    fn from(line: Line) -> Sym {
        if line.is_fixed() { Sym::Fixed(line.constant) } else { Sym::Line(Rc::new(line)) }
    }
}

impl Quotient {
    fn whole(numerator: Poly) -> Quotient {
        Quotient { numerator, denominator: None }
    }

    fn as_constant(&self) -> Option<Rat> {
        let (Some(denominator), Some(lead)) = (&self.denominator, self.numerator.leading()) else {
            return self.numerator.as_constant();
        };
        let ratio = lead.checked_div(denominator.leading()?)?;
        (denominator.scaled(&ratio) == self.numerator).then_some(ratio)
    }

    fn plus(&self, other: &Quotient) -> Option<Quotient> {
        if self.denominator == other.denominator {
            let numerator = self.numerator.plus(&other.numerator);
            return Some(Quotient { numerator, denominator: self.denominator.clone() });
        }
        let left = product(&self.numerator, &other.denominator)?;
        let numerator = left.plus(&product(&other.numerator, &self.denominator)?);
        Some(Quotient { numerator, denominator: self.joint_denominator(other)? })
    }

    fn negated(&self) -> Quotient {
        Quotient { numerator: self.numerator.negated(), denominator: self.denominator.clone() }
    }

    fn times(&self, other: &Quotient) -> Option<Quotient> {
        let numerator = self.numerator.times(&other.numerator)?;
        Some(Quotient { numerator, denominator: self.joint_denominator(other)? })
    }

    fn joint_denominator(&self, other: &Quotient) -> Option<Option<Poly>> {
        match &self.denominator {
            Some(own) => product(own, &other.denominator).map(Some),
            None => Some(other.denominator.clone()),
        }
    }
}

fn product(poly: &Poly, factor: &Option<Poly>) -> Option<Poly> {
    factor.as_ref().map_or_else(|| Some(poly.clone()), |factor| poly.times(factor))
}

impl Arithmetic for Sym {
    fn stretch([x, y]: [&Sym; 2]) -> Option<[[Rat; 2]; 2]> {
        let ends = |own: &Sym| match own {
            Sym::Fixed(value) => Some([value.clone(), value.clone()]),
            Sym::Line(line) => Some([line.constant.clone(), line.constant.plus(&line.slope)]),
            _ => None,
        };
        let has_two_movers = matches!((x, y), (Sym::Line(x), Sym::Line(y)) if x.mover != y.mover);
        Some([ends(x)?, ends(y)?]).filter(|_| !has_two_movers)
    }

    #[inline]
    fn fixed(&self) -> Option<&Rat> {
        if let Sym::Fixed(value) = self { Some(value) } else { None }
    }

    #[inline]
    fn plus(&self, other: &Sym) -> Sym {
        match (self, other) {
            (Sym::Fixed(a), Sym::Fixed(b)) => Sym::Fixed(a.plus(b)),
            _ => self.combine(other, Line::plus, Quotient::plus, Sym::surd_sum, Undivided::plus),
        }
    }

    #[inline(always)]
    fn minus(&self, other: &Sym) -> Sym {
        match (self, other) {
            (Sym::Fixed(a), Sym::Fixed(b)) => Sym::Fixed(a.minus(b)),
            (_, Sym::Fixed(b)) if b.is_zero() => self.clone(),
            _ => self.combine(
                other,
                |a, b| a.plus(&b.negated()),
                |a, b| a.plus(&b.negated()),
                |a, b, _| a.plus(&b.negated()),
                |a, b| a.plus(&b.negated()),
            ),
        }
    }

    #[inline]
    fn times(&self, other: &Sym) -> Sym {
        match (self, other) {
            (Sym::Fixed(a), Sym::Fixed(b)) => Sym::Fixed(a.times(b)),
            _ => self.combine(
                other,
                Line::times,
                Quotient::times,
                Sym::surd_product,
                Undivided::times,
            ),
        }
    }

    #[inline]
    fn negated(&self) -> Sym {
        match self {
            Sym::Fixed(value) => Sym::Fixed(value.negated()),
            Sym::Line(line) => line.negated().into(),
            Sym::Varying(quotient) => Sym::Varying(Rc::new(quotient.negated())),
            Sym::Surd(surd) => {
                Sym::of_parts(self.parts(&surd.radical).map(|part| -part), &surd.radical)
            }
            Sym::Undivided(own) => own.negated().into_sym(),
            Sym::Lost => Sym::Lost,
        }
    }

    #[inline]
    fn is_zero(&self) -> bool {
        self.has_sign(Signs::ZERO)
    }

    #[inline]
    fn blocks(near: [&Sym; 2], far: [&Sym; 2]) -> bool {
        let point = |[x, y]: [&Sym; 2]| Point { x: x.clone(), y: y.clone() };
        match (near[0], near[1], far[0], far[1]) {
            (Sym::Fixed(a), Sym::Fixed(b), Sym::Fixed(c), Sym::Fixed(d)) => {
                Rat::blocks_at([a, b], [c, d])
            }
            _ => Sym::blocks_varying(&point(near), &point(far)),
        }
    }

    #[inline]
    fn take_solver_calls() -> usize {
        super::cover::take_solver_calls()
    }

    fn constant(&self) -> Option<Rat> {
        match self {
            Sym::Fixed(value) => Some(value.clone()),
            Sym::Lost => {
                abandon();
                None
            }
            Sym::Line(_) | Sym::Varying(_) => self.ask(constant_value),
            Sym::Surd(_) | Sym::Undivided(_) => self.surd_as_rational(),
        }
    }

    #[inline]
    fn whole(&self) -> Option<Rat> {
        if let Sym::Fixed(value) = self {
            return value.whole();
        }
        let floor = self.floor();
        (*self == Sym::Fixed(floor.clone())).then_some(floor)
    }

    /// Cuts the region where the floor changes.
    fn floor(&self) -> Rat {
        let Some([mut low, mut high]) = self.whole_bounds() else {
            abandon();
            return Rat::ZERO;
        };
        while high.minus(&low) > Rat::ONE {
            let middle = low.midpoint(&high).floor();
            if *self < middle.clone().into() { high = middle } else { low = middle }
        }
        low
    }

    fn root(&self) -> Option<Sym> {
        Some(match self {
            Sym::Fixed(value) => value.square_root().map_or_else(
                || {
                    let (outside, inside) = value.without_squares();
                    Sym::Fixed(outside) * Sym::Fixed(inside).radical()
                },
                Sym::Fixed,
            ),
            _ if self.is_zero() => Sym::default(),
            Sym::Undivided(own) => own.root()?,
            _ => self.root_of_square().unwrap_or_else(|| self.radical()),
        })
    }

    #[inline]
    fn longer_than(&self, bits: u64) -> bool {
        match self {
            Sym::Fixed(value) => value.longer_than(bits),
            Sym::Line(line) => line.constant.longer_than(bits) || line.slope.longer_than(bits),
            Sym::Varying(quotient) => quotient.numerator.longer_than(bits),
            Sym::Surd(surd) => surd.is_longer_than(bits),
            Sym::Undivided(own) => own.above.longer_than(bits) || own.below.longer_than(bits),
            Sym::Lost => false,
        }
    }
}

impl Number for Sym {
    fn checked_div(&self, divisor: &Sym) -> Option<Sym> {
        let inverse = match divisor {
            Sym::Fixed(value) => Sym::Fixed(Rat::ONE.checked_div(value)?),
            _ if divisor.is_zero() => return None,
            Sym::Surd(surd) if surd.is_small() => divisor.tower_inverse(&surd.radical)?,
            Sym::Surd(_) | Sym::Undivided(_) => Undivided::of(divisor).inverse().into_sym(),
            _ => Sym::settle(divisor.with_quotient(|quotient| {
                let sign = Rat::from(if divisor.has_sign(Signs::POSITIVE) { 1 } else { -1 });
                let numerator = product(&Poly::constant(sign.clone()), &quotient.denominator);
                let denominator = Some(quotient.numerator.scaled(&sign));
                numerator.map(|numerator| Quotient { numerator, denominator })
            })),
        };
        Some(self.times(&inverse))
    }
}

by_value_operators!(Sym);

impl PartialEq for Sym {
    #[inline]
    fn eq(&self, other: &Sym) -> bool {
        self.compares(other, Signs::ZERO)
    }
}

impl PartialOrd for Sym {
    fn partial_cmp(&self, other: &Sym) -> Option<Ordering> {
        let difference = self.minus(other);
        let signs = [Ordering::Less, Ordering::Greater];
        let found = signs.into_iter().find(|sign| difference.has_sign(Signs::of(*sign)));
        Some(found.unwrap_or(Ordering::Equal))
    }

    #[inline]
    fn lt(&self, other: &Sym) -> bool {
        self.compares(other, Signs::NEGATIVE)
    }

    #[inline]
    fn le(&self, other: &Sym) -> bool {
        other.compares(self, Signs::NOT_NEGATIVE)
    }

    #[inline]
    fn gt(&self, other: &Sym) -> bool {
        self.compares(other, Signs::POSITIVE)
    }

    #[inline]
    fn ge(&self, other: &Sym) -> bool {
        self.compares(other, Signs::NOT_NEGATIVE)
    }
}

impl From<Rat> for Sym {
    #[inline]
    fn from(value: Rat) -> Sym {
        Sym::Fixed(value)
    }
}

impl From<i64> for Sym {
    fn from(value: i64) -> Sym {
        Sym::Fixed(value.into())
    }
}

impl Default for Sym {
    fn default() -> Sym {
        Sym::Fixed(Rat::ZERO)
    }
}

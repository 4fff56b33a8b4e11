//! Polynomials in numbered variables, with rational coefficients.

use smallvec::{SmallVec, smallvec};

use super::line::Line;
use super::signs::Signs;
use super::{Interval, Rat};

/// A product of at most eight variables: one byte each, holding its index plus one, the largest
/// in the lowest byte. Their order as numbers is kept by multiplication, and goes by degree first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Monomial(u64);

impl Monomial {
    pub const ONE: Monomial = Monomial(0);

    pub fn variables(self) -> impl Iterator<Item = usize> {
        let mut rest = self.0;
        std::iter::from_fn(move || {
            let byte = (rest & 0xff) as usize;
            rest >>= 8;
            byte.checked_sub(1)
        })
    }

    pub fn of(variables: impl Iterator<Item = usize>) -> Option<Monomial> {
        let mut bytes = [0; 8];
        for (position, variable) in variables.enumerate() {
            *bytes.get_mut(position)? = u8::try_from(variable + 1).ok()?;
        }
        bytes.sort_unstable_by(|a, b| b.cmp(a));
        Some(Monomial(u64::from_le_bytes(bytes)))
    }

    fn times(self, other: Monomial) -> Option<Monomial> {
        if self == Monomial::ONE || other == Monomial::ONE {
            return Some(Monomial(self.0 | other.0));
        }
        if self.degree() + other.degree() > 8 {
            return None;
        }
        // Both are sorted already, so they are merged byte by byte.
        let (mut a, mut b, mut product, mut place) = (self.0, other.0, 0, 0);
        while a | b != 0 {
            let larger = if a & 0xff >= b & 0xff { &mut a } else { &mut b };
            (product, place, *larger) =
                (product | (*larger & 0xff) << place, place + 8, *larger >> 8);
        }
        Some(Monomial(product))
    }

    pub fn degree(self) -> usize {
        (64 - self.0.leading_zeros() as usize).div_ceil(8)
    }

    fn over(self, divisor: Monomial) -> Option<Monomial> {
        let mut left = divisor.variables().peekable();
        let quotient = Monomial::of(self.variables().filter(|v| left.next_if_eq(v).is_none()));
        quotient.filter(|_| left.next().is_none())
    }

    /// The power of `variable`, and the rest.
    pub fn split(self, variable: usize) -> (usize, Monomial) {
        let (mut power, mut rest, mut place) = (0, 0, 0);
        for own in self.variables() {
            match own == variable {
                true => power += 1,
                false => (rest, place) = (rest | (own as u64 + 1) << place, place + 8),
            }
        }
        (power, Monomial(rest))
    }
}

const MAX_TERMS: usize = 400;
const MAX_COEFFICIENT_BITS: u64 = 1 << 15;
/// Beyond this many variables, visiting every corner of a box costs more than it saves.
const MAX_CORNER_VARIABLES: usize = 5;

type Terms = SmallVec<[(Monomial, Rat); 2]>;

/// Terms in rising order, none of them zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Poly(Terms);

impl Poly {
    pub fn constant(value: Rat) -> Poly {
        if value.is_zero() { Poly::default() } else { Poly(smallvec![(Monomial::ONE, value)]) }
    }

    pub fn variable(index: usize) -> Option<Poly> {
        Some(Poly(smallvec![(Monomial::of([index].into_iter())?, Rat::ONE)]))
    }

    pub(crate) fn of_line(line: &Line) -> Poly {
        let variable = Poly::variable(line.mover).unwrap_or_default();
        variable.scaled(&line.slope).plus(&Poly::constant(line.constant.clone()))
    }

    pub fn of_terms(terms: impl IntoIterator<Item = (Monomial, Rat)>) -> Poly {
        Poly::collect(terms.into_iter().collect())
    }

    pub fn terms(&self) -> &[(Monomial, Rat)] {
        &self.0
    }

    pub fn degree(&self) -> usize {
        self.0.last().map_or(0, |term| term.0.degree())
    }

    /// The quotient, if the division leaves no remainder.
    pub fn over(&self, divisor: &Poly) -> Option<Poly> {
        let ((lead, factor), mut rest, mut quotient) =
            (divisor.0.last()?, self.clone(), Terms::new());
        self.0.first()?.0.over(divisor.0.first()?.0)?;
        while let Some((top, value)) = rest.0.last() {
            let term = (top.over(*lead)?, value.checked_div(factor)?);
            rest = rest.plus(&divisor.times(&Poly(smallvec![(term.0, term.1.negated())]))?);
            quotient.push(term);
        }
        Some(Poly::collect(quotient))
    }

    fn collect(mut terms: Terms) -> Poly {
        terms.sort_unstable_by_key(|term| term.0);
        terms.dedup_by(|later, kept| {
            later.0 == kept.0 && {
                kept.1 = kept.1.plus(&later.1);
                true
            }
        });
        terms.retain(|term| !term.1.is_zero());
        Poly(terms)
    }

    pub fn as_constant(&self) -> Option<Rat> {
        match &self.0[..] {
            [] => Some(Rat::ZERO),
            [(Monomial::ONE, value)] => Some(value.clone()),
            _ => None,
        }
    }

    /// Itself, if it is linear in a single variable.
    pub(crate) fn as_line(&self) -> Option<Line> {
        let (constant, (Monomial(variable @ 1..=255), slope)) = (match &self.0[..] {
            [term] => (Rat::ZERO, term),
            [(Monomial::ONE, constant), term] => (constant.clone(), term),
            _ => return None,
        }) else {
            return None;
        };
        Some(Line { mover: *variable as usize - 1, constant, slope: slope.clone() })
    }

    pub fn leading(&self) -> Option<&Rat> {
        self.0.last().map(|term| &term.1)
    }

    pub fn variables(&self) -> SmallVec<[usize; 4]> {
        let mut all: SmallVec<[usize; 4]> = self.0.iter().flat_map(|t| t.0.variables()).collect();
        all.sort_unstable();
        all.dedup();
        all
    }

    pub fn degree_in(&self, variable: usize) -> usize {
        let power = |monomial: Monomial| monomial.variables().filter(|v| *v == variable).count();
        self.0.iter().map(|term| power(term.0)).max().unwrap_or(0)
    }

    pub fn is_unwieldy(&self) -> bool {
        self.0.len() > MAX_TERMS || self.longer_than(MAX_COEFFICIENT_BITS)
    }

    pub fn longer_than(&self, bits: u64) -> bool {
        self.0.iter().any(|term| term.1.longer_than(bits))
    }

    pub fn plus(&self, other: &Poly) -> Poly {
        let mut terms = self.0.clone();
        for (monomial, value) in &other.0 {
            match terms.binary_search_by_key(monomial, |term| term.0) {
                Ok(index) => terms[index].1 = terms[index].1.plus(value),
                Err(index) => terms.insert(index, (*monomial, value.clone())),
            }
        }
        terms.retain(|term| !term.1.is_zero());
        Poly(terms)
    }

    pub fn negated(&self) -> Poly {
        Poly(self.0.iter().map(|(monomial, value)| (*monomial, value.negated())).collect())
    }

    pub fn scaled(&self, factor: &Rat) -> Poly {
        if factor.is_zero() {
            return Poly::default();
        }
        Poly(self.0.iter().map(|(monomial, value)| (*monomial, value.times(factor))).collect())
    }

    /// The product, unless its degree or size is beyond what is handled exactly.
    pub fn times(&self, other: &Poly) -> Option<Poly> {
        let mut terms = Terms::new();
        let is_slow = self.longer_than(64) || other.longer_than(64);
        for (a, p) in &self.0 {
            for (b, q) in &other.0 {
                if is_slow && crate::stop::is_due() {
                    return None;
                }
                terms.push((a.times(*b)?, p.times(q)));
            }
        }
        Some(Poly::collect(terms)).filter(|product| !product.is_unwieldy())
    }

    /// The coefficients of the powers of `variable`, from the power 0 up.
    pub fn coefficients(&self, variable: usize) -> Vec<Poly> {
        let mut powers = vec![Terms::new(); self.degree_in(variable) + 1];
        for (monomial, value) in &self.0 {
            let (power, rest) = monomial.split(variable);
            powers[power].push((rest, value.clone()));
        }
        powers.into_iter().map(Poly::collect).collect()
    }

    pub fn value_at(&self, point: &[Rat]) -> Rat {
        self.value_with(|variable| &point[variable])
    }

    /// The sign at a point. Most are whole numbers of a few digits, which need no fractions.
    pub fn sign_at(&self, point: &[Rat]) -> Signs {
        let whole = self.0.iter().try_fold(0_i64, |sum, (monomial, factor)| {
            let times =
                |product: i64, variable: usize| product.checked_mul(point[variable].to_integer()?);
            sum.checked_add(monomial.variables().try_fold(factor.to_integer()?, times)?)
        });
        Signs::of(whole.map_or_else(|| self.value_at(point).sign(), |value| value.cmp(&0)))
    }

    fn value_with<'a>(&self, value: impl Fn(usize) -> &'a Rat) -> Rat {
        self.0.iter().fold(Rat::ZERO, |sum, (monomial, factor)| {
            sum + monomial.variables().fold(factor.clone(), |product, v| product.times(value(v)))
        })
    }

    /// A superset of the signs taken on a box of non-negative intervals.
    pub fn signs_on(&self, intervals: &[Interval]) -> Signs {
        if let Some(line) = self.as_line() {
            return line.signs_on(&intervals[line.mover]);
        }
        let variables = self.variables();
        let multilinear = variables.iter().all(|v| self.degree_in(*v) == 1);
        if multilinear && variables.len() <= MAX_CORNER_VARIABLES {
            // Linear in each variable, so the extremes are at corners.
            let corner = |bits: usize| {
                self.value_with(|variable| {
                    let position = variables.iter().take_while(|v| **v != variable).count();
                    let Interval { low, high } = &intervals[variable];
                    if bits >> position & 1 == 0 { &low.at } else { &high.at }
                })
            };
            let first = corner(0);
            let (low, high) = (1..1 << variables.len())
                .map(corner)
                .fold((first.clone(), first), |(low, high), value| {
                    (low.min(value.clone()), high.max(value))
                });
            return Signs::from_to(&low, &high);
        }
        let (mut low, mut high) = (Rat::ZERO, Rat::ZERO);
        for term in &self.0 {
            let term = Poly(smallvec![term.clone()]);
            let a = term.value_with(|variable| &intervals[variable].low.at);
            let b = term.value_with(|variable| &intervals[variable].high.at);
            (low, high) = (low.plus((&a).min(&b)), high.plus((&a).max(&b)));
        }
        Signs::from_to(&low, &high)
    }
}

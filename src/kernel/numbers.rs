//! Quotients of polynomials in real variables.
//!
//! A number is kept as a rational times powers of polynomials, which are called atoms. Common
//! factors then cancel, and the sign of a number follows from the signs of its atoms. The oracle
//! proposes the factors, and they are used only if multiplying them gives the polynomial back.

use std::rc::Rc;

use super::evidence::Oracle;
use crate::exact::{self, Monomial, Poly, Rat};
use crate::hash::{FastMap, Interner};

pub(super) const VARIABLES: usize = Variables::BITS as usize;
const MAX_POWER: i32 = 64;
const MAX_BITS: u64 = 1 << 15;

/// A set of variables, one bit each.
pub(super) type Variables = u128;
/// The index of a polynomial in [`Numbers`].
pub(super) type Atom = u32;
pub(super) type Point = [Number; 2];
/// Variables, each with the number that takes its place.
pub(super) type Substitution = [(usize, Number)];

/// The index of a product in [`Numbers`]. Equal indices are equal functions of the variables.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Number(u32);

/// A result has a degree above 8, or too many terms or digits.
pub(super) struct TooLarge;

type Result<T> = std::result::Result<T, TooLarge>;

#[derive(PartialEq, Eq, Hash)]
pub(super) struct Product {
    pub coefficient: Rat,
    /// Atoms in rising order, each with a power other than 0.
    pub factors: Vec<(Atom, i32)>,
    pub variables: Variables,
}

/// The atoms and numbers made so far, and the results of the operations on them.
pub(super) struct Numbers<'a> {
    pub oracle: &'a dyn Oracle,
    atoms: Interner<Rc<Poly>>,
    products: Interner<Rc<Product>>,
    factored: FastMap<Poly, Number>,
    sums: FastMap<(Number, Number), Number>,
    multiples: FastMap<(Number, Number), Number>,
    substituted: FastMap<(Atom, Vec<(usize, Number)>), Number>,
}

impl Number {
    pub const ZERO: Number = Number(0);
    pub const ONE: Number = Number(1);
    pub const MINUS_ONE: Number = Number(2);
}

pub(super) fn members(set: u128) -> impl DoubleEndedIterator<Item = usize> + Clone {
    (0..(u128::BITS - set.leading_zeros()) as usize).filter(move |bit| set >> bit & 1 == 1)
}

impl<'a> Numbers<'a> {
    pub fn new(oracle: &'a dyn Oracle) -> Numbers<'a> {
        let (atoms, mut products, factored, sums, multiples, substituted): (
            _,
            Interner<_>,
            _,
            _,
            _,
            _,
        ) = Default::default();
        for value in [0, 1, -1] {
            let coefficient = Rat::from(value);
            products.intern(&Rc::new(Product { coefficient, factors: Vec::new(), variables: 0 }));
        }
        Numbers { oracle, atoms, products, factored, sums, multiples, substituted }
    }

    pub fn product(&self, number: Number) -> &Rc<Product> {
        &self.products.values[number.0 as usize]
    }

    pub fn poly(&self, atom: Atom) -> &Rc<Poly> {
        &self.atoms.values[atom as usize]
    }

    pub fn variables_of(&self, atom: Atom) -> Variables {
        let terms = self.poly(atom).terms().iter();
        terms.flat_map(|term| term.0.variables()).fold(0, |all, variable| all | 1 << variable)
    }

    /// `coefficient` times these powers of atoms.
    pub fn make(&mut self, coefficient: Rat, mut powers: Vec<(Atom, i32)>) -> Result<Number> {
        powers.sort_unstable();
        let same_atom = powers.chunk_by(|a, b| a.0 == b.0);
        let factors: Vec<(Atom, i32)> = same_atom
            .map(|same| (same[0].0, same.iter().map(|factor| factor.1).sum()))
            .filter(|(_, power)| *power != 0 && !coefficient.is_zero())
            .collect();
        if coefficient.longer_than(MAX_BITS) || factors.iter().any(|own| own.1.abs() > MAX_POWER) {
            return Err(TooLarge);
        }
        let variables = factors.iter().fold(0, |all, factor| all | self.variables_of(factor.0));
        Ok(Number(self.products.intern(&Rc::new(Product { coefficient, factors, variables }))))
    }

    pub fn constant(&mut self, value: impl Into<Rat>) -> Result<Number> {
        self.make(value.into(), Vec::new())
    }

    pub fn point(&mut self, point: &exact::Point) -> Result<Point> {
        Ok([self.constant(point.x.clone())?, self.constant(point.y.clone())?])
    }

    pub fn of_atom(&mut self, atom: Atom) -> Result<Number> {
        self.make(Rat::ONE, vec![(atom, 1)])
    }

    pub fn variable(&mut self, index: usize) -> Result<Number> {
        self.of_poly(&Poly::variable(index).ok_or(TooLarge)?)
    }

    pub fn of_poly(&mut self, poly: &Poly) -> Result<Number> {
        if let Some(known) = self.factored.get(poly) {
            return Ok(*known);
        } else if let Some(value) = poly.as_constant() {
            return self.constant(value);
        } else if poly.is_unwieldy() || poly.variables().iter().any(|own| *own >= VARIABLES) {
            return Err(TooLarge);
        }
        let factors = self.oracle.factors(poly);
        let product = factors.iter().try_fold(Poly::constant(Rat::ONE), |all, own| all.times(own));
        let coefficient = product.and_then(|product| {
            let ratio = poly.leading()?.checked_div(product.leading()?)?;
            (product.scaled(&ratio) == *poly).then_some(ratio)
        });
        let (coefficient, factors) = match coefficient {
            Some(coefficient) => (coefficient, factors),
            None => (Rat::ONE, vec![poly.clone()]),
        };
        let powers = factors.into_iter().map(|own| (self.atoms.intern(&Rc::new(own)), 1)).collect();
        let number = self.make(coefficient, powers)?;
        self.factored.insert(poly.clone(), number);
        Ok(number)
    }

    pub fn as_constant(&self, number: Number) -> Option<&Rat> {
        let product = self.product(number);
        product.factors.is_empty().then_some(&product.coefficient)
    }

    /// Multiplies out the positive powers.
    fn expand(&self, coefficient: &Rat, powers: impl Iterator<Item = (Atom, i32)>) -> Result<Poly> {
        let mut factors = powers.flat_map(|(atom, power)| (0..power).map(move |_| self.poly(atom)));
        let start = Poly::constant(coefficient.clone());
        factors.try_fold(start, |product, factor| product.times(factor)).ok_or(TooLarge)
    }

    /// The numerator and the denominator.
    pub fn fraction(&self, number: Number) -> Result<[Poly; 2]> {
        let Product { coefficient, factors, .. } = &**self.product(number);
        let above = self.expand(coefficient, factors.iter().copied())?;
        Ok([above, self.expand(&Rat::ONE, factors.iter().map(|(atom, power)| (*atom, -power)))?])
    }

    pub fn times(&mut self, a: Number, b: Number) -> Result<Number> {
        let pair = (a.min(b), a.max(b));
        if pair.0 == Number::ZERO || pair.0 == Number::ONE {
            return Ok(if pair.0 == Number::ZERO { Number::ZERO } else { pair.1 });
        } else if let Some(known) = self.multiples.get(&pair) {
            return Ok(*known);
        }
        let (a, b) = (self.product(a), self.product(b));
        let product =
            self.make(a.coefficient.times(&b.coefficient), [&a.factors[..], &b.factors].concat())?;
        self.multiples.insert(pair, product);
        Ok(product)
    }

    /// `None` if the divisor is 0 everywhere. The caller must know that it is not 0 at any point
    /// at which the quotient is used.
    pub fn over(&mut self, a: Number, divisor: Number) -> Result<Option<Number>> {
        let divisor = self.product(divisor);
        let Some(coefficient) = Rat::ONE.checked_div(&divisor.coefficient) else { return Ok(None) };
        let powers = divisor.factors.iter().map(|(atom, power)| (*atom, -power)).collect();
        let inverse = self.make(coefficient, powers)?;
        self.times(a, inverse).map(Some)
    }

    /// Takes out the powers that the two have in common, and adds what is left of them.
    pub fn plus(&mut self, a: Number, b: Number) -> Result<Number> {
        let pair = (a.min(b), a.max(b));
        if pair.0 == Number::ZERO {
            return Ok(pair.1);
        } else if let Some(known) = self.sums.get(&pair) {
            return Ok(*known);
        }
        let (a, b) = (self.product(a).clone(), self.product(b).clone());
        let power = |product: &Product, atom: Atom| {
            product.factors.iter().find(|factor| factor.0 == atom).map_or(0, |factor| factor.1)
        };
        let least = |&(atom, _): &(Atom, i32)| (atom, power(&a, atom).min(power(&b, atom)));
        let mut common: Vec<(Atom, i32)> = a.factors.iter().chain(&b.factors).map(least).collect();
        common.sort_unstable();
        common.dedup();
        let rest = |own: &Product| {
            let powers = common.iter().map(|&(atom, least)| (atom, power(own, atom) - least));
            self.expand(&own.coefficient, powers)
        };
        let mut sum = rest(&a)?.plus(&rest(&b)?);
        // The oracle may miss a factor, but one of the denominator is easy to try.
        for (atom, power) in &mut common {
            while *power < 0
                && let Some(quotient) = sum.over(self.poly(*atom))
            {
                (sum, *power) = (quotient, *power + 1);
            }
        }
        let (sum, common) = (self.of_poly(&sum)?, self.make(Rat::ONE, common)?);
        let sum = self.times(sum, common)?;
        self.sums.insert(pair, sum);
        Ok(sum)
    }

    pub fn negated(&mut self, a: Number) -> Result<Number> {
        self.times(a, Number::MINUS_ONE)
    }

    pub fn minus(&mut self, a: Number, b: Number) -> Result<Number> {
        let negated = self.negated(b)?;
        self.plus(a, negated)
    }

    /// Replaces all these variables at once. `None` if that makes a denominator 0 everywhere.
    pub fn substitute(&mut self, number: Number, values: &Substitution) -> Result<Option<Number>> {
        let product = self.product(number).clone();
        if values.iter().all(|(variable, _)| product.variables >> variable & 1 == 0) {
            return Ok(Some(number));
        }
        let mut result = self.constant(product.coefficient.clone())?;
        for &(atom, power) in &product.factors {
            let value = self.substitute_in_atom(atom, values)?;
            for _ in 0..power.abs() {
                let next = if power > 0 {
                    Some(self.times(result, value)?)
                } else {
                    self.over(result, value)?
                };
                let Some(next) = next else { return Ok(None) };
                result = next;
            }
        }
        Ok(Some(result))
    }

    /// Works over a common denominator, so that only the result has to be factored.
    fn substitute_in_atom(&mut self, atom: Atom, values: &Substitution) -> Result<Number> {
        let (poly, variables) = (self.poly(atom).clone(), self.variables_of(atom));
        let own = values.iter().filter(|(variable, _)| variables >> variable & 1 == 1);
        let key = (atom, own.copied().collect::<Vec<_>>());
        if let Some(known) = self.substituted.get(&key) {
            return Ok(*known);
        }
        let (mut fractions, mut below) = (Vec::new(), Vec::new());
        for &(variable, value) in &key.1 {
            let degree = poly.degree_in(variable);
            fractions.push((variable, degree, self.fraction(value)?));
            let powers = self.product(value).factors.iter().filter(|factor| factor.1 < 0);
            below.extend(powers.map(|(atom, power)| (*atom, power * degree as i32)));
        }
        let mut sum = Poly::default();
        for (monomial, coefficient) in poly.terms() {
            let kept: Monomial = fractions.iter().fold(*monomial, |rest, own| rest.split(own.0).1);
            let mut term = Poly::of_terms([(kept, coefficient.clone())]);
            for (variable, degree, [above, below]) in &fractions {
                for turn in 0..*degree {
                    let factor = if turn < monomial.split(*variable).0 { above } else { below };
                    term = term.times(factor).ok_or(TooLarge)?;
                }
            }
            sum = sum.plus(&term);
        }
        let (above, below) = (self.of_poly(&sum)?, self.make(Rat::ONE, below)?);
        let value = self.times(above, below)?;
        self.substituted.insert(key, value);
        Ok(value)
    }

    /// `None` where a denominator is 0.
    pub fn value_at(&self, number: Number, point: &[Rat]) -> Option<Rat> {
        let product = self.product(number);
        product.factors.iter().try_fold(product.coefficient.clone(), |all, &(atom, power)| {
            let value = self.poly(atom).value_at(point);
            let step = |all: Rat, _| {
                if power > 0 { Some(all.times(&value)) } else { all.checked_div(&value) }
            };
            (0..power.abs()).try_fold(all, step)
        })
    }

    pub fn sum(&mut self, a: Point, b: Point) -> Result<Point> {
        Ok([self.plus(a[0], b[0])?, self.plus(a[1], b[1])?])
    }

    /// The vector from `from` to `to`.
    pub fn way(&mut self, from: Point, to: Point) -> Result<Point> {
        Ok([self.minus(to[0], from[0])?, self.minus(to[1], from[1])?])
    }

    pub fn scaled(&mut self, a: Point, factor: Number) -> Result<Point> {
        Ok([self.times(a[0], factor)?, self.times(a[1], factor)?])
    }

    /// A quarter turn from X to Y.
    pub fn perp(&mut self, a: Point) -> Result<Point> {
        Ok([self.negated(a[1])?, a[0]])
    }

    pub fn dot(&mut self, a: Point, b: Point) -> Result<Number> {
        let (x, y) = (self.times(a[0], b[0])?, self.times(a[1], b[1])?);
        self.plus(x, y)
    }

    pub fn cross(&mut self, a: Point, b: Point) -> Result<Number> {
        let turned = self.perp(a)?;
        self.dot(turned, b)
    }

    pub fn distance_squared(&mut self, a: Point, b: Point) -> Result<Number> {
        let way = self.way(a, b)?;
        self.dot(way, way)
    }
}

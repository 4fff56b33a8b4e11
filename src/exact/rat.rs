//! Rationals on machine words, promoted to `BigRational` when they overflow.

use std::cmp::Ordering;
use std::num::NonZeroI64;
use std::sync::Arc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive};

use super::gcd::gcd;

/// An exact rational number. Parse one from text such as `"-1/3"` or `"0.1"`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Rat(Repr);

/// Every value has one representation, so the derived equality and hash are exact.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    /// In lowest terms with a positive denominator. Never `i64::MIN`, so negation is safe.
    Small(i64, NonZeroI64),
    /// Does not fit `Small`.
    Big(Arc<BigRational>),
}

const UNIT: NonZeroI64 = NonZeroI64::new(1).expect("1 is not 0");

impl Rat {
    /// Zero.
    pub const ZERO: Rat = Rat(Repr::Small(0, UNIT));
    /// One.
    pub const ONE: Rat = Rat(Repr::Small(1, UNIT));

    /// `numerator / denominator` for a denominator known to be positive.
    pub(crate) fn fraction(numerator: i64, denominator: u32) -> Rat {
        Rat::reduce(numerator.into(), denominator.max(1).into())
    }

    #[inline]
    fn reduced(numerator: i128, denominator: i128) -> Rat {
        let small = i64::try_from(denominator).ok().and_then(NonZeroI64::new);
        match (i64::try_from(numerator), small) {
            (Ok(n), Some(d)) if n != i64::MIN => Rat(Repr::Small(n, d)),
            _ => Rat::promoted(numerator, denominator),
        }
    }

    #[cold]
    fn promoted(numerator: i128, denominator: i128) -> Rat {
        let big = BigRational::new_raw(numerator.into(), denominator.into());
        Rat(Repr::Big(Arc::new(big)))
    }

    fn reduce(numerator: i128, denominator: i128) -> Rat {
        // Word-sized division is several times faster than 128-bit division.
        if let (Ok(n), Ok(d)) = (i64::try_from(numerator), i64::try_from(denominator)) {
            // One remainder first spares the binary gcd most of its rounds.
            let common = (n % d).unsigned_abs().gcd(&d.unsigned_abs()).cast_signed();
            return match common {
                1 => Rat::reduced(numerator, denominator),
                _ => Rat::reduced((n / common).into(), (d / common).into()),
            };
        }
        let common = numerator.gcd(&denominator);
        Rat::reduced(numerator / common, denominator / common)
    }

    /// Both operands as numerator and denominator, widened so that products cannot overflow.
    #[inline]
    fn words(&self, other: &Rat) -> Option<[i128; 4]> {
        match (&self.0, &other.0) {
            (Repr::Small(a, b), Repr::Small(c, d)) => {
                Some([*a, b.get(), *c, d.get()].map(i128::from))
            }
            _ => None,
        }
    }

    #[cold]
    fn through_big(&self, other: &Rat, op: impl Fn([&BigInt; 4]) -> (BigInt, BigInt)) -> Rat {
        let (own, other) = (self.to_big(), other.to_big());
        let (numerator, denominator) = op([own.numer(), own.denom(), other.numer(), other.denom()]);
        let common = gcd(&numerator, &denominator) * denominator.signum();
        Rat::from_big(BigRational::new_raw(numerator / &common, denominator / common))
    }

    pub(crate) fn from_big(big: BigRational) -> Rat {
        match (big.numer().to_i64(), big.denom().to_i64()) {
            (Some(n), Some(d)) => Rat::reduced(n.into(), d.into()),
            _ => Rat(Repr::Big(Arc::new(big))),
        }
    }

    pub(crate) fn to_big(&self) -> BigRational {
        match &self.0 {
            Repr::Small(n, d) => BigRational::new_raw((*n).into(), d.get().into()),
            Repr::Big(big) => (**big).clone(),
        }
    }

    /// The nearest float, for drawing only.
    pub(crate) fn to_f64(&self) -> f64 {
        self.to_big().to_f64().unwrap_or(0.0)
    }

    /// The value, if it is whole and also fits a machine word.
    #[inline(always)]
    pub(crate) fn to_integer(&self) -> Option<i64> {
        match self.0 {
            Repr::Small(n, UNIT) => Some(n),
            _ => None,
        }
    }

    #[inline]
    pub(crate) fn sign(&self) -> Ordering {
        match &self.0 {
            Repr::Small(n, _) => n.cmp(&0),
            Repr::Big(big) if big.is_negative() => Ordering::Less,
            Repr::Big(_) => Ordering::Greater,
        }
    }

    pub(crate) fn abs(&self) -> Rat {
        if self.sign().is_lt() { self.negated() } else { self.clone() }
    }

    pub(crate) fn floor(&self) -> Rat {
        match &self.0 {
            Repr::Small(n, d) => Rat::from(n.div_euclid(d.get())),
            Repr::Big(big) => Rat::from_big(big.floor()),
        }
    }

    /// What is left after taking out whole multiples of `divisor`; never negative.
    pub(crate) fn remainder(&self, divisor: &Rat) -> Option<Rat> {
        let size = divisor.abs();
        Some(self.minus(&self.checked_div(&size)?.floor().times(&size)))
    }

    pub(crate) fn denominator(&self) -> Rat {
        match &self.0 {
            Repr::Small(_, d) => Rat::from(d.get()),
            Repr::Big(big) => Rat::from_big(big.denom().clone().into()),
        }
    }

    /// The square root, if it is rational.
    pub(crate) fn square_root(&self) -> Option<Rat> {
        let square = Some(self.to_big()).filter(|square| !square.is_negative())?;
        let root = BigRational::new(square.numer().sqrt(), square.denom().sqrt());
        (&root * &root == square).then(|| Rat::from_big(root))
    }

    /// `a` and a whole `b` with no small square factor, such that `a√b` is the root of this number.
    pub(crate) fn without_squares(&self) -> (Rat, Rat) {
        let denominator = self.denominator();
        let mut outside = Rat::ONE.checked_div(&denominator).unwrap_or_default();
        let inside = self.times(&denominator).times(&denominator);
        let Some(mut whole) = inside.to_integer().filter(|whole| *whole > 0) else {
            return (outside, inside);
        };
        for factor in 2..100 {
            while whole % (factor * factor) == 0 {
                (whole, outside) = (whole / (factor * factor), outside.times(&Rat::from(factor)));
            }
        }
        (outside, Rat::from(whole))
    }

    /// The square root if that is rational, and otherwise right to some twelve bits.
    pub(crate) fn near_square_root(&self) -> Option<Rat> {
        let square = Some(self.to_big()).filter(|square| !square.is_negative())?;
        let root = ((square.numer() * square.denom()) << 24u8).sqrt();
        Rat::from_big(root.into()).checked_div(&Rat::from_big((square.denom() << 12u8).into()))
    }

    /// The square root, rounded down to this many binary places; 0 for a negative number.
    pub(crate) fn root_below(&self, places: u8) -> Rat {
        let square = self.clone().max(Rat::ZERO).to_big();
        let scaled = (square.numer() << (2 * u32::from(places))) / square.denom();
        Rat::from_big(scaled.sqrt().into()).halved(places)
    }

    pub(crate) fn halved(&self, times: u8) -> Rat {
        Rat::from_big(self.to_big() / (BigInt::from(1) << times))
    }

    pub(crate) fn midpoint(&self, other: &Rat) -> Rat {
        self.plus(other).times(&Rat::fraction(1, 2))
    }

    /// `self - other` as a numerator and a denominator of at most 31 bits, not in lowest terms.
    #[inline(always)]
    pub(crate) fn gap(&self, other: &Rat) -> Option<(i64, i64)> {
        let [a, b, c, d] = self.words(other)?;
        let (numerator, denominator) = (a * d - c * b, b * d);
        (numerator.abs() | denominator < 1 << 31).then_some((numerator as i64, denominator as i64))
    }

    /// `a * b + sign * c * d` with one gcd in place of three, if the numbers are small enough.
    #[inline]
    pub(crate) fn two_fractions([a, b, c, d]: [&Rat; 4], sign: i8) -> Option<Rat> {
        let ([an, ad, bn, bd], [cn, cd, dn, dd]) = (a.words(b)?, c.words(d)?);
        let [p, q, r, s] = [an * bn, ad * bd, cn * dn * i128::from(sign), cd * dd];
        Rat::small_sum([p, q, r, s])
    }

    /// The same for the squares of two gaps.
    #[inline]
    pub(crate) fn sum_of_squares((p, q): (i64, i64), (r, s): (i64, i64)) -> Option<Rat> {
        Rat::small_sum([p * p, q * q, r * r, s * s].map(i128::from))
    }

    /// `p / q + r / s`, if that can be reduced on machine words.
    #[inline]
    fn small_sum(words @ [p, q, r, s]: [i128; 4]) -> Option<Rat> {
        match words.iter().fold(0, |all, word| all | word.abs()) {
            size if size < 1 << 61 && q == s => {
                Some(if q == 1 { Rat::reduced(p + r, 1) } else { Rat::reduce(p + r, q) })
            }
            size => (size < 1 << 31).then(|| Rat::reduce(p * s + r * q, q * s)),
        }
    }

    /// The inner loop of visibility. Most pairs are told apart by their signs.
    #[inline]
    pub(crate) fn blocks_at([a, b]: [&Rat; 2], [c, d]: [&Rat; 2]) -> bool {
        let (across, up) = (a.sign(), b.sign());
        across == c.sign()
            && up == d.sign()
            && if across.is_eq() {
                up.is_ne() && d.cmp(b) == up
            } else {
                c.cmp(a) == across && Rat::products_equal(a, d, b, c)
            }
    }

    /// Whether `a * b == c * d`, by cross-multiplying, which needs no gcd.
    pub(crate) fn products_equal(a: &Rat, b: &Rat, c: &Rat, d: &Rat) -> bool {
        if let Some((left, right)) =
            a.of_integers(b, i64::checked_mul).zip(c.of_integers(d, i64::checked_mul))
        {
            return left == right;
        } else if let (Some([an, ad, bn, bd]), Some([cn, cd, dn, dd])) = (a.words(b), c.words(d)) {
            let words = [an * bn, cd * dd, cn * dn, ad * bd].map(i64::try_from);
            if let [Ok(p), Ok(q), Ok(r), Ok(s)] = words {
                return i128::from(p) * i128::from(q) == i128::from(r) * i128::from(s);
            }
        }
        a.times(b) == c.times(d)
    }

    /// The length in bits of the longer of numerator and denominator.
    #[inline]
    pub(crate) fn bits(&self) -> u64 {
        match &self.0 {
            Repr::Small(n, d) => (64 - (n.abs() | d.get()).leading_zeros()).into(),
            Repr::Big(big) => big.numer().bits().max(big.denom().bits()),
        }
    }
}

/// The arithmetic of whole words is inlined everywhere, and that of fractions is a call.
impl Rat {
    #[inline(always)]
    fn of_integers(&self, other: &Rat, op: fn(i64, i64) -> Option<i64>) -> Option<Rat> {
        let result = op(self.to_integer()?, other.to_integer()?)?;
        (result != i64::MIN).then_some(Rat(Repr::Small(result, UNIT)))
    }

    #[inline(never)]
    fn add_fractions(&self, other: &Rat, sign: i128) -> Rat {
        match self.words(other).map(|[a, b, c, d]| [a, b, sign * c, d]) {
            // Adding an integer keeps a fraction in lowest terms.
            Some([a, b, c, d]) if b == 1 || d == 1 => Rat::reduced(a * d + c * b, b * d),
            Some([a, b, c, d]) if b == d => Rat::reduce(a + c, b),
            Some([a, b, c, d]) => Rat::reduce(a * d + c * b, b * d),
            None => self.through_big(other, |[a, b, c, d]| (a * d + c * b * sign, b * d)),
        }
    }

    #[inline(never)]
    fn multiply_fractions(&self, other: &Rat) -> Rat {
        match self.words(other) {
            Some([0, ..] | [_, _, 0, _]) => Rat::ZERO,
            Some([a, b, c, d]) => Rat::reduce(a * c, b * d),
            None => self.through_big(other, |[a, b, c, d]| (a * c, b * d)),
        }
    }
}

impl Rat {
    #[inline(always)]
    pub(crate) fn plus(&self, other: &Rat) -> Rat {
        self.of_integers(other, i64::checked_add).unwrap_or_else(|| self.add_fractions(other, 1))
    }

    #[inline(always)]
    pub(crate) fn minus(&self, other: &Rat) -> Rat {
        self.of_integers(other, i64::checked_sub).unwrap_or_else(|| self.add_fractions(other, -1))
    }

    #[inline(always)]
    pub(crate) fn times(&self, other: &Rat) -> Rat {
        self.of_integers(other, i64::checked_mul).unwrap_or_else(|| self.multiply_fractions(other))
    }

    #[inline]
    pub(crate) fn negated(&self) -> Rat {
        match &self.0 {
            Repr::Small(n, d) => Rat(Repr::Small(-n, *d)),
            Repr::Big(big) => Rat(Repr::Big(Arc::new(-&**big))),
        }
    }

    #[inline]
    pub(crate) fn is_zero(&self) -> bool {
        matches!(self.0, Repr::Small(0, _))
    }

    #[inline]
    pub(crate) fn whole(&self) -> Option<Rat> {
        let is_whole = match &self.0 {
            Repr::Small(_, denominator) => *denominator == UNIT,
            Repr::Big(big) => big.is_integer(),
        };
        is_whole.then(|| self.clone())
    }

    #[inline]
    pub(crate) fn longer_than(&self, bits: u64) -> bool {
        matches!(self.0, Repr::Big(_)) && self.bits() > bits
    }

    pub(crate) fn checked_div(&self, divisor: &Rat) -> Option<Rat> {
        if divisor.is_zero() {
            return None;
        }
        Some(match self.words(divisor) {
            Some([a, b, c, d]) => Rat::reduce(a * d * c.signum(), b * c.abs()),
            None => self.through_big(divisor, |[a, b, c, d]| (a * d, b * c)),
        })
    }
}

impl Ord for Rat {
    #[inline]
    fn cmp(&self, other: &Rat) -> Ordering {
        match self.words(other) {
            Some([a, b, c, d]) => (a * d).cmp(&(c * b)),
            None => compare_big(self, other),
        }
    }
}

#[cold]
fn compare_big(a: &Rat, b: &Rat) -> Ordering {
    let (a, b) = (a.to_big(), b.to_big());
    let cross = |p: &BigRational, q: &BigRational| -> BigInt { p.numer() * q.denom() };
    cross(&a, &b).cmp(&cross(&b, &a))
}

impl PartialOrd for Rat {
    #[inline]
    fn partial_cmp(&self, other: &Rat) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl From<i64> for Rat {
    #[inline]
    fn from(integer: i64) -> Rat {
        Rat::reduced(integer.into(), 1)
    }
}

impl Default for Rat {
    fn default() -> Rat {
        Rat::ZERO
    }
}

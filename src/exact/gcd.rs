//! Lehmer's greatest common divisor. The binary one of `num-bigint` takes a pass over the numbers
//! for each bit, which made single operations on long rationals outlast a time limit.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};

const LEADING_BITS: u64 = 120;

pub(super) fn gcd(a: &BigInt, b: &BigInt) -> BigInt {
    let (mut a, mut b) = (a.abs().max(b.abs()), a.abs().min(b.abs()));
    while b.bits() > LEADING_BITS {
        // The leading bits decide the first quotients of Euclid's algorithm.
        let leading =
            |number: &BigInt| (number >> (a.bits() - LEADING_BITS)).to_i128().unwrap_or(0);
        let ((mut x, mut y), [mut p, mut q, mut r, mut s]) =
            ((leading(&a), leading(&b)), [1, 0, 0, 1]);
        while y + r > 0 && y + s > 0 && (x + p) / (y + r) == (x + q) / (y + s) {
            let k = (x + p) / (y + r);
            (x, y, p, q, r, s) = (y, x - k * y, r, s, p - k * r, q - k * s);
        }
        (a, b) = if q == 0 { (b.clone(), a % b) } else { (&a * p + &b * q, a * r + b * s) };
    }
    let rest = if b.is_zero() { return a } else { a % &b };
    b.to_u128().unwrap_or(1).gcd(&rest.to_u128().unwrap_or(1)).into()
}

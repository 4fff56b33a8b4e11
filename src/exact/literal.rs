//! Rationals as text: `3`, `-1/3`, `0.1`, `2.5e-30`. Decimals never pass through a float.

use std::fmt;
use std::str::FromStr;

use num_bigint::BigInt;
use num_rational::BigRational;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Rat;
use crate::error::Error;

/// The most digits in one numerator, denominator or decimal, and the largest exponent.
pub(crate) const MAX_DIGITS: usize = 2000;

impl FromStr for Rat {
    type Err = Error;

    fn from_str(text: &str) -> Result<Rat, Error> {
        let Some((numerator, denominator)) = text.split_once('/') else {
            return decimal(text, text);
        };
        decimal(numerator, text)?
            .checked_div(&decimal(denominator, text)?)
            .ok_or_else(|| Error::new(format!("`{text}` divides by zero")))
    }
}

fn decimal(part: &str, whole_text: &str) -> Result<Rat, Error> {
    let refuse = |why: &str| {
        let shown: String = whole_text.chars().take(40).collect();
        let cut = if shown.len() < whole_text.len() { "…" } else { "" };
        Error::new(format!("`{}{cut}` {why}", shown.escape_debug()))
    };
    let not_a_number = || refuse("is not a number; write it like 3, -1/3, 0.25 or 1e-6");
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|b| b.is_ascii_digit());

    let (mantissa, exponent) = part.split_once(['e', 'E']).unwrap_or((part, "0"));
    let unsigned = mantissa.strip_prefix(['-', '+']).unwrap_or(mantissa);
    let (whole, decimals) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let digits = format!("{whole}{decimals}");
    if !is_digits(&digits) || !is_digits(exponent.strip_prefix(['-', '+']).unwrap_or(exponent)) {
        return Err(not_a_number());
    }
    if digits.len() > MAX_DIGITS {
        return Err(refuse(&format!("has more than {MAX_DIGITS} digits")));
    }
    let exponent = (exponent.parse::<i32>().ok())
        .filter(|e| e.unsigned_abs() as usize <= MAX_DIGITS)
        .ok_or_else(|| refuse(&format!("has an exponent beyond ±{MAX_DIGITS}")))?;

    let digits: BigInt = digits.parse().map_err(|_| not_a_number())?;
    let scale = BigRational::from(BigInt::from(10)).pow(exponent - decimals.len() as i32);
    let size = Rat::from_big(BigRational::from(digits) * scale);
    Ok(if mantissa.starts_with('-') { -size } else { size })
}

impl fmt::Display for Rat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.to_big().to_string())
    }
}

impl fmt::Debug for Rat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Serialize for Rat {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Rat {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Rat, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}

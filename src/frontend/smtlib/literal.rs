//! Reads numerals, decimals and bit-vector literals.

use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;

use super::ReadError;
use super::limits::{MAX_DIGITS, checked_width};
use super::syntax::Expression;
use crate::term::{BitVec, Value};

fn is_digits(text: &str, radix: u32) -> bool {
    !text.is_empty() && text.chars().all(|digit| digit.is_digit(radix))
}

/// Reads an index of an operator, such as the 7 in `(_ extract 7 0)`.
pub(super) fn index(expression: Expression<'_>) -> Result<u64, ReadError> {
    let digits = expression.word().filter(|word| is_digits(word, 10));
    let digits = digits.ok_or_else(|| expression.error("expected a numeral here"))?;
    digits.parse().map_err(|_| expression.error("this index is past the limit of 2^64 - 1"))
}

/// Reads a signed integer of any size, such as a weight in `(_ pble 2 1 -3)`.
pub(super) fn integer(expression: Expression<'_>) -> Result<BigInt, ReadError> {
    match expression.word().map(value) {
        Some(Ok(Value::Int(number))) => Ok(number),
        _ => Err(expression.error("expected a whole number here, such as `3` or `-3`")),
    }
}

/// Reads the width of a bit-vector, and checks it against the limit.
pub(super) fn width(expression: Expression<'_>) -> Result<u32, ReadError> {
    checked_width(index(expression)?).map_err(|message| expression.error(&message))
}

fn natural(digits: &str, radix: u32) -> Result<BigUint, String> {
    if digits.len() > MAX_DIGITS {
        return Err(format!("this number is longer than the limit of {MAX_DIGITS} digits"));
    }
    let number = is_digits(digits, radix).then(|| BigUint::parse_bytes(digits.as_bytes(), radix));
    number.flatten().ok_or_else(|| {
        "this is not a number; write one like `42`, `0.5`, `#x2a`, `#b101` or `(_ bv42 8)`".into()
    })
}

/// Returns the bit-vector with these digits, modulo 2^`width`.
pub(super) fn bits(digits: &str, radix: u32, width: u32) -> Result<Value, String> {
    Ok(Value::BitVec(match u128::from_str_radix(digits, radix) {
        Ok(small) if !digits.starts_with('+') => BitVec::new(width, small),
        _ => BitVec::from_biguint(width, natural(digits, radix)?),
    }))
}

/// Reads a literal that is a single token. Like Z3, this function takes `-5` for `(- 5)`.
pub(super) fn value(word: &str) -> Result<Value, String> {
    for (prefix, radix, bits_per_digit) in [("#x", 16, 4), ("#b", 2, 1)] {
        if let Some(digits) = word.strip_prefix(prefix) {
            return bits(digits, radix, checked_width(digits.len() as u64 * bits_per_digit)?);
        }
    }
    let magnitude = word.strip_prefix('-').unwrap_or(word);
    let number = match magnitude.split_once('.') {
        None => Value::Int(natural(magnitude, 10)?.into()),
        Some((whole, fraction)) => {
            let numerator = natural(&[whole, fraction].concat(), 10)?;
            let denominator = BigInt::from(10).pow(fraction.len() as u32);
            Value::real(BigRational::new(numerator.into(), denominator))
        }
    };
    Ok(if magnitude.len() < word.len() { number.neg() } else { number })
}

pub(super) fn is_negative_number(word: &str) -> bool {
    matches!(word.as_bytes(), [b'-', b'0'..=b'9', ..])
}

//! Bit-vector values of any width, with the operators of SMT-LIB.

use std::fmt;

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{One, ToPrimitive, Zero};

/// A bit-vector value. Values of one width are ordered as unsigned numbers.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct BitVec {
    width: u32,
    bits: Digits,
}

/// The unsigned value, which is `Narrow` up to 128 bits. The width alone picks the variant, so
/// equal values have equal representations.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Digits {
    Narrow(u128),
    Wide(Box<BigUint>),
}

fn all_ones(width: u32) -> BigUint {
    (BigUint::one() << width) - 1u32
}

impl BitVec {
    /// `value` modulo 2^`width`.
    #[inline]
    pub(crate) fn new(width: u32, value: u128) -> BitVec {
        let bits = if width <= 128 {
            Digits::Narrow(value & (u128::MAX >> (128 - width)))
        } else {
            Digits::Wide(Box::new(value.into()))
        };
        BitVec { width, bits }
    }

    /// `value` modulo 2^`width`.
    pub(crate) fn from_biguint(width: u32, mut value: BigUint) -> BitVec {
        if value.bits() > u64::from(width) {
            value &= all_ones(width);
        }
        match value.to_u128() {
            Some(value) => BitVec::new(width, value),
            None => BitVec { width, bits: Digits::Wide(Box::new(value)) },
        }
    }

    /// `value` modulo 2^`width`, so negative numbers arrive in two's complement.
    pub(crate) fn from_bigint(width: u32, value: &BigInt) -> BitVec {
        let residue = value.mod_floor(&(BigInt::one() << width));
        BitVec::from_biguint(width, residue.into_parts().1)
    }

    pub(crate) fn from_i64(width: u32, value: i64) -> BitVec {
        let magnitude = BitVec::new(width, value.unsigned_abs().into());
        if value < 0 { magnitude.neg() } else { magnitude }
    }

    /// The value whose bit `i` is `bit(i)`, counting from the least significant.
    pub(crate) fn from_fn(width: u32, mut bit: impl FnMut(u32) -> bool) -> BitVec {
        if width <= 128 {
            return BitVec::new(width, (0..width).fold(0, |v, i| v | u128::from(bit(i)) << i));
        }
        let mut value = BigUint::zero();
        (0..width).for_each(|i| value.set_bit(i.into(), bit(i)));
        BitVec::from_biguint(width, value)
    }

    pub(crate) fn zero(width: u32) -> BitVec {
        BitVec::new(width, 0)
    }

    pub(crate) fn ones(width: u32) -> BitVec {
        BitVec::zero(width).not()
    }

    pub(crate) fn power_of_two(width: u32, exponent: u32) -> BitVec {
        BitVec::new(width, 1).shift_left(exponent)
    }

    /// The most negative value in two's complement.
    pub(crate) fn signed_min(width: u32) -> BitVec {
        BitVec::power_of_two(width, width - 1)
    }

    pub(crate) fn width(&self) -> u32 {
        self.width
    }

    pub(crate) fn to_biguint(&self) -> BigUint {
        match &self.bits {
            Digits::Narrow(value) => (*value).into(),
            Digits::Wide(value) => (**value).clone(),
        }
    }

    /// The value in two's complement.
    pub(crate) fn to_signed(&self) -> BigInt {
        let unsigned = BigInt::from(self.to_biguint());
        if self.is_negative() { unsigned - (BigInt::one() << self.width) } else { unsigned }
    }

    #[inline]
    pub(crate) fn to_u128(&self) -> Option<u128> {
        match &self.bits {
            Digits::Narrow(value) => Some(*value),
            Digits::Wide(value) => value.to_u128(),
        }
    }

    #[inline]
    pub(crate) fn bit(&self, index: u32) -> bool {
        match &self.bits {
            Digits::Narrow(value) => value >> index & 1 == 1,
            Digits::Wide(value) => value.bit(index.into()),
        }
    }

    /// Whether the sign bit is set.
    #[inline]
    pub(crate) fn is_negative(&self) -> bool {
        self.bit(self.width - 1)
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.to_u128() == Some(0)
    }

    pub(crate) fn is_ones(&self) -> bool {
        self.not().is_zero()
    }

    /// The exponent of the largest power of two that divides the value; the width for zero.
    pub(crate) fn trailing_zeros(&self) -> u32 {
        match &self.bits {
            Digits::Narrow(value) => value.trailing_zeros().min(self.width),
            Digits::Wide(value) => value.trailing_zeros().map_or(self.width, |zeros| zeros as u32),
        }
    }

    /// The number of bits up to and including the highest one that is set.
    pub(crate) fn significant_bits(&self) -> u32 {
        match &self.bits {
            Digits::Narrow(value) => 128 - value.leading_zeros(),
            Digits::Wide(value) => value.bits() as u32,
        }
    }

    /// The exponent, if the value is a power of two.
    pub(crate) fn exact_log2(&self) -> Option<u32> {
        let zeros = self.trailing_zeros();
        (self.significant_bits() == zeros + 1).then_some(zeros)
    }

    /// Applies `narrow` or `wide`, whichever fits the representation, and wraps the result to the
    /// width.
    #[inline]
    fn combine(
        &self,
        other: &BitVec,
        narrow: impl FnOnce(u128, u128) -> u128,
        wide: impl FnOnce(BigUint, BigUint) -> BigUint,
    ) -> BitVec {
        match (&self.bits, &other.bits) {
            (Digits::Narrow(a), Digits::Narrow(b)) => BitVec::new(self.width, narrow(*a, *b)),
            _ => BitVec::from_biguint(self.width, wide(self.to_biguint(), other.to_biguint())),
        }
    }

    #[inline]
    pub(crate) fn not(&self) -> BitVec {
        self.combine(self, |a, _| !a, |a, _| a ^ all_ones(self.width))
    }

    #[inline]
    pub(crate) fn neg(&self) -> BitVec {
        self.combine(self, |a, _| a.wrapping_neg(), |a, _| (BigUint::one() << self.width) - a)
    }

    #[inline]
    pub(crate) fn add(&self, other: &BitVec) -> BitVec {
        self.combine(other, u128::wrapping_add, |a, b| a + b)
    }

    #[inline]
    pub(crate) fn sub(&self, other: &BitVec) -> BitVec {
        self.add(&other.neg())
    }

    #[inline]
    pub(crate) fn mul(&self, other: &BitVec) -> BitVec {
        self.combine(other, u128::wrapping_mul, |a, b| a * b)
    }

    pub(crate) fn and(&self, other: &BitVec) -> BitVec {
        self.combine(other, |a, b| a & b, |a, b| a & b)
    }

    pub(crate) fn or(&self, other: &BitVec) -> BitVec {
        self.combine(other, |a, b| a | b, |a, b| a | b)
    }

    pub(crate) fn xor(&self, other: &BitVec) -> BitVec {
        self.combine(other, |a, b| a ^ b, |a, b| a ^ b)
    }

    /// `bvudiv`, which gives all ones for a divisor of zero.
    pub(crate) fn udiv(&self, divisor: &BitVec) -> BitVec {
        if divisor.is_zero() {
            return BitVec::ones(self.width);
        }
        self.combine(divisor, |a, b| a / b, |a, b| a / b)
    }

    /// `bvurem`, which gives the dividend for a divisor of zero.
    pub(crate) fn urem(&self, divisor: &BitVec) -> BitVec {
        if divisor.is_zero() {
            return self.clone();
        }
        self.combine(divisor, |a, b| a % b, |a, b| a % b)
    }

    fn negated_if(&self, condition: bool) -> BitVec {
        if condition { self.neg() } else { self.clone() }
    }

    /// The absolute value in two's complement, as an unsigned number.
    pub(crate) fn magnitude(&self) -> BitVec {
        self.negated_if(self.is_negative())
    }

    /// `bvsdiv`, which rounds towards zero.
    pub(crate) fn sdiv(&self, divisor: &BitVec) -> BitVec {
        let quotient = self.magnitude().udiv(&divisor.magnitude());
        quotient.negated_if(self.is_negative() != divisor.is_negative())
    }

    /// `bvsrem`, whose result has the sign of the dividend.
    pub(crate) fn srem(&self, divisor: &BitVec) -> BitVec {
        self.magnitude().urem(&divisor.magnitude()).negated_if(self.is_negative())
    }

    /// `bvsmod`, whose result has the sign of the divisor.
    pub(crate) fn smod(&self, divisor: &BitVec) -> BitVec {
        let remainder = self.srem(divisor);
        if remainder.is_zero() || self.is_negative() == divisor.is_negative() {
            remainder
        } else {
            remainder.add(divisor)
        }
    }

    /// The value as a shift distance. It is capped at the width, since longer shifts give the same
    /// result.
    pub(crate) fn as_distance(&self) -> u32 {
        self.to_u128().map_or(self.width, |value| value.min(self.width.into()) as u32)
    }

    pub(crate) fn shift_left(&self, distance: u32) -> BitVec {
        self.combine(self, |a, _| a.checked_shl(distance).unwrap_or(0), |a, _| a << distance)
    }

    pub(crate) fn shift_right(&self, distance: u32) -> BitVec {
        self.combine(self, |a, _| a.checked_shr(distance).unwrap_or(0), |a, _| a >> distance)
    }

    pub(crate) fn shift_right_signed(&self, distance: u32) -> BitVec {
        if self.is_negative() {
            self.not().shift_right(distance).not()
        } else {
            self.shift_right(distance)
        }
    }

    #[inline]
    pub(crate) fn signed_le(&self, other: &BitVec) -> bool {
        if self.is_negative() == other.is_negative() { self <= other } else { self.is_negative() }
    }

    /// Truncates the value to `width` bits, or extends it with zeros.
    pub(crate) fn resize(&self, width: u32) -> BitVec {
        match &self.bits {
            Digits::Narrow(value) => BitVec::new(width, *value),
            Digits::Wide(value) => BitVec::from_biguint(width, (**value).clone()),
        }
    }

    pub(crate) fn extract(&self, high: u32, low: u32) -> BitVec {
        self.shift_right(low).resize(high - low + 1)
    }

    pub(crate) fn concat(&self, low: &BitVec) -> BitVec {
        let width = self.width + low.width;
        self.resize(width).shift_left(low.width).or(&low.resize(width))
    }

    pub(crate) fn sign_extend(&self, extra: u32) -> BitVec {
        self.resize(self.width + extra).shift_left(extra).shift_right_signed(extra)
    }

    /// The multiplicative inverse modulo 2^width. Only odd values have one.
    pub(crate) fn inverse(&self) -> Option<BitVec> {
        if !self.bit(0) {
            return None;
        }
        // Newton's iteration doubles the number of correct low bits, starting from three.
        let (two, mut inverse, mut correct) = (BitVec::new(self.width, 2), self.clone(), 3);
        while correct < self.width {
            inverse = inverse.mul(&two.sub(&self.mul(&inverse)));
            correct *= 2;
        }
        Some(inverse)
    }
}

/// Prints the SMT-LIB literal, in hexadecimal if the width allows.
impl fmt::Display for BitVec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (prefix, radix, length) = if self.width.is_multiple_of(4) {
            ("#x", 16, self.width / 4)
        } else {
            ("#b", 2, self.width)
        };
        let digits = self.to_biguint().to_str_radix(radix);
        write!(f, "{prefix}{}{digits}", "0".repeat(length as usize - digits.len()))
    }
}

impl fmt::Debug for BitVec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.to_signed())
    }
}

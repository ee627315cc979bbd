//! Numbers modulo a large prime. Linear algebra over the rationals runs on these residues, and its
//! results are read back by rational reconstruction.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::ToPrimitive;

use super::nullspace::Coefficient;
use crate::term::{Term, Value};

const PRIME: u64 = (1 << 61) - 1;
/// Rational reconstruction accepts numerators and denominators up to this bound. It is so far below
/// the square root of `PRIME` that a random residue rarely passes for a fraction.
const MAX_COEFFICIENT: i128 = 1 << 24;

/// An element of the field of integers modulo `PRIME`.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Residue(u64);

impl Residue {
    pub(super) const ONE: Residue = Residue(1);

    /// Reduces a number modulo `PRIME`. A bit-vector is read as signed.
    pub(super) fn of(value: &Value) -> Residue {
        let reduce =
            |number: &BigInt| Residue(number.mod_floor(&PRIME.into()).to_u64().unwrap_or(0));
        match value {
            Value::BitVec(bits) => reduce(&bits.to_signed()),
            Value::Int(number) => reduce(number),
            Value::Real(number) if number.is_integer() => reduce(number.numer()),
            Value::Real(number) => {
                reduce(number.numer()).times(&reduce(number.denom()).normaliser())
            }
            Value::Bool(_) | Value::Array(_) | Value::Data(_) => Residue(0),
        }
    }

    /// Returns the numerator and denominator of the small fraction that this residue stands for, by
    /// the extended Euclidean algorithm.
    fn fraction(self) -> Option<(i128, i128)> {
        let (mut before, mut current) = ((i128::from(PRIME), 0), (i128::from(self.0), 1));
        while current.0 > MAX_COEFFICIENT {
            let quotient = before.0 / current.0;
            (before, current) =
                (current, (before.0 - quotient * current.0, before.1 - quotient * current.1));
        }
        (current.1.abs() <= MAX_COEFFICIENT).then_some(current)
    }
}

impl Coefficient for Residue {
    fn is_zero(&self) -> bool {
        self.0 == 0
    }

    fn times(&self, other: &Residue) -> Residue {
        let product = u128::from(self.0) * u128::from(other.0);
        Residue(((product as u64 & PRIME) + (product >> 61) as u64) % PRIME)
    }

    fn minus(&self, other: &Residue) -> Residue {
        Residue((self.0 + PRIME - other.0) % PRIME)
    }

    fn rank(&self) -> u32 {
        0
    }

    /// Returns the inverse, by Fermat's little theorem.
    fn normaliser(&self) -> Residue {
        (0..61).rev().fold(Residue::ONE, |power, bit| {
            let square = power.times(&power);
            if (PRIME - 2) >> bit & 1 == 1 { square.times(self) } else { square }
        })
    }

    fn over(&self, _: &Residue) -> Residue {
        *self
    }

    fn annihilator(&self) -> Residue {
        Residue(0)
    }
}

/// Returns the least multiple of `row` that has integer entries, if they are small.
pub(super) fn integer_multiple(row: &[Residue]) -> Option<Vec<i64>> {
    let fractions = row.iter().map(|entry| entry.fraction()).collect::<Option<Vec<_>>>()?;
    let multiple = fractions.iter().try_fold(1i128, |multiple, (_, denominator)| {
        Some(multiple.lcm(denominator)).filter(|&multiple| multiple <= MAX_COEFFICIENT)
    })?;
    let scaled = |(numerator, denominator): (i128, i128)| numerator * (multiple / denominator);
    Some(fractions.into_iter().map(|fraction| scaled(fraction) as i64).collect())
}

/// Returns the formula `coefficients · terms = 0`.
pub(super) fn equality(terms: &[Term], coefficients: &[i64]) -> Term {
    let sort = terms[0].sort();
    let zero = Term::number(sort, 0);
    let products = terms.iter().zip(coefficients).filter(|(_, coefficient)| **coefficient != 0);
    let sum = products.fold(zero, |sum, (&term, &by)| sum + term * Term::number(sort, by));
    sum.equals(zero)
}

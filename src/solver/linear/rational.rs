//! Exact rational numbers that are as fast as machine words while they fit in them.

use std::cmp::Ordering;
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::rc::Rc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive};

/// A fraction in lowest terms. It is `Small`, with a numerator and a positive denominator, whenever
/// both are within ±`i64::MAX`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(in crate::solver) enum Rational {
    Small(i64, i64),
    Big(Rc<BigRational>),
}

use Rational::{Big, Small};

impl Rational {
    pub(super) const ZERO: Rational = Small(0, 1);
    pub(super) const ONE: Rational = Small(1, 1);

    /// Brings a fraction with a positive denominator into lowest terms.
    #[inline]
    fn reduced(numerator: i128, denominator: i128) -> Rational {
        match (i64::try_from(numerator), i64::try_from(denominator)) {
            (Ok(numerator), Ok(1)) if numerator != i64::MIN => Small(numerator, 1),
            (Ok(numerator), Ok(denominator)) if numerator != i64::MIN => {
                let divisor = numerator.gcd(&denominator);
                Small(numerator / divisor, denominator / divisor)
            }
            _ => {
                let divisor = numerator.gcd(&denominator);
                BigRational::new_raw((numerator / divisor).into(), (denominator / divisor).into())
                    .into()
            }
        }
    }

    pub(super) fn to_big(&self) -> BigRational {
        match self {
            Small(numerator, denominator) => {
                BigRational::new_raw((*numerator).into(), (*denominator).into())
            }
            Big(number) => (**number).clone(),
        }
    }

    #[inline]
    pub(super) fn is_zero(&self) -> bool {
        matches!(self, Small(0, _))
    }

    #[inline]
    pub(super) fn is_positive(&self) -> bool {
        match self {
            Small(numerator, _) => *numerator > 0,
            Big(number) => number.is_positive(),
        }
    }

    pub(super) fn is_integer(&self) -> bool {
        match self {
            Small(_, denominator) => *denominator == 1,
            Big(number) => number.is_integer(),
        }
    }

    pub(super) fn floor(&self) -> Rational {
        match self {
            Small(numerator, denominator) => Small(numerator.div_euclid(*denominator), 1),
            Big(number) => number.numer().div_floor(number.denom()).into(),
        }
    }

    pub(super) fn abs(&self) -> Rational {
        if self.is_positive() { self.clone() } else { -self }
    }

    /// The greatest number of which both are whole multiples.
    pub(super) fn gcd(&self, other: &Rational) -> Rational {
        let (mut a, mut b) = (self.abs(), other.abs());
        while !b.is_zero() {
            let remainder = &a - &(&(&a / &b).floor() * &b);
            (a, b) = (b, remainder);
        }
        a
    }

    /// The slow path of an operation, on big numbers. Integers skip the search for common factors,
    /// which is most of the cost.
    #[cold]
    fn combine(
        &self,
        other: &Rational,
        integers: fn(BigInt, BigInt) -> BigInt,
        fractions: fn(BigRational, BigRational) -> BigRational,
    ) -> Rational {
        let (a, b) = (self.to_big(), other.to_big());
        if a.is_integer() && b.is_integer() {
            return integers(a.into_raw().0, b.into_raw().0).into();
        }
        fractions(a, b).into()
    }
}

impl From<i64> for Rational {
    fn from(number: i64) -> Rational {
        Rational::reduced(number.into(), 1)
    }
}

impl From<BigInt> for Rational {
    fn from(number: BigInt) -> Rational {
        BigRational::new_raw(number, BigInt::one()).into()
    }
}

impl From<BigRational> for Rational {
    fn from(number: BigRational) -> Rational {
        match (number.numer().to_i64(), number.denom().to_i64()) {
            (Some(numerator), Some(denominator)) if numerator != i64::MIN => {
                Small(numerator, denominator)
            }
            _ => Big(Rc::new(number)),
        }
    }
}

impl Add for &Rational {
    type Output = Rational;

    #[inline]
    fn add(self, other: &Rational) -> Rational {
        match (self, other) {
            (&Small(a, b), &Small(c, d)) => {
                let [a, b, c, d] = [a, b, c, d].map(i128::from);
                if b == d {
                    Rational::reduced(a + c, b)
                } else {
                    Rational::reduced(a * d + c * b, b * d)
                }
            }
            (Small(0, _), only) | (only, Small(0, _)) => only.clone(),
            _ => self.combine(other, Add::add, Add::add),
        }
    }
}

impl Mul for &Rational {
    type Output = Rational;

    #[inline]
    fn mul(self, other: &Rational) -> Rational {
        match (self, other) {
            (&Small(a, b), &Small(c, d)) => {
                let [a, b, c, d] = [a, b, c, d].map(i128::from);
                Rational::reduced(a * c, b * d)
            }
            (Small(1, 1), only) | (only, Small(1, 1)) => only.clone(),
            _ => self.combine(other, Mul::mul, Mul::mul),
        }
    }
}

impl Neg for &Rational {
    type Output = Rational;

    #[inline]
    fn neg(self) -> Rational {
        match self {
            Small(numerator, denominator) => Small(-numerator, *denominator),
            Big(number) => Big(Rc::new(-&**number)),
        }
    }
}

impl Sub for &Rational {
    type Output = Rational;

    #[inline]
    fn sub(self, other: &Rational) -> Rational {
        self + &-other
    }
}

impl Div for &Rational {
    type Output = Rational;

    #[expect(clippy::suspicious_arithmetic_impl, reason = "it multiplies by the inverse")]
    fn div(self, other: &Rational) -> Rational {
        let inverse = match other {
            Small(numerator, denominator) => {
                Small(denominator * numerator.signum(), numerator.abs())
            }
            Big(number) => Big(Rc::new(number.recip())),
        };
        Mul::mul(self, &inverse)
    }
}

impl Ord for Rational {
    #[inline]
    fn cmp(&self, other: &Rational) -> Ordering {
        match (self, other) {
            (&Small(a, b), &Small(c, d)) => {
                (i128::from(a) * i128::from(d)).cmp(&(i128::from(c) * i128::from(b)))
            }
            (Big(a), Big(b)) => a.cmp(b),
            (Big(big), Small(..)) if big.is_integer() => {
                big.numer().sign().cmp(&num_bigint::Sign::NoSign)
            }
            (Big(big), _) => (**big).cmp(&other.to_big()),
            _ => other.cmp(self).reverse(),
        }
    }
}

impl PartialOrd for Rational {
    #[inline]
    fn partial_cmp(&self, other: &Rational) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// A delta-rational `real + infinitesimal · δ`, where δ is positive and small enough. It turns a
/// strict bound into a weak one.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct DeltaRational {
    pub(super) real: Rational,
    pub(super) infinitesimal: Rational,
}

impl DeltaRational {
    pub(super) const ZERO: DeltaRational = DeltaRational::exactly(Rational::ZERO);

    pub(super) const fn exactly(real: Rational) -> DeltaRational {
        DeltaRational { real, infinitesimal: Rational::ZERO }
    }

    /// Adds `factor · other` to this number.
    #[inline]
    pub(super) fn add_multiple(&mut self, factor: &Rational, other: &DeltaRational) {
        self.real = &self.real + &(factor * &other.real);
        if !other.infinitesimal.is_zero() {
            self.infinitesimal = &self.infinitesimal + &(factor * &other.infinitesimal);
        }
    }

    /// Returns `(self - other) / divisor`.
    pub(super) fn distance(&self, other: &DeltaRational, divisor: &Rational) -> DeltaRational {
        DeltaRational {
            real: &(&self.real - &other.real) / divisor,
            infinitesimal: &(&self.infinitesimal - &other.infinitesimal) / divisor,
        }
    }

    pub(super) fn is_integer(&self) -> bool {
        self.real.is_integer() && self.infinitesimal.is_zero()
    }

    pub(super) fn floor(&self) -> Rational {
        let is_just_below = self.real.is_integer() && self.infinitesimal < Rational::ZERO;
        &self.real.floor() - &i64::from(is_just_below).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arithmetic_agrees_with_big_numbers_around_the_limits_of_a_word() {
        let parts = [0, 1, 2, 6, (1 << 62) + 1, (1 << 63) - 1, 1 << 63, 3 << 70]
            .map(|n: i128| BigInt::from(n));
        let fractions = parts
            .iter()
            .flat_map(|a| parts[1..].iter().map(|b| BigRational::new(a.clone(), b.clone())));
        let numbers: Vec<BigRational> = fractions.flat_map(|number| [-&number, number]).collect();
        for (a, b) in numbers.iter().flat_map(|a| numbers.iter().map(move |b| (a, b))) {
            let (x, y) = (Rational::from(a.clone()), Rational::from(b.clone()));
            assert_eq!(
                [&x + &y, &x - &y, &x * &y, x.floor()],
                [a + b, a - b, a * b, a.floor()].map(Rational::from)
            );
            assert!(y.is_zero() || &x / &y == (a / b).into());
            assert_eq!(x.cmp(&y), a.cmp(b));
        }
    }
}

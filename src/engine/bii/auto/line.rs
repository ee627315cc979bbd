//! Affine functions `start + t · slope` of a step number `t`, and the last step up to which a
//! comparison between them is sure to hold. Bit-vector functions wrap around.

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use crate::engine::bii::row::{is_upper, mirror};
use crate::term::{BitVec, Sort, Value};

/// A number of steps, which may be infinite. `Many` holds only the numbers that do not fit in
/// `Few`, so the derived order is the numeric one.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum StepCount {
    Few(u128),
    Many(Box<BigUint>),
    Endless,
}

impl StepCount {
    pub(super) const NONE: StepCount = StepCount::Few(0);

    fn from_biguint(count: BigUint) -> StepCount {
        count.to_u128().map_or_else(|| StepCount::Many(Box::new(count)), StepCount::Few)
    }

    pub(super) fn from_bits(count: &BitVec) -> StepCount {
        count.to_u128().map_or_else(|| StepCount::from_biguint(count.to_biguint()), StepCount::Few)
    }

    /// Returns `gap / stride`, rounded down. Neither may be negative, and bit-vectors are unsigned.
    fn quotient(gap: &Value, stride: &Value) -> StepCount {
        match (gap, stride) {
            _ if stride.is_zero() => StepCount::Endless,
            (Value::BitVec(gap), Value::BitVec(stride)) => StepCount::from_bits(&gap.udiv(stride)),
            (Value::Int(gap), Value::Int(stride)) => {
                StepCount::from_biguint((gap / stride).into_parts().1)
            }
            (Value::Real(gap), Value::Real(stride)) => {
                StepCount::from_biguint((&**gap / &**stride).to_integer().into_parts().1)
            }
            _ => unreachable!("a gap and a stride of one sort"),
        }
    }

    pub(super) fn next(&self) -> StepCount {
        match self {
            StepCount::Few(u128::MAX) => StepCount::from_biguint(BigUint::from(u128::MAX) + 1u32),
            StepCount::Few(count) => StepCount::Few(count + 1),
            StepCount::Many(count) => StepCount::from_biguint(&**count + 1u32),
            StepCount::Endless => StepCount::Endless,
        }
    }

    /// Subtracts one, but stops at zero.
    pub(super) fn previous(&self) -> StepCount {
        match self {
            StepCount::Few(count) => StepCount::Few(count.saturating_sub(1)),
            StepCount::Many(count) => StepCount::from_biguint(&**count - 1u32),
            StepCount::Endless => StepCount::Endless,
        }
    }

    /// The number as a value of a numeric sort, or `None` if it is infinite.
    fn as_value(&self, sort: Sort) -> Option<Value> {
        let count = match (self, sort) {
            (StepCount::Endless, _) => return None,
            (StepCount::Few(count), Sort::BitVec(width)) => {
                return Some(BitVec::new(width, *count).into());
            }
            (StepCount::Few(count), _) => BigUint::from(*count),
            (StepCount::Many(count), _) => (**count).clone(),
        };
        Some(match sort {
            Sort::BitVec(width) => BitVec::from_biguint(width, count).into(),
            Sort::Real => Value::real(num_bigint::BigInt::from(count).into()),
            _ => Value::Int(count.into()),
        })
    }
}

/// The value `start + t · slope` at step `t`. For bit-vectors the start is unsigned and the slope
/// is signed.
#[derive(Clone, Debug)]
pub(super) struct AffineLine {
    pub(super) start: Value,
    pub(super) slope: Value,
}

impl AffineLine {
    /// The constant function with this value.
    pub(super) fn constant(start: &Value) -> AffineLine {
        AffineLine { start: start.clone(), slope: Value::zero(start.sort()) }
    }

    /// The value after `steps`, or `None` if their number is infinite.
    pub(super) fn at(&self, steps: &StepCount) -> Option<Value> {
        Some(self.start.add(&self.slope.mul(&steps.as_value(self.start.sort())?)))
    }

    /// Whether the slope is positive.
    pub(super) fn rises(&self) -> bool {
        !self.slope.is_zero() && !self.slope.is_negative()
    }

    /// Mirrors the line for a lower side, so that on either side a greater value is further out.
    pub(super) fn oriented(&self, side: usize) -> AffineLine {
        if is_upper(side) {
            return self.clone();
        }
        AffineLine { start: mirror(&self.start), slope: self.slope.neg() }
    }

    /// Flips the sign bit, so that unsigned comparisons of the result are signed ones of this line.
    pub(super) fn biased(mut self) -> AffineLine {
        if let Sort::BitVec(width) = self.start.sort() {
            self.start = self.start.add(&BitVec::signed_min(width).into());
        }
        self
    }

    /// The last step before a bit-vector wraps around. Integers and reals never do.
    pub(super) fn until_wrap(&self) -> StepCount {
        match &self.start {
            Value::BitVec(_) if self.slope.is_negative() => {
                StepCount::quotient(&self.start, &self.slope.neg())
            }
            Value::BitVec(_) => StepCount::quotient(&mirror(&self.start), &self.slope),
            _ => StepCount::Endless,
        }
    }

    /// A step up to which `self ≤ other` holds, given that it holds at the start.
    pub(super) fn stays_at_most(&self, other: &AffineLine) -> StepCount {
        let gains = match (&self.slope, &other.slope) {
            (Value::BitVec(own), Value::BitVec(theirs)) => !own.signed_le(theirs),
            (own, theirs) => own > theirs,
        };
        let unwrapped = self.until_wrap().min(other.until_wrap());
        if !gains {
            return unwrapped;
        }
        unwrapped
            .min(StepCount::quotient(&other.start.sub(&self.start), &self.slope.sub(&other.slope)))
    }

    /// A step up to which `self < other` holds, given that it holds at the start.
    pub(super) fn stays_below(&self, other: &AffineLine) -> StepCount {
        let steps = self.stays_at_most(other);
        let end = self.at(&steps);
        if end.is_some() && end == other.at(&steps) { steps.previous() } else { steps }
    }

    /// A step up to which `self ≠ 0` holds, given that it holds at the start. For bit-vectors this
    /// solves the congruence `start + t · slope ≡ 0`.
    pub(super) fn avoids_zero(&self) -> StepCount {
        let (Value::BitVec(start), Value::BitVec(slope)) = (&self.start, &self.slope) else {
            let zero = AffineLine::constant(&Value::zero(self.start.sort()));
            let below = self.start.is_negative();
            return if below { self.stays_below(&zero) } else { zero.stays_below(self) };
        };
        let shift = slope.trailing_zeros();
        match slope.shift_right(shift).inverse() {
            Some(inverse) if start.trailing_zeros() >= shift => {
                let hit = start.neg().shift_right(shift).mul(&inverse);
                StepCount::from_bits(&hit.resize(start.width() - shift)).previous()
            }
            _ => StepCount::Endless,
        }
    }
}

//! Concrete values of every sort.

use std::sync::Arc;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::array::ArrayValue;
use super::datatype::DataValue;
use super::{BitVec, Constructor, Field, Sort};

/// A concrete value. Equal values have equal representations, and numbers of one sort are ordered
/// by size, with bit-vectors read as unsigned.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Value {
    Bool(bool),
    BitVec(BitVec),
    Int(BigInt),
    Real(Arc<BigRational>),
    Array(Arc<ArrayValue>),
    /// A value of an algebraic datatype.
    Data(Arc<DataValue>),
}

impl Value {
    pub(crate) fn real(value: BigRational) -> Value {
        Value::Real(Arc::new(value))
    }

    /// Converts a small number to any sort. As a Bool, every number but zero is true. An array
    /// holds the number in every cell. For a datatype the number picks the constructor, and zero
    /// gives the default value.
    pub(crate) fn number(sort: Sort, number: i64) -> Value {
        match sort {
            Sort::Bool => Value::Bool(number != 0),
            Sort::BitVec(width) => Value::BitVec(BitVec::from_i64(width, number)),
            Sort::Int => Value::Int(number.into()),
            Sort::Real => Value::real(BigInt::from(number).into()),
            Sort::Datatype(datatype) if number == 0 => datatype.default(),
            Sort::Datatype(datatype) => {
                let count = datatype.constructors().len() as i64;
                let constructor = Constructor { datatype, index: number.rem_euclid(count) as u32 };
                let field =
                    |sort: Sort| Value::number(sort, if sort.is_scalar() { number } else { 0 });
                Value::data(constructor, constructor.fields().map(Field::sort).map(field).collect())
            }
            Sort::Array(array) => {
                Value::constant_array(array.index(), Value::number(array.element(), number))
            }
        }
    }

    /// The default value of a sort, which stands wherever any value would do.
    pub(crate) fn zero(sort: Sort) -> Value {
        Value::number(sort, 0)
    }

    pub(crate) fn sort(&self) -> Sort {
        match self {
            Value::Bool(_) => Sort::Bool,
            Value::BitVec(bits) => Sort::BitVec(bits.width()),
            Value::Int(_) => Sort::Int,
            Value::Real(_) => Sort::Real,
            Value::Data(data) => Sort::Datatype(data.constructor.datatype),
            Value::Array(array) => Sort::array(array.index_sort, array.default.sort()),
        }
    }

    #[inline]
    pub(crate) fn is_true(&self) -> bool {
        matches!(self, Value::Bool(true))
    }

    pub(crate) fn as_bitvec(&self) -> Option<&BitVec> {
        match self {
            Value::BitVec(bits) => Some(bits),
            _ => None,
        }
    }

    /// Whether the value is the number zero. `false` and an array of zeros are not numbers.
    pub(crate) fn is_zero(&self) -> bool {
        match self {
            Value::BitVec(bits) => bits.is_zero(),
            Value::Int(number) => number.is_zero(),
            Value::Real(number) => number.is_zero(),
            Value::Bool(_) | Value::Array(_) | Value::Data(_) => false,
        }
    }

    pub(crate) fn is_one(&self) -> bool {
        match self {
            Value::BitVec(bits) => bits.to_u128() == Some(1),
            Value::Int(number) => number.is_one(),
            Value::Real(number) => number.is_one(),
            Value::Bool(_) | Value::Array(_) | Value::Data(_) => false,
        }
    }

    /// Whether a number is below zero, reading bit-vectors as signed.
    pub(crate) fn is_negative(&self) -> bool {
        match self {
            Value::BitVec(bits) => bits.is_negative(),
            Value::Int(number) => number.is_negative(),
            Value::Real(number) => number.is_negative(),
            Value::Bool(_) | Value::Array(_) | Value::Data(_) => false,
        }
    }

    #[inline]
    pub(crate) fn add(&self, other: &Value) -> Value {
        match (self, other) {
            (Value::BitVec(a), Value::BitVec(b)) => Value::BitVec(a.add(b)),
            (Value::Int(a), Value::Int(b)) => Value::Int(a + b),
            (Value::Real(a), Value::Real(b)) if a.is_integer() && b.is_integer() => {
                Value::real((a.numer() + b.numer()).into())
            }
            (Value::Real(a), Value::Real(b)) => Value::real(&**a + &**b),
            _ => unreachable!("a sum of numbers of one sort"),
        }
    }

    #[inline]
    pub(crate) fn mul(&self, other: &Value) -> Value {
        match (self, other) {
            (Value::BitVec(a), Value::BitVec(b)) => Value::BitVec(a.mul(b)),
            (Value::Int(a), Value::Int(b)) => Value::Int(a * b),
            (Value::Real(a), Value::Real(b)) if a.is_integer() && b.is_integer() => {
                Value::real((a.numer() * b.numer()).into())
            }
            (Value::Real(a), Value::Real(b)) => Value::real(&**a * &**b),
            _ => unreachable!("a product of numbers of one sort"),
        }
    }

    #[inline]
    pub(crate) fn neg(&self) -> Value {
        match self {
            Value::BitVec(bits) => Value::BitVec(bits.neg()),
            Value::Int(number) => Value::Int(-number),
            Value::Real(number) => Value::real(-&**number),
            _ => unreachable!("the negation of a number"),
        }
    }

    #[inline]
    pub(crate) fn sub(&self, other: &Value) -> Value {
        self.add(&other.neg())
    }

    /// The multiplicative inverse of a number, where its sort has one.
    pub(crate) fn inverse(&self) -> Option<Value> {
        match self {
            Value::BitVec(bits) => bits.inverse().map(Value::BitVec),
            Value::Int(number) if number.abs().is_one() => Some(self.clone()),
            Value::Real(number) if !number.is_zero() => Some(Value::real(number.recip())),
            _ => None,
        }
    }

    /// The number of bits in an integer or a real, or of constructors in a datatype's value.
    /// Callers use it to limit growth, so values of a fixed size count as zero.
    pub(crate) fn unbounded_bits(&self) -> u64 {
        match self {
            Value::Int(number) => number.bits(),
            Value::Data(data) => data.size,
            Value::Real(number) => number.numer().bits() + number.denom().bits(),
            _ => 0,
        }
    }
}

impl From<BitVec> for Value {
    fn from(bits: BitVec) -> Value {
        Value::BitVec(bits)
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Value {
        Value::Bool(truth)
    }
}

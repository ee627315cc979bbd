//! Concrete values of every sort.

use std::collections::BTreeMap;
use std::sync::Arc;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::{BitVec, Sort};

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Value {
    Bool(bool),
    BitVec(BitVec),
    Int(BigInt),
    Real(Arc<BigRational>),
    Array(Arc<ArrayValue>),
}

/// An array that holds `default` everywhere but at `cells`, none of which holds `default`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct ArrayValue {
    pub(crate) index_sort: Sort,
    pub(crate) default: Value,
    pub(crate) cells: BTreeMap<Value, Value>,
}

impl ArrayValue {
    pub(crate) fn select(&self, index: &Value) -> &Value {
        self.cells.get(index).unwrap_or(&self.default)
    }

    pub(crate) fn store(&self, index: &Value, element: &Value) -> Value {
        let mut stored = self.clone();
        if *element == self.default {
            stored.cells.remove(index);
        } else {
            stored.cells.insert(index.clone(), element.clone());
        }
        Value::Array(Arc::new(stored))
    }

    fn equals(&self, other: &ArrayValue) -> bool {
        let only_in_other = other.cells.keys().filter(|index| !self.cells.contains_key(index));
        let listed: Vec<&Value> = self.cells.keys().chain(only_in_other).collect();
        // Over a finite index sort the listed cells may leave none to the default.
        let all_listed = self.index_sort.cardinality() == Some(listed.len() as u64);
        (all_listed || self.default.equals(&other.default))
            && listed.iter().all(|index| self.select(index).equals(other.select(index)))
    }
}

impl Value {
    pub(crate) fn real(value: BigRational) -> Value {
        Value::Real(Arc::new(value))
    }

    pub(crate) fn constant_array(index_sort: Sort, default: Value) -> Value {
        Value::Array(Arc::new(ArrayValue { index_sort, default, cells: BTreeMap::new() }))
    }

    /// A small number of any sort. As a Bool, all but zero is true; an array is filled with it.
    pub(crate) fn number(sort: Sort, number: i64) -> Value {
        match sort {
            Sort::Bool => Value::Bool(number != 0),
            Sort::BitVec(width) => Value::BitVec(BitVec::from_i64(width, number)),
            Sort::Int => Value::Int(number.into()),
            Sort::Real => Value::real(BigInt::from(number).into()),
            Sort::Array((index, element)) => {
                Value::constant_array(*index, Value::number(*element, number))
            }
        }
    }

    pub(crate) fn zero(sort: Sort) -> Value {
        Value::number(sort, 0)
    }

    pub(crate) fn sort(&self) -> Sort {
        match self {
            Value::Bool(_) => Sort::Bool,
            Value::BitVec(bits) => Sort::BitVec(bits.width()),
            Value::Int(_) => Sort::Int,
            Value::Real(_) => Sort::Real,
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

    /// Equality as SMT-LIB means it. `==` also tells apart two spellings of one array.
    #[inline]
    pub(crate) fn equals(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Array(a), Value::Array(b)) => a.equals(b),
            _ => self == other,
        }
    }

    pub(crate) fn is_zero(&self) -> bool {
        match self {
            Value::BitVec(bits) => bits.is_zero(),
            Value::Int(number) => number.is_zero(),
            Value::Real(number) => number.is_zero(),
            Value::Bool(_) | Value::Array(_) => false,
        }
    }

    pub(crate) fn is_one(&self) -> bool {
        match self {
            Value::BitVec(bits) => bits.to_u128() == Some(1),
            Value::Int(number) => number.is_one(),
            Value::Real(number) => number.is_one(),
            Value::Bool(_) | Value::Array(_) => false,
        }
    }

    /// Whether a number is below zero, reading bit-vectors as signed.
    pub(crate) fn is_negative(&self) -> bool {
        match self {
            Value::BitVec(bits) => bits.is_negative(),
            Value::Int(number) => number.is_negative(),
            Value::Real(number) => number.is_negative(),
            Value::Bool(_) | Value::Array(_) => false,
        }
    }

    #[inline]
    pub(crate) fn add(&self, other: &Value) -> Value {
        match (self, other) {
            (Value::BitVec(a), Value::BitVec(b)) => Value::BitVec(a.add(b)),
            (Value::Int(a), Value::Int(b)) => Value::Int(a + b),
            (Value::Real(a), Value::Real(b)) => Value::real(&**a + &**b),
            _ => unreachable!("a sum of numbers of one sort"),
        }
    }

    #[inline]
    pub(crate) fn mul(&self, other: &Value) -> Value {
        match (self, other) {
            (Value::BitVec(a), Value::BitVec(b)) => Value::BitVec(a.mul(b)),
            (Value::Int(a), Value::Int(b)) => Value::Int(a * b),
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

    /// How many bits a number needs, for limits on growth. Fixed-size values count as none.
    pub(crate) fn unbounded_bits(&self) -> u64 {
        match self {
            Value::Int(number) => number.bits(),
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

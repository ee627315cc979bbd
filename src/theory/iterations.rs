//! The arithmetic of loop steps, whose values are polynomials in an iteration counter.

use num_bigint::BigUint;
use num_integer::Integer;

use crate::term::{Op, Sort, Term, Value};

/// Converts an iteration counter to a number of `sort`.
pub(crate) fn count_as(counter: Term, sort: Sort) -> Term {
    match (counter.sort(), sort) {
        (Sort::BitVec(_), Sort::BitVec(width)) => counter.resize(width),
        (Sort::Int, Sort::BitVec(width)) => Term::apply(Op::IntToBv(width), &[counter]),
        (Sort::Int, Sort::Real) => Term::apply(Op::ToReal, &[counter]),
        _ => counter,
    }
}

/// Returns a sort for a counter that reaches `last` and can be converted to each of `sorts`. It is
/// the widest bit-vector among them, or `Int` if one of them is unbounded.
pub(crate) fn counter_sort(sorts: impl IntoIterator<Item = Sort>, last: u64) -> Sort {
    let needed = Sort::BitVec((u64::BITS - last.leading_zeros()).max(1));
    sorts.into_iter().fold(needed, |sort, other| sort.max(other).min(Sort::Int))
}

/// Returns the value of an iteration counter as a natural number.
pub(crate) fn count(value: &Value) -> BigUint {
    match value {
        Value::BitVec(bits) => bits.to_biguint(),
        Value::Int(number) => number.magnitude().clone(),
        _ => unreachable!("counters are bit-vectors or integers"),
    }
}

/// Divides a number by two. Returns `None` for an odd integer or bit-vector.
pub(crate) fn half(number: &Value) -> Option<Value> {
    match number {
        Value::BitVec(bits) => (!bits.bit(0)).then(|| bits.shift_right_signed(1).into()),
        Value::Int(number) => number.is_even().then(|| Value::Int(number / 2)),
        _ => Some(number.mul(&Value::number(number.sort(), 2).inverse()?)),
    }
}

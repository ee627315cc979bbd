//! Builds raw integer terms for the unsigned values of words.

use num_bigint::BigInt;

use crate::term::{Op, Term, Value};

pub(super) fn number(value: impl Into<BigInt>) -> Term {
    Term::constant(Value::Int(value.into()))
}

/// The constant 2^`exponent`.
pub(super) fn power(exponent: u32) -> Term {
    number(BigInt::from(1) << exponent)
}

/// The greatest unsigned value of a word, 2^`width` - 1.
pub(super) fn ones(width: u32) -> Term {
    number((BigInt::from(1) << width) - 1)
}

pub(super) fn raw<const N: usize>(op: Op, args: [Term; N]) -> Term {
    Term::raw(op, &args)
}

pub(super) fn sum(summands: impl IntoIterator<Item = Term>) -> Term {
    match summands.into_iter().collect::<Vec<_>>()[..] {
        [] => number(0),
        [only] => only,
        ref all => Term::raw(Op::Add, all),
    }
}

/// The formula which says that `value` is the unsigned value of some word of this width.
pub(super) fn fits(value: Term, width: u32) -> Term {
    raw(Op::And, [raw(Op::Le, [number(0), value]), raw(Op::Le, [value, ones(width)])])
}

/// Returns `value` modulo 2^`width`. Most values fit, and a solver sees that sooner in a case
/// without the `mod`.
pub(super) fn wrapped(value: Term, width: u32) -> Term {
    raw(Op::Ite, [fits(value, width), value, raw(Op::Mod, [value, power(width)])])
}

/// Converts a word's unsigned value to its value in two's complement.
pub(super) fn signed(value: Term, width: u32) -> Term {
    let is_positive = raw(Op::Le, [value, ones(width - 1)]);
    raw(Op::Ite, [is_positive, value, raw(Op::Sub, [value, power(width)])])
}

/// Extracts `count` bits, from the bit `low` up, from the unsigned value of a word of `width`.
pub(super) fn bits(value: Term, low: u32, count: u32, width: u32) -> Term {
    let high = if low == 0 { value } else { raw(Op::Div, [value, power(low)]) };
    if low + count == width { high } else { raw(Op::Mod, [high, power(count)]) }
}

/// Applies the shift `op` by a constant distance, which must be at most the width.
pub(super) fn shifted(op: Op, value: Term, distance: u32, width: u32) -> Term {
    match op {
        Op::Shl => wrapped(raw(Op::Mul, [power(distance), value]), width),
        Op::Lshr => raw(Op::Div, [value, power(distance)]),
        _ => wrapped(raw(Op::Div, [signed(value, width), power(distance)]), width),
    }
}

//! Rewriting of the bit-vector operators that polynomials do not cover.

use num_bigint::BigInt;

use crate::term::{BitVec, Op, Polynomial, Term, Value};

/// The normal form of an application, or `None` if no rule applies.
pub(super) fn rewrite(op: Op, args: &[Term]) -> Option<Term> {
    match (op, args) {
        (Op::BvNot, &[inner]) => (inner.op() == Op::BvNot).then(|| inner.arg(0)),
        (Op::BvAnd | Op::BvOr | Op::BvXor, &[left, right]) => Some(bitwise(op, left, right)),
        (Op::Shl | Op::Lshr | Op::Ashr, &[value, distance]) => {
            Some(shift(op, value, distance.as_bitvec()?.as_distance()))
        }
        (Op::Udiv | Op::Urem | Op::Smod, &[value, divisor]) => {
            let divisor = divisor.as_bitvec()?;
            let exponent = divisor.exact_log2()?;
            match op {
                Op::Udiv => Some(shift(Op::Lshr, value, exponent)),
                Op::Smod if divisor.is_negative() => None,
                _ => Some(low_bits(value, exponent)),
            }
        }
        (Op::SignExtend(0), &[value]) => Some(value),
        (Op::Extract { high, low }, &[value]) => Some(extract(value, high, low)),
        (Op::Concat, &[high, low]) => concat(high, low),
        (Op::IntToBv(width), &[number]) => to_word(number, width),
        (Op::BvToNat, &[word]) => to_number(word),
        _ => None,
    }
}

/// Rewrites `int_to_bv(number)`.
fn to_word(number: Term, width: u32) -> Option<Term> {
    if number.op() == Op::BvToNat {
        return Some(number.arg(0).resize(width));
    }
    // Compilers convert a negative number as `-int_to_bv(-x)`, which then is `int_to_bv(x)` again.
    let sum = Polynomial::of(number);
    let is_negated = sum.monomials.first()?.1.is_negative();
    is_negated.then(|| {
        let word = Term::apply(Op::IntToBv(width), &[sum.negated().to_term()]);
        Term::apply(Op::Neg, &[word])
    })
}

/// Rewrites `bv2nat(word)`.
fn to_number(word: Term) -> Option<Term> {
    match (word.op(), &*word.args()) {
        (Op::IntToBv(width), &[number]) => {
            let modulus = Term::constant(Value::Int(BigInt::from(1) << width));
            Some(Term::apply(Op::Mod, &[number, modulus]))
        }
        (Op::Concat, &[high, low]) if high.as_bitvec()?.is_zero() => {
            Some(Term::apply(Op::BvToNat, &[low]))
        }
        _ => None,
    }
}

fn zero(width: u32) -> Term {
    Term::constant(BitVec::zero(width))
}

/// `value` with all but its lowest `count` bits cleared.
fn low_bits(value: Term, count: u32) -> Term {
    if count == 0 { zero(value.width()) } else { value.resize(count).resize(value.width()) }
}

/// Rewrites a bitwise and, or, or xor. A constant operand goes to the right.
fn bitwise(op: Op, left: Term, right: Term) -> Term {
    if left == right {
        return if op == Op::BvXor { zero(left.width()) } else { left };
    }
    let swap = left.is_constant() || !right.is_constant() && right < left;
    let (left, right) = if swap { (right, left) } else { (left, right) };
    match (op, right.as_bitvec()) {
        (Op::BvAnd, Some(mask)) if mask.not().trailing_zeros() == mask.significant_bits() => {
            low_bits(left, mask.significant_bits())
        }
        (Op::BvOr | Op::BvXor, Some(mask)) if mask.is_zero() => left,
        (Op::BvOr, Some(mask)) if mask.is_ones() => right,
        (Op::BvXor, Some(mask)) if mask.is_ones() => Term::apply(Op::BvNot, &[left]),
        _ => Term::raw(op, &[left, right]),
    }
}

/// Spells a shift by a constant as a product, or as an extraction that is then extended.
fn shift(op: Op, value: Term, distance: u32) -> Term {
    let width = value.width();
    match op {
        Op::Shl => value * Term::constant(BitVec::power_of_two(width, distance)),
        Op::Lshr if distance == width => zero(width),
        Op::Lshr => value.extract(width - 1, distance).resize(width),
        _ => {
            let distance = distance.min(width - 1);
            Term::apply(Op::SignExtend(distance), &[value.extract(width - 1, distance)])
        }
    }
}

/// Moves an extraction through other extractions, concatenations and extensions.
fn extract(mut value: Term, mut high: u32, mut low: u32) -> Term {
    loop {
        if high - low + 1 == value.width() {
            return value;
        }
        if let Some(bits) = value.as_bitvec() {
            return Term::constant(bits.extract(high, low));
        }
        (value, high, low) = match (value.op(), &*value.args()) {
            (Op::Extract { low: offset, .. }, &[inner]) => (inner, high + offset, low + offset),
            (Op::Concat, &[_, inner]) | (Op::SignExtend(_), &[inner]) if high < inner.width() => {
                (inner, high, low)
            }
            (Op::Concat, &[inner, below]) if low >= below.width() => {
                (inner, high - below.width(), low - below.width())
            }
            (Op::IntToBv(_), number) if low == 0 => {
                return Term::raw(Op::IntToBv(high + 1), number);
            }
            _ => return Term::raw(Op::Extract { high, low }, &[value]),
        };
    }
}

/// Merges adjacent slices and adjacent constants, and recognises a left shift.
fn concat(high: Term, low: Term) -> Option<Term> {
    let width = high.width() + low.width();
    match (high.op(), low.op()) {
        (Op::Extract { high: top, low: cut }, Op::Extract { high: below, low: bottom })
            if high.arg(0) == low.arg(0) && cut == below + 1 =>
        {
            Some(high.arg(0).extract(top, bottom))
        }
        // Z3 prints a doubling as the low bits followed by a zero.
        (Op::Extract { low: 0, .. }, Op::Constant)
            if high.arg(0).width() == width && low.as_bitvec()?.is_zero() =>
        {
            Some(shift(Op::Shl, high.arg(0), low.width()))
        }
        (Op::Constant, Op::Concat) if low.arg(0).is_constant() => {
            Some(Term::raw(Op::Concat, &[high.concat(low.arg(0)), low.arg(1)]))
        }
        _ => None,
    }
}

//! Encodes bounded integers as words in two's complement, each so wide that no operation wraps.
//!
//! This encoding suits programs that convert integers to words for a bitwise operation.

use num_bigint::BigInt;

use super::gates::{CnfLit, FALSE, TRUE, TseitinEncoder};
use super::words::{LitVec, is_constant, sign_of};
use crate::term::{Op, Term, TermMap, Value};

/// A width for each integer variable that the conjuncts bound on both sides.
pub(super) fn widths(conjuncts: &[Term]) -> TermMap<usize> {
    // Each variable maps to the widths of its lower and its upper bound.
    let mut sides = TermMap::<[Option<usize>; 2]>::default();
    for (atom, positive) in conjuncts.iter().map(|conjunct| conjunct.split_polarity()) {
        let (Op::Le, &[left, right]) = (atom.op(), &*atom.args()) else { continue };
        for (variable, limit, is_upper) in [(left, right, positive), (right, left, !positive)] {
            if let (true, Some(Value::Int(limit))) = (variable.is_variable(), limit.value()) {
                sides.entry(variable).or_default()[usize::from(is_upper)] = Some(width_of(&limit));
            }
        }
    }
    sides
        .into_iter()
        .filter_map(|(variable, [low, high])| Some((variable, low?.max(high?))))
        .collect()
}

/// A width that holds `number` in two's complement.
fn width_of(number: &BigInt) -> usize {
    number.bits() as usize + 1
}

/// The constant literals that spell `number` in two's complement.
pub(super) fn constant(number: &BigInt) -> LitVec {
    (0..width_of(number) as u64).map(|at| if number.bit(at) { TRUE } else { FALSE }).collect()
}

/// Truncates the word, or extends it with its sign.
pub(super) fn resized(word: &[CnfLit], width: usize) -> LitVec {
    (0..width).map(|at| word.get(at).copied().unwrap_or(sign_of(word))).collect()
}

impl TseitinEncoder {
    /// The bits of an operation whose last argument is an integer. Returns `None` if the operation
    /// is nonlinear, divides by anything but a power of two, or needs more than `max_bits` bits.
    pub(super) fn integer_op(
        &mut self,
        op: Op,
        args: &[LitVec],
        max_bits: usize,
    ) -> Option<LitVec> {
        let lengths = args.iter().map(Vec::len);
        let width = if op == Op::Mul { lengths.sum() } else { lengths.max()? + args.len() };
        let wide: Vec<LitVec> = args.iter().map(|word| resized(word, width)).collect();
        Some(match (op, &wide[..]) {
            _ if width > max_bits => return None,
            (Op::IntToBv(bits), [a]) => resized(a, bits as usize),
            (Op::Ite, [test, a, b]) => self.select(test[0], a, b),
            (Op::Eq, [a, b]) => vec![self.are_equal(a, b)],
            (Op::Le, [a, b]) => vec![self.is_at_most_signed(a, b)],
            (Op::Neg, [a]) => self.negate(a),
            (Op::Sub, [a, b]) => self.subtract(a, b),
            (Op::Add, [first, rest @ ..]) => {
                rest.iter().fold(first.clone(), |sum, summand| self.add(&sum, summand, FALSE))
            }
            (Op::Mul, [a, b] | [b, a]) if is_constant(b) => self.scale(a, b),
            (Op::Div | Op::Mod, [a, b]) => {
                let shift = b.iter().position(|&bit| bit != FALSE)?;
                if b[shift] != TRUE || b[shift + 1..].iter().any(|&bit| bit != FALSE) {
                    return None;
                }
                if op == Op::Div { a[shift..].to_vec() } else { [&a[..shift], &[FALSE]].concat() }
            }
            _ => return None,
        })
    }
}

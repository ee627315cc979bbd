//! Bounded integers as words in two's complement, each wide enough that no operation wraps.
//!
//! Programs that pass integers through words for a bitwise operation are easy this way.

use num_bigint::BigInt;

use super::gates::{FALSE, Gates, Literal, TRUE};
use super::words::{Word, sign_of};
use crate::term::{Op, Term, TermMap, Value};

/// A wider integer is left to Z3.
const MAX_WIDTH: usize = 1100;

/// A width for each integer variable that the conjuncts bound on both sides.
pub(super) fn widths(conjuncts: &[Term]) -> TermMap<usize> {
    let mut sides = TermMap::<[Option<usize>; 2]>::default();
    for (atom, positive) in conjuncts.iter().map(|conjunct| conjunct.split_polarity()) {
        let (Op::Le, &[left, right]) = (atom.op(), atom.args()) else { continue };
        for (variable, limit, is_upper) in [(left, right, positive), (right, left, !positive)] {
            if let (true, Some(Value::Int(limit))) = (variable.is_variable(), limit.value()) {
                sides.entry(variable).or_default()[usize::from(is_upper)] = Some(width_of(limit));
            }
        }
    }
    sides.into_iter().filter_map(|(own, [low, high])| Some((own, low?.max(high?)))).collect()
}

fn width_of(number: &BigInt) -> usize {
    number.bits() as usize + 1
}

pub(super) fn constant(number: &BigInt) -> Word {
    (0..width_of(number) as u64).map(|at| if number.bit(at) { TRUE } else { FALSE }).collect()
}

/// Truncates the word, or extends it with its sign.
pub(super) fn resized(word: &[Literal], width: usize) -> Word {
    (0..width).map(|at| word.get(at).copied().unwrap_or(sign_of(word))).collect()
}

impl Gates {
    /// The result of an operator whose last argument is an integer, if it has a circuit.
    pub(super) fn on_integers(&mut self, op: Op, args: &[Word]) -> Option<Word> {
        let lengths = args.iter().map(Vec::len);
        let width = if op == Op::Mul { lengths.sum() } else { lengths.max()? + args.len() };
        let wide: Vec<Word> = args.iter().map(|word| resized(word, width)).collect();
        Some(match (op, &wide[..]) {
            _ if width > MAX_WIDTH => return None,
            (Op::IntToBv(bits), [a]) => resized(a, bits as usize),
            (Op::Ite, [test, a, b]) => self.select(test[0], a, b),
            (Op::Eq, [a, b]) => vec![self.are_equal(a, b)],
            (Op::Le, [a, b]) => vec![self.is_at_most_signed(a, b)],
            (Op::Neg, [a]) => self.negate(a),
            (Op::Sub, [a, b]) => self.subtract(a, b),
            (Op::Add, [first, rest @ ..]) => {
                rest.iter().fold(first.clone(), |sum, summand| self.add(&sum, summand, FALSE))
            }
            (Op::Mul, [a, b] | [b, a]) if b.iter().all(|bit| bit.abs() == TRUE) => self.scale(a, b),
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

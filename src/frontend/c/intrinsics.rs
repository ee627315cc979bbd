//! LLVM's intrinsics on integers, and the checks that clang's sanitizer adds.

use super::datum::Datum;
use super::integers::{fits, is_negative, is_signed_min};
use super::properties::{
    BAD_SHIFT, COUNT_OF_ZERO, DIVISION_BY_ZERO, OUT_OF_BOUNDS, SIGNED_OVERFLOW,
};
use super::translator::{Executed, Translator, unmodelled};
use super::{Check, fold};
use crate::frontend::llvm::{BinaryOperator, Operand, Operation};
use crate::term::{BitVec, Op, Term};

/// The argument of `llvm.ubsantrap` for a division by zero or of the least integer by -1.
const DIVISION_TRAP: u128 = 3;

/// The property behind an argument of `llvm.ubsantrap`. The numbers are those of clang's `SanitizerHandler`.
pub(super) fn trap_property(code: u128) -> Executed<(Check, &'static str)> {
    Ok(match code {
        0 | 12 | 13 | 21 => (Check::Overflow, SIGNED_OVERFLOW),
        DIVISION_TRAP => (Check::Division, DIVISION_BY_ZERO),
        8 => (Check::Shift, COUNT_OF_ZERO),
        18 => (Check::Memory, OUT_OF_BOUNDS),
        20 => (Check::Shift, BAD_SHIFT),
        24 => (Check::Memory, "array length that is not positive"),
        _ => return unmodelled("this check of a sanitizer"),
    })
}

fn bit(word: Term, position: u32) -> Term {
    fold::extract(word, position, position)
}

/// The word with its pieces of `size` bits in reverse order.
fn reversed(word: Term, size: u32) -> Term {
    let pieces =
        (0..word.width() / size).map(|at| fold::extract(word, at * size + size - 1, at * size));
    pieces.reduce(fold::concat).unwrap_or(word)
}

/// The number of zeros before the first set bit, in the order of `positions`.
fn zeros_before_one(word: Term, positions: Vec<u32>) -> Term {
    let number = |count: usize| fold::word(word.width(), count as i128);
    let choose = |rest, (count, &at)| fold::ite(fold::is(bit(word, at), 1), number(count), rest);
    positions.iter().enumerate().rev().fold(number(positions.len()), choose)
}

/// The sum, difference or product that a name such as `sadd` stands for, and whether it is signed.
fn arithmetic(name: &str) -> Option<(Op, bool)> {
    let (sign @ ("s" | "u"), operation) = name.split_at_checked(1)? else { return None };
    let op = [("add", Op::Add), ("sub", Op::Sub), ("mul", Op::Mul)]
        .iter()
        .find(|entry| entry.0 == operation)?
        .1;
    Some((op, sign == "s"))
}

impl Translator<'_> {
    /// If the branch to `failure` is a sanitizer's check, states its property and returns true.
    pub(super) fn run_sanitizer_check(
        &mut self,
        condition: &Operand,
        failure: usize,
    ) -> Executed<bool> {
        let (function, flow) = (self.function_of(self.at.frame), self.frame().flow.clone());
        let Operation::Call { callee: Operand::Symbol(symbol), arguments, .. } =
            &function.blocks[failure][0].operation
        else {
            return Ok(false);
        };
        let ("llvm.ubsantrap", [code]) = (&*self.module.symbols[*symbol].name, &arguments[..])
        else {
            return Ok(false);
        };
        let code = fold::unsigned(self.term(&code.value)?).unwrap_or(u128::MAX);
        let Ok(property) = trap_property(code) else { return Ok(false) };
        // One trap serves two properties of a division, which clang joins by `and` if both can fail.
        let overflow = (Check::Overflow, SIGNED_OVERFLOW);
        let parts = match flow.definition(function, condition).filter(|_| code == DIVISION_TRAP) {
            Some(Operation::Binary(BinaryOperator::And, _, divisor, quotient)) => {
                vec![(property, divisor), (overflow, quotient)]
            }
            Some(Operation::Compare(.., Operand::Integer(bits))) if bits.is_zero() => {
                vec![(property, condition)]
            }
            Some(_) => vec![(overflow, condition)],
            None => vec![(property, condition)],
        };
        for ((kind, name), part) in parts {
            // A part that an earlier block defines is no longer at hand, and the whole condition covers it.
            if let Ok(holds) = self.term(part) {
                self.require(kind, name, holds)?;
            }
        }
        let holds = self.term(condition)?;
        self.require(property.0, property.1, holds).map(|()| true)
    }

    /// The result of `llvm.NAME`, where `name` is split at its dots and all arguments are words.
    pub(super) fn integer_intrinsic(
        &mut self,
        name: &[&str],
        words: &[Term],
    ) -> Executed<Option<Datum>> {
        let Some(width) = words.first().map(|word| word.width()) else { return Ok(None) };
        let is_alike = words.iter().all(|word| word.width() == width);
        let result = match (name, words) {
            (["expect", ..], &[value, ..]) => value,
            ([stem, "with", "overflow", _], &[a, b]) if is_alike => {
                let Some((op, is_signed)) = arithmetic(stem) else { return Ok(None) };
                let parts = [
                    fold::flag_or_word(fold::apply(op, &[a, b])),
                    fold::not(fits(op, is_signed, a, b)),
                ];
                return Ok(Some(Datum::Aggregate(parts.map(Datum::Term).into())));
            }
            ([stem, "sat", _], &[a, b]) if is_alike => {
                let Some((op @ (Op::Add | Op::Sub), is_signed)) = arithmetic(stem) else {
                    return Ok(None);
                };
                let least = BitVec::signed_min(width);
                let limit = match is_signed {
                    true => fold::ite(
                        is_negative(a),
                        Term::constant(least.clone()),
                        Term::constant(least.not()),
                    ),
                    false => fold::word(width, if op == Op::Add { -1 } else { 0 }),
                };
                fold::ite(fits(op, is_signed, a, b), fold::apply(op, &[a, b]), limit)
            }
            ([stem @ ("smin" | "smax" | "umin" | "umax"), _], &[a, b]) if is_alike => {
                let is_ordered = fold::at_most(a, b, stem.starts_with('s'));
                if stem.ends_with("min") {
                    fold::ite(is_ordered, a, b)
                } else {
                    fold::ite(is_ordered, b, a)
                }
            }
            (["abs", _], &[value, least_is_poison]) => {
                let is_poison = fold::all([fold::is(least_is_poison, 1), is_signed_min(value)]);
                self.require_no_poison(Check::Overflow, SIGNED_OVERFLOW, fold::not(is_poison))?;
                fold::ite(is_negative(value), fold::apply(Op::Neg, &[value]), value)
            }
            ([stem @ ("ctlz" | "cttz"), _], &[value, zero_is_poison]) => {
                // clang counts the bits of zero for `ffs`, and then discards the count. Where the source
                // counts them, the sanitizer's check comes first.
                let count = match *stem {
                    "ctlz" => zeros_before_one(value, (0..width).rev().collect()),
                    _ => zeros_before_one(value, (0..width).collect()),
                };
                let is_poison = fold::all([fold::is(zero_is_poison, 1), fold::is(value, 0)]);
                if !self.is_compiled() {
                    self.refuse_if(is_poison, &format!("the poison value of a {COUNT_OF_ZERO}"))?;
                }
                count
            }
            (["ctpop", _], &[value]) => {
                let bits = (0..width).map(|at| fold::resize(bit(value, at), width, false));
                bits.fold(fold::word(width, 0), fold::add)
            }
            (["bswap", _], &[value]) if width % 16 == 0 => reversed(value, 8),
            (["bitreverse", _], &[value]) => reversed(value, 1),
            ([stem @ ("fshl" | "fshr"), _], &[high, low, distance]) if is_alike && width > 1 => {
                let distance = fold::resize(
                    fold::by_number(Op::Urem, distance, width.into()),
                    2 * width,
                    false,
                );
                let shifted = |op| fold::apply(op, &[fold::concat(high, low), distance]);
                match *stem {
                    "fshl" => fold::extract(shifted(Op::Shl), 2 * width - 1, width),
                    _ => fold::extract(shifted(Op::Lshr), width - 1, 0),
                }
            }
            _ => return Ok(None),
        };
        Ok(Some(Datum::Term(fold::flag_or_word(result))))
    }
}

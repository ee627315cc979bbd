//! Bitwise operations as mixed Boolean-arithmetic sums (Zhou, Main, Gu and Johnson, 2007).
//!
//! Any bitwise function of some words is a linear combination of their conjunctions: `a | b` is `a
//! + b - (a & b)`. Identities among such functions then follow by linear arithmetic.

use std::collections::{BTreeMap, BTreeSet};

use super::arithmetic::{bits, number, power, raw, sum};
use super::operations::AbstractedOperations;
use crate::term::{BitVec, Op, Term};

/// Sums whose coefficients add up to more than this are not multiplied, so that no `i64` overflows.
const MAX_WEIGHT: u64 = 1 << 20;

/// The bitwise conjunction of a constant mask and of some words, which are given by their unsigned
/// values.
type Conjunction = (BitVec, BTreeSet<Term>);

/// A bitwise function of words, as a linear combination of conjunctions.
#[derive(Clone)]
pub(super) struct BitwiseSum {
    width: u32,
    coefficients: BTreeMap<Conjunction, i64>,
}

impl BitwiseSum {
    fn single(mask: BitVec, operands: BTreeSet<Term>) -> BitwiseSum {
        BitwiseSum { width: mask.width(), coefficients: [((mask, operands), 1)].into() }
    }

    pub(super) fn constant(value: &BitVec) -> BitwiseSum {
        BitwiseSum::single(value.clone(), BTreeSet::new())
    }

    /// The word with this unsigned value, as a sum of one conjunction.
    pub(super) fn of(value: Term, width: u32) -> BitwiseSum {
        BitwiseSum::single(BitVec::ones(width), [value].into())
    }

    /// Whether combining the two sums would make more than `max_conjunctions`, or coefficients that
    /// are too large.
    pub(super) fn is_too_long_with(&self, other: &BitwiseSum, max_conjunctions: usize) -> bool {
        let weight =
            |sum: &BitwiseSum| sum.coefficients.values().map(|c| c.unsigned_abs()).sum::<u64>();
        self.coefficients.len() * other.coefficients.len() > max_conjunctions
            || weight(self).max(weight(other)) > MAX_WEIGHT
    }

    pub(super) fn complement(&self) -> BitwiseSum {
        self.combined(Op::BvXor, &BitwiseSum::constant(&BitVec::ones(self.width)))
    }

    /// Applies the bitwise AND, OR or XOR `op`. Each is `alone · (a + b) + both · (a & b)` for some
    /// factors.
    pub(super) fn combined(&self, op: Op, other: &BitwiseSum) -> BitwiseSum {
        let (alone, both) = match op {
            Op::BvAnd => (0, 1),
            Op::BvOr => (1, -1),
            _ => (1, -2),
        };
        let mut coefficients = BTreeMap::<Conjunction, i64>::new();
        for (conjunction, coefficient) in self.coefficients.iter().chain(&other.coefficients) {
            *coefficients.entry(conjunction.clone()).or_default() += alone * coefficient;
        }
        for ((mask, operands), coefficient) in &self.coefficients {
            for ((other_mask, others), factor) in &other.coefficients {
                let product = (mask.and(other_mask), operands | others);
                *coefficients.entry(product).or_default() += both * coefficient * factor;
            }
        }
        coefficients.retain(|(mask, _), coefficient| *coefficient != 0 && !mask.is_zero());
        BitwiseSum { width: self.width, coefficients }
    }

    /// Returns the sum as an integer term. A mask with few runs of ones is applied by extracting
    /// those runs, and any other mask becomes an operand of the conjunction.
    pub(super) fn number(&self, operations: &mut AbstractedOperations) -> Term {
        sum(self.coefficients.iter().map(|((mask, operands), &coefficient)| {
            let mut operands: Vec<Term> = operands.iter().copied().collect();
            let runs = runs_of_ones(mask);
            let value =
                if operands.is_empty() || runs.len() > operations.tuning.intblast_max_mask_runs {
                    operands.push(number(mask.to_biguint()));
                    operations.conjunction(&operands, self.width)
                } else {
                    let whole = operations.conjunction(&operands, self.width);
                    let run = |&(low, count): &(u32, u32)| {
                        raw(Op::Mul, [power(low), bits(whole, low, count, self.width)])
                    };
                    sum(runs.iter().map(run))
                };
            raw(Op::Mul, [number(coefficient), value])
        }))
    }
}

/// Returns the lowest bit and the length of each run of ones in the mask.
fn runs_of_ones(mask: &BitVec) -> Vec<(u32, u32)> {
    let mut runs: Vec<(u32, u32)> = Vec::new();
    for bit in (0..mask.width()).filter(|&bit| mask.bit(bit)) {
        match runs.last_mut() {
            Some((low, count)) if *low + *count == bit => *count += 1,
            _ => runs.push((bit, 1)),
        }
    }
    runs
}

//! The textbook circuit of each operator on words.

use super::gates::{CnfLit, FALSE, TRUE, TseitinEncoder};
use crate::term::Op;

/// The literals of a word's bits, with the least significant first.
pub(super) type LitVec = Vec<CnfLit>;

/// Whether every bit of `word` is `TRUE` or `FALSE`.
pub(super) fn is_constant(word: &[CnfLit]) -> bool {
    word.iter().all(|bit| bit.abs() == TRUE)
}

pub(super) fn complement(word: &[CnfLit]) -> LitVec {
    word.iter().map(|bit| -bit).collect()
}

pub(super) fn sign_of(word: &[CnfLit]) -> CnfLit {
    word[word.len() - 1]
}

impl TseitinEncoder {
    /// A multiplexer for words: `then` if `test` holds, and else `other`.
    pub(super) fn select(&mut self, test: CnfLit, then: &[CnfLit], other: &[CnfLit]) -> LitVec {
        (0..then.len()).map(|at| self.mux(test, then[at], other[at])).collect()
    }

    /// Adds clauses that make the two words equal if `test` holds.
    pub(super) fn equate_if(&mut self, test: CnfLit, a: &[CnfLit], b: &[CnfLit]) {
        for (&a, &b) in a.iter().zip(b).filter(|_| test != FALSE) {
            self.solver.add_clause([-test, -a, b]);
            self.solver.add_clause([-test, a, -b]);
        }
    }

    pub(super) fn are_equal(&mut self, a: &[CnfLit], b: &[CnfLit]) -> CnfLit {
        let is_apart = |at: usize| a[at] == -b[at];
        if (0..a.len()).any(is_apart) {
            return FALSE;
        }
        let differences: LitVec = (0..a.len()).map(|at| self.xor(a[at], b[at])).collect();
        -self.or(differences)
    }

    /// Unsigned `a ≤ b`, which is the carry out of `b - a`.
    pub(super) fn is_at_most(&mut self, a: &[CnfLit], b: &[CnfLit]) -> CnfLit {
        (0..a.len()).fold(TRUE, |carry, at| self.majority([b[at], -a[at], carry]))
    }

    /// Signed `a ≤ b`, which is the unsigned comparison with both sign bits flipped.
    pub(super) fn is_at_most_signed(&mut self, a: &[CnfLit], b: &[CnfLit]) -> CnfLit {
        let [a, b] = [a, b].map(|word| [&word[..word.len() - 1], &[-sign_of(word)]].concat());
        self.is_at_most(&a, &b)
    }

    /// A ripple-carry adder.
    pub(super) fn add(&mut self, a: &[CnfLit], b: &[CnfLit], mut carry: CnfLit) -> LitVec {
        let mut sum = LitVec::with_capacity(a.len());
        for at in 0..a.len() {
            let partial = self.xor(a[at], b[at]);
            sum.push(self.xor(partial, carry));
            if at + 1 < a.len() {
                carry = self.majority([a[at], b[at], carry]);
            }
        }
        sum
    }

    pub(super) fn subtract(&mut self, a: &[CnfLit], b: &[CnfLit]) -> LitVec {
        self.add(a, &complement(b), TRUE)
    }

    pub(super) fn negate(&mut self, word: &[CnfLit]) -> LitVec {
        self.subtract(&vec![FALSE; word.len()], word)
    }

    /// A shift-and-add multiplier, with a row of adders for each bit of `b` that may be set.
    pub(super) fn multiply(&mut self, a: &[CnfLit], b: &[CnfLit]) -> LitVec {
        let mut product = vec![FALSE; a.len()];
        for place in (0..b.len()).filter(|&place| b[place] != FALSE) {
            let row: LitVec =
                (place..a.len()).map(|at| self.and([a[at - place], b[place]])).collect();
            let upper = self.add(&product[place..], &row, FALSE);
            product.splice(place.., upper);
        }
        product
    }

    /// Multiplies by a constant. A small negative factor needs a row of adders for nearly every
    /// bit, so the product is then computed from the factor's negation.
    pub(super) fn scale(&mut self, word: &[CnfLit], factor: &[CnfLit]) -> LitVec {
        let negated = self.negate(factor);
        let rows = |constant: &[CnfLit]| constant.iter().filter(|&&bit| bit == TRUE).count();
        if rows(&negated) < rows(factor) {
            let opposite = self.multiply(word, &negated);
            return self.negate(&opposite);
        }
        self.multiply(word, factor)
    }

    /// A restoring divider, which returns the quotient and the remainder. A divisor of zero gives
    /// all ones and the dividend, as SMT-LIB says.
    fn divide_unsigned(&mut self, dividend: &[CnfLit], divisor: &[CnfLit]) -> [LitVec; 2] {
        let (mut quotient, mut rest) = (vec![FALSE; dividend.len()], vec![FALSE; dividend.len()]);
        // The remainder is less than the divisor, so under a constant divisor it needs only
        // `length` bits.
        let is_fixed = is_constant(divisor);
        let mut set_bits = (0..divisor.len()).filter(|&at| is_fixed && divisor[at] == TRUE);
        let length = match (set_bits.next_back(), set_bits.next()) {
            (Some(top), lower) => top + usize::from(lower.is_some()),
            (None, _) => divisor.len(),
        };
        for place in (0..dividend.len()).rev() {
            // The remainder has fewer digits than the word so far, so the shift drops a zero.
            rest.rotate_right(1);
            rest[0] = dividend[place];
            quotient[place] = self.is_at_most(divisor, &rest);
            let digits = dividend.len() - place;
            let reduced = self.subtract(&rest[..digits], &divisor[..digits]);
            let low = self.select(quotient[place], &reduced, &rest[..digits]);
            rest.splice(..digits, low);
            rest[length..].fill(FALSE);
        }
        [quotient, rest]
    }

    fn negate_if(&mut self, test: CnfLit, word: &[CnfLit]) -> LitVec {
        let negated = self.negate(word);
        self.select(test, &negated, word)
    }

    /// The circuit of `bvudiv`, `bvurem`, `bvsdiv`, `bvsrem` or `bvsmod`, as SMT-LIB defines them.
    pub(super) fn divide(&mut self, op: Op, dividend: &[CnfLit], divisor: &[CnfLit]) -> LitVec {
        if matches!(op, Op::Udiv | Op::Urem) {
            let [quotient, rest] = self.divide_unsigned(dividend, divisor);
            return if op == Op::Udiv { quotient } else { rest };
        }
        let [a, b] = [dividend, divisor].map(|word| self.negate_if(sign_of(word), word));
        let [quotient, rest] = self.divide_unsigned(&a, &b);
        let has_mixed_signs = self.xor(sign_of(dividend), sign_of(divisor));
        if op == Op::Sdiv {
            return self.negate_if(has_mixed_signs, &quotient);
        }
        let signed_rest = self.negate_if(sign_of(dividend), &rest);
        if op == Op::Srem {
            return signed_rest;
        }
        // `bvsmod` takes the sign of the divisor, so the divisor is added if the signs differ.
        let is_nonzero = self.or(rest);
        let moves = self.and([has_mixed_signs, is_nonzero]);
        let moved = self.add(&signed_rest, divisor, FALSE);
        self.select(moves, &moved, &signed_rest)
    }

    /// A barrel shifter.
    pub(super) fn shift(&mut self, op: Op, word: &[CnfLit], distance: &[CnfLit]) -> LitVec {
        let fill = if op == Op::Ashr { sign_of(word) } else { FALSE };
        let (mut result, mut too_far) = (word.to_vec(), Vec::new());
        for (place, &digit) in distance.iter().enumerate() {
            let Some(by) = 1usize.checked_shl(place as u32).filter(|&by| by < word.len()) else {
                too_far.push(digit);
                continue;
            };
            let source = |at: usize| if op == Op::Shl { at.checked_sub(by) } else { Some(at + by) };
            let bit = |at| source(at).and_then(|from| result.get(from)).copied().unwrap_or(fill);
            let shifted: LitVec = (0..word.len()).map(bit).collect();
            result = self.select(digit, &shifted, &result);
        }
        let is_emptied = self.or(too_far);
        self.select(is_emptied, &vec![fill; word.len()], &result)
    }
}

//! Arithmetic circuits on words, which are wires from the least significant bit up.

use super::circuit::{Circuit, Wire};
use crate::term::BitVec;

pub(super) type Word = Vec<Wire>;

pub(super) fn constant(bits: &BitVec) -> Word {
    (0..bits.width()).map(|index| Wire::constant(bits.bit(index))).collect()
}

pub(super) fn as_constant(word: &[Wire]) -> Option<BitVec> {
    let known = word.iter().all(|wire| wire.is_constant());
    known.then(|| BitVec::from_fn(word.len() as u32, |index| word[index as usize] == Wire::TRUE))
}

pub(super) fn inverted(word: &[Wire]) -> Word {
    word.iter().map(|&wire| !wire).collect()
}

fn sign(word: &[Wire]) -> Wire {
    word[word.len() - 1]
}

impl Circuit {
    pub(super) fn zip(
        &mut self,
        a: &[Wire],
        b: &[Wire],
        mut gate: impl FnMut(&mut Circuit, Wire, Wire) -> Wire,
    ) -> Word {
        a.iter().zip(b).map(|(&a, &b)| gate(self, a, b)).collect()
    }

    pub(super) fn choose(&mut self, select: Wire, then: &[Wire], otherwise: &[Wire]) -> Word {
        self.zip(then, otherwise, |circuit, a, b| circuit.mux(select, a, b))
    }

    pub(super) fn equal(&mut self, a: &[Wire], b: &[Wire]) -> Wire {
        let agreeing = self.zip(a, b, |circuit, a, b| !circuit.xor(a, b));
        self.all(agreeing)
    }

    pub(super) fn at_most(&mut self, a: &[Wire], b: &[Wire], signed: bool) -> Wire {
        (0..a.len()).fold(Wire::TRUE, |so_far, index| {
            let flip = signed && index + 1 == a.len();
            self.majority(a[index].negated_if(!flip), b[index].negated_if(flip), so_far)
        })
    }

    /// Adds `addend` and `carry` to `sum`, as far as `sum` reaches, and returns the carry out.
    fn accumulate(&mut self, sum: &mut [Wire], addend: &[Wire], mut carry: Wire) -> Wire {
        for (digit, &other) in sum.iter_mut().zip(addend) {
            let half = self.xor(*digit, other);
            let total = self.xor(half, carry);
            carry = self.majority(*digit, other, carry);
            *digit = total;
        }
        carry
    }

    /// Adds `factor` times `word`. A run of ones in the factor costs one addition and one
    /// subtraction.
    pub(super) fn add_multiple(&mut self, sum: &mut [Wire], word: &[Wire], factor: &BitVec) {
        let (width, mut rest) = (factor.width(), factor.clone());
        while !rest.is_zero() {
            let place = rest.trailing_zeros();
            let unit = BitVec::power_of_two(width, place);
            let upper = &mut sum[place as usize..];
            if place + 2 < width && rest.bit(place + 1) && rest.bit(place + 2) {
                self.accumulate(upper, &inverted(word), Wire::TRUE);
                rest = rest.add(&unit);
            } else {
                self.accumulate(upper, word, Wire::FALSE);
                rest = rest.sub(&unit);
            }
        }
    }

    pub(super) fn multiply(&mut self, a: &[Wire], b: &[Wire]) -> Word {
        let mut product = vec![Wire::FALSE; a.len()];
        if let Some((factor, word)) = as_constant(a).zip(Some(b)).or(as_constant(b).zip(Some(a))) {
            self.add_multiple(&mut product, word, &factor);
            return product;
        }
        for (place, &digit) in b.iter().enumerate().filter(|(_, digit)| **digit != Wire::FALSE) {
            let row: Word = a[..a.len() - place].iter().map(|&bit| self.and(bit, digit)).collect();
            self.accumulate(&mut product[place..], &row, Wire::FALSE);
        }
        product
    }

    fn negated_when(&mut self, condition: Wire, word: &[Wire]) -> Word {
        let mut result: Word = word.iter().map(|&bit| self.xor(bit, condition)).collect();
        self.accumulate(&mut result, &vec![Wire::FALSE; word.len()], condition);
        result
    }

    /// Quotient and remainder by long division, which also gives SMT-LIB's results for zero.
    pub(super) fn divide(&mut self, dividend: &[Wire], divisor: &[Wire]) -> (Word, Word) {
        let width = dividend.len();
        // The remainder stays below a divisor that is surely not zero, so it needs no more bits.
        let length = match divisor.iter().rposition(|&bit| bit != Wire::FALSE) {
            Some(top) if divisor.contains(&Wire::TRUE) => top + 1,
            _ => width,
        };
        let (mut quotient, mut remainder) = (vec![Wire::FALSE; width], Word::new());
        let mut subtrahend = inverted(&divisor[..length]);
        subtrahend.push(Wire::TRUE);
        for place in (0..width).rev() {
            remainder.insert(0, dividend[place]);
            let mut difference = remainder.clone();
            let no_borrow = self.accumulate(&mut difference, &subtrahend, Wire::TRUE);
            let mut fits = subtrahend[remainder.len()..].to_vec();
            fits.push(no_borrow);
            quotient[place] = self.all(fits);
            remainder.truncate(length);
            remainder = self.choose(quotient[place], &difference, &remainder);
        }
        remainder.resize(width, Wire::FALSE);
        (quotient, remainder)
    }

    /// The quotient rounded toward zero, and the remainder with the sign of the dividend.
    pub(super) fn divide_signed(&mut self, dividend: &[Wire], divisor: &[Wire]) -> (Word, Word) {
        let magnitudes = [dividend, divisor].map(|word| self.negated_when(sign(word), word));
        let (quotient, remainder) = self.divide(&magnitudes[0], &magnitudes[1]);
        let signs_differ = self.xor(sign(dividend), sign(divisor));
        (self.negated_when(signs_differ, &quotient), self.negated_when(sign(dividend), &remainder))
    }

    /// The remainder with the sign of the divisor.
    pub(super) fn modulo_signed(&mut self, dividend: &[Wire], divisor: &[Wire]) -> Word {
        let (_, mut remainder) = self.divide_signed(dividend, divisor);
        let signs_differ = self.xor(sign(dividend), sign(divisor));
        let inexact = self.any(remainder.iter().copied());
        let adjust = self.and(signs_differ, inexact);
        let correction: Word = divisor.iter().map(|&bit| self.and(bit, adjust)).collect();
        self.accumulate(&mut remainder, &correction, Wire::FALSE);
        remainder
    }

    pub(super) fn shift_right(&mut self, word: &[Wire], distance: &[Wire], fill: Wire) -> Word {
        let stages = word.len().next_power_of_two().trailing_zeros() as usize;
        let mut result = word.to_vec();
        for (stage, &select) in distance[..stages].iter().enumerate() {
            let mut shifted = result[1 << stage..].to_vec();
            shifted.resize(word.len(), fill);
            result = self.choose(select, &shifted, &result);
        }
        let too_far = self.any(distance[stages..].iter().copied());
        self.choose(too_far, &vec![fill; word.len()], &result)
    }

    pub(super) fn shift_left(&mut self, word: &[Wire], distance: &[Wire]) -> Word {
        let reversed: Word = word.iter().rev().copied().collect();
        self.shift_right(&reversed, distance, Wire::FALSE).into_iter().rev().collect()
    }
}

//! Arithmetic circuits on words. The multiplier and the divider take time quadratic in the width,
//! so they poll a meter after each row.

use super::aig::{Aig, AigLiteral};
use super::blast::GateMeter;
use crate::solver::Halt;
use crate::term::BitVec;

/// The literals of a bit-vector, from the least significant bit up.
pub(super) type AigWord = Vec<AigLiteral>;

pub(super) fn constant(bits: &BitVec) -> AigWord {
    (0..bits.width()).map(|index| AigLiteral::constant(bits.bit(index))).collect()
}

/// The word's value, if all its bits are constant.
pub(super) fn as_constant(word: &[AigLiteral]) -> Option<BitVec> {
    let known = word.iter().all(|literal| literal.is_constant());
    known.then(|| {
        BitVec::from_fn(word.len() as u32, |index| word[index as usize] == AigLiteral::TRUE)
    })
}

pub(super) fn inverted(word: &[AigLiteral]) -> AigWord {
    word.iter().map(|&literal| !literal).collect()
}

/// The most significant bit.
fn sign(word: &[AigLiteral]) -> AigLiteral {
    word[word.len() - 1]
}

impl Aig {
    /// Applies a binary gate to each pair of corresponding bits.
    pub(super) fn zip(
        &mut self,
        a: &[AigLiteral],
        b: &[AigLiteral],
        mut gate: impl FnMut(&mut Aig, AigLiteral, AigLiteral) -> AigLiteral,
    ) -> AigWord {
        a.iter().zip(b).map(|(&a, &b)| gate(self, a, b)).collect()
    }

    /// A multiplexer on words.
    pub(super) fn choose(
        &mut self,
        select: AigLiteral,
        then: &[AigLiteral],
        otherwise: &[AigLiteral],
    ) -> AigWord {
        self.zip(then, otherwise, |aig, a, b| aig.mux(select, a, b))
    }

    pub(super) fn equal(&mut self, a: &[AigLiteral], b: &[AigLiteral]) -> AigLiteral {
        let agreeing = self.zip(a, b, |aig, a, b| !aig.xor(a, b));
        self.all(agreeing)
    }

    /// A comparator for `a ≤ b`, as the carry chain of `b - a`.
    pub(super) fn at_most(
        &mut self,
        a: &[AigLiteral],
        b: &[AigLiteral],
        signed: bool,
    ) -> AigLiteral {
        (0..a.len()).fold(AigLiteral::TRUE, |so_far, index| {
            let flip = signed && index + 1 == a.len();
            self.majority(a[index].negated_if(!flip), b[index].negated_if(flip), so_far)
        })
    }

    /// A ripple-carry adder. It adds `addend` and `carry` to `sum`, as far as `sum` reaches, and
    /// returns the carry out.
    fn accumulate(
        &mut self,
        sum: &mut [AigLiteral],
        addend: &[AigLiteral],
        mut carry: AigLiteral,
    ) -> AigLiteral {
        for (digit, &other) in sum.iter_mut().zip(addend) {
            let half = self.xor(*digit, other);
            let total = self.xor(half, carry);
            carry = self.majority(*digit, other, carry);
            *digit = total;
        }
        carry
    }

    /// Adds `factor` times `word` to `sum`. As in Booth's recoding, a run of ones in the factor
    /// costs one addition and one subtraction.
    pub(super) fn add_multiple(
        &mut self,
        sum: &mut [AigLiteral],
        word: &[AigLiteral],
        factor: &BitVec,
        meter: &mut GateMeter,
    ) -> Result<(), Halt> {
        let (width, mut rest) = (factor.width(), factor.clone());
        while !rest.is_zero() {
            meter.poll(self)?;
            let place = rest.trailing_zeros();
            let unit = BitVec::power_of_two(width, place);
            let upper = &mut sum[place as usize..];
            if place + 2 < width && rest.bit(place + 1) && rest.bit(place + 2) {
                self.accumulate(upper, &inverted(word), AigLiteral::TRUE);
                rest = rest.add(&unit);
            } else {
                self.accumulate(upper, word, AigLiteral::FALSE);
                rest = rest.sub(&unit);
            }
        }
        Ok(())
    }

    /// A shift-and-add multiplier, truncated to the width of its operands.
    pub(super) fn multiply(
        &mut self,
        a: &[AigLiteral],
        b: &[AigLiteral],
        meter: &mut GateMeter,
    ) -> Result<AigWord, Halt> {
        let mut product = vec![AigLiteral::FALSE; a.len()];
        if let Some((factor, word)) = as_constant(a).zip(Some(b)).or(as_constant(b).zip(Some(a))) {
            self.add_multiple(&mut product, word, &factor, meter)?;
            return Ok(product);
        }
        for (place, &digit) in
            b.iter().enumerate().filter(|(_, digit)| **digit != AigLiteral::FALSE)
        {
            let row: AigWord =
                a[..a.len() - place].iter().map(|&bit| self.and(bit, digit)).collect();
            self.accumulate(&mut product[place..], &row, AigLiteral::FALSE);
            meter.poll(self)?;
        }
        Ok(product)
    }

    /// The two's complement negation of the word if `condition` holds, or else the word itself.
    fn negated_when(&mut self, condition: AigLiteral, word: &[AigLiteral]) -> AigWord {
        let mut result: AigWord = word.iter().map(|&bit| self.xor(bit, condition)).collect();
        self.accumulate(&mut result, &vec![AigLiteral::FALSE; word.len()], condition);
        result
    }

    /// A restoring divider, which returns the quotient and the remainder. For a divisor of zero it
    /// gives the results that SMT-LIB defines.
    pub(super) fn divide(
        &mut self,
        dividend: &[AigLiteral],
        divisor: &[AigLiteral],
        meter: &mut GateMeter,
    ) -> Result<(AigWord, AigWord), Halt> {
        let width = dividend.len();
        // The remainder stays below a divisor that is surely not zero, so it needs no more bits.
        let length = match divisor.iter().rposition(|&bit| bit != AigLiteral::FALSE) {
            Some(top) if divisor.contains(&AigLiteral::TRUE) => top + 1,
            _ => width,
        };
        let (mut quotient, mut remainder) = (vec![AigLiteral::FALSE; width], AigWord::new());
        let mut subtrahend = inverted(&divisor[..length]);
        subtrahend.push(AigLiteral::TRUE);
        for place in (0..width).rev() {
            meter.poll(self)?;
            remainder.insert(0, dividend[place]);
            let mut difference = remainder.clone();
            let no_borrow = self.accumulate(&mut difference, &subtrahend, AigLiteral::TRUE);
            let mut fits = subtrahend[remainder.len()..].to_vec();
            fits.push(no_borrow);
            quotient[place] = self.all(fits);
            remainder.truncate(length);
            remainder = self.choose(quotient[place], &difference, &remainder);
        }
        remainder.resize(width, AigLiteral::FALSE);
        Ok((quotient, remainder))
    }

    /// Returns the quotient rounded toward zero, and the remainder with the sign of the dividend.
    pub(super) fn divide_signed(
        &mut self,
        dividend: &[AigLiteral],
        divisor: &[AigLiteral],
        meter: &mut GateMeter,
    ) -> Result<(AigWord, AigWord), Halt> {
        let magnitudes = [dividend, divisor].map(|word| self.negated_when(sign(word), word));
        let (quotient, remainder) = self.divide(&magnitudes[0], &magnitudes[1], meter)?;
        let signs_differ = self.xor(sign(dividend), sign(divisor));
        let quotient = self.negated_when(signs_differ, &quotient);
        Ok((quotient, self.negated_when(sign(dividend), &remainder)))
    }

    /// Returns the remainder with the sign of the divisor.
    pub(super) fn modulo_signed(
        &mut self,
        dividend: &[AigLiteral],
        divisor: &[AigLiteral],
        meter: &mut GateMeter,
    ) -> Result<AigWord, Halt> {
        let (_, mut remainder) = self.divide_signed(dividend, divisor, meter)?;
        let signs_differ = self.xor(sign(dividend), sign(divisor));
        let inexact = self.any(remainder.iter().copied());
        let adjust = self.and(signs_differ, inexact);
        let correction: AigWord = divisor.iter().map(|&bit| self.and(bit, adjust)).collect();
        self.accumulate(&mut remainder, &correction, AigLiteral::FALSE);
        Ok(remainder)
    }

    /// A barrel shifter, which shifts copies of `fill` in at the top.
    pub(super) fn shift_right(
        &mut self,
        word: &[AigLiteral],
        distance: &[AigLiteral],
        fill: AigLiteral,
    ) -> AigWord {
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

    pub(super) fn shift_left(&mut self, word: &[AigLiteral], distance: &[AigLiteral]) -> AigWord {
        let reversed: AigWord = word.iter().rev().copied().collect();
        self.shift_right(&reversed, distance, AigLiteral::FALSE).into_iter().rev().collect()
    }
}

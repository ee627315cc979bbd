//! The relational rows: sums of operands that wrap around, and sums that are taken in the integers.

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use super::TemplateRow;
use super::operands::TemplateOperand;
use crate::term::{BitVec, Sort, Term, Value};

/// An operand with its coefficient in a sum.
pub(super) type Summand<'a> = (BigInt, &'a TemplateOperand);

/// One summand of a sum of words that is taken in the integers.
#[derive(Debug)]
pub(super) struct WeightedWord {
    pub(super) coefficient: BigInt,
    pub(super) word: Term,
    pub(super) is_signed: bool,
}

/// Prints a sum, such as `x - 3·y`, whose first coefficient is positive.
fn label(summands: &[Summand], name: fn(&TemplateOperand) -> String) -> String {
    let mut text = String::new();
    for (coefficient, operand) in summands {
        if !text.is_empty() {
            text += if coefficient.is_negative() { " - " } else { " + " };
        }
        if !coefficient.magnitude().is_one() {
            text += &format!("{}·", coefficient.magnitude());
        }
        text += &name(operand);
    }
    text
}

/// Converts an integer to a constant of a numeric sort. A bit-vector keeps the low bits.
pub(super) fn constant(sort: Sort, number: &BigInt) -> Term {
    Term::constant(match sort {
        Sort::BitVec(width) => BitVec::from_bigint(width, number).into(),
        Sort::Real => Value::real(number.clone().into()),
        _ => Value::Int(number.clone()),
    })
}

/// Adds the summands in `sort`. A narrower word is extended with its sign if it is signed.
fn total(summands: &[Summand], sort: Sort) -> Term {
    summands.iter().fold(Term::number(sort, 0), |sum, (coefficient, operand)| {
        let narrower = sort.width().filter(|_| operand.term.sort() != sort);
        let term =
            narrower.map_or(operand.term, |width| operand.term.extend(width, operand.is_signed));
        sum + constant(sort, coefficient) * term
    })
}

/// The row for a sum in the sort of its widest operand, where bit-vectors wrap around. The sum is
/// signed if a summand is.
pub(super) fn wrapping(summands: &[Summand]) -> TemplateRow {
    let operands = || summands.iter().map(|(_, operand)| operand);
    let sorts = operands().map(|operand| operand.term.sort());
    let term = total(summands, sorts.max_by_key(|sort| sort.width()).expect("a sum has a summand"));
    let is_signed = operands().any(|operand| operand.is_signed);
    let row = if is_signed { TemplateRow::signed(term) } else { TemplateRow::unsigned(term) };
    let label = label(summands, |operand| operand.name.clone());
    if operands().any(|operand| operand.shows_sign()) {
        row.labelled(label)
    } else {
        row.labelled_as_number(label)
    }
}

/// The row for a sum in the integers. Each word is read with its own sign, and the sum has enough
/// bits for all its values, so that the row stays a bit-vector.
pub(super) fn exact(summands: &[Summand]) -> TemplateRow {
    if summands[0].1.term.sort().width().is_none() {
        return wrapping(summands);
    }
    let mut range = [BigInt::zero(), BigInt::zero()];
    for (coefficient, operand) in summands {
        let width = operand.term.width();
        let least = -(BigInt::from(u8::from(operand.is_signed)) << (width - 1));
        let greatest = &least + (BigInt::one() << width) - 1u32;
        let mut ends = [least * coefficient, greatest * coefficient];
        ends.sort();
        range.iter_mut().zip(ends).for_each(|(sum, end)| *sum += end);
    }
    let is_signed = range[0].is_negative();
    let magnitude = range[1].clone().max(-&range[0] - 1u32);
    let widths = summands.iter().map(|(_, operand)| operand.term.width() + 1);
    let width = widths.fold(magnitude.bits() as u32 + u32::from(is_signed), u32::max);
    let term = total(summands, Sort::BitVec(width));
    let row = if is_signed { TemplateRow::signed(term) } else { TemplateRow::unsigned(term) };
    let range = range.map(|end| BitVec::from_bigint(width, &end).into());
    let words = summands.iter().map(|(coefficient, operand)| WeightedWord {
        coefficient: coefficient.clone(),
        word: operand.term,
        is_signed: operand.is_signed,
    });
    row.labelled_as_number(label(summands, TemplateOperand::number_name))
        .summing(words.collect(), range)
}

//! A template row: one term that an invariant bounds from below and from above.
//!
//! The algorithms see only unsigned upper bounds. A row's *key* is its term, shifted if need be so
//! that the unsigned order is the row's order. A lower bound is kept as an upper bound on the
//! [mirrored](mirror) key. The two bounds of a row are its *sides*: side `2i` is the lower bound of
//! row `i`, and side `2i + 1` is the upper.

use std::sync::Arc;

use num_bigint::BigInt;
use num_rational::BigRational;

use super::bounds::SideBound;
use super::sums::WeightedWord;
use crate::frontend::infix;
use crate::term::{BitVec, Op, Sort, Term, Value};

/// A term over a predicate's parameters, with the order in which it is bounded.
#[derive(Clone, Debug)]
pub(crate) struct TemplateRow {
    term: Term,
    /// Whether a bit-vector is compared in two's complement.
    signed: bool,
    /// The term that the algorithms compare: a Bool as one bit, and a signed term with its sign bit
    /// flipped.
    key: Term,
    /// The text that reports print in place of the term.
    label: Option<Arc<str>>,
    /// Whether reports mark the row as `signed(…)`.
    shows_sign: bool,
    sum: Option<Arc<ExactSum>>,
    /// For a row of `known-bits`, the word and the index of the bit.
    bit: Option<(Term, u32)>,
}

/// What a row consists of, if it is a sum of words that is taken in the integers.
#[derive(Debug)]
struct ExactSum {
    summands: Vec<WeightedWord>,
    /// The bounds that all values of the sum meet. The sum does not fill its bit-vector.
    range: [SideBound; 2],
}

/// Whether a side is the upper bound of its row.
pub(super) fn is_upper(side: usize) -> bool {
    side % 2 == 1
}

/// Reverses the order of values, by complementing a bit-vector or negating a number. This function
/// is its own inverse.
pub(super) fn mirror(value: &Value) -> Value {
    match value {
        Value::BitVec(bits) => bits.not().into(),
        number => number.neg(),
    }
}

/// Converts between a key's value and a bound on `side`, in either direction.
pub(super) fn oriented(side: usize, value: &Value) -> Value {
    if is_upper(side) { value.clone() } else { mirror(value) }
}

/// The formula that `key` is within `bound` on the given side.
pub(super) fn within(key: Term, side: usize, bound: &SideBound) -> Term {
    match bound {
        SideBound::Infinite => Term::truth(true),
        SideBound::At(value) if is_upper(side) => key.at_most(Term::constant(value.clone())),
        SideBound::At(value) => Term::constant(mirror(value)).at_most(key),
    }
}

impl TemplateRow {
    /// Makes a row from a Bool, a bit-vector, an integer or a real in normal form.
    pub(crate) fn unsigned(term: Term) -> TemplateRow {
        let key = if term.sort() == Sort::Bool { term.as_bit() } else { term };
        TemplateRow {
            term,
            signed: false,
            key,
            label: None,
            shows_sign: false,
            sum: None,
            bit: None,
        }
    }

    /// Makes a row like [`Self::unsigned`], but reads a bit-vector in two's complement.
    pub(crate) fn signed(term: Term) -> TemplateRow {
        let Sort::BitVec(width) = term.sort() else {
            return TemplateRow::unsigned(term);
        };
        let key = term + Term::constant(BitVec::signed_min(width));
        TemplateRow { signed: true, key, shows_sign: true, ..TemplateRow::unsigned(term) }
    }

    /// Makes the row for one bit of a parameter. A word of one bit is a row like any other.
    pub(super) fn bit_of(word: Term, index: u32) -> TemplateRow {
        let row = TemplateRow::unsigned(word.extract(index, index));
        let bit = (word.width() > 1).then_some((word, index));
        TemplateRow { bit, ..row.labelled(format!("{}[{index}]", word.name())) }
    }

    /// Gives the row a label, unless it is a variable, which keeps its own name.
    pub(super) fn labelled(self, label: String) -> TemplateRow {
        TemplateRow { label: (!self.term.is_variable()).then(|| label.into()), ..self }
    }

    /// Gives the row a label that already says how its words are read.
    pub(super) fn labelled_as_number(self, label: String) -> TemplateRow {
        TemplateRow { label: Some(label.into()), shows_sign: false, ..self }
    }

    /// Records that the term is an exact sum, whose least and greatest values are `ends`.
    pub(super) fn summing(self, summands: Vec<WeightedWord>, ends: [Value; 2]) -> TemplateRow {
        let range = [0, 1].map(|side| SideBound::of_key(side, &self.key_at(&ends[side])));
        TemplateRow { sum: Some(Arc::new(ExactSum { summands, range })), ..self }
    }

    /// The summands of the row, if it is an exact sum of words.
    pub(super) fn summands(&self) -> Option<&[WeightedWord]> {
        self.sum.as_ref().map(|sum| &sum.summands[..])
    }

    pub(super) fn bit(&self) -> Option<(Term, u32)> {
        self.bit
    }

    pub(super) fn term(&self) -> Term {
        self.term
    }

    pub(super) fn is_signed(&self) -> bool {
        self.signed
    }

    pub(super) fn key(&self) -> Term {
        self.key
    }

    /// The row as reports print it.
    pub(super) fn label(&self) -> String {
        let plain = match &self.label {
            Some(label) => label.to_string(),
            None if self.term.is_variable() => self.term.name().to_string(),
            None => infix(self.term),
        };
        if self.shows_sign { format!("signed({plain})") } else { plain }
    }

    /// The bound that every value meets.
    pub(super) fn loosest(&self) -> SideBound {
        SideBound::loosest(self.key.sort())
    }

    /// Whether every value of the row's term meets `bound`.
    pub(super) fn is_trivial(&self, side: usize, bound: &SideBound) -> bool {
        bound.is_trivial() || self.sum.as_ref().is_some_and(|sum| sum.range[side % 2] <= *bound)
    }

    /// The outermost value of the row's term within `bound`, or `None` if the bound is infinite.
    pub(super) fn end(&self, side: usize, bound: &SideBound) -> Option<Value> {
        let bound = self.sum.as_ref().map_or(bound, |sum| bound.min(&sum.range[side % 2]));
        Some(self.key_at(&oriented(side, bound.value()?)))
    }

    /// The number that a value of the row's term stands for.
    pub(super) fn number(&self, value: &Value) -> BigRational {
        match value {
            Value::Bool(truth) => BigInt::from(u8::from(*truth)).into(),
            Value::BitVec(bits) if self.signed => bits.to_signed().into(),
            Value::BitVec(bits) => BigInt::from(bits.to_biguint()).into(),
            Value::Int(number) => number.clone().into(),
            Value::Real(number) => (**number).clone(),
            Value::Array(_) | Value::Data(_) => unreachable!("rows are scalars"),
        }
    }

    /// Converts between a value of a numeric term and the value of its key, in either direction.
    pub(super) fn key_at(&self, value: &Value) -> Value {
        match value.as_bitvec() {
            Some(bits) if self.signed => bits.xor(&BitVec::signed_min(bits.width())).into(),
            _ => value.clone(),
        }
    }

    /// The formulas that keep the row within its two bounds, as a person would write them.
    pub(super) fn conjuncts(&self, bounds: &[SideBound]) -> Vec<Term> {
        let [lower, upper] = [0, 1].map(|side| self.end(side, &bounds[side]).map(Term::constant));
        if let Some(only) = lower.filter(|_| lower == upper) {
            return vec![match self.term.sort() {
                Sort::Bool => {
                    self.term.with_polarity(only.value().is_some_and(|value| value.is_one()))
                }
                _ => self.term.equals(only),
            }];
        }
        let order = if self.signed { Op::SignedLe } else { Op::Le };
        let sides = [lower.map(|end| [end, self.term]), upper.map(|end| [self.term, end])];
        let needed = (0..2).filter(|&side| !self.is_trivial(side, &bounds[side]));
        needed.filter_map(|side| Some(Term::apply(order, &sides[side]?))).collect()
    }
}

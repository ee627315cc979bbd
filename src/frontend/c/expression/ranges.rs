//! Comparisons with constants as sets of values, so that several can be merged and then printed in the
//! order of the variable's own type.

use num_bigint::BigInt;
use num_integer::Integer;

use super::types::{Interval, power_of_two};
use crate::term::{BitVec, Op, Term};

/// A set of words, as sorted intervals of unsigned numbers with gaps between them.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct ValueSet {
    width: u32,
    intervals: Vec<Interval>,
}

/// Sorts intervals, and joins those that touch.
fn joined(mut intervals: Vec<Interval>) -> Vec<Interval> {
    intervals.retain(|(low, high)| low <= high);
    intervals.sort();
    intervals.dedup_by(|later, earlier| {
        let touches = later.0 <= &earlier.1 + 1;
        if touches {
            earlier.1 = later.1.clone().max(earlier.1.clone());
        }
        touches
    });
    intervals
}

impl ValueSet {
    /// The words that are congruent to a number in one of the intervals, none of which is longer than
    /// `2^width`.
    pub(super) fn new(width: u32, intervals: impl IntoIterator<Item = Interval>) -> ValueSet {
        let modulus = power_of_two(width);
        let wrapped = intervals.into_iter().flat_map(|(low, high)| {
            let start = low.mod_floor(&modulus);
            let end: BigInt = &start + high - low;
            [(start, end.clone().min(&modulus - 1)), (0.into(), end - &modulus)]
        });
        ValueSet { width, intervals: joined(wrapped.collect()) }
    }

    pub(super) fn complement(&self) -> ValueSet {
        let starts = self.intervals.iter().map(|(_, high)| high + 1);
        let ends = self.intervals.iter().map(|(low, _)| low - 1);
        let gaps =
            [0.into()].into_iter().chain(starts).zip(ends.chain([power_of_two(self.width) - 1]));
        ValueSet { width: self.width, intervals: joined(gaps.collect()) }
    }

    pub(super) fn intersection(&self, other: &ValueSet) -> ValueSet {
        let outside = [self.complement().intervals, other.complement().intervals].concat();
        ValueSet::new(self.width, outside).complement()
    }

    pub(super) fn contains(&self, value: &BigInt) -> bool {
        self.intervals.iter().any(|(low, high)| low <= value && value <= high)
    }

    pub(super) fn has_negative(&self) -> bool {
        self.intervals.last().is_some_and(|(_, high)| *high >= power_of_two(self.width - 1))
    }

    /// The numbers in `range` that are congruent to a word of the set. The range lies within that of the
    /// signed or the unsigned words.
    pub(super) fn within(&self, (least, greatest): &Interval) -> Vec<Interval> {
        let modulus = power_of_two(self.width);
        let readings = self.intervals.iter().flat_map(|(low, high)| {
            [(low.clone(), high.clone()), (low - &modulus, high - &modulus)]
        });
        let clipped = |(low, high): Interval| (low.max(least.clone()), high.min(greatest.clone()));
        joined(readings.map(clipped).collect())
    }

    /// If a literal compares a term with a constant, returns the term and the values that it allows.
    pub(super) fn of_literal(literal: Term) -> Option<(Term, ValueSet)> {
        let (atom, is_positive) = literal.split_polarity();
        let [mut subject, bound] = atom.sides()?;
        let (bits, width) = (bound.as_bitvec()?, subject.width());
        let unsigned = BigInt::from(bits.to_biguint());
        let allowed = match atom.op() {
            Op::Eq => (unsigned.clone(), unsigned),
            Op::Le => (0.into(), unsigned),
            _ => (-power_of_two(width - 1), bits.to_signed()),
        };
        let mut set = ValueSet::new(width, [allowed]);
        if subject.op() == Op::Add
            && let Some(offset) = subject.args().iter().find_map(|&summand| summand.as_bitvec())
        {
            let number = offset.to_signed();
            let moved = set.intervals.iter().map(|(low, high)| (low - &number, high - &number));
            (subject, set) = (subject - Term::constant(offset), ValueSet::new(width, moved));
        }
        if let Op::Extract { high, low: low @ 1.. } = subject.op() {
            let whole = subject.args()[0];
            let is_top = high + 1 == whole.width();
            if is_top || atom.op() == Op::Eq {
                let rest = if is_top { power_of_two(low) - 1 } else { 0.into() };
                let scaled = set.intervals.iter().map(|(a, b)| (a << low, (b << low) + &rest));
                let mask = BitVec::from_fn(whole.width(), |at| (low..=high).contains(&at));
                subject = if is_top {
                    whole
                } else {
                    Term::raw(Op::BvAnd, &[whole, Term::constant(mask)])
                };
                set = ValueSet::new(whole.width(), scaled);
            }
        }
        Some((subject, if is_positive { set } else { set.complement() }))
    }
}

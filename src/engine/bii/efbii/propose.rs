//! The propose step of EFBII, which chooses the regions below the current invariant in which the
//! next query looks for a tighter one.

use crate::engine::bii::Template;
use crate::engine::bii::bounds::{Bounds, SideBound};
use crate::term::{BitVec, Value};

/// A stride of two to this power still fits in an `i64`.
const MAX_STRIDE_EXPONENT: u32 = 62;

/// A region of the lattice: the elements below the current invariant that are tighter on one side
/// of `predicate`, or in which that predicate is empty.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Candidate {
    pub(super) predicate: usize,
    /// The side, and the threshold that its bound must be strictly below. If this is `None`, the
    /// predicate must be empty.
    pub(super) below: Option<(usize, SideBound)>,
}

/// The proposals of linear search: each bound tightened by the least amount. Together they cover
/// every element that is tighter than `invariant`.
pub(super) fn neighbours(invariant: &Bounds) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for (predicate, sides) in invariant.inhabited() {
        let steps = sides.iter().cloned().enumerate().map(Some);
        let steps = steps.chain(sides.is_empty().then_some(None));
        candidates.extend(steps.map(|below| Candidate { predicate, below }));
    }
    candidates
}

/// The bitwise greedy strategy, which settles each bound from its highest bit down.
pub(super) struct Greedy {
    /// The progress of the search on each side of each predicate.
    cursors: Vec<Vec<GreedyCursor>>,
    /// For each predicate, whether a proposal has failed, which shows that it is not empty.
    reached: Vec<bool>,
}

/// The progress of the greedy search on one bound.
#[derive(Clone)]
enum GreedyCursor {
    /// This many low bits of a bit-vector's bound are not settled yet.
    Bits(u32),
    /// An integer or a real has no highest bit, so its bound is lowered by a stride of about
    /// `2^exponent`. The stride doubles when the bound has moved since `last`, and halves on
    /// failure.
    Number { exponent: u32, last: SideBound },
    /// The bound of an integer or a real cannot be tightened.
    Settled,
}

impl Greedy {
    pub(super) fn new(template: &Template) -> Greedy {
        let cursors = |predicate| {
            let rows = template.rows(predicate).iter().map(|row| match row.key().sort().width() {
                Some(width) => GreedyCursor::Bits(width),
                None => GreedyCursor::Number { exponent: 0, last: SideBound::Infinite },
            });
            rows.flat_map(|cursor| [cursor.clone(), cursor]).collect()
        };
        let count = template.predicate_count();
        Greedy { cursors: (0..count).map(cursors).collect(), reached: vec![false; count] }
    }

    /// Proposes a candidate for each bound that is not settled. The proposals stay the same until
    /// the invariant changes or they are [rejected](Self::reject).
    pub(super) fn propose(&mut self, invariant: &Bounds) -> Vec<Candidate> {
        let mut candidates = Vec::new();
        for (predicate, sides) in invariant.inhabited() {
            let before = candidates.len();
            for (side, bound) in sides.iter().enumerate() {
                let least = sides[side ^ 1].opposite();
                let threshold = self.cursors[predicate][side].threshold(bound, least.as_ref());
                candidates
                    .extend(threshold.map(|t| Candidate { predicate, below: Some((side, t)) }));
            }
            if candidates.len() == before && !self.reached[predicate] {
                candidates.push(Candidate { predicate, below: None });
            }
        }
        candidates
    }

    /// Moves past candidates that no inductive invariant meets.
    pub(super) fn reject(&mut self, candidates: &[Candidate]) {
        for Candidate { predicate, below } in candidates {
            self.reached[*predicate] = true;
            let Some((side, _)) = below else { continue };
            match &mut self.cursors[*predicate][*side] {
                GreedyCursor::Bits(open) => *open -= 1,
                GreedyCursor::Number { exponent: exponent @ 1.., .. } => *exponent -= 1,
                cursor => *cursor = GreedyCursor::Settled,
            }
        }
    }
}

impl GreedyCursor {
    /// The next threshold to propose for `bound`, or `None` if the bound is settled. A bit is
    /// skipped if it is already clear, or if clearing it would cross `least`, the row's other
    /// bound.
    fn threshold(&mut self, bound: &SideBound, least: Option<&SideBound>) -> Option<SideBound> {
        match self {
            GreedyCursor::Settled => None,
            GreedyCursor::Bits(open) => {
                let bits: &BitVec = bound.value()?.as_bitvec()?;
                let prefix =
                    |index| SideBound::At(bits.shift_right(index).shift_left(index).into());
                let is_open = |&index: &u32| bits.bit(index) && Some(&prefix(index)) > least;
                *open = (0..*open).rfind(is_open).map_or(0, |index| index + 1);
                open.checked_sub(1).map(prefix)
            }
            GreedyCursor::Number { exponent, last } => {
                if std::mem::replace(last, bound.clone()) != *bound {
                    *exponent = (*exponent + 1).min(MAX_STRIDE_EXPONENT);
                }
                let stride = |value: &Value| Value::number(value.sort(), (1 << *exponent) - 1);
                let lowered = bound.value().map(|value| value.sub(&stride(value)));
                Some(lowered.map_or(SideBound::Infinite, SideBound::At))
            }
        }
    }
}

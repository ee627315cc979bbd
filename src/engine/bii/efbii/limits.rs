//! The paper's boundary limits: an under-approximation of the best invariant, learnt from failed
//! queries, which keeps later queries from searching the same region again.

use super::propose::Candidate;
use crate::engine::bii::Template;
use crate::engine::bii::bounds::{Bounds, SideBound};

/// What every inductive invariant is known to contain.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct BoundaryLimits {
    /// Whether the best invariant is known to be non-empty at each predicate.
    reached: Vec<bool>,
    /// For each side of each predicate, the tightest bound that it can have if the predicate is not
    /// empty.
    least: Vec<Vec<Option<SideBound>>>,
}

impl BoundaryLimits {
    /// The limits that exclude nothing.
    pub(super) fn unknown(template: &Template) -> BoundaryLimits {
        let predicates = 0..template.predicate_count();
        let least = predicates.clone().map(|p| vec![None; 2 * template.rows(p).len()]).collect();
        BoundaryLimits { reached: vec![false; predicates.len()], least }
    }

    /// Whether the predicate is known not to be empty.
    pub(super) fn is_reached(&self, predicate: usize) -> bool {
        self.reached[predicate]
    }

    /// The tightest bound that the side can have, if one is known.
    pub(crate) fn least(&self, predicate: usize, side: usize) -> Option<&SideBound> {
        self.least[predicate][side].as_ref()
    }

    /// Records that the side's bound cannot be tighter than `bound`.
    fn raise(&mut self, predicate: usize, side: usize, bound: Option<SideBound>) {
        let least = &mut self.least[predicate][side];
        *least = least.take().max(bound);
    }

    /// Learns from bounds that are below the best invariant.
    pub(super) fn learn_from_below(&mut self, under: &Bounds) {
        for (predicate, sides) in under.inhabited() {
            self.reached[predicate] = true;
            for (side, bound) in sides.iter().enumerate() {
                self.raise(predicate, side, Some(bound.clone()));
            }
        }
    }

    /// Learns from an inductive invariant: a row's best lower bound cannot exceed the invariant's
    /// upper bound, and the reverse.
    pub(super) fn learn_from_invariant(&mut self, invariant: &Bounds) {
        for (predicate, sides) in invariant.inhabited() {
            for (side, bound) in sides.iter().enumerate() {
                self.raise(predicate, side ^ 1, bound.opposite());
            }
        }
    }

    /// Learns that no inductive invariant meets any of the candidates. An empty predicate would
    /// meet them, so their predicates are not empty either.
    pub(super) fn learn_from_failure(&mut self, candidates: &[Candidate]) {
        for Candidate { predicate, below } in candidates {
            self.reached[*predicate] = true;
            if let Some((side, threshold)) = below {
                self.raise(*predicate, *side, Some(threshold.clone()));
            }
        }
    }

    /// Whether the limits alone show that no inductive invariant meets the candidate.
    pub(super) fn excludes(&self, Candidate { predicate, below }: &Candidate) -> bool {
        let too_low = |(side, threshold): &(_, _)| self.least(*predicate, *side) >= Some(threshold);
        self.reached[*predicate] && below.as_ref().is_none_or(too_low)
    }

    /// Whether the limits of every bit-vector row form a non-empty interval, in each predicate that
    /// `invariant` leaves non-empty. This is the condition for the bounded leap.
    pub(super) fn enclose_every_row(&self, invariant: &Bounds) -> bool {
        invariant.inhabited().all(|(predicate, sides)| {
            self.least[predicate].chunks(2).zip(sides.chunks(2)).all(|(least, bounds)| {
                let is_number = bounds[0].value().is_none_or(|value| value.as_bitvec().is_none());
                is_number || least[0].as_ref().is_some_and(|lower| lower.opposite() <= least[1])
            })
        })
    }
}

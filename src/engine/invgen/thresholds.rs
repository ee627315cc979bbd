//! Intervals under widening with thresholds (Blanchet and others, 2003). A bound that fails moves
//! to the next of the program's own constants.

use crate::term::{BitVec, Op, Term, Value};

/// The candidate `lower ≤ term ≤ upper`.
#[derive(Clone)]
pub(super) struct ThresholdInterval {
    pub(super) term: Term,
    /// The order of the bounds, which is `Le` or `SignedLe`.
    pub(super) order: Op,
    /// The values to which a bound can be widened, ascending in `order`.
    thresholds: Vec<Value>,
    /// The lower and the upper bound, once a value has been seen. An inner `None` means unbounded.
    bounds: Option<[Option<Value>; 2]>,
}

impl ThresholdInterval {
    pub(super) fn new(term: Term, order: Op, mut thresholds: Vec<Value>) -> ThresholdInterval {
        thresholds.sort_by_key(|threshold| match threshold {
            Value::BitVec(bits) if order == Op::SignedLe => {
                bits.xor(&BitVec::signed_min(bits.width())).into()
            }
            _ => threshold.clone(),
        });
        ThresholdInterval { term, order, thresholds, bounds: None }
    }

    fn at_most(&self, a: &Value, b: &Value) -> bool {
        match (a, b) {
            (Value::BitVec(a), Value::BitVec(b)) if self.order == Op::SignedLe => a.signed_le(b),
            _ => a <= b,
        }
    }

    /// Moves the bounds to include `value`, and returns whether they moved. A bound moves to the
    /// value itself if `exactly`, and otherwise to the next threshold.
    pub(super) fn admit(&mut self, value: &Value, exactly: bool) -> bool {
        let moved = match &self.bounds {
            None => [Some(value.clone()), Some(value.clone())],
            Some([Some(lower), upper]) if !self.at_most(lower, value) => {
                let threshold =
                    self.thresholds.iter().rfind(|threshold| self.at_most(threshold, value));
                [if exactly { Some(value) } else { threshold }.cloned(), upper.clone()]
            }
            Some([lower, Some(upper)]) if !self.at_most(value, upper) => {
                let threshold =
                    self.thresholds.iter().find(|threshold| self.at_most(value, threshold));
                [lower.clone(), if exactly { Some(value) } else { threshold }.cloned()]
            }
            Some(_) => return false,
        };
        self.bounds = Some(moved);
        true
    }

    /// Returns an inequality for each bound, or one equality if the bounds meet.
    pub(super) fn formulas(&self) -> Vec<Term> {
        let Some([lower, upper]) = &self.bounds else { return Vec::new() };
        let [lower, upper] = [lower, upper].map(|bound| bound.clone().map(Term::constant));
        match (lower, upper) {
            (Some(only), _) if lower == upper => vec![self.term.equals(only)],
            _ => {
                let sides =
                    [lower.map(|bound| [bound, self.term]), upper.map(|bound| [self.term, bound])];
                sides.iter().flatten().map(|sides| Term::apply(self.order, sides)).collect()
            }
        }
    }
}

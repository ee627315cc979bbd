//! The abstract elements of a template domain: a bound for each side (lower and upper) of each row.

use super::Template;
use super::row::{mirror, oriented};
use crate::term::{BitVec, Sort, Value};

/// Whether an integer or a real has more than `max_bits` bits, a sign that its iteration diverges.
pub(super) fn is_diverging(value: &Value, max_bits: u64) -> bool {
    value.unbounded_bits() > max_bits
}

/// The bound on one side of a row. A lower bound is stored [mirrored](mirror), so on both sides a
/// looser bound compares greater.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum SideBound {
    At(Value),
    /// The side is unbounded. A bit-vector row has its greatest value as the bound instead.
    Infinite,
}

impl SideBound {
    /// The tightest bound on `side` that a row's key with this value meets.
    pub(super) fn of_key(side: usize, key: &Value) -> SideBound {
        SideBound::At(oriented(side, key))
    }

    /// The bound that every value of the sort meets.
    pub(super) fn loosest(sort: Sort) -> SideBound {
        sort.width().map_or(SideBound::Infinite, |w| SideBound::At(BitVec::ones(w).into()))
    }

    pub(super) fn value(&self) -> Option<&Value> {
        match self {
            SideBound::At(value) => Some(value),
            SideBound::Infinite => None,
        }
    }

    /// Whether every value meets the bound.
    pub(super) fn is_trivial(&self) -> bool {
        self.value().is_none_or(|value| value.as_bitvec().is_some_and(|bits| bits.is_ones()))
    }

    /// The tightest bound that the row's other side can have without making the row empty.
    pub(super) fn opposite(&self) -> Option<SideBound> {
        self.value().map(|value| SideBound::At(mirror(value)))
    }

    /// Whether a row whose key has this value breaks the bound on `side`.
    pub(super) fn is_exceeded_by(&self, side: usize, key: &Value) -> bool {
        self.value().is_some_and(|bound| oriented(side, key) > *bound)
    }

    /// The next guess of a binary search between this bound and the greater `upper`, which it never
    /// equals. It is the midpoint, or about twice as far out if `upper` is infinite.
    pub(super) fn halfway_to(&self, upper: &SideBound) -> SideBound {
        let SideBound::At(low) = self else { return SideBound::Infinite };
        let number = |number| Value::number(low.sort(), number);
        let stride = match upper.value().map(|high| high.sub(low)) {
            None if low.is_negative() => low.neg(),
            None => low.add(&number(1)),
            Some(Value::BitVec(gap)) => gap.shift_right(1).into(),
            Some(Value::Int(gap)) => Value::Int(gap / 2),
            Some(gap) => gap.mul(&Value::number(Sort::Real, 2).inverse().expect("two is not zero")),
        };
        SideBound::At(low.add(&stride))
    }

    /// Whether the bound is a number that [seems to diverge](is_diverging).
    pub(super) fn is_diverging(&self, max_bits: u64) -> bool {
        self.value().is_some_and(|value| is_diverging(value, max_bits))
    }
}

/// An abstract element. For each predicate it holds the bounds of the sides, or `None` if the
/// predicate is empty.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Bounds(Vec<Option<Vec<SideBound>>>);

impl Bounds {
    /// The element that contains every state.
    pub(super) fn top(template: &Template) -> Bounds {
        let sides = |predicate| {
            Some(template.rows(predicate).iter().flat_map(|r| [r.loosest(), r.loosest()]).collect())
        };
        Bounds((0..template.predicate_count()).map(sides).collect())
    }

    /// The element in which every predicate is empty.
    pub(super) fn bottom(template: &Template) -> Bounds {
        Bounds(vec![None; template.predicate_count()])
    }

    /// The bounds of the predicate's sides, or `None` if it is empty.
    pub(super) fn of(&self, predicate: usize) -> Option<&[SideBound]> {
        self.0[predicate].as_deref()
    }

    /// The predicates that are not empty, with their bounds.
    pub(super) fn inhabited(&self) -> impl Iterator<Item = (usize, &[SideBound])> {
        self.0.iter().enumerate().filter_map(|(index, sides)| Some((index, sides.as_deref()?)))
    }

    /// Replaces the bounds of a predicate. A lower bound above its upper bound makes it empty.
    pub(super) fn set(&mut self, predicate: usize, sides: Option<Vec<SideBound>>) {
        let crosses = |row: &[SideBound]| row[0].opposite().is_some_and(|least| row[1] < least);
        self.0[predicate] = sides.filter(|sides| !sides.chunks(2).any(crosses));
    }

    /// Intersects these bounds with `other`, and returns whether that changed them.
    pub(super) fn meet(&mut self, other: &Bounds) -> bool {
        let mut changed = false;
        for predicate in 0..self.0.len() {
            let both = self.of(predicate).zip(other.of(predicate));
            let least = both.map(|(a, b)| a.iter().zip(b).map(|(a, b)| a.min(b).clone()).collect());
            changed |= least != self.0[predicate];
            self.set(predicate, least);
        }
        changed
    }

    /// Whether the bounds contain the state at which the rows' keys have these values.
    pub(super) fn contains<'a>(
        &self,
        predicate: usize,
        keys: impl Iterator<Item = &'a Value>,
    ) -> bool {
        self.of(predicate).is_some_and(|sides| {
            let outside = |(row, key): (&[SideBound], _)| {
                row[0].is_exceeded_by(0, key) || row[1].is_exceeded_by(1, key)
            };
            !sides.chunks(2).zip(keys).any(outside)
        })
    }

    /// Joins the state at which the rows' keys have these values. Returns the sides that moved, or
    /// `None` if the bounds already contained the state.
    pub(super) fn join_state<'a>(
        &mut self,
        predicate: usize,
        keys: impl Iterator<Item = &'a Value>,
    ) -> Option<Vec<usize>> {
        let keys = keys.flat_map(|key| [key, key]).enumerate();
        let Some(sides) = &mut self.0[predicate] else {
            let point: Vec<_> = keys.map(|(side, key)| SideBound::of_key(side, key)).collect();
            return Some((0..self.0[predicate].insert(point).len()).collect());
        };
        let mut moved = Vec::new();
        for (side, key) in keys {
            if sides[side].is_exceeded_by(side, key) {
                sides[side] = SideBound::of_key(side, key);
                moved.push(side);
            }
        }
        (!moved.is_empty()).then_some(moved)
    }

    /// Loosens one side of a predicate that is not empty, and says whether that changed it.
    pub(super) fn raise(&mut self, predicate: usize, side: usize, bound: &SideBound) -> bool {
        let sides = self.0[predicate].as_mut().filter(|sides| sides[side] < *bound);
        sides.map(|sides| sides[side] = bound.clone()).is_some()
    }
}

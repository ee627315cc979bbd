//! The elements of a template's lattice: a bound for every side of every row.

use super::Template;
use super::row::mirror;
use crate::term::Value;

/// An upper bound on one side of a row. Looser bounds compare greater.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Bound {
    At(Value),
    /// Only for integers and reals.
    Infinite,
}

impl Bound {
    pub(super) fn value(&self) -> Option<&Value> {
        match self {
            Bound::At(value) => Some(value),
            Bound::Infinite => None,
        }
    }

    pub(super) fn is_trivial(&self) -> bool {
        self.value().is_none_or(|value| value.as_bitvec().is_some_and(|bits| bits.is_ones()))
    }

    /// The least that the row's other side can be, if the row is to have any value.
    pub(super) fn opposite(&self) -> Option<Bound> {
        self.value().map(|value| Bound::At(mirror(value)))
    }
}

/// For each predicate the bounds of its sides, or `None` if it holds no state.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Bounds(Vec<Option<Vec<Bound>>>);

impl Bounds {
    pub(super) fn top(template: &Template) -> Bounds {
        let sides = |predicate| {
            Some(template.rows(predicate).iter().flat_map(|r| [r.loosest(), r.loosest()]).collect())
        };
        Bounds((0..template.predicate_count()).map(sides).collect())
    }

    pub(super) fn bottom(template: &Template) -> Bounds {
        Bounds(vec![None; template.predicate_count()])
    }

    pub(super) fn of(&self, predicate: usize) -> Option<&[Bound]> {
        self.0[predicate].as_deref()
    }

    /// The predicates that are not empty, with their bounds.
    pub(super) fn inhabited(&self) -> impl Iterator<Item = (usize, &[Bound])> {
        self.0.iter().enumerate().filter_map(|(index, sides)| Some((index, sides.as_deref()?)))
    }

    /// Bounds that cross make the predicate empty.
    pub(super) fn set(&mut self, predicate: usize, sides: Option<Vec<Bound>>) {
        let crosses = |row: &[Bound]| row[0].opposite().is_some_and(|least| row[1] < least);
        self.0[predicate] = sides.filter(|sides| !sides.chunks(2).any(crosses));
    }
}

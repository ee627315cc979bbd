//! The sorts of terms.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

use super::Datatype;
use super::store::{Id, is_in_arena, with_arena};

/// A sort of SMT-LIB.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Sort {
    Bool,
    BitVec(u32),
    Int,
    Real,
    Array(ArraySort),
    Datatype(Datatype),
}

/// The handle of an array sort, which the problem's store has interned.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct ArraySort(Id);

impl ArraySort {
    /// The index sort and the element sort.
    pub(crate) fn parts(self) -> (Sort, Sort) {
        with_arena(|arena| arena.owner(self.0).array_sorts[self.0.index as usize])
    }

    pub(crate) fn index(self) -> Sort {
        self.parts().0
    }

    pub(crate) fn element(self) -> Sort {
        self.parts().1
    }
}

/// The parts are hashed, because the handle depends on which calls the problem has had before.
impl Hash for ArraySort {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.parts().hash(state);
    }
}

/// The parts are compared, for the same reason as they are hashed.
impl Ord for ArraySort {
    fn cmp(&self, other: &ArraySort) -> Ordering {
        if self == other { Ordering::Equal } else { self.parts().cmp(&other.parts()) }
    }
}

impl PartialOrd for ArraySort {
    fn partial_cmp(&self, other: &ArraySort) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Debug for ArraySort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if is_in_arena(|arena| arena.find_owner(self.0).is_some()) {
            write!(f, "{:?}", self.parts())
        } else {
            write!(f, "array sort #{}", self.0.index)
        }
    }
}

impl Sort {
    pub(crate) fn array(index: Sort, element: Sort) -> Sort {
        let id = with_arena(|arena| arena.of_problem().intern_array_sort((index, element)));
        Sort::Array(ArraySort(id))
    }

    /// The index sort and the element sort of an array sort.
    pub(crate) fn array_parts(self) -> Option<(Sort, Sort)> {
        match self {
            Sort::Array(array) => Some(array.parts()),
            _ => None,
        }
    }

    pub(crate) fn width(self) -> Option<u32> {
        match self {
            Sort::BitVec(width) => Some(width),
            _ => None,
        }
    }

    /// Whether values of this sort are a fixed number of bits.
    pub(crate) fn is_bit_level(self) -> bool {
        matches!(self, Sort::Bool | Sort::BitVec(_))
    }

    /// Whether the sort has addition and multiplication.
    pub(crate) fn is_numeric(self) -> bool {
        matches!(self, Sort::BitVec(_) | Sort::Int | Sort::Real)
    }

    /// Whether the sort is neither an array nor a datatype.
    pub(crate) fn is_scalar(self) -> bool {
        !matches!(self, Sort::Array(_) | Sort::Datatype(_))
    }

    pub(crate) fn datatype(self) -> Option<Datatype> {
        match self {
            Sort::Datatype(datatype) => Some(datatype),
            _ => None,
        }
    }

    /// Whether the sort is a datatype, or an array from or to a sort that has one.
    pub(crate) fn has_datatype(self) -> bool {
        match self.array_parts() {
            Some((index, element)) => index.has_datatype() || element.has_datatype(),
            None => self.datatype().is_some(),
        }
    }

    /// The number of values of the sort, unless it is infinite or exceeds `u64`.
    pub(crate) fn cardinality(self) -> Option<u64> {
        match self {
            Sort::Bool => Some(2),
            Sort::BitVec(width) => 1u64.checked_shl(width),
            Sort::Int | Sort::Real => None,
            Sort::Datatype(datatype) => datatype.cardinality(),
            Sort::Array(array) if array.element().cardinality() == Some(1) => Some(1),
            Sort::Array(array) => {
                let cells = u32::try_from(array.index().cardinality()?).ok()?;
                array.element().cardinality()?.checked_pow(cells)
            }
        }
    }
}

impl fmt::Display for Sort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Sort::Bool => f.write_str("Bool"),
            Sort::BitVec(width) => write!(f, "(_ BitVec {width})"),
            Sort::Int => f.write_str("Int"),
            Sort::Real => f.write_str("Real"),
            Sort::Datatype(datatype) => write!(f, "{datatype}"),
            Sort::Array(array) => write!(f, "(Array {} {})", array.index(), array.element()),
        }
    }
}

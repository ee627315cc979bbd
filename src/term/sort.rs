//! The sorts of terms.

use std::fmt;

use super::Datatype;
use super::store::with_contents;

/// A sort of SMT-LIB.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Sort {
    Bool,
    BitVec(u32),
    Int,
    Real,
    /// The index sort and the element sort.
    Array(&'static (Sort, Sort)),
    Datatype(Datatype),
}

impl Sort {
    pub(crate) fn array(index: Sort, element: Sort) -> Sort {
        Sort::Array(with_contents(|store| store.of_problem().array_sort((index, element))))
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
        match self {
            Sort::Array((index, element)) => index.has_datatype() || element.has_datatype(),
            _ => self.datatype().is_some(),
        }
    }

    /// The number of values of the sort, unless it is infinite or exceeds `u64`.
    pub(crate) fn cardinality(self) -> Option<u64> {
        match self {
            Sort::Bool => Some(2),
            Sort::BitVec(width) => 1u64.checked_shl(width),
            Sort::Int | Sort::Real => None,
            Sort::Datatype(datatype) => datatype.cardinality(),
            Sort::Array((_, element)) if element.cardinality() == Some(1) => Some(1),
            Sort::Array((index, element)) => {
                let cells = u32::try_from(index.cardinality()?).ok()?;
                element.cardinality()?.checked_pow(cells)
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
            Sort::Datatype(datatype) => datatype.fmt(f),
            Sort::Array((index, element)) => write!(f, "(Array {index} {element})"),
        }
    }
}

//! What the readers refuse as too large, and how they are stopped. `docs/input.md` lists these.

use std::cell::Cell;

use super::ReadError;

/// Bytes in a file, before and after decompression.
pub(crate) const MAX_FILE_SIZE: usize = 1 << 30;
pub(crate) const MAX_NESTING: usize = 1_000_000;
pub(crate) const MAX_WIDTH: u32 = 65_536;
pub(crate) const MAX_DIGITS: usize = 100_000;
/// Sort names in one sort, with aliases spelt out.
pub(crate) const MAX_SORT_SIZE: usize = 63;
/// Datatypes that are first needed together, instances included.
pub(crate) const MAX_DATATYPE_GROUP: usize = 1000;
/// Constructors in the simplest value of a datatype.
pub(crate) const MAX_VALUE_SIZE: u64 = 10_000;
/// Terms that a file may create beyond those it spells out, by macros or by splitting clauses.
pub(crate) const MAX_EXPANSION: usize = 8_000_000;
pub(crate) const MAX_CLAUSES_PER_COMMAND: u64 = 100_000;
/// Levels of types or constants inside each other in LLVM IR.
pub(crate) const MAX_IR_NESTING: usize = 100;
/// Bytes in one type of LLVM IR.
pub(crate) const MAX_OBJECT_SIZE: u64 = 1 << 40;
/// Members of a struct or an array that LLVM IR holds in a register.
pub(crate) const MAX_AGGREGATE_SIZE: usize = 1024;
/// Calls that are inlined into each other.
pub(crate) const MAX_CALL_DEPTH: usize = 200;

const STEPS_PER_POLL: usize = 4096;

pub(super) fn checked_width(width: u64) -> Result<u32, String> {
    match u32::try_from(width) {
        Ok(0) => Err("a bit-vector needs at least one bit".to_owned()),
        Ok(width @ ..=MAX_WIDTH) => Ok(width),
        _ => Err(format!("a width of {width} bits is past the limit of {MAX_WIDTH}")),
    }
}

pub(super) fn past_expansion_limit() -> String {
    format!("expands the file past the limit of {MAX_EXPANSION} terms")
}

/// Counts a reader's work, and asks now and then whether to go on.
pub(crate) struct Meter<'a> {
    keep_going: &'a dyn Fn() -> bool,
    steps: Cell<usize>,
    expanded: Cell<usize>,
}

impl<'a> Meter<'a> {
    pub(crate) fn new(keep_going: &'a dyn Fn() -> bool) -> Meter<'a> {
        Meter { keep_going, steps: Cell::new(0), expanded: Cell::new(0) }
    }

    #[cfg(test)]
    pub(crate) fn unstoppable() -> Meter<'static> {
        Meter::new(&|| true)
    }

    #[inline]
    pub(crate) fn advance(&self, steps: usize) -> Result<(), ReadError> {
        self.steps.set(self.steps.get() + steps);
        if self.steps.get() < STEPS_PER_POLL {
            return Ok(());
        }
        self.steps.set(0);
        self.poll()
    }

    /// Asks at once whether to go on.
    pub(crate) fn poll(&self) -> Result<(), ReadError> {
        if (self.keep_going)() { Ok(()) } else { Err(ReadError::Stopped) }
    }

    pub(super) fn expanded(&self) -> usize {
        self.expanded.get()
    }

    /// Records terms about to be created, and says whether they fit in [`MAX_EXPANSION`].
    pub(crate) fn may_expand(&self, terms: usize) -> bool {
        self.expanded.set(self.expanded.get().saturating_add(terms));
        self.steps.set(self.steps.get() + terms.min(STEPS_PER_POLL));
        self.expanded.get() <= MAX_EXPANSION
    }
}

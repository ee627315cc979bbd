//! Partial values with unification and backtracking, as in Warren's abstract machine.

use super::program::Pattern;
use crate::term::{Constructor, Sort, Value};

/// The position of a cell in the heap.
pub(super) type Address = u32;

/// A walk gives up on a value with more constructors than this, since sharing can make a value
/// exponentially larger than its cells.
const MAX_WALK: usize = 4096;

#[derive(Clone, Copy)]
enum Cell {
    Unknown(Sort),
    /// The cell has the value of another cell.
    Link(Address),
    /// A constructor, whose fields are consecutive cells from this address on.
    Node(Constructor, Address),
    /// The scalar with this number.
    Scalar(u32),
}

/// A state of the heap that it can return to.
#[derive(Clone, Copy)]
pub(super) struct HeapMark {
    cells: usize,
    scalars: usize,
    trail: usize,
}

/// The cells of all partial values on the present branch.
#[derive(Default)]
pub(super) struct Heap {
    cells: Vec<Cell>,
    /// For each cell that is a node, the number of its fields.
    arities: Vec<u32>,
    scalars: Vec<Value>,
    /// The unknowns that have been bound, in order, each with its sort.
    trail: Vec<(Address, Sort)>,
    /// The number of cells visited so far.
    pub(super) visits: u64,
}

impl Heap {
    pub(super) fn mark(&self) -> HeapMark {
        HeapMark { cells: self.cells.len(), scalars: self.scalars.len(), trail: self.trail.len() }
    }

    pub(super) fn undo(&mut self, mark: HeapMark) {
        for (address, sort) in self.trail.drain(mark.trail..) {
            self.cells[address as usize] = Cell::Unknown(sort);
        }
        self.cells.truncate(mark.cells);
        self.arities.truncate(mark.cells);
        self.scalars.truncate(mark.scalars);
    }

    /// The unknowns that existed at `mark` and have been bound since.
    pub(super) fn bound_since(&self, mark: HeapMark) -> impl Iterator<Item = Address> {
        let bound = self.trail[mark.trail..].iter().map(|&(address, _)| address);
        bound.filter(move |&address| mark.includes(address))
    }

    fn push(&mut self, cell: Cell, arity: usize) -> Address {
        self.visits += 1;
        self.cells.push(cell);
        self.arities.push(arity as u32);
        self.cells.len() as Address - 1
    }

    /// Makes consecutive unknowns of these sorts, and returns the address of the first.
    pub(super) fn unknowns(&mut self, sorts: &[Sort]) -> Address {
        let first = self.cells.len() as Address;
        sorts.iter().for_each(|&sort| _ = self.push(Cell::Unknown(sort), 0));
        first
    }

    /// The cell at the end of the links from `address`.
    pub(super) fn resolved(&self, mut address: Address) -> Address {
        while let Cell::Link(next) = self.cells[address as usize] {
            address = next;
        }
        address
    }

    /// The sort of the cell, if it is an unknown itself.
    pub(super) fn unknown_sort(&self, address: Address) -> Option<Sort> {
        if let Cell::Unknown(sort) = self.cells[address as usize] { Some(sort) } else { None }
    }

    fn fields(&self, address: Address) -> std::ops::Range<Address> {
        match self.cells[address as usize] {
            Cell::Node(_, first) => first..first + self.arities[address as usize],
            _ => 0..0,
        }
    }

    /// Makes consecutive cells for the patterns, whose slots start at `frame`. Returns the address
    /// of the first.
    pub(super) fn build_all(&mut self, patterns: &[Pattern], frame: Address) -> Address {
        let first = self.cells.len();
        patterns.iter().for_each(|_| _ = self.push(Cell::Link(0), 0));
        for (at, pattern) in patterns.iter().enumerate() {
            self.cells[first + at] = Cell::Link(self.build(pattern, frame));
        }
        first as Address
    }

    fn build(&mut self, pattern: &Pattern, frame: Address) -> Address {
        match pattern {
            Pattern::First(slot) | Pattern::Again(slot) => frame + slot,
            Pattern::Node(constructor, fields) => {
                let first = self.build_all(fields, frame);
                self.push(Cell::Node(*constructor, first), fields.len())
            }
            Pattern::Scalar(value) => {
                self.scalars.push(value.clone());
                self.push(Cell::Scalar(self.scalars.len() as u32 - 1), 0)
            }
        }
    }

    fn link(&mut self, unknown: Address, sort: Sort, value: Address) -> bool {
        self.trail.push((unknown, sort));
        self.cells[unknown as usize] = Cell::Link(value);
        true
    }

    /// Finds an unknown in a value that `is_wanted` accepts. The error means that the value is too
    /// large to search.
    fn find_unknown(
        &mut self,
        value: Address,
        is_wanted: &mut impl FnMut(Address) -> bool,
        room: &mut usize,
    ) -> Result<Option<Address>, TooLarge> {
        let value = self.resolved(value);
        *room = room.checked_sub(1).ok_or(TooLarge)?;
        self.visits += 1;
        if self.unknown_sort(value).is_some() {
            return Ok(Some(value).filter(|&unknown| is_wanted(unknown)));
        }
        for field in self.fields(value) {
            if let Some(found) = self.find_unknown(field, is_wanted, room)? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// The first unknown in a value.
    pub(super) fn first_unknown(&mut self, value: Address) -> Result<Option<Address>, TooLarge> {
        self.find_unknown(value, &mut |_| true, &mut { MAX_WALK })
    }

    /// Fails if the value is too large to be [read](Heap::value).
    pub(super) fn check_size(&mut self, value: Address) -> Result<(), TooLarge> {
        self.find_unknown(value, &mut |_| false, &mut { MAX_WALK }).map(drop)
    }

    /// Adds the unknowns of a value to `found`, or those of its first part if it is too large.
    pub(super) fn collect_unknowns(&mut self, value: Address, found: &mut Vec<Address>) {
        let mut collect = |unknown| {
            found.push(unknown);
            false
        };
        _ = self.find_unknown(value, &mut collect, &mut { MAX_WALK });
    }

    /// Binds an unknown to a value that does not contain it.
    fn bind(&mut self, unknown: Address, sort: Sort, value: Address) -> bool {
        let inside = self.find_unknown(value, &mut |other| other == unknown, &mut { MAX_WALK });
        matches!(inside, Ok(None)) && self.link(unknown, sort, value)
    }

    fn unify(&mut self, left: Address, right: Address, room: &mut usize) -> bool {
        let (left, right) = (self.resolved(left), self.resolved(right));
        let (older, younger) = (left.min(right), left.max(right));
        self.visits += 1;
        *room = room.saturating_sub(1);
        match (self.cells[older as usize], self.cells[younger as usize]) {
            _ if older == younger => true,
            (_, Cell::Unknown(sort)) => self.bind(younger, sort, older),
            (Cell::Unknown(sort), _) => self.bind(older, sort, younger),
            (Cell::Scalar(a), Cell::Scalar(b)) => {
                self.scalars[a as usize] == self.scalars[b as usize]
            }
            (Cell::Node(a, _), Cell::Node(b, _)) if a.index == b.index && *room > 0 => {
                self.fields(older).zip(self.fields(younger)).all(|(a, b)| self.unify(a, b, room))
            }
            _ => false,
        }
    }

    /// Unifies a value with a pattern whose slots start at `frame`.
    pub(super) fn matches(&mut self, value: Address, pattern: &Pattern, frame: Address) -> bool {
        let value = self.resolved(value);
        self.visits += 1;
        match (pattern, self.cells[value as usize]) {
            (&Pattern::First(slot), _) => {
                self.cells[(frame + slot) as usize] = Cell::Link(value);
                true
            }
            (&Pattern::Again(slot), _) => self.unify(frame + slot, value, &mut { MAX_WALK }),
            (_, Cell::Unknown(sort)) => {
                let built = self.build(pattern, frame);
                self.bind(value, sort, built)
            }
            (Pattern::Node(wanted, fields), Cell::Node(constructor, first)) => {
                wanted.index == constructor.index
                    && fields.iter().zip(first..).all(|(field, at)| self.matches(at, field, frame))
            }
            (Pattern::Scalar(wanted), Cell::Scalar(at)) => *wanted == self.scalars[at as usize],
            _ => false,
        }
    }

    /// Whether a constructor or a constant of the patterns differs from that of the consecutive values
    /// from `first` on. This test is far cheaper than unification.
    pub(super) fn clashes(&self, first: Address, patterns: &[Pattern]) -> bool {
        patterns.iter().zip(first..).any(|(pattern, at)| {
            match (pattern, self.cells[self.resolved(at) as usize]) {
                (Pattern::Node(wanted, fields), Cell::Node(constructor, first)) => {
                    wanted.index != constructor.index || self.clashes(first, fields)
                }
                (Pattern::Scalar(wanted), Cell::Scalar(at)) => *wanted != self.scalars[at as usize],
                _ => false,
            }
        })
    }

    /// Unifies a cell with a constant.
    pub(super) fn assign(&mut self, address: Address, value: &Value) -> bool {
        fn pattern(value: &Value) -> Pattern {
            match value.as_data() {
                Some(data) => {
                    Pattern::Node(data.constructor, data.fields.iter().map(pattern).collect())
                }
                None => Pattern::Scalar(value.clone()),
            }
        }
        self.matches(address, &pattern(value), 0)
    }

    /// Binds an unknown to a constructor whose fields are new unknowns.
    pub(super) fn construct(&mut self, unknown: Address, constructor: Constructor) -> bool {
        let sorts = Vec::from_iter(constructor.fields().map(|field| field.sort()));
        let first = self.unknowns(&sorts);
        let node = self.push(Cell::Node(constructor, first), sorts.len());
        self.link(unknown, Sort::Datatype(constructor.datatype), node)
    }

    /// The value at `address`, with the default in place of each unknown.
    pub(super) fn value(&self, address: Address) -> Value {
        let address = self.resolved(address);
        match self.cells[address as usize] {
            Cell::Unknown(sort) => Value::zero(sort),
            Cell::Scalar(at) => self.scalars[at as usize].clone(),
            Cell::Node(constructor, _) => {
                Value::data(constructor, self.fields(address).map(|at| self.value(at)).collect())
            }
            Cell::Link(_) => unreachable!("the address is resolved"),
        }
    }
}

/// A value has too many constructors to be searched.
pub(super) struct TooLarge;

impl HeapMark {
    /// Whether the cell existed when the mark was made.
    pub(super) fn includes(self, address: Address) -> bool {
        (address as usize) < self.cells
    }
}

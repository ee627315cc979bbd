//! Loads and stores of any size at any offset, with the properties that make them valid.

use num_integer::Integer;

use super::cells::ObjectCell;
use super::datum::{Datum, FOREIGN, NULL, ObjectId, Pointer};
use super::events::Action;
use super::objects::ObjectKind;
use super::offset::Offset;
use super::properties::OUT_OF_BOUNDS;
use super::state::Attribute;
use super::translator::{Executed, Interruption, Translator};
use super::{Check, fold};
use crate::frontend::llvm::Type;
use crate::term::{Op, Sort, Term};

/// What an access does to its bytes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum AccessKind {
    Read,
    VolatileRead,
    Write,
}

/// A cell that a piece of an access may fall into.
struct PossibleCell {
    condition: Term,
    cell: ObjectCell,
    cell_size: i128,
    /// The first byte of the piece within the cell.
    byte: Term,
}

/// The bytes that a load or store of a scalar touches.
fn stored_size(scalar: &Type) -> i128 {
    scalar.width().map_or(scalar.size(), |width| width.div_ceil(8).into()).into()
}

/// The distance in bits for a shift of `word` by a number of bytes.
fn in_bits(bytes: Term, word: Term) -> Term {
    fold::by_number(Op::Mul, fold::resize(bytes, word.width(), false), 8)
}

impl Translator<'_> {
    /// States that `size` bytes at `pointer` may be accessed. The result points only to objects with cells.
    pub(super) fn require_valid(
        &mut self,
        pointer: &Pointer,
        size: i128,
        kind: AccessKind,
    ) -> Executed<Pointer> {
        let foreign = "an access through a pointer that is made from an integer or comes from \
            outside the program";
        self.refuse_if(pointer.points_into(FOREIGN), foreign)?;
        let mut targets: Vec<ObjectId> = pointer.real_targets().collect();
        targets.retain(|&target| self.object(target).kind != ObjectKind::Code);
        let is_valid = fold::any(targets.iter().map(|&target| pointer.points_into(target)));
        let is_total = targets.len() == pointer.targets.len();
        self.require(
            Check::Memory,
            "null or invalid pointer",
            fold::any([Term::truth(is_total), is_valid]),
        )?;
        let pointer = Pointer { targets: targets.into(), ..pointer.clone() };
        for target in pointer.real_targets() {
            let is_here = pointer.points_into(target);
            let is_dead =
                self.attribute_of(target, pointer.instance, Attribute::IsDead, Sort::Bool);
            let (name, is_gone) = match self.object(target).kind {
                ObjectKind::Global(global) => {
                    self.prepare_global(target, global, is_here, kind)?;
                    let is_denied = kind == AccessKind::Write && self.is_constant(target);
                    ("write to a constant", Term::truth(is_denied))
                }
                ObjectKind::Stack => {
                    let is_outside = self.attribute_of(
                        target,
                        pointer.instance,
                        Attribute::IsOutOfScope,
                        Sort::Bool,
                    );
                    ("use of a variable after its lifetime", fold::any([is_dead, is_outside]))
                }
                _ => ("use after free", is_dead),
            };
            self.require(Check::Memory, name, fold::not(fold::all([is_here, is_gone])))?;
            let is_inside = self.is_within(target, pointer.instance, &pointer.offset, size);
            self.require(Check::Memory, OUT_OF_BOUNDS, fold::implies(is_here, is_inside))?;
        }
        if kind != AccessKind::Write {
            return Ok(pointer);
        }
        // No state holds the cells of a constant, so not even a conditional write may touch them.
        let writable: Vec<ObjectId> =
            pointer.real_targets().filter(|&target| !self.is_constant(target)).collect();
        if writable.is_empty() {
            return Err(Interruption::Ended);
        }
        Ok(Pointer { targets: writable.into(), ..pointer })
    }

    /// The condition under which `size` bytes at `offset` lie within an instance of an object.
    fn is_within(&self, object: ObjectId, instance: Term, offset: &Offset, size: i128) -> Term {
        let (accessed, word) = (self.object(object), Sort::BitVec(self.width));
        let unit = match accessed.size {
            Some(_) => offset.stride().max(1),
            None => offset.stride().gcd(&accessed.element_size()),
        };
        let (index, remainder) = offset.in_units(0, unit);
        // The access ends this many bytes after the start of the unit that `index` counts.
        let end = remainder + size;
        match accessed.size {
            Some(total)
                if offset
                    .range_modulo(0)
                    .is_some_and(|(low, high)| low >= 0 && high + size <= total) =>
            {
                Term::truth(true)
            }
            Some(total) => fold::below_number(index, Integer::div_floor(&(total - end), &unit) + 1),
            None if unit == accessed.element_size() && end <= unit => {
                let [length, rest] = [Attribute::Length, Attribute::Remainder]
                    .map(|attribute| self.attribute_of(object, instance, attribute, word));
                let is_in_rest = fold::all([
                    fold::equal(index, length),
                    fold::not(fold::below_number(rest, end)),
                ]);
                fold::any([fold::below(index, length, false), is_in_rest])
            }
            None => {
                let total = self.size_of(object, instance);
                let last =
                    fold::by_number(Op::Udiv, fold::subtract(total, self.size_word(end)), unit);
                fold::all([
                    fold::not(fold::below_number(total, end)),
                    fold::at_most(index, last, false),
                ])
            }
        }
    }

    /// The regions that `size` bytes at `pointer` may touch, each with its object.
    fn touched_regions(&self, pointer: &Pointer, size: i128) -> Vec<(ObjectId, usize)> {
        let of_object = |object: ObjectId| {
            let regions = self.object(object).regions.iter().enumerate();
            regions
                .filter(|(_, region)| region.may_overlap(&pointer.offset, size))
                .map(move |(region, _)| (object, region))
        };
        pointer.real_targets().flat_map(of_object).collect()
    }

    /// The greatest size that divides `size` and cuts an access into pieces that each lie in one cell.
    fn piece_size(&self, pointer: &Pointer, size: i128) -> i128 {
        let sizes = self.touched_regions(pointer, size).into_iter();
        sizes.fold(size, |piece, (object, region)| {
            piece.gcd(&self.object(object).regions[region].granularity(&pointer.offset))
        })
    }

    /// The size of the cell that starts at `pointer`, if all candidates agree on it, or else a divisor.
    pub(super) fn cell_size_at(&self, pointer: &Pointer, at_most: i128) -> i128 {
        let sizes = self.touched_regions(pointer, 1).into_iter();
        let sizes = sizes.map(|(object, region)| {
            self.object(object).regions[region].granularity(&pointer.offset)
        });
        sizes.reduce(|a, b| a.gcd(&b)).unwrap_or(1).min(at_most)
    }

    /// The cells that a valid piece of an access may fall into. Exactly one condition holds.
    fn candidates(&self, pointer: &Pointer, size: i128) -> Executed<Vec<PossibleCell>> {
        let touched = self.touched_regions(pointer, size);
        self.meter.advance(touched.len())?;
        let candidate = |&(object, region): &(ObjectId, usize)| {
            let cells = &self.object(object).regions[region];
            let position = cells.position(&pointer.offset);
            let is_only = touched.iter().filter(|other| other.0 == object).nth(1).is_none();
            let condition = fold::all([
                pointer.points_into(object),
                fold::any([Term::truth(is_only), position.is_hit]),
            ]);
            let cell = self.cell(object, pointer.instance, region, position.index);
            PossibleCell { condition, cell, cell_size: cells.size, byte: position.byte }
        };
        Ok(touched
            .iter()
            .map(candidate)
            .filter(|candidate| !candidate.condition.is_false())
            .collect())
    }

    /// The cells that an access of a pointer's size fills exactly in some runs, each with its condition.
    ///
    /// An offset that is not constant may also hit smaller cells, as `link` does if it points to
    /// `head` or to `node->next`. Cutting the access to the smallest cell would make numbers of the
    /// pointers. The list is empty if the access is not cut, or if it can fill no cell for pointers.
    pub(super) fn pointer_cells(&self, pointer: &Pointer, size: i128) -> Vec<(Term, ObjectCell)> {
        if 8 * size != self.width.into() || self.piece_size(pointer, size) == size {
            return Vec::new();
        }
        let filled = |(object, region): (ObjectId, usize)| {
            let cells =
                Some(&self.object(object).regions[region]).filter(|all| all.size == size)?;
            let position = cells.position(&pointer.offset);
            let condition = fold::all([
                pointer.points_into(object),
                position.is_hit,
                fold::is(position.byte, 0),
            ]);
            let cell = self.cell(object, pointer.instance, region, position.index);
            (!condition.is_false()).then_some((condition, cell))
        };
        let cells: Vec<_> =
            self.touched_regions(pointer, size).into_iter().filter_map(filled).collect();
        let is_for_pointers = |&(_, cell): &(Term, ObjectCell)| {
            self.object(cell.object).regions[cell.region].is_pointer
        };
        if cells.iter().any(is_for_pointers) { cells } else { Vec::new() }
    }

    /// The bits of a cell or of a stored value. They are right in the runs in which `is_needed` holds.
    /// With `may_expose` unset, a pointer into an object is refused there, and so needs no address.
    fn bits_of(&mut self, datum: &Datum, is_needed: Term, may_expose: bool) -> Executed<Term> {
        let pointer = match datum {
            Datum::Term(word) => return Ok(*word),
            _ => datum.to_pointer(self.width),
        };
        if may_expose {
            return self.address(&pointer, is_needed);
        }
        let is_number = fold::any([pointer.points_into(NULL), pointer.points_into(FOREIGN)]);
        let what = "a misaligned access to a pointer, at an offset that is not constant,";
        self.refuse_if(fold::all([is_needed, fold::not(is_number)]), what)?;
        Ok(pointer.offset.bytes())
    }

    /// Reads `size` valid bytes. A pointer that fills its cell stays a pointer if `keeps_pointer` is set.
    pub(super) fn read(
        &mut self,
        pointer: &Pointer,
        size: i128,
        keeps_pointer: bool,
    ) -> Executed<Datum> {
        let whole = if keeps_pointer { self.pointer_cells(pointer, size) } else { Vec::new() };
        let is_cut = fold::not(fold::any(whole.iter().map(|&(condition, _)| condition)));
        let (piece, mut pieces) = (self.piece_size(pointer, size), Vec::new());
        for start in (0..size).step_by(piece as usize) {
            let mut chosen: Option<Datum> = None;
            for PossibleCell { condition, cell, cell_size, byte } in
                self.candidates(&pointer.plus(start), piece)?
            {
                let mut value = self.read_cell(cell);
                if !(keeps_pointer && size == piece && piece == cell_size) {
                    let word =
                        self.bits_of(&value, fold::all([condition, is_cut]), whole.is_empty())?;
                    value = Datum::Term(match fold::unsigned(byte) {
                        Some(byte) if byte as i128 + piece <= cell_size => fold::extract(
                            word,
                            8 * (byte as u32 + piece as u32) - 1,
                            8 * byte as u32,
                        ),
                        _ => fold::resize(
                            fold::apply(Op::Lshr, &[word, in_bits(byte, word)]),
                            8 * piece as u32,
                            false,
                        ),
                    });
                }
                chosen = Some(
                    chosen
                        .map_or(value.clone(), |others| Datum::choice(condition, &value, &others)),
                );
            }
            pieces.push(chosen.ok_or(Interruption::Ended)?);
        }
        let joined = match &pieces[..] {
            [only] => only.clone(),
            _ => Datum::Term(
                pieces
                    .iter()
                    .flat_map(Datum::terms)
                    .reduce(|low, high| fold::concat(high, low))
                    .ok_or(Interruption::Ended)?,
            ),
        };
        Ok(whole.into_iter().fold(joined, |others, (condition, cell)| {
            Datum::choice(condition, &self.read_cell(cell), &others)
        }))
    }

    /// Writes `size` valid bytes. A pointer that does not fill one cell is stored as its address.
    pub(super) fn write(&mut self, pointer: &Pointer, size: i128, value: &Datum) -> Executed<()> {
        let (piece, whole) = (self.piece_size(pointer, size), self.pointer_cells(pointer, size));
        let is_cut = fold::not(fold::any(whole.iter().map(|&(condition, _)| condition)));
        for start in (0..size).step_by(piece as usize) {
            for PossibleCell { condition, cell, cell_size, byte } in
                self.candidates(&pointer.plus(start), piece)?
            {
                let condition = fold::all([condition, is_cut]);
                if size == piece && piece == cell_size {
                    self.write_cell(cell, value, condition)?;
                    continue;
                }
                let bits = self.bits_of(value, condition, whole.is_empty())?;
                let mut new = fold::extract(bits, 8 * (start + piece) as u32 - 1, 8 * start as u32);
                if piece < cell_size {
                    let old = self.bits_of(&self.read_cell(cell), condition, whole.is_empty())?;
                    let placed = |bits| {
                        fold::apply(
                            Op::Shl,
                            &[fold::resize(bits, old.width(), false), in_bits(byte, old)],
                        )
                    };
                    let kept = fold::apply(Op::BvNot, &[placed(fold::word(new.width(), -1))]);
                    new =
                        fold::apply(Op::BvOr, &[fold::apply(Op::BvAnd, &[old, kept]), placed(new)]);
                }
                self.write_cell(cell, &Datum::Term(new), condition)?;
            }
        }
        whole.into_iter().try_for_each(|(condition, cell)| self.write_cell(cell, value, condition))
    }

    /// Runs a `load`. An aggregate is loaded member by member.
    pub(super) fn load(
        &mut self,
        address: &Pointer,
        value_type: &Type,
        is_volatile: bool,
    ) -> Executed<Datum> {
        let members = self.members_of_value(value_type)?;
        if value_type.width().is_none() && !value_type.is_pointer() {
            let load = |(offset, member): (u64, &Type)| {
                self.load(&address.plus(offset.into()), member, is_volatile)
            };
            return members.into_iter().map(load).collect::<Executed<_>>().map(Datum::Aggregate);
        }
        self.suggest_element(address, value_type, false)?;
        let (size, kind) = (
            stored_size(value_type),
            if is_volatile { AccessKind::VolatileRead } else { AccessKind::Read },
        );
        let address = self.require_valid(address, size, kind)?;
        Ok(match (self.read(&address, size, value_type.is_pointer())?, value_type.width()) {
            (Datum::Term(word), Some(width)) => {
                Datum::Term(fold::flag_or_word(fold::resize(word, width, false)))
            }
            (datum, _) => Datum::Pointer(datum.to_pointer(self.width)),
        })
    }

    /// Runs a `store`. An aggregate is stored member by member.
    pub(super) fn store(
        &mut self,
        address: &Pointer,
        value_type: &Type,
        value: Datum,
    ) -> Executed<()> {
        let (members, size) = (self.members_of_value(value_type)?, stored_size(value_type));
        let value = match value {
            Datum::Aggregate(parts) => {
                let mut parts = members.into_iter().zip(parts);
                return parts.try_for_each(|((offset, member), part)| {
                    self.store(&address.plus(offset.into()), member, part)
                });
            }
            Datum::Term(word) => Datum::Term(fold::resize(word, 8 * size as u32, false)),
            pointer => pointer,
        };
        self.suggest_element(address, value_type, false)?;
        let valid = self.require_valid(address, size, AccessKind::Write)?;
        self.write(&valid, size, &value)?;
        self.record(Action::Store { address: valid, value });
        Ok(())
    }
}

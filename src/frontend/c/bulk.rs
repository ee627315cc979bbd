//! `memcpy`, `memmove` and `memset`. Each is one step where its cells are known, and a loop otherwise.

use super::access::AccessKind;
use super::datum::{Datum, ObjectId, Pointer};
use super::layout::{Region, flexible_member};
use super::state::{Attribute, Slot};
use super::translator::{Executed, Translator, unmodelled};
use super::{Check, fold};
use crate::frontend::llvm::CallArgument;
use crate::term::{Op, Sort, Term};

/// A copy or a fill of at most this many bytes is done cell by cell, without a loop.
const MAX_UNROLLED_BYTES: i128 = 1024;
/// An argument that must be copied cell by cell is refused beyond this size.
const MAX_ARGUMENT_BYTES: i128 = 16 * MAX_UNROLLED_BYTES;

/// A word of `size` bytes that are all `byte`.
fn repeated(byte: Term, size: i128) -> Term {
    (1..size).fold(byte, |word, _| fold::concat(byte, word))
}

impl Translator<'_> {
    /// If `name` is one of the three functions or their intrinsics, runs it and returns its first argument.
    pub(super) fn call_bulk_operation(
        &mut self,
        name: &str,
        arguments: &[CallArgument],
    ) -> Executed<Option<Pointer>> {
        let name =
            name.strip_prefix("llvm.").and_then(|rest| rest.split('.').next()).unwrap_or(name);
        let ("memcpy" | "memmove" | "memset", [target, source, length, ..]) = (name, arguments)
        else {
            return Ok(None);
        };
        let (target, length) = (self.pointer(&target.value)?, self.size_argument(length)?);
        let (is_done, looping, source) = if name == "memset" {
            let byte = fold::resize(self.term(&source.value)?, 8, false);
            (self.fill_at_once(&target, byte, length)?, "kbii.fill", Datum::Term(byte))
        } else {
            let source = self.pointer(&source.value)?;
            if name == "memcpy" {
                self.require(
                    Check::Memory,
                    "overlapping memcpy",
                    fold::not(self.overlap(&target, &source, length)),
                )?;
            }
            let looping = if name == "memcpy" || target.shares_object(&source).is_false() {
                "kbii.copy"
            } else {
                "kbii.move"
            };
            (self.copy_at_once(&target, &source, length)?, looping, Datum::Pointer(source))
        };
        if !is_done {
            let Some(function) = self.module.function_named(looping) else {
                return unmodelled(&format!("this use of `{name}`"));
            };
            self.call_function(
                function,
                vec![Datum::Pointer(target.clone()), source, Datum::Term(length)],
            )?;
        }
        Ok(Some(target))
    }

    /// The size of the pieces in which `realloc` moves `length` bytes of a block. A block with pointers
    /// moves by whole elements, since a pointer that is copied by bytes becomes a number.
    pub(super) fn copy_unit(&mut self, block: &Pointer, length: Term) -> Executed<Term> {
        let unit = block
            .real_targets()
            .map(|target| self.object(target))
            .filter(|object| object.regions.iter().any(|region| region.is_pointer))
            .filter(|object| flexible_member(&object.element).is_none())
            .map(|object| object.element_size())
            .filter(|&size| size <= MAX_UNROLLED_BYTES)
            .max()
            .unwrap_or(1);
        let is_whole = fold::is(fold::by_number(Op::Urem, length, unit), 0);
        self.refuse_if(fold::not(is_whole), "a `realloc` of part of an element with pointers")?;
        Ok(self.size_word(unit))
    }

    /// Copies the element at `index` between two arrays whose elements have `unit` bytes.
    pub(super) fn copy_element(
        &mut self,
        mut target: Pointer,
        mut source: Pointer,
        unit: Term,
        index: Term,
    ) -> Executed<()> {
        if let Some(scale) = fold::signed(unit) {
            target.offset = target.offset.plus_scaled(scale, index, None);
            source.offset = source.offset.plus_scaled(scale, index, None);
        }
        if self.copy_at_once(&target, &source, unit)? {
            Ok(())
        } else {
            unmodelled("a `realloc` of blocks with pointers that differ in their types")
        }
    }

    /// The number of bytes, if it is a constant that an object can have.
    fn constant_length(length: Term) -> Option<i128> {
        fold::signed(length).filter(|&bytes| bytes >= 0)
    }

    /// The object and the offset of a pointer, if both are known and the object has a single instance.
    fn known_place(&self, pointer: &Pointer) -> Option<(ObjectId, i128)> {
        let mut targets = pointer.real_targets();
        let only = targets
            .next()
            .filter(|&target| targets.next().is_none() && !self.object(target).has_instances)?;
        Some((only, pointer.offset.as_constant()?))
    }

    /// The arrays of an object that lie wholly within `length` bytes from `start` and have no gaps.
    fn covered_arrays(&self, object: ObjectId, start: i128, length: i128) -> Vec<usize> {
        let regions = self.object(object).regions.iter().enumerate();
        let covered = regions.filter(|(_, region)| {
            matches!(region.dimensions[..], [(stride, _)] if stride == region.size)
                && start <= region.start
                && region.start + region.extent(0) <= start + length
        });
        covered.map(|(number, _)| number).collect()
    }

    /// The offsets and sizes of the cells in `length` bytes at `target`, outside the `skipped` regions.
    fn pieces(
        &self,
        target: &Pointer,
        length: i128,
        skipped: &[usize],
    ) -> Option<Vec<(i128, i128)>> {
        let span = |&region: &usize| {
            let (object, start) = self.known_place(target)?;
            let region = &self.object(object).regions[region];
            Some((region.start - start, region.extent(0)))
        };
        let spans: Vec<(i128, i128)> = skipped.iter().filter_map(span).collect();
        if length - spans.iter().map(|(_, extent)| extent).sum::<i128>() > MAX_UNROLLED_BYTES {
            return None;
        }
        let (mut pieces, mut done) = (Vec::new(), 0);
        while done < length {
            match spans.iter().find(|(start, _)| *start == done) {
                Some((_, extent)) => done += extent,
                None => {
                    let (at, rest) = (target.plus(done), length - done);
                    let size = match i128::from(self.width / 8) {
                        // An offset that is not constant must not cut the pointers that it may hit.
                        size if size <= rest
                            && done % size == 0
                            && !self.pointer_cells(&at, size).is_empty() =>
                        {
                            size
                        }
                        _ => self.cell_size_at(&at, rest),
                    };
                    pieces.push((done, size));
                    done += pieces[pieces.len() - 1].1;
                }
            }
        }
        Some(pieces)
    }

    /// A whole region in which every byte is `byte`, unless that would be an array of pointers that are not null.
    fn filled_region(&self, object: ObjectId, region: usize, byte: Term) -> Option<Datum> {
        let word = repeated(byte, self.object(object).regions[region].size);
        match self.index_sort(object, region) {
            _ if fold::unsigned(byte) == Some(0) => Some(self.blank_region(object, region, true)),
            _ if self.object(object).formats.contains_key(&region) => None,
            index => Some(Datum::Term(index.map_or(word, |index: Sort| fold::filled(index, word)))),
        }
    }

    fn set_regions(&mut self, object: ObjectId, contents: Vec<(usize, Datum)>) {
        for (region, content) in contents {
            self.set_memory(Slot::Memory(object, Attribute::Region(region)), Some(content));
        }
    }

    /// Runs `memset` and returns true, unless it needs a loop.
    fn fill_at_once(&mut self, target: &Pointer, byte: Term, length: Term) -> Executed<bool> {
        let (bytes, place) = (Self::constant_length(length), self.known_place(target));
        let filled = |translator: &Self, object, region| {
            Some((region, translator.filled_region(object, region, byte)?))
        };
        if bytes == Some(0) {
            return Ok(true);
        }
        if let Some((object, 0)) =
            place.filter(|&(object, _)| self.size_of(object, target.instance) == length)
            && let Some(contents) = (0..self.object(object).regions.len())
                .map(|region| filled(self, object, region))
                .collect()
        {
            self.require_valid(target, 0, AccessKind::Write)?;
            self.set_regions(object, contents);
            return Ok(true);
        }
        let Some(bytes) = bytes else { return Ok(false) };
        let (object, start) = place.unwrap_or_default();
        let arrays = place.map(|_| self.covered_arrays(object, start, bytes)).unwrap_or_default();
        let contents: Vec<(usize, Datum)> =
            arrays.into_iter().filter_map(|region| filled(self, object, region)).collect();
        let Some(pieces) =
            self.pieces(target, bytes, &Vec::from_iter(contents.iter().map(|content| content.0)))
        else {
            return Ok(false);
        };
        let target = self.require_valid(target, bytes, AccessKind::Write)?;
        self.set_regions(object, contents);
        for (start, size) in pieces {
            self.write(&target.plus(start), size, &Datum::Term(repeated(byte, size)))?;
        }
        Ok(true)
    }

    /// The regions of the target that the copy replaces whole, each with its twin in the source.
    fn twin_regions(&self, target: &Pointer, source: &Pointer, bytes: i128) -> Vec<(usize, usize)> {
        let Some(((to, start), (from, origin))) =
            self.known_place(target).zip(self.known_place(source))
        else {
            return Vec::new();
        };
        let (written, other) = (self.object(to), self.object(from));
        let twin = |region: usize| {
            let moved = Region {
                start: written.regions[region].start - start + origin,
                ..written.regions[region].clone()
            };
            let twin = other.regions.iter().position(|candidate| *candidate == moved)?;
            (!written.formats.contains_key(&region) && !other.formats.contains_key(&twin))
                .then_some((region, twin))
        };
        self.covered_arrays(to, start, bytes).into_iter().filter_map(twin).collect()
    }

    /// Copies an argument that is passed by value. No loop can run before a function's first block, so
    /// a large struct is copied in several steps.
    pub(super) fn copy_argument(
        &mut self,
        target: &Pointer,
        source: &Pointer,
        bytes: i128,
    ) -> Executed<()> {
        if self.copy_at_once(target, source, self.size_word(bytes))? {
            return Ok(());
        } else if bytes > MAX_ARGUMENT_BYTES {
            return unmodelled("an argument of this size");
        }
        for start in (0..bytes).step_by(MAX_UNROLLED_BYTES as usize) {
            let length = self.size_word(MAX_UNROLLED_BYTES.min(bytes - start));
            let is_copied = self.copy_at_once(&target.plus(start), &source.plus(start), length)?;
            assert!(is_copied, "a copy of this length needs no loop");
        }
        Ok(())
    }

    /// Runs `memmove` and returns true, unless it needs a loop.
    pub(super) fn copy_at_once(
        &mut self,
        target: &Pointer,
        source: &Pointer,
        length: Term,
    ) -> Executed<bool> {
        let Some(bytes) = Self::constant_length(length) else { return Ok(false) };
        if bytes == 0 {
            return Ok(true);
        }
        // A copy of a struct is often the first use of allocated memory.
        for (typed, untyped) in [(source, target), (target, source)] {
            for object in typed.real_targets() {
                let element = self.object(object).element.clone();
                self.suggest_element(untyped, &element, false)?;
            }
        }
        let twins = self.twin_regions(target, source, bytes);
        let Some(pieces) =
            self.pieces(target, bytes, &Vec::from_iter(twins.iter().map(|pair| pair.0)))
        else {
            return Ok(false);
        };
        let source = self.require_valid(source, bytes, AccessKind::Read)?;
        let target = self.require_valid(target, bytes, AccessKind::Write)?;
        // Everything is read before anything is written, since the two ranges may overlap.
        let contents = twins
            .iter()
            .map(|&(region, twin)| (region, self.region_content(source.targets[0], twin)))
            .collect();
        let values = pieces.iter().map(|&(start, size)| self.read(&source.plus(start), size, true));
        let values = values.collect::<Executed<Vec<_>>>()?;
        self.set_regions(target.targets[0], contents);
        for ((start, size), value) in pieces.into_iter().zip(values) {
            self.write(&target.plus(start), size, &value)?;
        }
        Ok(true)
    }
}

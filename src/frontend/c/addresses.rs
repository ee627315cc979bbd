//! Pointer arithmetic and comparison, and the addresses of objects where a program can observe them.
//!
//! An object has a numeric address only if a pointer to it is turned into an integer, or ordered
//! against a pointer into another object. The address is arbitrary, aligned, and apart from the others
//! that are alive.

use super::datum::{Datum, FOREIGN, NULL, ObjectId, Pointer};
use super::events::Action;
use super::integers::fits;
use super::objects::ObjectKind;
use super::offset::Offset;
use super::properties::OUT_OF_BOUNDS;
use super::state::{Attribute, Slot};
use super::translator::{Executed, Interruption, Translator};
use super::{Check, fold};
use crate::frontend::llvm::{Operand, Operation, Type};
use crate::term::{Op, Sort, Term};

/// No object lies in the first or the last page of the address space.
const PAGE_SIZE: i128 = 4096;
/// The sanitizer tests an index just before it is used, so only this many facts are searched for its bound.
const RECENT_FACTS: usize = 8;

impl Translator<'_> {
    /// Runs `getelementptr`. No step may be so long that its number of bytes wraps around.
    pub(super) fn element_pointer(
        &mut self,
        base: &Operand,
        element: &Type,
        constant: i64,
        indices: &[(Operand, u64)],
    ) -> Executed<Pointer> {
        let mut pointer = self.pointer(base)?;
        let is_indexed = indices.first().is_some_and(|&(_, scale)| scale == element.size());
        self.suggest_element(&pointer, element, is_indexed)?;
        let half = 1i128 << (self.width - 1);
        let mut conditions = vec![Term::truth((-half..half).contains(&constant.into()))];
        pointer.offset = pointer.offset.plus(constant.into());
        for &(ref index, scale) in indices {
            let (given, scale) = (fold::as_word(self.term(index)?), i128::from(scale));
            let index = fold::resize(given, self.width, true);
            if given.width() > self.width {
                conditions.push(fold::equal(fold::resize(index, given.width(), true), given));
            }
            let bound = self.known_bound(index);
            pointer.offset = pointer.offset.plus_scaled(scale, index, bound);
            let is_small = bound.is_some_and(|bound| bound * scale < half);
            let is_tested_later = indices.len() == 1
                && !index.is_constant()
                && self.is_accessed_in_units(&pointer, scale);
            if !is_small && !is_tested_later {
                conditions.push(self.step_fits(index, scale));
            }
        }
        self.require_no_poison(Check::Memory, OUT_OF_BOUNDS, fold::all(conditions))?;
        Ok(pointer)
    }

    /// The condition under which `index · scale` fits a signed word.
    fn step_fits(&self, index: Term, scale: i128) -> Term {
        let fits = |steps| fits(Op::Mul, true, steps, self.size_word(scale));
        // clang negates the index of `p - i`, which hides how narrow it is.
        let is_negation = index.op() == Op::Sub && fold::unsigned(index.arg(0)) == Some(0);
        if is_negation && fits(index.arg(1)).is_true() { Term::truth(true) } else { fits(index) }
    }

    /// Whether the next instruction accesses the result of this one, and counts in units of `scale`
    /// to test its bounds. That test multiplies nothing, so it fails for a step that wraps.
    fn is_accessed_in_units(&self, pointer: &Pointer, scale: i128) -> bool {
        let rest = &self.function_of(self.at.frame).blocks[self.at.block][self.at.index..];
        let [current, next, ..] = rest else { return false };
        let (Operation::Load { address, .. } | Operation::Store { address, .. }) = &next.operation
        else {
            return false;
        };
        let counts_in_units = |target| {
            let object = self.object(target);
            object.size.is_some() || object.element_size() == scale
        };
        current.result.map(Operand::Local).as_ref() == Some(address)
            && pointer.offset.stride() == scale
            && pointer.real_targets().all(counts_in_units)
    }

    /// A number that the index is below, taken as unsigned, by a recent check or by its form.
    fn known_bound(&self, index: Term) -> Option<i128> {
        let bound = |&fact: &Term| match fact.split_polarity() {
            (order, _) if order.op() != Op::Le => None,
            (order, false) if order.arg(1) == index => fold::unsigned(order.arg(0)),
            (order, true) if order.arg(0) == index => fold::unsigned(order.arg(1))?.checked_add(1),
            _ => None,
        };
        let recent = [&self.state.facts, &self.state.decisions]
            .into_iter()
            .flat_map(|formulas| formulas.iter().rev().take(RECENT_FACTS));
        let least = recent.filter_map(bound).chain(fold::upper_bound(index)).min()?;
        (0 < least && least < 1 << (self.width - 1)).then_some(least as i128)
    }

    /// The condition under which `past` is just past the end of an object, and `start` is at the start
    /// of another.
    fn may_adjoin(&self, past: &Pointer, start: &Pointer) -> Term {
        if past.offset.as_constant() == Some(0) {
            return Term::truth(false);
        }
        let is_past = |target: ObjectId| {
            let has_instances = self.object(target).has_instances;
            let others = start.real_targets().filter(|&other| other != target || has_instances);
            fold::all([
                past.points_into(target),
                fold::any(others.map(|other| start.points_into(other))),
                fold::equal(past.offset.bytes(), self.size_of(target, past.instance)),
            ])
        };
        let is_past = fold::any(past.real_targets().map(is_past));
        fold::all([is_past, start.is_at_start(), fold::not(past.shares_object(start))])
    }

    /// The condition under which pointers into two objects are equal, because one object happens to
    /// follow the other (C11 6.5.9).
    fn meet_at_border(&mut self, left: &Pointer, right: &Pointer) -> Term {
        let may_adjoin = fold::any([self.may_adjoin(left, right), self.may_adjoin(right, left)]);
        if may_adjoin.is_false() {
            return may_adjoin;
        }
        let adjoins = Term::variable("adjoins", Sort::Bool);
        let what = "whether one object follows another in memory".to_owned();
        self.record(Action::Indeterminate { what, variable: None, value: Datum::Term(adjoins) });
        fold::all([may_adjoin, adjoins])
    }

    /// `left = right`, or `left ≤ right` if `signed_order` is given.
    pub(super) fn compare_pointers(
        &mut self,
        signed_order: Option<bool>,
        left: &Pointer,
        right: &Pointer,
    ) -> Executed<Term> {
        let (is_same, [a, b]) = (left.shares_object(right), left.offset.comparable(&right.offset));
        let is_foreign = fold::any([left.points_into(FOREIGN), right.points_into(FOREIGN)]);
        let is_null = fold::any([left.is_null(), right.is_null()]);
        let (by_offsets, needs_addresses) = match signed_order {
            None => {
                let cases = [
                    fold::all([is_same, fold::equal(a, b)]),
                    fold::all([is_foreign, left.is_null(), right.is_null()]),
                    self.meet_at_border(left, right),
                ];
                (fold::any(cases), fold::all([is_foreign, fold::not(is_null)]))
            }
            Some(false) => (fold::at_most(a, b, true), fold::any([is_foreign, fold::not(is_same)])),
            Some(true) => (Term::truth(false), Term::truth(true)),
        };
        if needs_addresses.is_false() {
            return Ok(by_offsets);
        }
        let (a, b) = (self.address(left, needs_addresses)?, self.address(right, needs_addresses)?);
        let by_addresses = signed_order
            .map_or_else(|| fold::equal(a, b), |is_signed| fold::at_most(a, b, is_signed));
        Ok(fold::ite(needs_addresses, by_addresses, by_offsets))
    }

    /// The address that a pointer holds. It is right only in the runs in which `is_needed` holds.
    pub(super) fn address(&mut self, pointer: &Pointer, is_needed: Term) -> Executed<Term> {
        let (mut base, mut known) =
            (self.size_word(0), vec![pointer.points_into(NULL), pointer.points_into(FOREIGN)]);
        for target in pointer.real_targets() {
            let object = &mut self.objects[usize::from(target)];
            if object.has_instances {
                continue;
            } else if !std::mem::replace(&mut object.is_exposed, true) {
                return Err(Interruption::Restart);
            }
            let start = self.attribute(target, Attribute::Address, Sort::BitVec(self.width));
            base = fold::ite(pointer.points_into(target), start, base);
            known.push(pointer.points_into(target));
        }
        let what = "the numeric value of an uninitialised pointer, or of a pointer to memory \
            that is allocated repeatedly,";
        self.refuse_if(fold::all([is_needed, fold::not(fold::any(known))]), what)?;
        Ok(fold::add(base, pointer.offset.bytes()))
    }

    /// The difference of two pointers in units of `unit` bytes. Within one object it needs no address.
    pub(super) fn pointer_difference(
        &mut self,
        left: &Pointer,
        right: &Pointer,
        unit: i128,
    ) -> Executed<Term> {
        let is_same = left.shares_object(right);
        let (stride, steps) = match left.offset.on_common_grid(&right.offset) {
            Some((_, stride, [a, b])) => (stride, fold::subtract(a, b)),
            None => (unit, self.size_word(0)),
        };
        if is_same.is_true() && stride % unit == 0 {
            return Ok(fold::by_number(Op::Mul, steps, stride / unit));
        }
        let mut bytes = fold::by_number(Op::Mul, steps, stride);
        if !is_same.is_true() {
            let (a, b) =
                (self.address(left, fold::not(is_same))?, self.address(right, fold::not(is_same))?);
            bytes = fold::ite(is_same, bytes, fold::subtract(a, b));
        }
        if unit > 1 {
            let is_exact = fold::is(fold::by_number(Op::Srem, bytes, unit), 0);
            self.refuse_if(
                fold::not(is_exact),
                "a difference of pointers that is no whole number of elements",
            )?;
        }
        Ok(fold::by_number(Op::Sdiv, bytes, unit))
    }

    /// The objects that have a numeric address.
    fn addressed_objects(&self) -> Vec<ObjectId> {
        let objects = (0..=ObjectId::MAX).zip(&self.objects);
        let addressed = objects.filter(|(_, object)| object.is_exposed && !object.has_instances);
        addressed.map(|(number, _)| number).collect()
    }

    /// Places the exposed globals and functions at the start of the program.
    pub(super) fn place_static_objects(&mut self) -> Executed<()> {
        let objects = self.addressed_objects();
        for &object in &objects {
            let unplaced = Datum::Term(self.size_word(0));
            self.set_memory(Slot::Memory(object, Attribute::Address), Some(unplaced));
        }
        for object in objects {
            if let ObjectKind::Global(_) | ObjectKind::Code = self.object(object).kind {
                let size = self.size_word(self.object(object).size.unwrap_or_default());
                self.place(object, size, Term::truth(true))?;
            }
        }
        Ok(())
    }

    /// The condition under which the bytes from `start` to `end` are not in use by `object`.
    fn is_clear_of(&self, object: ObjectId, start: Term, end: Term) -> Term {
        let address = self.attribute(object, Attribute::Address, start.sort());
        let reserved = match self.object(object).size {
            Some(size) => self.size_word(size.max(1)),
            None => self.attribute(object, Attribute::Reserved, start.sort()),
        };
        fold::any([
            fold::is(address, 0),
            self.attribute(object, Attribute::IsDead, Sort::Bool),
            fold::at_most(end, address, false),
            fold::at_most(fold::add(address, reserved), start, false),
        ])
    }

    /// Gives an exposed object of `size` bytes an address, in the runs in which `is_wanted` holds.
    pub(super) fn place(&mut self, object: ObjectId, size: Term, is_wanted: Term) -> Executed<()> {
        let placed = self.object(object);
        if !placed.is_exposed || placed.has_instances {
            return Ok(());
        }
        let what = format!("the address of `{}`", placed.name);
        let start = Term::variable("address", size.sort());
        let reserved = fold::ite(fold::is(size, 0), self.size_word(1), size);
        let end = fold::add(start, reserved);
        let mask = self.size_word(i128::from(placed.alignment) - 1);
        let inside = [
            fold::at_most(self.size_word(PAGE_SIZE), start, false),
            fold::below(start, end, false),
            fold::at_most(end, self.size_word(-PAGE_SIZE), false),
            fold::is(fold::apply(Op::BvAnd, &[start, mask]), 0),
        ];
        let others = self.addressed_objects().into_iter().filter(|&other| other != object);
        let apart = others.map(|other| self.is_clear_of(other, start, end));
        self.assume(fold::implies(is_wanted, fold::all(inside.into_iter().chain(apart))))?;
        let address = fold::ite(is_wanted, start, self.size_word(0));
        for (attribute, value) in [(Attribute::Address, address), (Attribute::Reserved, reserved)] {
            self.set_memory(Slot::Memory(object, attribute), Some(Datum::Term(value)));
        }
        self.record(Action::Indeterminate { what, variable: None, value: Datum::Term(start) });
        Ok(())
    }

    /// The condition under which two ranges of `length` bytes overlap without being the same.
    pub(super) fn overlap(&self, left: &Pointer, right: &Pointer, length: Term) -> Term {
        let distance = |a: &Offset, b: &Offset| fold::subtract(a.bytes(), b.bytes());
        let (forward, backward) =
            (distance(&left.offset, &right.offset), distance(&right.offset, &left.offset));
        let is_near = fold::any([forward, backward].map(|gap| fold::below(gap, length, false)));
        fold::all([left.shares_object(right), fold::not(fold::is(forward, 0)), is_near])
    }
}

//! Pointer arithmetic and comparison, and the addresses of objects where a program can observe them.
//!
//! An object has a numeric address only if a pointer to it is turned into an integer, or ordered
//! against a pointer into another object. The address is arbitrary, aligned, and apart from the others.

use super::datum::{Datum, FOREIGN, NULL, ObjectId, Pointer};
use super::events::Action;
use super::fold;
use super::offset::Offset;
use super::state::{Attribute, Slot};
use super::translator::{Executed, Interruption, Translator};
use crate::frontend::llvm::{Operand, Type};
use crate::term::{Op, Sort, Term};

/// No object lies in the first or the last page of the address space.
const PAGE_SIZE: i128 = 4096;
/// The sanitizer tests an index just before it is used, so only this many facts are searched for its bound.
const RECENT_FACTS: usize = 8;

impl Translator<'_> {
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
        pointer.offset = pointer.offset.plus(constant.into());
        for (index, scale) in indices {
            let index = fold::resize(self.term(index)?, self.width, true);
            pointer.offset =
                pointer.offset.plus_scaled((*scale).into(), index, self.known_bound(index));
        }
        Ok(pointer)
    }

    /// A number that the index is below, taken as unsigned, by a recent check or by its form.
    fn known_bound(&self, index: Term) -> Option<i128> {
        let bound = |&fact: &Term| {
            let (order, is_positive) = fact.split_polarity();
            let is_below = !is_positive && order.op() == Op::Le && order.arg(1) == index;
            is_below.then(|| fold::unsigned(order.arg(0))).flatten()
        };
        let checked = self.state.facts.iter().rev().take(RECENT_FACTS).filter_map(bound);
        let least = checked.chain(fold::upper_bound(index)).min()?;
        (0 < least && least < 1 << (self.width - 1)).then_some(least as i128)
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
            None => (
                fold::all([is_same, fold::equal(a, b)]),
                fold::all([is_foreign, fold::not(is_null)]),
            ),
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
            let own = self.attribute(target, Attribute::Address, Sort::BitVec(self.width));
            base = fold::ite(pointer.points_into(target), own, base);
            known.push(pointer.points_into(target));
        }
        let what = "the numeric value of an uninitialised pointer, or of a pointer to memory that is allocated repeatedly,";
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

    /// Gives each exposed object its address at the start of the program.
    pub(super) fn place_exposed_objects(&mut self) -> Executed<()> {
        let mut placed: Vec<(Term, Term)> = Vec::new();
        let fresh = |name, width| Term::variable(name, Sort::BitVec(width));
        for number in 0..self.objects.len() {
            let object = &self.objects[number];
            if !object.is_exposed || object.has_instances {
                continue;
            }
            let (start, what) =
                (fresh("address", self.width), format!("the address of `{}`", object.name));
            let size = object
                .size
                .map_or_else(|| fresh("reserved", self.width), |size| self.size_word(size.max(1)));
            let (end, last_page) = (fold::add(start, size), self.size_word(-PAGE_SIZE));
            let low_bits =
                fold::apply(Op::BvAnd, &[start, self.size_word(i128::from(object.alignment) - 1)]);
            let apart = placed.iter().map(|&(other_start, other_end)| {
                fold::any([
                    fold::at_most(end, other_start, false),
                    fold::at_most(other_end, start, false),
                ])
            });
            let inside = [
                fold::at_most(self.size_word(PAGE_SIZE), start, false),
                fold::below(start, end, false),
                fold::at_most(end, last_page, false),
                fold::is(low_bits, 0),
            ];
            self.assume(fold::all(inside.into_iter().chain(apart)))?;
            placed.push((start, end));
            for (attribute, value) in [(Attribute::Address, start), (Attribute::Reserved, size)] {
                self.state
                    .slots
                    .insert(Slot::Memory(number as ObjectId, attribute), Datum::Term(value));
            }
            self.record(Action::Indeterminate { what, variable: None, value: Datum::Term(start) });
        }
        Ok(())
    }

    /// The condition under which two ranges of `length` bytes overlap without being the same.
    pub(super) fn overlap(&self, left: &Pointer, right: &Pointer, length: Term) -> Term {
        let distance = |a: &Offset, b: &Offset| fold::subtract(a.bytes(), b.bytes());
        let (forward, backward) =
            (distance(&left.offset, &right.offset), distance(&right.offset, &left.offset));
        let is_near = fold::any([forward, backward].map(|own| fold::below(own, length, false)));
        fold::all([left.shares_object(right), fold::not(fold::is(forward, 0)), is_near])
    }
}

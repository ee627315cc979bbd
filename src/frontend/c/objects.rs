//! The objects of memory: how they are laid out, allocated and released.
//!
//! An object stands for a variable, a function, or one place that allocates. If that place runs again
//! while an earlier allocation can still be told from the new one, the object has numbered *instances*.

use std::collections::BTreeMap;
use std::sync::Arc;

use num_integer::Integer;

use super::cells::PointerFormat;
use super::datum::{Datum, FIRST_REAL_OBJECT, FOREIGN, INSTANCE_WIDTH, NULL, ObjectId, Pointer};
use super::events::Action;
use super::layout::{Region, flexible_member, layout};
use super::state::{Attribute, Slot};
use super::translator::{Executed, Interruption, ProgramPoint, Translator};
use super::{Check, fold};
use crate::frontend::llvm::{SourceType, Type};
use crate::term::{Op, Sort, Term};

/// The alignment that the C library gives allocated memory.
const HEAP_ALIGNMENT: u64 = 16;

/// The place in the program that an object stands for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum ObjectKey {
    Symbol(usize),
    /// An `alloca`, or the copy of a parameter that is passed by value.
    Local {
        frame: usize,
        local: usize,
    },
    Allocation(ProgramPoint),
}

/// The storage of an object, which decides how its life starts and ends.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum ObjectKind {
    /// A function, or one of the objects that stand for pointers to nothing.
    Code,
    Global(usize),
    Stack,
    Heap {
        is_zeroed: bool,
    },
}

/// What the translation knows about an object in every state.
#[derive(Clone)]
pub(super) struct MemoryObject {
    pub(super) key: Option<ObjectKey>,
    pub(super) kind: ObjectKind,
    pub(super) name: String,
    /// The C type of the object, or of each element of allocated memory.
    pub(super) source_type: Option<usize>,
    /// The object is laid out as an array of this type.
    pub(super) element: Type,
    /// How strongly the uses of allocated memory speak for `element`.
    evidence: (u8, u64),
    /// The size in bytes, if every instance has the same.
    pub(super) size: Option<i128>,
    pub(super) alignment: u64,
    pub(super) regions: Arc<[Region]>,
    /// The arrays among the regions that hold pointers.
    pub(super) formats: BTreeMap<usize, PointerFormat>,
    pub(super) has_instances: bool,
    /// Whether the program can observe its address.
    pub(super) is_exposed: bool,
}

impl MemoryObject {
    pub(super) fn new(
        kind: ObjectKind,
        name: String,
        element: Type,
        size: Option<i128>,
    ) -> MemoryObject {
        MemoryObject {
            key: None,
            kind,
            name,
            source_type: None,
            alignment: element.alignment(),
            element,
            evidence: (0, 0),
            size,
            regions: Arc::default(),
            formats: BTreeMap::new(),
            has_instances: false,
            is_exposed: false,
        }
    }

    /// The objects that null, invalid and foreign pointers point into.
    pub(super) fn placeholders() -> Vec<MemoryObject> {
        vec![
            MemoryObject::new(ObjectKind::Code, String::new(), Type::BYTE, Some(0));
            FIRST_REAL_OBJECT.into()
        ]
    }

    fn lay_out(&mut self, pointer_width: u32) {
        self.regions = layout(&self.element, self.size.unwrap_or(1 << (pointer_width - 1))).into();
        self.formats = PointerFormat::of_declared(&self.regions, self.has_instances);
    }

    /// The size of the elements that [`Attribute::Length`] counts.
    pub(super) fn element_size(&self) -> i128 {
        flexible_member(&self.element)
            .map_or(&self.element, |(_, inner)| inner)
            .size()
            .max(1)
            .into()
    }
}

impl Translator<'_> {
    pub(super) fn object(&self, object: ObjectId) -> &MemoryObject {
        &self.objects[usize::from(object)]
    }

    /// The object for `key`, which `describe` makes if it is new.
    pub(super) fn object_for(
        &mut self,
        key: ObjectKey,
        describe: impl FnOnce(&Self) -> MemoryObject,
    ) -> Executed<ObjectId> {
        if let Some(&known) = self.object_numbers.get(&key) {
            return Ok(known);
        }
        let Ok(number) = ObjectId::try_from(self.objects.len()) else {
            let limit = ObjectId::MAX;
            return Err(Interruption::TooLarge(format!(
                "its calls have more than the limit of {limit} objects in memory"
            )));
        };
        let mut object = MemoryObject { key: Some(key), ..describe(self) };
        object.lay_out(self.width);
        self.objects.push(object);
        self.object_numbers.insert(key, number);
        Ok(number)
    }

    /// Changes what the layout of an object depends on, which voids the work so far.
    pub(super) fn revise(
        &mut self,
        object: ObjectId,
        change: impl FnOnce(&mut MemoryObject),
    ) -> Executed<()> {
        let revised = &mut self.objects[usize::from(object)];
        change(revised);
        revised.lay_out(self.width);
        Err(Interruption::Restart)
    }

    /// Allocated memory has no type, so it is laid out by its uses. A type that is indexed counts more
    /// than one that is not, and a larger type more than a smaller one.
    pub(super) fn suggest_element(
        &mut self,
        pointer: &Pointer,
        element: &Type,
        is_indexed: bool,
    ) -> Executed<()> {
        let is_typed = element.size() > 1;
        let evidence = (
            if flexible_member(element).is_some() { 2 } else { u8::from(is_indexed && is_typed) },
            element.size(),
        );
        for target in pointer.real_targets() {
            let object = self.object(target);
            let fits = object.size.is_none_or(|size| i128::from(element.size()) <= size);
            if matches!(object.kind, ObjectKind::Heap { .. })
                && is_typed
                && fits
                && evidence > object.evidence
            {
                self.revise(target, |heap| {
                    (heap.element, heap.evidence) = (element.clone(), evidence)
                })?;
            }
        }
        Ok(())
    }

    /// Allocated memory takes its name and its C type from the first typed variable that points to it.
    pub(super) fn name_heap_after(&mut self, variable: usize, value: &Datum) {
        let (debug, Datum::Pointer(pointer)) = (&self.module.debug, value) else { return };
        let SourceType::Pointer { target, .. } =
            *debug.resolved(debug.variables[variable].source_type)
        else {
            return;
        };
        for object in pointer.real_targets() {
            let object = &mut self.objects[usize::from(object)];
            if matches!(object.kind, ObjectKind::Heap { .. })
                && object.source_type.is_none()
                && debug.bits(target).is_some()
            {
                (object.name, object.source_type) =
                    (debug.variables[variable].name.clone(), Some(target));
            }
        }
    }

    /// The term in a slot of an object. A slot that is absent is read only by runs that do not exist.
    pub(super) fn attribute(&self, object: ObjectId, attribute: Attribute, sort: Sort) -> Term {
        match self.state.slots.get(&Slot::Memory(object, attribute)) {
            Some(Datum::Term(term)) => *term,
            _ => fold::zero(sort),
        }
    }

    /// An attribute of one instance of an object.
    pub(super) fn attribute_of(
        &self,
        object: ObjectId,
        instance: Term,
        attribute: Attribute,
        sort: Sort,
    ) -> Term {
        match self.object(object).has_instances {
            true => fold::select(
                self.attribute(object, attribute, Sort::array(instance.sort(), sort)),
                instance,
            ),
            false => self.attribute(object, attribute, sort),
        }
    }

    /// Changes an attribute of one instance of an object.
    pub(super) fn set_attribute_of(
        &mut self,
        object: ObjectId,
        instance: Term,
        attribute: Attribute,
        mut value: Term,
    ) {
        if self.object(object).has_instances {
            let all = self.attribute(object, attribute, Sort::array(instance.sort(), value.sort()));
            value = fold::store(all, instance, value);
        }
        self.set_memory(Slot::Memory(object, attribute), Some(Datum::Term(value)));
    }

    /// The size in bytes of one instance of an object.
    pub(super) fn size_of(&self, object: ObjectId, instance: Term) -> Term {
        match self.object(object).size {
            Some(size) => self.size_word(size),
            None => self.attribute_of(object, instance, Attribute::Size, Sort::BitVec(self.width)),
        }
    }

    /// Gives every object with instances its counter and its arrays at the start of the program.
    pub(super) fn prepare_instances(&mut self) {
        let (instances, word) = (Sort::BitVec(INSTANCE_WIDTH), Sort::BitVec(self.width));
        for object in (0..self.objects.len()).map(|number| number as ObjectId) {
            if self.object(object).has_instances {
                let sizes = [Attribute::Size, Attribute::Length, Attribute::Remainder]
                    .map(|attribute| (attribute, Sort::array(instances, word)));
                let others = [
                    (Attribute::Instances, instances),
                    (Attribute::IsDead, Sort::array(instances, Sort::Bool)),
                    (Attribute::IsOutOfScope, Sort::array(instances, Sort::Bool)),
                ];
                for (attribute, sort) in others.into_iter().chain(sizes) {
                    self.set_memory(
                        Slot::Memory(object, attribute),
                        Some(Datum::Term(fold::zero(sort))),
                    );
                }
                self.reset_contents(object);
            }
        }
    }

    /// Starts the life of an object of `size` bytes, and returns a pointer to it. `is_wanted` is false in
    /// the runs in which the allocation fails.
    pub(super) fn allocate(
        &mut self,
        object: ObjectId,
        size: Term,
        is_wanted: Term,
    ) -> Executed<Pointer> {
        let (allocated, mut pointer) = (self.object(object), Pointer::to(object, self.width));
        let earlier = self.state.slots.get(&Slot::Memory(object, Attribute::IsDead));
        let is_reusable = earlier.is_none_or(|dead| {
            allocated.kind == ObjectKind::Stack && *dead == Datum::Term(Term::truth(true))
        });
        let is_reused = earlier.is_some() && !allocated.has_instances;
        if !allocated.has_instances && !is_reusable {
            self.revise(object, |revised| revised.has_instances = true)?;
        } else if allocated.size.is_some() && allocated.size != fold::signed(size) {
            self.revise(object, |revised| revised.size = None)?;
        }
        if is_reused {
            self.invalidate_pointers_to(object, Term::truth(true))?;
        }
        if self.object(object).has_instances {
            pointer.instance =
                self.attribute(object, Attribute::Instances, Sort::BitVec(INSTANCE_WIDTH));
            self.assume(fold::not(fold::is(pointer.instance, -1)))?;
            let next = fold::add(pointer.instance, fold::word(INSTANCE_WIDTH, 1));
            self.set_memory(Slot::Memory(object, Attribute::Instances), Some(Datum::Term(next)));
        } else {
            self.set_attribute_of(object, pointer.instance, Attribute::IsDead, Term::truth(false));
            self.reset_contents(object);
        }
        if self.object(object).size.is_none() {
            let (length, remainder) = self.in_elements(size, self.object(object).element_size());
            for (attribute, value) in [
                (Attribute::Size, size),
                (Attribute::Length, length),
                (Attribute::Remainder, remainder),
            ] {
                self.set_attribute_of(object, pointer.instance, attribute, value);
            }
        }
        self.place(object, size, is_wanted)?;
        Ok(pointer)
    }

    /// The quotient and the remainder of a size that is below half the address space.
    fn in_elements(&self, size: Term, element: i128) -> (Term, Term) {
        let divided =
            (fold::by_number(Op::Udiv, size, element), fold::by_number(Op::Urem, size, element));
        let factors = if size.op() == Op::Mul { size.args().to_vec() } else { Vec::new() };
        let &[count, factor] = &factors[..] else { return divided };
        let (count, factor) = if count.is_constant() { (factor, count) } else { (count, factor) };
        if fold::signed(factor) != Some(element) {
            return divided;
        }
        // A product that is widened from half the width or less cannot wrap into a size that succeeds.
        let is_narrow = matches!(count.op(), Op::SignExtend(extra) if 2 * extra >= self.width)
            && element < 1 << (self.width / 2 - 1);
        let is_exact = fold::any([
            Term::truth(is_narrow),
            fold::below_number(count, (1 << self.width) / element),
        ]);
        let remainder = if (1i128 << self.width).is_multiple_of(&element) {
            self.size_word(0)
        } else {
            divided.1
        };
        (fold::ite(is_exact, count, divided.0), fold::ite(is_exact, self.size_word(0), remainder))
    }

    /// Ends the life of the instance that `pointer` points into, in the runs in which that is of `object`.
    pub(super) fn release(&mut self, object: ObjectId, pointer: &Pointer) {
        let was_dead = self.attribute_of(object, pointer.instance, Attribute::IsDead, Sort::Bool);
        let is_dead = fold::any([pointer.points_into(object), was_dead]);
        self.set_attribute_of(object, pointer.instance, Attribute::IsDead, is_dead);
        if is_dead.is_true() && !self.object(object).has_instances {
            for region in 0..self.object(object).regions.len() {
                self.set_memory(Slot::Memory(object, Attribute::Region(region)), None);
            }
        }
    }

    /// `malloc` and `calloc`. `is_valid` is false if the size has overflowed.
    pub(super) fn allocate_on_heap(
        &mut self,
        size: Term,
        is_valid: Term,
        is_zeroed: bool,
    ) -> Executed<Pointer> {
        let object = self.object_for(ObjectKey::Allocation(self.at), |translator| {
            let name = format!("heap_{}", translator.location_of(translator.at).line);
            let constant = fold::signed(size).filter(|&size| size >= 0);
            MemoryObject {
                alignment: HEAP_ALIGNMENT,
                ..MemoryObject::new(ObjectKind::Heap { is_zeroed }, name, Type::BYTE, constant)
            }
        })?;
        // A function pointer can call both allocators from one place.
        if self.object(object).kind != (ObjectKind::Heap { is_zeroed }) {
            return super::translator::unmodelled("a call that may be of `malloc` or of `calloc`");
        }
        let may_fail = self.options.is_checked(Check::Memory);
        let is_exhausted =
            if may_fail { Term::variable("fails", Sort::Bool) } else { Term::truth(false) };
        let succeeds = fold::all([
            fold::not(is_exhausted),
            is_valid,
            fold::below_number(size, 1 << (self.width - 1)),
        ]);
        self.record(Action::Allocate { size, fails: fold::not(succeeds) });
        let pointer = self.allocate(object, size, succeeds)?;
        Ok(Pointer::choice(succeeds, &pointer, &Pointer::to(NULL, self.width)))
    }

    /// Checks that a pointer is null, or one that an allocator has returned and that is not yet freed.
    pub(super) fn require_freeable(&mut self, pointer: &Pointer) -> Executed<Vec<ObjectId>> {
        self.refuse_if(
            pointer.points_into(FOREIGN),
            "freeing a pointer that is made from an integer or comes from outside",
        )?;
        let mut heaps: Vec<ObjectId> = pointer.real_targets().collect();
        heaps.retain(|&target| matches!(self.object(target).kind, ObjectKind::Heap { .. }));
        let is_allocated =
            fold::any(heaps.iter().chain([&NULL]).map(|&target| pointer.points_into(target)));
        self.require(
            Check::Memory,
            "invalid free",
            fold::all([is_allocated, pointer.is_at_start()]),
        )?;
        let is_freed = |&target: &ObjectId| {
            fold::all([
                pointer.points_into(target),
                self.attribute_of(target, pointer.instance, Attribute::IsDead, Sort::Bool),
            ])
        };
        let is_freed = fold::any(heaps.iter().map(is_freed));
        self.require(Check::Memory, "double free", fold::not(is_freed)).map(|()| heaps)
    }
}

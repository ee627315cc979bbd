//! Local variables: their allocation and their uninitialised values.

use super::datum::{Datum, ObjectId, Pointer};
use super::events::Action;
use super::fold;
use super::integers::fits;
use super::objects::{MemoryObject, ObjectKey, ObjectKind};
use super::state::Attribute;
use super::translator::{Executed, Translator};
use crate::frontend::llvm::{Instruction, Operand, Operation, Provenance, Type};
use crate::term::{Op, Term};

impl Translator<'_> {
    /// Whether kbii has compiled the current function, so that its debug information can be relied on.
    pub(super) fn is_compiled(&self) -> bool {
        self.function_of(self.at.frame).provenance != Provenance::Given
    }

    /// The object of a local of the current frame, if some run has allocated it.
    pub(super) fn local_object(&self, local: usize) -> Option<ObjectId> {
        self.object_numbers.get(&ObjectKey::Local { frame: self.at.frame, local }).copied()
    }

    /// Runs an `alloca`, which needs no memory if its variable is promoted.
    pub(super) fn run_alloca(&mut self, instruction: &Instruction) -> Executed<()> {
        let (Some(local), Operation::Alloca { element, count, alignment }) =
            (instruction.result, &instruction.operation)
        else {
            return Ok(());
        };
        if self.frame().flow.promoted.contains_key(&local) {
            return self.leave_uninitialised(local, false);
        }
        let mut size = self.size_word(element.size().into());
        if let Some(count) = count {
            let count = fold::resize(self.term(count)?, self.width, false);
            // The stack is taken to be large enough for any array that the address space can hold.
            self.assume(fits(Op::Mul, true, count, size))?;
            size = fold::apply(Op::Mul, &[count, size]);
            self.assume(fold::below_number(size, 1 << (self.width - 1)))?;
        }
        self.allocate_local(local, element, size, *alignment).map(drop)
    }

    /// Allocates the memory of a local, and puts its address into the local's register.
    pub(super) fn allocate_local(
        &mut self,
        local: usize,
        element: &Type,
        size: Term,
        alignment: u64,
    ) -> Executed<Pointer> {
        let object =
            self.object_for(ObjectKey::Local { frame: self.at.frame, local }, |translator| {
                let variable = translator
                    .frame()
                    .flow
                    .variables
                    .get(&local)
                    .map(|&number| &translator.module.debug.variables[number]);
                let name = variable
                    .map_or(
                        &translator.function_of(translator.at.frame).local_names[local],
                        |variable| &variable.name,
                    )
                    .clone();
                let mut object = MemoryObject::new(
                    ObjectKind::Stack,
                    name,
                    element.clone(),
                    fold::signed(size).filter(|&size| size >= 0),
                );
                (object.alignment, object.source_type) =
                    (alignment, variable.map(|variable| variable.source_type));
                object
            })?;
        let pointer = self.allocate(object, size, Term::truth(true))?;
        // The end of an earlier lifetime may have marked this instance too.
        if !self.is_compiled() {
            let is_outside = Term::truth(false);
            self.set_attribute_of(object, pointer.instance, Attribute::IsOutOfScope, is_outside);
        }
        if self.is_released_wholesale(local) {
            self.set_attribute_of(object, pointer.instance, Attribute::IsDead, Term::truth(false));
        }
        self.set_register(Some(local), Datum::Pointer(pointer.clone()));
        Ok(pointer)
    }

    /// Gives a promoted variable an arbitrary value. `is_declaration` says that the source declares it here.
    fn leave_uninitialised(&mut self, local: usize, is_declaration: bool) -> Executed<()> {
        let flow = self.frame().flow.clone();
        let variable = flow.variables.get(&local).copied();
        let name =
            variable.map_or("uninitialised", |number| &self.module.debug.variables[number].name);
        let value = self.build_value(&flow.promoted[&local], |sort| Term::variable(name, sort))?;
        let what = variable.map_or("a result that is not returned".to_owned(), |_| {
            format!("the uninitialised variable `{name}`")
        });
        self.record(Action::Indeterminate {
            what,
            variable: variable.filter(|_| is_declaration),
            value: value.clone(),
        });
        self.set_register(Some(local), value);
        Ok(())
    }

    /// A variable is uninitialised again each time that its declaration is passed, as in a loop.
    pub(super) fn declare(&mut self, address: usize, variable: usize) -> Executed<()> {
        let (function, flow) = (self.function_of(self.at.frame), self.frame().flow.clone());
        if !self.is_compiled() || self.module.debug.variables[variable].is_parameter {
            return Ok(());
        } else if flow.promoted.contains_key(&address) {
            return self.leave_uninitialised(address, true);
        }
        let definition = flow.definition(function, &Operand::Local(address));
        let (Some(object), Some(Operation::Alloca { count: None, .. })) =
            (self.local_object(address), definition)
        else {
            return Ok(());
        };
        if !self.object(object).has_instances {
            self.reset_contents(object);
        } else if self.at.block != 0 {
            let declared = self.object(object).clone();
            self.release_local(address);
            self.allocate_local(
                address,
                &declared.element,
                self.size_word(declared.element.size().into()),
                declared.alignment,
            )?;
        }
        Ok(())
    }
}

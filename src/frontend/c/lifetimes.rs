//! The ends of the lifetimes of local variables: at a return, at the end of a block, and at a marker.
//!
//! A variable that lives again is the same object if it can be, since instances need arrays. The
//! pointers that are left from its earlier lifetime are then made invalid.

use super::datum::{Datum, INSTANCE_WIDTH, NULL, ObjectId, Pointer};
use super::flow::{BlockVariable, Position};
use super::fold;
use super::objects::ObjectKind;
use super::state::{Attribute, Slot};
use super::translator::{Executed, Translator, unmodelled};
use crate::frontend::llvm::{Instruction, Operation};
use crate::term::{Sort, Term};

impl Translator<'_> {
    /// The object of a local, and a pointer to the latest instance that this call has allocated.
    fn latest_instance(&self, local: usize) -> Option<(ObjectId, Pointer)> {
        let object = self.local_object(local)?;
        if !self.object(object).has_instances {
            return Some((object, Pointer::to(object, self.width)));
        }
        match self.state.slots.get(&Slot::Register { frame: self.at.frame, local })? {
            Datum::Pointer(pointer) => Some((object, pointer.clone())),
            _ => None,
        }
    }

    fn has_instances(&self, local: usize) -> bool {
        self.local_object(local).is_some_and(|object| self.object(object).has_instances)
    }

    /// Whether a return ends every instance of a local. That holds for a call of `alloca`, which may
    /// run many times, unless the function is part of a recursion.
    pub(super) fn is_released_wholesale(&self, local: usize) -> bool {
        let frame = self.frame();
        frame.root == 0
            && !frame.flow.is_fixed(local)
            && !(self.is_compiled() && frame.flow.variables.contains_key(&local))
            && self.has_instances(local)
    }

    /// Records at the start of a call that it has no instance yet of the locals that it may allocate.
    pub(super) fn clear_dynamic_locals(&mut self) {
        let flow = self.frame().flow.clone();
        for &(local, _) in &flow.in_memory {
            if !flow.is_fixed(local) && self.has_instances(local) {
                self.set_register(Some(local), Datum::Pointer(Pointer::to(NULL, self.width)));
            }
        }
    }

    /// Ends the life of the latest instance of a local.
    pub(super) fn release_local(&mut self, local: usize) {
        if let Some((object, pointer)) = self.latest_instance(local) {
            self.release(object, &pointer);
        }
    }

    /// Releases the memory of the current frame's locals.
    pub(super) fn release_locals(&mut self) {
        let flow = self.frame().flow.clone();
        for &(local, _) in &flow.in_memory {
            match self.local_object(local) {
                Some(object) if self.is_released_wholesale(local) => {
                    let all = fold::filled(Sort::BitVec(INSTANCE_WIDTH), Term::truth(true));
                    self.set_memory(
                        Slot::Memory(object, Attribute::IsDead),
                        Some(Datum::Term(all)),
                    );
                }
                _ => self.release_local(local),
            }
        }
    }

    /// Runs `llvm.stackrestore`, which releases the arrays of variable length declared after `mark`.
    pub(super) fn restore_stack(&mut self, mark: Position) {
        let flow = self.frame().flow.clone();
        for &(local, position) in &flow.in_memory {
            if !flow.is_fixed(local) && flow.variables.contains_key(&local) && position > mark {
                self.release_local(local);
            }
        }
    }

    /// Runs `llvm.lifetime.start` or `llvm.lifetime.end`.
    pub(super) fn mark_lifetime(&mut self, pointer: &Pointer, starts: bool) -> Executed<()> {
        let object = match pointer.targets[..] {
            [only] if self.object(only).kind == ObjectKind::Stack => only,
            _ => return unmodelled("a lifetime marker for anything but one local variable"),
        };
        let is_outside = Term::truth(!starts);
        self.set_attribute_of(object, pointer.instance, Attribute::IsOutOfScope, is_outside);
        if starts && !self.object(object).has_instances {
            self.reset_contents(object);
        }
        Ok(())
    }

    /// Keeps track of which variables of inner blocks are in scope. `previous` is the scope of the
    /// instruction before.
    pub(super) fn follow_scope(
        &mut self,
        instruction: &Instruction,
        previous: &mut Option<usize>,
    ) -> Executed<()> {
        let (debug, flow) = (&self.module.debug, self.frame().flow.clone());
        if flow.scoped.is_empty() || !self.is_compiled() {
            return Ok(());
        }
        // The debug records of recent versions of LLVM have no location of an instruction.
        let scope = match instruction.operation {
            Operation::Declare { variable, .. } => debug.variables[variable].scope,
            _ => instruction.location.scope,
        };
        let entered = scope.filter(|&scope| previous.replace(scope) != Some(scope));
        let mentioned = instruction.operation.locals();
        let may_repeat = flow.loops.keys().any(|&head| head <= self.at.block);
        for BlockVariable { local, scopes, declared } in &flow.scoped {
            // The call of a variable's cleanup function is placed after its block, and names the variable.
            let is_inside = match entered {
                _ if mentioned.contains(local) => true,
                Some(inner) => scopes.iter().any(|&scope| debug.encloses(scope, inner)),
                None => continue,
            };
            let Some((object, pointer)) = self.latest_instance(*local) else { continue };
            let was_outside =
                self.attribute_of(object, pointer.instance, Attribute::IsOutOfScope, Sort::Bool);
            let is_at_top = is_inside && (self.at.block, self.at.index) <= *declared;
            if is_at_top && may_repeat && !self.object(object).has_instances {
                self.invalidate_pointers_to(object, was_outside)?;
            }
            let is_outside =
                fold::ite(pointer.points_into(object), Term::truth(!is_inside), was_outside);
            self.set_attribute_of(object, pointer.instance, Attribute::IsOutOfScope, is_outside);
        }
        Ok(())
    }

    /// Makes the pointers to a variable invalid in the runs in which `lives_again` holds. The cells of
    /// an array cannot all be changed, so a variable that an array may point to gets instances.
    pub(super) fn invalidate_pointers_to(
        &mut self,
        object: ObjectId,
        lives_again: Term,
    ) -> Executed<()> {
        if lives_again.is_false() {
            return Ok(());
        }
        self.meter.advance(self.state.slots.len() / 8)?;
        let mut changed = Vec::new();
        for (&slot, datum) in &self.state.slots {
            match slot {
                // This frame's temporaries, among them the variable's address, outlast no block.
                Slot::Register { frame, local }
                    if frame == self.at.frame
                        && !self.frame().flow.promoted.contains_key(&local) =>
                {
                    continue;
                }
                Slot::Memory(holder, Attribute::Region(region)) if holder != object => {
                    let format = self.object(holder).formats.get(&region);
                    if format.is_some_and(|format| format.may_point_into(object)) {
                        return self.revise(object, |variable| variable.has_instances = true);
                    }
                }
                _ => {}
            }
            changed.extend(datum.invalidated(object, lives_again).map(|datum| (slot, datum)));
        }
        for (slot, datum) in changed {
            if matches!(slot, Slot::Memory(..)) {
                self.set_memory(slot, Some(datum));
            } else {
                self.state.slots.insert(slot, datum);
            }
        }
        Ok(())
    }
}

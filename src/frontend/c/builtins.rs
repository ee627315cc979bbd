//! The functions that have a meaning without a body: those of SV-COMP, of the C library and of LLVM.

use super::datum::{Datum, Pointer};
use super::events::Action;
use super::execute::integer_sort;
use super::integers::fits;
use super::intrinsics::trap_property;
use super::properties::ASSERTION;
use super::state::Slot;
use super::translator::{Executed, Interruption, ProgramPoint, Translator, unmodelled};
use super::{Check, fold};
use crate::frontend::llvm::{CallArgument, Operand, Operation, Referent, Type};
use crate::term::{Op, Sort, Term};

/// A call of one of these is a violation, whatever its body does.
const ERROR_FUNCTIONS: [&str; 2] = ["reach_error", "__VERIFIER_error"];
/// What `assert` calls when it fails, in the C libraries in common use, and `__builtin_trap`.
const FAILED_ASSERTIONS: [&str; 6] =
    ["__assert_fail", "__assert_rtn", "__assert_func", "__assert", "llvm.trap", "llvm.debugtrap"];
/// Without a body, each of these asserts its first argument.
pub(super) const ASSERTIONS: [&str; 3] = ["assert", "__VERIFIER_assert", "__CPROVER_assert"];
/// Without a body, each of these assumes its argument.
pub(super) const ASSUMPTIONS: [&str; 3] =
    ["__VERIFIER_assume", "__CPROVER_assume", "assume_abort_if_not"];
/// These end a run without a violation.
const EXITS: [&str; 5] = ["abort", "exit", "_exit", "_Exit", "quick_exit"];
const ALLOCATORS: [&str; 3] = ["malloc", "calloc", "free"];
/// The names of the functions that return any value start with this.
pub(super) const INPUT_PREFIX: &str = "__VERIFIER_nondet_";

pub(super) fn is_error_function(name: &str) -> bool {
    ERROR_FUNCTIONS.contains(&name)
}

/// Whether a function of this name has a fixed meaning if no file defines it.
pub(super) fn is_builtin(name: &str) -> bool {
    let lists =
        [&ERROR_FUNCTIONS[..], &FAILED_ASSERTIONS, &ASSERTIONS, &ASSUMPTIONS, &EXITS, &ALLOCATORS];
    name.starts_with("llvm.")
        || name.starts_with(INPUT_PREFIX)
        || lists.iter().any(|names| names.contains(&name))
}

impl Translator<'_> {
    /// Makes each assertion of the current function a property, even if no run turns out to get there.
    pub(super) fn list_assertions(&mut self) {
        let start = self.at;
        if !self.options.is_checked(Check::Assert) || self.is_hidden(start.frame) {
            return;
        }
        for (block, instructions) in self.function_of(start.frame).blocks.iter().enumerate() {
            for (index, instruction) in instructions.iter().enumerate() {
                if let Operation::Call { callee: Operand::Symbol(symbol), .. } =
                    instruction.operation
                    && [&ERROR_FUNCTIONS[..], &FAILED_ASSERTIONS, &ASSERTIONS]
                        .iter()
                        .any(|names| names.contains(&&*self.module.symbols[symbol].name))
                {
                    self.at = ProgramPoint { block, index, ..start };
                    self.property(Some(Check::Assert), ASSERTION);
                }
            }
        }
        self.at = start;
    }

    /// Whether a value counts as true in C.
    fn truth_of(&mut self, argument: &CallArgument) -> Executed<Term> {
        Ok(fold::not(match self.operand(&argument.value)? {
            Datum::Term(word) => fold::is(fold::as_word(word), 0),
            other => other.to_pointer(self.width).is_null(),
        }))
    }

    /// An argument that is a size. An old declaration may give it another width than `size_t`.
    pub(super) fn size_argument(&mut self, argument: &CallArgument) -> Executed<Term> {
        Ok(fold::resize(self.term(&argument.value)?, self.width, false))
    }

    /// Runs the call and returns true, unless the callee's body is to be run.
    pub(super) fn call_builtin(
        &mut self,
        symbol: usize,
        result: &Type,
        arguments: &[CallArgument],
    ) -> Executed<bool> {
        let (name, referent) =
            (&*self.module.symbols[symbol].name, self.module.symbols[symbol].referent);
        let fails = |translator: &mut Self, kind, name| {
            translator.require(kind, name, Term::truth(false)).map(|()| None)
        };
        let value = match (name, arguments) {
            _ if is_error_function(name) => fails(self, Check::Assert, ASSERTION)?,
            _ if referent != Referent::Declared => return Ok(false),
            _ if FAILED_ASSERTIONS.contains(&name) => fails(self, Check::Assert, ASSERTION)?,
            _ if EXITS.contains(&name) => return Err(Interruption::Ended),
            ("llvm.ubsantrap", [code]) => {
                let (kind, name) =
                    trap_property(fold::unsigned(self.term(&code.value)?).unwrap_or(u128::MAX))?;
                fails(self, kind, name)?
            }
            (_, [condition, ..]) if ASSERTIONS.contains(&name) || name == "llvm.assume" => {
                let holds = self.truth_of(condition)?;
                self.require(Check::Assert, ASSERTION, holds).map(|()| None)?
            }
            (_, [condition]) if ASSUMPTIONS.contains(&name) => {
                let holds = self.truth_of(condition)?;
                self.assume(holds).map(|()| None)?
            }
            ("malloc", [size]) if result.is_pointer() => {
                let size = self.size_argument(size)?;
                Some(Datum::Pointer(self.allocate_on_heap(size, Term::truth(true), false)?))
            }
            ("calloc", [count, size]) if result.is_pointer() => {
                let (count, size) = (self.size_argument(count)?, self.size_argument(size)?);
                let total = fold::apply(Op::Mul, &[count, size]);
                let total = if fold::unsigned(size) == Some(1) { count } else { total };
                Some(Datum::Pointer(self.allocate_on_heap(
                    total,
                    fits(Op::Mul, false, count, size),
                    true,
                )?))
            }
            ("free", [pointer]) => {
                let pointer = self.pointer(&pointer.value)?;
                self.require_freeable(&pointer)?
                    .into_iter()
                    .for_each(|object| self.release(object, &pointer));
                None
            }
            ("kbii.allocated_size", [pointer]) => {
                let pointer = self.pointer(&pointer.value)?;
                let mut size = self.size_word(0);
                for object in self.require_freeable(&pointer)? {
                    let allocated = self.size_of(object, pointer.instance);
                    size = fold::ite(pointer.points_into(object), allocated, size);
                }
                Some(Datum::Term(size))
            }
            ("kbii.copy_unit", [block, length]) => {
                let (block, length) = (self.pointer(&block.value)?, self.size_argument(length)?);
                Some(Datum::Term(self.copy_unit(&block, length)?))
            }
            ("kbii.copy_element", [target, source, unit, index]) => {
                let (target, source) = (self.pointer(&target.value)?, self.pointer(&source.value)?);
                let (unit, index) = (self.size_argument(unit)?, self.size_argument(index)?);
                self.copy_element(target, source, unit, index).map(|()| None)?
            }
            ("kbii.magnitude", []) => {
                let value = Term::variable("magnitude", Sort::BitVec(32));
                let what = "the magnitude of the result of a comparison or a test".to_owned();
                self.record(Action::Indeterminate {
                    what,
                    variable: None,
                    value: Datum::Term(value),
                });
                self.assume(fold::below(fold::word(32, 0), value, true))
                    .map(|()| Some(Datum::Term(value)))?
            }
            _ => match self.call_bulk_operation(name, arguments)? {
                Some(target) => Some(Datum::Pointer(target)).filter(|_| result.is_pointer()),
                None if name.starts_with("llvm.") => self.call_intrinsic(name, arguments)?,
                None => self.call_undefined(symbol, result, arguments)?,
            },
        };
        match value {
            _ if !self.is_result_used() => {}
            Some(value) if has_type(&value, result) => {
                drop(self.state.slots.insert(Slot::Result, value))
            }
            _ => return unmodelled(&format!("a call of `{name}` with this type")),
        }
        Ok(true)
    }

    fn call_intrinsic(
        &mut self,
        name: &str,
        arguments: &[CallArgument],
    ) -> Executed<Option<Datum>> {
        // A mark on the stack is the place of its `stacksave`, with the position in the low half.
        let half = self.width / 2;
        let parts: Vec<&str> = name.split('.').skip(1).collect();
        match (&parts[..], arguments) {
            (["lifetime", marker, ..], [.., variable]) => {
                let variable = self.pointer(&variable.value)?;
                self.mark_lifetime(&variable, *marker == "start").map(|()| None)
            }
            (["donothing" | "prefetch", ..] | ["experimental", "noalias", ..], _) => Ok(None),
            (["stacksave", ..], []) => {
                let mark = ((self.at.block as i128 + 1) << half) + self.at.index as i128;
                Ok(Some(Datum::Pointer(Pointer::from_address(self.size_word(mark)))))
            }
            (["stackrestore", ..], [mark]) => match self.pointer(&mark.value)?.offset.as_constant()
            {
                Some(mark @ 1..) if mark >> half > 0 => {
                    self.restore_stack((
                        (mark >> half) as usize - 1,
                        (mark % (1 << half)) as usize,
                    ));
                    Ok(None)
                }
                _ => unmodelled("a stack that is restored to an unknown mark"),
            },
            (["threadlocal", "address", ..], [global]) => self.operand(&global.value).map(Some),
            (["va_start" | "va_copy" | "va_end", ..], _) => {
                unmodelled("a variable list of arguments")
            }
            _ => {
                let mut words = Vec::new();
                for argument in arguments {
                    match self.operand(&argument.value)? {
                        Datum::Term(word) => words.push(fold::as_word(word)),
                        _ => return unmodelled(&format!("the intrinsic `{name}`")),
                    }
                }
                let value = self.integer_intrinsic(&parts, &words)?;
                value.map_or_else(
                    || unmodelled(&format!("the intrinsic `{name}`")),
                    |value| Ok(Some(value)),
                )
            }
        }
    }

    /// Whether some instruction reads the result of the current one.
    pub(super) fn is_result_used(&self) -> bool {
        let result = self.function_of(self.at.frame).blocks[self.at.block][self.at.index].result;
        result.is_some_and(|local| self.frame().flow.used.contains(&local))
    }
}

/// Whether a register of this type can hold the value.
fn has_type(value: &Datum, value_type: &Type) -> bool {
    match value {
        Datum::Term(term) => value_type.width().map(integer_sort) == Some(term.sort()),
        Datum::Pointer(_) => value_type.is_pointer(),
        Datum::Aggregate(parts) => {
            value_type.members().take(parts.len() + 1).count() == parts.len()
                && parts
                    .iter()
                    .zip(value_type.members())
                    .all(|(part, (_, member))| has_type(part, member))
        }
    }
}

//! Calls of functions that have neither a body nor a model: inputs, output, and all others.
//!
//! Such a function returns any integer, and is refused if it could do more than that.

use super::access::AccessKind;
use super::builtins::INPUT_PREFIX;
use super::datum::{Datum, FOREIGN, ObjectId, Pointer};
use super::events::{Action, InputSource};
use super::execute::integer_sort;
use super::integers::fits;
use super::properties::OUT_OF_BOUNDS;
use super::state::SymbolicState;
use super::translator::{Executed, Interruption, Translator, unmodelled};
use super::{Check, fold};
use crate::frontend::llvm::{CallArgument, Operand, Operation, Referent, Type};
use crate::term::{Op, Term};

/// What a function that only produces output reads from the program's memory.
#[derive(Clone, Copy)]
enum Printed {
    Nothing,
    /// The first argument is a string.
    Text,
    /// The first argument is a string or null.
    OptionalText,
    /// The first three arguments are an array, the size of its elements and their number.
    Elements,
    /// The argument at this position is a format, and the later ones are its values.
    Format(usize),
}

const OUTPUT_FUNCTIONS: [(&str, Printed); 10] = [
    ("printf", Printed::Format(0)),
    ("fprintf", Printed::Format(1)),
    ("puts", Printed::Text),
    ("fputs", Printed::Text),
    ("putchar", Printed::Nothing),
    ("putc", Printed::Nothing),
    ("fputc", Printed::Nothing),
    ("fwrite", Printed::Elements),
    ("fflush", Printed::Nothing),
    ("perror", Printed::OptionalText),
];
/// The functions that start threads or processes or jump between functions, by their name in a refusal.
const CONTROL_FUNCTIONS: [(&str, &str); 3] = [
    ("a thread", "pthread_create thrd_create clone"),
    (
        "a jump between functions",
        "setjmp _setjmp __sigsetjmp sigsetjmp longjmp _longjmp siglongjmp \
         getcontext setcontext swapcontext",
    ),
    ("a second process or a signal", "fork vfork raise kill"),
];
/// The input functions of narrow types with the bits and the signedness of each. Old programs declare
/// them to return `int`.
const NARROW_INPUTS: [(&str, u32, bool); 4] =
    [("bool", 1, false), ("uchar", 8, false), ("short", 16, true), ("ushort", 16, false)];
/// The functions of the C library that are inputs, each with its least and its greatest result.
const BOUNDED_INPUTS: [(&str, i32, i32); 5] = [
    ("rand", 0, i32::MAX),
    ("random", 0, i32::MAX),
    ("getchar", -1, 255),
    ("getc", -1, 255),
    ("fgetc", -1, 255),
];
/// The characters that may stand between `%` and the letter of a conversion.
const MODIFIERS: &[u8] = b"0123456789$*.#-+ 'IhlLqjzZt";

fn printed_by(name: &str) -> Option<Printed> {
    OUTPUT_FUNCTIONS.iter().find(|(function, _)| *function == name).map(|&(_, printed)| printed)
}

/// Whether a function of this name only produces output if no file defines it.
pub(super) fn is_output_function(name: &str) -> bool {
    printed_by(name).is_some()
}

/// The positions among its values of the strings that a format is sure to read. A format with `%n`,
/// which writes through a value, gives `None`.
fn strings_of_format(mut format: &[u8]) -> Option<Vec<usize>> {
    let (mut strings, mut position) = (Vec::new(), 0);
    while let Some(percent) = format.iter().position(|&byte| byte == b'%') {
        let rest = &format[percent + 1..];
        let length = rest.iter().take_while(|byte| MODIFIERS.contains(byte)).count();
        let (modifiers, [letter, after @ ..]) = rest.split_at(length) else { break };
        position += modifiers.iter().filter(|&&byte| byte == b'*').count();
        match letter {
            b'n' => return None,
            // A precision may be zero, and `$` takes the values in another order.
            b's' if !modifiers.contains(&b'.') && !modifiers.contains(&b'$') => {
                strings.push(position)
            }
            _ => {}
        }
        position += usize::from(!matches!(letter, b'%' | b'm'));
        format = after;
    }
    Some(strings)
}

impl<'a> Translator<'a> {
    /// Runs a call of a function without a body, and returns its result.
    pub(super) fn call_undefined(
        &mut self,
        symbol: usize,
        result: &Type,
        arguments: &[CallArgument],
    ) -> Executed<Option<Datum>> {
        let name = &*self.module.symbols[symbol].name;
        for (what, names) in CONTROL_FUNCTIONS {
            if names.split(' ').any(|function| function == name) {
                return unmodelled(&format!("{what}, as by `{name}`,"));
            }
        }
        let only_reads = match printed_by(name) {
            Some(printed) => self.require_printable(printed, arguments)?,
            None => {
                let location = self.location_of(self.at);
                self.undefined.entry(symbol).or_insert(location);
                false
            }
        };
        if !only_reads {
            self.refuse_writes(name, arguments)?;
        }
        let is_used = self.is_result_used();
        match result {
            &Type::Integer { width, .. } if is_used || !is_output_function(name) => {
                self.input_types.insert(symbol, result.clone());
                Ok(Some(Datum::Term(self.arbitrary_result(name, width)?)))
            }
            _ if !is_used => Ok(None),
            Type::Unmodelled { what, .. } => unmodelled(what),
            _ => unmodelled(&format!(
                "`{name}` has no body, and the pointer or struct that it returns"
            )),
        }
    }

    fn arbitrary_result(&mut self, name: &str, width: u32) -> Executed<Term> {
        let (bits, is_extended_by_sign) = NARROW_INPUTS
            .iter()
            .find(|&&(suffix, bits, _)| {
                name.strip_prefix(INPUT_PREFIX) == Some(suffix) && bits < width
            })
            .map_or((width, false), |&(_, bits, is_signed)| (bits, is_signed));
        let mut value =
            Term::variable(name.strip_prefix("__VERIFIER_").unwrap_or(name), integer_sort(bits));
        if bits < width {
            value = fold::resize(value, width, is_extended_by_sign);
        }
        for (function, least, greatest) in BOUNDED_INPUTS {
            if function == name && width >= i32::BITS {
                self.assume(fold::at_most(fold::word(width, least.into()), value, true))?;
                self.assume(fold::at_most(value, fold::word(width, greatest.into()), true))?;
            }
        }
        // A declaration has no debug information, so the name of the function must tell the sign.
        let is_signed = !name.rsplit('_').next().is_some_and(|suffix| suffix.starts_with('u'))
            && !name.ends_with("size_t");
        self.record(if is_output_function(name) {
            let what = format!("the result of `{name}`");
            Action::Indeterminate { what, variable: None, value: Datum::Term(value) }
        } else {
            Action::Input { source: InputSource::Function(name.to_owned()), value, is_signed }
        });
        Ok(value)
    }

    /// Refuses the runs in which the function could change the program's memory through an argument.
    fn refuse_writes(&mut self, name: &str, arguments: &[CallArgument]) -> Executed<()> {
        // A number or a pointer from outside can be an object's address only if the program observes one.
        let has_addresses = self.objects.iter().any(|object| object.is_exposed);
        let what =
            format!("`{name}` has no body, and what it does through a pointer that it is given");
        for CallArgument { value_type, value } in arguments {
            let may_write = match value_type.width() {
                Some(width)
                    if has_addresses && width >= self.width && !is_output_function(name) =>
                {
                    Term::truth(!self.term(value)?.is_constant())
                }
                Some(_) => continue,
                None => match self.operand(value)? {
                    Datum::Pointer(pointer) => {
                        let writable =
                            pointer.real_targets().filter(|&target| self.leads_to_writable(target));
                        let targets = writable.chain(has_addresses.then_some(FOREIGN));
                        fold::any(targets.map(|target| pointer.points_into(target)))
                    }
                    _ => Term::truth(true),
                },
            };
            self.refuse_if(may_write, &what)?;
        }
        Ok(())
    }

    /// Whether an object can be written, or holds pointers to others.
    fn leads_to_writable(&self, object: ObjectId) -> bool {
        !self.is_constant(object)
            || self.object(object).regions.iter().any(|region| region.is_pointer)
    }

    /// States that an output function may read its array, or the first byte of each of its strings. The
    /// result is false if the function may write too.
    fn require_printable(
        &mut self,
        printed: Printed,
        arguments: &[CallArgument],
    ) -> Executed<bool> {
        let strings = match (printed, arguments) {
            (Printed::Text, [text, ..]) => vec![text],
            (Printed::OptionalText, [text, ..]) => {
                let text = self.pointer(&text.value)?;
                self.require_readable_if(fold::not(text.is_null()), &text)?;
                Vec::new()
            }
            (Printed::Elements, [array, size, count, ..]) => {
                let first = self.pointer(&array.value)?;
                let (size, count) = (self.size_argument(size)?, self.size_argument(count)?);
                let bytes = fold::apply(Op::Mul, &[size, count]);
                let is_possible = fold::below_number(bytes, 1 << (self.width - 1));
                let is_exact = fits(Op::Mul, false, size, count);
                self.require(Check::Memory, OUT_OF_BOUNDS, fold::all([is_exact, is_possible]))?;
                let mut last = first.plus(-1);
                last.offset = last.offset.plus_scaled(1, bytes, None);
                for byte in [first, last] {
                    self.require_readable_if(fold::not(fold::is(bytes, 0)), &byte)?;
                }
                Vec::new()
            }
            (Printed::Format(position), _) => {
                let format = arguments.get(position).and_then(|format| self.literal(&format.value));
                let Some(strings) = format.and_then(strings_of_format) else { return Ok(false) };
                strings.iter().filter_map(|string| arguments.get(position + 1 + string)).collect()
            }
            _ => Vec::new(),
        };
        for string in strings {
            let string = self.pointer(&string.value)?;
            self.require_valid(&string, 1, AccessKind::Read)?;
        }
        Ok(true)
    }

    /// States that the byte at `pointer` may be read in the runs in which `condition` holds.
    fn require_readable_if(&mut self, condition: Term, pointer: &Pointer) -> Executed<()> {
        let mut states = Vec::from_iter(self.state.after_decision(fold::not(condition)));
        if let Some(reading) = self.state.after_decision(condition) {
            self.state = reading;
            let outcome = self.require_valid(pointer, 1, AccessKind::Read);
            if self.settle(outcome)?.is_some() {
                states.push(std::mem::take(&mut self.state));
            }
        }
        self.state = SymbolicState::join(states).ok_or(Interruption::Ended)?;
        Ok(())
    }

    /// The bytes of the string literal that the operand points to the start of.
    fn literal(&self, operand: &Operand) -> Option<&'a [u8]> {
        match operand {
            Operand::Expression(inner) => match &**inner {
                Operation::ElementPointer { base, constant: 0, indices, .. }
                    if indices.is_empty() =>
                {
                    self.literal(base)
                }
                _ => None,
            },
            Operand::Symbol(symbol) => {
                let Referent::Variable(global) = self.module.symbols[*symbol].referent else {
                    return None;
                };
                let global = &self.module.globals[global];
                match &global.initialiser {
                    Some(Operand::Bytes(text)) if global.is_constant => Some(text),
                    _ => None,
                }
            }
            _ => None,
        }
    }
}

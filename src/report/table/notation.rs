//! Prints the values of a trace as the author of the clauses would read them.

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::signs::signs;
use crate::certificate::{PathStep, RelevantPart};
use crate::frontend::{ProblemFile, infix_value, printable};
use crate::report::formula::near_power_of_two;
use crate::report::page::clipped;
use crate::term::{Name, Value};

/// Arrays and records are cut off at this many characters.
const MAX_VALUE_WIDTH: usize = 100;
/// An unsigned value of a Verilog design is decimal if it needs at most this many bits.
const MAX_DECIMAL_BITS: u64 = 20;

/// Knows how to print each variable's values: signed or unsigned, and as a bit or a truth value.
pub(super) struct ValueNotation {
    /// A positive number for each name that the clauses treat as signed.
    signs: FxHashMap<Name, i64>,
    /// In a circuit, a Boolean is a signal of one bit, and is printed as 0 or 1.
    is_circuit: bool,
    /// In Verilog, a large number is mostly an address, a mask or data, and is printed in hexadecimal.
    is_verilog: bool,
}

impl ValueNotation {
    pub(super) fn of(file: &ProblemFile) -> ValueNotation {
        let is_verilog = file.circuit.as_ref().is_some_and(|circuit| circuit.module.is_some());
        ValueNotation {
            signs: signs(&file.problem),
            is_circuit: file.circuit.is_some(),
            is_verilog,
        }
    }

    /// Prints a value of the variable `name`, or of a cell or field of that variable.
    pub(super) fn value(&self, name: &str, value: &Value) -> String {
        let decimal =
            |number: BigInt| near_power_of_two(&number).unwrap_or_else(|| number.to_string());
        match value {
            Value::Bool(bit) if self.is_circuit => u8::from(*bit).to_string(),
            Value::BitVec(bits) if bits.width() > 1 && self.signs.get(name) > Some(&0) => {
                decimal(bits.to_signed())
            }
            Value::BitVec(bits)
                if self.is_verilog && bits.to_biguint().bits() > MAX_DECIMAL_BITS =>
            {
                format!("{:#x}", bits.to_biguint())
            }
            Value::BitVec(bits) => decimal(bits.to_biguint().into()),
            Value::Int(number) => decimal(number.clone()),
            _ if value.sort().is_scalar() => infix_value(value),
            _ => clipped(&infix_value(value), MAX_VALUE_WIDTH),
        }
    }

    /// Names a part of a parameter, as in `a[3].next`.
    pub(super) fn part(&self, part: &RelevantPart) -> String {
        let access = |access: &PathStep| match access {
            PathStep::Cell(index) => format!("[{}]", self.value("", index)),
            PathStep::Field(field) => format!(".{}", printable(&field.name())),
        };
        printable(&part.parameter).into_owned() + &part.path.iter().map(access).collect::<String>()
    }
}

//! Values as the author of the clauses would read them.

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::signs::signs;
use crate::certificate::{Access, Part};
use crate::frontend::{ProblemFile, infix_value, printable};
use crate::report::formula::near_power_of_two;
use crate::report::page::clipped;
use crate::term::Value;

/// Arrays and records are cut off at this many characters.
const WIDE: usize = 100;

pub(super) struct Notation {
    signs: FxHashMap<&'static str, i64>,
    /// In a circuit, a formula stands for a signal of one bit.
    is_circuit: bool,
}

impl Notation {
    pub(super) fn of(file: &ProblemFile) -> Notation {
        Notation { signs: signs(&file.problem), is_circuit: file.circuit.is_some() }
    }

    /// A value of the variable with this name, or of a part of it.
    pub(super) fn value(&self, name: &str, value: &Value) -> String {
        let whole =
            |number: BigInt| near_power_of_two(&number).unwrap_or_else(|| number.to_string());
        match value {
            Value::Bool(bit) if self.is_circuit => u8::from(*bit).to_string(),
            Value::BitVec(bits) if bits.width() > 1 && self.signs.get(name) > Some(&0) => {
                whole(bits.to_signed())
            }
            Value::BitVec(bits) => whole(bits.to_biguint().into()),
            Value::Int(number) => whole(number.clone()),
            _ if value.sort().is_scalar() => infix_value(value),
            _ => clipped(&infix_value(value), WIDE),
        }
    }

    /// `a[3].next`.
    pub(super) fn part(&self, part: &Part) -> String {
        let access = |access: &Access| match access {
            Access::Cell(index) => format!("[{}]", self.value("", index)),
            Access::Field(field) => format!(".{}", printable(field.name())),
        };
        printable(part.parameter).into_owned() + &part.path.iter().map(access).collect::<String>()
    }
}

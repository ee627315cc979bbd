//! A run in BTOR2's witness format: what the circuit leaves open in each frame.

use super::circuit::Signal;
use super::run::{Run, bits};
use crate::frontend::printable;
use crate::term::{BitVec, Sort, Value};

/// An input whose cells all matter is listed in full if its index has at most this many bits.
const LISTABLE_INDEX: u32 = 12;

/// How a witness gives the cells of an array that the run never reads or writes.
enum Rest {
    /// They do not matter.
    Omitted,
    /// As `[*]`, a later addition to the format that simulators read for states only.
    Wildcard,
    /// These cells are listed, and the others may be zero.
    Listed(Vec<Value>),
}

fn binary(value: &Value) -> String {
    bits(value).map(|bit| if bit { '1' } else { '0' }).collect()
}

/// The answer that starts a witness of the `bad` line at this position.
pub(crate) fn witness_header(bad: usize) -> String {
    format!("sat\nb{bad}\n")
}

impl Run {
    /// The cells that are never accessed matter only to comparisons, which ask whether two arrays have
    /// the same value there. One such cell can answer for all, unless an initial value fills them.
    fn rest(&self, sort: Sort, default: &Value, is_input: bool) -> Rest {
        let Sort::Array(&(Sort::BitVec(width), element)) = sort else { return Rest::Omitted };
        if !self.compares_arrays {
            return Rest::Omitted;
        } else if self.circuit.inputs.iter().all(|input| input.term.sort() != sort) {
            return Rest::Wildcard;
        }
        let mut initial = self.circuit.states.iter().zip(&self.frames[0].states);
        let is_filled = *default != Value::zero(element)
            && initial.any(|(own, value)| {
                own.init.is_some()
                    && value.sort() == sort
                    && matches!(value, Value::Array(array) if array.default == *default)
            });
        let indices = (0..1 << width.min(u32::BITS)).map(|index| BitVec::new(width, index).into());
        let mut unlisted = indices.filter(|index| !self.lists(sort, index));
        match is_filled {
            false => Rest::Listed(Vec::from_iter(unlisted.next())),
            true if is_input && width <= LISTABLE_INDEX => Rest::Listed(unlisted.collect()),
            true => Rest::Wildcard,
        }
    }

    /// The lines for the signal at `position` among its kind. `part` is as `#0` or `@3`.
    fn assignments(&self, position: usize, signal: &Signal, value: &Value, part: &str) -> String {
        // Simulators that start from the Verilog find a signal by its symbol, and stop at one without.
        if signal.symbol.is_none() && self.circuit.module.is_some() {
            return String::new();
        }
        let symbol = signal.symbol.as_ref().map(|symbol| format!(" {}{part}", printable(symbol)));
        let symbol = symbol.unwrap_or_default();
        let Value::Array(array) = value else {
            return format!("{position} {}{symbol}\n", binary(value));
        };
        let line =
            |index: &str, element| format!("{position} [{index}] {}{symbol}\n", binary(element));
        let cell = |index: &Value| line(&binary(index), array.select(index));
        let rest = match self.rest(value.sort(), &array.default, part.starts_with('@')) {
            Rest::Omitted => String::new(),
            Rest::Wildcard => line("*", &array.default),
            Rest::Listed(indices) => indices.iter().map(cell).collect(),
        };
        [rest].into_iter().chain(self.cells(value.sort()).map(cell)).collect()
    }

    pub(crate) fn to_btor2(&self) -> String {
        let (circuit, mut text) = (&self.circuit, witness_header(self.bad));
        let driven = circuit.driven_at_start();
        for (number, frame) in self.frames.iter().enumerate() {
            let (part, mut states) = (format!("#{number}"), String::new());
            for (position, (own, value)) in circuit.states.iter().zip(&frame.states).enumerate() {
                let is_open = match number {
                    0 => own.init.is_none_or(|init| driven.contains(&init)),
                    _ => own.next.is_none(),
                };
                if is_open {
                    states += &self.assignments(position, &own.signal, value, &part);
                }
            }
            if number == 0 || !states.is_empty() {
                text += &format!("{part}\n{states}");
            }
            let part = format!("@{number}");
            text += &format!("{part}\n");
            for (position, (input, value)) in circuit.inputs.iter().zip(&frame.inputs).enumerate() {
                text += &self.assignments(position, input, value, &part);
            }
        }
        text + ".\n"
    }
}

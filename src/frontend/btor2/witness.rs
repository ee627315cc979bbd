//! Writes a run in BTOR2's witness format, which gives the values that the circuit leaves open in
//! each frame.

use super::circuit::Signal;
use super::memories::{MemoryExtent, is_within};
use super::run::{CircuitRun, bits};
use crate::frontend::printable;
use crate::term::{BitVec, Sort, Value};

/// An array input whose cells all matter is listed in full if its index has at most this many bits.
const LISTABLE_INDEX: u32 = 12;

/// How a witness gives the cells of an array that the run never reads or writes.
enum UnaccessedCells {
    /// The cells do not matter, and are left out.
    Omitted,
    /// The cells are given as `[*]`, a later addition to the format that simulators read for states
    /// only.
    Wildcard,
    /// The cells at these indices are listed, and the others may be zero.
    Listed(Vec<Value>),
}

/// The binary digits of a value.
fn binary(value: &Value) -> String {
    bits(value).map(|bit| if bit { '1' } else { '0' }).collect()
}

/// The first two lines of a witness that violates the `bad` line at position `bad`.
pub(crate) fn witness_header(bad: usize) -> String {
    format!("sat\nb{bad}\n")
}

impl CircuitRun {
    /// Decides how to write the unaccessed cells of an array of `sort`, which hold `default`.
    ///
    /// Such cells matter only to comparisons of whole arrays, which ask whether two arrays agree on
    /// them. One cell can stand for all, unless an initial value fills them with `default`.
    fn unaccessed_cells(&self, sort: Sort, default: &Value, is_input: bool) -> UnaccessedCells {
        let Some((Sort::BitVec(width), element)) = sort.array_parts() else {
            return UnaccessedCells::Omitted;
        };
        if !self.compares_arrays {
            return UnaccessedCells::Omitted;
        } else if self.circuit.inputs.iter().all(|input| input.term.sort() != sort) {
            return UnaccessedCells::Wildcard;
        }
        let mut initial = self.circuit.states.iter().zip(&self.frames[0].states);
        let is_filled = *default != Value::zero(element)
            && initial.any(|(state, value)| {
                state.init.is_some()
                    && value.sort() == sort
                    && matches!(value, Value::Array(array) if array.default == *default)
            });
        let indices = (0..1 << width.min(u32::BITS)).map(|index| BitVec::new(width, index).into());
        let mut unlisted = indices.filter(|index| !self.lists(sort, index));
        match is_filled {
            false => UnaccessedCells::Listed(Vec::from_iter(unlisted.next())),
            true if is_input && width <= LISTABLE_INDEX => {
                UnaccessedCells::Listed(unlisted.collect())
            }
            true => UnaccessedCells::Wildcard,
        }
    }

    /// The lines that assign `value` to `signal`, which is at `position` among the states or the
    /// inputs. `part` is the heading that the lines stand under, such as `#0` or `@3`.
    fn assignments(&self, position: usize, signal: &Signal, value: &Value, part: &str) -> String {
        // A simulator that starts from the Verilog finds each signal by its symbol, and stops at a
        // signal that has none.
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
        if let Some(MemoryExtent { size, fill }) =
            self.memories.get(&position).filter(|_| part == "#0")
        {
            let rest = (*fill != Value::zero(fill.sort())).then(|| line("*", fill));
            let words = self.cells(value.sort()).filter(|index| is_within(index, *size));
            return rest.into_iter().chain(words.map(cell)).collect();
        }
        let rest = match self.unaccessed_cells(value.sort(), &array.default, part.starts_with('@'))
        {
            UnaccessedCells::Omitted => String::new(),
            UnaccessedCells::Wildcard => line("*", &array.default),
            UnaccessedCells::Listed(indices) => indices.iter().map(cell).collect(),
        };
        [rest].into_iter().chain(self.cells(value.sort()).map(cell)).collect()
    }

    /// The run as the text of a BTOR2 witness.
    pub(crate) fn to_btor2(&self) -> String {
        let (circuit, mut text) = (&self.circuit, witness_header(self.bad));
        let initial = circuit.fixed_initial_values();
        for (number, frame) in self.frames.iter().enumerate() {
            let (part, mut states) = (format!("#{number}"), String::new());
            for (position, (state, value)) in circuit.states.iter().zip(&frame.states).enumerate() {
                let is_open = match number {
                    0 => initial[position].is_none(),
                    _ => state.next.is_none(),
                };
                if is_open {
                    states += &self.assignments(position, &state.signal, value, &part);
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

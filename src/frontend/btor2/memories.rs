//! Keeps a witness within the memories of the design that its circuit was made from.
//!
//! A memory of five words is an array of eight cells in BTOR2, and Yosys refuses a witness that
//! names one of the other three. It does accept one value for all cells that are not named.

use std::collections::BTreeSet;

use super::run::CircuitRun;
use super::simulate::FrameChoices;
use crate::term::Value;

/// The part of an array state that is a memory of the design.
pub(super) struct MemoryExtent {
    /// The number of words.
    pub(super) size: u64,
    /// The initial value of every cell that the witness does not name.
    pub(super) fill: Value,
}

/// Whether `index` is the address of a word in a memory of `size` words.
pub(super) fn is_within(index: &Value, size: u64) -> bool {
    index.as_bitvec().is_some_and(|address| address.to_biguint() < size.into())
}

impl CircuitRun {
    /// The values that the circuit leaves open in each frame.
    fn choices(&self) -> Vec<FrameChoices> {
        let initial = self.circuit.fixed_initial_values();
        let next: Vec<_> = self.circuit.states.iter().map(|state| state.next).collect();
        let frames = self.frames.iter().enumerate().map(|(number, frame)| {
            let states = frame.states.iter().zip(if number == 0 { &initial } else { &next });
            let states =
                states.map(|(value, rule)| rule.is_none().then(|| value.clone())).collect();
            FrameChoices { states, inputs: frame.inputs.clone() }
        });
        frames.collect()
    }

    /// Makes the witness name only the first `size` cells of the state at `position`. Returns
    /// `false`, and changes nothing, if no single value for the other cells keeps the violation.
    pub(crate) fn confine_memory(&mut self, position: usize, size: u64) -> bool {
        let Some(whole @ Value::Array(array)) = self.frames[0].states.get(position) else {
            return true;
        };
        let (inside, outside): (Vec<&Value>, Vec<&Value>) =
            self.cells(whole.sort()).partition(|index| is_within(index, size));
        if outside.is_empty() || self.circuit.fixed_initial_values()[position].is_some() {
            return true;
        }
        let words = || inside.iter().map(|&index| (index.clone(), array.select(index).clone()));
        let fills: BTreeSet<&Value> = outside.iter().map(|index| array.select(index)).collect();
        let (zero, mut choices) = (Value::zero(array.default.sort()), self.choices());
        let condition = self.circuit.bads[self.bad].condition;
        let confined = [&zero].into_iter().chain(fills).find_map(|fill| {
            let start = Value::array(array.index_sort, fill.clone(), words().collect());
            choices[0].states[position] = Some(start);
            let frames = self.circuit.simulate(&choices).ok()?;
            self.circuit.first_frame_with(condition, &frames[frames.len() - 1..])?;
            Some((frames, MemoryExtent { size, fill: fill.clone() }))
        });
        let Some((frames, extent)) = confined else { return false };
        self.frames = frames;
        self.memories.insert(position, extent);
        true
    }
}

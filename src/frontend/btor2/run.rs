//! A counterexample of a circuit, frame by frame.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::circuit::Circuit;
use super::memories::MemoryExtent;
use crate::term::{BitVec, Op, Program, Sort, Term, Value, post_order};

/// A witness or a waveform lists every cell of an array whose index has at most this many bits.
const SMALL_INDEX: u32 = 6;
/// A value takes about this many bytes, beyond one for each of its bits.
const BYTES_PER_VALUE: u64 = 48;

/// The values of the states and the inputs at one time, each in the order of the file.
pub(crate) struct CircuitFrame {
    pub(crate) states: Vec<Value>,
    pub(crate) inputs: Vec<Value>,
}

/// A run from an initial state whose last frame makes a `bad` line true.
pub(crate) struct CircuitRun {
    pub(super) circuit: Arc<Circuit>,
    pub(super) frames: Vec<CircuitFrame>,
    /// The position of the violated property among the `bad` lines.
    pub(super) bad: usize,
    /// For each sort of array, the indices of the cells that are worth listing.
    cells: FxHashMap<Sort, BTreeSet<Value>>,
    /// Whether the circuit compares whole arrays, so that cells which are not listed may matter
    /// too.
    pub(super) compares_arrays: bool,
    /// The inputs that the waveform draws as clocks, each with whether its rising edge is active.
    pub(super) clocks: Vec<(String, bool)>,
    /// The states of which the witness may name only some cells, by their positions.
    pub(super) memories: FxHashMap<usize, MemoryExtent>,
}

/// The bits of a word or of a Boolean, with the most significant first.
pub(super) fn bits(value: &Value) -> impl Iterator<Item = bool> {
    let width = value.as_bitvec().map_or(1, BitVec::width);
    (0..width).rev().map(|at| value.as_bitvec().map_or(value.is_true(), |word| word.bit(at)))
}

impl Circuit {
    /// The variables of the states, followed by those of the inputs.
    fn variables(&self) -> impl Iterator<Item = Term> {
        let states = self.states.iter().map(|state| &state.signal);
        states.chain(&self.inputs).map(|signal| signal.term)
    }

    /// A program that computes `outputs` from a frame's states followed by its inputs.
    pub(crate) fn compile(&self, outputs: &[Term]) -> Program {
        let variables: Vec<Term> = self.variables().collect();
        Program::compile(&variables, outputs).expect("every operator of a circuit is total")
    }

    /// Whether some state or input is an array of arrays, which neither witness format can express.
    pub(crate) fn has_nested_arrays(&self) -> bool {
        self.variables().any(|variable| match variable.sort() {
            Sort::Array(array) => !array.index().is_scalar() || !array.element().is_scalar(),
            _ => false,
        })
    }

    /// An estimate of the bytes that one frame takes, in memory or in a file.
    pub(crate) fn frame_size(&self) -> u64 {
        let size = |sort: Sort| BYTES_PER_VALUE + u64::from(sort.width().unwrap_or(0));
        let wires = self.wires.iter().map(|wire| wire.term);
        self.variables().chain(wires).map(|term| size(term.sort())).sum()
    }
}

impl CircuitFrame {
    /// The states followed by the inputs, as a [compiled](Circuit::compile) program takes them.
    pub(crate) fn values(&self) -> impl Iterator<Item = &Value> {
        self.states.iter().chain(&self.inputs)
    }
}

impl CircuitRun {
    /// The run through `frames` that violates property `bad`. The frames are evaluated to find the
    /// array cells that the run accesses.
    pub(crate) fn new(circuit: Arc<Circuit>, frames: Vec<CircuitFrame>, bad: usize) -> CircuitRun {
        let rules =
            circuit.states.iter().flat_map(|state| state.init.into_iter().chain(state.next));
        let roots = rules.chain(circuit.constraints.iter().copied());
        let roots = roots.chain([circuit.bads[bad].condition]);
        let roots = roots.chain(circuit.wires.iter().map(|wire| wire.term));
        let terms = post_order(roots, |term| !term.has_array());
        let is_comparison = |term: &Term| term.op() == Op::Eq && !term.arg(0).sort().is_scalar();
        let compares_arrays = terms.iter().any(is_comparison);

        let accesses = terms.iter().filter(|term| matches!(term.op(), Op::Select | Op::Store));
        let (sorts, indices): (Vec<Sort>, Vec<Term>) =
            accesses.map(|term| (term.arg(0).sort(), term.arg(1))).unzip();
        let mut program = circuit.compile(&indices);
        let mut cells = FxHashMap::<Sort, BTreeSet<Value>>::default();
        for frame in &frames {
            program.run(frame.values());
            for (&sort, index) in sorts.iter().zip(program.outputs()) {
                cells.entry(sort).or_default().insert(index.clone());
            }
        }
        for (number, frame) in frames.iter().enumerate() {
            for value in frame.values() {
                let Value::Array(array) = value else { continue };
                let listed = cells.entry(value.sort()).or_default();
                listed.extend(array.cells.keys().filter(|_| compares_arrays).cloned());
                if let (0, Sort::BitVec(width @ ..=SMALL_INDEX)) = (number, array.index_sort) {
                    listed.extend((0..1 << width).map(|index| BitVec::new(width, index).into()));
                }
            }
        }
        let clocks = Vec::from_iter(circuit.clock().map(|(name, edge)| (name.clone(), edge)));
        let memories = FxHashMap::default();
        CircuitRun { circuit, frames, bad, cells, compares_arrays, clocks, memories }
    }

    /// The indices to list for the sort `array`. A small array has all its indices listed. A large
    /// one has those at which the run reads or writes any array of that sort.
    pub(super) fn cells(&self, array: Sort) -> impl Iterator<Item = &Value> {
        self.cells.get(&array).into_iter().flatten()
    }

    /// Whether `index` is among the [listed cells](CircuitRun::cells) of the sort `array`.
    pub(super) fn lists(&self, array: Sort, index: &Value) -> bool {
        self.cells.get(&array).is_some_and(|cells| cells.contains(index))
    }
}

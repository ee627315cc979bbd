//! A sequential circuit, in raw terms over one variable for each input and state.

use super::StepMeaning;
use crate::term::{Term, TermSet, post_order};

/// A word-level transition system with its safety properties.
#[derive(Clone, Default)]
pub(crate) struct Circuit {
    pub(crate) inputs: Vec<Signal>,
    pub(crate) states: Vec<CircuitState>,
    /// The outputs, and the other nodes that have a symbol.
    pub(crate) wires: Vec<Signal>,
    /// Formulas that hold in every frame, the last included.
    pub(crate) constraints: Vec<Term>,
    /// The properties. A run violates one if it makes its condition true.
    pub(crate) bads: Vec<Bad>,
    /// The numbers of the first `init` line and the first `next` line, which reports give as the
    /// places of clauses 0 and 1.
    pub(crate) rule_lines: [Option<usize>; 2],
    /// The name of the top module, if the circuit was read from Verilog.
    pub(crate) module: Option<String>,
    /// What a step stands for, if the circuit was read from Verilog.
    pub(in crate::frontend) step_meaning: Option<StepMeaning>,
}

/// An input, a state or a wire of a circuit.
#[derive(Clone)]
pub(crate) struct Signal {
    /// The number of the signal's line in the file.
    pub(crate) id: u64,
    pub(crate) symbol: Option<String>,
    /// The signal's variable or value. A signal of one bit is a formula, unless it is a state,
    /// since the states are the predicate's arguments.
    pub(crate) term: Term,
}

/// A register or a memory.
#[derive(Clone)]
pub(crate) struct CircuitState {
    pub(crate) signal: Signal,
    /// The initial value. Without one, the state starts with any value.
    pub(crate) init: Option<Term>,
    /// The value in the next frame. Without one, the state has any value there.
    pub(crate) next: Option<Term>,
    /// The name in reports, for a register that Yosys has made. It is no symbol, since a simulator
    /// would not find it in the design.
    pub(crate) description: Option<String>,
}

/// A bad state property, from a `bad` line or an assertion in Verilog.
#[derive(Clone)]
pub(crate) struct Bad {
    /// The file of the assertion, if the circuit was read from Verilog.
    pub(crate) file: Option<String>,
    pub(crate) line: usize,
    pub(crate) symbol: Option<String>,
    /// The formula that is true in a frame that violates the property.
    pub(crate) condition: Term,
}

impl Circuit {
    /// What a step stands for in the design. Plain BTOR2 does not say.
    pub(crate) fn step_meaning(&self) -> Option<&StepMeaning> {
        self.step_meaning.as_ref()
    }

    /// The name of the clock and whether its rising edge is active, if each frame is one clock
    /// cycle.
    pub(super) fn clock(&self) -> Option<(&String, bool)> {
        match self.step_meaning()? {
            StepMeaning::Cycle { clock, is_rising } => Some((clock, *is_rising)),
            StepMeaning::InputChange { .. } => None,
        }
    }

    /// All terms of the circuit but the variables of the inputs and states.
    pub(crate) fn terms_mut(&mut self) -> impl Iterator<Item = &mut Term> {
        let rules =
            self.states.iter_mut().flat_map(|state| state.init.iter_mut().chain(&mut state.next));
        let bads = self.bads.iter_mut().map(|bad| &mut bad.condition);
        let wires = self.wires.iter_mut().map(|wire| &mut wire.term);
        rules.chain(&mut self.constraints).chain(bads).chain(wires)
    }

    /// The position and the name of each input that a report lists. The clock is left out, and so
    /// is each input that stands for an `x` in Verilog.
    pub(crate) fn reported_inputs(&self) -> Vec<(usize, String)> {
        let clock = self.clock().map(|(name, _)| name);
        let is_reported = |input: &Signal| match &input.symbol {
            Some(symbol) => Some(symbol) != clock,
            None => self.module.is_none(),
        };
        let reported = self.inputs.iter().enumerate().filter(|(_, input)| is_reported(input));
        reported.map(|(position, input)| (position, input.name("input"))).collect()
    }

    /// The inputs, and the subterms of initial values that depend on an input.
    pub(super) fn driven_at_start(&self) -> TermSet {
        let mut driven: TermSet = self.inputs.iter().map(|input| input.term).collect();
        for term in post_order(self.states.iter().filter_map(|state| state.init), Term::is_constant)
        {
            if term.args().iter().any(|part| driven.contains(part)) {
                driven.insert(term);
            }
        }
        driven
    }
}

impl Signal {
    /// The signal's symbol, or else `kind` followed by the number of its line.
    pub(super) fn name(&self, kind: &str) -> String {
        self.symbol.clone().unwrap_or_else(|| format!("{kind}{}", self.id))
    }
}

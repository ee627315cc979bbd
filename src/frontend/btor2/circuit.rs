//! A sequential circuit, in raw terms over one variable for each input and state.

use super::StepMeaning;
use crate::term::{Term, TermSet, post_order};

#[derive(Default)]
pub(crate) struct Circuit {
    pub(crate) inputs: Vec<Signal>,
    pub(crate) states: Vec<State>,
    /// The outputs, and the other nodes that have a symbol.
    pub(crate) wires: Vec<Signal>,
    /// Formulas that hold in every frame, the last included.
    pub(crate) constraints: Vec<Term>,
    pub(crate) bads: Vec<Bad>,
    /// The first `init` line and the first `next` line.
    pub(crate) rule_lines: [Option<usize>; 2],
    /// The top module, if the circuit was Verilog.
    pub(crate) module: Option<String>,
    /// Given if the circuit was Verilog.
    pub(in crate::frontend) step_meaning: Option<StepMeaning>,
}

/// A signal of one bit is a formula, unless it is a state: those are arguments of the predicate.
pub(crate) struct Signal {
    pub(crate) id: u64,
    pub(crate) symbol: Option<String>,
    pub(crate) term: Term,
}

pub(crate) struct State {
    pub(crate) signal: Signal,
    pub(crate) init: Option<Term>,
    pub(crate) next: Option<Term>,
}

pub(crate) struct Bad {
    /// The file of an assertion in Verilog.
    pub(crate) file: Option<String>,
    pub(crate) line: usize,
    pub(crate) symbol: Option<String>,
    pub(crate) condition: Term,
}

impl Circuit {
    /// What a step stands for in the design. Plain BTOR2 does not say.
    pub(crate) fn step_meaning(&self) -> Option<&StepMeaning> {
        self.step_meaning.as_ref()
    }

    /// The input of which each frame is one cycle, and whether its rising edge counts.
    pub(super) fn clock(&self) -> Option<(&String, bool)> {
        match self.step_meaning()? {
            StepMeaning::Cycle { clock, is_rising } => Some((clock, *is_rising)),
            StepMeaning::InputChange { .. } => None,
        }
    }

    /// Every term but the variables of the inputs and states.
    pub(crate) fn terms_mut(&mut self) -> impl Iterator<Item = &mut Term> {
        let rules = self.states.iter_mut().flat_map(|own| own.init.iter_mut().chain(&mut own.next));
        let bads = self.bads.iter_mut().map(|bad| &mut bad.condition);
        let wires = self.wires.iter_mut().map(|wire| &mut wire.term);
        rules.chain(&mut self.constraints).chain(bads).chain(wires)
    }

    /// The inputs that a report lists, by position. The clock is none, nor is an `x` in Verilog.
    pub(crate) fn reported_inputs(&self) -> Vec<(usize, String)> {
        let clock = self.clock().map(|(name, _)| name);
        let is_reported = |input: &Signal| match &input.symbol {
            Some(symbol) => Some(symbol) != clock,
            None => self.module.is_none(),
        };
        let reported = self.inputs.iter().enumerate().filter(|(_, input)| is_reported(input));
        reported.map(|(position, input)| (position, input.name("input"))).collect()
    }

    /// The inputs, and the terms of initial values that depend on one.
    pub(super) fn driven_at_start(&self) -> TermSet {
        let mut driven: TermSet = self.inputs.iter().map(|input| input.term).collect();
        for term in post_order(self.states.iter().filter_map(|own| own.init), Term::is_constant) {
            if term.args().iter().any(|part| driven.contains(part)) {
                driven.insert(term);
            }
        }
        driven
    }
}

impl Signal {
    /// Its symbol, or else its kind and its number in the file.
    pub(super) fn name(&self, kind: &str) -> String {
        self.symbol.clone().unwrap_or_else(|| format!("{kind}{}", self.id))
    }
}

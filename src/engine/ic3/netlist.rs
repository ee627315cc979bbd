//! A bit-level transition system: an AIG with latches and inputs.

use std::ops::Range;

use crate::solver::bits::{Aig, AigBlaster, AigLiteral};

/// The combinational logic of a netlist, as functions of its latches and inputs.
#[derive(Clone)]
pub(super) struct TransitionLogic {
    /// The next-state function of each latch.
    pub(super) next: Vec<AigLiteral>,
    /// The constraints of a transition, all of which must hold.
    pub(super) step: Vec<AigLiteral>,
    /// The conditions of a bad state, all of which must hold.
    pub(super) violation: Vec<AigLiteral>,
}

/// A sequential circuit. Gate 0 of its AIG is the constant, the latches follow from gate 1, and the
/// inputs come after them.
pub(super) struct AigNetlist {
    /// Holds the AIG, and bit-blasts the invariants of other engines into it.
    pub(super) blaster: AigBlaster,
    /// The initial value of each latch, or `None` if it starts with any value.
    pub(super) initial: Vec<Option<bool>>,
    /// The gates that are primary inputs.
    pub(super) inputs: Range<usize>,
    pub(super) logic: TransitionLogic,
    /// For each latch, the literal that replaces it in the logic after signal correspondence.
    pub(super) representatives: Vec<AigLiteral>,
}

/// A bit-parallel simulation of 64 runs. Each gate has a word with its value in every run.
pub(super) struct ParallelSimulation(pub(super) Vec<u64>);

impl ParallelSimulation {
    pub(super) fn value(&self, literal: AigLiteral) -> u64 {
        self.0[literal.gate()] ^ if literal.is_negated() { u64::MAX } else { 0 }
    }

    /// Computes the gates of a cone, given in topological order, from its latches and inputs.
    pub(super) fn run(&mut self, aig: &Aig, cone: &[AigLiteral]) {
        for literal in cone {
            let gate = &aig.gates()[literal.gate()];
            if !gate.inputs().is_empty() {
                self.0[literal.gate()] = gate.simulate(|input| self.value(input));
            }
        }
    }
}

impl AigNetlist {
    pub(super) fn aig(&self) -> &Aig {
        self.blaster.aig()
    }

    pub(super) fn latches(&self) -> impl Iterator<Item = AigLiteral> + use<> {
        (1..=self.initial.len()).map(AigLiteral::of_gate)
    }

    pub(super) fn is_latch(&self, literal: AigLiteral) -> bool {
        (1..=self.initial.len()).contains(&literal.gate())
    }

    /// The next-state function of a latch literal.
    pub(super) fn next(&self, latch: AigLiteral) -> AigLiteral {
        self.logic.next[latch.gate() - 1].negated_if(latch.is_negated())
    }

    /// Whether a latch literal is false in every initial state.
    pub(super) fn starts_false(&self, latch: AigLiteral) -> bool {
        self.initial[latch.gate() - 1] == Some(latch.is_negated())
    }

    /// Whether the cube intersects the initial states.
    pub(super) fn has_initial_state(&self, cube: &[AigLiteral]) -> bool {
        !cube.iter().any(|&latch| self.starts_false(latch))
    }

    /// Rebuilds the `roots` with each latch replaced by its representative.
    pub(super) fn merged(
        &mut self,
        roots: &[AigLiteral],
        representatives: &[AigLiteral],
    ) -> Vec<AigLiteral> {
        let image =
            |input: AigLiteral| representatives.get(input.gate() - 1).copied().unwrap_or(input);
        self.blaster.aig_mut().substitute(roots, image)
    }

    /// Rebuilds all the logic with each latch replaced by its representative.
    pub(super) fn merged_logic(&mut self, representatives: &[AigLiteral]) -> TransitionLogic {
        let TransitionLogic { next, step, violation } = &self.logic;
        let (latches, conditions) = (next.len(), step.len());
        let mut next = self.merged(&[&next[..], step, violation].concat(), representatives);
        let mut step = next.split_off(latches);
        TransitionLogic { violation: step.split_off(conditions), step, next }
    }

    /// The number of latches in the cone of influence.
    pub(super) fn relevant_latches(&self) -> usize {
        self.cone_of_influence().into_iter().filter(|&literal| self.is_latch(literal)).count()
    }

    /// The latches and inputs in the sequential cone of influence of the constraints and the bad
    /// states.
    pub(super) fn cone_of_influence(&self) -> Vec<AigLiteral> {
        let mut is_seen = vec![false; self.aig().gates().len()];
        let mut pending = [&self.logic.step[..], &self.logic.violation].concat();
        while let Some(literal) = pending.pop() {
            if !std::mem::replace(&mut is_seen[literal.gate()], true) {
                pending.extend(self.aig().gates()[literal.gate()].inputs());
                pending.extend(self.is_latch(literal).then(|| self.next(literal)));
            }
        }
        (1..self.inputs.end).filter(|&gate| is_seen[gate]).map(AigLiteral::of_gate).collect()
    }
}

//! Signal correspondence on latches (van Eijk, 2000): latches that always equal a constant, another
//! latch or its negation are merged.
//!
//! At first, every latch with an initial value is conjectured to be constant. Random simulation
//! refutes most conjectures and splits the classes. The remaining classes are merged speculatively,
//! and split by counterexamples until they are inductive.

use rustc_hash::FxHashMap;

use super::netlist::{AigNetlist, ParallelSimulation, TransitionLogic};
use crate::solver::bits::{AigLiteral, ConeSolver};
use crate::solver::{Attempt, Control, Halt};

const SIMULATED_GATES_PER_UNIT_OF_WORK: usize = 100;
/// Comparing and updating a latch takes as long as simulating this many gates.
const GATES_PER_LATCH: usize = 4;
const REBUILT_GATES_PER_UNIT_OF_WORK: u64 = 16;

/// The conjectured equivalence classes of the latches.
struct LatchClasses {
    /// For each latch, the literal that it is conjectured to equal: a constant, or the first latch
    /// of its class or that latch's negation.
    representatives: Vec<AigLiteral>,
    values: ParallelSimulation,
    random: fastrand::Rng,
}

/// The values of a gate in 64 runs: `value` in all of them, or else random values.
fn pattern(value: Option<bool>, random: &mut fastrand::Rng) -> u64 {
    value.map_or_else(|| random.u64(..), |bit| if bit { u64::MAX } else { 0 })
}

impl LatchClasses {
    /// Splits the classes by the next states of the simulated runs in `mask`, and says whether any
    /// class split.
    fn split(&mut self, logic: &TransitionLogic, mask: u64) -> bool {
        let next = |literal: AigLiteral| match literal.gate().checked_sub(1) {
            Some(latch) => self.values.value(logic.next[latch].negated_if(literal.is_negated())),
            None => self.values.value(literal),
        };
        // Latches that differ from their old representative in the same runs form a new class.
        let mut founders: FxHashMap<(AigLiteral, u64), AigLiteral> = FxHashMap::default();
        for (old, latch) in self.representatives.iter_mut().zip((1..).map(AigLiteral::of_gate)) {
            let difference = (next(latch) ^ next(*old)) & mask;
            if difference != 0 {
                let flip = old.is_negated();
                let founder = founders.entry((old.positive(), difference));
                *old = founder.or_insert(latch.negated_if(flip)).negated_if(flip);
            }
        }
        !founders.is_empty()
    }

    /// Simulates from the states in `values`, which must satisfy the classes, until `patience`
    /// steps in a row split no class. The first step uses the inputs in `values`, and later steps
    /// use random inputs.
    fn run(
        &mut self,
        netlist: &AigNetlist,
        cone: &[AigLiteral],
        patience: usize,
        control: &Control,
    ) -> Result<(), Halt> {
        let (logic, mut idle) = (&netlist.logic, 0);
        let gates = cone.len() + GATES_PER_LATCH * logic.next.len();
        while idle < patience {
            control.spend((gates / SIMULATED_GATES_PER_UNIT_OF_WORK + 1) as u64)?;
            self.values.run(netlist.aig(), cone);
            // A run whose inputs break the conditions of a step stays in its state.
            let mask = logic
                .step
                .iter()
                .fold(u64::MAX, |mask, &literal| mask & self.values.value(literal));
            idle = if self.split(logic, mask) { 0 } else { idle + 1 };
            let next: Vec<u64> =
                logic.next.iter().map(|&literal| self.values.value(literal)).collect();
            for (value, next) in self.values.0[1..].iter_mut().zip(next) {
                *value = next & mask | *value & !mask;
            }
            self.values.0[netlist.inputs.clone()].fill_with(|| self.random.u64(..));
        }
        Ok(())
    }

    /// Checks that each latch equals its representative after a step from a state that satisfies
    /// all classes. It splits the classes that fail, and says whether none did.
    fn are_inductive(
        &mut self,
        netlist: &mut AigNetlist,
        cone: &[AigLiteral],
        control: &Control,
    ) -> Result<bool, Halt> {
        let assumed = self.representatives.clone();
        let merged = netlist.merged_logic(&assumed);
        control.spend(cone.len() as u64 / REBUILT_GATES_PER_UNIT_OF_WORK)?;
        let (aig, mut solver) = (netlist.aig(), ConeSolver::new(control));
        let max_conflicts = control.tuning().ic3.correspondence_conflicts;
        merged.step.iter().try_for_each(|&literal| solver.add_clause(aig, &[literal], control))?;
        for latch in netlist.latches() {
            let (index, next) = (latch.gate() - 1, merged.next[latch.gate() - 1]);
            let representative = self.representatives[index];
            let other = representative
                .gate()
                .checked_sub(1)
                .map_or(AigLiteral::FALSE, |at| merged.next[at]);
            let other = other.negated_if(representative.is_negated());
            for pair in [[next, !other], [!next, other]].iter().filter(|_| next != other) {
                match solver.solve(aig, pair, None, max_conflicts, control) {
                    Ok(false) => continue,
                    Ok(true) => {
                        self.load_model(&solver, &assumed, netlist.inputs.end);
                        self.run(netlist, cone, 1, control)?;
                    }
                    Err(Halt::Incomplete) => self.representatives[index] = latch,
                    Err(halt) => return Err(halt),
                }
                break;
            }
        }
        Ok(self.representatives == assumed)
    }

    /// Sets the latches and inputs, which are the gates before `end`, to the solver's model in all
    /// runs. A merged latch copies its `assumed` representative, and an unassigned gate is random.
    fn load_model(&mut self, solver: &ConeSolver, assumed: &[AigLiteral], end: usize) {
        for gate in 1..end {
            self.values.0[gate] =
                match assumed.get(gate - 1).filter(|literal| literal.gate() != gate) {
                    Some(&representative) => self.values.value(representative),
                    None => pattern(solver.value(AigLiteral::of_gate(gate)), &mut self.random),
                };
        }
    }
}

impl AigNetlist {
    /// Returns for each latch the literal that it is proven to equal, which may be the latch
    /// itself.
    fn equal_latches(&mut self, control: &Control) -> Result<Vec<AigLiteral>, Halt> {
        let mut random = fastrand::Rng::with_seed(control.seed());
        let start = |(latch, initial): (AigLiteral, &Option<bool>)| {
            initial.map_or(latch, AigLiteral::constant)
        };
        let representatives = self.latches().zip(&self.initial).map(start).collect();
        let mut values = vec![0; self.aig().gates().len()];
        for (gate, value) in values[..self.inputs.end].iter_mut().enumerate().skip(1) {
            *value = pattern(self.initial.get(gate - 1).copied().flatten(), &mut random);
        }
        let mut classes =
            LatchClasses { representatives, values: ParallelSimulation(values), random };
        let cone = self.aig().cone(&[&self.logic.next[..], &self.logic.step].concat());
        classes.run(self, &cone, control.tuning().ic3.simulation_patience, control)?;
        while !classes.are_inductive(self, &cone, control)? {}
        Ok(classes.representatives)
    }

    /// Runs signal correspondence within its budget, and returns each merged latch with the literal
    /// that replaces it.
    pub(super) fn merge_equal_latches(
        &mut self,
        control: &Control,
    ) -> Result<Vec<(AigLiteral, AigLiteral)>, Halt> {
        let limited = control.limited(control.tuning().ic3.correspondence_budget);
        if let Some(representatives) = self.equal_latches(&limited).attempted()? {
            self.logic = self.merged_logic(&representatives);
            self.representatives = representatives;
        }
        let pairs = self.latches().zip(self.representatives.iter().copied());
        Ok(pairs.filter(|(latch, representative)| latch != representative).collect())
    }
}

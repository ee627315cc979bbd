//! The Tseitin encoding of an AIG in [our CDCL solver](crate::solver::cdcl), where a query assigns
//! only the gates in its own cone of influence.

use super::AigSolver;
use super::aig::{Aig, AigLiteral, GateClauses};
use crate::solver::cdcl::{Cdcl, SatLiteral};
use crate::solver::{Control, Halt, Query};

/// Encoding is charged for in batches of this many gates.
const GATES_PER_BATCH: usize = 4096;
/// Marks a gate that is not encoded. No gate has this literal, since gate 0 is the constant false.
const NOT_ENCODED: SatLiteral = SatLiteral::TRUE;

/// A SAT solver for many small queries on one AIG. A gate is encoded only once a query depends on it.
pub(crate) struct ConeSolver {
    solver: Cdcl<()>,
    /// The solver's literal for each gate.
    literals: Vec<SatLiteral>,
    /// For this many conflicts, each query decides by justification rather than by VSIDS.
    justification_conflicts: u64,
    /// Whether such a query also satisfies the added clauses.
    is_exact: bool,
}

impl ConeSolver {
    pub(crate) fn new(control: &Control) -> ConeSolver {
        let solver = Cdcl::new((), control);
        ConeSolver {
            solver,
            literals: vec![SatLiteral::FALSE],
            justification_conflicts: 0,
            is_exact: true,
        }
    }

    /// The solver's literal for an AIG literal, if its gate is encoded.
    #[inline]
    fn sat_literal(&self, literal: AigLiteral) -> Option<SatLiteral> {
        let positive = *self.literals.get(literal.gate()).filter(|&&known| known != NOT_ENCODED)?;
        Some(if literal.is_negated() { !positive } else { positive })
    }

    fn sat_literals(&self, literals: &[AigLiteral]) -> Vec<SatLiteral> {
        literals
            .iter()
            .map(|&literal| self.sat_literal(literal).expect("its cone is encoded"))
            .collect()
    }

    /// Encodes the cones of the `roots`, and returns the solver's literals for them.
    fn encode(
        &mut self,
        gates: &impl GateClauses,
        roots: &[AigLiteral],
        control: &Control,
    ) -> Result<Vec<SatLiteral>, Halt> {
        let is_encoded = |cone: &ConeSolver, literal| cone.sat_literal(literal).is_some();
        gates.walk(roots, self, is_encoded, |cone, output| {
            let literal = cone.solver.new_variable(&cone.sat_literals(gates.inputs(output.gate())));
            cone.literals.resize(cone.literals.len().max(output.gate() + 1), NOT_ENCODED);
            cone.literals[output.gate()] = literal;
            gates.clauses(output, |clause| {
                cone.solver.define_gate(literal, &cone.sat_literals(clause))
            });
            let ends_batch = literal.variable().is_multiple_of(GATES_PER_BATCH);
            if ends_batch { cone.solver.charge(control) } else { Ok(()) }
        })?;
        Ok(self.sat_literals(roots))
    }

    pub(crate) fn add_clause(
        &mut self,
        gates: &impl GateClauses,
        clause: &[AigLiteral],
        control: &Control,
    ) -> Result<(), Halt> {
        self.encode(gates, clause, control).map(|clause| self.solver.assert(&clause))
    }

    /// Makes a literal true for good that every later query assumes as well. Unlike with a clause,
    /// a query then assigns only the part of the literal's cone that justifies it.
    pub(crate) fn fix_assumption(
        &mut self,
        gates: &impl GateClauses,
        literal: AigLiteral,
        control: &Control,
    ) -> Result<(), Halt> {
        self.encode(gates, &[literal], control).map(|unit| self.solver.add_definition(&unit))
    }

    /// Whether the assumptions and the temporary clause `any_of` are satisfiable. The solver gives
    /// up after `max_conflicts`. The call counts as one query of `control`.
    pub(crate) fn solve(
        &mut self,
        gates: &impl GateClauses,
        assumptions: &[AigLiteral],
        any_of: Option<&[AigLiteral]>,
        max_conflicts: u64,
        control: &Control,
    ) -> Result<bool, Halt> {
        control.count_query();
        let assumptions = self.encode(gates, assumptions, control)?;
        let any_of = any_of.map(|clause| self.encode(gates, clause, control)).transpose()?;
        self.solver.allow_justification(self.justification_conflicts, self.is_exact);
        self.solver.assume(assumptions, any_of);
        self.solver.search(max_conflicts, control)
    }

    /// Lets later queries assign only what justifies their assumptions, for the given number of
    /// conflicts. Unless it `is_exact`, such a query leaves the added clauses to propagation, and may
    /// answer "satisfiable" wrongly. Its temporary clause must consist of inputs.
    pub(crate) fn allow_justification(&mut self, conflicts: u64, is_exact: bool) {
        (self.justification_conflicts, self.is_exact) = (conflicts, is_exact);
    }

    /// The literal's value in the last model, if the assumptions may depend on that value.
    pub(crate) fn relevant_value(&self, literal: AigLiteral) -> Option<bool> {
        let literal = self.sat_literal(literal)?;
        self.solver.value(literal).filter(|_| self.solver.is_relevant(literal))
    }

    /// The literal's value in the last model, or else its saved phase.
    pub(crate) fn phase(&self, literal: AigLiteral) -> bool {
        self.sat_literal(literal).is_some_and(|literal| self.solver.phase(literal))
    }

    /// The literal's value in the last model, or `None` outside the cone of the last query.
    #[inline]
    pub(crate) fn value(&self, literal: AigLiteral) -> Option<bool> {
        self.solver.value(self.sat_literal(literal)?)
    }

    /// Whether the assumption is in the unsatisfiable core of the last query.
    pub(crate) fn is_in_core(&self, assumption: AigLiteral) -> bool {
        self.sat_literal(assumption).is_some_and(|literal| self.solver.is_in_core(literal))
    }
}

impl AigSolver for ConeSolver {
    fn assert(&mut self, aig: &Aig, clause: &[AigLiteral], control: &Control) -> Result<(), Halt> {
        self.add_clause(aig, clause, control)
    }

    fn check(
        &mut self,
        aig: &Aig,
        query: Query<'_, AigLiteral>,
        control: &Control,
    ) -> Result<bool, Halt> {
        // Encoding is charged for first, so that the query's budget is all for the search.
        let roots = [query.assumptions, query.any_of.unwrap_or_default()].concat();
        let mut assumptions = self.encode(aig, &roots, control)?;
        self.solver.charge(control)?;
        let any_of = query.any_of.map(|_| assumptions.split_off(query.assumptions.len()));
        self.solver.assume(assumptions, any_of);
        let limited = control.limited(query.budget.unwrap_or(u64::MAX));
        self.solver.search(control.tuning().solver.conflicts_before_cadical, &limited)
    }

    fn model_value(&mut self, literal: AigLiteral) -> Option<bool> {
        self.value(literal)
    }

    fn core_contains(&mut self, assumption: AigLiteral) -> bool {
        self.is_in_core(assumption)
    }
}

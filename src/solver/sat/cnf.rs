//! The Tseitin encoding of an AIG in CaDiCaL. A gate is encoded only once a query depends on it.

use super::AigSolver;
use super::aig::{Aig, AigLiteral, GateClauses};
use crate::solver::{Cadical, Control, Halt, Query, Workload};

/// Encoding is charged for in batches of this many gates.
const GATES_PER_BATCH: i32 = 256;
const WORK_PER_BATCH: u64 = 160;

/// CaDiCaL, with the clauses of the gates that have been needed so far.
pub(super) struct CadicalCnf {
    solver: Cadical,
    /// The DIMACS variable of each gate, or zero while the gate is not encoded.
    variables: Vec<i32>,
    variable_count: i32,
}

/// The DIMACS literal for an AIG literal, or zero if its gate is not encoded.
fn dimacs(variables: &[i32], literal: AigLiteral) -> i32 {
    let variable = variables.get(literal.gate()).copied().unwrap_or(0);
    if literal.is_negated() { -variable } else { variable }
}

impl CadicalCnf {
    pub(super) fn new(control: &Control, workload: Workload) -> CadicalCnf {
        let mut solver = Cadical::new(control, workload);
        // Variable 1 stands for gate 0, the constant false.
        solver.add_clause([-1]);
        CadicalCnf { solver, variables: vec![1], variable_count: 1 }
    }

    /// Encodes the cones of the `roots`, and returns their DIMACS literals.
    fn encode(
        &mut self,
        aig: &Aig,
        roots: &[AigLiteral],
        control: &Control,
    ) -> Result<Vec<i32>, Halt> {
        self.variables.resize(aig.gates().len(), 0);
        let is_encoded = |cnf: &CadicalCnf, literal| dimacs(&cnf.variables, literal) != 0;
        aig.walk(roots, self, is_encoded, |cnf, output| {
            cnf.variable_count += 1;
            cnf.variables[output.gate()] = cnf.variable_count;
            aig.clauses(output, |clause| {
                cnf.solver.add_clause(clause.iter().map(|&literal| dimacs(&cnf.variables, literal)))
            });
            if cnf.variable_count % GATES_PER_BATCH == 0 {
                control.spend(WORK_PER_BATCH)
            } else {
                Ok(())
            }
        })?;
        Ok(roots.iter().map(|&root| dimacs(&self.variables, root)).collect())
    }
}

impl AigSolver for CadicalCnf {
    fn assert(&mut self, aig: &Aig, clause: &[AigLiteral], control: &Control) -> Result<(), Halt> {
        self.encode(aig, clause, control).map(|clause| self.solver.add_clause(clause))
    }

    fn check(
        &mut self,
        aig: &Aig,
        query: Query<'_, AigLiteral>,
        control: &Control,
    ) -> Result<bool, Halt> {
        let assumptions = self.encode(aig, query.assumptions, control)?;
        let any_of = query.any_of.map(|clause| self.encode(aig, clause, control)).transpose()?;
        self.solver.solve(&assumptions, any_of.as_deref(), query.budget)
    }

    fn model_value(&mut self, literal: AigLiteral) -> Option<bool> {
        let literal = dimacs(&self.variables, literal);
        (literal != 0).then(|| self.solver.holds(literal))
    }

    fn core_contains(&mut self, assumption: AigLiteral) -> bool {
        let literal = dimacs(&self.variables, assumption);
        literal != 0 && self.solver.failed(literal)
    }
}

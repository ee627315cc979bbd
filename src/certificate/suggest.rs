//! Guesses for the choices of a trace's steps. The kernel confirms each guess by evaluation, so they
//! may come from the engines' solvers, which start far sooner than Z3.

use crate::solver::{Control, Solver};
use crate::term::{KernelScope, Term, Value};

/// Each query leaves its constants behind in the solver, which slows the later ones.
const QUERIES_PER_SOLVER: usize = 256;

/// Suggests models of one formula.
#[derive(Default)]
pub(super) struct Suggester {
    solver: Option<Solver>,
    queries: usize,
}

impl Suggester {
    /// Values of `choices` that probably satisfy `formula` and `ties`. `formula` must never change.
    pub(super) fn suggest(
        &mut self,
        formula: Term,
        ties: &[Term],
        choices: &[Term],
        control: &Control,
    ) -> Option<Vec<Value>> {
        let _scope = KernelScope::leave();
        self.queries += 1;
        if self.queries.is_multiple_of(QUERIES_PER_SOLVER) {
            self.solver = None;
        }
        let solver = self.solver.get_or_insert_with(|| {
            let mut solver = Solver::for_small_queries(control, formula.is_bit_level());
            solver.assert(formula);
            solver
        });
        solver.is_satisfiable(ties).ok()?.then(|| solver.values(choices).ok())?
    }
}

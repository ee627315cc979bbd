//! Guesses the choices of a trace's steps. The kernel confirms each guess by evaluation, so guesses
//! may come from the engines' solvers, which start far sooner than Z3.

use crate::solver::{Control, Solver};
use crate::term::{KernelScope, Term, Value};

/// Suggests models of one formula.
#[derive(Default)]
pub(super) struct Suggester {
    /// An incremental solver that holds the formula. It is created on first use.
    solver: Option<Solver>,
    /// The number of queries so far, by which the solver is renewed from time to time.
    queries: usize,
}

impl Suggester {
    /// Returns values of `choices` that probably satisfy `formula` and the equations `ties`. Every
    /// call must pass the same `formula`.
    pub(super) fn suggest(
        &mut self,
        formula: Term,
        ties: &[Term],
        choices: &[Term],
        control: &Control,
    ) -> Option<Vec<Value>> {
        let _scope = KernelScope::leave();
        self.queries += 1;
        if self.queries.is_multiple_of(control.tuning().check.queries_per_suggester) {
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

//! Guesses the choices of a trace's steps, and lemmas about polynomials. The kernel confirms each guess, so guesses
//! may come from the engines' solvers, which start far sooner than Z3.

pub(super) use crate::solver::RingLemma;
use crate::solver::{AlgebraicSolver, Attempt, Control, Halt, Solver};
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

/// Returns lemmas with which `conjuncts` are probably unsatisfiable even if each product is a variable.
pub(super) fn suggest_ring_lemmas(
    conjuncts: &[Term],
    control: &Control,
) -> Result<Option<Vec<RingLemma>>, Halt> {
    let _scope = KernelScope::leave();
    let control = control.limited(control.tuning().check.algebra_budget);
    let mut solver =
        AlgebraicSolver::new(&control, conjuncts.iter().all(|conjunct| conjunct.is_bit_level()));
    conjuncts.iter().for_each(|&conjunct| solver.assert(conjunct));
    let answer = solver.is_satisfiable_with_any(&[], &[Term::truth(true)]).attempted()?;
    Ok((answer == Some(false)).then(|| solver.lemmas().to_vec()))
}

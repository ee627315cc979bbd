//! Guesses the choices of a trace's steps, lemmas about polynomials, and proofs about recursive functions.
//! The kernel confirms each guess, so guesses may come from the engines' solvers, which start far sooner than Z3.

use crate::solver::{
    AlgebraicSolver, Attempt, Control, ExistsForall, Halt, Refutation, RewritingProver, Solver,
};
pub(super) use crate::solver::{InductionStep, RingLemma};
use crate::term::{KernelScope, Op, Prenex, Sort, Substitution, Term, Value};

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

/// The rounds of a loop step from `first` to `last`.
#[derive(Clone, Copy)]
pub(super) struct Rounds {
    pub(super) counter: Term,
    pub(super) first: Term,
    pub(super) last: Term,
}

impl Rounds {
    /// The raw formula which says that the counter is at one of the rounds.
    pub(super) fn formula(self) -> Term {
        let bounds = [[self.first, self.counter], [self.counter, self.last]];
        Term::raw(Op::And, &bounds.map(|pair| Term::raw(Op::Le, &pair)))
    }
}

/// Returns terms for the choices of a step with which its `matrix` probably holds for all indices, in
/// each of the `rounds`. Each choice is constant, or else moves by a constant stride.
pub(super) fn suggest_choices(
    Prenex { choices, indices, .. }: &Prenex,
    matrix: Term,
    rounds: Option<Rounds>,
    control: &Control,
) -> Result<Option<Vec<Term>>, Halt> {
    let _scope = KernelScope::leave();
    let control = control.limited(control.tuning().check.choice_budget);
    let is_round = rounds.map_or(Term::truth(true), Rounds::formula);
    let matrix = Term::raw(Op::Or, &[Term::raw(Op::Not, &[is_round]), matrix]);
    let ends = rounds.iter().flat_map(|all| [all.first, all.last].map(|end| (all.counter, end)));
    let universals = indices.iter().copied().chain(rounds.map(|all| all.counter)).collect();
    let mut question =
        ExistsForall { matrix, unknowns: choices.clone(), universals, instances: ends.collect() };
    if let Some(values) = question.solve_near_zero(&control).attempted()?.flatten() {
        return Ok(Some(values.into_iter().map(Term::constant).collect()));
    }
    let Some(Rounds { counter, .. }) = rounds else { return Ok(None) };
    let mut moving = |choice: Term| {
        let round = match (counter.sort(), choice.sort()) {
            (Sort::Int, Sort::Int) => counter,
            (Sort::Int, Sort::BitVec(width)) => Term::apply(Op::IntToBv(width), &[counter]),
            (_, Sort::BitVec(width)) => counter.resize(width),
            _ => return choice,
        };
        let stride = choice.fresh_copy();
        question.unknowns.push(stride);
        choice + stride * round
    };
    let terms = Vec::from_iter(choices.iter().map(|&choice| moving(choice)));
    question.matrix =
        Substitution::verbatim(choices.iter().copied().zip(terms.clone())).apply(matrix);
    Ok(question.solve_near_zero(&control).attempted()?.flatten().map(|values| {
        let constants = Vec::from_iter(values.into_iter().map(Term::constant));
        Substitution::between(&question.unknowns, &constants).apply_all(&terms)
    }))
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

/// Returns unfoldings and instances with which `conjuncts` are probably unsatisfiable, or none.
pub(super) fn suggest_refutation(
    conjuncts: &[Term],
    lemmas: &[Term],
    induction: Option<InductionStep>,
    control: &Control,
) -> Result<Refutation, Halt> {
    let _scope = KernelScope::leave();
    Ok(RewritingProver::replay(lemmas, conjuncts, induction, control)?.unwrap_or_default())
}

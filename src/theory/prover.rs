//! Consecution queries about one clause: under given facts, can the clause conclude a state that
//! breaks a formula?

use super::equations::Equations;
use crate::chc::{Clause, System};
use crate::solver::{AlgebraicSolver, Attempt, Control, Halt, Solver};
use crate::term::{Substitution, Term, Value};

/// The budget and the precision of a [`Prover`]'s queries.
#[derive(Clone, Copy)]
pub(crate) struct ProofEffort {
    pub(crate) query_budget: u64,
    /// Whether a query goes on to exact multipliers if it has a spurious counterexample in the
    /// [`AlgebraicSolver`]. That solver proves most of what can be proven at all.
    pub(crate) exact_products: bool,
}

impl ProofEffort {
    pub(crate) fn exact(query_budget: u64) -> ProofEffort {
        ProofEffort { query_budget, exact_products: true }
    }
}

/// An incremental solver for one clause, which simplifies each query by the equalities among its
/// facts.
pub(crate) struct Prover {
    solver: AlgebraicSolver,
    /// The solver with multipliers, once a query has needed it.
    exact_solver: Option<Solver>,
    /// Whether that solver has answered the last query.
    has_exact_answer: bool,
    effort: ProofEffort,
    bit_level: bool,
    control: Control,
    /// The conjunction of the facts and the guard. It is encoded only if rewriting leaves a query
    /// open.
    context: Term,
    /// Whether the solver has been given `context`.
    is_asserted: bool,
    equations: Equations,
    /// Replaces the parameters of the head's predicate by the head's arguments.
    before_head: Substitution,
}

/// Instantiates the lemmas of the clause's premises with the clause's variables. Each instance
/// comes with its predicate and its original lemma.
pub(crate) fn premise_lemmas<'a>(
    system: &System,
    clause: &Clause,
    lemmas_of: impl Fn(usize) -> &'a [Term],
) -> Vec<(Term, (usize, Term))> {
    let mut found = Vec::new();
    for (position, premise) in clause.body.iter().enumerate() {
        let mut rename =
            Substitution::between(system.parameters(premise.predicate), &premise.variables);
        let mut instance = |lemma| if position == 0 { lemma } else { rename.apply(lemma) };
        found.extend(
            lemmas_of(premise.predicate).iter().map(|&l| (instance(l), (premise.predicate, l))),
        );
    }
    found
}

impl Prover {
    /// Makes a prover that assumes `facts`, which are over the clause's variables. `bit_level`
    /// promises that all terms given to the prover, now or later, are over bits.
    pub(crate) fn new(
        system: &System,
        clause: &Clause,
        facts: &[Term],
        bit_level: bool,
        effort: ProofEffort,
        control: &Control,
    ) -> Prover {
        let facts = [facts, &clause.guard.conjuncts()].concat();
        let mut prover = Prover {
            solver: AlgebraicSolver::new(control, bit_level),
            exact_solver: None,
            has_exact_answer: false,
            effort,
            bit_level,
            control: control.clone(),
            context: Term::truth(false),
            is_asserted: false,
            equations: Equations::new(&facts),
            before_head: system.before_head(clause),
        };
        prover.set_budget(effort.query_budget);
        if !facts.iter().any(|&fact| prover.equations.decide(fact).is_false()) {
            prover.context = prover.in_solver(Term::all(facts));
        }
        prover
    }

    pub(crate) fn set_budget(&mut self, budget: u64) {
        self.effort.query_budget = budget;
        self.solver.set_budget(budget);
    }

    /// Whether every counterexample so far is real.
    pub(crate) fn is_exact(&self) -> bool {
        self.effort.exact_products || self.solver.is_exact()
    }

    /// Translates a term over the clause's variables to the form in which the solver takes it.
    pub(crate) fn in_solver(&mut self, term: Term) -> Term {
        self.equations.substitute(term)
    }

    /// Translates a formula over the parameters of the head's predicate to the form in which the
    /// solver takes it.
    pub(crate) fn goal(&mut self, formula: Term) -> Term {
        self.equations.decide(self.before_head.apply(formula))
    }

    /// Whether one of the [goals](Prover::goal) can fail under the assumptions.
    pub(crate) fn can_break(&mut self, assumptions: &[Term], goals: &[Term]) -> Result<bool, Halt> {
        if self.context.is_false() {
            return Ok(false);
        }
        if !std::mem::replace(&mut self.is_asserted, true) {
            self.solver.assert(self.context);
        }
        let failures: Vec<Term> = goals.iter().map(|&goal| !goal).collect();
        let answer = self.solver.is_satisfiable_with_any(assumptions, &failures);
        self.has_exact_answer = self.effort.exact_products
            && !self.solver.is_exact()
            && match answer {
                Ok(true) => !self.solver.is_model_real(assumptions, &failures),
                Ok(false) | Err(Halt::Stopped) => false,
                Err(_) => true,
            };
        if !self.has_exact_answer {
            return answer;
        }
        let solver = self.exact_solver.get_or_insert_with(|| {
            let mut solver = Solver::for_small_queries(&self.control, self.bit_level);
            solver.assert(self.context);
            solver
        });
        solver.set_budget(Some(self.effort.query_budget));
        solver.is_satisfiable_with_any(assumptions, &failures)
    }

    /// Evaluates terms over the clause's variables in the model of the last broken goal.
    pub(crate) fn values(&mut self, terms: &[Term]) -> Result<Vec<Value>, Halt> {
        let terms: Vec<Term> = terms.iter().map(|&term| self.equations.substitute(term)).collect();
        match self.exact_solver.as_mut().filter(|_| self.has_exact_answer) {
            Some(solver) => solver.values(&terms),
            None => terms.iter().map(|&term| self.solver.value(term)).collect(),
        }
    }

    /// Whether the assumption is in the unsatisfiable core of the last query.
    pub(crate) fn needed(&mut self, assumption: Term) -> bool {
        match self.exact_solver.as_mut().filter(|_| self.has_exact_answer) {
            Some(solver) => solver.is_in_core(assumption),
            None => self.is_asserted && self.solver.is_in_core(assumption),
        }
    }
}

/// Whether the system and all the lemmas are over bits.
pub(crate) fn is_bit_level(system: &System, lemmas: &[Vec<Term>]) -> bool {
    system.is_bit_level() && lemmas.iter().flatten().all(|lemma| lemma.is_bit_level())
}

/// Whether the lemmas show that no query applies. All queries share one budget.
pub(crate) fn refutes_queries(
    system: &System,
    lemmas: &[Vec<Term>],
    effort: ProofEffort,
    control: &Control,
) -> Result<bool, Halt> {
    let (bit_level, control) = (is_bit_level(system, lemmas), control.limited(effort.query_budget));
    for query in system.clauses.iter().filter(|clause| clause.is_query()) {
        let facts: Vec<Term> =
            premise_lemmas(system, query, |p| &lemmas[p]).iter().map(|l| l.0).collect();
        let mut prover = Prover::new(system, query, &facts, bit_level, effort, &control);
        if prover.can_break(&[], &[Term::truth(false)]).attempted()? != Some(false) {
            return Ok(false);
        }
    }
    Ok(true)
}

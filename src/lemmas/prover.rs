//! Questions about one clause: under these facts, can it conclude a state that breaks a formula?

use super::equations::Equations;
use crate::chc::{Clause, System};
use crate::solver::{Attempt, Control, Halt, Solver};
use crate::term::{Substitution, Term, Value};

pub(super) struct Prover {
    solver: Solver,
    /// The facts and the guard. They are encoded only if rewriting leaves a question open.
    context: Term,
    is_asserted: bool,
    may_search: bool,
    equations: Equations,
    before_head: Substitution,
}

/// The lemmas of the clause's premises, said of its own variables, with where each came from.
pub(super) fn premise_lemmas<'a>(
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
    /// `facts` are over the clause's variables. `bit_level` speaks of all terms to come.
    pub(super) fn new(
        system: &System,
        clause: &Clause,
        facts: &[Term],
        bit_level: bool,
        control: &Control,
    ) -> Prover {
        let facts = [facts, &clause.guard.conjuncts()].concat();
        let mut equations = Equations::new(&facts);
        let solver = Solver::for_small_queries(control, bit_level);
        let is_refuted = facts.iter().any(|&fact| equations.decide(fact).is_false());
        let context = if is_refuted {
            Term::truth(false)
        } else {
            Term::all(facts.iter().map(|&fact| equations.substitute(fact)))
        };
        Prover {
            solver,
            context,
            is_asserted: false,
            may_search: true,
            equations,
            before_head: system.before_head(clause),
        }
    }

    /// With no budget at all, only what rewriting shows is proven.
    pub(super) fn set_budget(&mut self, budget: u64) {
        self.may_search = budget > 0;
        self.solver.set_budget(Some(budget));
    }

    /// A term over the clause's variables, as the solver sees it.
    pub(super) fn in_solver(&mut self, term: Term) -> Term {
        self.equations.substitute(term)
    }

    /// A formula about the conclusion, as the solver sees it.
    pub(super) fn goal(&mut self, formula: Term) -> Term {
        self.equations.decide(self.before_head.apply(formula))
    }

    /// Whether one of the [goals](Prover::goal) can fail under the assumptions.
    pub(super) fn can_break(&mut self, assumptions: &[Term], goals: &[Term]) -> Result<bool, Halt> {
        if self.context.is_false() {
            return Ok(false);
        } else if !self.may_search {
            return Err(Halt::OutOfBudget);
        } else if !std::mem::replace(&mut self.is_asserted, true) {
            self.solver.assert(self.context);
        }
        let failures: Vec<Term> = goals.iter().map(|&goal| !goal).collect();
        self.solver.is_satisfiable_with_any(assumptions, &failures)
    }

    /// The values of terms over the clause's variables, after a goal was broken.
    pub(super) fn values(&mut self, terms: &[Term]) -> Result<Vec<Value>, Halt> {
        terms.iter().map(|&term| self.solver.value(self.equations.substitute(term))).collect()
    }

    pub(super) fn needed(&mut self, assumption: Term) -> bool {
        self.is_asserted && self.solver.is_in_core(assumption)
    }
}

pub(super) fn is_bit_level(system: &System, lemmas: &[Vec<Term>]) -> bool {
    system.is_bit_level() && lemmas.iter().flatten().all(|lemma| lemma.is_bit_level())
}

/// Whether the lemmas show, within the control's budget, that no query applies.
pub(crate) fn refutes_queries(
    system: &System,
    lemmas: &[Vec<Term>],
    control: &Control,
) -> Result<bool, Halt> {
    let bit_level = is_bit_level(system, lemmas);
    for query in system.clauses.iter().filter(|clause| clause.is_query()) {
        let facts: Vec<Term> =
            premise_lemmas(system, query, |p| &lemmas[p]).iter().map(|l| l.0).collect();
        let mut prover = Prover::new(system, query, &facts, bit_level, control);
        if prover.can_break(&[], &[Term::truth(false)]).attempted()? != Some(false) {
            return Ok(false);
        }
    }
    Ok(true)
}

//! Clauses as the input states them. Witnesses are checked against these, so their terms are raw.

use crate::term::{Substitution, Term};

/// An uninterpreted relation, for which a model gives a formula.
#[derive(Clone, Debug)]
pub(crate) struct Predicate {
    pub(crate) name: String,
    /// Distinct variables with distinct names. Invariants and models are formulas over them.
    pub(crate) parameters: Vec<Term>,
}

impl Predicate {
    /// Replaces the parameters in `formula` by `arguments`.
    pub(crate) fn instantiate(&self, formula: Term, arguments: &[Term]) -> Term {
        Substitution::between(&self.parameters, arguments).apply(formula)
    }
}

/// A predicate, given by its index, applied to arbitrary terms.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Atom {
    pub(crate) predicate: usize,
    pub(crate) arguments: Vec<Term>,
}

/// The clause `body ∧ constraint → head`, for all values of its variables. No two clauses share a
/// variable.
#[derive(Clone, Debug)]
pub(crate) struct InputClause {
    /// The position of the clause's command among the file's `assert`, `rule` and `query` commands.
    /// One command may yield several clauses.
    pub(crate) command: usize,
    pub(crate) body: Vec<Atom>,
    pub(crate) constraint: Term,
    /// The conclusion. A query has none.
    pub(crate) head: Option<Atom>,
}

impl InputClause {
    /// The arguments of the premises, then those of the head.
    pub(crate) fn arguments(&self) -> impl Iterator<Item = Term> + Clone {
        self.body.iter().chain(&self.head).flat_map(|atom| atom.arguments.iter().copied())
    }

    /// The arguments, then the constraint.
    pub(crate) fn terms(&self) -> impl Iterator<Item = Term> {
        self.arguments().chain([self.constraint])
    }

    pub(crate) fn substitute(&mut self, substitution: &mut Substitution) {
        for atom in self.body.iter_mut().chain(&mut self.head) {
            atom.arguments = substitution.apply_all(&atom.arguments);
        }
        self.constraint = substitution.apply(self.constraint);
    }
}

/// A set of Constrained Horn Clauses, as a front end has read it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Problem {
    /// Every declared predicate, in order of declaration.
    pub(crate) predicates: Vec<Predicate>,
    pub(crate) clauses: Vec<InputClause>,
}

impl Problem {
    /// The problem with all its rules, but only the queries of `commands`, which must be sorted.
    pub(crate) fn focused(&self, commands: &[usize]) -> Problem {
        let is_kept = |clause: &&InputClause| {
            clause.head.is_some() || commands.binary_search(&clause.command).is_ok()
        };
        let clauses = self.clauses.iter().filter(is_kept).cloned().collect();
        Problem { predicates: self.predicates.clone(), clauses }
    }
}

//! Passes that add and select queries, so that several properties can share one reduction.
//!
//! Each query becomes a rule for a nullary predicate, its *flag*, and the flag is queried instead.
//! A model for some of the queries makes the flags of the others true, and so is translated back
//! through every pass like any other model.

use super::back_translation::{PassResult, Recipe};
use crate::chc::{Clause, Head, Predicate, Premise, System};
use crate::term::{Op, Term};

/// Replaces each query by a rule for a new flag, directly followed by the query of that flag.
pub(super) fn flag_queries(old: &System) -> PassResult {
    let mut pass = PassResult::keeping_predicates(old);
    for (index, clause) in old.clauses.iter().enumerate() {
        if !clause.is_query() {
            pass.add(clause.clone(), Recipe::same(old, index));
            continue;
        }
        let predicate = pass.system.predicates.len();
        pass.system.predicates.push(Predicate { name: "violated".into(), parameters: Vec::new() });
        let head = Some(Head { predicate, arguments: Vec::new() });
        pass.add(Clause { head, ..clause.clone() }, Recipe::same(old, index));
        let flag = Premise { predicate, variables: Vec::new() };
        pass.add(Clause::new(vec![flag], Term::truth(true), None), Recipe::Premise(0));
    }
    pass
}

/// Negates a formula, and replaces its outermost universal variables by fresh free ones.
pub(crate) fn skolemised_negation(formula: Term) -> Term {
    if formula.op() == Op::Forall {
        skolemised_negation(formula.open().1.simplified())
    } else {
        !formula
    }
}

/// Adds a query for each of the formulas, which are listed by predicate. A derivation of such a
/// query is translated back to a derivation of the state that violates the formula.
pub(super) fn add_queries(old: &System, properties: &[Vec<Term>]) -> PassResult {
    let mut pass = keep_queries(old, |_| true);
    for (predicate, formulas) in properties.iter().enumerate() {
        let premise = Premise { predicate, variables: old.parameters(predicate).to_vec() };
        for &formula in formulas {
            pass.add(
                Clause::new(vec![premise.clone()], skolemised_negation(formula), None),
                Recipe::Premise(0),
            );
        }
    }
    pass
}

/// Drops the queries that are not wanted.
pub(super) fn keep_queries(old: &System, is_wanted: impl Fn(usize) -> bool) -> PassResult {
    let mut pass = PassResult::keeping_predicates(old);
    for (index, clause) in old.clauses.iter().enumerate() {
        if !clause.is_query() || is_wanted(index) {
            pass.add(clause.clone(), Recipe::same(old, index));
        }
    }
    pass
}

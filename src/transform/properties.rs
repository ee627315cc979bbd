//! Lets several properties share one reduction.
//!
//! Each query becomes a rule for a flag, which is queried in its stead. A model for some of the
//! queries then sets the flags of the others, and goes back through every pass like any model.

use super::way_back::{Pass, Recipe};
use crate::chc::{Clause, Head, Predicate, Premise, System};
use crate::term::{Op, Term};

pub(super) fn flag_queries(old: &System) -> Pass {
    let mut pass = Pass::keeping_predicates(old);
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

/// That the formula fails, with new variables for those that it quantifies at the top.
pub(crate) fn denial(formula: Term) -> Term {
    if formula.op() == Op::Forall { denial(formula.open().1.simplified()) } else { !formula }
}

/// Adds a query for each of the formulas, given for each predicate. A derivation of one unfolds into
/// a derivation of the state that breaks the formula.
pub(super) fn add_queries(old: &System, properties: &[Vec<Term>]) -> Pass {
    let mut pass = keep_queries(old, |_| true);
    for (predicate, formulas) in properties.iter().enumerate() {
        let premise = Premise { predicate, variables: old.parameters(predicate).to_vec() };
        for &formula in formulas {
            pass.add(Clause::new(vec![premise.clone()], denial(formula), None), Recipe::Premise(0));
        }
    }
    pass
}

/// Drops the queries that are not wanted.
pub(super) fn keep_queries(old: &System, is_wanted: impl Fn(usize) -> bool) -> Pass {
    let mut pass = Pass::keeping_predicates(old);
    for (index, clause) in old.clauses.iter().enumerate() {
        if !clause.is_query() || is_wanted(index) {
            pass.add(clause.clone(), Recipe::same(old, index));
        }
    }
    pass
}

//! The query-answer transformation (Kafle and Gallagher, 2015), in two steps. The invariants of the
//! reversed clauses describe the facts that the queries can *demand*, and the clauses are then
//! restricted to those facts.

use super::simplify::{Cases, simplified};
use crate::chc::{Clause, Head, Premise, System};
use crate::term::{Substitution, Term};
use crate::tuning::transform::TransformTuning;

/// Returns clauses that lead from each head to each of its premises. A query thus becomes a fact,
/// and a fact becomes a query.
pub(super) fn reversed(old: &System, tuning: &TransformTuning) -> System {
    let mut clauses = Vec::new();
    for clause in &old.clauses {
        let copies =
            clause.variables().into_iter().map(|variable| (variable, variable.fresh_copy()));
        let mut rename = Substitution::new(copies);
        let body =
            Vec::from_iter(clause.target().map(|predicate| Premise {
                predicate,
                variables: old.parameters(predicate).to_vec(),
            }));
        let parameters = body.iter().flat_map(|premise| &premise.variables);
        let arguments = rename.apply_all(clause.head_arguments());
        let equations = parameters.zip(arguments).map(|(parameter, value)| parameter.equals(value));
        let guard = Term::all(equations).and(rename.apply(clause.guard));
        let heads = clause.body.iter().map(|Premise { predicate, variables }| {
            Some(Head { predicate: *predicate, arguments: rename.apply_all(variables) })
        });
        for head in heads.chain(clause.body.is_empty().then_some(None)) {
            clauses
                .push(simplified(&Clause::new(body.clone(), guard, head), Cases::Keep, tuning).0);
        }
    }
    System { predicates: old.predicates.clone(), clauses }
}

/// Returns clauses that conclude only the facts in `demand`, which has a formula for each predicate.
pub(super) fn restricted(old: &System, demand: &[Term], tuning: &TransformTuning) -> System {
    let restrict = |clause: &Clause| {
        let wanted = clause.target().map(|target| old.before_head(clause).apply(demand[target]));
        let guard = Term::all(wanted).and(clause.guard);
        simplified(
            &Clause::new(clause.body.clone(), guard, clause.head.clone()),
            Cases::Keep,
            tuning,
        )
        .0
    };
    System {
        predicates: old.predicates.clone(),
        clauses: old.clauses.iter().map(restrict).collect(),
    }
}

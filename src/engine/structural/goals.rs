//! States the goals that a model must meet. They are raw, as those of the check are, so that the
//! check finds the same proofs.

use super::modes::Mode;
use crate::chc::{Atom, InputClause, Problem};
use crate::term::{Op, Substitution, Term};
use crate::theory::Lemmas;

/// The model in which each predicate with a mode is the graph of its function, and any other is true.
pub(super) fn graphs(problem: &Problem, modes: &[Option<Mode>]) -> Lemmas {
    let predicates = problem.predicates.iter().zip(modes);
    predicates
        .map(|(predicate, mode)| {
            mode.as_ref().map_or(Vec::new(), |mode| mode.graph(&predicate.parameters))
        })
        .collect()
}

/// The goals of a clause, one for each conjunct of its head's model, with that conjunct. A goal is a
/// list of formulas that must have no solution.
pub(super) fn goals(
    problem: &Problem,
    model: &Lemmas,
    clause: &InputClause,
) -> Vec<(Term, Vec<Term>)> {
    let applied = |atom: &Atom| {
        let parameters = problem.predicates[atom.predicate].parameters.iter().copied();
        Substitution::verbatim(parameters.zip(atom.arguments.clone()))
            .apply_all(&model[atom.predicate])
    };
    let body = Vec::from_iter(clause.body.iter().flat_map(applied).chain([clause.constraint]));
    let Some(head) = &clause.head else { return vec![(Term::truth(false), body)] };
    let goal = |claim: Term| [&body[..], &[Term::raw(Op::Not, &[claim])]].concat();
    model[head.predicate].iter().copied().zip(applied(head).into_iter().map(goal)).collect()
}

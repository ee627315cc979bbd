//! Normal forms of negation, conjunction, disjunction and if-then-else.

use crate::term::store::with_arena;
use crate::term::{Op, Sort, Term};

/// A conjunction or disjunction with more arguments stays nested, or else a chain of them would
/// take quadratic space.
const MAX_FLATTENED: usize = 96;

/// A negation, which is never of a constant or of another negation.
pub(super) fn negation(formula: Term) -> Term {
    match formula.split_polarity() {
        (atom, false) => atom,
        _ if formula.is_constant() => Term::truth(formula.is_false()),
        _ => Term::raw(Op::Not, &[formula]),
    }
}

/// A conjunction or disjunction, flattened, sorted and free of duplicates and constants.
pub(super) fn junction(op: Op, args: &[Term]) -> Term {
    let absorbing = Term::truth(op == Op::Or);
    let mut parts = Vec::with_capacity(args.len());
    for &arg in args {
        if arg == absorbing {
            return absorbing;
        } else if arg.op() == op {
            with_arena(|arena| match arena.args(arg) {
                inner if inner.len() <= MAX_FLATTENED => parts.extend_from_slice(inner),
                _ => parts.push(arg),
            });
        } else if !arg.is_constant() {
            parts.push(arg);
        }
    }
    parts.sort_unstable();
    parts.dedup();
    let contradicts = |part: &Term| {
        let (inner, positive) = part.split_polarity();
        !positive && parts.binary_search(&inner).is_ok()
    };
    match parts[..] {
        [] => Term::truth(op == Op::And),
        [only] => only,
        _ if parts.iter().any(contradicts) => absorbing,
        _ => Term::raw(op, &parts),
    }
}

/// An if-then-else whose condition is not negated, and is not tested again at the top of a branch.
pub(super) fn ite(condition: Term, then: Term, otherwise: Term) -> Term {
    if condition.is_constant() {
        return if condition.is_true() { then } else { otherwise };
    }
    let (condition, positive) = condition.split_polarity();
    let (then, otherwise) = if positive { (then, otherwise) } else { (otherwise, then) };
    let cofactor = |branch: Term, truth: bool| match branch.op() {
        Op::Ite if branch.arg(0) == condition => branch.arg(if truth { 1 } else { 2 }),
        _ if branch.split_polarity().0 == condition => Term::truth((branch == condition) == truth),
        _ => branch,
    };
    let (then, otherwise) = (cofactor(then, true), cofactor(otherwise, false));
    if then == otherwise {
        return then;
    }
    if condition.op() == Op::Eq
        && condition
            .sides()
            .is_some_and(|sides| sides == [then, otherwise] || sides == [otherwise, then])
    {
        return otherwise;
    }
    if then.sort() == Sort::Bool {
        if then.is_constant() {
            return if then.is_true() {
                condition.or(otherwise)
            } else {
                (!condition).and(otherwise)
            };
        }
        if otherwise.is_constant() {
            return if otherwise.is_true() { condition.implies(then) } else { condition.and(then) };
        }
    }
    Term::raw(Op::Ite, &[condition, then, otherwise])
}

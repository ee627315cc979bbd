//! Builds and takes apart the Boolean structure of raw formulas. The corresponding methods of
//! [`Term`] call the rewriter, so the kernel cannot use them.

use crate::term::{Op, Term, TermSet};

/// The negation of `formula`, without a double negation or a negated constant.
pub(crate) fn not(formula: Term) -> Term {
    match formula.op() {
        Op::Constant => Term::truth(formula.is_false()),
        Op::Not => formula.arg(0),
        _ => Term::raw(Op::Not, &[formula]),
    }
}

/// `formula` if `positive`, and otherwise its negation.
pub(super) fn with_polarity(formula: Term, positive: bool) -> Term {
    if positive { formula } else { not(formula) }
}

/// The conjunction or the disjunction of any number of formulas.
pub(crate) fn junction(op: Op, formulas: &[Term]) -> Term {
    match formulas {
        [] => Term::truth(op == Op::And),
        [only] => *only,
        _ => Term::raw(op, formulas),
    }
}

/// Flattens `formulas` into distinct conjuncts, pushing negations through disjunctions. An
/// existential conjunct is replaced by the body that `open` returns for it, if any.
fn flattened(formulas: &[Term], mut open: impl FnMut(Term) -> Option<Term>) -> Vec<Term> {
    let (mut found, mut seen) = (Vec::new(), TermSet::default());
    let mut pending: Vec<Term> = formulas.iter().rev().copied().collect();
    while let Some(formula) = pending.pop() {
        let (inner, positive) = formula.split_polarity();
        match (inner.op(), positive) {
            _ if formula.is_true() || !seen.insert(formula) => {}
            (Op::Not | Op::Constant, false) => pending.push(not(inner)),
            (Op::And, true) | (Op::Or, false) => {
                pending
                    .extend(inner.args().iter().rev().map(|&part| with_polarity(part, positive)));
            }
            (Op::Exists, true) | (Op::Forall, false) => match open(inner) {
                Some(body) => pending.push(with_polarity(body, positive)),
                None => found.push(formula),
            },
            _ => found.push(formula),
        }
    }
    found
}

/// The distinct conjuncts of `formula`. Quantified formulas stay whole.
pub(super) fn conjuncts(formula: Term) -> Vec<Term> {
    flattened(&[formula], |_| None)
}

/// The distinct disjuncts of `formula`. Quantified formulas stay whole.
pub(super) fn disjuncts(formula: Term) -> Vec<Term> {
    conjuncts(not(formula)).into_iter().map(not).collect()
}

/// The conjuncts of `formulas`, with the outermost existential quantifiers Skolemised.
pub(crate) fn open_conjuncts(formulas: &[Term]) -> Vec<Term> {
    flattened(formulas, |quantifier| Some(quantifier.open().1))
}

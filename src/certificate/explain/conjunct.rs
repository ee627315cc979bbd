//! Finds the conjunct of a property that a counterexample falsifies.

use rustc_hash::FxHashSet;

use super::program::{ClauseProgram, total};
use crate::term::{Op, Term, Valuation, Value};

/// The literals that hold in the last run of `query` and make it a violation, in source order. The
/// property has a conjunct which says that the other literals imply the negation of the last.
pub(super) fn violating_literals(query: &ClauseProgram, is_circuit: bool) -> Vec<Term> {
    let denial = query.denial.iter().map(|&term| total(term)).collect();
    let value_of = |variable| query.program.value_of(variable).clone();
    match is_circuit {
        true => gate_literals(denial, value_of),
        false => implicant(denial, &mut truth_under(value_of)),
    }
}

/// The literals that make `formulas` of a circuit true, where each variable has its `value_of`. The
/// gates that synthesis made of an assertion are not the user's text, so the literals are in normal
/// form, which reads better.
pub(super) fn gate_literals(formulas: Vec<Term>, value_of: impl Fn(Term) -> Value) -> Vec<Term> {
    let mut holds = truth_under(value_of);
    let literals = implicant(formulas, &mut holds);
    implicant(literals.into_iter().map(Term::simplified).collect(), &mut holds)
}

/// A function that gives the truth value of a formula, if the formula can be evaluated.
fn truth_under(value_of: impl Fn(Term) -> Value) -> impl FnMut(Term) -> Option<bool> {
    let mut valuation = Valuation::default();
    move |formula| {
        let given = |term: Term| term.is_variable().then(|| value_of(term));
        let value = formula.is_evaluable().then(|| valuation.of(formula, given));
        value.flatten().map(|value| value.is_true())
    }
}

/// An implicant of `formulas`: true literals whose conjunction implies them all. `holds` gives the
/// truth value of a subformula, if it has one.
fn implicant(formulas: Vec<Term>, holds: &mut impl FnMut(Term) -> Option<bool>) -> Vec<Term> {
    let (mut literals, mut seen) = (Vec::new(), FxHashSet::default());
    let mut pending: Vec<(Term, bool)> =
        formulas.into_iter().rev().map(|term| (term, true)).collect();
    while let Some((formula, truth)) = pending.pop() {
        let parts = formula.args();
        match (formula.op(), truth) {
            _ if formula.is_constant() || !seen.insert(formula) => {}
            (Op::Not, _) => pending.push((parts[0], !truth)),
            (Op::And, true) | (Op::Or, false) => {
                pending.extend(parts.iter().rev().map(|&part| (part, truth)));
            }
            (Op::And | Op::Or, _) => match parts.iter().find(|&&part| holds(part) == Some(truth)) {
                Some(&deciding) => pending.push((deciding, truth)),
                None => literals.push(formula.with_polarity(truth)),
            },
            (Op::Ite, _) => match holds(parts[0]) {
                Some(test) => {
                    pending.extend([(parts[2 - usize::from(test)], truth), (parts[0], test)])
                }
                None => literals.push(formula.with_polarity(truth)),
            },
            _ => literals.push(formula.with_polarity(truth)),
        }
    }
    literals
}

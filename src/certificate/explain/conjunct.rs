//! Finds the conjunct of a property that a counterexample falsifies.

use rustc_hash::FxHashSet;

use super::program::{ClauseProgram, total};
use crate::term::{Op, Term, Valuation};

/// The literals that hold in the last run of `query` and make it a violation, in source order. The
/// property has a conjunct which says that the other literals imply the negation of the last.
pub(super) fn violating_literals(query: &ClauseProgram, is_circuit: bool) -> Vec<Term> {
    let mut valuation = Valuation::default();
    let mut holds = |formula: Term| {
        let given = |term: Term| term.is_variable().then(|| query.program.value_of(term).clone());
        let value = formula.is_evaluable().then(|| valuation.of(formula, given));
        value.flatten().map(|value| value.is_true())
    };
    let literals = implicant(query.denial.iter().map(|&term| total(term)).collect(), &mut holds);
    // The gates that synthesis made of an assertion are not the user's text, so their normal form
    // reads better.
    match is_circuit {
        true => implicant(literals.into_iter().map(Term::simplified).collect(), &mut holds),
        false => literals,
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

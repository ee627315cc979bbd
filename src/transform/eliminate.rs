//! Lightweight quantifier elimination, by solving equations and splitting cases. External
//! validators struggle with quantified models, so quantifiers are removed wherever that is cheap.

use super::definitions::solve;
use super::simplify::eliminate_unconstrained;
use crate::term::{Op, Sort, Term, TermSet, size, variables};
use crate::tuning::transform::TransformTuning;

/// A failed elimination is charged this many units of work for each subterm that it leaves.
const WORK_PER_SUBTERM: u64 = 10;

/// Estimates the work of the quantifier elimination that produced `formula`.
pub(crate) fn work_of_elimination(formula: Term) -> u64 {
    if formula.has_quantifier() { WORK_PER_SUBTERM * size([formula]) as u64 } else { 1 }
}

/// The formula `∀ bound. formula`, without the quantifier if that is cheap.
pub(crate) fn for_all(bound: &[Term], formula: Term, tuning: &TransformTuning) -> Term {
    !there_exists(bound, !formula, tuning)
}

/// The formula `∃ bound. formula`, without the quantifier if that is cheap.
pub(super) fn there_exists(bound: &[Term], formula: Term, tuning: &TransformTuning) -> Term {
    if bound.is_empty() {
        return formula;
    }
    let mut allowance =
        tuning.elimination_growth + tuning.elimination_growth_per_subterm * size([formula]);
    eliminate(&bound.iter().copied().collect(), formula, &mut allowance)
}

/// Eliminates existential variables. It distributes over disjunctions and expands Boolean variables
/// while the cases fit in `allowance`, a number of subterms, and quantifies the rest.
fn eliminate(bound: &TermSet, formula: Term, allowance: &mut usize) -> Term {
    let (hidden, free): (Vec<Term>, Vec<Term>) =
        variables([formula]).into_iter().partition(|variable| bound.contains(variable));
    if hidden.is_empty() {
        return formula;
    }
    let solved = solve(formula, free.iter().copied(), &TermSet::default(), 0).guard;
    let (solved, _) = eliminate_unconstrained(solved, |variable| bound.contains(&variable));
    let mentions_bound = |&part: &Term| variables([part]).iter().any(|v| bound.contains(v));
    let (inside, outside): (Vec<Term>, Vec<Term>) =
        solved.conjuncts().into_iter().partition(mentions_bound);
    let inside = Term::all(inside);
    let mut hidden = variables([inside]);
    hidden.retain(|variable| bound.contains(variable));
    let cases = match (inside.disjuncts(), hidden.iter().find(|v| v.sort() == Sort::Bool)) {
        (cases, _) if cases.len() > 1 => cases,
        (_, Some(&choice)) => {
            [true, false].map(|value| inside.substitute(&[choice], &[Term::truth(value)])).to_vec()
        }
        _ => Vec::new(),
    };
    let cost = cases.iter().map(|&case| size([case])).sum();
    let inside = match allowance.checked_sub(cost) {
        Some(left) if !cases.is_empty() => {
            *allowance = left;
            Term::any(cases.into_iter().map(|case| eliminate(bound, case, allowance)))
        }
        _ => Term::quantify(Op::Exists, &hidden, inside),
    };
    Term::all(outside).and(inside)
}

//! Quantifiers, removed where that is cheap, because outside validators struggle with them.

use super::definitions::{Cases, solve};
use super::simplify::satisfy_lone_locals;
use crate::term::{Op, Sort, Term, TermSet, size, variables};

/// Case splits stop once they have added this many subterms.
const MAX_GROWTH: usize = 20_000;
const WORK_PER_SUBTERM: u64 = 10;

/// About the work of trying to eliminate the quantifiers of `formula`, which is the result of such a try.
pub(crate) fn work_of_elimination(formula: Term) -> u64 {
    if formula.has_quantifier() { WORK_PER_SUBTERM * size([formula]) as u64 } else { 1 }
}

pub(crate) fn for_all(bound: &[Term], formula: Term) -> Term {
    !there_exists(bound, !formula)
}

pub(super) fn there_exists(bound: &[Term], formula: Term) -> Term {
    if bound.is_empty() {
        return formula;
    }
    let mut allowance = MAX_GROWTH + 8 * size([formula]);
    eliminate(&bound.iter().copied().collect(), formula, &mut allowance)
}

fn eliminate(bound: &TermSet, formula: Term, allowance: &mut usize) -> Term {
    let (hidden, free): (Vec<Term>, Vec<Term>) =
        variables([formula]).into_iter().partition(|variable| bound.contains(variable));
    if hidden.is_empty() {
        return formula;
    }
    let solved = solve(formula, free.iter().copied(), &TermSet::default(), Cases::Keep).guard;
    let (solved, _) = satisfy_lone_locals(solved, |variable| bound.contains(&variable));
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

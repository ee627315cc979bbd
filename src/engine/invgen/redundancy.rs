//! Drops lemmas that simpler lemmas imply, since every engine pays for each lemma in every query.

use crate::solver::{Attempt, Control, Halt, Solver};
use crate::term::{Op, Term, TermSet, post_order, variables};
use crate::theory::Equations;

/// Returns a subset of `lemmas` that is equivalent to all of them, given `proven`.
pub(super) fn without_implied(
    mut lemmas: Vec<Term>,
    proven: &[Term],
    control: &Control,
) -> Result<Vec<Term>, Halt> {
    let is_linear = |formula: &Term| !formula.has_product();
    let mut solver = Solver::for_small_queries(
        control,
        lemmas.iter().chain(proven).all(|formula| formula.is_bit_level()),
    );
    solver.set_budget(Some(control.tuning().invgen.redundancy_budget));
    // An equality stays even if it is implied, because only an explicit equality can be
    // substituted.
    let mut kept: Vec<Term> =
        lemmas.extract_if(.., |lemma| lemma.op() == Op::Eq || !is_linear(lemma)).collect();
    if lemmas.is_empty() {
        return Ok(kept);
    }
    let known = proven.iter().chain(&kept).copied().filter(is_linear);
    let mut equations = Equations::new(&known.clone().collect::<Vec<_>>());
    // A simple lemma stays even if a complex lemma implies it, because simple lemmas make better
    // models.
    let mut all: Vec<(Term, bool)> =
        known.map(|f| (f, false)).chain(lemmas.into_iter().map(|f| (f, true))).collect();
    all.sort_by_cached_key(
        |&(formula, _)| if formula.op() == Op::Eq { 0 } else { complexity(formula) },
    );
    let mut mentioned = TermSet::default();
    for (lemma, is_new) in all {
        let formula = equations.substitute(lemma);
        let read = variables([formula]);
        // A lemma that shares no variable with the earlier ones cannot follow from them.
        let is_apart =
            !read.is_empty() && read.iter().all(|variable| !mentioned.contains(variable));
        let is_implied = is_new
            && !is_apart
            && (formula.is_true()
                || solver.is_satisfiable(&[!formula]).attempted()? == Some(false));
        if !is_implied {
            mentioned.extend(read);
            solver.assert(formula);
            kept.extend(is_new.then_some(lemma));
        }
    }
    Ok(kept)
}

/// Estimates how much a formula costs a solver or a reader. Sums and products cost most.
pub(super) fn complexity(formula: Term) -> usize {
    let cost = |term: &Term| match term.op() {
        Op::Not => 0,
        Op::Add | Op::Mul => 2 * term.args().iter().filter(|arg| !arg.is_constant()).count(),
        _ => 1,
    };
    post_order([formula], |_| false).iter().map(cost).sum()
}

/// Whether the formula is free of sums, products and remainders.
pub(super) fn is_plain(formula: Term) -> bool {
    let is_arithmetic = |term: &Term| matches!(term.op(), Op::Add | Op::Mul | Op::Urem);
    !post_order([formula], |_| false).iter().any(is_arithmetic)
}

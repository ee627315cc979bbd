//! Drops lemmas that simpler ones imply, since every engine pays for each lemma in every query.

use super::equations::{Equations, is_nonlinear};
use crate::solver::{Attempt, Control, Halt, MILLISECOND, Solver};
use crate::term::{Op, Term, size};

const QUERY_BUDGET: u64 = MILLISECOND;

/// A part of `lemmas` that says as much as all of them, given `proven`.
pub(super) fn without_implied(
    mut lemmas: Vec<Term>,
    proven: &[Term],
    control: &Control,
) -> Result<Vec<Term>, Halt> {
    let is_plain = |formula: &Term| !is_nonlinear(*formula);
    let mut solver = Solver::for_small_queries(
        control,
        lemmas.iter().chain(proven).all(|formula| formula.is_bit_level()),
    );
    solver.set_budget(Some(QUERY_BUDGET));
    // Equalities stay even if implied, because only as such can they be substituted.
    let mut kept: Vec<Term> =
        lemmas.extract_if(.., |lemma| lemma.op() == Op::Eq || !is_plain(lemma)).collect();
    let known: Vec<Term> = proven.iter().chain(&kept).copied().filter(is_plain).collect();
    let mut equations = Equations::new(&known);
    lemmas.sort_by_cached_key(|&lemma| size([lemma.split_polarity().0]));
    if !lemmas.is_empty() {
        known.into_iter().for_each(|formula| solver.assert(equations.substitute(formula)));
    }
    for lemma in lemmas {
        let formula = equations.substitute(lemma);
        if !formula.is_true() && solver.is_satisfiable(&[!formula]).attempted()? != Some(false) {
            solver.assert(formula);
            kept.push(lemma);
        }
    }
    Ok(kept)
}

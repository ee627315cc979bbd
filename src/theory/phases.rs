//! Finds splitter predicates: tests that divide a loop's states into phases with different
//! invariants.

use super::atoms::atoms_of;
use crate::chc::{Clause, System};
use crate::term::{BitVec, Op, Term, size, variables};
use crate::tuning::theory::TheoryTuning;

/// Returns for each predicate up to `limit` atoms by which its outgoing clauses branch. If
/// `with_queries`, the atoms of its queries come after those.
pub(crate) fn phase_tests(
    system: &System,
    limit: usize,
    with_queries: bool,
    tuning: TheoryTuning,
) -> Vec<Vec<Term>> {
    let tests = |(predicate, uses): (usize, Vec<usize>)| {
        let clauses = uses
            .iter()
            .map(|&clause| &system.clauses[clause])
            .filter(|c| c.source() == Some(predicate));
        let (queries, steps): (Vec<&Clause>, Vec<&Clause>) =
            clauses.partition(|clause| clause.is_query());
        let clauses = steps.into_iter().chain(queries.into_iter().filter(|_| with_queries));
        let mut atoms = atoms_of(clauses.flat_map(|clause| clause.terms()));
        let parameters = system.parameters(predicate);
        atoms.retain(|&atom| {
            size([atom]) <= tuning.max_atom_size
                && variables([atom]).iter().all(|v| parameters.contains(v))
        });
        atoms.truncate(limit);
        atoms
    };
    system.uses().into_iter().enumerate().map(tests).collect()
}

/// Returns for each predicate tests which say that a loop's counter passes its limit without
/// wrapping around. Most invariants hold only in that case. For `while i < n { i += 2 }` on bytes,
/// the test is `n ≤ 254`.
pub(crate) fn overflow_tests(system: &System, tuning: TheoryTuning) -> Vec<Vec<Term>> {
    let mut found = vec![Vec::new(); system.predicates.len()];
    for clause in system.clauses.iter().filter(|clause| clause.source() == clause.target()) {
        let Some(predicate) = clause.source() else { continue };
        let stride = |term: Term| {
            let position = system.parameters(predicate).iter().position(|&own| own == term)?;
            term.sort().width().and_then(|_| (clause.head_arguments()[position] - term).as_bitvec())
        };
        for (atom, positive) in clause.guard.conjuncts().into_iter().map(Term::split_polarity) {
            let (order @ (Op::Le | Op::SignedLe), &[a, b]) = (atom.op(), &*atom.args()) else {
                continue;
            };
            let (low, high) = if positive { (a, b) } else { (b, a) };
            let (Some(rise), Some(fall)) = (stride(low), stride(high)) else { continue };
            let least = if order == Op::Le {
                BitVec::zero(a.width())
            } else {
                BitVec::signed_min(a.width())
            };
            // The counter can end up this far beyond the limit.
            let reach = rise.sub(&fall).sub(&BitVec::new(a.width(), (!positive).into()));
            let test = match (rise.is_zero(), fall.is_zero()) {
                (false, true) => {
                    Term::apply(order, &[high, Term::constant(least.not().sub(&reach))])
                }
                (true, false) => Term::apply(order, &[Term::constant(least.add(&reach)), low]),
                _ => continue,
            };
            let own = &mut found[predicate];
            if !reach.is_negative()
                && !test.is_constant()
                && !own.contains(&test)
                && own.len() < tuning.max_overflow_tests
            {
                own.push(test);
            }
        }
    }
    found
}

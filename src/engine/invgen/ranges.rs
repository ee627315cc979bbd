//! Candidates about ranges of array cells, `lo ≤ k < hi ⇒ P(a[k], b[k], k)`, whose ends are a
//! loop's counters and limits (Fedyukovich, Prabhu, Madhukar and Gupta, 2019).

use super::candidates::Candidates;
use crate::chc::System;
use crate::term::{Op, Polynomial, Sort, Term, variables};
use crate::theory::{AffineHull, PredicateVocabulary, Vocabulary, atoms_of};
use crate::transform::CellParameters;
use crate::tuning::Tuning;

/// Returns the left side minus the right side of a comparison between numbers.
fn difference(atom: Term) -> Option<Polynomial> {
    let [left, right] = atom.sides()?;
    left.sort().is_numeric().then(|| Polynomial::of(left).minus(&Polynomial::of(right)))
}

/// Returns the possible ends of a range for the cell at `index`, as two lists. The counters are the
/// positions that the predicate's clauses access and the variables that they step. The limits are
/// the terms that a counter is compared with.
fn ends(
    system: &System,
    vocabulary: &Vocabulary,
    words: &PredicateVocabulary,
    predicate: usize,
    index: Term,
    max_ends: usize,
) -> [Vec<Term>; 2] {
    let parameters = system.parameters(predicate);
    let mut atoms =
        atoms_of(vocabulary.exits(system, predicate).iter().flat_map(|clause| clause.terms()));
    atoms.retain(|&atom| variables([atom]).iter().all(|own| parameters.contains(own)));
    let touched = atoms
        .iter()
        .filter(|atom| atom.op() == Op::Eq)
        .filter_map(|&atom| difference(atom)?.solve_for(index));
    let stepped = parameters
        .iter()
        .zip(&words.strides)
        .filter(|(_, strides)| !strides.is_empty())
        .map(|(&own, _)| own);
    let mut counters: Vec<Term> = Vec::new();
    for end in touched.chain(stepped).filter(|&end| end.sort() == index.sort() && end != index) {
        counters.extend((!counters.contains(&end) && counters.len() < max_ends).then_some(end));
    }
    let mut limits = Vec::new();
    for sides in atoms.iter().chain(&words.atoms).filter_map(|&atom| difference(atom)) {
        if let [(a, first), (b, second)] = &sides.monomials[..]
            && first.add(second).is_zero()
        {
            let pairs =
                [(*a, *b), (*b, *a)].into_iter().filter(|(counter, _)| counters.contains(counter));
            let new = pairs
                .map(|(_, limit)| limit)
                .find(|own| *own != index && !counters.contains(own) && !limits.contains(own));
            limits.extend(new.filter(|_| limits.len() < max_ends));
        }
    }
    [counters, limits]
}

/// Returns the condition `lo ≤ k < hi` of each range of the predicate's cells, with the candidates
/// that may hold in that range.
pub(super) fn ranges(
    system: &System,
    vocabulary: &Vocabulary,
    predicate: usize,
    of_cells: &CellParameters,
    tuning: &Tuning,
) -> Vec<(Term, Candidates)> {
    let max_ends = tuning.invgen.max_range_ends;
    let (parameters, words) = (system.parameters(predicate), vocabulary.words(system, predicate));
    let cells: Vec<Term> =
        parameters.iter().copied().filter(|own| of_cells.cells.contains_key(own)).collect();
    let has_cell = |formula: Term| variables([formula]).iter().any(|own| cells.contains(own));
    let mut indices = parameters
        .iter()
        .copied()
        .filter(|own| own.sort().is_numeric() && of_cells.indices.contains_key(own));
    let Some(index) = indices.next().filter(|_| !cells.is_empty()) else { return Vec::new() };
    let at_most = |a: Term, b: Term| Term::apply(vocabulary.orders_on(a.sort())[0], &[a, b]);
    let ranges_of = |index: Term| {
        let (zero, [counters, limits]) = (
            Term::number(index.sort(), 0),
            ends(system, vocabulary, &words, predicate, index, max_ends),
        );
        let within = |low: Term, high: Term| at_most(low, index).and(!at_most(high, index));
        let ahead = counters.iter().flat_map(|&low| limits.iter().map(move |&high| (low, high)));
        counters
            .iter()
            .chain(&limits)
            .map(|&high| (zero, high))
            .chain(ahead)
            .map(|(low, high)| within(low, high))
            .collect::<Vec<Term>>()
    };
    // In a nested array, the rows before the current row are complete and the current row is
    // partial.
    let mut guards = ranges_of(index);
    if let Some(inner) = indices.next() {
        let [rows, _] = ends(system, vocabulary, &words, predicate, index, max_ends);
        guards.extend(rows.into_iter().map(|row| index.equals(row)));
        guards = guards
            .iter()
            .flat_map(|&outer| ranges_of(inner).into_iter().map(move |own| outer.and(own)))
            .collect();
    }
    let is_flag = |atom: &&Term| {
        !has_cell(**atom)
            && (atom.is_variable()
                || atom.op() == Op::Eq && atom.arg(0).is_variable() && atom.arg(1).is_constant())
    };
    let flags = words
        .atoms
        .iter()
        .filter(is_flag)
        .take(tuning.invgen.max_range_flags)
        .flat_map(|&flag| [flag, !flag]);
    guards.extend(
        flags.flat_map(|flag| guards.iter().map(move |guard| guard.and(flag))).collect::<Vec<_>>(),
    );

    let tests: Vec<Term> = words
        .atoms
        .iter()
        .copied()
        .filter(|&atom| has_cell(atom))
        .flat_map(|atom| [atom, !atom])
        .collect();
    let mut formulas = tests.clone();
    for (position, &test) in
        tests.iter().enumerate().filter(|_| tests.len() <= 2 * tuning.invgen.max_paired_tests)
    {
        formulas.extend(tests[..position].iter().map(|other| other.or(test)));
    }
    for &cell in cells.iter().filter(|own| own.sort().is_numeric()) {
        let peers =
            parameters.iter().copied().filter(|&own| own != cell && own.sort() == cell.sort());
        for peer in peers.chain([Term::number(cell.sort(), 0)]) {
            formulas.extend([at_most(cell, peer), at_most(peer, cell), !cell.equals(peer)]);
        }
    }
    let mut sorts: Vec<Sort> =
        cells.iter().map(|own| own.sort()).filter(|sort| sort.is_numeric()).collect();
    sorts.sort();
    sorts.dedup();
    // Cells go last, so that equalities are solved for them.
    let columns = |sort: Sort| {
        let mut columns: Vec<(usize, Term)> = parameters
            .iter()
            .copied()
            .enumerate()
            .chain(vocabulary.views(parameters))
            .filter(|(_, own)| own.sort() == sort)
            .collect();
        columns.sort_by_key(|(_, own)| cells.contains(own));
        AffineHull::new(columns, tuning.theory)
    };
    let inside =
        Candidates::new(parameters, sorts.into_iter().map(columns).collect(), Vec::new(), formulas);
    guards
        .into_iter()
        .filter(|guard| !guard.is_constant())
        .map(|guard| (guard, inside.clone()))
        .collect()
}

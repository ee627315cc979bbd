//! Candidates about ranges of cells, `lo ≤ k < hi ⇒ P(a[k], b[k], k)`, whose ends are a loop's
//! counters and limits (Fedyukovich, Prabhu, Madhukar and Gupta, 2019).

use super::candidates::Candidates;
use crate::chc::System;
use crate::term::{Op, Polynomial, Sort, Term, variables};
use crate::theory::{AffineHull, Vocabulary, Words, atoms_of};
use crate::transform::CellParameters;

const MAX_ENDS: usize = 4;
const MAX_FLAGS: usize = 2;
/// Tests of cells up to this many are also tried in pairs.
const MAX_PAIRED_TESTS: usize = 5;

fn difference(atom: Term) -> Option<Polynomial> {
    let [left, right] = atom.sides()?;
    left.sort().is_numeric().then(|| Polynomial::of(left).minus(&Polynomial::of(right)))
}

/// The places at which the predicate's clauses touch the cell, other counters, and what those run up to.
fn ends(
    system: &System,
    vocabulary: &Vocabulary,
    words: &Words,
    predicate: usize,
    index: Term,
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
        counters.extend((!counters.contains(&end) && counters.len() < MAX_ENDS).then_some(end));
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
            limits.extend(new.filter(|_| limits.len() < MAX_ENDS));
        }
    }
    [counters, limits]
}

/// Each range of the predicate's cell, with what may hold in it.
pub(super) fn ranges(
    system: &System,
    vocabulary: &Vocabulary,
    predicate: usize,
    of_cells: &CellParameters,
) -> Vec<(Term, Candidates)> {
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
        let (zero, [counters, limits]) =
            (Term::number(index.sort(), 0), ends(system, vocabulary, &words, predicate, index));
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
    // In a nested array the rows before the current one are whole, and the current one is begun.
    let mut guards = ranges_of(index);
    if let Some(inner) = indices.next() {
        let [rows, _] = ends(system, vocabulary, &words, predicate, index);
        guards.extend(rows.into_iter().map(|row| index.equals(row)));
        guards = guards
            .iter()
            .flat_map(|&outer| ranges_of(inner).into_iter().map(move |own| outer.and(own)))
            .collect();
    }
    let is_flag = |atom: &&Term| {
        !has_cell(**atom)
            && (atom.is_variable()
                || atom.op() == Op::Eq
                    && atom.args()[0].is_variable()
                    && atom.args()[1].is_constant())
    };
    let flags = words.atoms.iter().filter(is_flag).take(MAX_FLAGS).flat_map(|&flag| [flag, !flag]);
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
        tests.iter().enumerate().filter(|_| tests.len() <= 2 * MAX_PAIRED_TESTS)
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
        AffineHull::new(columns)
    };
    let inside =
        Candidates::new(parameters, sorts.into_iter().map(columns).collect(), Vec::new(), formulas);
    guards
        .into_iter()
        .filter(|guard| !guard.is_constant())
        .map(|guard| (guard, inside.clone()))
        .collect()
}

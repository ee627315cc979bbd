//! Suggests what to sum, from the way in which the clauses change the cells of an array.
//!
//! A number in a cell is summed if a clause adds to it, or if a clause changes a scalar argument by
//! the old or the new number. A test of a cell is counted if a clause that stores to the tested cell
//! also steps a scalar argument.

use crate::chc::Clause;
use crate::term::{Op, Polynomial, Sort, Substitution, Term, TermSet, post_order, variables};

/// What a cell contributes to a sum, as a term over a variable for the cell.
#[derive(Clone, PartialEq)]
pub(super) enum Weight {
    /// A number, which may be negative unless it `is_natural`.
    Number { number: Term, is_natural: bool },
    /// A test, whose weight is 0 or 1.
    Test(Term),
    /// The sum of the `inner` weight, a term over `cell`, for an array inside the cell.
    Nested { array: Term, cell: Term, inner: Box<Weight> },
}

/// The values that a term takes in the branches of its conditionals.
fn branches(term: Term) -> Vec<Term> {
    let (mut found, mut pending, mut seen) = (Vec::new(), vec![term], TermSet::default());
    while let Some(term) = pending.pop() {
        match term.op() {
            _ if !seen.insert(term) => {}
            Op::Ite => pending.extend([term.arg(1), term.arg(2)]),
            _ => found.push(term),
        }
    }
    found
}

/// The stores by which `array` is built.
fn stores(array: Term) -> Vec<Term> {
    let mut found = post_order([array], |term| term.sort() != array.sort());
    found.retain(|term| term.op() == Op::Store);
    found
}

/// The summands of a number in any branch, without their coefficients and extensions.
fn summands(number: Term) -> Vec<Term> {
    let monomials = branches(number).into_iter().flat_map(|term| Polynomial::of(term).monomials);
    monomials.map(|(term, _)| term.as_extension().map_or(term, |(narrow, _)| narrow)).collect()
}

/// The terms over `cell` for its parts that are not records.
fn parts(cell: Term) -> Vec<Term> {
    match cell.sort().datatype() {
        Some(record) if record.is_record() && !record.is_recursive() => {
            record.fields().flat_map(|field| parts(cell.field(field))).collect()
        }
        _ => vec![cell],
    }
}

/// How one clause changes its scalar arguments, and what it tests.
pub(super) struct ClauseChanges {
    /// The terms that the clause adds to or subtracts from a scalar argument.
    amounts: TermSet,
    /// Whether the clause adds a constant to a scalar argument.
    steps: bool,
    /// The conjuncts of the guard.
    assumed: TermSet,
    /// The comparisons and the Boolean reads in the clause that involve an array.
    tests: Vec<Term>,
}

impl ClauseChanges {
    pub(super) fn of(clause: &Clause) -> ClauseChanges {
        let numbers = clause.head_arguments().iter().filter(|term| term.sort().is_numeric());
        let mut sums: Vec<Term> = numbers.flat_map(|&number| branches(number)).collect();
        sums.retain(|term| term.op() == Op::Add);
        let is_step = |&part: &Term| branches(part).iter().any(|value| value.is_constant());
        let mut tests = post_order(clause.terms(), |term| !term.has_array());
        tests.retain(|term| term.sort() == Sort::Bool && !term.is_connective());
        ClauseChanges {
            amounts: sums.iter().flat_map(|&sum| summands(sum)).collect(),
            steps: sums.iter().any(|sum| sum.args().iter().any(is_step)),
            assumed: clause.guard.conjuncts().into_iter().collect(),
            tests,
        }
    }

    /// The weights, as terms over `cell`, that the stores in `array` suggest. `is_nested` says that
    /// the array is a row of another array.
    pub(super) fn weights(&self, array: Term, cell: Term, is_nested: bool) -> Vec<Weight> {
        let mut found = Vec::new();
        for store in stores(array) {
            let (old, new) = (store.arg(0).select(store.arg(1)), store.arg(2));
            found.extend(self.counted_together([old, new], cell).map(Weight::Test));
            for part in parts(cell) {
                let [before, after] = [old, new].map(|value| part.substitute(&[cell], &[value]));
                if before == after {
                    continue;
                }
                if let Some((_, element)) = part.sort().array_parts() {
                    let cell = Term::variable("cell", element);
                    let nested =
                        |inner| Weight::Nested { array: part, cell, inner: Box::new(inner) };
                    found.extend(self.weights(after, cell, true).into_iter().map(nested));
                    continue;
                }
                if part.sort().is_numeric() && self.is_summed(before, after, is_nested) {
                    found
                        .push(Weight::Number { number: part, is_natural: self.is_natural(before) });
                }
                let tests = self.tests.iter().filter(|_| self.steps);
                let counted = tests.filter_map(|&test| self.counted(test, [before, after], part));
                found.extend(counted.map(|test| Weight::Test(self.plainest(test, part, before))));
            }
        }
        found
    }

    /// Whether a number that goes from `before` to `after` is added to, or is mirrored by a scalar. The
    /// sums of a nested array cost more, so there the first is not enough.
    fn is_summed(&self, before: Term, after: Term, is_nested: bool) -> bool {
        let new = summands(after);
        new.contains(&before) && !is_nested
            || new.iter().chain([&before]).any(|term| self.amounts.contains(term))
    }

    /// Whether the guard or the sort says that `value` is a number of 0 or more.
    fn is_natural(&self, value: Term) -> bool {
        let test = value.sort().is_numeric().then(|| Term::number(value.sort(), 0).at_most(value));
        test.is_some_and(|test| test.is_true() || self.assumed.contains(&test))
    }

    /// Writes `part ≤ 0` as `part = 0` if the part's `value` is natural, so that one count serves both.
    fn plainest(&self, test: Term, part: Term, value: Term) -> Term {
        let zero = Term::number(part.sort(), 0);
        if self.is_natural(value) && test == part.at_most(zero) { part.equals(zero) } else { test }
    }

    /// Restates `test` for `part` of a cell, if it tests only the value `before` and is worth counting.
    fn counted(&self, test: Term, [before, after]: [Term; 2], part: Term) -> Option<Term> {
        let general = Substitution::new([(before, part)]).apply(test);
        // A bound that the guard assumes is mostly the range of a type, unless the store breaks it.
        let is_range = matches!(test.op(), Op::Le | Op::SignedLe)
            && [test, !test].iter().any(|&literal| {
                self.assumed.contains(&literal)
                    && !literal.substitute(&[before], &[after]).is_false()
            });
        let is_of_cell = general.is_evaluable() && variables([general]) == variables([part]);
        (is_of_cell && !is_range).then_some(general)
    }

    /// The conjunction of the guard's tests of a cell that goes from `old` to `new`, if there are several
    /// and the store breaks one. An example is a voter who is registered and has not voted.
    fn counted_together(&self, [old, new]: [Term; 2], cell: Term) -> Option<Term> {
        let literal = |&test: &Term| {
            let is_true = [true, false]
                .into_iter()
                .find(|&truth| self.assumed.contains(&test.with_polarity(truth)))?;
            Some(self.counted(test, [old, new], cell)?.with_polarity(is_true))
        };
        let literals: Vec<Term> = self.tests.iter().filter_map(literal).collect();
        let all = (self.steps && literals.len() > 1).then(|| Term::all(literals))?;
        all.substitute(&[cell], &[new]).is_false().then_some(all)
    }
}

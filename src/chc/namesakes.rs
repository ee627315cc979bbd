//! Variables of different clauses that have one name and sort.
//!
//! In a circuit the step and each query read the same inputs, and a program's clauses often do. Any
//! variables of different clauses may be shared where only one clause is used at a time, and sharing
//! namesakes gives the clauses common subterms.

use rustc_hash::FxHashMap;

use crate::term::{Sort, Term};

/// Numbers the variables so that namesakes get the same number.
#[derive(Default)]
pub(crate) struct Namesakes {
    numbers: FxHashMap<(&'static str, Sort, usize), usize>,
}

impl Namesakes {
    /// A distinct number for each variable of one clause.
    pub(crate) fn numbers(&mut self, variables: &[Term]) -> Vec<usize> {
        let mut occurrences = FxHashMap::<_, usize>::default();
        let number = |variable: &Term| {
            let (name, sort) = (variable.name(), variable.sort());
            let occurrence = occurrences.entry((name, sort)).and_modify(|seen| *seen += 1);
            let next = self.numbers.len();
            *self.numbers.entry((name, sort, *occurrence.or_default())).or_insert(next)
        };
        variables.iter().map(number).collect()
    }
}

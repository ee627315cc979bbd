//! Namesakes are variables of different clauses that have the same name and sort.
//!
//! In a circuit the transition and each query read the same inputs, and the clauses of a program
//! often do too. Where only one clause is used at a time, different clauses may share variables.
//! Sharing the namesakes gives those clauses common subterms.

use rustc_hash::FxHashMap;

use crate::term::{Name, Sort, Term};

/// Numbers the variables so that namesakes get the same number.
#[derive(Default)]
pub(crate) struct Namesakes {
    /// The number for each name and sort. The third part of the key tells apart variables of one
    /// clause that agree in both.
    numbers: FxHashMap<(Name, Sort, usize), usize>,
}

impl Namesakes {
    /// Numbers the variables of one clause. No two of them get the same number.
    pub(crate) fn numbers(&mut self, variables: &[Term]) -> Vec<usize> {
        let mut occurrences = FxHashMap::<_, usize>::default();
        let number = |variable: &Term| {
            let (name, sort) = (variable.name(), variable.sort());
            let occurrence = occurrences.entry((name.clone(), sort)).and_modify(|seen| *seen += 1);
            let next = self.numbers.len();
            *self.numbers.entry((name, sort, *occurrence.or_default())).or_insert(next)
        };
        variables.iter().map(number).collect()
    }
}

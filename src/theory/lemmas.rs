//! Collections of lemmas about the predicates of a system.

use rustc_hash::FxHashSet;

use crate::chc::System;
use crate::term::Term;

/// For each predicate, formulas over its parameters that are meant as a conjunction.
pub(crate) type Lemmas = Vec<Vec<Term>>;

/// Returns the conjunction of each predicate's lemmas.
pub(crate) fn conjunctions(lemmas: &[Vec<Term>]) -> Vec<Term> {
    lemmas.iter().map(|formulas| Term::all(formulas.iter().copied())).collect()
}

/// A growing set of lemmas, which holds each conjunct once.
pub(crate) struct LemmaSet {
    lemmas: Lemmas,
    members: FxHashSet<(usize, Term)>,
}

impl LemmaSet {
    pub(crate) fn new(system: &System) -> LemmaSet {
        let lemmas = vec![Vec::new(); system.predicates.len()];
        LemmaSet { lemmas, members: FxHashSet::default() }
    }

    pub(crate) fn lemmas(&self) -> &[Vec<Term>] {
        &self.lemmas
    }

    pub(crate) fn len(&self) -> usize {
        self.members.len()
    }

    /// Adds the conjuncts of each formula, and returns those that were new.
    pub(crate) fn add(&mut self, formulas: impl IntoIterator<Item = (usize, Term)>) -> Lemmas {
        let mut added = vec![Vec::new(); self.lemmas.len()];
        for (predicate, formula) in formulas {
            for conjunct in formula.conjuncts() {
                if self.members.insert((predicate, conjunct)) {
                    self.lemmas[predicate].push(conjunct);
                    added[predicate].push(conjunct);
                }
            }
        }
        added
    }
}

/// Returns each lemma with the index of its predicate.
pub(crate) fn each_lemma(lemmas: &[Vec<Term>]) -> impl Iterator<Item = (usize, Term)> {
    let lists = lemmas.iter().enumerate();
    lists
        .flat_map(|(predicate, formulas)| formulas.iter().map(move |&formula| (predicate, formula)))
}

//! The lemma store, which holds the invariants that are proved so far, each with its origin.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use rustc_hash::FxHashMap;

use crate::term::Term;
use crate::theory::each_lemma;

/// The technique, iteration and moment that a batch of lemmas came from.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct LemmaOrigin {
    pub(super) source: &'static str,
    pub(super) iteration: usize,
    pub(super) time: Duration,
    /// Whether the batch is the best invariant of its domain.
    pub(super) best: bool,
}

/// One conjunct of a proven invariant of a predicate.
#[derive(Clone)]
pub(super) struct StoredLemma {
    pub(super) predicate: usize,
    pub(super) formula: Term,
    pub(super) origin: Arc<LemmaOrigin>,
}

/// The lemmas in order of arrival, with an index that finds duplicates.
#[derive(Default)]
struct StoredLemmas {
    list: Vec<StoredLemma>,
    position: FxHashMap<(usize, Term), usize>,
}

/// The lemmas that the rows on one view share. The store only grows, a batch at a time, and the
/// lemmas up to the end of any batch are inductive.
#[derive(Default)]
pub(super) struct LemmaStore(Mutex<StoredLemmas>);

impl LemmaStore {
    fn lock(&self) -> MutexGuard<'_, StoredLemmas> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Adds a batch that is inductive relative to the stored lemmas, and returns how many conjuncts
    /// were new.
    pub(super) fn add(&self, batch: impl IntoIterator<Item = StoredLemma>) -> usize {
        let mut entries = self.lock();
        let before = entries.list.len();
        batch.into_iter().for_each(|entry| entries.add(&entry));
        entries.list.len() - before
    }

    pub(super) fn len(&self) -> usize {
        self.lock().list.len()
    }

    /// Counts the conjuncts of `lemmas` that are not in the store.
    pub(super) fn count_new(&self, lemmas: &[Vec<Term>]) -> usize {
        let entries = self.lock();
        let of_lemma = |(predicate, formula): (usize, Term)| {
            let is_new = |&conjunct: &Term| !entries.position.contains_key(&(predicate, conjunct));
            formula.conjuncts().into_iter().filter(is_new).count()
        };
        each_lemma(lemmas).map(of_lemma).sum()
    }

    /// Returns the lemmas after the first `seen`.
    pub(super) fn since(&self, seen: usize) -> Vec<StoredLemma> {
        self.lock().list[seen..].to_vec()
    }
}

impl StoredLemmas {
    /// Appends each new conjunct of the lemma. A known conjunct is marked as best if its source now
    /// reports it as part of the best invariant.
    fn add(&mut self, StoredLemma { predicate, formula, origin }: &StoredLemma) {
        for formula in formula.conjuncts() {
            let position = *self.position.entry((*predicate, formula)).or_insert(self.list.len());
            match self.list.get_mut(position) {
                None => self.list.push(StoredLemma {
                    predicate: *predicate,
                    formula,
                    origin: origin.clone(),
                }),
                Some(entry) if origin.best && entry.origin.source == origin.source => {
                    entry.origin = origin.clone()
                }
                Some(_) => {}
            }
        }
    }
}

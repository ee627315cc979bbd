//! The lemma store: the invariants that are proven so far, each with its origin.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use rustc_hash::FxHashMap;

use crate::term::Term;
use crate::theory::each_lemma;

/// Where a batch of invariants came from.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Origin {
    pub(super) source: &'static str,
    pub(super) iteration: usize,
    pub(super) time: Duration,
    pub(super) best: bool,
}

#[derive(Clone)]
pub(super) struct Entry {
    pub(super) predicate: usize,
    pub(super) formula: Term,
    pub(super) origin: Arc<Origin>,
}

#[derive(Default)]
struct Entries {
    list: Vec<Entry>,
    position: FxHashMap<(usize, Term), usize>,
}

/// It only grows, a batch at a time, and the entries up to the end of any batch are inductive.
#[derive(Default)]
pub(super) struct LemmaStore(Mutex<Entries>);

impl LemmaStore {
    fn lock(&self) -> MutexGuard<'_, Entries> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Adds a batch that is inductive relative to the entries here, and says whether any was new.
    pub(super) fn add(&self, batch: impl IntoIterator<Item = Entry>) -> usize {
        let mut entries = self.lock();
        let before = entries.list.len();
        batch.into_iter().for_each(|entry| entries.add(&entry));
        entries.list.len() - before
    }

    pub(super) fn len(&self) -> usize {
        self.lock().list.len()
    }

    /// How many conjuncts of the lemmas, given for each predicate, are not here.
    pub(super) fn count_new(&self, lemmas: &[Vec<Term>]) -> usize {
        let entries = self.lock();
        let of_lemma = |(predicate, formula): (usize, Term)| {
            let is_new = |&conjunct: &Term| !entries.position.contains_key(&(predicate, conjunct));
            formula.conjuncts().into_iter().filter(is_new).count()
        };
        each_lemma(lemmas).map(of_lemma).sum()
    }

    /// The entries after the first `seen`.
    pub(super) fn since(&self, seen: usize) -> Vec<Entry> {
        self.lock().list[seen..].to_vec()
    }
}

impl Entries {
    fn add(&mut self, Entry { predicate, formula, origin }: &Entry) {
        for formula in formula.conjuncts() {
            let position = *self.position.entry((*predicate, formula)).or_insert(self.list.len());
            match self.list.get_mut(position) {
                None => {
                    self.list.push(Entry { predicate: *predicate, formula, origin: origin.clone() })
                }
                Some(entry) if origin.best && entry.origin.source == origin.source => {
                    entry.origin = origin.clone()
                }
                Some(_) => {}
            }
        }
    }
}

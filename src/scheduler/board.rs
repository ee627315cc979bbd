//! A reduced system, and the invariants that the workers on it have proven so far.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::{FoundInvariant, Technique};
use crate::chc::System;
use crate::lemmas::Lemmas;
use crate::term::Term;
use crate::transform::Reduction;

/// Where a batch of invariants came from.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Origin {
    pub(super) source: String,
    pub(super) iteration: usize,
    pub(super) time: Duration,
    pub(super) best: bool,
}

#[derive(Clone)]
pub(super) struct Entry {
    pub(super) predicate: usize,
    pub(super) formula: Term,
    origin: Arc<Origin>,
    is_inherited: bool,
}

/// The entries up to the end of any batch are inductive together.
#[derive(Default)]
struct Entries {
    list: Vec<Entry>,
    position: rustc_hash::FxHashMap<(usize, Term), usize>,
}

pub(super) struct Board {
    pub(super) reduction: Reduction,
    /// The technique that split this system from the main one, if any did.
    pub(super) split_by: Option<Technique>,
    entries: Mutex<Entries>,
}

impl Board {
    pub(super) fn new(reduction: Reduction) -> Arc<Board> {
        Arc::new(Board { reduction, split_by: None, entries: Mutex::default() })
    }

    pub(super) fn split(reduction: Reduction, technique: Technique) -> Arc<Board> {
        Arc::new(Board { reduction, split_by: Some(technique), entries: Mutex::default() })
    }

    /// Takes over the invariants of the board whose system this one was split from.
    pub(super) fn inherit(&self, whole: &Board) {
        let mut entries = self.lock();
        let before = entries.list.len();
        for entry in whole.entries() {
            for (predicate, formula) in
                self.reduction.lower_lemma(&whole.reduction, entry.predicate, entry.formula)
            {
                entries.add(predicate, formula, &entry.origin);
            }
        }
        entries.list[before..].iter_mut().for_each(|entry| entry.is_inherited = true);
    }

    pub(super) fn system(&self) -> &System {
        self.reduction.system()
    }

    fn lock(&self) -> MutexGuard<'_, Entries> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Adds lemmas that are inductive relative to those here, and says whether any was new.
    pub(super) fn post(&self, lemmas: &[Vec<Term>], origin: Origin) -> bool {
        let (mut entries, origin) = (self.lock(), Arc::new(origin));
        let before = entries.list.len();
        for (predicate, formulas) in lemmas.iter().enumerate() {
            formulas.iter().for_each(|&formula| entries.add(predicate, formula, &origin));
        }
        entries.list.len() > before
    }

    pub(super) fn len(&self) -> usize {
        self.lock().list.len()
    }

    fn entries(&self) -> Vec<Entry> {
        self.lock().list.clone()
    }

    /// The invariants after the first `seen`, which is advanced past them.
    pub(super) fn unseen(&self, seen: &mut usize) -> Vec<(usize, Term)> {
        let entries = self.lock();
        let new = &entries.list[std::mem::replace(seen, entries.list.len())..];
        new.iter().map(|entry| (entry.predicate, entry.formula)).collect()
    }

    pub(super) fn lemmas(&self) -> Lemmas {
        self.lemmas_where(|_| true)
    }

    /// The lemmas that were not inherited. They are inductive relative to those that were.
    pub(super) fn own_lemmas(&self) -> Lemmas {
        self.lemmas_where(|entry| !entry.is_inherited)
    }

    fn lemmas_where(&self, is_wanted: impl Fn(&&Entry) -> bool) -> Lemmas {
        let mut lemmas = vec![Vec::new(); self.system().predicates.len()];
        self.lock()
            .list
            .iter()
            .filter(is_wanted)
            .for_each(|entry| lemmas[entry.predicate].push(entry.formula));
        lemmas
    }

    /// The invariants that `is_wanted` accepts, joined by origin and predicate.
    pub(super) fn report(&self, is_wanted: impl Fn(&Entry) -> bool) -> Vec<FoundInvariant> {
        let mut entries = self.entries();
        entries.retain(is_wanted);
        entries.sort_by_key(|entry| (entry.origin.time, entry.predicate));
        let groups = entries.chunk_by(|a, b| a.predicate == b.predicate && a.origin == b.origin);
        let describe = |group: &[Entry]| {
            let Origin { source, iteration, time, best } = (*group[0].origin).clone();
            let predicate = self.system().predicates[group[0].predicate].clone();
            FoundInvariant {
                source,
                iteration,
                time,
                best,
                predicate,
                formula: Term::all(group.iter().map(|e| e.formula)),
            }
        };
        groups.map(describe).collect()
    }
}

impl Entries {
    fn add(&mut self, predicate: usize, formula: Term, origin: &Arc<Origin>) {
        for formula in formula.conjuncts() {
            let position = *self.position.entry((predicate, formula)).or_insert(self.list.len());
            match self.list.get_mut(position) {
                None => self.list.push(Entry {
                    predicate,
                    formula,
                    origin: origin.clone(),
                    is_inherited: false,
                }),
                Some(entry) if origin.best && entry.origin.source == origin.source => {
                    entry.origin = origin.clone()
                }
                Some(_) => {}
            }
        }
    }
}

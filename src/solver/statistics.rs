//! The counters that a worker increments while it runs, which `--stats` reports.

use std::sync::atomic::{AtomicU64, Ordering};

/// One statistic of a worker.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Counter {
    /// Completed calls of the engine's `step`.
    Steps,
    /// Satisfiability queries to any solver.
    Queries,
    /// Conflicts in a SAT or SMT solver.
    Conflicts,
    /// Proof obligations that PDR or IC3 has taken from its queue.
    Obligations,
    /// Lemmas that PDR or IC3 has added to its frames.
    FrameLemmas,
    /// New invariants that the worker has added to a lemma store.
    LemmasGiven,
    /// Invariants from other workers that the worker has received from its lemma store.
    LemmasTaken,
}

impl Counter {
    /// Every counter in order of declaration, with its name in reports.
    pub(crate) const ALL: [(Counter, &str); 7] = [
        (Counter::Steps, "steps"),
        (Counter::Queries, "queries"),
        (Counter::Conflicts, "conflicts"),
        (Counter::Obligations, "obligations"),
        (Counter::FrameLemmas, "frame_lemmas"),
        (Counter::LemmasGiven, "lemmas_given"),
        (Counter::LemmasTaken, "lemmas_taken"),
    ];
}

/// A value for each [`Counter`]. The scheduler may read them while the worker is still running.
#[derive(Default)]
pub(super) struct Counters([AtomicU64; Counter::ALL.len()]);

impl Counters {
    pub(super) fn add(&self, counter: Counter, amount: u64) {
        self.0[counter as usize].fetch_add(amount, Ordering::Relaxed);
    }

    pub(super) fn get(&self, counter: Counter) -> u64 {
        self.0[counter as usize].load(Ordering::Relaxed)
    }
}

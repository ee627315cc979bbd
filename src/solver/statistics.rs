//! What a worker counts while it runs, for `--stats`.

use std::sync::atomic::{AtomicU64, Ordering};

/// One statistic of a worker.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Counter {
    /// Conflicts in a SAT or SMT solver.
    Conflicts,
    /// Proof obligations that PDR or IC3 has taken from its queue.
    Obligations,
    /// Lemmas that PDR or IC3 has added to its frames.
    FrameLemmas,
}

#[derive(Default)]
pub(super) struct Counters([AtomicU64; 3]);

impl Counters {
    pub(super) fn add(&self, counter: Counter, amount: u64) {
        self.0[counter as usize].fetch_add(amount, Ordering::Relaxed);
    }
}

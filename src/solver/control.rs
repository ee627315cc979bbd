//! How long-running work is stopped, limited and paced, without its knowing of clocks or threads.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

use super::smt::RunningCheck;
use super::statistics::{Counter, Counters};
use crate::tuning::Tuning;

/// A stopped Z3 query is interrupted this often until it has ended.
const INTERRUPT_INTERVAL: Duration = Duration::from_millis(2);

/// The solver for quantifier-free queries. Z3 takes those that the default does not decide.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// CaDiCaL for bit-vectors, and a simplex solver for linear arithmetic.
    #[default]
    Sat,
    /// Z3.
    Z3,
}

/// Why some work ended without an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Halt {
    /// The run is over.
    Stopped,
    /// A limit on work was reached; more might succeed.
    OutOfBudget,
    /// The method does not apply, or the solver gave up.
    Incomplete,
}

/// Shares processors between workers. It is called from the worker's own thread.
pub(crate) trait Pacer: Send + Sync {
    /// Records work done, and blocks while it is another worker's turn.
    fn pace(&self, work: u64);
    /// Whether another worker is waiting for a processor.
    fn is_contended(&self) -> bool;
}

/// A flag that ends all work under it, including queries in progress.
#[derive(Clone, Default)]
pub(crate) struct Stop(Arc<StopState>);

#[derive(Default)]
struct StopState {
    requested: AtomicBool,
    checks: Mutex<Vec<RunningCheck>>,
    interrupter: Mutex<Option<JoinHandle<()>>>,
}

impl Stop {
    pub(crate) fn is_requested(&self) -> bool {
        self.0.requested.load(Ordering::SeqCst)
    }

    pub(crate) fn request(&self) {
        if self.0.requested.swap(true, Ordering::SeqCst) || self.running_checks().is_empty() {
            return;
        }
        // Z3 forgets an interrupt that comes just before a check starts, so one is not enough.
        let stop = self.clone();
        *self.interrupter() = Some(std::thread::spawn(move || {
            while stop.interrupt_checks() {
                std::thread::sleep(INTERRUPT_INTERVAL);
            }
        }));
    }

    /// Waits for the thread that interrupts checks, unless it still has one to end.
    pub(crate) fn settle(&self) {
        let is_idle = self.running_checks().is_empty();
        if let Some(thread) = self.interrupter().take().filter(|_| is_idle) {
            let _ = thread.join();
        }
    }

    fn interrupter(&self) -> MutexGuard<'_, Option<JoinHandle<()>>> {
        self.0.interrupter.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn interrupt_checks(&self) -> bool {
        let checks = self.running_checks();
        checks.iter().for_each(RunningCheck::interrupt);
        !checks.is_empty()
    }

    pub(super) fn running_checks(&self) -> MutexGuard<'_, Vec<RunningCheck>> {
        self.0.checks.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// What every long computation carries. Clones share their counters.
#[derive(Clone)]
pub(crate) struct Control {
    stop: Stop,
    pacer: Option<Arc<dyn Pacer>>,
    spent: Arc<AtomicU64>,
    /// The value of `spent` at which the budget is used up.
    limit: u64,
    queries: Arc<AtomicU64>,
    counters: Arc<Counters>,
    tuning: Arc<Tuning>,
    backend: Backend,
    seed: u64,
}

impl Default for Control {
    fn default() -> Control {
        Control::new(Stop::default(), Backend::default(), 0)
    }
}

impl Control {
    pub(crate) fn new(stop: Stop, backend: Backend, seed: u64) -> Control {
        let (spent, queries, counters, tuning) = Default::default();
        Control {
            stop,
            pacer: None,
            spent,
            limit: u64::MAX,
            queries,
            counters,
            tuning,
            backend,
            seed,
        }
    }

    /// A control with other values of the tuning options.
    pub(crate) fn tuned(&self, tuning: Arc<Tuning>) -> Control {
        Control { tuning, ..self.clone() }
    }

    /// A control for another worker, with its own account of work.
    pub(crate) fn paced(&self, pacer: Arc<dyn Pacer>) -> Control {
        Control { pacer: Some(pacer), spent: Arc::default(), limit: u64::MAX, ..self.clone() }
    }

    /// Returns a control that adds to the counters of `other`.
    pub(crate) fn with_counters_of(&self, other: &Control) -> Control {
        Control { counters: other.counters.clone(), queries: other.queries.clone(), ..self.clone() }
    }

    /// A control whose seed is `offset` further on.
    pub(crate) fn reseeded(&self, offset: u64) -> Control {
        Control { seed: self.seed.wrapping_add(offset), ..self.clone() }
    }

    /// A control that allows at most `budget` more work.
    pub(crate) fn limited(&self, budget: u64) -> Control {
        Control { limit: self.limit.min(self.spent().saturating_add(budget)), ..self.clone() }
    }

    /// A control whose queries are left out of [`Control::queries`].
    pub(crate) fn uncounted(&self) -> Control {
        Control { queries: Arc::default(), ..self.clone() }
    }

    /// Records work, lets other workers run, and says whether to go on. Loops that do not call a
    /// solver call this at least every few milliseconds.
    pub(crate) fn spend(&self, work: u64) -> Result<(), Halt> {
        let spent = self.spent.fetch_add(work, Ordering::Relaxed) + work;
        if let Some(pacer) = &self.pacer {
            pacer.pace(work);
        }
        if self.stop.is_requested() {
            Err(Halt::Stopped)
        } else if spent > self.limit {
            Err(Halt::OutOfBudget)
        } else {
            Ok(())
        }
    }

    pub(crate) fn spent(&self) -> u64 {
        self.spent.load(Ordering::Relaxed)
    }

    /// The number of solver queries so far, over all workers.
    pub(crate) fn queries(&self) -> u64 {
        self.queries.load(Ordering::Relaxed)
    }

    pub(crate) fn tuning(&self) -> &Tuning {
        &self.tuning
    }

    /// Adds to one of this worker's statistics.
    pub(crate) fn count(&self, counter: Counter, amount: u64) {
        self.counters.add(counter, amount);
    }

    /// Returns the current value of one of this worker's statistics.
    pub(crate) fn counted(&self, counter: Counter) -> u64 {
        self.counters.get(counter)
    }

    pub(crate) fn seed(&self) -> u64 {
        self.seed
    }

    pub(crate) fn stop(&self) -> &Stop {
        &self.stop
    }

    pub(crate) fn backend(&self) -> Backend {
        self.backend
    }

    pub(crate) fn count_query(&self) {
        self.queries.fetch_add(1, Ordering::Relaxed);
        self.count(Counter::Queries, 1);
    }

    /// The work left under the budget, if there is one.
    pub(super) fn remaining(&self) -> Option<u64> {
        (self.limit != u64::MAX).then(|| self.limit.saturating_sub(self.spent()))
    }

    pub(super) fn is_contended(&self) -> bool {
        self.pacer.as_ref().is_some_and(|pacer| pacer.is_contended())
    }
}

/// Lets a caller shrug off a part that did not finish, unless the whole run is over.
pub(crate) trait Attempt<T> {
    fn attempted(self) -> Result<Option<T>, Halt>;
}

impl<T> Attempt<T> for Result<T, Halt> {
    fn attempted(self) -> Result<Option<T>, Halt> {
        match self {
            Err(Halt::Stopped) => Err(Halt::Stopped),
            other => Ok(other.ok()),
        }
    }
}

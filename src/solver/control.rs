//! The handle through which long-running work is stopped, limited and paced. The work itself knows
//! nothing of clocks or threads.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

use super::smt::RunningCheck;
use super::statistics::{Counter, Counters};
use crate::tuning::Tuning;

/// A stopped Z3 query is interrupted this often until it has ended.
const INTERRUPT_INTERVAL: Duration = Duration::from_millis(2);

/// The solver for quantifier-free queries. The default passes to Z3 whatever it cannot decide.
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
    /// A limit on work was reached. A larger budget might succeed.
    OutOfBudget,
    /// The method does not apply, or the solver gave up.
    Incomplete,
}

/// Shares the processors between workers. A worker calls its pacer from its own thread.
pub(crate) trait Pacer: Send + Sync {
    /// Records work done, and blocks while it is another worker's turn.
    fn pace(&self, work: u64);
    /// Whether another worker is waiting for this worker's processor.
    fn is_contended(&self) -> bool;
}

/// A shared flag that ends all work which carries it, including solver queries in progress.
#[derive(Clone, Default)]
pub(crate) struct Stop(Arc<StopState>);

#[derive(Default)]
struct StopState {
    requested: AtomicBool,
    /// The Z3 queries in progress, which do not poll the flag and must be interrupted.
    checks: Mutex<Vec<RunningCheck>>,
    /// The thread that keeps interrupting those queries after a stop.
    interrupter: Mutex<Option<JoinHandle<()>>>,
}

impl Stop {
    pub(crate) fn is_requested(&self) -> bool {
        self.0.requested.load(Ordering::SeqCst)
    }

    /// Sets the flag, and interrupts the Z3 queries in progress.
    pub(crate) fn request(&self) {
        if self.0.requested.swap(true, Ordering::SeqCst) || self.running_checks().is_empty() {
            return;
        }
        // Z3 forgets an interrupt that comes just before a check starts, so one is not enough.
        let stop = self.clone();
        let thread = std::thread::Builder::new().spawn(move || {
            while stop.interrupt_checks() {
                std::thread::sleep(INTERRUPT_INTERVAL);
            }
        });
        // A run that stops for lack of memory may have no room for a thread. One interrupt must do then.
        *self.interrupter() = thread.inspect_err(|_| _ = self.interrupt_checks()).ok();
    }

    /// Joins the interrupting thread, unless that thread still has a query to end.
    pub(crate) fn settle(&self) {
        let is_idle = self.running_checks().is_empty();
        if let Some(thread) = self.interrupter().take().filter(|_| is_idle) {
            let _ = thread.join();
        }
    }

    fn interrupter(&self) -> MutexGuard<'_, Option<JoinHandle<()>>> {
        self.0.interrupter.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Interrupts every Z3 query in progress, and returns whether there was any.
    fn interrupt_checks(&self) -> bool {
        let checks = self.running_checks();
        checks.iter().for_each(RunningCheck::interrupt);
        !checks.is_empty()
    }

    pub(super) fn running_checks(&self) -> MutexGuard<'_, Vec<RunningCheck>> {
        self.0.checks.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The stop flag, work budget, statistics and options that every long computation carries. Clones
/// share the count of work and the statistics.
#[derive(Clone)]
pub(crate) struct Control {
    stop: Stop,
    pacer: Option<Arc<dyn Pacer>>,
    /// The work that this worker has done, in units of which [`MILLISECOND`](super::MILLISECOND)
    /// take about a millisecond.
    spent: Arc<AtomicU64>,
    /// The value of `spent` at which the budget is used up.
    limit: u64,
    /// The queries that count towards an algorithm's own total, which `infer` reports.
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

    /// Returns a control with other values of the tuning options.
    pub(crate) fn tuned(&self, tuning: Arc<Tuning>) -> Control {
        Control { tuning, ..self.clone() }
    }

    /// Returns a control for another worker, whose work is counted from zero and reported to
    /// `pacer`.
    pub(crate) fn paced(&self, pacer: Arc<dyn Pacer>) -> Control {
        Control { pacer: Some(pacer), spent: Arc::default(), limit: u64::MAX, ..self.clone() }
    }

    /// Returns a control that adds to the counters of `other`.
    pub(crate) fn with_counters_of(&self, other: &Control) -> Control {
        Control { counters: other.counters.clone(), queries: other.queries.clone(), ..self.clone() }
    }

    /// Returns a control whose seed is larger by `offset`.
    pub(crate) fn reseeded(&self, offset: u64) -> Control {
        Control { seed: self.seed.wrapping_add(offset), ..self.clone() }
    }

    /// Returns a control that allows at most `budget` more work.
    pub(crate) fn limited(&self, budget: u64) -> Control {
        Control { limit: self.limit.min(self.spent().saturating_add(budget)), ..self.clone() }
    }

    /// Returns a control whose queries are left out of [`Control::queries`]. The statistics still
    /// count them.
    pub(crate) fn uncounted(&self) -> Control {
        Control { queries: Arc::default(), ..self.clone() }
    }

    /// Records work, lets other workers run, and fails if the caller must stop. A loop that calls
    /// no solver calls this function at least every few milliseconds.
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

    /// Returns the number of solver queries so far, without the [uncounted](Control::uncounted)
    /// queries.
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

    /// Records one solver query.
    pub(crate) fn count_query(&self) {
        self.queries.fetch_add(1, Ordering::Relaxed);
        self.count(Counter::Queries, 1);
    }

    /// Returns the work left under the budget, if there is a budget.
    pub(super) fn remaining(&self) -> Option<u64> {
        (self.limit != u64::MAX).then(|| self.limit.saturating_sub(self.spent()))
    }

    pub(super) fn is_contended(&self) -> bool {
        self.pacer.as_ref().is_some_and(|pacer| pacer.is_contended())
    }
}

/// Lets a caller go on after an optional step that did not finish.
pub(crate) trait Attempt<T> {
    /// Turns every halt into `None` except [`Halt::Stopped`], which ends the whole run.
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

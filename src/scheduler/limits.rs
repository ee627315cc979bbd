//! Enforces deadlines, memory limits and cancellation from outside the work.
//!
//! Work runs on blocking threads while an async task watches the limits. That task returns as soon
//! as a limit is reached, and the wait for the workers is bounded. A limit therefore holds even
//! during a read that blocks, or a solver call that is slow to notice its stop flag.

mod memory;

use std::any::Any;
use std::future::pending;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use rustix::time::{ClockId, clock_gettime};
use tokio::runtime::{Builder, Handle};
use tokio::sync::watch;
use tokio::task::JoinError;

use crate::solver::{Backend, Control, Stop};
use crate::term::Store;
use crate::tuning::Tuning;

/// Processor time and memory are measured this often.
const POLL: Duration = Duration::from_millis(10);
/// Stopped workers may take this long to end after a limit has been reached.
const GRACE: Duration = Duration::from_millis(400);
/// Stopped workers may take this much longer to end while the limits leave time.
const LONGEST_WAIT: Duration = Duration::from_secs(10);

/// Ends a run early from another thread. Clones cancel the same runs, and stay cancelled.
#[derive(Clone, Debug, Default)]
pub struct Canceller(Arc<watch::Sender<bool>>);

impl Canceller {
    /// Returns a canceller that has not been used.
    pub fn new() -> Canceller {
        Canceller::default()
    }

    /// Makes every run that was given this canceller return what it knows so far.
    pub fn cancel(&self) {
        self.0.send_replace(true);
    }

    /// Whether [`Canceller::cancel`] has been called.
    pub fn is_cancelled(&self) -> bool {
        *self.0.borrow()
    }
}

/// The limits of one call as absolute values, with the call's tuning options.
#[derive(Clone, Debug, Default)]
pub(crate) struct CallLimits {
    pub(crate) deadline: Option<Instant>,
    /// The [processor time](cpu_time) of the process at which to stop.
    pub(crate) cpu_deadline: Option<Duration>,
    /// The limit on the resident memory of the whole process, in bytes.
    pub(crate) memory: Option<u64>,
    pub(crate) canceller: Canceller,
    /// Whether the call may return while stopped workers are still ending, as suits a command that
    /// prints its result and exits.
    pub(crate) abandons_workers: bool,
    pub(crate) tuning: Arc<Tuning>,
}

/// The reason why a job was ended before it returned.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum EarlyEnd {
    Timeout,
    Memory,
    Interrupted,
    /// The job had a fault of kbii's own, such as a panic.
    Failed(String),
}

/// The processor time that all threads of the process have had.
pub(crate) fn cpu_time() -> Duration {
    clock_gettime(ClockId::ProcessCPUTime).try_into().unwrap_or_default()
}

impl CallLimits {
    /// Makes the control for one run, with a stop flag of its own and the call's tuning options.
    pub(crate) fn control(&self, backend: Backend, seed: u64) -> Control {
        Control::new(Stop::default(), backend, seed).tuned(self.tuning.clone())
    }

    /// Returns limits whose deadlines are earlier by `margin`.
    pub(crate) fn earlier_by(&self, margin: Duration) -> CallLimits {
        CallLimits {
            deadline: self.deadline.map(|end| end.checked_sub(margin).unwrap_or(end)),
            cpu_deadline: self.cpu_deadline.map(|end| end.saturating_sub(margin)),
            ..self.clone()
        }
    }

    /// The wall time that `jobs` busy threads have left, if it is limited.
    pub(crate) fn time_left(&self, jobs: usize) -> Option<Duration> {
        let wall = self.deadline.map(|end| end.saturating_duration_since(Instant::now()));
        let cpu = self.cpu_deadline.map(|end| end.saturating_sub(cpu_time()).div_f64(jobs as f64));
        wall.into_iter().chain(cpu).min()
    }

    /// Returns how long the call waits for its stopped workers to end.
    fn wait_for_workers(&self) -> Duration {
        match self.time_left(1) {
            _ if self.abandons_workers => Duration::ZERO,
            _ if self.canceller.is_cancelled() => GRACE,
            left => GRACE + left.unwrap_or(LONGEST_WAIT).min(LONGEST_WAIT),
        }
    }

    /// Completes when a limit is hit.
    pub(super) async fn exceeded(&self) -> EarlyEnd {
        let deadline = async {
            match self.deadline {
                Some(deadline) => tokio::time::sleep_until(deadline.into()).await,
                None => pending().await,
            }
        };
        let cpu = async {
            let Some(end) = self.cpu_deadline else { return pending().await };
            while cpu_time() < end {
                tokio::time::sleep(POLL).await;
            }
        };
        let memory = async {
            if self.memory.is_none() && !self.abandons_workers {
                return pending().await;
            }
            while !self.is_out_of_memory() {
                tokio::time::sleep(POLL).await;
            }
        };
        let mut cancelled = self.canceller.0.subscribe();
        tokio::select! {
            biased;
            _ = cancelled.wait_for(|&cancelled| cancelled) => EarlyEnd::Interrupted,
            () = deadline => EarlyEnd::Timeout,
            () = cpu => EarlyEnd::Timeout,
            () = memory => EarlyEnd::Memory,
        }
    }
}

impl From<JoinError> for EarlyEnd {
    fn from(error: JoinError) -> EarlyEnd {
        error.try_into_panic().map_or_else(|error| EarlyEnd::Failed(error.to_string()), panicked)
    }
}

/// Extracts the message of a panic.
fn panicked(payload: Box<dyn Any + Send>) -> EarlyEnd {
    let text = payload.downcast_ref::<&str>().map(ToString::to_string);
    EarlyEnd::Failed(text.or_else(|| payload.downcast_ref::<String>().cloned()).unwrap_or_default())
}

/// Runs `task` on a new tokio runtime, whose threads share the caller's store of terms. Afterwards
/// it stops the workers and waits for them.
pub(super) fn block_on<T: Send>(
    limits: &CallLimits,
    stop: &Stop,
    task: impl Future<Output = T> + Send,
) -> Result<T, EarlyEnd> {
    if limits.is_out_of_memory() {
        return Err(EarlyEnd::Memory);
    }
    let store = Store::current();
    let run = || {
        let _entered = store.enter();
        let runtime = Builder::new_current_thread()
            .enable_time()
            .thread_stack_size(memory::worker_stack() as usize)
            .on_thread_start(move || store.enter_for_good())
            .build()
            .map_err(|error| EarlyEnd::Failed(format!("cannot start threads: {error}")))?;
        // The caller's listener may panic, and the workers must stop even so.
        let result = catch_unwind(AssertUnwindSafe(|| runtime.block_on(task)));
        stop.request();
        runtime.shutdown_timeout(limits.wait_for_workers());
        if !limits.abandons_workers {
            stop.settle();
        }
        Ok(result.unwrap_or_else(|panic| resume_unwind(panic)))
    };
    if Handle::try_current().is_err() {
        return run();
    }
    // tokio refuses to block inside a caller's own runtime.
    std::thread::scope(|scope| scope.spawn(run).join().map_err(panicked)?)
}

/// Runs one blocking job under `control`, and stops the job if a limit is reached first.
pub(crate) fn run_within<T: Send + 'static>(
    limits: &CallLimits,
    control: &Control,
    job: impl FnOnce(&Control) -> T + Send + 'static,
) -> Result<T, EarlyEnd> {
    let own = control.clone();
    block_on(limits, control.stop(), async {
        let job = tokio::task::spawn_blocking(move || job(&own));
        tokio::select! {
            biased;
            result = job => Ok(result?),
            ended = limits.exceeded() => Err(ended),
        }
    })?
}

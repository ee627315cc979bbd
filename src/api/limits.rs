//! What may end a call early.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::{Error, Reason};
use crate::frontend::{Meter, ReadError, metered};
use crate::scheduler::{self, CHECK, Canceller, Statistics, run_within};
use crate::solver::{Backend, Control};
use crate::tuning::Tuning;

/// A job that follows a call may pass the limit on processor time by this part of it. That is less than
/// a command keeps in hand of an `RLIMIT_CPU`, at which it could be killed.
const CPU_OVERDRAFT: u32 = 8;

/// Limits on a call. By default there are none.
///
/// ```
/// use kbii::{Canceller, Limits, Problem, Reason, Verdict, VerifyOptions};
///
/// let problem = Problem::open("benchmarks/sat--ring-buffer-index.smt2")?;
/// let canceller = Canceller::new();
/// let options = VerifyOptions::new().limits(Limits::new().canceller(canceller.clone()));
/// canceller.cancel(); // Usually from another thread, while `verify` runs.
/// assert_eq!(problem.verify(&options)?.verdict(), Verdict::Unknown(Reason::Interrupted));
/// # Ok::<(), kbii::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Limits {
    timeout: Option<Duration>,
    cpu_time: Option<Duration>,
    fixed: scheduler::CallLimits,
}

impl Limits {
    /// No limits.
    pub fn new() -> Limits {
        Limits::default()
    }

    /// Wall time for each call, counted from its start.
    pub fn timeout(self, timeout: Duration) -> Limits {
        Limits { timeout: Some(timeout), ..self }
    }

    /// The moment by which every call returns.
    pub fn deadline(mut self, deadline: Instant) -> Limits {
        self.fixed.deadline = Some(deadline);
        self
    }

    /// Processor time of all threads of the process, counted from the start of each call. Reaching
    /// it counts as a timeout.
    pub fn cpu_time(self, cpu_time: Duration) -> Limits {
        Limits { cpu_time: Some(cpu_time), ..self }
    }

    /// As [`Limits::cpu_time`], counted from the start of the process.
    pub(crate) fn cpu_deadline(mut self, total: Duration) -> Limits {
        self.fixed.cpu_deadline = Some(total);
        self
    }

    /// Bytes of resident memory, for the whole process.
    pub fn memory(mut self, bytes: u64) -> Limits {
        self.fixed.memory = Some(bytes);
        self
    }

    /// Lets another thread end the call.
    pub fn canceller(mut self, canceller: Canceller) -> Limits {
        self.fixed.canceller = canceller;
        self
    }

    /// Sets a [tuning option](super::TuningOption) for each call under these limits. The names of
    /// the options are outside the promise of compatibility.
    ///
    /// ```
    /// let limits = kbii::Limits::new().tune("scheduler.longest-turn", "5000")?;
    /// assert!(limits.tune("scheduler.longest-turn", "-1").is_err());
    /// # Ok::<(), kbii::Error>(())
    /// ```
    pub fn tune(mut self, name: &str, value: &str) -> Result<Limits, Error> {
        Arc::make_mut(&mut self.fixed.tuning).set(name, value).map_err(Error::Tuning)?;
        Ok(self)
    }

    pub(crate) fn tuning(&self) -> &Tuning {
        &self.fixed.tuning
    }

    /// For a command, whose answer should not wait for workers to free their solvers.
    pub(crate) fn abandoning_workers(mut self) -> Limits {
        self.fixed.abandons_workers = true;
        self
    }

    /// For a short job that follows a call. It has a timeout of its own, and only a new cancellation ends it.
    pub(super) fn afterwards(&self, timeout: Duration) -> scheduler::CallLimits {
        let mut limits = self.fixed.clone();
        limits.deadline = Instant::now().checked_add(timeout);
        limits.cpu_deadline =
            limits.cpu_deadline.map(|end| end.saturating_add(end / CPU_OVERDRAFT));
        if limits.canceller.is_cancelled() {
            limits.canceller = Canceller::new();
        }
        limits
    }

    /// Whether processor time is what a call that timed out has run out of.
    pub(crate) fn is_bound_by_cpu_time(&self) -> bool {
        let has_wall_time = self.timeout.is_some() || self.fixed.deadline.is_some();
        let is_early = self
            .fixed
            .deadline
            .zip(self.fixed.cpu_deadline)
            .is_some_and(|(wall, cpu)| Instant::now() < wall && cpu <= scheduler::cpu_time());
        !has_wall_time || is_early
    }

    /// The limits of a call that starts now.
    pub(super) fn start(&self) -> scheduler::CallLimits {
        let timed_out = self.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        let deadline = self.fixed.deadline.into_iter().chain(timed_out).min();
        let used_up = self.cpu_time.and_then(|time| scheduler::cpu_time().checked_add(time));
        let cpu_deadline = self.fixed.cpu_deadline.into_iter().chain(used_up).min();
        scheduler::CallLimits { deadline, cpu_deadline, ..self.fixed.clone() }
    }
}

pub(super) fn run<T: Send + 'static>(
    limits: &scheduler::CallLimits,
    job: impl FnOnce(&Control) -> T + Send + 'static,
) -> Result<T, Error> {
    run_under(limits, &limits.control(Backend::default(), 0), job)
}

fn run_under<T: Send + 'static>(
    limits: &scheduler::CallLimits,
    control: &Control,
    job: impl FnOnce(&Control) -> T + Send + 'static,
) -> Result<T, Error> {
    if limits.canceller.is_cancelled() {
        return Err(Error::Stopped(Reason::Interrupted));
    }
    run_within(limits, control, job).map_err(Error::of_end)
}

/// Runs the check of a witness like any other [job](run), and also returns its statistics.
pub(super) fn run_check<T: Send + 'static>(
    limits: &scheduler::CallLimits,
    check: impl FnOnce(&Control) -> T + Send + 'static,
) -> (Result<T, Error>, Statistics) {
    let (started, control) = (Instant::now(), limits.control(Backend::default(), 0));
    let result = run_under(limits, &control, check);
    (result, Statistics::of(CHECK, started.elapsed(), &control))
}

pub(super) fn read<T: Send + 'static>(
    limits: &scheduler::CallLimits,
    reader: impl FnOnce(&Meter<'_>) -> Result<T, ReadError> + Send + 'static,
) -> Result<T, Error> {
    run(limits, |control| metered(control, reader))?.map_err(Error::of_reader)
}

//! The limits that may end a call early, and the functions that run a job under those limits.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::{Error, Reason};
use crate::frontend::{Meter, ReadError, metered};
use crate::scheduler::{self, CHECK, Canceller, Statistics, run_within};
use crate::solver::{Backend, Control};
use crate::tuning::Tuning;

/// A job that follows a call may exceed the limit on processor time by 1/8 of that limit. A command
/// keeps more than that in reserve below an `RLIMIT_CPU`, at which it could be killed.
const CPU_OVERDRAFT: u32 = 8;

/// The limits and tuning options of a call. By default a call has no limit.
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
    /// The settings that do not depend on when a call starts.
    fixed: scheduler::CallLimits,
}

impl Limits {
    /// Returns limits that never end a call.
    pub fn new() -> Limits {
        Limits::default()
    }

    /// Limits the wall time of each call, counted from the start of the call.
    pub fn timeout(self, timeout: Duration) -> Limits {
        Limits { timeout: Some(timeout), ..self }
    }

    /// Sets the moment by which every call returns.
    pub fn deadline(mut self, deadline: Instant) -> Limits {
        self.fixed.deadline = Some(deadline);
        self
    }

    /// Limits the processor time of all threads of the process, counted from the start of each
    /// call. Reaching this limit counts as a timeout.
    pub fn cpu_time(self, cpu_time: Duration) -> Limits {
        Limits { cpu_time: Some(cpu_time), ..self }
    }

    /// Limits processor time like [`Limits::cpu_time`], but counts from the start of the process.
    pub(crate) fn cpu_deadline(mut self, total: Duration) -> Limits {
        self.fixed.cpu_deadline = Some(total);
        self
    }

    /// Limits the resident memory of the whole process, in bytes.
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

    /// Lets a call return before its workers have freed their solvers, as suits a command that
    /// exits next.
    pub(crate) fn abandoning_workers(mut self) -> Limits {
        self.fixed.abandons_workers = true;
        self
    }

    /// Returns the limits for a short job that follows a call. The job has a timeout of its own,
    /// and a cancellation that has already happened does not end it.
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

    /// Whether a call that timed out ran out of processor time, as opposed to wall time.
    pub(crate) fn is_bound_by_cpu_time(&self) -> bool {
        let has_wall_time = self.timeout.is_some() || self.fixed.deadline.is_some();
        let is_early = self
            .fixed
            .deadline
            .zip(self.fixed.cpu_deadline)
            .is_some_and(|(wall, cpu)| Instant::now() < wall && cpu <= scheduler::cpu_time());
        !has_wall_time || is_early
    }

    /// Returns the absolute limits of a call that starts now.
    pub(super) fn start(&self) -> scheduler::CallLimits {
        let timed_out = self.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        let deadline = self.fixed.deadline.into_iter().chain(timed_out).min();
        let used_up = self.cpu_time.and_then(|time| scheduler::cpu_time().checked_add(time));
        let cpu_deadline = self.fixed.cpu_deadline.into_iter().chain(used_up).min();
        scheduler::CallLimits { deadline, cpu_deadline, ..self.fixed.clone() }
    }
}

/// Runs `job` on a worker thread, and returns [`Error::Stopped`] if a limit is reached first.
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

/// Runs a reader like any other [job](run), with a meter through which it notices the limits.
pub(super) fn read<T: Send + 'static>(
    limits: &scheduler::CallLimits,
    reader: impl FnOnce(&Meter<'_>) -> Result<T, ReadError> + Send + 'static,
) -> Result<T, Error> {
    run(limits, |control| metered(control, reader))?.map_err(Error::of_reader)
}

//! Runs the solver work that a report needs after the verdict, under short limits of its own.

use std::time::Duration;

use super::{Reason, Verdict, Verification, limits};
use crate::certificate::{Explanation, Trace, depends_on_unspecified, explain};
use crate::frontend::ProblemFile;
use crate::scheduler::{self, Conclusion};
use crate::solver::Control;
use crate::tuning::explain::ExplainTuning;

impl Verification {
    pub(super) fn explain_tuning(&self) -> &ExplainTuning {
        &self.options.limits.tuning().explain
    }

    /// Returns how long a job for the report may take. That is `least` once a limit has been
    /// reached, and longer while the limits leave time.
    pub(super) fn time_for_report(&self, least: Duration) -> Duration {
        let left =
            self.spare_time.into_iter().chain(self.options.limits.start().time_left(1)).min();
        let most = Duration::from_millis(self.explain_tuning().max_time_ms);
        match self.verdict() {
            Verdict::Unknown(Reason::Timeout | Reason::Interrupted | Reason::Memory) => least,
            _ => left.unwrap_or(most).min(most).max(least),
        }
    }

    /// Runs a job for the report [within its time](Self::time_for_report). Returns `None` if the
    /// job runs out of time or panics.
    pub(crate) fn briefly<T: Send + 'static>(
        &self,
        least: Duration,
        job: impl FnOnce(&Control) -> T + Send + 'static,
    ) -> Option<T> {
        let limits = self.options.limits.afterwards(self.time_for_report(least));
        let _entered = self.store.enter();
        let result = limits::run(&limits, |control| scheduler::contain(|| job(control))).ok()?;
        result.inspect_err(|panic| tracing::warn!(panic, "a part of the report is left out")).ok()
    }

    /// Runs a short job on the counterexample, if the verdict has one.
    pub(super) fn about_trace<T: Send + 'static>(
        &self,
        job: impl FnOnce(&ProblemFile, &Trace, &Control) -> T + Send + 'static,
    ) -> Option<T> {
        let Conclusion::Counterexample(trace) = &self.outcome.conclusion else { return None };
        let (file, trace) = (self.problem.file.clone(), trace.clone());
        let least = Duration::from_millis(self.explain_tuning().trace_time_ms);
        self.briefly(least, move |control| job(&file, &trace, control))
    }

    /// Finds the failing conjunct of the counterexample, and the values that the violation depends
    /// on.
    pub(crate) fn explanation(&self) -> Explanation {
        self.about_trace(explain).unwrap_or_default()
    }

    /// Whether the counterexample may need a particular value for a result that SMT-LIB leaves
    /// open, such as that of a division by zero.
    pub(crate) fn depends_on_unspecified(&self) -> bool {
        self.verdict() == Verdict::Counterexample
            && self.problem.flattening.has_tables()
            && self.about_trace(|file, trace, control| {
                let budget = control.tuning().explain.unspecified_budget;
                depends_on_unspecified(&file.problem, trace, &control.limited(budget))
            }) != Some(Ok(false))
    }
}

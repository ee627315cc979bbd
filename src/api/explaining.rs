//! The solver work that a report asks for after the verdict.

use std::time::Duration;

use super::{Reason, Verdict, Verification, limits};
use crate::certificate::{Explanation, Trace, depends_on_unspecified, explain};
use crate::frontend::ProblemFile;
use crate::scheduler::{self, Conclusion};
use crate::solver::{Control, MILLISECOND};

/// For finding out whether a trace needs a result that SMT-LIB leaves open.
const UNSPECIFIED_BUDGET: u64 = 200 * MILLISECOND;
const EXPLAINING_TIME: Duration = Duration::from_millis(360);
/// What a report needs may take this long while no limit is near. Its work is limited too.
const LEISURE: Duration = Duration::from_secs(5);

impl Verification {
    /// How long a job for the report may take: `least` once a limit is reached, and otherwise longer.
    pub(super) fn time_for_report(&self, least: Duration) -> Duration {
        let left =
            self.spare_time.into_iter().chain(self.options.limits.start().time_left(1)).min();
        match self.verdict() {
            Verdict::Unknown(Reason::Timeout | Reason::Interrupted | Reason::Memory) => least,
            _ => left.map_or(LEISURE, |left| left.clamp(least, LEISURE)),
        }
    }

    /// Runs a job for the report, for no longer than printing may be [put off](Self::time_for_report).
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

    /// Looks into the trace, if there is one.
    fn about_trace<T: Send + 'static>(
        &self,
        job: impl FnOnce(&ProblemFile, &Trace, &Control) -> T + Send + 'static,
    ) -> Option<T> {
        let Conclusion::Counterexample(trace) = &self.outcome.conclusion else { return None };
        let (file, trace) = (self.problem.file.clone(), trace.clone());
        self.briefly(EXPLAINING_TIME, move |control| job(&file, &trace, control))
    }

    pub(crate) fn explanation(&self) -> Explanation {
        self.about_trace(explain).unwrap_or_default()
    }

    /// Whether the counterexample was not shown to hold for all results that SMT-LIB leaves open.
    pub(crate) fn depends_on_unspecified(&self) -> bool {
        self.verdict() == Verdict::Counterexample
            && self.problem.flattening.has_tables()
            && self.about_trace(|file, trace, control| {
                depends_on_unspecified(&file.problem, trace, &control.limited(UNSPECIFIED_BUDGET))
            }) != Some(Ok(false))
    }
}

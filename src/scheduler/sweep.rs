//! Runs the [sweep](crate::engine::bmc::sweep()), which finds a shortest counterexample for each of
//! several properties, and checks each counterexample as it comes.

use std::sync::{Arc, Mutex, PoisonError};

use super::prepare::PREPARATION;
use super::turns::Activity;
use super::verify::run_workers;
use super::view::SystemView;
use super::worker::{Worker, WorkerMessage, WorkerRole};
use super::{
    CHECK, CallLimits, Conclusion, Event, Observer, Reason, RunError, RunOutcome, VerifySettings,
};
use crate::certificate::{self, Trace, Witness};
use crate::engine::bmc::{SweepEvent, sweep};
use crate::sim::compressed;
use crate::solver::Halt;
use crate::transform::Flattening;

const SWEEP: WorkerRole = WorkerRole {
    name: "bmc-shortest",
    source: "bmc",
    activity: Activity::Induction,
    ..PREPARATION
};

/// The properties that a sweep is for, and the depth at which it starts.
pub(super) struct SweepTask {
    /// A reduction that has kept the queries apart.
    pub(super) view: Arc<SystemView>,
    /// The commands that state the properties, in file order.
    pub(super) commands: Vec<usize>,
    /// The properties are known to be safe at all smaller depths.
    pub(super) first_depth: usize,
}

impl SweepTask {
    /// Runs the sweep within the limits. Returns the outcome for the properties that are left, which
    /// is always unknown, and an outcome for each property that is violated. The reason is
    /// [`Reason::DepthLimit`] if the sweep has nothing left to do.
    pub(super) fn run(
        self,
        problem: Arc<Flattening>,
        settings: &VerifySettings,
        limits: &CallLimits,
        observer: Observer,
    ) -> Result<(RunOutcome, Vec<RunOutcome>), RunError> {
        let violated = Arc::new(Mutex::new(Vec::new()));
        let (found, claim) = (violated.clone(), problem.input.clone());
        let opening = move |worker: &Worker| {
            let keep =
                move |outcome| found.lock().unwrap_or_else(PoisonError::into_inner).push(outcome);
            worker.run.spawn(SWEEP, move |worker| self.work(worker, keep));
            Ok(())
        };
        let (rest, _) = run_workers(problem, claim, settings, limits, observer, opening)?;
        let mut violated = violated.lock().unwrap_or_else(PoisonError::into_inner);
        Ok((rest, std::mem::take(&mut violated)))
    }

    /// The job of the sweep's worker, which hands each checked counterexample to `keep`.
    fn work(&self, worker: &Worker, keep: impl Fn(RunOutcome)) -> Result<(), Halt> {
        let (reduction, max_k) = (&self.view.reduction, worker.settings().max_k);
        let property_of = |query| {
            reduction
                .command_of(query)
                .filter(|command| self.commands.binary_search(command).is_ok())
        };
        let reach = |depth| worker.run.send(WorkerMessage::Event(Event::Depth(depth)));
        let depths = self.first_depth..=max_k.unwrap_or(usize::MAX);
        let mut open = self.commands.len();
        sweep(self.view.system(), property_of, depths, &worker.control, |event| {
            match event {
                SweepEvent::Bound(depth) => reach(depth),
                SweepEvent::Violated { property, depth, derivation } => {
                    tracing::info!(property, depth, "a shortest counterexample");
                    let trace = compressed(reduction.lift_derivation(derivation, &worker.control)?);
                    let trace = checked(worker, worker.run.problem.lift_trace(trace)?)?;
                    open -= 1;
                    keep(RunOutcome {
                        // A step of a reduced system may stand for several steps of the input.
                        is_shortest: trace.depth() == depth.into(),
                        conclusion: Conclusion::Counterexample(trace),
                        checked: true,
                        sources: vec![SWEEP.source.to_owned()],
                        ..RunOutcome::unknown(Reason::Incomplete)
                    });
                }
            }
            Ok(())
        })?;
        // A sweep that ends early has found that no run gets to the other properties.
        max_k.into_iter().filter(|_| open > 0).for_each(reach);
        worker.run.send(WorkerMessage::DepthLimit);
        Ok(())
    }
}

/// Returns the trace if it passes the check against the input, and else fails the run.
fn checked(worker: &Worker, trace: Trace) -> Result<Trace, Halt> {
    let control = worker.seat.report_as(CHECK, &worker.control);
    worker.seat.set_activity(Activity::Check, SWEEP.weight);
    let result = certificate::check(&worker.run.claim, &Witness::Trace(trace.clone()), &control)?;
    worker.seat.report_as(SWEEP.name, &worker.control);
    worker.seat.set_activity(SWEEP.activity, SWEEP.weight);
    result.map(|()| trace).map_err(|flaw| {
        let message = format!("the witness from {} is invalid: {flaw}", SWEEP.source);
        worker.run.send(WorkerMessage::Failed(RunError::Internal(message)));
        Halt::Stopped
    })
}

//! The event loop of a verification. It starts workers on request, handles their messages, and ends
//! the run at the first checked verdict or the first limit.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};
use tokio::task::JoinSet;

use super::checker::CheckThread;
use super::conclude::CandidateVerdict;
use super::launch::launch;
use super::limits::block_on;
use super::prepare::{PREPARATION, prepare, reduce};
use super::turns::{Activity, Turns};
use super::worker::{SharedRun, Worker, WorkerMessage};
use super::{
    ActivityTimes, Aim, CallLimits, Conclusion, EarlyEnd, EngineFailure, Event, FoundInvariant,
    Observer, Reason, RunError, RunOutcome, VerifySettings, contain,
};
use crate::chc::Problem;
use crate::solver::Halt;
use crate::term::Term;
use crate::transform::Flattening;

/// Printing a witness takes about this long for each subterm.
const PRINTING_PER_TERM: Duration = Duration::from_micros(2);

/// Everything that the workers have reported so far.
#[derive(Default)]
struct RunState {
    /// The deepest bound that has been shown free of counterexamples.
    depth: Option<usize>,
    /// The run ends as soon as `depth` reaches this bound.
    final_depth: Option<usize>,
    at_depth_limit: bool,
    /// The supplied invariants that have been proved.
    supplied: Vec<FoundInvariant>,
    /// The supplied conjuncts that are neither proved nor rejected, each with its predicate.
    open_hints: Vec<(usize, Term)>,
    failures: Vec<EngineFailure>,
    /// The best verdict so far.
    finding: Option<CandidateVerdict>,
    /// Whether `finding` has passed its check.
    checked: bool,
    is_over: bool,
    /// How long before the deadline the run must end to have its verdict printed by then.
    printing_time: Duration,
}

/// When it is dropped, this guard stops the workers of a run and wakes the workers that wait.
struct StopOnDrop<'a>(&'a SharedRun);

impl Drop for StopOnDrop<'_> {
    fn drop(&mut self) {
        self.0.control.stop().request();
        self.0.turns.close();
        self.0.checker.dismiss();
    }
}

/// Reduces the problem and runs the portfolio on all queries together.
pub(crate) fn verify(
    problem: Arc<Flattening>,
    settings: &VerifySettings,
    limits: &CallLimits,
    observer: Observer,
) -> Result<RunOutcome, RunError> {
    let opening = |worker: &Worker| {
        let (hints, reduction) = reduce(worker, |reduction| reduction)?;
        let prepared = prepare(worker, hints.input.clone(), reduction)?;
        launch(&worker.run, &prepared);
        hints.pursue(worker, prepared.input);
        Ok(())
    };
    let claim = problem.input.clone();
    let joined = settings.is_hardware.then(|| problem.with_queries_joined()).flatten();
    let problem = joined.map_or(problem, Arc::new);
    Ok(run_workers(problem, claim, settings, limits, observer, opening)?.0)
}

/// Runs `opening` as the first worker, and every worker that it starts, until the run ends. Their
/// witnesses are checked against the clauses `claim`.
pub(super) fn run_workers(
    problem: Arc<Flattening>,
    claim: Arc<Problem>,
    settings: &VerifySettings,
    limits: &CallLimits,
    observer: Observer,
    opening: impl FnOnce(&Worker) -> Result<(), Halt> + Send + 'static,
) -> Result<(RunOutcome, Arc<SharedRun>), RunError> {
    let (messages, inbox) = unbounded_channel();
    let (checker, checker_thread) = CheckThread::with_thread();
    let run = Arc::new(SharedRun {
        problem,
        claim,
        settings: settings.clone(),
        control: limits.control(settings.backend, settings.seed),
        turns: Turns::new(
            settings.jobs.max(1),
            !settings.is_as_in_the_paper(),
            limits.tuning.scheduler,
        ),
        checker: if settings.jobs > 1 { checker } else { CheckThread::default() },
        started: Instant::now(),
        has_deadline: limits.deadline.is_some() || limits.cpu_deadline.is_some(),
        first_to_finish: Default::default(),
        main_view: Default::default(),
        rounds: Default::default(),
        messages,
    });
    let final_depth = settings.max_k.filter(|_| settings.aim == Aim::Bound);
    let mut record = RunState { final_depth, ..RunState::default() };
    let ending = block_on(limits, run.control.stop(), async {
        run.spawn(PREPARATION, opening);
        if settings.jobs > 1 {
            tokio::task::spawn_blocking(|| contain(checker_thread));
        }
        let _closing = StopOnDrop(&run);
        record.follow(inbox, limits, &observer).await
    });
    for &(predicate, conjunct) in &record.open_hints {
        observer(&Event::Rejected { predicate, conjunct, state: None });
    }
    Ok((record.into_outcome(&run, ending.unwrap_or_else(EarlyEnd::reason)?), run))
}

impl RunState {
    /// Handles messages until the run ends. Returns the reason to report if there is no verdict.
    async fn follow(
        &mut self,
        mut inbox: UnboundedReceiver<WorkerMessage>,
        limits: &CallLimits,
        observer: &Observer,
    ) -> Result<Reason, RunError> {
        let mut workers = JoinSet::new();
        // A verdict that still waits for its check is reported a little before the limit, so that a
        // caller who enforces the same limit gets the verdict.
        let tuning = &limits.tuning.scheduler;
        let share = limits.time_left(1).unwrap_or_default().mul_f64(tuning.stopping_share);
        let stopping_time = share.min(Duration::from_millis(tuning.max_stopping_ms));

        while !(self.is_over || workers.is_empty() && inbox.is_empty()) {
            let margin = self.finding.as_ref().map(|_| stopping_time + self.printing_time);
            let limits = limits.earlier_by(margin.unwrap_or_default());
            tokio::select! {
                biased;
                ended = limits.exceeded() => {
                    // A witness that has just failed its check must not stand as unchecked.
                    inbox.close();
                    while let Some(message) = inbox.recv().await {
                        self.handle(message, &mut workers, observer)?;
                    }
                    return ended.reason();
                }
                Some(message) = inbox.recv() => self.handle(message, &mut workers, observer)?,
                Some(result) = workers.join_next() => if let Err(panic) = result {
                    return EarlyEnd::from(panic).reason();
                },
            }
        }
        match self.failures.first() {
            _ if self.at_depth_limit => Ok(Reason::DepthLimit),
            Some(failure) if self.finding.is_none() => Err(RunError::Internal(failure.to_string())),
            _ => Ok(Reason::Incomplete),
        }
    }

    /// Acts on one message from a worker.
    fn handle(
        &mut self,
        message: WorkerMessage,
        workers: &mut JoinSet<()>,
        observer: &Observer,
    ) -> Result<(), RunError> {
        match message {
            WorkerMessage::Spawn(job) => _ = workers.spawn_blocking(job),
            WorkerMessage::Event(Event::Depth(depth)) if self.depth >= Some(depth) => {}
            WorkerMessage::Event(event) => {
                if let Event::Depth(depth) = event {
                    self.depth = Some(depth);
                    if self.final_depth.is_some_and(|last| depth >= last) {
                        (self.at_depth_limit, self.is_over) = (true, true);
                    }
                }
                observer(&event);
            }
            WorkerMessage::Supplied(invariants) => self.supplied = invariants,
            WorkerMessage::OpenHints(open) => self.open_hints = open,
            WorkerMessage::DepthLimit => self.at_depth_limit = true,
            WorkerMessage::Unchecked(_) if self.checked => {}
            WorkerMessage::Unchecked(finding) => self.accept(*finding, false)?,
            WorkerMessage::Checked(finding) => {
                self.accept(*finding, true)?;
                self.is_over = true;
            }
            WorkerMessage::Unverifiable => self.is_over = true,
            WorkerMessage::Panicked(failure) => {
                // No worker is left to check the verdict that this engine has claimed.
                self.finding.take_if(|own| !self.checked && own.sources[0] == failure.engine);
                if !self.failures.contains(&failure) {
                    self.failures.push(failure);
                }
            }
            WorkerMessage::Failed(failure) => return Err(failure),
        }
        Ok(())
    }

    /// Keeps the verdict if it is checked or no harder to check than the earlier verdict. Two
    /// verdicts that contradict each other are an internal failure.
    fn accept(&mut self, finding: CandidateVerdict, checked: bool) -> Result<(), RunError> {
        let kind = |finding: &CandidateVerdict| std::mem::discriminant(&finding.conclusion);
        if let Some(earlier) =
            self.finding.as_ref().filter(|earlier| kind(earlier) != kind(&finding))
        {
            return Err(RunError::Internal(format!(
                "{} and {} disagree",
                earlier.sources[0], finding.sources[0]
            )));
        }
        let is_better = self
            .finding
            .as_ref()
            .is_none_or(|earlier| finding.checking_difficulty() <= earlier.checking_difficulty());
        if checked || is_better {
            self.printing_time =
                PRINTING_PER_TERM.saturating_mul(finding.size().try_into().unwrap_or(u32::MAX));
            (self.finding, self.checked) = (Some(finding), checked);
        }
        Ok(())
    }

    /// Assembles the outcome of the run. `reason` is used only if there is no verdict.
    fn into_outcome(self, run: &SharedRun, reason: Reason) -> RunOutcome {
        let conclusion = Conclusion::Unknown { reason, depth: self.depth };
        let finding = self.finding.filter(|_| self.checked || !run.settings.requires_check);
        let mut finding = finding.unwrap_or(CandidateVerdict {
            conclusion,
            sources: Vec::new(),
            invariants: None,
        });
        if matches!(finding.conclusion, Conclusion::Safe { .. }) {
            let source = self.supplied.first().map(|supplied| supplied.source.clone());
            finding.sources.extend(source.filter(|own| !finding.sources.contains(own)));
        }
        let found = finding
            .invariants
            .or_else(|| Some(run.main_view.get()?.report(|_| true)))
            .unwrap_or_default();
        let is_open = matches!(finding.conclusion, Conclusion::Unknown { .. });
        let proven = run.main_view.get().filter(|_| is_open).map(|view| view.invariants_of_input());
        let mut proven = proven.unwrap_or_default();
        // The hints that were proved late are not part of the main view.
        for hint in self.supplied.iter().filter_map(|supplied| supplied.restated) {
            if let Some(Some(invariant)) = proven.get_mut(hint.predicate) {
                *invariant = invariant.and(hint.formula);
            }
        }
        let busy = |activity| run.turns.busy(activity);
        RunOutcome {
            conclusion: finding.conclusion,
            checked: self.checked,
            is_shortest: false,
            sources: finding.sources,
            invariants: [self.supplied, found].concat(),
            proven,
            failures: self.failures,
            rounds: run.rounds().clone(),
            times: ActivityTimes {
                reduce: busy(Activity::Reduce),
                induction: busy(Activity::Induction),
                synthesis: busy(Activity::Synthesis),
                check: busy(Activity::Check),
            },
            statistics: run.turns.statistics(),
        }
    }
}

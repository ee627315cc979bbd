//! The async heart of a verification: it starts workers on request, hears their news, and ends the
//! run at the first checked verdict or the first limit.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};
use tokio::task::JoinSet;

use super::checker::Checker;
use super::conclude::Finding;
use super::launch::launch;
use super::limits::block_on;
use super::prepare::{PREPARATION, prepare, reduce};
use super::turns::{Activity, Turns};
use super::worker::{Message, Run, Worker};
use super::{
    ActivityTimes, CallLimits, Conclusion, EarlyEnd, EngineFailure, Event, FoundInvariant,
    Observer, Reason, RunError, RunOutcome, VerifySettings, contain,
};
use crate::chc::Problem;
use crate::solver::Halt;
use crate::term::Term;
use crate::transform::Flattening;

const PRINTING_PER_TERM: Duration = Duration::from_micros(2);
/// Stopping the workers takes time too. A verdict that waits for its check keeps this part of the
/// limit in hand for that, so that a caller who enforces the same limit still gets it.
const STOPPING_SHARE: u32 = 64;
const MAX_STOPPING_TIME: Duration = Duration::from_millis(300);

/// What the scheduler has heard so far.
#[derive(Default)]
struct Record {
    depth: Option<usize>,
    at_depth_limit: bool,
    supplied: Vec<FoundInvariant>,
    open_hints: Vec<(usize, Term)>,
    failures: Vec<EngineFailure>,
    finding: Option<Finding>,
    checked: bool,
    is_over: bool,
    /// How long before the deadline the run must end to have its verdict printed by then.
    printing_time: Duration,
}

/// Stops the workers of a run, and wakes those that wait.
struct Closing<'a>(&'a Run);

impl Drop for Closing<'_> {
    fn drop(&mut self) {
        self.0.control.stop().request();
        self.0.turns.close();
        self.0.checker.dismiss();
    }
}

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
    Ok(conduct(problem, claim, settings, limits, observer, opening)?.0)
}

/// Runs `opening`, and every worker that it starts. Their witnesses are checked against `claim`.
pub(super) fn conduct(
    problem: Arc<Flattening>,
    claim: Arc<Problem>,
    settings: &VerifySettings,
    limits: &CallLimits,
    observer: Observer,
    opening: impl FnOnce(&Worker) -> Result<(), Halt> + Send + 'static,
) -> Result<(RunOutcome, Arc<Run>), RunError> {
    let (messages, inbox) = unbounded_channel();
    let (checker, checker_thread) = Checker::with_thread();
    let run = Arc::new(Run {
        problem,
        claim,
        settings: settings.clone(),
        control: limits.control(settings.backend, settings.seed),
        turns: Turns::new(
            settings.jobs.max(1),
            !settings.is_as_in_the_paper(),
            limits.tuning.scheduler,
        ),
        checker: if settings.jobs > 1 { checker } else { Checker::default() },
        started: Instant::now(),
        has_deadline: limits.deadline.is_some() || limits.cpu_deadline.is_some(),
        first_to_finish: Default::default(),
        main_view: Default::default(),
        rounds: Default::default(),
        messages,
    });
    let mut record = Record::default();
    let ending = block_on(limits, run.control.stop(), async {
        run.spawn(PREPARATION, opening);
        if settings.jobs > 1 {
            tokio::task::spawn_blocking(|| contain(checker_thread));
        }
        let _closing = Closing(&run);
        record.follow(inbox, limits, &observer).await
    });
    for &(predicate, conjunct) in &record.open_hints {
        observer(&Event::Rejected { predicate, conjunct, state: None });
    }
    Ok((record.into_outcome(&run, ending.unwrap_or_else(EarlyEnd::reason)?), run))
}

impl Record {
    /// Returns why the run ended. That matters only if there is no verdict.
    async fn follow(
        &mut self,
        mut inbox: UnboundedReceiver<Message>,
        limits: &CallLimits,
        observer: &Observer,
    ) -> Result<Reason, RunError> {
        let mut workers = JoinSet::new();
        let stopping_time =
            (limits.time_left(1).unwrap_or_default() / STOPPING_SHARE).min(MAX_STOPPING_TIME);

        while !(self.is_over || workers.is_empty() && inbox.is_empty()) {
            let margin = self.finding.as_ref().map(|_| stopping_time + self.printing_time);
            let limits = limits.earlier_by(margin.unwrap_or_default());
            tokio::select! {
                biased;
                ended = limits.exceeded() => {
                    // A witness that has just failed its check must not stand as unchecked.
                    inbox.close();
                    while let Some(message) = inbox.recv().await {
                        self.hear(message, &mut workers, observer)?;
                    }
                    return ended.reason();
                }
                Some(message) = inbox.recv() => self.hear(message, &mut workers, observer)?,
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

    fn hear(
        &mut self,
        message: Message,
        workers: &mut JoinSet<()>,
        observer: &Observer,
    ) -> Result<(), RunError> {
        match message {
            Message::Spawn(job) => _ = workers.spawn_blocking(job),
            Message::Event(Event::Depth(depth)) if self.depth >= Some(depth) => {}
            Message::Event(event) => {
                if let Event::Depth(depth) = event {
                    self.depth = Some(depth);
                }
                observer(&event);
            }
            Message::Supplied(invariants) => self.supplied = invariants,
            Message::OpenHints(open) => self.open_hints = open,
            Message::DepthLimit => self.at_depth_limit = true,
            Message::Unchecked(_) if self.checked => {}
            Message::Unchecked(finding) => self.accept(*finding, false)?,
            Message::Checked(finding) => {
                self.accept(*finding, true)?;
                self.is_over = true;
            }
            Message::Unverifiable => self.is_over = true,
            Message::Panicked(failure) => {
                // Nobody is left to check what this engine has claimed.
                self.finding.take_if(|own| !self.checked && own.sources[0] == failure.engine);
                if !self.failures.contains(&failure) {
                    self.failures.push(failure);
                }
            }
            Message::Failed(failure) => return Err(failure),
        }
        Ok(())
    }

    fn accept(&mut self, finding: Finding, checked: bool) -> Result<(), RunError> {
        let kind = |finding: &Finding| std::mem::discriminant(&finding.conclusion);
        if let Some(earlier) =
            self.finding.as_ref().filter(|earlier| kind(earlier) != kind(&finding))
        {
            return Err(RunError::Internal(format!(
                "{} and {} disagree",
                earlier.sources[0], finding.sources[0]
            )));
        }
        if checked
            || self
                .finding
                .as_ref()
                .is_none_or(|earlier| finding.awkwardness() <= earlier.awkwardness())
        {
            self.printing_time =
                PRINTING_PER_TERM.saturating_mul(finding.bulk().try_into().unwrap_or(u32::MAX));
            (self.finding, self.checked) = (Some(finding), checked);
        }
        Ok(())
    }

    fn into_outcome(self, run: &Run, reason: Reason) -> RunOutcome {
        let conclusion = Conclusion::Unknown { reason, depth: self.depth };
        let finding = self.finding.filter(|_| self.checked || !run.settings.requires_check);
        let mut finding =
            finding.unwrap_or(Finding { conclusion, sources: Vec::new(), invariants: None });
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

//! Workers. A worker is one thread with one job, such as running a row of the portfolio.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, Weak};
use std::time::Instant;

use tokio::sync::mpsc::UnboundedSender;

use super::checker::CheckThread;
use super::conclude::CandidateVerdict;
use super::hybrid::Half;
use super::store::LemmaOrigin;
use super::turns::{Activity, Seat, Turns};
use super::view::SystemView;
use super::{EngineFailure, Event, FoundInvariant, Rounds, RunError, VerifySettings, contain};
use crate::chc::Problem;
use crate::solver::{Control, Counter, Halt};
use crate::term::Term;
use crate::transform::Flattening;
use crate::tuning::scheduler::SchedulerTuning;

/// The state that all workers of a run share.
pub(super) struct SharedRun {
    /// The input, with the flat form that the engines work on.
    pub(super) problem: Arc<Flattening>,
    /// The clauses that witnesses are checked against: the input, or its rules with some of its
    /// queries.
    pub(super) claim: Arc<Problem>,
    pub(super) settings: VerifySettings,
    pub(super) control: Control,
    pub(super) turns: Arc<Turns>,
    pub(super) checker: CheckThread,
    pub(super) started: Instant,
    pub(super) has_deadline: bool,
    /// The seat of the first worker that had an answer.
    pub(super) first_to_finish: OnceLock<Weak<Seat>>,
    /// The view whose invariants an undecided run reports.
    pub(super) main_view: OnceLock<Arc<SystemView>>,
    pub(super) rounds: Mutex<Rounds>,
    pub(super) messages: UnboundedSender<WorkerMessage>,
}

/// A message from a worker to the event loop.
pub(super) enum WorkerMessage {
    /// The event loop is asked to run this job on a thread of its own.
    Spawn(Box<dyn FnOnce() + Send>),
    Event(Event),
    /// These parts of the user's invariants have been proved.
    Supplied(Vec<FoundInvariant>),
    /// The supplied conjuncts, each with its predicate, that are neither proved nor rejected yet.
    OpenHints(Vec<(usize, Term)>),
    /// An engine has reached `--max-k`.
    DepthLimit,
    /// This verdict stands if no better verdict comes before the run ends.
    Unchecked(Box<CandidateVerdict>),
    /// This verdict has passed its check, and ends the run.
    Checked(Box<CandidateVerdict>),
    /// The check gave up, and no deadline would end the wait for a better witness.
    Unverifiable,
    /// A worker has panicked. The run goes on without that worker.
    Panicked(EngineFailure),
    /// The run cannot go on.
    Failed(RunError),
}

/// The names of a worker, and the terms on which it competes for the processors. The fields mean
/// what they do in a [`Row`](super::row::Row).
#[derive(Clone, Copy)]
pub(super) struct WorkerRole {
    pub(super) name: &'static str,
    pub(super) source: &'static str,
    pub(super) activity: Activity,
    pub(super) weight: f64,
    /// The other workers do this much work for each unit of their weight before this worker starts.
    pub(super) delay: u64,
    /// Whether the worker gets only a fixed amount of work, because another worker has a depth
    /// limit.
    pub(super) is_capped: bool,
    pub(super) half: Option<Half>,
    /// This number is added to the user's seed.
    pub(super) seed: u64,
}

/// The handle through which a job reaches its control, its seat and the rest of the run.
pub(super) struct Worker {
    pub(super) run: Arc<SharedRun>,
    pub(super) role: WorkerRole,
    pub(super) seat: Arc<Seat>,
    pub(super) control: Control,
}

impl SharedRun {
    pub(super) fn rounds(&self) -> MutexGuard<'_, Rounds> {
        self.rounds.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn send(&self, message: WorkerMessage) {
        // The receiver goes only when the run is over, and then no message matters.
        let _ = self.messages.send(message);
    }

    /// Queues a worker that will run `job`. The worker gets no thread, and so costs nothing, until
    /// its first turn.
    pub(super) fn spawn(
        self: &Arc<SharedRun>,
        role: WorkerRole,
        job: impl FnOnce(&Worker) -> Result<(), Halt> + Send + 'static,
    ) {
        let seat = Arc::new(self.turns.seat(role.activity, role.weight));
        role.half.into_iter().for_each(|half| seat.join_hybrid(half));
        let (run, own_seat) = (self.clone(), seat.clone());
        let work = move || {
            let control = own_seat.report_as(role.name, &run.control);
            let control = control.paced(own_seat.clone()).reseeded(role.seed);
            let worker = Worker { run, role, control, seat: own_seat };
            let ending = contain(|| worker.control.spend(0).and_then(|()| job(&worker)));
            let ending = ending.unwrap_or_else(|message| {
                let engine = role.source.to_owned();
                worker.run.send(WorkerMessage::Panicked(EngineFailure { engine, message }));
                Err(Halt::Incomplete)
            });
            if ending != Err(Halt::Stopped) {
                tracing::debug!(
                    worker = role.name,
                    ?ending,
                    work = worker.control.spent(),
                    "finished"
                );
            }
        };
        let messages = self.messages.clone();
        seat.queue(role.delay, move || _ = messages.send(WorkerMessage::Spawn(Box::new(work))));
    }
}

impl Worker {
    pub(super) fn tuning(&self) -> &SchedulerTuning {
        &self.control.tuning().scheduler
    }

    pub(super) fn settings(&self) -> &VerifySettings {
        &self.run.settings
    }

    /// Fails if the row must end: the run is over, the view is retired, or the row has used up the
    /// fixed budget that it has under a depth limit.
    pub(super) fn check_may_continue(&self, view: &SystemView) -> Result<(), Halt> {
        if view.is_retired() {
            return Err(Halt::Incomplete);
        }
        if self.role.is_capped && self.control.spent() > self.tuning().capped_row_budget {
            return Err(Halt::OutOfBudget);
        }
        self.control.spend(1)
    }

    /// Describes lemmas that `source` has found just now.
    pub(super) fn origin(&self, source: &'static str, iteration: usize) -> LemmaOrigin {
        LemmaOrigin { source, iteration, time: self.run.started.elapsed(), best: false }
    }

    /// Passes proven invariants on to the other workers, and returns whether any was new.
    pub(super) fn publish(
        &self,
        view: &SystemView,
        lemmas: &[Vec<Term>],
        origin: LemmaOrigin,
    ) -> bool {
        let (source, iteration) = (origin.source, origin.iteration);
        let given = view.post(lemmas, origin);
        self.control.count(Counter::LemmasGiven, given as u64);
        if given > 0 {
            tracing::info!(
                source,
                iteration,
                lemmas = lemmas.iter().flatten().count(),
                "invariant"
            );
            tracing::trace!(?lemmas);
            self.seat.made_progress();
            self.run.turns.announce();
            self.run.send(WorkerMessage::Event(Event::Invariant {
                source: source.to_string(),
                iteration,
            }));
        }
        given > 0
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.seat.leave();
    }
}

//! A worker: one thread with one job, and its ways to reach the rest of the run.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, Weak};
use std::time::Instant;

use tokio::sync::mpsc::UnboundedSender;

use super::checker::Checker;
use super::conclude::Finding;
use super::hybrid::Half;
use super::store::Origin;
use super::turns::{Activity, Seat, Turns};
use super::view::View;
use super::{EngineFailure, Event, FoundInvariant, Rounds, RunError, VerifySettings, contain};
use crate::chc::Problem;
use crate::solver::{Control, Counter, Halt};
use crate::term::Term;
use crate::transform::Flattening;
use crate::tuning::scheduler::SchedulerTuning;

/// What all workers of a run share.
pub(super) struct Run {
    pub(super) problem: Arc<Flattening>,
    /// The input, or its rules and some of its queries.
    pub(super) claim: Arc<Problem>,
    pub(super) settings: VerifySettings,
    pub(super) control: Control,
    pub(super) turns: Arc<Turns>,
    pub(super) checker: Checker,
    pub(super) started: Instant,
    pub(super) has_deadline: bool,
    pub(super) first_to_finish: OnceLock<Weak<Seat>>,
    /// The view whose invariants an undecided run reports.
    pub(super) main_view: OnceLock<Arc<View>>,
    pub(super) rounds: Mutex<Rounds>,
    pub(super) messages: UnboundedSender<Message>,
}

pub(super) enum Message {
    /// A request to run this on a thread of its own.
    Spawn(Box<dyn FnOnce() + Send>),
    Event(Event),
    /// The part of the user's invariants that is used.
    Supplied(Vec<FoundInvariant>),
    /// The supplied conjuncts, each with its predicate, that are neither proved nor rejected yet.
    OpenHints(Vec<(usize, Term)>),
    /// An engine has reached `--max-k`.
    DepthLimit,
    /// It stands if nothing better comes before the run ends.
    Unchecked(Box<Finding>),
    Checked(Box<Finding>),
    /// The check gave up, and no deadline would end the wait for a better witness.
    Unverifiable,
    /// A worker has panicked. The run goes on without it.
    Panicked(EngineFailure),
    /// The run cannot go on.
    Failed(RunError),
}

/// How a worker competes for the processors.
#[derive(Clone, Copy)]
pub(super) struct Role {
    pub(super) name: &'static str,
    pub(super) source: &'static str,
    pub(super) activity: Activity,
    pub(super) weight: f64,
    /// How long the others go first.
    pub(super) delay: u64,
    /// Whether it gets only a fixed amount of work, because another worker has a depth limit.
    pub(super) is_capped: bool,
    pub(super) half: Option<Half>,
    /// Added to the user's seed.
    pub(super) seed: u64,
}

pub(super) struct Worker {
    pub(super) run: Arc<Run>,
    pub(super) role: Role,
    pub(super) seat: Arc<Seat>,
    pub(super) control: Control,
}

impl Run {
    pub(super) fn rounds(&self) -> MutexGuard<'_, Rounds> {
        self.rounds.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn send(&self, message: Message) {
        // The receiver goes only when the run is over, and then no message matters.
        let _ = self.messages.send(message);
    }

    /// The worker gets no thread, and so costs nothing, until its first turn.
    pub(super) fn spawn(
        self: &Arc<Run>,
        role: Role,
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
                worker.run.send(Message::Panicked(EngineFailure { engine, message }));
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
        seat.queue(role.delay, move || _ = messages.send(Message::Spawn(Box::new(work))));
    }
}

impl Worker {
    pub(super) fn tuning(&self) -> &SchedulerTuning {
        &self.control.tuning().scheduler
    }

    pub(super) fn settings(&self) -> &VerifySettings {
        &self.run.settings
    }

    /// Under a depth limit the run is expected to end, so open-ended workers get a fixed share.
    pub(super) fn keep_going(&self) -> Result<(), Halt> {
        if self.role.is_capped && self.control.spent() > self.tuning().capped_row_budget {
            return Err(Halt::OutOfBudget);
        }
        self.control.spend(1)
    }

    pub(super) fn origin(&self, source: &'static str, iteration: usize) -> Origin {
        Origin { source, iteration, time: self.run.started.elapsed(), best: false }
    }

    /// Passes proven invariants on to the other workers, and says whether any was new.
    pub(super) fn publish(&self, view: &View, lemmas: &[Vec<Term>], origin: Origin) -> bool {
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
            self.run
                .send(Message::Event(Event::Invariant { source: source.to_string(), iteration }));
        }
        given > 0
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.seat.leave();
    }
}

//! A worker: one thread with one job, and its ways to reach the rest of the run.

use std::sync::{Arc, Mutex, OnceLock, Weak};
use std::time::Instant;

use tokio::sync::mpsc::UnboundedSender;

use super::board::{Board, Origin};
use super::checker::Checker;
use super::conclude::Finding;
use super::pacer::{Activity, Seat, Turns};
use super::{Event, Failure, FoundInvariant, VerifySettings};
use crate::chc::Problem;
use crate::solver::{Control, Halt, MILLISECOND};
use crate::term::Term;

const SHARE_UNDER_DEPTH_LIMIT: u64 = 500 * MILLISECOND;

/// What all workers of a run share.
pub(super) struct Run {
    pub(super) problem: Arc<Problem>,
    pub(super) settings: VerifySettings,
    pub(super) control: Control,
    pub(super) turns: Arc<Turns>,
    pub(super) checker: Checker,
    pub(super) started: Instant,
    pub(super) has_deadline: bool,
    pub(super) first_to_finish: OnceLock<Weak<Seat>>,
    /// The board whose invariants an undecided run reports.
    pub(super) main_board: Mutex<Option<Arc<Board>>>,
    pub(super) messages: UnboundedSender<Message>,
}

pub(super) enum Message {
    /// A request to run this on a thread of its own.
    Spawn(Box<dyn FnOnce() + Send>),
    Event(Event),
    /// The part of the user's invariants that is used.
    Supplied(Vec<FoundInvariant>),
    /// k-induction, or unfolding, has reached `--max-k`.
    DepthLimit,
    /// It stands if nothing better comes before the run ends.
    Unchecked(Box<Finding>),
    Checked(Box<Finding>),
    /// The check gave up, and no deadline would end the wait for a better witness.
    Unverifiable,
    Failed(Failure),
}

/// How a worker competes for the processors.
#[derive(Clone, Copy)]
pub(super) struct Role {
    pub(super) name: &'static str,
    pub(super) activity: Activity,
    pub(super) weight: f64,
    /// How long the others go first.
    pub(super) delay: u64,
    /// Whether it ends by itself under a depth limit.
    pub(super) obeys_depth: bool,
}

pub(super) struct Worker {
    pub(super) run: Arc<Run>,
    pub(super) role: Role,
    pub(super) seat: Arc<Seat>,
    pub(super) control: Control,
}

impl Run {
    pub(super) fn send(&self, message: Message) {
        // The receiver goes only when the run is over, and then no message matters.
        let _ = self.messages.send(message);
    }

    pub(super) fn spawn(
        self: &Arc<Run>,
        role: Role,
        job: impl FnOnce(&Worker) -> Result<(), Halt> + Send + 'static,
    ) {
        let seat = Arc::new(self.turns.join(role.activity, role.weight, role.delay));
        let worker =
            Worker { run: self.clone(), role, control: self.control.paced(seat.clone()), seat };
        self.send(Message::Spawn(Box::new(move || {
            worker.seat.wait_for_first_turn();
            let ending = worker.control.spend(0).and_then(|()| job(&worker));
            if ending != Err(Halt::Stopped) {
                tracing::debug!(worker = role.name, ?ending, "finished");
            }
        })));
    }
}

impl Worker {
    pub(super) fn settings(&self) -> &VerifySettings {
        &self.run.settings
    }

    /// Under a depth limit the run is expected to end, so open-ended workers get a fixed share.
    pub(super) fn keep_going(&self) -> Result<(), Halt> {
        let is_limited = self.settings().max_k.is_some() && !self.role.obeys_depth;
        if is_limited && self.control.spent() > SHARE_UNDER_DEPTH_LIMIT {
            return Err(Halt::OutOfBudget);
        }
        self.control.spend(1)
    }

    pub(super) fn origin(&self, source: impl ToString, iteration: usize) -> Origin {
        Origin {
            source: source.to_string(),
            iteration,
            time: self.run.started.elapsed(),
            best: false,
        }
    }

    /// Passes proven invariants on to the other workers, and says whether any was new.
    pub(super) fn publish(&self, board: &Board, lemmas: &[Vec<Term>], origin: Origin) -> bool {
        let (source, iteration) = (origin.source.clone(), origin.iteration);
        let is_new = board.post(lemmas, origin);
        if is_new {
            tracing::info!(
                source,
                iteration,
                lemmas = lemmas.iter().flatten().count(),
                "invariant"
            );
            tracing::trace!(?lemmas);
            self.seat.made_progress();
            self.run.turns.announce();
            self.run.send(Message::Event(Event::Invariant { source, iteration }));
        }
        is_new
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.seat.leave();
    }
}

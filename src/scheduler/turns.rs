//! Shares `jobs` processors among a larger number of workers.
//!
//! A worker gets a thread at its first turn, and runs only while it holds a turn. The next turn
//! goes to the waiting worker that has had the least time for its weight, as in stride scheduling
//! (Waldspurger and Weihl, 1995). With one job, time is counted in solver work and not by the
//! clock, so a run repeats exactly.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::Statistics;
use super::hybrid::Half;
use crate::solver::{Control, MILLISECOND, Pacer};
use crate::tuning::scheduler::SchedulerTuning;

/// A worker takes the lock and reports its work each time it has done this much.
const REPORTING_INTERVAL: u64 = MILLISECOND / 8;

/// The heading under which a worker's time is reported.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Activity {
    Reduce,
    Induction,
    Synthesis,
    Check,
}

/// Whether a worker has a processor, wants one, or needs none.
#[derive(Clone, Copy, PartialEq)]
enum WorkerStatus {
    Waiting,
    Running,
    /// The worker sleeps until another worker [announces](Turns::announce) new lemmas.
    Parked,
    /// The worker sleeps for a set time.
    Resting,
    /// The worker has ended, or has not queued yet.
    Gone,
}

/// The scheduling state of one worker. Times are in units of work.
struct WorkerAccount {
    status: WorkerStatus,
    activity: Activity,
    weight: f64,
    /// The time that the worker has had, divided by its weight. The worker with the least runs
    /// next.
    virtual_time: f64,
    /// The time that the worker has had since it last made progress.
    since_progress: f64,
    is_in_hybrid: bool,
    /// The worker gets at least the guaranteed share until it has had this much more time.
    guarantee: f64,
    /// The index in [`TurnState::ledgers`] under which the worker's time is reported.
    ledger: Option<usize>,
    /// The moment up to which the worker's running time has been booked.
    settled_at: Instant,
    wake: Arc<Condvar>,
    /// The function that gives the worker its thread. It is taken at the worker's first turn.
    start: Option<Box<dyn FnOnce() + Send>>,
}

impl WorkerAccount {
    /// Whether the worker has started and wants a processor.
    fn is_competing(&self) -> bool {
        matches!(self.status, WorkerStatus::Waiting | WorkerStatus::Running) && self.start.is_none()
    }

    /// Gives the worker a processor, and wakes or starts its thread.
    fn begin_turn(&mut self) {
        (self.status, self.settled_at) = (WorkerStatus::Running, Instant::now());
        self.start.take().map_or_else(|| self.wake.notify_all(), |start| start());
    }
}

/// The time and the counters of all workers that are reported under one name.
struct Ledger {
    name: &'static str,
    time: Duration,
    /// The workers share the counters of this control.
    counters: Control,
}

/// The state behind the lock of [`Turns`].
#[derive(Default)]
struct TurnState {
    ledgers: Vec<Ledger>,
    accounts: Vec<WorkerAccount>,
    /// The booked time of each [`Activity`].
    busy: [Duration; 4],
    /// The number of announcements so far.
    news: u64,
    /// Whether the run is over, so that no worker waits for a turn any longer.
    is_closed: bool,
}

/// The scheduler that hands out turns on the processors.
pub(super) struct Turns {
    jobs: usize,
    /// Whether the weights follow the workers' progress.
    is_adaptive: bool,
    tuning: SchedulerTuning,
    shared: Mutex<TurnState>,
}

impl TurnState {
    fn count(&self, status: WorkerStatus) -> usize {
        self.accounts.iter().filter(|account| account.status == status).count()
    }

    /// Returns the worker with the least virtual time among the workers that have one of these
    /// statuses.
    fn furthest_behind(&self, statuses: &[WorkerStatus]) -> Option<usize> {
        let candidates =
            (0..self.accounts.len()).filter(|&id| statuses.contains(&self.accounts[id].status));
        candidates.min_by(|&a, &b| {
            self.accounts[a].virtual_time.total_cmp(&self.accounts[b].virtual_time)
        })
    }

    /// Sums the time that the chosen workers have been running since their accounts were settled.
    fn unsettled_time(&self, is_chosen: impl Fn(&WorkerAccount) -> bool) -> Duration {
        let running =
            self.accounts.iter().filter(|account| account.status == WorkerStatus::Running);
        running
            .filter(|account| is_chosen(account))
            .map(|account| account.settled_at.elapsed())
            .sum()
    }

    /// Returns the virtual time of the active worker that is furthest behind. A worker that joins
    /// starts from there, so that it cannot claim time for the past.
    fn least_virtual_time(&self) -> f64 {
        self.furthest_behind(&[WorkerStatus::Waiting, WorkerStatus::Running])
            .map_or(0.0, |id| self.accounts[id].virtual_time)
    }

    /// Gives each free processor to a waiting worker. If no worker runs, the parked workers are
    /// woken so that they can end.
    fn grant(&mut self, jobs: usize) {
        while let Some(id) = self
            .furthest_behind(&[WorkerStatus::Waiting])
            .filter(|_| self.count(WorkerStatus::Running) < jobs)
        {
            self.accounts[id].begin_turn();
        }
        if self.count(WorkerStatus::Running) == 0 {
            self.accounts.iter().for_each(|account| account.wake.notify_all());
        }
    }
}

impl Turns {
    pub(super) fn new(jobs: usize, is_adaptive: bool, tuning: SchedulerTuning) -> Arc<Turns> {
        Arc::new(Turns { jobs, is_adaptive, tuning, shared: Mutex::default() })
    }

    /// Returns the worker's weight, less what the worker has lost by making no progress.
    fn adapted_weight(&self, account: &WorkerAccount) -> f64 {
        if !self.is_adaptive {
            return account.weight;
        }
        let stall = account.since_progress / self.tuning.stall_patience as f64;
        account.weight / (1.0 + stall).min(self.tuning.max_stall_penalty)
    }

    /// Returns the weight at which the worker's time is charged. It is at least the weight that gives
    /// the worker its guaranteed share, unless another worker is checking a witness.
    fn effective_weight(&self, id: usize, all: &[WorkerAccount]) -> f64 {
        let weight = self.adapted_weight(&all[id]);
        let rivals = || {
            let others = all.iter().enumerate().filter(|&(other, _)| other != id);
            others.map(|(_, account)| account).filter(|account| account.is_competing())
        };
        if all[id].guarantee <= 0.0 || rivals().any(|rival| rival.activity == Activity::Check) {
            return weight;
        }
        let total: f64 = rivals().map(|rival| self.adapted_weight(rival)).sum();
        let share = self.tuning.kind_share;
        weight.max(total * share / (1.0 - share))
    }

    fn lock(&self) -> MutexGuard<'_, TurnState> {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Makes a seat for a new worker, which has yet to [queue](Seat::queue).
    pub(super) fn seat(self: &Arc<Turns>, activity: Activity, weight: f64) -> Seat {
        let mut shared = self.lock();
        shared.accounts.push(WorkerAccount {
            status: WorkerStatus::Gone,
            activity,
            weight,
            virtual_time: 0.0,
            since_progress: 0.0,
            is_in_hybrid: false,
            guarantee: 0.0,
            ledger: None,
            settled_at: Instant::now(),
            wake: Arc::default(),
            start: None,
        });
        Seat { turns: self.clone(), id: shared.accounts.len() - 1, unreported: AtomicU64::new(0) }
    }

    /// Lets every worker that has a thread run, so that each worker sees its stop flag.
    pub(super) fn close(&self) {
        let mut shared = self.lock();
        shared.is_closed = true;
        for account in &mut shared.accounts {
            account.start = None;
            account.wake.notify_all();
        }
    }

    /// Returns a number that changes with each [`Turns::announce`].
    pub(super) fn news(&self) -> u64 {
        self.lock().news
    }

    /// Wakes the parked workers.
    pub(super) fn announce(&self) {
        let mut shared = self.lock();
        shared.news += 1;
        let now = shared.least_virtual_time();
        for account in
            shared.accounts.iter_mut().filter(|account| account.status == WorkerStatus::Parked)
        {
            (account.status, account.virtual_time) =
                (WorkerStatus::Waiting, account.virtual_time.max(now));
        }
        shared.grant(self.jobs);
    }

    /// Returns the totals so far under each name, in the order in which the names were first used.
    pub(super) fn statistics(&self) -> Vec<Statistics> {
        let shared = self.lock();
        let totals = shared.ledgers.iter().enumerate().map(|(index, ledger)| {
            let unsettled = shared.unsettled_time(|account| account.ledger == Some(index));
            Statistics::of(ledger.name, ledger.time + unsettled, &ledger.counters)
        });
        totals.collect()
    }

    /// Returns the time that workers have held a processor for this activity so far.
    pub(super) fn busy(&self, activity: Activity) -> Duration {
        let shared = self.lock();
        shared.busy[activity as usize]
            + shared.unsettled_time(|account| account.activity == activity)
    }
}

/// One worker's handle to the [`Turns`].
pub(super) struct Seat {
    turns: Arc<Turns>,
    id: usize,
    /// The work that has not been booked in the worker's account yet.
    unreported: AtomicU64,
}

impl Seat {
    /// Books the worker's time since the last call, and returns the locked state.
    fn settle(&self) -> MutexGuard<'_, TurnState> {
        let mut guard = self.turns.lock();
        let (shared, now) = (&mut *guard, Instant::now());
        let weight = self.turns.effective_weight(self.id, &shared.accounts);
        let account = &mut shared.accounts[self.id];
        let work = self.unreported.swap(0, Ordering::Relaxed);
        if account.status == WorkerStatus::Running {
            let elapsed = now - std::mem::replace(&mut account.settled_at, now);
            let time = if self.turns.jobs == 1 {
                work as f64
            } else {
                elapsed.as_secs_f64() * 1e3 * MILLISECOND as f64
            };
            account.virtual_time += time / weight;
            account.guarantee -= time;
            account.since_progress += time;
            if let Some(ledger) = account.ledger {
                shared.ledgers[ledger].time += elapsed;
            }
            shared.busy[account.activity as usize] += elapsed;
        }
        guard
    }

    /// Blocks until this worker may run. Returns false if the run is over, or if the worker is
    /// parked and no other worker is left to bring news.
    fn wait(&self, mut shared: MutexGuard<'_, TurnState>) -> bool {
        let wake = shared.accounts[self.id].wake.clone();
        while !shared.is_closed && shared.accounts[self.id].status != WorkerStatus::Running {
            if shared.count(WorkerStatus::Running) == 0 {
                return false;
            }
            shared = wake.wait(shared).unwrap_or_else(PoisonError::into_inner);
        }
        !shared.is_closed
    }

    /// Passes the processor on, and [waits](Seat::wait) for the next turn unless the worker is
    /// gone.
    fn give_up_turn(&self, mut shared: MutexGuard<'_, TurnState>, status: WorkerStatus) -> bool {
        shared.accounts[self.id].status = status;
        shared.grant(self.turns.jobs);
        status == WorkerStatus::Gone || self.wait(shared)
    }

    /// Waits without a thread until the other workers have had `delay` more virtual time. `start`
    /// is called at the worker's first turn, and must return at once.
    pub(super) fn queue(&self, delay: u64, start: impl FnOnce() + Send + 'static) {
        let mut shared = self.turns.lock();
        if !shared.is_closed {
            let virtual_time = shared.least_virtual_time() + delay as f64;
            let account = &mut shared.accounts[self.id];
            (account.status, account.virtual_time) = (WorkerStatus::Waiting, virtual_time);
            account.start = Some(Box::new(start));
            shared.grant(self.turns.jobs);
        }
    }

    /// Hands the processor to the worker that `choose` names, if this worker is at least `turns`
    /// turns ahead of that worker. `turns` may be negative.
    fn yield_if_ahead(&self, turns: f64, choose: impl Fn(&TurnState) -> Option<usize>) {
        let mut shared = self.settle();
        let Some(other) = choose(&shared) else { return };
        let virtual_time = shared.accounts[self.id].virtual_time;
        let tuning = &self.turns.tuning;
        let turn = (virtual_time * tuning.turn_share)
            .max(tuning.shortest_turn as f64)
            .min(tuning.longest_turn as f64);
        if virtual_time - shared.accounts[other].virtual_time >= turns * turn {
            shared.accounts[other].begin_turn();
            self.give_up_turn(shared, WorkerStatus::Waiting);
        }
    }

    /// Ends this worker's half of a round of the hybrid. The other half runs next, unless it has
    /// had far more time.
    pub(super) fn end_round(&self) {
        let is_other_half =
            |own: &WorkerAccount| own.is_in_hybrid && own.status == WorkerStatus::Waiting;
        self.yield_if_ahead(-1.0, |shared| shared.accounts.iter().position(is_other_half));
    }

    /// Makes the worker one half of the hybrid, before it [queues](Seat::queue).
    pub(super) fn join_hybrid(&self, half: Half) {
        let account = &mut self.turns.lock().accounts[self.id];
        account.is_in_hybrid = true;
        account.guarantee =
            if half == Half::Induction { self.turns.tuning.kind_guarantee as f64 } else { 0.0 };
    }

    /// Reports the worker's time under `name` from now on. Returns `control` with the counters of
    /// that name.
    pub(super) fn report_as(&self, name: &'static str, control: &Control) -> Control {
        let mut shared = self.turns.lock();
        let known = shared.ledgers.iter().position(|ledger| ledger.name == name);
        let index = known.unwrap_or(shared.ledgers.len());
        if known.is_none() {
            shared.ledgers.push(Ledger {
                name,
                time: Duration::ZERO,
                counters: Control::default(),
            });
        }
        shared.accounts[self.id].ledger = Some(index);
        control.with_counters_of(&shared.ledgers[index].counters)
    }

    /// Restores the weight that the worker has lost by stalling.
    pub(super) fn made_progress(&self) {
        self.settle().accounts[self.id].since_progress = 0.0;
    }

    /// Changes the worker's activity and weight, and moves the worker to the front of the queue.
    pub(super) fn set_activity(&self, activity: Activity, weight: f64) {
        let mut shared = self.settle();
        let least = shared.least_virtual_time();
        let account = &mut shared.accounts[self.id];
        (account.activity, account.weight, account.since_progress, account.virtual_time) =
            (activity, weight, 0.0, least);
    }

    /// Leaves the processors to the other workers for about this much work.
    pub(super) fn step_aside(&self, work: u64) {
        let mut shared = self.settle();
        if self.turns.jobs == 1 {
            shared.accounts[self.id].virtual_time +=
                work as f64 / self.turns.tuning.finishing_weight;
        } else {
            shared.accounts[self.id].status = WorkerStatus::Resting;
            shared.grant(self.turns.jobs);
            let (wake, pause) =
                (shared.accounts[self.id].wake.clone(), Duration::from_millis(work / MILLISECOND));
            let rested = wake.wait_timeout_while(shared, pause, |shared| !shared.is_closed);
            shared = rested.unwrap_or_else(PoisonError::into_inner).0;
        }
        self.give_up_turn(shared, WorkerStatus::Waiting);
    }

    /// Sleeps until the [news](Turns::news) differs from `seen`. Returns false if no news can come.
    pub(super) fn wait_for_news(&self, seen: u64) -> bool {
        let shared = self.settle();
        shared.news != seen || self.give_up_turn(shared, WorkerStatus::Parked)
    }

    /// Gives up the worker's processor for good.
    pub(super) fn leave(&self) {
        self.give_up_turn(self.settle(), WorkerStatus::Gone);
    }
}

impl Pacer for Seat {
    fn pace(&self, work: u64) {
        if self.unreported.fetch_add(work, Ordering::Relaxed) + work >= REPORTING_INTERVAL {
            self.yield_if_ahead(1.0, |shared| shared.furthest_behind(&[WorkerStatus::Waiting]));
        }
    }

    fn is_contended(&self) -> bool {
        let shared = self.turns.lock();
        // The check of a verdict keeps its processor, since the other workers still have one.
        let is_privileged = self.turns.jobs > 1
            && shared.accounts[self.id].weight == self.turns.tuning.finishing_weight;
        !is_privileged
            && shared.count(WorkerStatus::Waiting) + shared.count(WorkerStatus::Running)
                > self.turns.jobs
    }
}

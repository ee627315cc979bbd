//! Shares `jobs` processors among more workers than that.
//!
//! A worker gets a thread at its first turn, and runs only while it holds a turn. The next turn goes
//! to the waiting worker that has had least time for its weight, as in stride scheduling (Waldspurger
//! and Weihl, 1995). With one job, time is counted in solver work rather than by the clock, so a run
//! repeats exactly.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::Statistics;
use super::hybrid::Half;
use crate::solver::{Control, MILLISECOND, Pacer};
use crate::tuning::scheduler::SchedulerTuning;

/// Work is reported to the shared state in portions of this size.
const PORTION: u64 = MILLISECOND / 8;

/// A worker's part in the race of frames between PDR and IC3, which complete the same frames by
/// different means.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum FrameRace {
    Absent,
    /// The other workers are compared with this worker.
    Reference,
    /// The worker's weight is multiplied by its lead over the reference, up to this weight.
    Challenger {
        max_weight: f64,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Activity {
    Reduce,
    Induction,
    Synthesis,
    Check,
}

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Waiting,
    Running,
    /// Until there is news.
    Parked,
    /// For a set time.
    Resting,
    Gone,
}

struct Account {
    status: Status,
    activity: Activity,
    weight: f64,
    /// Time had so far, divided by the weight.
    served: f64,
    since_progress: f64,
    is_in_hybrid: bool,
    /// For how much more time it gets at least the guaranteed share.
    guarantee: f64,
    race: FrameRace,
    /// The time that the worker has had so far.
    total: f64,
    /// For each frame that the worker has completed, the value of `total` at that moment.
    frame_times: Vec<f64>,
    /// The index in [`Shared::ledgers`] under which the worker's time is reported.
    ledger: Option<usize>,
    settled_at: Instant,
    wake: Arc<Condvar>,
    /// Gives the worker its thread.
    start: Option<Box<dyn FnOnce() + Send>>,
}

impl Account {
    /// Whether the worker has started and wants a processor.
    fn is_competing(&self) -> bool {
        matches!(self.status, Status::Waiting | Status::Running) && self.start.is_none()
    }

    /// Returns how many times faster this worker is than `other`, at the deepest frame that this
    /// worker has completed and that `other` has completed or is working on.
    fn lead_over(&self, other: &Account) -> f64 {
        let frames = self.frame_times.len().min(other.frame_times.len() + 1);
        let Some(frame) = frames.checked_sub(1) else { return 0.0 };
        let other_time = other.frame_times.get(frame).unwrap_or(&other.total);
        other_time / self.frame_times[frame].max(1.0)
    }

    fn begin_turn(&mut self) {
        (self.status, self.settled_at) = (Status::Running, Instant::now());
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

#[derive(Default)]
struct Shared {
    ledgers: Vec<Ledger>,
    accounts: Vec<Account>,
    busy: [Duration; 4],
    news: u64,
    is_closed: bool,
}

pub(super) struct Turns {
    jobs: usize,
    /// Whether workers that make no progress lose weight.
    is_adaptive: bool,
    tuning: SchedulerTuning,
    shared: Mutex<Shared>,
}

impl Shared {
    fn count(&self, status: Status) -> usize {
        self.accounts.iter().filter(|account| account.status == status).count()
    }

    fn neediest(&self, statuses: &[Status]) -> Option<usize> {
        let candidates =
            (0..self.accounts.len()).filter(|&id| statuses.contains(&self.accounts[id].status));
        candidates.min_by(|&a, &b| self.accounts[a].served.total_cmp(&self.accounts[b].served))
    }

    /// Sums the time that the chosen workers have been running since their accounts were settled.
    fn unsettled_time(&self, is_chosen: impl Fn(&Account) -> bool) -> Duration {
        let running = self.accounts.iter().filter(|account| account.status == Status::Running);
        running
            .filter(|account| is_chosen(account))
            .map(|account| account.settled_at.elapsed())
            .sum()
    }

    fn least_served(&self) -> f64 {
        self.neediest(&[Status::Waiting, Status::Running])
            .map_or(0.0, |id| self.accounts[id].served)
    }

    fn grant(&mut self, jobs: usize) {
        while let Some(id) =
            self.neediest(&[Status::Waiting]).filter(|_| self.count(Status::Running) < jobs)
        {
            self.accounts[id].begin_turn();
        }
        if self.count(Status::Running) == 0 {
            self.accounts.iter().for_each(|account| account.wake.notify_all());
        }
    }
}

impl Turns {
    pub(super) fn new(jobs: usize, is_adaptive: bool, tuning: SchedulerTuning) -> Arc<Turns> {
        Arc::new(Turns { jobs, is_adaptive, tuning, shared: Mutex::default() })
    }

    /// Returns the worker's weight as its progress has changed it: a stall lowers the weight, and a
    /// lead in the race of frames raises it.
    fn adapted_weight(&self, account: &Account, all: &[Account]) -> f64 {
        if !self.is_adaptive {
            return account.weight;
        }
        let mut weight = account.weight;
        if let FrameRace::Challenger { max_weight } = account.race
            && let Some(reference) = all.iter().find(|other| other.race == FrameRace::Reference)
        {
            let lead = account.lead_over(reference) / self.tuning.lead_threshold;
            weight = (weight * lead).min(max_weight).max(weight);
        }
        let stall = account.since_progress / self.tuning.stall_patience as f64;
        weight / (1.0 + stall).min(self.tuning.max_stall_penalty)
    }

    /// Returns the weight at which the worker's time is charged. It is at least the weight that gives
    /// the worker its guaranteed share, unless another worker is checking a witness.
    fn effective_weight(&self, id: usize, all: &[Account]) -> f64 {
        let weight = self.adapted_weight(&all[id], all);
        let rivals = || {
            let others = all.iter().enumerate().filter(|&(other, _)| other != id);
            others.map(|(_, account)| account).filter(|account| account.is_competing())
        };
        if all[id].guarantee <= 0.0 || rivals().any(|rival| rival.activity == Activity::Check) {
            return weight;
        }
        let total: f64 = rivals().map(|rival| self.adapted_weight(rival, all)).sum();
        let share = self.tuning.kind_share;
        weight.max(total * share / (1.0 - share))
    }

    fn lock(&self) -> MutexGuard<'_, Shared> {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A place for a new worker, which has yet to [queue](Seat::queue).
    pub(super) fn seat(self: &Arc<Turns>, activity: Activity, weight: f64) -> Seat {
        let mut shared = self.lock();
        shared.accounts.push(Account {
            status: Status::Gone,
            activity,
            weight,
            served: 0.0,
            since_progress: 0.0,
            is_in_hybrid: false,
            guarantee: 0.0,
            race: FrameRace::Absent,
            total: 0.0,
            frame_times: Vec::new(),
            ledger: None,
            settled_at: Instant::now(),
            wake: Arc::default(),
            start: None,
        });
        Seat { turns: self.clone(), id: shared.accounts.len() - 1, unreported: AtomicU64::new(0) }
    }

    /// Lets every worker that has a thread run, so that each sees its stop flag.
    pub(super) fn close(&self) {
        let mut shared = self.lock();
        shared.is_closed = true;
        for account in &mut shared.accounts {
            account.start = None;
            account.wake.notify_all();
        }
    }

    /// A number that changes with each [`Turns::announce`].
    pub(super) fn news(&self) -> u64 {
        self.lock().news
    }

    /// Wakes the parked workers.
    pub(super) fn announce(&self) {
        let mut shared = self.lock();
        shared.news += 1;
        let now = shared.least_served();
        for account in shared.accounts.iter_mut().filter(|account| account.status == Status::Parked)
        {
            (account.status, account.served) = (Status::Waiting, account.served.max(now));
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

    /// Time on a processor so far.
    pub(super) fn busy(&self, activity: Activity) -> Duration {
        let shared = self.lock();
        shared.busy[activity as usize]
            + shared.unsettled_time(|account| account.activity == activity)
    }
}

/// One worker's place among the others.
pub(super) struct Seat {
    turns: Arc<Turns>,
    id: usize,
    unreported: AtomicU64,
}

impl Seat {
    /// Books the time since the last call.
    fn settle(&self) -> MutexGuard<'_, Shared> {
        let mut guard = self.turns.lock();
        let (shared, now) = (&mut *guard, Instant::now());
        let weight = self.turns.effective_weight(self.id, &shared.accounts);
        let account = &mut shared.accounts[self.id];
        let work = self.unreported.swap(0, Ordering::Relaxed);
        if account.status == Status::Running {
            let elapsed = now - std::mem::replace(&mut account.settled_at, now);
            let time = if self.turns.jobs == 1 {
                work as f64
            } else {
                elapsed.as_secs_f64() * 1e3 * MILLISECOND as f64
            };
            account.served += time / weight;
            account.guarantee -= time;
            account.since_progress += time;
            account.total += time;
            if let Some(ledger) = account.ledger {
                shared.ledgers[ledger].time += elapsed;
            }
            shared.busy[account.activity as usize] += elapsed;
        }
        guard
    }

    /// Blocks until this worker may run. False if it is parked and nobody is left to bring news.
    fn wait(&self, mut shared: MutexGuard<'_, Shared>) -> bool {
        let wake = shared.accounts[self.id].wake.clone();
        while !shared.is_closed && shared.accounts[self.id].status != Status::Running {
            if shared.count(Status::Running) == 0 {
                return false;
            }
            shared = wake.wait(shared).unwrap_or_else(PoisonError::into_inner);
        }
        !shared.is_closed
    }

    fn give_up_turn(&self, mut shared: MutexGuard<'_, Shared>, status: Status) -> bool {
        shared.accounts[self.id].status = status;
        shared.grant(self.turns.jobs);
        status == Status::Gone || self.wait(shared)
    }

    /// Waits, without a thread, until the others have had `delay` more time. At the worker's first
    /// turn `start` is called, and must return at once.
    pub(super) fn queue(&self, delay: u64, start: impl FnOnce() + Send + 'static) {
        let mut shared = self.turns.lock();
        if !shared.is_closed {
            let served = shared.least_served() + delay as f64;
            let account = &mut shared.accounts[self.id];
            (account.status, account.served) = (Status::Waiting, served);
            account.start = Some(Box::new(start));
            shared.grant(self.turns.jobs);
        }
    }

    /// Hands over to the worker that `choose` names, if that one is at least `turns` turns behind,
    /// which may be negative.
    fn yield_if_ahead(&self, turns: f64, choose: impl Fn(&Shared) -> Option<usize>) {
        let mut shared = self.settle();
        let Some(other) = choose(&shared) else { return };
        let served = shared.accounts[self.id].served;
        let tuning = &self.turns.tuning;
        let turn = (served * tuning.turn_share)
            .max(tuning.shortest_turn as f64)
            .min(tuning.longest_turn as f64);
        if served - shared.accounts[other].served >= turns * turn {
            shared.accounts[other].begin_turn();
            self.give_up_turn(shared, Status::Waiting);
        }
    }

    /// Ends this worker's half of a round: the other half is next, unless it has had far more time.
    pub(super) fn end_round(&self) {
        let is_other_half = |own: &Account| own.is_in_hybrid && own.status == Status::Waiting;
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

    /// Enters the worker in the race of frames.
    pub(super) fn join_race(&self, race: FrameRace) {
        self.turns.lock().accounts[self.id].race = race;
    }

    /// Notes that the worker has shown all runs of up to `depth` transitions to be safe.
    pub(super) fn completed_frame(&self, depth: usize) {
        let account = &mut self.settle().accounts[self.id];
        if account.race != FrameRace::Absent && depth >= account.frame_times.len() {
            account.frame_times.resize(depth + 1, account.total);
        }
    }

    pub(super) fn made_progress(&self) {
        self.settle().accounts[self.id].since_progress = 0.0;
    }

    /// Changes what the worker's time counts as, and its weight.
    pub(super) fn turn_to(&self, activity: Activity, weight: f64) {
        let mut shared = self.settle();
        let least = shared.least_served();
        let account = &mut shared.accounts[self.id];
        (account.activity, account.weight, account.since_progress, account.served) =
            (activity, weight, 0.0, least);
    }

    /// Leaves the processors to the others for about this much work.
    pub(super) fn step_aside(&self, work: u64) {
        let mut shared = self.settle();
        if self.turns.jobs == 1 {
            shared.accounts[self.id].served += work as f64 / self.turns.tuning.finishing_weight;
        } else {
            shared.accounts[self.id].status = Status::Resting;
            shared.grant(self.turns.jobs);
            let (wake, pause) =
                (shared.accounts[self.id].wake.clone(), Duration::from_millis(work / MILLISECOND));
            let rested = wake.wait_timeout_while(shared, pause, |shared| !shared.is_closed);
            shared = rested.unwrap_or_else(PoisonError::into_inner).0;
        }
        self.give_up_turn(shared, Status::Waiting);
    }

    /// Sleeps until the news differs from `seen`. False if it never will.
    pub(super) fn wait_for_news(&self, seen: u64) -> bool {
        let shared = self.settle();
        shared.news != seen || self.give_up_turn(shared, Status::Parked)
    }

    pub(super) fn leave(&self) {
        self.give_up_turn(self.settle(), Status::Gone);
    }
}

impl Pacer for Seat {
    fn pace(&self, work: u64) {
        if self.unreported.fetch_add(work, Ordering::Relaxed) + work >= PORTION {
            self.yield_if_ahead(1.0, |shared| shared.neediest(&[Status::Waiting]));
        }
    }

    fn is_contended(&self) -> bool {
        let shared = self.turns.lock();
        // A verdict's check keeps its processor while the others still have one.
        let is_privileged = self.turns.jobs > 1
            && shared.accounts[self.id].weight == self.turns.tuning.finishing_weight;
        !is_privileged
            && shared.count(Status::Waiting) + shared.count(Status::Running) > self.turns.jobs
    }
}

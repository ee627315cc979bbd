//! Shares `jobs` processors among more workers than that.
//!
//! A worker gets a thread at its first turn, and runs only while it holds a turn. The next turn goes
//! to the waiting worker that has had least time for its weight, as in stride scheduling (Waldspurger
//! and Weihl, 1995). With one job, time is counted in solver work rather than by the clock, so a run
//! repeats exactly.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::hybrid::Half;
use crate::solver::{MILLISECOND, Pacer};

/// Work is reported to the shared state in portions of this size.
const PORTION: u64 = MILLISECOND / 8;
/// Turns start short, so that easy problems end at once, and grow to spare the caches.
const SHORTEST_TURN: f64 = 0.5 * MILLISECOND as f64;
const LONGEST_TURN: f64 = 15.0 * MILLISECOND as f64;
/// A worker's weight halves once it has gone this long without progress, and falls further after.
const PATIENCE: f64 = 1500.0 * MILLISECOND as f64;
const MAX_STALL: f64 = 3.0;
/// Whatever the weights, the hybrid's induction gets this share of the time, until it has had so much.
const GUARANTEED_SHARE: f64 = 0.25;
const GUARANTEED_TIME: f64 = 2500.0 * MILLISECOND as f64;

/// Of a worker that is finishing a witness. The others go on, in case one finds an easier witness.
pub(super) const FINISHING_WEIGHT: f64 = 30.0;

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
    /// Solver work, whichever way time is counted.
    work: u64,
    time: Duration,
    settled_at: Instant,
    wake: Arc<Condvar>,
    /// Gives the worker its thread.
    start: Option<Box<dyn FnOnce() + Send>>,
}

impl Account {
    /// Its weight, less what it has lost by making no progress if the shares adapt.
    fn current_weight(&self, is_adaptive: bool) -> f64 {
        let stall = if is_adaptive { (self.since_progress / PATIENCE).min(MAX_STALL) } else { 0.0 };
        self.weight / (1.0 + stall)
    }

    fn begin_turn(&mut self) {
        (self.status, self.settled_at) = (Status::Running, Instant::now());
        self.start.take().map_or_else(|| self.wake.notify_all(), |start| start());
    }
}

struct Shared {
    accounts: Vec<Account>,
    busy: [Duration; 4],
    news: u64,
    is_closed: bool,
}

pub(super) struct Turns {
    jobs: usize,
    /// Whether workers that make no progress lose weight.
    is_adaptive: bool,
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

    /// The weight that gives the worker its guaranteed share. A check in progress goes first.
    fn guaranteed_weight(&self, id: usize, is_adaptive: bool) -> f64 {
        let competes = |account: &Account| {
            matches!(account.status, Status::Waiting | Status::Running) && account.start.is_none()
        };
        let others = || {
            let all = self.accounts.iter().enumerate();
            all.filter(|&(other, account)| other != id && competes(account)).map(|(_, own)| own)
        };
        if self.accounts[id].guarantee <= 0.0 || others().any(|own| own.activity == Activity::Check)
        {
            return 0.0;
        }
        let total: f64 = others().map(|account| account.current_weight(is_adaptive)).sum();
        total * GUARANTEED_SHARE / (1.0 - GUARANTEED_SHARE)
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
    pub(super) fn new(jobs: usize, is_adaptive: bool) -> Arc<Turns> {
        let shared =
            Shared { accounts: Vec::new(), busy: Default::default(), news: 0, is_closed: false };
        Arc::new(Turns { jobs, is_adaptive, shared: Mutex::new(shared) })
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
            work: 0,
            time: Duration::ZERO,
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

    /// The work of each worker so far, in the order in which they joined.
    pub(super) fn work(&self) -> Vec<u64> {
        self.lock().accounts.iter().map(|account| account.work).collect()
    }

    /// The same in milliseconds on a processor.
    pub(super) fn times(&self) -> Vec<u128> {
        self.lock().accounts.iter().map(|account| account.time.as_millis()).collect()
    }

    /// Time on a processor so far.
    pub(super) fn busy(&self, activity: Activity) -> Duration {
        let shared = self.lock();
        let running = shared
            .accounts
            .iter()
            .filter(|a| a.status == Status::Running && a.activity == activity);
        shared.busy[activity as usize]
            + running.map(|account| account.settled_at.elapsed()).sum::<Duration>()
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
        let least_weight = shared.guaranteed_weight(self.id, self.turns.is_adaptive);
        let account = &mut shared.accounts[self.id];
        let work = self.unreported.swap(0, Ordering::Relaxed);
        account.work += work;
        if account.status == Status::Running {
            let elapsed = now - std::mem::replace(&mut account.settled_at, now);
            let time = if self.turns.jobs == 1 {
                work as f64
            } else {
                elapsed.as_secs_f64() * 1e3 * MILLISECOND as f64
            };
            account.served +=
                time / account.current_weight(self.turns.is_adaptive).max(least_weight);
            account.guarantee -= time;
            account.since_progress += time;
            account.time += elapsed;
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
        if served - shared.accounts[other].served
            >= turns * (served / 4.0).clamp(SHORTEST_TURN, LONGEST_TURN)
        {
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
        account.guarantee = if half == Half::Induction { GUARANTEED_TIME } else { 0.0 };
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
            shared.accounts[self.id].served += work as f64 / FINISHING_WEIGHT;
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
        let is_privileged =
            self.turns.jobs > 1 && shared.accounts[self.id].weight == FINISHING_WEIGHT;
        !is_privileged
            && shared.count(Status::Waiting) + shared.count(Status::Running) > self.turns.jobs
    }
}

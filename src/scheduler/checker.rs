//! A thread that has Z3 ready by the time a model needs checking.
//!
//! Creating a context takes longer than an easy problem does, so it overlaps with the search.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Mutex, PoisonError};

use crate::solver::warm_up_z3;

type Job = Box<dyn FnOnce() + Send>;

/// The thread takes one job. Any later one runs where it arises.
#[derive(Default)]
pub(super) struct Checker(Mutex<Option<Sender<Job>>>);

impl Checker {
    /// Also returns what the thread is to run.
    pub(super) fn with_thread() -> (Checker, impl FnOnce() + Send) {
        let (sender, jobs): (_, Receiver<Job>) = channel();
        let thread = move || {
            warm_up_z3();
            jobs.into_iter().for_each(|job| job());
        };
        (Checker(Mutex::new(Some(sender))), thread)
    }

    /// Lets the thread end, if it has had no job.
    pub(super) fn dismiss(&self) -> Option<Sender<Job>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).take()
    }

    /// Blocks until the job is done. `None` if it panicked on the other thread.
    pub(super) fn run<T: Send + 'static>(
        &self,
        job: impl FnOnce() -> T + Send + 'static,
    ) -> Option<T> {
        let Some(thread) = self.dismiss() else { return Some(job()) };
        let (reply, result) = channel();
        thread.send(Box::new(move || _ = reply.send(job()))).ok()?;
        result.recv().ok()
    }
}

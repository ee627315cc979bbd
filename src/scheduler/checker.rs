//! A thread that has a Z3 context ready by the time a model needs checking.
//!
//! Creating a context takes longer than solving an easy problem, so the creation overlaps with the
//! search.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Mutex, PoisonError};

use crate::solver::warm_up_z3;

type Job = Box<dyn FnOnce() + Send>;

/// The handle of the thread, which takes one job. Any later job runs on its caller's thread.
#[derive(Default)]
pub(super) struct CheckThread(Mutex<Option<Sender<Job>>>);

impl CheckThread {
    /// Returns the handle, and the function that the caller must run on a new thread.
    pub(super) fn with_thread() -> (CheckThread, impl FnOnce() + Send) {
        let (sender, jobs): (_, Receiver<Job>) = channel();
        let thread = move || {
            warm_up_z3();
            jobs.into_iter().for_each(|job| job());
        };
        (CheckThread(Mutex::new(Some(sender))), thread)
    }

    /// Takes the channel to the thread. Dropping the channel lets an idle thread end.
    pub(super) fn dismiss(&self) -> Option<Sender<Job>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).take()
    }

    /// Runs the job and blocks until it is done. Returns `None` if the job panicked on the other
    /// thread.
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

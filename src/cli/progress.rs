//! The progress line of a long run, and the warnings that share the terminal with that line.

use std::io::{IsTerminal, stderr};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::terminal;
use crate::api::Progress;
use crate::live_line;

/// A run that is shorter than this shows no progress line.
const QUIET_START: Duration = Duration::from_millis(500);
const REFRESH: Duration = Duration::from_millis(100);

/// The figures that the progress line shows.
#[derive(Default)]
struct ProgressState {
    depth: Option<usize>,
    invariants: usize,
    bar: Option<ProgressBar>,
    /// Whether the line has been removed for good.
    is_over: bool,
}

/// Collects the progress events of a run, draws the progress line and prints minor warnings.
#[derive(Clone)]
pub(super) struct ProgressMonitor {
    state: Arc<Mutex<ProgressState>>,
    is_quiet: bool,
}

impl ProgressMonitor {
    pub(super) fn new(is_quiet: bool) -> ProgressMonitor {
        ProgressMonitor { state: Arc::default(), is_quiet }
    }

    fn state(&self) -> MutexGuard<'_, ProgressState> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Starts a thread that draws the line, if standard error is a terminal. `noun` is the word by
    /// which the line counts new invariants.
    pub(super) fn show(&self, noun: &'static str, started: Instant, timeout: Option<Duration>) {
        if self.is_quiet || !stderr().is_terminal() {
            return;
        }
        let monitor = self.clone();
        thread::spawn(move || {
            thread::sleep(QUIET_START);
            while monitor.refresh(noun, started.elapsed(), timeout) {
                thread::sleep(REFRESH);
            }
        });
    }

    /// Redraws the line, and returns false once the run is over.
    fn refresh(&self, noun: &str, elapsed: Duration, timeout: Option<Duration>) -> bool {
        let mut state = self.state();
        if state.is_over {
            return false;
        }
        let parts = [
            Some(format!("{} s", elapsed.as_secs())),
            state.depth.map(|depth| format!("depth {depth}")),
            (state.invariants > 0).then(|| format!("{noun}: {}", state.invariants)),
            timeout.map(|timeout| {
                format!("{} s left", timeout.saturating_sub(elapsed).as_secs_f64().ceil())
            }),
        ];
        let bar = state.bar.get_or_insert_with(|| {
            let style = ProgressStyle::with_template("{spinner} {wide_msg}");
            ProgressBar::with_draw_target(None, live_line::target())
                .with_style(style.expect("the template is well-formed"))
        });
        bar.set_message(parts.into_iter().flatten().collect::<Vec<_>>().join(" · "));
        bar.tick();
        true
    }

    /// Returns the callback that the library calls with each progress event.
    pub(super) fn listener(&self) -> impl Fn(&Progress) + Send + Sync + 'static {
        let monitor = self.clone();
        move |progress| match progress {
            Progress::Depth(depth) => monitor.state().depth = Some(*depth),
            Progress::Invariant { .. } => monitor.state().invariants += 1,
            Progress::Inapplicable { engine, reason } => {
                monitor.warn(&format!("the engine {engine} does not apply: {reason}"))
            }
            Progress::Rejected(rejection) => monitor.warn(&rejection.to_string()),
        }
    }

    /// Prints a minor warning above the progress line, unless the run is quiet.
    pub(super) fn warn(&self, message: &str) {
        match &self.state().bar {
            _ if self.is_quiet => {}
            Some(bar) => bar.suspend(|| terminal::warn(message)),
            None => terminal::warn(message),
        }
    }

    /// Removes the progress line for good.
    pub(super) fn hide(&self) {
        let mut state = self.state();
        state.is_over = true;
        state.bar.take().into_iter().for_each(|bar| bar.finish_and_clear());
    }
}

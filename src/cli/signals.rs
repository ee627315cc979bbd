//! Signals and resource limits, which end a run with the result that it has so far.

use std::sync::atomic::{AtomicBool, AtomicI32, Ordering};
use std::sync::{Arc, LazyLock};
use std::thread;
use std::time::Duration;

use rustix::process::{Resource, getrlimit};
use signal_hook::consts::{SIGINT, SIGTERM, SIGXCPU, SIGXFSZ};
use signal_hook::iterator::Signals;

use crate::api::Limits;
use crate::scheduler::Canceller;

/// After a signal, the result may take this long to print. A full pipe could otherwise block the
/// process for ever.
const GRACE: Duration = Duration::from_secs(3);

/// A command keeps at most 1/5 of its `RLIMIT_CPU` in reserve for printing the result.
const CPU_RESERVE_DIVISOR: u32 = 5;

/// The number of the signal that was received, or 0.
static RECEIVED: AtomicI32 = AtomicI32::new(0);

/// Ignores SIGXFSZ, so that a file past its size limit gives a write error and does not kill the
/// process.
pub(super) fn survive_file_size_limit() {
    let _ = signal_hook::flag::register(SIGXFSZ, Arc::new(AtomicBool::new(false)));
}

/// Returns limits that end a run at `cpu_time`, and early enough to print the result before the
/// soft `RLIMIT_CPU`.
pub(super) fn within_cpu_limit(cpu_time: Option<Duration>) -> Limits {
    static ALLOWANCE: LazyLock<Option<Duration>> = LazyLock::new(|| {
        let limit = Duration::from_secs(getrlimit(Resource::Cpu).current?);
        let _ = signal_hook::flag::register(SIGXCPU, Arc::new(AtomicBool::new(false)));
        Some(limit - GRACE.min(limit / CPU_RESERVE_DIVISOR))
    });
    let limits = Limits::new().abandoning_workers();
    match ALLOWANCE.iter().copied().chain(cpu_time).min() {
        Some(total) => limits.cpu_deadline(total),
        None => limits,
    }
}

/// Returns a canceller that SIGINT and SIGTERM trigger. If the signals cannot be caught, they end
/// the process as usual.
pub(super) fn watch() -> Canceller {
    let canceller = Canceller::new();
    if let Ok(mut signals) = Signals::new([SIGINT, SIGTERM]) {
        let canceller = canceller.clone();
        thread::spawn(move || {
            if let Some(signal) = signals.forever().next() {
                RECEIVED.store(signal, Ordering::SeqCst);
                canceller.cancel();
                thread::sleep(GRACE);
                exit(0);
            }
        });
    }
    canceller
}

/// Ends the process at once, with `status` unless a signal came. Workers may still be inside a
/// solver, whose static destructors an ordinary exit would run under them.
pub(super) fn exit(status: u8) -> ! {
    signal_hook::low_level::exit(match RECEIVED.load(Ordering::SeqCst) {
        0 => status.into(),
        signal => 128 + signal,
    })
}

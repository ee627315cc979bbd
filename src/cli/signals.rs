//! SIGINT and SIGTERM end a run with what it knows.

use std::sync::atomic::{AtomicBool, AtomicI32, Ordering};
use std::sync::{Arc, LazyLock};
use std::thread;
use std::time::Duration;

use rustix::process::{Resource, getrlimit};
use signal_hook::consts::{SIGINT, SIGTERM, SIGXCPU, SIGXFSZ};
use signal_hook::iterator::Signals;

use crate::api::Limits;
use crate::scheduler::Canceller;

/// How long the result may take to print. A full pipe could block it for ever.
const GRACE: Duration = Duration::from_secs(3);

/// A command keeps at most 1/5 of its `RLIMIT_CPU` in reserve for printing the result.
const CPU_RESERVE_DIVISOR: u32 = 5;

static RECEIVED: AtomicI32 = AtomicI32::new(0);

/// Makes a file past its size limit a write error like a full disk, rather than a death.
pub(super) fn survive_file_size_limit() {
    let _ = signal_hook::flag::register(SIGXFSZ, Arc::new(AtomicBool::new(false)));
}

/// Limits that end a run at `cpu_time`, and so that its result is out before the soft `RLIMIT_CPU`.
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

/// A canceller that the signals use. Where they cannot be caught, they end the process as usual.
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

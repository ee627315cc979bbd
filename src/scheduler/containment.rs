//! Confines a panic to the worker in which it happens, so that the other engines can go on.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::panic::{self, AssertUnwindSafe, PanicHookInfo};
use std::sync::Once;

use rustix::io::Errno;
use rustix::process::{Resource, getrlimit};

/// An engine that stopped because of a fault in kbii. It displays as a sentence.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct EngineFailure {
    /// The engine, named as among the sources of a proof.
    pub engine: String,
    /// What went wrong, and where in the source of kbii.
    pub message: String,
}

impl fmt::Display for EngineFailure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} failed: {}", self.engine, self.message)
    }
}

thread_local! {
    /// Whether this thread is inside [`contain`].
    static IS_CONTAINED: Cell<bool> = const { Cell::new(false) };
    /// The source location of this thread's last contained panic, which only a panic hook can
    /// learn.
    static PLACE: RefCell<Option<String>> = const { RefCell::new(None) };
}

/// Whether the system has refused a thread its stack under `ulimit -v`. That is a lack of memory and
/// no fault in kbii, and the command's own hook deals with it.
pub fn is_refused_thread(info: &PanicHookInfo) -> bool {
    let names_error = |message: &String| {
        [Errno::AGAIN, Errno::NOMEM].map(Errno::raw_os_error).iter().any(|code| {
            message.contains(&format!("os error {code})"))
                || message.contains(&format!("code: {code},"))
        })
    };
    getrlimit(Resource::As).current.is_some()
        && info.payload().downcast_ref::<String>().is_some_and(names_error)
}

/// Silences the panics that [`contain`] reports. Every other panic goes to the previous hook.
fn install_hook() {
    let earlier = panic::take_hook();
    panic::set_hook(Box::new(move |info| match IS_CONTAINED.get() && !is_refused_thread(info) {
        true => PLACE.set(info.location().map(|at| format!("{}:{}", at.file(), at.line()))),
        false => earlier(info),
    }));
}

/// Runs `job`, and describes its panic if it has one. The panic prints nothing, unless
/// `RUST_BACKTRACE` is `full`.
pub(crate) fn contain<T>(job: impl FnOnce() -> T) -> Result<T, String> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        if std::env::var_os("RUST_BACKTRACE").is_none_or(|level| level != "full") {
            install_hook();
        }
    });
    let was_contained = IS_CONTAINED.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(job));
    IS_CONTAINED.set(was_contained);
    result.map_err(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let text = text.or_else(|| payload.downcast_ref::<&str>().copied()).unwrap_or("a panic");
        PLACE.take().map_or_else(|| text.to_owned(), |place| format!("{text} ({place})"))
    })
}

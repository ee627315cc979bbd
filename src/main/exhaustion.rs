//! Makes a failed allocation end the command with the verdict unknown, instead of an abort.
//!
//! Rust, CaDiCaL and Z3 all allocate through mimalloc, and none of them can be trusted to go on
//! without the memory. So the failing thread stays in the allocator's error handler, and lowers
//! `ulimit -m` to zero. The scheduler obeys that limit, and the command prints what it knows.
//! Printing may be impossible, because the thread holds a lock or no memory is left. Then the
//! command executes itself again under the zero limit, and so answers unknown at once.

#![allow(unsafe_code, reason = "mimalloc's hooks and an `exec` that does not allocate are C")]

use std::ffi::{CString, c_char, c_int, c_long, c_void};
use std::os::unix::ffi::OsStringExt;
use std::sync::atomic::{AtomicPtr, Ordering};
use std::time::Duration;
use std::{env, io, panic, ptr, thread};

use rustix::io::Errno;
use rustix::process::{Resource, Rlimit, getpid, getrlimit, setrlimit};

/// How long the command has to print its result.
const GRACE: Duration = Duration::from_secs(1);
/// The exit status for the verdict unknown.
const UNDECIDED: c_int = 3;
/// The number of `mi_option_arena_reserve`, which counts in KiB.
const ARENA_RESERVE: c_int = 23;
/// The smallest arena that mimalloc accepts.
const SMALL_ARENA_KIB: c_long = 32 << 10;

// SAFETY: the signatures are those of `mimalloc.h` and `unistd.h`. mimalloc only hands `argument`
// back to the handler, and ignores an option that it does not know.
unsafe extern "C" {
    safe fn mi_register_error(handler: extern "C" fn(c_int, *mut c_void), argument: *mut c_void);
    safe fn mi_option_set(option: c_int, value: c_long);
    safe fn gettid() -> c_int;
    fn execv(program: *const c_char, arguments: *const *const c_char) -> c_int;
}

/// The command line, ready for `execv`. It is null once the command has started over.
static ARGUMENTS: AtomicPtr<*const c_char> = AtomicPtr::new(ptr::null_mut());

/// mimalloc reserves a GiB at a time, which under `ulimit -v` may leave no room for a thread's
/// stack. Z3 allocates while it is being loaded, so the dynamic loader must run this function
/// first.
#[used]
// SAFETY: the function makes one system call and sets one number, so it needs no runtime.
#[unsafe(link_section = ".preinit_array")]
static RESERVE_SPARINGLY: extern "C" fn() = {
    extern "C" fn reserve_sparingly() {
        if getrlimit(Resource::As).current.is_some() {
            mi_option_set(ARENA_RESERVE, SMALL_ARENA_KIB);
        }
    }
    reserve_sparingly
};

/// Installs the handlers for a failed allocation and for a thread that cannot get its stack.
pub(super) fn guard() {
    // The benchmark runner has no verdict to give, and its solvers would inherit the limit.
    if env::args_os().nth(1).is_some_and(|command| command == "bench") {
        return;
    }
    if getrlimit(Resource::Rss).current != Some(0) {
        let arguments = env::args_os().filter_map(|word| CString::new(word.into_vec()).ok());
        let pointers = arguments.map(|word| word.into_raw().cast_const()).chain([ptr::null()]);
        ARGUMENTS.store(Vec::from_iter(pointers).leak().as_mut_ptr(), Ordering::SeqCst);
    }
    // Standard output allocates its buffer on first use, which must be while there is room.
    let _ = io::stdout();
    mi_register_error(on_allocator_error, ptr::null_mut());
    let usual = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if kbii::is_refused_thread(panic) {
            give_up();
        }
        usual(panic);
    }));
}

extern "C" fn on_allocator_error(error: c_int, _: *mut c_void) {
    if error == Errno::NOMEM.raw_os_error() {
        give_up();
    }
}

/// Ends the command for lack of memory, as the module's header describes. It allocates nothing.
fn give_up() -> ! {
    let _ = setrlimit(Resource::Rss, Rlimit { current: Some(0), ..getrlimit(Resource::Rss) });
    if gettid() != getpid().as_raw_pid() {
        thread::sleep(GRACE);
    }
    // A result that is being printed is finished first.
    let _output = io::stdout().lock();
    let arguments = ARGUMENTS.load(Ordering::SeqCst);
    if !arguments.is_null() {
        // SAFETY: the list ends in null, and it and its strings are never freed.
        unsafe { execv(c"/proc/self/exe".as_ptr(), arguments) };
    }
    let _ = io::Write::write_all(&mut io::stderr(), b"error: out of memory; raise `ulimit -v`\n");
    signal_hook::low_level::exit(UNDECIDED)
}

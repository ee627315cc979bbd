//! The `kbii` command.

#![deny(unsafe_code)]

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[path = "main/exhaustion.rs"]
mod exhaustion;

/// mimalloc also replaces `malloc` for Z3 and CaDiCaL. Its large pages spare Z3 thousands of page
/// faults at start-up, which are most of the time that an easy problem takes.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    exhaustion::guard();
    kbii::run_command_line()
}

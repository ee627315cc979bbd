//! Gives the memory that solvers have freed back to the system.

#![allow(unsafe_code, reason = "this file calls glibc's `malloc_trim`")]

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Releasing fewer bytes than this is not worth the page faults that follow.
const LEAST_GROWTH: usize = 16 << 20;

/// The resident memory of the process in bytes.
fn resident() -> usize {
    memory_stats::memory_stats().map_or(0, |used| used.physical_mem)
}

/// Returns free memory to the system if the process has grown since the last time. The GNU
/// allocator keeps what each thread has freed in one of many arenas, so a process would otherwise
/// come to hold the peaks of all arenas.
pub(crate) fn release_free_memory() {
    static LOWEST: AtomicUsize = AtomicUsize::new(0);
    let now = resident();
    if now > LOWEST.fetch_min(now, Relaxed) + LEAST_GROWTH {
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        {
            // SAFETY: this is glibc's signature, and any thread may call the function with any
            // argument.
            unsafe extern "C" {
                safe fn malloc_trim(padding: usize) -> std::ffi::c_int;
            }
            malloc_trim(0);
        }
        LOWEST.store(resident(), Relaxed);
    }
}

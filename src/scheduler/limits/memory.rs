//! Compares the memory of the process with the user's limit and with the limits of `ulimit`.

use rustix::process::{Resource, getrlimit};

/// Workers get large stacks because Z3 recurses on the depth of terms. Untouched pages cost
/// nothing.
const WORKER_STACK: u64 = 256 << 20;
const SMALLEST_STACK: u64 = 2 << 20;
/// Under `ulimit -v` untouched pages count too, so a stack gets only 1/128 of the address space.
const STACKS_IN_ADDRESS_SPACE: u64 = 128;
/// A command stops while this many stacks still fit, so that it can start a thread and print.
const SPARE_STACKS: u64 = 2;

/// Returns the limit of `ulimit -v`, in bytes.
fn address_space() -> Option<u64> {
    getrlimit(Resource::As).current
}

/// Returns the limit of `ulimit -m`, which Linux records but does not enforce.
fn resident_limit() -> Option<u64> {
    #[cfg(target_os = "linux")]
    return getrlimit(Resource::Rss).current;
    #[cfg(not(target_os = "linux"))]
    None
}

/// Returns the size of a worker's stack, in bytes.
pub(super) fn worker_stack() -> u64 {
    let share = address_space().map_or(u64::MAX, |bytes| bytes / STACKS_IN_ADDRESS_SPACE);
    share.clamp(SMALLEST_STACK, WORKER_STACK)
}

impl super::CallLimits {
    /// Whether the process has more resident memory than these limits allow. A command also obeys
    /// `ulimit -m` and `ulimit -v`. A library call does not, since the address space that its host
    /// has reserved says little about the memory that is left.
    pub(crate) fn is_out_of_memory(&self) -> bool {
        let of_command = |limit: fn() -> Option<u64>| self.abandons_workers.then(limit).flatten();
        let resident = self.memory.into_iter().chain(of_command(resident_limit)).min();
        let reserved =
            of_command(address_space).map(|all| all.saturating_sub(SPARE_STACKS * worker_stack()));
        let exceeds = |used: usize, limit: Option<u64>| limit.is_some_and(|own| used as u64 > own);
        resident.or(reserved).is_some()
            && memory_stats::memory_stats().is_some_and(|used| {
                exceeds(used.physical_mem, resident) || exceeds(used.virtual_mem, reserved)
            })
    }
}

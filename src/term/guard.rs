//! A debug check that the kernel of the witness check never calls the rewriter or the engines'
//! solvers, whose faults it is there to catch.

use std::cell::Cell;

thread_local!(static IS_IN_KERNEL: Cell<bool> = const { Cell::new(false) });

/// Marks the thread as inside or outside the kernel. Dropping the scope restores the earlier mark.
pub(crate) struct KernelScope(bool);

impl KernelScope {
    pub(crate) fn enter() -> KernelScope {
        KernelScope(IS_IN_KERNEL.replace(true))
    }

    /// Suspends the check, for work whose result the kernel does not trust.
    pub(crate) fn leave() -> KernelScope {
        KernelScope(IS_IN_KERNEL.replace(false))
    }

    /// Panics in a debug build if the thread is inside the kernel. `part` names the caller.
    #[inline]
    pub(crate) fn forbid(part: &str) {
        debug_assert!(!IS_IN_KERNEL.get(), "the kernel has called {part}");
    }
}

impl Drop for KernelScope {
    fn drop(&mut self) {
        IS_IN_KERNEL.set(self.0);
    }
}

#[cfg(all(test, debug_assertions))]
mod tests {
    use super::*;
    use crate::term::{Sort, Term};

    #[test]
    #[should_panic(expected = "the kernel has called the rewriter")]
    fn rewriting_inside_the_kernel_is_a_fault() {
        let _scope = KernelScope::enter();
        let _ = !Term::variable("flag", Sort::Bool);
    }
}

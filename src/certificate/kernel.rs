//! The kernel, which alone decides whether a witness is valid.
//!
//! The kernel shares no reasoning with the engines. It works on raw terms, never calls the rewriter
//! or the engines' solvers, and takes its answers from the evaluator, CaDiCaL and Z3.
//! `docs/testing.md` lists the kernel's imports, and a test enforces that list.

mod cellwise;
pub(super) mod equations;
mod goal;
pub(super) mod induction;
pub(super) mod logic;
mod model;
mod refute;
pub(super) mod relation;
pub(super) mod replay;
mod sat;
pub(super) mod sums;
pub(super) mod termination;
#[cfg(test)]
mod tests;
mod unrolling;

use crate::certificate::{Flaw, Witness};
use crate::chc::Problem;
use crate::solver::{Control, Halt};
use crate::term::KernelScope;

/// The evaluator does about this many operations in one unit of work.
const OPERATIONS_PER_WORK_UNIT: u64 = 64;

/// The work to charge for evaluating `operations` operators.
pub(super) fn evaluation_work(operations: usize) -> u64 {
    1 + operations as u64 / OPERATIONS_PER_WORK_UNIT
}

/// One of the parts into which a check is divided, so that they can run in parallel. A witness is
/// valid if every share passes. All shares must have the same tuning options, which decide how the
/// proof obligations are numbered.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Share {
    /// The number of this share, from 0.
    pub(crate) index: usize,
    /// The number of shares.
    pub(crate) count: usize,
}

impl Share {
    /// The only share of a check that is not divided.
    pub(crate) const WHOLE: Share = Share { index: 0, count: 1 };

    /// Whether the proof obligation with this number belongs to this share.
    fn includes(self, number: usize) -> bool {
        number % self.count == self.index
    }
}

/// The outcome of a check. The outer error means that the check ended undecided, and the inner error
/// says why the witness is invalid.
type CheckResult = Result<Result<(), Flaw>, Halt>;

/// Decides whether `witness` is valid for `problem`.
pub(crate) fn check(problem: &Problem, witness: &Witness, control: &Control) -> CheckResult {
    check_share(problem, witness, Share::WHOLE, control)
}

/// Does one share of the work of [`check`].
pub(crate) fn check_share(
    problem: &Problem,
    witness: &Witness,
    share: Share,
    control: &Control,
) -> CheckResult {
    let _scope = KernelScope::enter();
    match witness {
        Witness::Model(model) => model::check(problem, model, share, control),
        Witness::Trace(trace) if share.includes(0) => replay::check(problem, trace, control),
        Witness::Trace(_) => Ok(Ok(())),
    }
}

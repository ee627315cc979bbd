//! The kernel, which alone decides whether a witness is valid.
//!
//! The kernel shares no reasoning with the engines. It works on raw terms, never calls the rewriter
//! or the engines' solvers, and takes its answers from the evaluator, CaDiCaL and Z3.
//! `docs/testing.md` lists what it imports, and a test holds it to that list.

pub(super) mod equations;
mod goal;
pub(super) mod logic;
mod model;
mod refute;
mod relation;
pub(super) mod replay;
mod sat;
#[cfg(test)]
mod tests;
mod unrolling;

use crate::certificate::{Flaw, Witness};
use crate::chc::Problem;
use crate::solver::{Control, Halt};
use crate::term::KernelScope;

/// One of several parts of a check, which can run side by side. A witness is valid if all pass.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Share {
    pub(crate) index: usize,
    pub(crate) count: usize,
}

impl Share {
    pub(crate) const WHOLE: Share = Share { index: 0, count: 1 };

    fn includes(self, number: usize) -> bool {
        number % self.count == self.index
    }
}

/// Whether `witness` is valid for `problem`. The outer error means that it was not decided.
pub(crate) fn check(
    problem: &Problem,
    witness: &Witness,
    control: &Control,
) -> Result<Result<(), Flaw>, Halt> {
    check_share(problem, witness, Share::WHOLE, control)
}

/// As [`check`], for one share of the work.
pub(crate) fn check_share(
    problem: &Problem,
    witness: &Witness,
    share: Share,
    control: &Control,
) -> Result<Result<(), Flaw>, Halt> {
    let _scope = KernelScope::enter();
    match witness {
        Witness::Model(model) => model::check(problem, model, share, control),
        Witness::Trace(trace) if share.includes(0) => replay::check(problem, trace, control),
        Witness::Trace(_) => Ok(Ok(())),
    }
}

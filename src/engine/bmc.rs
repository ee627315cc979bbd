//! Bounded model checking (BMC; Biere, Cimatti, Clarke and Zhu, 1999) asks a solver for a
//! counterexample of each size in turn.
//!
//! A linear system is unrolled into [`paths`]. A nonlinear system is unfolded into [`trees`], or
//! [`inlined`] into its queries up to a small height. Unlike in the original, a depth encodes only
//! the locations that are reachable at that depth, and proven invariants are asserted in each
//! frame.

mod inlined;
mod invariants;
mod paths;
mod sweep;
mod trees;
mod unroll;
mod violation;

pub(super) use invariants::FrameInvariants;
pub(super) use paths::Paths;
pub(crate) use sweep::{SweepEvent, sweep};
pub(super) use unroll::{TimeFrame, Unroller};
pub(super) use violation::Violation;

use super::contract::unless_linear;
use super::{Configuration, Context, Progress, RunningEngine, Started};
use crate::chc::System;
use crate::solver::{Halt, Solver};
use crate::term::Term;

/// How derivations are encoded.
pub(crate) enum Config {
    /// Each transition gets a time frame. The first counterexample found is a shortest one.
    Paths,
    /// Each position in a derivation tree gets a node, which is added once the solver needs it.
    Trees,
    /// Each query becomes one formula, into which the clauses of its premises are substituted.
    Inlined,
}

impl Configuration for Config {
    fn objection(&self, system: &System) -> Option<&'static str> {
        unless_linear(system).filter(|_| matches!(self, Config::Paths))
    }

    fn start<'a>(&'a self, context: &'a Context) -> Started<'a> {
        let (system, control) = (context.system(), &context.control);
        let max_depth = context.max_depth.unwrap_or(usize::MAX);
        Ok(match self {
            Config::Paths => {
                let unroller = Unroller::new(system, control);
                let paths = Paths::new(&unroller, Solver::new(control, system.is_bit_level()));
                Box::new(Bmc { unroller, paths, max_depth })
            }
            Config::Trees => Box::new(trees::TreeBmc::new(system, max_depth, control)),
            Config::Inlined => Box::new(inlined::InlinedBmc::new(system, control)),
        })
    }
}

/// BMC on a linear system, which decides one more depth in each step.
struct Bmc<'a> {
    unroller: Unroller<'a>,
    paths: Paths,
    max_depth: usize,
}

impl RunningEngine for Bmc<'_> {
    fn strengthen(&mut self, invariants: &[(usize, Term)]) -> Result<(), Halt> {
        self.paths.strengthen(&self.unroller, invariants)
    }

    fn step(&mut self) -> Result<Progress, Halt> {
        if self.paths.have_ended() {
            return Ok(Progress::Finite);
        }
        if self.paths.safe_states() > Some(self.max_depth) {
            return Ok(Progress::DepthLimit);
        }
        Ok(self.paths.deepen(&self.unroller)?.map_or(self.paths.bound(), Progress::Refuted))
    }
}

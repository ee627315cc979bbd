//! Witnesses, which are models and traces, and their check against the input's clauses.

mod execution;
mod explain;
mod flaw;
mod frames;
mod json;
mod kernel;
mod obligations;
mod suggest;
#[cfg(test)]
mod tests;
mod trace;

pub(crate) use execution::{Execution, execution};
pub(crate) use explain::{Explanation, Moment, PathStep, RelevantPart, SignalHistory, explain};
pub use flaw::Flaw;
pub(crate) use frames::frames;
pub(crate) use json::{SCHEMA, TraceJson, definitions_in, read_witnesses};
pub(crate) use kernel::replay::depends_on_unspecified;
pub(crate) use kernel::termination::termination_proof;
pub(crate) use kernel::{Share, check, check_share};
pub(crate) use obligations::obligations;
pub(crate) use trace::{Fact, LoopStep, Step, Trace};

use crate::term::Term;

/// The evidence for a verdict, stated in the input's own predicates and clauses.
#[derive(Clone, Debug)]
pub(crate) enum Witness {
    /// A proof of safety: for each predicate, a formula over its parameters.
    Model(Vec<Term>),
    /// A counterexample: a derivation that ends in a violated query.
    Trace(Trace),
}

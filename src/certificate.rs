//! Models and traces, and checking them against the original clauses.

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

pub(crate) use explain::{Access, Explanation, Moment, Part, explain};
pub use flaw::Flaw;
pub(crate) use frames::{frames, inputs_by_moment};
pub(crate) use json::{SCHEMA, TraceJson, definitions_in, read_witnesses};
pub(crate) use kernel::replay::depends_on_unspecified;
pub(crate) use kernel::{Share, check, check_share};
pub(crate) use obligations::obligations;
pub(crate) use trace::{Fact, LoopStep, Step, Trace};

use self::kernel::{equations, replay};
use crate::term::Term;

#[derive(Clone, Debug)]
pub(crate) enum Witness {
    /// For each predicate, a formula over its parameters.
    Model(Vec<Term>),
    Trace(Trace),
}

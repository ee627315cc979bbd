//! Models and traces, and checking them against the original clauses.

mod trace;

pub(crate) use trace::{Fact, LoopStep, Step, Trace};

use crate::term::Term;

#[derive(Clone, Debug)]
pub(crate) enum Witness {
    /// For each predicate, a formula over its parameters.
    Model(Vec<Term>),
    Trace(Trace),
}

//! Horn clauses: as the input states them, and in the solved form that passes and engines use.

mod derivation;
mod namesakes;
mod problem;
mod system;

pub(crate) use derivation::Derivation;
pub(crate) use namesakes::Namesakes;
pub(crate) use problem::{Atom, InputClause, Predicate, Problem};
pub(crate) use system::{Clause, Head, Premise, System};

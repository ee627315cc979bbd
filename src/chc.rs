//! Horn clauses: as the input states them, and in the solved form that passes and engines use.

mod problem;
mod system;

pub(crate) use problem::{Atom, InputClause, Predicate, Problem};
pub(crate) use system::{Clause, Derivation, DerivationStep, Head, Premise, System};

//! A verifier for Constrained Horn Clauses over bit-vectors.

mod bench;
mod chc;
mod smtlib;
mod solver;
mod synthesis;
mod term;
mod witness;

pub use synthesis::{Algorithm, Domain, UnknownName};

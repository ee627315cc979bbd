//! A verifier for Constrained Horn Clauses over bit-vectors.

mod bench;
mod chc;
mod engine;
mod lemmas;
mod scheduler;
mod smtlib;
mod solver;
mod synthesis;
mod term;
mod transform;
mod witness;

pub use synthesis::{Algorithm, Domain, UnknownName};

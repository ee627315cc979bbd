//! A verifier for Constrained Horn Clauses over bit-vectors.

mod bench;
mod chc;
mod solver;
mod term;
mod witness;

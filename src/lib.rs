//! A verifier for Constrained Horn Clauses over bit-vectors.

//! The reasoning about formulas that engines share: candidate atoms, model-based projection,
//! interpolation, linear algebra, and proofs about one clause.

mod affine_hull;
mod atoms;
mod equations;
pub(crate) mod farkas;
mod interpolation;
pub(crate) mod iterations;
mod lemmas;
mod linear_form;
pub(crate) mod mbp;
mod nullspace;
mod patterns;
mod phases;
pub(crate) mod polynomials;
mod prover;
mod residue;
pub(crate) mod views;

pub(crate) use affine_hull::AffineHull;
pub(crate) use atoms::{PredicateVocabulary, Vocabulary, atoms_of, is_overflow_guard};
pub(crate) use equations::{Equations, as_equation};
pub(crate) use interpolation::interpolant;
pub(crate) use lemmas::{LemmaSet, Lemmas, conjunctions, each_lemma};
pub(crate) use linear_form::{LinearForm, signed_number};
pub(crate) use patterns::pattern_clauses;
pub(crate) use phases::{overflow_tests, phase_tests};
pub(crate) use prover::{ProofEffort, Prover, is_bit_level, premise_lemmas, refutes_queries};

//! Cheap sources of invariants, and the filter that keeps the inductive ones.

mod atoms;
mod candidates;
mod dice;
mod equations;
mod filter;
mod guesses;
mod hull;
mod ladder;
mod needed;
mod polynomials;
mod prover;
mod redundancy;
mod relations;
mod residue;
mod runner;
mod samples;
mod sources;
#[cfg(test)]
mod tests;

pub(crate) use atoms::{Vocabulary, atoms_of, phase_tests};
pub(crate) use candidates::program_rows;

pub(crate) use filter::{Rejection, inductive_subset};
pub(crate) use needed::{needed, plainer_model};
pub(crate) use prover::{Effort, refutes_queries};
pub(crate) use runner::Runner;
pub(crate) use samples::Samples;
pub(crate) use sources::{Source, search};

use crate::term::Term;

/// For each predicate, formulas over its parameters that are meant as a conjunction.
pub(crate) type Lemmas = Vec<Vec<Term>>;

pub(crate) fn conjunctions(lemmas: &[Vec<Term>]) -> Vec<Term> {
    lemmas.iter().map(|formulas| Term::all(formulas.iter().copied())).collect()
}

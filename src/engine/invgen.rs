//! Invariant generation by guess and check: sources propose candidate lemmas, sampled states refute
//! most of them (Ernst and others, 2001), and [`houdini`] keeps the inductive part of the rest.
//!
//! Candidates come from the program's own text, as in FreqHorn (Fedyukovich, Kaufman and Bodík,
//! 2017), and from linear algebra on the samples. For disjunctive invariants the sources run again
//! on the system split into phases (Sharma, Dillig, Dillig and Aiken, 2011).

mod agenda;
mod candidates;
mod houdini;
mod preconditions;
mod ranges;
mod redundancy;
mod sources;
mod templates;
#[cfg(test)]
mod tests;
mod thresholds;
mod trim;

pub(crate) use houdini::{Rejection, inductive_subset};
pub(super) use templates::program_rows;
pub(crate) use trim::{inductive_closure, model_without_locations, needed, plainer_model};

use super::{Configuration, Context, Started};
use crate::solver::MILLISECOND;

pub(crate) struct Config {
    /// The sources run this many times, with budgets that grow fourfold. The last are of minutes.
    rounds: u32,
    /// For one source in the first round, and for making a split.
    first_source_budget: u64,
    /// Most true candidates are proven in far less, and a hard one must not hold them up.
    first_query_budget: u64,
    /// For simulation. A sample refutes a candidate for far less than a query does.
    sampling_budget: u64,
    /// Up to this size a system first gets a pass without sums, for a model that is easy to check.
    /// On a larger one the second pass would cost more than that saves.
    small_system: usize,
    /// A loop is split by this many of its tests, into at most two to that power of phases.
    phase_tests: usize,
    /// An argument that takes no more values than this is taken for a control location.
    few_values: usize,
    /// Subterms for each predicate. A larger case split would cost the other engines more than it
    /// tells them.
    max_shared_split: usize,
}

impl Config {
    pub(crate) const DEFAULT: Config = Config {
        rounds: 5,
        first_source_budget: 1500 * MILLISECOND,
        first_query_budget: 20 * MILLISECOND,
        sampling_budget: 30 * MILLISECOND,
        small_system: 300,
        phase_tests: 6,
        few_values: 12,
        max_shared_split: 80,
    };
    /// Starts where `DEFAULT` arrives late: more samples, harder queries and finer splits.
    pub(crate) const PATIENT: Config = Config {
        rounds: 3,
        first_source_budget: 16 * Config::DEFAULT.first_source_budget,
        first_query_budget: 16 * Config::DEFAULT.first_query_budget,
        sampling_budget: 10 * Config::DEFAULT.sampling_budget,
        small_system: 0,
        phase_tests: 8,
        few_values: 32,
        ..Config::DEFAULT
    };
}

impl Configuration for Config {
    fn start<'a>(&'a self, context: &'a Context) -> Started<'a> {
        Ok(Box::new(agenda::Generator::new(self, context)?))
    }
}

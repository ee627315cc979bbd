//! Invariant generation by guess and check. Several sources propose candidate lemmas, sampled
//! states refute most of them (Ernst and others, 2001), and [`houdini`] keeps the inductive subset
//! of the rest.
//!
//! Candidates come from the program's own text, as in FreqHorn (Fedyukovich, Kaufman and Bodík,
//! 2017), and from linear algebra on the samples. For disjunctive invariants the sources run again
//! on the system split into phases (Sharma, Dillig, Dillig and Aiken, 2011).

mod agenda;
mod candidates;
mod countdown;
mod houdini;
mod nonlinear;
mod preconditions;
mod quantified;
mod ranges;
mod redundancy;
mod sources;
mod templates;
#[cfg(test)]
mod tests;
mod thresholds;
mod trim;

pub(super) use countdown::countdown_candidates;
pub(crate) use houdini::{DroppedCandidate, inductive_subset};
pub(crate) use quantified::QuantifiedConfig;
pub(super) use templates::program_rows;
pub(crate) use trim::{inductive_closure, model_without_locations, plainer_model, trimmed_model};

use super::{Configuration, Context, Started};
use crate::solver::MILLISECOND;

/// A variant of invariant generation.
pub(crate) struct Config {
    /// Every source runs this many times, under budgets that grow from round to round.
    rounds: u32,
    /// The work for one source in the first round, and the work for making a case split.
    first_source_budget: u64,
    /// The work for one query in the first round. Most true candidates are proven in far less, and
    /// a hard candidate must not hold them up.
    first_query_budget: u64,
    /// The work for sampling states. A sample refutes a candidate at far less cost than a query
    /// does.
    sampling_budget: u64,
    /// Up to this size a system first gets candidates without sums, which make a model that is easy
    /// to check. On a larger system the extra pass would cost more than it saves.
    small_system: usize,
    /// A loop is split by at most this many of its tests, with one phase for each combination of
    /// their truth values.
    phase_tests: usize,
    /// An argument that takes no more values than this is treated as a control location.
    few_values: usize,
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
    };
    /// A variant that starts with more samples, larger budgets and finer splits.
    pub(crate) const PATIENT: Config = Config {
        rounds: 3,
        first_source_budget: 16 * Config::DEFAULT.first_source_budget,
        first_query_budget: 16 * Config::DEFAULT.first_query_budget,
        sampling_budget: 10 * Config::DEFAULT.sampling_budget,
        small_system: 0,
        phase_tests: 8,
        few_values: 32,
    };
}

impl Configuration for Config {
    fn start<'a>(&'a self, context: &'a Context) -> Started<'a> {
        Ok(Box::new(agenda::InvariantGenerator::new(self, context)?))
    }
}

//! The options of proofs by recursive functions of numbers and words.

use super::MILLISECOND;

super::section! {
    RecursionTuning {
        /// Functions are sought only in a system of at most this size.
        max_system_size: usize = 4000, 0..=100_000;
        /// The search ends after this much work, which includes the generation of plain invariants.
        budget: u64 = 4000 * MILLISECOND, 0..=100_000 * MILLISECOND;
        /// The search unfolds a call to at most this depth, and the check to one level more.
        max_depth: usize = 2, 1..=8;
        /// A query is not unfolded further once it has more calls than this.
        max_calls: usize = 60, 1..=1000;
        /// The definition of a function is assembled from at most this many paths through clauses.
        max_paths: usize = 64, 1..=1000;
        /// A predicate gets at most this many equations with each function as candidates.
        max_candidates: usize = 400, 0..=10_000;
        /// One query of the search gets this much work.
        query_budget: u64 = 60 * MILLISECOND, 1..=10_000 * MILLISECOND;
        /// Dropping the lemmas that a model does not need gets this much work.
        trim_budget: u64 = 300 * MILLISECOND, 0..=10_000 * MILLISECOND;
        /// The proof that a call lowers a rank gets this much work.
        rank_budget: u64 = 500 * MILLISECOND, 1..=100_000 * MILLISECOND;
        /// Candidates are tested on the states of this many runs.
        sample_runs: u64 = 24, 0..=200;
        /// Each of those runs has this many steps.
        sample_length: u64 = 12, 1..=100;
        /// Testing a candidate on a state unfolds at most this many calls.
        sample_unfoldings: usize = 40, 0..=200;
    }
}

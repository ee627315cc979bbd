//! The options of the search for quantified invariants.

use super::MILLISECOND;

super::section! {
    QuantifiedTuning {
        /// The search runs on systems of up to this many predicates, each of which may need megabytes.
        max_predicates: usize = 64, 1..=100_000;
        /// The search runs on systems of up to this many subterms.
        max_system_size: usize = 10_000, 1..=10_000_000;
        /// A predicate keeps at most this many harvested terms of each kind.
        max_harvested: usize = 24, 1..=1000;
        /// A harvested term has at most this many subterms.
        max_term_size: usize = 40, 1..=10_000;
        /// The search for the limits of positions, and for the limits of those, has this many rounds.
        limit_rounds: usize = 2, 1..=100;
        /// The ranges of a predicate start and end at no more than this many terms.
        max_ends: usize = 6, 0..=15;
        /// At most this many flags serve as further conditions of a range.
        max_flags: usize = 3, 0..=15;
        /// A cell is compared with at most this many variables, fixed cells and constants each.
        max_peers: usize = 3, 0..=100;
        /// Disjunctions of two tests are candidates if a predicate has at most this many tests of
        /// cells, and the tests of a query together are one if they are no more.
        max_paired_tests: usize = 4, 0..=100;
        /// A family of candidates has at most this many bodies.
        max_bodies: usize = 400, 1..=100_000;
        /// The work for sampling the states that refute candidates without quantifiers.
        scalar_sampling_budget: u64 = 10 * MILLISECOND, 0..=10_000 * MILLISECOND;
        /// The work for sampling a miniature of the system, whose states refute quantified candidates.
        sampling_budget: u64 = 30 * MILLISECOND, 0..=10_000 * MILLISECOND;
        /// The miniature gets at most this many random runs.
        sample_runs: u64 = 120, 0..=100_000;
        /// Each of those runs has at most this many steps.
        sample_length: u64 = 300, 1..=100_000;
        /// In a sampled run, this many cells of an arbitrary array are drawn one by one.
        varied_cells: usize = 12, 0..=1000;
        /// The quantified candidates are tested on about this many states of each predicate.
        max_samples: usize = 200, 1..=10_000;
        /// They are tested at this many points of each state for each bound variable.
        points_per_sample: usize = 8, 0..=1000;
        /// A bound variable is instantiated by at most this many terms in one query.
        max_positions: usize = 24, 1..=1000;
        /// A model brings in at most this many new candidates of each family.
        instances_per_round: usize = 3, 1..=1000;
        /// The solver of a clause starts an obligation with at most this many earlier instances.
        kept_instances: usize = 100, 0..=100_000;
        /// A search that has failed starts anew with further invariants at most this many times.
        max_restarts: usize = 5, 0..=1000;
        /// The work for dropping redundant lemmas from a proof.
        trimming_budget: u64 = 100 * MILLISECOND, 0..=100_000 * MILLISECOND;
        /// The work for one query.
        query_budget: u64 = 100 * MILLISECOND, 1..=100_000 * MILLISECOND;
    }
}

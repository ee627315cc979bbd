//! The options of the template rows that come from how variables grow.

use super::MILLISECOND;

super::section! {
    GrowthTuning {
        /// Rows from growth are sought only in a system of at most this size.
        max_system_size: usize = 1500, 0..=100_000;
        /// The search for the best bounds on one increment gets this much work.
        increment_budget: u64 = 60 * MILLISECOND, 1..=10_000 * MILLISECOND;
        /// A predicate gets at most this many sums as rows, since each costs adders in every query.
        max_rows: usize = 16, 0..=200;
        /// At most this many variables are added to a tested sum to make up for its changes.
        max_balancing_variables: usize = 3, 0..=8;
        /// At most this many sums with such variables become rows.
        max_balanced_rows: usize = 4, 0..=64;
        /// The digits of a word are counted only up to this width, since each takes a comparison.
        max_counted_width: u32 = 64, 0..=256;
    }
}

//! The options of narrowing.

use super::MILLISECOND;

super::section! {
    NarrowingTuning {
        /// Each rule of selection first gets this much work.
        first_budget: u64 = 5 * MILLISECOND, 1..=10_000 * MILLISECOND;
        /// The budget of a rule of selection grows by this factor whenever it runs out.
        budget_growth: u64 = 2, 2..=16;
        /// A derivation may be this much deeper for each choice that it may make.
        depth_per_choice: usize = 12, 1..=100;
        /// A derivation may make at most this many choices.
        max_choices: usize = 200, 0..=1000;
        /// A branch ends after this many uses of clauses.
        max_resolutions: usize = 2000, 1..=100_000;
        /// A branch ends if a test computes a number with more bits than this.
        max_value_bits: u64 = 1024, 1..=65_536;
    }
}

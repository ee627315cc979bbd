//! The options of k-induction.

use super::MILLISECOND;

super::section! {
    KindTuning {
        /// A query of k-induction first gets this much work. When the budget runs out, the other
        /// case advances and new invariants come in.
        first_budget: u64 = 50 * MILLISECOND, 100..=100_000 * MILLISECOND;
        /// The budget of the base case or the step case grows by this percentage whenever it runs
        /// out.
        budget_growth_percent: u64 = 50, 1..=400;
        /// The search for a smaller proof gets this percentage of the work that the step case has
        /// had.
        shrinking_percent: u64 = 50, 0..=400;
        /// The base case may always go this deep, however far behind the step case is.
        base_lead: usize = 200, 1..=10_000;
        /// The base case may go this much deeper for each depth of the step case.
        base_lead_per_k: usize = 20, 1..=1000;
        /// With many assertions, a base case that is ahead gets this many times less work than the step case.
        base_lead_penalty: u64 = 3, 1..=100;
        /// A model made of weakest preconditions may be this many times as large as k copies of the
        /// system.
        model_growth: usize = 12, 0..=1000;
        /// For the limit on the size of a model, a system counts as this many subterms larger than
        /// it is.
        model_slack: usize = 10, 0..=1000;
        /// The step case may always spend this much work on excluding spurious counterexamples to
        /// induction.
        free_refinement: u64 = 20 * MILLISECOND, 1..=10_000 * MILLISECOND;
        /// The step case may spend this percentage of its search on excluding further spurious
        /// counterexamples to induction.
        refinement_percent: u64 = 25, 0..=1000;
        /// The induction hypothesis is instantiated at most this many times for each k, since
        /// instances over wide locals may never end.
        max_instance_rounds: usize = 64, 0..=10_000;
    }
}

//! The options of the synthesis of best inductive invariants.

use super::MILLISECOND;

super::section! {
    BiiTuning {
        /// Kleene iteration, widening and EFBII each get this much work in the first round.
        first_round_budget: u64 = 30 * MILLISECOND, MILLISECOND..=10_000 * MILLISECOND;
        /// The budget of a round exceeds that of the round before by this percentage.
        round_growth_percent: u64 = 50, 10..=400;
        /// An integer or a real with more bits than this is taken to diverge.
        max_number_bits: u64 = 320, 64..=1024;
        /// Concrete evaluation gets at least this much work between two queries.
        evaluation_budget: u64 = 3 * MILLISECOND, 0..=100 * MILLISECOND;
        /// The search around recent steps gets at most one part in this many of the evaluation.
        search_divisor: u64 = 2, 1..=100;
        /// The search around recent steps waits until evaluation has done this much work.
        search_delay: u64 = 20, 0..=10 * MILLISECOND;
        /// The search queue may hold this many steps for each predicate before stale ones are dropped.
        queued_per_predicate: usize = 2, 0..=100;
        /// The search queue may hold this many further steps before stale ones are dropped.
        queue_slack: usize = 1000, 0..=100_000;
        /// The direction of a ray is taken from the nearest of this many earlier steps.
        max_previous_points: usize = 8, 0..=100;
        /// The search around a step casts rays along at most this many single inputs.
        max_slid_inputs: usize = 8, 0..=100;
        /// From the end of such a ray, further rays follow at most this many inputs that the loop changes.
        max_onward_inputs: usize = 4, 0..=100;
        /// At most this many images of one ray are evaluated and joined.
        max_ray_peaks: usize = 8, 1..=100;
        /// The first convoy is formed from this many updates of the bounds.
        min_convoy_window: u64 = 16, 1..=1024;
        /// The window of a convoy doubles after each failure, and starts again once it has this length.
        max_convoy_window: u64 = 4096, 1..=65_536;
        /// A convoy shifts at most this many steps together.
        max_convoy_members: usize = 400, 0..=2000;
        /// A source in a convoy is compared with this many of the outermost images on each side.
        max_convoy_supporters: usize = 4, 0..=32;
        /// A solver maximises a bound once this many counterexamples to induction (CTIs) have exceeded it.
        ctis_before_maximising: u32 = 3, 1..=100;
        /// A bound is swept once it has this many CTIs, whenever their number is a power of two.
        ctis_before_sweep: u32 = 4, 1..=1024;
        /// A sweep is tried along at most this many single inputs.
        max_swept_inputs: usize = 3, 0..=32;
        /// Kleene iteration gives up a bound on an integer or a real after this many CTIs.
        max_ctis_per_number: u32 = 64, 4..=1024;
        /// Maximising an integer or a real takes at most this many queries.
        number_bisections: u32 = 12, 1..=100;
        /// A bit-vector row is compared with this many constants before its bound becomes symbolic.
        max_constant_bounds: u32 = 4, 0..=100;
        /// A cycle of clauses is composed into one rule only if it has at most this many subterms.
        max_cycle_size: usize = 5000, 0..=50_000;
        /// In a system with more rules than this, a rule that leaves the worklist frees its solver.
        max_resident_rules: usize = 2000, 0..=100_000;
        /// Widening is applied to a bound that more than this many steps have moved.
        widening_delay: u32 = 6, 0..=100;
        /// Widening is applied to a bound that more than this many CTIs have exceeded.
        ctis_before_widening: u32 = 1, 0..=3;
        /// During widening, concrete evaluation gets at least this much work between two queries.
        widening_evaluation_budget: u64 = 375, 0..=100 * MILLISECOND;
        /// One query during widening may take this percentage of the round's budget.
        widening_query_percent: u64 = 50, 1..=100;
        /// After a widening that tightened the invariant, the next gets one part in this many of a round.
        min_widening_divisor: u64 = 2, 1..=16;
        /// Widening gets at least one part in this many of a round while it tightens nothing.
        max_widening_divisor: u64 = 8, 1..=64;
        /// EFBII joins the default algorithm once the budget of a round has reached this amount.
        efbii_start_budget: u64 = 100 * MILLISECOND, 0..=10_000 * MILLISECOND;
        /// An exists-forall query with more subterms than this waits for a larger budget.
        small_efbii_query: usize = 10_000, 100..=1_000_000;
        /// An exists-forall query that takes more work than this is posed again in another form.
        efbii_attempt_budget: u64 = 500 * MILLISECOND, 10 * MILLISECOND..=10_000 * MILLISECOND;
        /// The search for a CTI in an answer to an exists-forall query gets this much work.
        efbii_recheck_budget: u64 = 20 * MILLISECOND, 20 * MILLISECOND..=1000 * MILLISECOND;
        /// A best invariant gets this many times the usual budget for refuting the query clauses.
        best_query_factor: u64 = 64, 1..=1024;
        /// A pack relates at most this many arguments. An octagon over four has 12 relational rows.
        max_pack: usize = 4, 2..=8;
        /// With at most this many arguments, a pair is packed even if only one is counted or ordered.
        few_arguments: usize = 16, 0..=100;
        /// The intervals that bound the increments for `ratios` get this much work.
        increment_budget: u64 = 1000 * MILLISECOND, MILLISECOND..=100_000 * MILLISECOND;
        /// The rows of `ratios` use at most this many increments of each argument.
        max_increments: usize = 4, 1..=32;
        /// Under a time limit, the check of an invariant that is to be compared gets this share of the time.
        compare_check_share: f64 = 0.3, 0.0..=1.0;
        /// The concrete runs that guide the choice of template rows get this much work.
        sampling_budget: u64 = 20 * MILLISECOND, MILLISECOND..=1000 * MILLISECOND;
        /// Each state of a CTI adds at most this many template rows, since each costs an adder in every query.
        rows_per_cti: usize = 5, 1..=50;
        /// With more numeric arguments than this, only those that interact are summed in guided rows.
        few_numbers: usize = 8, 0..=16;
        /// The list of candidates for guided rows stops growing at about this length.
        max_candidate_rows: usize = 600, 0..=5000;
        /// Guided rows cancel at most this many pairs of strides for each pair of counters.
        max_stride_pairs: usize = 4, 0..=32;
    }
}

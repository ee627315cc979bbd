//! The options of invariant generation.

use super::MILLISECOND;

super::section! {
    InvgenTuning {
        /// The budgets of invariant generation grow by this factor from round to round.
        round_growth: u64 = 4, 1..=16;
        /// The test whether the lemmas exclude the queries gets this many times the budget of a
        /// query.
        closing_factor: u64 = 5, 1..=100;
        /// A case split may have this many cases for each predicate, besides those for the phases
        /// of one loop.
        cases_per_predicate: usize = 2, 0..=64;
        /// The lemmas of a case split are given to other engines if they have at most this many
        /// subterms for each predicate.
        max_shared_split: usize = 80, 0..=10_000;
        /// Houdini may substitute every candidate equality into a clause of up to this size. In a
        /// larger clause it substitutes only equalities with sums.
        small_clause: usize = 300, 0..=100_000;
        /// Houdini substitutes the candidate equalities into a query that needs more than this much
        /// work.
        unsubstituted_budget: u64 = MILLISECOND, 1..=10_000 * MILLISECOND;
        /// Each subterm of a clause adds this much to the work after which Houdini substitutes
        /// equalities.
        unsubstituted_budget_per_subterm: u64 = 4, 0..=1000;
        /// When Houdini tests candidates one by one, each gets this percentage of the budget of a
        /// query.
        single_goal_percent: u64 = 50, 1..=400;
        /// Houdini makes this many random changes to each counterexample to induction, to refute
        /// more candidates.
        mutations: usize = 24, 0..=1000;
        /// A predicate gets at most this many preconditions as candidates for each parameter, since
        /// a counter gives a new one in every iteration.
        preconditions_per_parameter: usize = 4, 0..=100;
        /// A property is pulled back through the clauses if it has at most this many subterms.
        max_precondition_size: usize = 24, 1..=1000;
        /// At most this many counters, and as many limits, serve as the ends of a range of cells.
        max_range_ends: usize = 4, 0..=6;
        /// Each range of cells is also tried under each value of this many flags.
        max_range_flags: usize = 2, 0..=4;
        /// If a program has at most this many tests of cells, their disjunctions in pairs are
        /// candidates too.
        max_paired_tests: usize = 5, 0..=8;
        /// The test whether simpler lemmas imply a new lemma gets this much work.
        redundancy_budget: u64 = MILLISECOND, 1..=1000 * MILLISECOND;
        /// Affine equalities are sought in groups of at most this many variables, since elimination
        /// takes cubic time.
        max_hull_columns: usize = 40, 1..=200;
        /// In a predicate with at most this many numeric arguments, templates relate every pair of
        /// them.
        all_pairs_up_to: usize = 8, 0..=32;
        /// Templates relate at most this many pairs of variables, and at most as many pairs of a
        /// flag and a test.
        max_pairs: usize = 120, 0..=400;
        /// At most this many pairs of variables get bounds on their sum and difference, which cost
        /// an adder each.
        max_summed_pairs: usize = 28, 0..=200;
        /// At most this many candidates come from replacing a loop's limit by its counter in a
        /// comparison.
        max_analogies: usize = 60, 0..=1000;
        /// Each of this many conditions of a query is left out in turn, to make stronger candidates
        /// from the property.
        max_dropped_conditions: usize = 6, 0..=64;
        /// A counter gets candidates about its remainders if it has at most this many strides.
        max_strides: usize = 2, 0..=16;
        /// A bit-vector counter gets a candidate about its remainder by a stride of at most this
        /// many bits.
        max_modulus_bits: u32 = 4, 0..=32;
        /// If a predicate has at most this many constants, each is a widening threshold for every
        /// term.
        max_shared_constants: usize = 8, 0..=100;
        /// If a predicate has at most this many strides, a constant plus a stride is a widening
        /// threshold too.
        max_threshold_strides: usize = 4, 0..=32;
        /// If a term has at most this many constants, their neighbours are widening thresholds too.
        max_offset_constants: usize = 12, 0..=100;
        /// An engine gets this much work on a derived system: the reversed clauses, the clauses that
        /// the queries demand, or the clauses with order facts in place of divisions.
        derived_budget: u64 = 500 * MILLISECOND, 1..=100_000 * MILLISECOND;
        /// At most this many countdowns in the queries give candidates.
        max_countdowns: usize = 4, 0..=100;
        /// A countdown gives candidates only in a loop that steps at most this many other words.
        max_countdown_pointers: usize = 6, 0..=16;
        /// Houdini gets this much work for all candidates from countdowns.
        countdown_budget: u64 = 5000 * MILLISECOND, 1..=100_000 * MILLISECOND;
        /// A derived system is made only from a system of at most this size.
        max_derived_size: usize = 3000, 0..=1_000_000;
        /// A quick query about the lemmas that a proof needs gets this much work.
        trim_quick_budget: u64 = 3 * MILLISECOND, 1..=1000 * MILLISECOND;
        /// The last query about the lemmas that a clause needs gets this much work, after the quick
        /// queries have failed.
        trim_query_budget: u64 = 200 * MILLISECOND, 1..=10_000 * MILLISECOND;
        /// The attempts to drop single lemmas from a model get this much work in all.
        trim_minimising_budget: u64 = 60 * MILLISECOND, 0..=10_000 * MILLISECOND;
        /// A trimmed model with a polynomial keeps the bounds whose constants have at most this
        /// many bits.
        small_bound_bits: u32 = 12, 0..=64;
        /// The search for a model without comparisons of sums gets this much work.
        restating_budget: u64 = 120 * MILLISECOND, 1..=10_000 * MILLISECOND;
        /// One query in the search for a model without comparisons of sums gets this much work.
        restating_query_budget: u64 = 30 * MILLISECOND, 1..=10_000 * MILLISECOND;
        /// The search for a model without comparisons of sums samples states for this much work.
        restating_sampling_budget: u64 = MILLISECOND, 1..=1000 * MILLISECOND;
        /// A model without comparisons of sums is sought only for a system of at most this size.
        max_restated_size: usize = 300, 0..=100_000;
        /// One formula for all locations is sought only if the proof has at most this many lemmas.
        max_uniform_lemmas: usize = 40, 0..=1000;
        /// The search for one formula for all locations gets this much work for each clause.
        uniform_budget_per_clause: u64 = MILLISECOND / 4, 0..=100 * MILLISECOND;
    }
}

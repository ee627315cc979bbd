//! The options of the passes over clauses.

use super::MILLISECOND;

super::section! {
    TransformTuning {
        /// Reduction stops after this many rounds. Each halves a chain of predicates, so few are needed.
        max_rounds: usize = 60, 1..=100;
        /// One clause is simplified at most this many times in a row.
        simplify_rounds: usize = 6, 1..=20;
        /// Eliminating variables that a formula defines by cases may visit this many subterms.
        case_budget: usize = 50_000, 0..=1_000_000;
        /// That elimination may visit this many further subterms for each subterm of the formula.
        case_budget_per_subterm: usize = 200, 0..=2000;
        /// An input clause with at most this many subterms is split at its largest disjunction.
        small_clause_size: usize = 200, 0..=5000;
        /// A larger clause is split only at a disjunction that makes up this percentage of it.
        main_disjunction_percent: usize = 50, 0..=100;
        /// The repeated part of a split clause may amount to this many times the clause's size.
        case_split_growth: usize = 16, 0..=100;
        /// The clauses may suggest at most this many sums and counts over arrays.
        max_sums: usize = 8, 0..=32;
        /// A sum bounds at most this many cells of one array together, and further cells one by one.
        max_summed_cells: usize = 4, 1..=16;
        /// A split by whether a sum is finite may have this many cases for each predicate.
        finiteness_cases: usize = 4, 0..=16;
        /// Constant propagation widens after this many visits of one clause.
        max_propagation_visits: usize = 40, 1..=1000;
        /// Inlining a predicate may always add this many subterms.
        inline_growth: usize = 60, 0..=2000;
        /// Inlining a predicate may add this percentage of the size of the clauses that it replaces.
        inline_growth_percent: usize = 50, 0..=100;
        /// Inlining a predicate below a nonlinear clause may add this many subterms.
        inline_growth_for_linearity: usize = 40_000, 0..=200_000;
        /// Inlining a predicate may add this many clauses.
        inline_extra_clauses: usize = 2, 0..=16;
        /// A weakest precondition splits on each Boolean local of a use, so inlining allows only this many.
        max_inlined_choices: usize = 3, 0..=8;
        /// At most this many parallel clauses are merged into one, since that takes quadratic time.
        max_merged_clauses: usize = 64, 2..=256;
        /// Splitting bit-vectors into fields may bring a system to this percentage of its size.
        max_split_percent: usize = 200, 100..=1000;
        /// Splitting bit-vectors into fields may add this many further subterms.
        split_slack: usize = 100, 0..=10_000;
        /// A register is narrowed to its low part only if it is at least this many times as wide.
        extension_ratio: u32 = 2, 2..=8;
        /// A Boolean argument is replaced by its test only if the test has at most this many subterms.
        max_flag_test_size: usize = 24, 0..=200;
        /// A clause is split into paths only if it has at most this many subterms.
        max_path_clause_size: usize = 400, 0..=5000;
        /// A clause is split into at most this many paths.
        max_paths: usize = 16, 1..=128;
        /// The search for the paths of a clause takes at most this many steps for each path allowed.
        splits_per_path: usize = 4, 1..=16;
        /// A program counter is an argument that this percentage of its clauses set to a constant.
        program_counter_percent: usize = 75, 0..=100;
        /// Specialisation may multiply the size of a system by this factor.
        specialise_growth: usize = 4, 1..=32;
        /// Specialisation may add this many further subterms for each location allowed.
        size_per_location: usize = 400, 0..=4000;
        /// A query for the locations that a clause leads to gets this much work.
        location_query_budget: u64 = 100 * MILLISECOND, MILLISECOND..=10_000 * MILLISECOND;
        /// Array abstraction instantiates a premise at no more than this many cells.
        max_premise_instances: usize = 4, 1..=16;
        /// Array abstraction relates a read to at most this many other reads of the same array.
        max_congruent_cells: usize = 12, 0..=100;
        /// Array abstraction gives up on a clause that needs this many read-over-write steps.
        max_array_reads: usize = 100_000, 100..=1_000_000;
        /// The base addresses of arrays are propagated in this many sweeps over the clauses.
        base_sweeps: usize = 8, 0..=32;
        /// The case splits of one quantifier elimination may add this many subterms.
        elimination_growth: usize = 20_000, 0..=200_000;
        /// Those splits may add this many further subterms for each subterm of the formula.
        elimination_growth_per_subterm: usize = 8, 0..=64;
        /// An inlined predicate gets its exact formula, not an interpolant, up to this many subterms.
        exact_model_size: usize = 40, 0..=2000;
        /// The exact formula may have this many further subterms for each parameter.
        exact_model_size_per_parameter: usize = 2, 0..=32;
        /// A formula of a model with more conditionals than this may give way to the strongest postcondition.
        max_model_conditionals: usize = 20, 0..=1000;
        /// The strongest postcondition is taken only if it has this many times fewer conditionals.
        model_conditional_ratio: usize = 2, 1..=16;
        /// The strongest postcondition is taken only if it is less than this many times as large.
        model_size_ratio: usize = 4, 1..=32;
    }
}

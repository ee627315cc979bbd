//! The options of proofs about lists and trees, by structural induction and by finite models.

use super::MILLISECOND;

super::section! {
    StructuralTuning {
        /// Restating the input's clauses with patterns may take this much work.
        pattern_budget: u64 = 200 * MILLISECOND, 1..=100_000 * MILLISECOND;
        /// Clauses are not restated with patterns if one has more symbols than this.
        max_clause_size: u64 = 5000, 0..=20_000;
        /// Functions are not sought among more predicates than this.
        max_predicates: usize = 500, 0..=10_000;
        /// Functions are not sought if a predicate has more arguments than this.
        max_arity: usize = 32, 0..=100;
        /// At most this many choices of outputs are tried for a group of predicates.
        max_modes: usize = 40, 1..=1000;
        /// A conjecture must pass this many random tests.
        tests: usize = 240, 4..=10_000;
        /// A value in a test has at most this many constructors with a child.
        max_test_size: usize = 5, 1..=30;
        /// A term has no value in a test if it takes more operations than this.
        max_test_operations: u64 = 1000, 10..=100_000;
        /// One attempt at a proof may take this much work.
        proof_budget: u64 = 30 * MILLISECOND, 1..=10_000 * MILLISECOND;
        /// A branch of a proof may split this many recursive variables, besides that of the induction.
        max_structural_splits: usize = 3, 0..=10;
        /// A branch of a proof may add this many instances of hypotheses.
        max_instances: usize = 24, 1..=1000;
        /// The instances of hypotheses may bring in further instances this many times before a split.
        instance_rounds: usize = 3, 1..=20;
        /// The lemma for a stuck proof may need lemmas of its own, to this depth.
        lemma_levels: usize = 2, 0..=5;
        /// A conjecture is tried again after a new lemma at most this many times.
        lemmas_per_conjecture: usize = 4, 0..=20;
        /// At most this many stuck cases of a conjecture are generalised.
        max_stuck_cases: usize = 3, 1..=20;
        /// A stuck case with more subterms than this is not generalised.
        max_conjecture_size: usize = 60, 1..=1000;
        /// In the first round, the search for the lemmas of one goal may take this much work. The budget
        /// doubles in each round.
        first_goal_budget: u64 = 20 * MILLISECOND, 1..=100_000 * MILLISECOND;
        /// The clauses are tried in at most this many rounds.
        max_rounds: u32 = 9, 1..=20;
        /// A predicate gets at most this many candidates for invariants.
        max_templates: usize = 60, 1..=1000;
        /// The search for the lemmas of one explored conjecture may take this much work.
        conjecture_budget: u64 = 5 * MILLISECOND, 0..=10_000 * MILLISECOND;
        /// Exploration has this many variables of each recursive sort.
        recursive_variables: usize = 3, 1..=6;
        /// Exploration has this many variables of each other sort.
        other_variables: usize = 2, 1..=6;
        /// Exploration compares terms on this many tests.
        exploration_tests: usize = 40, 1..=1000;
        /// Exploration ends with terms of this many symbols.
        max_term_size: usize = 8, 1..=20;
        /// Exploration ends once it has this many distinct terms.
        max_terms: usize = 20_000, 1..=1_000_000;
        /// This many explored conjectures without a proof are tried again in the next round.
        max_postponed: usize = 40, 0..=1000;
        /// A finite model gives each datatype at most this many states.
        max_states: usize = 8, 2..=32;
        /// A finite model is not sought if the clauses have more instances than this.
        max_ground_clauses: usize = 100_000, 0..=10_000_000;
        /// In the check, Z3 gets this much work to confirm a proof from its unfoldings and instances.
        check_budget: u64 = 5000 * MILLISECOND, 1..=1_000_000 * MILLISECOND;
    }
}

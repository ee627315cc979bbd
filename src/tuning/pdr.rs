//! The options of word-level PDR.

use super::MILLISECOND;

super::section! {
    PdrTuning {
        /// One refinement of the abstraction adds the atoms of at most this many literals, since
        /// each atom lengthens every later cube.
        max_new_literals: usize = 3, 1..=100;
        /// PDR does at least this much work between two searches for invariants among its lemmas.
        sharing_delay: u64 = 100 * MILLISECOND, 0..=100_000 * MILLISECOND;
        /// PDR searches its lemmas for invariants whenever its work has grown by this factor.
        sharing_growth: u64 = 2, 1..=16;
        /// A search for invariants among the lemmas gets this percentage of the work so far.
        sharing_percent: u64 = 25, 0..=400;
        /// One query in a search for invariants among the lemmas gets this much work.
        sharing_query_budget: u64 = 20 * MILLISECOND, 1..=10_000 * MILLISECOND;
        /// The first abstraction of a predicate has equalities for at most this many pairs of
        /// variables.
        max_equality_atoms: usize = 40, 0..=1000;
        /// An atom with at most this many variables also brings their signs and the orders between
        /// them into the abstraction.
        max_order_variables: usize = 3, 0..=8;
        /// PDR gives up after this many refinements in a row that bring no new atom.
        max_stalls: usize = 10_000, 0..=1_000_000;
        /// The solvers of PDR are rebuilt after this many queries, and one more for each subterm of
        /// the system. Each query leaves a dead clause and new gates behind.
        rebuild_interval: usize = 3000, 0..=1_000_000;
        /// Each lemma puts off the rebuilding of the solvers by this many queries.
        rebuild_delay_per_lemma: usize = 8, 0..=1000;
        /// At most this many Farkas sums are offered as literals for one lemma.
        max_sums: usize = 24, 0..=1000;
        /// Before it generalises a cube, PDR tries to push this many of the lemmas that block the
        /// cube at lower levels.
        max_reused_lemmas: usize = 2, 0..=100;
        /// The query that lifts a predecessor to a cube gets this much work.
        lifting_budget: u64 = 2 * MILLISECOND, 1..=10_000 * MILLISECOND;
        /// PDR searches this many of a predicate's latest reachable facts for one that lies in a
        /// cube.
        fact_window: usize = 48, 1..=10_000;
    }
}

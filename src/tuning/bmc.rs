//! The options of bounded model checking.

use super::MILLISECOND;

super::section! {
    BmcTuning {
        /// Inlined BMC looks for derivations of at most this height below the query.
        inlined_height: usize = 4, 1..=8;
        /// Inlined BMC gives up on a formula with more nodes than this.
        inlined_max_nodes: usize = 500, 0..=10_000;
        /// A narrow word of inlined BMC has this many free bits at the top.
        narrow_top_bits: u32 = 3, 1..=32;
        /// A narrow word of inlined BMC has this many free bits at the bottom. The bits between the
        /// top and the bottom copy the sign of the bottom part, so adders shrink to a few bits.
        narrow_bottom_bits: u32 = 5, 1..=32;
        /// Inlined BMC first gives each query this much work, so that a hard query starves no easy
        /// one.
        inlined_first_budget: u64 = 20 * MILLISECOND, 1..=10_000 * MILLISECOND;
        /// The budget of a query in inlined BMC grows by this factor whenever it runs out.
        inlined_budget_growth: u64 = 2, 2..=16;
        /// Inlined BMC halves the priority of a query this many times whenever it enlarges the
        /// query's formula.
        inlined_size_penalty: usize = 2, 0..=3;
        /// Before it unfolds a tree, BMC gets this much work to show that the invariants exclude
        /// the queries.
        closing_budget: u64 = 100 * MILLISECOND, 1..=10_000 * MILLISECOND;
        /// The queries about bits of a frame may be refuted one case at a time if they have this many cases.
        min_violation_cases: usize = 4, 1..=1_000_000;
        /// The disjunction of those cases is first given this much work as a whole.
        unsplit_budget: u64 = 10 * MILLISECOND, 0..=10_000 * MILLISECOND;
        /// The guards that leave a location are tested for mutual exclusion if there are at most
        /// this many.
        max_exclusive_exits: usize = 200, 0..=1000;
    }
}

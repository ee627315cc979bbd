//! The options of the SAT and SMT solvers.

use super::MILLISECOND;

super::section! {
    SolverTuning {
        /// Our CDCL solver restarts after this many conflicts times the next Luby number.
        restart_interval: u64 = 50, 1..=100_000;
        /// Each conflict multiplies the VSIDS activities by this factor.
        vsids_decay: f64 = 0.95, 0.5..=1.0;
        /// The clause database is first reduced once it has more deletable clauses than this.
        first_reduction: usize = 2000, 0..=1_000_000;
        /// Without a theory that limit is this one, since long watch lists slow down small queries.
        first_plain_reduction: usize = 300, 0..=1_000_000;
        /// Each reduction raises that limit by this percentage of the deletable clauses.
        reduction_growth_percent: usize = 10, 0..=1000;
        /// A learnt clause with at most this LBD is never deleted.
        max_kept_lbd: usize = 2, 0..=100;
        /// The minimisation of a learnt clause follows reasons to this depth.
        minimisation_depth: usize = 12, 0..=100;
        /// A small query escalates from our CDCL solver to CaDiCaL after this many conflicts.
        conflicts_before_cadical: u64 = 400, 0..=1_000_000;
        /// A solver is not dropped from an escalation until it has given up on this many queries.
        failures_before_drop: usize = 3, 1..=1000;
        /// Our CDCL solver is dropped in favour of CaDiCaL once it gives up on one query in this many.
        cdcl_drop_one_in: usize = 8, 1..=1000;
        /// A theory solver is dropped in favour of the next once it gives up on one query in this many.
        theory_drop_one_in: usize = 4, 1..=1000;
        /// The leading solver gets this much work in the first round of a race between bits and integers.
        race_first_budget: u64 = 2 * MILLISECOND, 1..=1000 * MILLISECOND;
        /// The budget of a race grows by this factor in each round.
        race_growth: u64 = 3, 2..=100;
        /// The slower solver of a race keeps at least 1/2^N of the leader's budget.
        race_max_lead: i32 = 4, 0..=16;
        /// A race that the integers win counts as much as this many that the bits win.
        race_integer_reward: i32 = 2, 1..=16;
        /// CaDiCaL's work is first counted exactly after this many conflicts of a query.
        cadical_first_conflicts: i32 = 2000, 1..=1_000_000;
        /// The number of conflicts between those counts grows by this factor.
        cadical_conflict_growth: i32 = 8, 2..=100;
        /// A multiplier takes the result of one of this many earlier ones if its factors are the same.
        shared_products: usize = 2, 0..=16;
        /// Z3 cannot pause, so while other workers wait, a query starts with a slice of this much work.
        z3_first_slice: u64 = 100 * MILLISECOND, MILLISECOND..=10_000 * MILLISECOND;
        /// Z3's slices grow by this factor.
        z3_slice_growth: u64 = 4, 2..=100;
        /// The simplex method changes to Bland's rule after this many pivots in one check.
        pivots_before_bland: usize = 300, 0..=10_000;
        /// Branch and bound gives up on a query after this many branches.
        max_branches: usize = 200, 0..=10_000;
        /// Branch and bound enumerates an integer that has at most this many values.
        max_enumerated_values: i64 = 8, 0..=1000;
        /// A variable that is defined as a sum of at most this many others is replaced by that sum.
        max_inlined_sum: usize = 6, 0..=1000;
        /// A bound on a conditional with at most this many constant values becomes a Boolean formula.
        ite_max_values: usize = 48, 0..=1000;
        /// That conversion applies to conditionals that are nested at most this deep.
        ite_max_height: usize = 64, 0..=200;
        /// The array solver gives up on a query after this many rounds of lemmas.
        array_max_rounds: usize = 400, 1..=100_000;
        /// The array solver gives up on a model whose weak equivalence graph takes more steps than this.
        array_max_steps: usize = 500_000, 0..=10_000_000;
        /// An array that Z3 gives as a formula is sought again with up to this many distinct cells.
        finite_array_cells: usize = 15, 0..=1000;
        /// The work for each such attempt.
        finite_array_budget: u64 = 200 * MILLISECOND, 1..=100_000 * MILLISECOND;
        /// Int-blasting retries a query with fixed operands this often before it splits an operation.
        intblast_pinning_rounds: usize = 4, 0..=100;
        /// Int-blasting expands a bitwise operation into at most this many conjunctions.
        intblast_max_conjunctions: usize = 64, 0..=256;
        /// Int-blasting applies a mask by arithmetic if the mask has at most this many runs of ones.
        intblast_max_mask_runs: usize = 16, 0..=256;
        /// Int-blasting states all linear facts about the conjunctions of up to this many words.
        intblast_joint_operands: usize = 3, 2..=4;
        /// A word that is solved as an integer gets a case for each of up to this many wrap-arounds.
        integers_max_wraps: u32 = 6, 0..=64;
        /// Only arithmetic on words of at least this width is a reason to solve words as integers.
        integers_min_width: u32 = 12, 1..=1024;
        /// Words are solved as integers if arithmetic outnumbers bitwise operations by more than this factor.
        integers_arithmetic_ratio: usize = 2, 0..=100;
        /// A product is abstracted once its integer bounds are this many times as wide as the word.
        integers_max_widening: u64 = 4, 1..=16;
        /// A polynomial over words is multiplied out and reduced only up to this many monomials.
        max_ring_monomials: usize = 400, 1..=4000;
        /// Equations that a model's literals imply are sought among at most this many atoms of polynomials.
        max_guessed_atoms: usize = 12, 0..=32;
        /// The search for the choices of a step with lambdas gives up after this many counterexamples.
        max_cellwise_rounds: usize = 40, 8..=1000;
    }
}

//! The options of simulation.

use super::MILLISECOND;

super::section! {
    SimTuning {
        /// Long simulation gives up on a counterexample that has more steps than this after its
        /// loops are folded.
        max_trace_steps: usize = 250_000, 0..=2_000_000;
        /// Shortening a random counterexample may take this much work, however short the run is.
        shortening_budget: u64 = 30 * MILLISECOND, 0..=10_000 * MILLISECOND;
        /// Beyond that, shortening may take as long as replaying the run this many times.
        shortening_replays: usize = 2, 0..=1000;
        /// Each step that shortening drops pays for replaying this many more steps.
        shortening_reward: usize = 16, 0..=1000;
        /// Sampling makes this many short runs.
        short_sample_runs: u64 = 57, 1..=1000;
        /// A short sampling run has this many steps, and two more for each predicate.
        short_sample_length: u64 = 40, 1..=1000;
        /// Sampling ends with this many long runs, which see the later phases of a loop and its
        /// end.
        long_sample_runs: u64 = 3, 0..=100;
        /// A long sampling run has this many steps.
        long_sample_length: u64 = 1 << 15, 1..=1 << 20;
        /// A sampling run keeps every state before this step, and thins out the later states.
        dense_sample_steps: u64 = 320, 0..=10_000;
        /// A thinned sampling run keeps about half this many states whenever its length doubles.
        thinned_samples: u64 = 16, 1..=1024;
        /// Short runs sample at most this many states of a predicate, and long runs as many again.
        max_samples: usize = 400, 1..=4000;
        /// A sampled value of a datatype has at most this many nodes, because solvers ignore the
        /// sharing of subtrees.
        max_sampled_tree: u64 = 2048, 1..=100_000;
        /// An argument counts as a control location only if there are this many samples for each of
        /// its values.
        samples_per_value: usize = 4, 1..=100;
        /// The simulator draws the locals of a clause at most this many times before the clause
        /// counts as blocked.
        tries: usize = 6, 1..=100;
        /// The simulator draws the locals of a clause at most this many times for each local.
        tries_per_local: usize = 3, 1..=100;
        /// A run ends after more than this many steps in a row that change nothing.
        max_idle_steps: usize = 6, 0..=1000;
        /// A run ends at a number with more bits than this, or at a tree of greater height.
        max_growth: u64 = 512, 8..=1024;
        /// The guard of each fact is tried this many times with random values. If most tries fail,
        /// a solver finds initial states.
        fact_probes: usize = 24, 0..=1000;
        /// A solver finds this many initial states for a fact whose guard random values rarely
        /// satisfy.
        fact_solutions: usize = 16, 0..=256;
        /// One query for an initial state gets this much work.
        fact_query_budget: u64 = 10 * MILLISECOND, 1..=10_000 * MILLISECOND;
        /// All queries for the initial states of one fact get this much work.
        fact_budget: u64 = 80 * MILLISECOND, 1..=10_000 * MILLISECOND;
        /// One run in five repeats each choice about this many times.
        low_persistence: usize = 8, 1..=10_000;
        /// Another run in five repeats each choice about this many times.
        high_persistence: usize = 200, 1..=100_000;
        /// A run passes over an accelerator once in this many times.
        accelerator_skip: usize = 16, 1..=1000;
        /// An accelerator over integers takes its cycle at most two to this power times in one step
        /// of a run.
        unbounded_counter_bits: u32 = 40, 1..=128;
    }
}

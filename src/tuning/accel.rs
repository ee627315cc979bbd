//! The options of loop acceleration.

use super::MILLISECOND;

super::section! {
    AccelTuning {
        /// The enumeration of cycles ends at this many accelerators. Each accelerator is one more
        /// choice in every frame of BMC.
        max_accelerators: usize = 24, 0..=200;
        /// The enumeration of cycles examines this many paths, shortest first.
        max_paths: usize = 3000, 0..=100_000;
        /// A path with more subterms than this is examined only if no smaller path has an
        /// accelerator.
        first_path_size: usize = 1500, 1..=100_000;
        /// The limit on the size of a path grows by this factor while no accelerator is found.
        path_size_growth: usize = 4, 2..=16;
        /// No larger paths are tried once the enumeration of cycles has had this much work. Watching
        /// the runs of a system with arrays gets as much.
        cycle_budget: u64 = 200 * MILLISECOND, 0..=10_000 * MILLISECOND;
        /// A query of BMC is interrupted after this much work, so that the simulator gets its turn.
        query_budget: u64 = 300 * MILLISECOND, MILLISECOND..=100_000 * MILLISECOND;
        /// BMC unrolls the accelerated system to this depth. Each wrap of a counter takes two
        /// frames.
        max_depth: usize = 400, 1..=10_000;
        /// At most this many bit slices of registers get closed forms of their own in one cycle.
        max_slices: usize = 32, 0..=256;
        /// The guard of a cycle is accelerated through at most this many levels of connectives.
        max_guard_depth: usize = 8, 0..=12;
        /// A cycle passes at most this often through the location that it starts from.
        max_laps: usize = 2, 1..=8;
        /// A cycle has at most this many clauses.
        max_cycle_length: usize = 48, 1..=256;
        /// One run of this many steps is watched for a cycle that is too long to be found by
        /// enumeration.
        long_watch: u64 = 1 << 16, 0..=1 << 20;
        /// Three further runs of this many steps are watched for cycles.
        short_watch: u64 = 1 << 10, 0..=1 << 16;
        /// A watched run ends in a cycle if it is periodic for this many times the greatest length
        /// of a cycle.
        watched_periods: usize = 4, 2..=16;
        /// The test whether a cycle can be taken twice in a row gets this much work.
        feasibility_budget: u64 = 20 * MILLISECOND, 1..=10_000 * MILLISECOND;
        /// The simulator makes this many runs of the accelerated system.
        max_runs: u64 = 200, 0..=10_000;
        /// Every second run of the accelerated system has this many steps. A run that is twice as
        /// long is half as frequent.
        shortest_run: u64 = 32, 1..=1024;
        /// The search for the first violation within one use of an accelerator gets this much work.
        violation_budget: u64 = 150 * MILLISECOND, 1..=100_000 * MILLISECOND;
        /// Extrapolation draws the locals of a clause this many times before it asks a solver.
        extrapolation_tries: usize = 12, 0..=1000;
        /// An extrapolated cycle takes its rarest clause at most this many times.
        max_extrapolated_laps: usize = 4, 1..=64;
        /// Extrapolation takes a cycle at least this many times, or else step by step.
        min_leap: u32 = 12, 5..=1000;
        /// Finding the number of rounds for which an extrapolation is right gets this much work.
        leap_budget: u64 = 200 * MILLISECOND, 1..=100_000 * MILLISECOND;
    }
}

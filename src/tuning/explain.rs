//! The options of the searches that explain a result.

use super::MILLISECOND;

super::section! {
    ExplainTuning {
        /// A search for the report may take this many milliseconds while no limit is near.
        max_time_ms: u64 = 5000, 1..=60_000;
        /// The search for counterexamples to induction (CTIs) may run this many milliseconds past a limit.
        cti_time_ms: u64 = 400, 1..=10_000;
        /// One solver query may use this share of the time of the search for CTIs.
        cti_query_share: f64 = 0.25, 0.01..=1.0;
        /// The search for one CTI instantiates the induction hypothesis at most this many times.
        cti_max_refinements: usize = 100, 1..=10_000;
        /// A CTI is easier to read with small numbers, so values from 0 to this number are preferred.
        cti_small_number: i64 = 15, 0..=15;
        /// This many preferences for small numbers are dropped singly, and the rest by unsat cores.
        cti_single_drops: usize = 12, 0..=1000;
        /// A CTI unfolds this many side premises, and assumes the invariant of each further premise.
        cti_max_branches: usize = 64, 0..=1000;
        /// Finding the inputs for the waveform of a CTI, or of one of several properties, may run this many
        /// milliseconds past a limit.
        waveform_time_ms: u64 = 1000, 1..=10_000;
        /// The analysis of a counterexample for the report may run this many milliseconds past a limit.
        trace_time_ms: u64 = 360, 1..=10_000;
        /// The table of a circuit's trace chooses its columns among this many wires and inputs.
        max_signals: usize = 96, 0..=10_000;
        /// The failing conjunct of a circuit looks through this many wires and registers that only pass it on.
        conjunct_rounds: usize = 4, 0..=100;
        /// This much work may go into deciding whether a trace needs a result that SMT-LIB leaves open.
        unspecified_budget: u64 = 200 * MILLISECOND, 0..=60_000 * MILLISECOND;
        /// This much work may go into deciding whether a proof is vacuous.
        vacuity_budget: u64 = 150 * MILLISECOND, 0..=5000 * MILLISECOND;
        /// The vacuity search may use this share of the time that the limits leave.
        vacuity_time_share: f64 = 0.5, 0.0..=0.9;
        /// The vacuity search takes a run of a circuit for endless once it has this many cycles.
        vacuity_long_run: usize = 4096, 1..=1_000_000;
        /// A run of this many cycles counts as endless too, once `vacuity-patience` is used up.
        vacuity_fair_run: usize = 64, 1..=1_000_000;
        /// After this much work, the vacuity search is content with a run of `vacuity-fair-run` cycles.
        vacuity_patience: u64 = 15 * MILLISECOND, 0..=5000 * MILLISECOND;
    }
}

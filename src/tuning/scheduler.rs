//! The options of the scheduler. The weights and delays of the rows are in the portfolio's own table.

use super::MILLISECOND;

const SECOND: u64 = 1000 * MILLISECOND;

super::section! {
    SchedulerTuning {
        /// The first turns last this much work, so that easy problems end at once.
        shortest_turn: u64 = MILLISECOND / 2, 100..=SECOND;
        /// Turns grow to at most this much work, since longer turns spare the caches.
        longest_turn: u64 = 15 * MILLISECOND, 100..=SECOND;
        /// Between those bounds, a turn lasts this share of the time that the worker has had so far.
        turn_share: f64 = 0.25, 0.0..=1.0;
        /// A worker's weight halves after this much work without progress, and keeps falling.
        stall_patience: u64 = 1500 * MILLISECOND, 1..=1000 * SECOND;
        /// A worker that makes no progress has its weight divided by at most this number.
        max_stall_penalty: f64 = 4.0, 1.0..=100.0;
        /// Linear clauses over bits get the weights of a circuit with this many Booleans for each predicate.
        circuit_booleans: usize = 4, 0..=1_000_000;
        /// For the weights of a circuit, at least this share of the arguments must also be Booleans.
        circuit_boolean_share: f64 = 0.125, 0.0..=1.0;
        /// A circuit with at least this many assertions is taken to be written for k-induction.
        many_assertions: usize = 4, 1..=1_000_000;
        /// On such a circuit, k-induction has this weight.
        many_assertions_weight: f64 = 50.0, 0.1..=1000.0;
        /// At first, k-induction gets at least this share of the time, whatever the weights are.
        kind_share: f64 = 0.25, 0.0..=0.9;
        /// The share of k-induction is guaranteed until k-induction has had this much work.
        kind_guarantee: u64 = 2500 * MILLISECOND, 0..=1000 * SECOND;
        /// A new bound counts as progress once it is this many times the last bound that counted.
        progress_depth_growth: f64 = 1.25, 1.0..=10.0;
        /// Under `--max-k`, each row that has no depth limit stops after this much work.
        capped_row_budget: u64 = 500 * MILLISECOND, 0..=10 * SECOND;
        /// The first worker with an answer has this weight while it builds and checks its witness.
        finishing_weight: f64 = 30.0, 1.0..=1000.0;
        /// On a circuit, whose rows have greater weights, that worker has this weight.
        circuit_finishing_weight: f64 = 300.0, 1.0..=10_000.0;
        /// A later worker with an answer waits for this much work, in which most checks end.
        second_witness_delay: u64 = 400 * MILLISECOND, 0..=10 * SECOND;
        /// A row's weight is multiplied by this number while it turns a k-inductive proof into a model.
        kind_model_boost: f64 = 2.0, 1.0..=100.0;

        /// The reduction splits a system by its program counter into at most this many locations.
        max_locations: usize = 4000, 1..=100_000;
        /// The reduction replaces a memory of at most this many cells by a word for each cell.
        small_memory: u64 = 64, 0..=4096;
        /// The view for IC3 replaces a memory of at most this many cells by a word for each cell.
        largest_memory: u64 = 4096, 0..=65_536;
        /// The view by locations may have this many predicates, beyond `view-location-growth`.
        view_extra_locations: usize = 400, 0..=10_000;
        /// The view by locations may have this many predicates for each predicate of the main view.
        view_location_growth: usize = 2, 1..=100;
        /// One attempt to build the view by locations may take this much work.
        view_location_budget: u64 = 400 * MILLISECOND, 0..=60 * SECOND;
        /// A view with sums is split by at most this many arguments with few values.
        sum_locations: usize = 3, 1..=8;
        /// A view with sums keeps at most this many cells whose indices are arguments, for each predicate.
        sum_named_cells: usize = 4, 1..=16;

        /// An exchange of lemmas between two views may take this much work, beyond its share.
        exchange_budget: u64 = 20 * MILLISECOND, 0..=10 * SECOND;
        /// A row does this many units of work on its own task for each unit on exchanging lemmas.
        work_per_exchange: u64 = 8, 1..=1000;
        /// One Houdini query about an exchanged lemma may take this much work.
        exchange_query_budget: u64 = 20 * MILLISECOND, 1..=10 * SECOND;
        /// A view exports its lemmas only if they have at most this many subterms for each predicate.
        max_export_size: usize = 80, 0..=100_000;

        /// The first Houdini queries about supplied invariants may take this much work each.
        hint_first_query_budget: u64 = 2 * MILLISECOND, 1..=10 * SECOND;
        /// The budget of those queries grows by this factor from one run of Houdini to the next.
        hint_budget_growth: u64 = 8, 2..=100;
        /// Houdini gives up on a supplied invariant when a query would need more than this much work.
        hint_last_query_budget: u64 = 8192 * MILLISECOND, 1..=1000 * SECOND;
        /// The engines wait for at most this much work on the supplied invariants before they start.
        hint_head_start: u64 = 100 * MILLISECOND, 0..=10 * SECOND;
        /// The engines wait only for runs of Houdini whose queries have at most this budget.
        hint_early_query_budget: u64 = 16 * MILLISECOND, 0..=10 * SECOND;
        /// This many last states of a run that breaks a supplied invariant are tested against the others.
        hint_tested_states: usize = 100, 1..=10_000;
        /// Rows that prove supplied invariants as further properties start this much work later.
        hint_property_delay: u64 = 5 * MILLISECOND, 0..=10 * SECOND;

        /// Dropping the lemmas that a proof does not need may take this much work.
        trim_budget: u64 = 700 * MILLISECOND, 0..=60 * SECOND;
        /// A model of more than this many lemmas is recorded as unchecked before it is trimmed.
        trim_many_lemmas: usize = 200, 0..=100_000;
        /// Such a model of a circuit is not trimmed if finding it took more than this much work.
        trim_hard_proof: u64 = 2800 * MILLISECOND, 0..=1000 * SECOND;
        /// The first attempt to interpolate formulas for inlined predicates may take this much work.
        first_lifting_budget: u64 = 150 * MILLISECOND, 0..=60 * SECOND;
        /// The second attempt, after the verdict is recorded as unchecked, may take this much work.
        lifting_budget: u64 = 3 * SECOND, 0..=60 * SECOND;
        /// Dropping the invariants that k-induction did not need may take this much work, beyond its share.
        closure_budget: u64 = 100 * MILLISECOND, 0..=60 * SECOND;
        /// Dropping those invariants may take one more unit of work for this many units of the proof.
        work_per_closure: u64 = 8, 1..=1000;
        /// PDR may take this much work to replace a large or quantified model by a quantifier-free one.
        plain_model_budget: u64 = 1500 * MILLISECOND, 0..=60 * SECOND;
        /// PDR may take this much work to replace a quantified model that the check can handle.
        short_plain_model_budget: u64 = 60 * MILLISECOND, 0..=60 * SECOND;
        /// PDR may take this much work for each subterm by which a model exceeds a small model.
        plain_model_work_per_term: u64 = MILLISECOND / 2, 0..=SECOND;
        /// Recording a large or quantified model, before PDR seeks a better one, may take this much work.
        recording_budget: u64 = 300 * MILLISECOND, 0..=60 * SECOND;
        /// A small model has at most this many subterms, beyond `small-model-growth`.
        small_model: usize = 300, 0..=1_000_000;
        /// A small model may have this many subterms for each subterm of the system.
        small_model_growth: usize = 2, 0..=100;
        /// On a system of more subterms, an unrolling is preferred to weakest preconditions as the model.
        large_system: usize = 1000, 0..=1_000_000;

        /// Without a time limit, the check of a witness gives up after this much work.
        check_budget: u64 = 300 * SECOND, 0..=100_000 * SECOND;
        /// The check of a model gets one more processor for every so many subterms of the model.
        terms_per_check_share: usize = 2000, 1..=1_000_000;
        /// At most this many processors share a check, since each encodes the clauses again.
        max_check_shares: usize = 4, 1..=64;
        /// A run with an unchecked verdict stops this share of its time limit early, to report in time.
        stopping_share: f64 = 0.015625, 0.0..=0.5;
        /// That margin is at most this many milliseconds.
        max_stopping_ms: u64 = 300, 0..=10_000;

        /// Under `--each-query`, the first round on a group of properties lasts this many milliseconds.
        first_slice_ms: u64 = 500, 1..=60_000;
        /// Near a time limit, such a round still lasts this many milliseconds.
        shortest_slice_ms: u64 = 50, 1..=60_000;
        /// A property that a round leaves open gets this many times as long in its next round.
        slice_growth: u32 = 4, 2..=16;
        /// Once each cover is decided, the search for shorter traces goes on for this many milliseconds.
        shortest_patience_ms: u64 = 10_000, 0..=3_600_000;
        /// A round may take this much work to import the invariants of earlier rounds.
        round_import_budget: u64 = 200 * MILLISECOND, 0..=60 * SECOND;

        /// `infer` leaves this share of a time limit to the check of its invariant.
        infer_check_share: f64 = 0.05, 0.0..=0.9;
        /// `infer` leaves at most this many milliseconds to that check.
        infer_check_reserve_ms: u64 = 10_000, 0..=1_000_000;
        /// Without a time limit, that check may take this much work, beyond `infer-check-factor`.
        infer_check_budget: u64 = 10 * SECOND, 0..=100_000 * SECOND;
        /// Without a time limit, that check may also take this many times as long as the synthesis.
        infer_check_factor: u64 = 2, 0..=1000;
    }
}

//! The options of bit-level IC3.

use super::MILLISECOND;

super::section! {
    Ic3Tuning {
        /// Signal correspondence is abandoned after this much work.
        correspondence_budget: u64 = 1000 * MILLISECOND, 0..=100_000 * MILLISECOND;
        /// Signal correspondence takes two latches to differ after this many conflicts.
        correspondence_conflicts: u64 = 300, 0..=1_000_000;
        /// Random simulation ends after this many steps in a row that split no class of latches.
        simulation_patience: usize = 12, 0..=1000;
        /// Variable elimination keeps a gate that more gates than this read.
        elimination_max_fanout: usize = 6, 0..=100;
        /// Variable elimination makes no clause that is longer than this.
        elimination_max_clause_length: usize = 20, 0..=100;
        /// Variable elimination looks at no more pairs of clauses than this for one gate and one reader.
        elimination_max_pairs: usize = 240, 0..=2000;
        /// A query about a frame decides by justification for this many conflicts, and then by VSIDS.
        justification_conflicts: u64 = 20, 0..=10_000;
        /// MIC keeps a literal if the attempt to drop it takes more conflicts than this.
        mic_conflicts: u64 = 300, 0..=1_000_000;
        /// A frame keeps its solver while at most this many of its lemmas are subsumed.
        tolerated_subsumed_lemmas: usize = 100, 0..=1_000_000;
        /// A predecessor is lifted this many times, with its literals in alternating order.
        lifting_rounds: usize = 1, 1..=10;
        /// Localisation is abandoned after this many refinements.
        max_refinements: usize = 50, 0..=10_000;
        /// Localisation reveals a whole word once more refinements than this have needed its bits.
        refinements_per_word: usize = 2, 0..=10_000;
        /// Localisation is abandoned if its queries average more conflicts than this.
        localised_conflicts_per_query: u64 = 6, 0..=10_000;
        /// This many conflicts do not count towards that average.
        free_localised_conflicts: u64 = 5000, 0..=1_000_000;
        /// Localisation may always spend this much work on refinement.
        free_refinement: u64 = 300 * MILLISECOND, 0..=100_000 * MILLISECOND;
        /// Localisation may spend this percentage of the search on further refinement.
        refinement_percent: u64 = 50, 0..=1000;
        /// Refinement tries prefixes of a counterexample whose lengths grow by this factor.
        prefix_growth: usize = 3, 2..=100;
        /// Inputs and uninitialised words of at least this width are narrowed to one bit.
        min_data_width: u32 = 8, 2..=1024;
        /// The narrowed circuit is searched only if it has this many times fewer latches.
        narrowing_factor: usize = 4, 1..=100;
        /// Each new lemma multiplies the activities of the latches by this factor.
        activity_decay: f64 = 0.99, 0.5..=1.0;
        /// Each level that a proof obligation rises multiplies its count of attempts by this factor.
        attempt_decay: f32 = 0.6, 0.0..=1.0;
        /// The difficulty of a proof obligation is judged by the attempts of this many successors.
        difficulty_successors: usize = 3, 0..=100;
        /// For a difficult obligation, MIC may block this many counterexamples to generalisation (CTGs) in a row.
        min_ctgs: usize = 2, 0..=20;
        /// MIC may block one more CTG in a row for every so many further attempts.
        attempts_per_ctg: usize = 10, 1..=1000;
        /// After this many further attempts, MIC blocks the predecessors of CTGs too (extended CTG).
        extended_ctg_attempts: f32 = 30.0, 0.0..=1000.0;
        /// Extended CTG blocks at most this many CTGs in a row.
        extended_ctgs: usize = 5, 0..=20;
        /// Extended CTG may try at least this many states to block one CTG.
        extended_ctg_states: usize = 5, 1..=100;
        /// Extended CTG may try this factor times a power of the further attempts in more states.
        extended_ctg_factor: f32 = 2.0, 0.0..=10.0;
        /// The further attempts are raised to this power in that number of states.
        extended_ctg_exponent: f32 = 0.3, 0.0..=0.5;
        /// IC3 offers the other engines at most this many lemmas at once.
        max_shared_lemmas: usize = 100, 0..=10_000;
        /// IC3 does at least this much work between two searches for lemmas to share.
        sharing_delay: u64 = 100 * MILLISECOND, 0..=100_000 * MILLISECOND;
        /// IC3's total work must also grow by this factor between two such searches.
        sharing_growth: u64 = 2, 1..=100;
        /// A search for lemmas to share may take this percentage of the work so far.
        sharing_percent: u64 = 10, 0..=100;
    }
}

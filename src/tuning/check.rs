//! The options of the witness check.
//!
//! These options only choose among sound tactics and divide work among them, so no value can make
//! the check accept an invalid witness. A goal is a conjunction that the check must refute, and its
//! size is its number of distinct subterms.

use super::MILLISECOND;

super::section! {
    CheckTuning {
        /// The queries on a predicate whose formula has more subterms than this are refuted as one
        /// goal, so that the formula is encoded once.
        large_formula: usize = 500, 0..=1_000_000;
        /// A conclusion with more lemmas than this is divided among the shares of a parallel check.
        many_lemmas: usize = 32, 0..=100_000;
        /// A goal has its equations substituted and its constants folded at most this many times.
        max_solving_rounds: usize = 6, 1..=100;
        /// A goal above this size is mostly control logic, so it is tried as a whole before its cases.
        large_goal: u64 = 150, 10..=100_000;
        /// A goal above this size is not tried over the integers, and counts as a large circuit
        /// unless it has products or quotients.
        circuit_goal: u64 = 300, 10..=100_000;
        /// A goal above this size counts as a large circuit even if it has products or quotients.
        huge_goal: u64 = 3000, 100..=1_000_000;

        /// Before any solver is asked, a goal is split further only while it has fewer cases than this.
        max_early_cases: usize = 300, 0..=10_000;
        /// An early split takes a disjunction of at most this many disjuncts.
        max_early_disjuncts: usize = 2000, 0..=100_000;
        /// An early split tries at most this many disjunctions of a goal.
        early_split_tries: usize = 2, 0..=100;
        /// An early split needs more than this fraction of the disjuncts to fix a variable.
        early_fixing_fraction: f64 = 0.5, 0.0..=1.0;
        /// An early split needs a disjunction that makes up at least this fraction of the goal.
        early_size_fraction: f64 = 0.125, 0.0..=1.0;
        /// An early split is kept if the goal is at least this many times as large as its average case.
        early_shrinkage: f64 = 1.5, 1.0..=100.0;
        /// The first cases of an early split may total this many times the size of the goal.
        early_growth: u64 = 2, 1..=100;
        /// The cases of an early split may total one more goal's size for each this many cases.
        early_cases_per_growth: u64 = 3, 1..=100;
        /// All cases of an early split may total at most this many times the size of the goal.
        max_early_growth: u64 = 16, 1..=100;
        /// A goal that the solvers have not decided is split into at most this many open cases.
        max_open_cases: usize = 512, 16..=10_000;

        /// CaDiCaL may spend this much work on each case of a goal before Z3 is asked.
        first_sat_budget: u64 = 2 * MILLISECOND, 100..=1000 * MILLISECOND;
        /// CaDiCaL's first budget grows by this much work for each subterm of the goal.
        first_sat_budget_per_term: u64 = 20, 0..=1000;
        /// Z3 is asked about this many small goals in one query.
        batch_size: usize = 24, 2..=1000;
        /// A quick attempt may take this much work, which lets Z3 normalise a goal but hardly search.
        quick_budget: u64 = MILLISECOND / 2, 100..=1000 * MILLISECOND;
        /// The budget of a quick attempt grows by this much work for each subterm of the goal.
        quick_budget_per_term: u64 = 12, 0..=1000;
        /// An attempt on a whole goal gets at least this many times the budget of a quick attempt.
        whole_goal_factor: u64 = 4, 1..=100;
        /// A quick attempt begins with a relaxation that has less than this fraction of the goal's size.
        relaxation_fraction: f64 = 0.125, 0.0..=1.0;
        /// A goal that the quick attempt left open gets this much work in its first round.
        first_budget: u64 = 16 * MILLISECOND, MILLISECOND..=1000 * MILLISECOND;
        /// The budget of an open goal or case is multiplied by this in each round.
        budget_growth: u64 = 4, 2..=16;
        /// In each round, the cases of a goal together get this many times the budget of the whole.
        cases_factor: u64 = 2, 1..=100;
        /// Each attempt on a case is charged this much work for creating its solvers.
        solver_setup_work: u64 = MILLISECOND, 1..=100 * MILLISECOND;
        /// A large goal gets this much work for each subterm as a head start before it is split.
        head_start_per_term: u64 = 2 * MILLISECOND, 100..=20 * MILLISECOND;
        /// The unrolling of a circuit gets this much work in CaDiCaL for each subterm before that.
        unrolling_budget_per_term: u64 = 10 * MILLISECOND, 0..=20 * MILLISECOND;
        /// The head start is divided by this for a goal over bits that is not a large circuit.
        head_start_divisor: u64 = 8, 1..=100;
        /// On a large circuit, which Z3 would only bit-blast too, CaDiCaL gets this many times Z3's budget.
        circuit_sat_factor: u64 = 8, 1..=100;
        /// On a goal that suits the integers, CaDiCaL gets Z3's budget divided by this.
        arithmetic_sat_divisor: u64 = 3, 1..=100;

        /// Only words of at least this width count in deciding whether a goal suits the integers.
        min_wide_word: u32 = 12, 1..=1024;
        /// CaDiCaL gets an unrolling first unless it is mostly arithmetic on words of this many bits.
        min_unrolled_word: u32 = 32, 1..=1024;
        /// A goal suits the integers if it has more than this many arithmetic operations for each
        /// bitwise one.
        arithmetic_per_bitwise: usize = 2, 0..=100;
        /// A quotient with at most this many steps between its bounds is encoded by comparisons, on
        /// which Z3 splits sooner than on an integer variable.
        max_quotient_steps: u32 = 4, 0..=32;
        /// Z3 is told the differences between at most this many polynomial equations and as many
        /// disequations.
        max_polynomial_equations: usize = 4, 0..=16;

        /// With more cases than this in one goal, CaDiCaL does without inprocessing.
        many_sat_cases: usize = 200, 0..=100_000;
        /// Products and quotients below this width are bit-blasted at once, and wider ones lazily.
        min_lazy_width: usize = 9, 1..=64;
        /// A lazy product or quotient gets Ackermann's constraints with this many earlier ones.
        consistent_products: usize = 4, 0..=64;
        /// Products and quotients by a constant are bit-blasted at once up to this width.
        max_eager_width: usize = 256, 0..=512;
        /// Lazy multipliers and dividers are bit-blasted once the budget has this much work for each
        /// pair of their operands' bits.
        work_per_adder_cell: u64 = 8, 1..=1000;
        /// An operation on integers is bit-blasted only if it needs at most this many bits.
        max_integer_width: usize = 1100, 0..=2048;

        /// A universal formula over array cells is replaced by at most this many instances.
        max_instances: usize = 400, 1..=10_000;
        /// Z3 gets the quantifiers of a k-inductive model after this many rounds of instantiation.
        max_instantiation_rounds: usize = 24, 1..=1000;

        /// The check gives up on a step of a trace after this many matchings of premises to body atoms.
        max_matchings: usize = 100_000, 10_000..=10_000_000;
        /// The solver that suggests the choices of a trace is replaced after this many queries, since
        /// each query leaves constants behind that slow the later ones.
        queries_per_suggester: usize = 256, 1..=100_000;
        /// The search for the choices of a step that reads or writes arrays gets this much work.
        choice_budget: u64 = 2000 * MILLISECOND, 0..=100_000 * MILLISECOND;
        /// Explaining a trace may take this much work, and finding a circuit's inputs as much again.
        explanation_budget: u64 = 200 * MILLISECOND, MILLISECOND..=10_000 * MILLISECOND;
        /// Only this many steps at each end of a long trace are explained.
        explained_steps: usize = 1000, 1..=1_000_000;
        /// Explaining a step tries at most this many matchings of premises to body atoms.
        explained_matchings: usize = 64, 1..=100_000;
        /// The search for lemmas about polynomials gets this much work for each lemma of a model.
        algebra_budget: u64 = 400 * MILLISECOND, 0..=100_000 * MILLISECOND;
        /// One step in multiplying out a lemma about polynomials handles at most this many factors.
        max_expansion: u64 = 1_000_000, 0..=10_000_000;
    }
}

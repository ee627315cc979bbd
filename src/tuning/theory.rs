//! The options of the reasoning that engines share.

use super::MILLISECOND;

super::section! {
    TheoryTuning {
        /// An equality between bit-vectors is rescaled if a coefficient has more bits than this.
        small_coefficient_bits: u32 = 8, 0..=64;
        /// Odd factors up to this are tried for rescaling an equality, as from `x = 1431655765·y`
        /// to `3·x = -y`.
        max_rescaling_factor: u32 = 45, 1..=1000;
        /// A rescaled equality is used if its coefficients are more than this many times shorter.
        rescaling_gain: u32 = 2, 1..=16;
        /// An atom of the program is used for candidates and case splits if it has at most this
        /// many subterms.
        max_atom_size: usize = 24, 1..=1000;
        /// A predicate gets at most this many copies of its words at other widths. Those with the
        /// most bits are kept.
        max_views: usize = 24, 0..=200;
        /// At most this many variables of one atom or assignment count as interacting with each
        /// other.
        max_interacting: usize = 6, 0..=32;
        /// The operands of an assigned term count as interacting with the assigned variable if
        /// there are at most this many.
        max_related_operands: usize = 4, 0..=32;
        /// At most this many branches of one conditional assignment are searched for constants and
        /// strides.
        max_assignment_branches: usize = 64, 0..=1000;
        /// Interpolation may always spend this much work on minimising an unsatisfiable core.
        core_budget: u64 = MILLISECOND, 0..=1000 * MILLISECOND;
        /// Minimising an unsatisfiable core may also take this many times the work of finding it.
        core_budget_factor: u64 = 2, 0..=100;
        /// Projection tries this many terms in place of a variable before it substitutes the
        /// variable's value.
        max_substitutes: usize = 6, 0..=100;
        /// A predicate is split by at most this many tests of whether a counter can wrap around.
        max_overflow_tests: usize = 2, 0..=8;
        /// A polynomial equality is fitted over at most this many monomials.
        max_monomials: usize = 70, 0..=200;
        /// A variable is fitted as a polynomial of at most this degree in other variables.
        max_degree: usize = 4, 0..=5;
        /// An equality that defines no variable is fitted up to this degree.
        max_implicit_degree: usize = 2, 0..=4;
        /// Polynomial equalities are sought among at most this many variables of one sort.
        max_polynomial_variables: usize = 10, 0..=16;
        /// A polynomial equality is fitted only if there are this many more samples than monomials.
        spare_samples: usize = 4, 0..=100;
        /// A sampled word is taken not to have wrapped if its magnitude fits in this percentage of
        /// its width.
        unwrapped_width_percent: u64 = 75, 1..=100;
        /// A system with products is sampled for polynomial equalities in this many runs.
        nonlinear_runs: u64 = 160, 0..=1000;
        /// Each of those runs has this many steps for each predicate.
        nonlinear_run_length: u64 = 10, 1..=100;
        /// In a system with products, a polynomial equality is fitted over at most this many monomials.
        nonlinear_monomials: usize = 130, 0..=200;
        /// In a system with products, a variable is fitted as a polynomial of at most this degree.
        nonlinear_degree: usize = 6, 0..=8;
        /// In a system with products, an equality that defines no variable is fitted up to this degree.
        nonlinear_implicit_degree: usize = 3, 0..=4;
        /// In a system with products, polynomial equalities are sought among at most this many variables.
        nonlinear_variables: usize = 16, 0..=20;
    }
}

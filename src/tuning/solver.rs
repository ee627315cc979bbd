//! The options of the SAT and SMT solvers.

super::section! {
    SolverTuning {
    }
}

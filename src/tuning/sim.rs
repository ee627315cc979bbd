//! The options of simulation.

super::section! {
    SimTuning {
    }
}

//! The options of invariant generation.

super::section! {
    InvgenTuning {
    }
}

//! The options of the synthesis of best inductive invariants.

super::section! {
    BiiTuning {
    }
}

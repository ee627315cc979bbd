//! The options of k-induction.

super::section! {
    KindTuning {
    }
}

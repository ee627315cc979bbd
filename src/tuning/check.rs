//! The options of the witness check.

super::section! {
    CheckTuning {
    }
}

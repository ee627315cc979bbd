//! The options of the reasoning that engines share.

super::section! {
    TheoryTuning {
    }
}

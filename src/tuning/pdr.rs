//! The options of word-level PDR.

super::section! {
    PdrTuning {
    }
}

//! The options of the searches that explain a result.

super::section! {
    ExplainTuning {
    }
}

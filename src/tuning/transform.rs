//! The options of the passes over clauses.

super::section! {
    TransformTuning {
    }
}

//! The options of loop acceleration.

super::section! {
    AccelTuning {
    }
}

//! The options of bit-level IC3.

super::section! {
    Ic3Tuning {
    }
}

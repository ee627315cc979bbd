//! The options of bounded model checking.

super::section! {
    BmcTuning {
    }
}

//! The options of the scheduler.

super::section! {
    SchedulerTuning {
    }
}

//! What each row of the portfolio and the check have done, as `--stats` reports it.

use std::time::Duration;

use crate::solver::{Control, Counter};

/// The name under which the witness check is reported.
pub(crate) const CHECK: &str = "check";

/// The totals of all workers that ran under one name.
#[derive(Clone, Debug)]
pub(crate) struct Statistics {
    /// The name of a row of the portfolio, or of a stage such as the reduction or the check.
    pub(crate) name: &'static str,
    /// The time for which the workers held a processor.
    pub(crate) time: Duration,
    /// The value of each counter, in the order of [`Counter::ALL`].
    pub(crate) counts: [u64; Counter::ALL.len()],
}

impl Statistics {
    /// Reads the current values of the control's counters.
    pub(crate) fn of(name: &'static str, time: Duration, control: &Control) -> Statistics {
        Statistics { name, time, counts: Counter::ALL.map(|(counter, _)| control.counted(counter)) }
    }

    /// Adds these totals to the entry of `list` that has the same name, or else appends them.
    pub(super) fn add_to(&self, list: &mut Vec<Statistics>) {
        let Some(total) = list.iter_mut().find(|total| total.name == self.name) else {
            return list.push(self.clone());
        };
        total.time += self.time;
        total.counts.iter_mut().zip(self.counts).for_each(|(sum, count)| *sum += count);
    }
}

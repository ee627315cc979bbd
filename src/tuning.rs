//! The table of tuning options: every budget, limit and ratio that steers the search or the check.
//!
//! An option is declared once, with its default, range and purpose, as in CaDiCaL. No value within
//! the range can make a verdict wrong. Each file in `tuning/` is one section of the table.

mod declare;

use self::declare::{section, table};

/// Work is counted in solver steps, so that limits repeat from run to run. This many units take
/// roughly a millisecond.
pub(crate) const MILLISECOND: u64 = 1000;

table! {
    accel: AccelTuning,
    bii: BiiTuning,
    bmc: BmcTuning,
    check: CheckTuning,
    explain: ExplainTuning,
    ic3: Ic3Tuning,
    invgen: InvgenTuning,
    kind: KindTuning,
    pdr: PdrTuning,
    scheduler: SchedulerTuning,
    sim: SimTuning,
    solver: SolverTuning,
    theory: TheoryTuning,
    transform: TransformTuning,
}

impl Tuning {
    /// Sets the option `name` to the number that `value` spells.
    pub(crate) fn set(&mut self, name: &str, value: &str) -> Result<(), String> {
        let mut entries = self.entries();
        let entry = entries.iter_mut().find(|entry| entry.name == name);
        let entry = entry.ok_or_else(|| format!("there is no option named {name:?}"))?;
        entry.value.assign(value).ok_or_else(|| {
            let (low, high) = entry.value.range();
            format!("{name} takes a number from {low} to {high}, not {value:?}")
        })
    }
}

#[cfg(test)]
mod tests {
    use super::Tuning;

    #[test]
    fn every_default_is_within_its_range() {
        let mut tuning = Tuning::default();
        for entry in Tuning::default().entries() {
            assert_eq!(tuning.set(&entry.name, &entry.value.current()), Ok(()));
        }
        assert_eq!(tuning, Tuning::default());
    }
}

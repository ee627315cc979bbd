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
    growth: GrowthTuning,
    ic3: Ic3Tuning,
    invgen: InvgenTuning,
    kind: KindTuning,
    narrowing: NarrowingTuning,
    pdr: PdrTuning,
    quantified: QuantifiedTuning,
    recursion: RecursionTuning,
    scheduler: SchedulerTuning,
    sim: SimTuning,
    solver: SolverTuning,
    structural: StructuralTuning,
    theory: TheoryTuning,
    transform: TransformTuning,
}

impl Tuning {
    /// Sets the option `name` to the number that `value` spells.
    pub(crate) fn set(&mut self, name: &str, value: &str) -> Result<(), String> {
        let mut entries = self.entries();
        let Some(entry) = entries.iter_mut().find(|entry| entry.name == name) else {
            let nearest = nearest_name(name, entries.iter().map(|entry| entry.name.as_str()));
            let advice = nearest.map(|nearest| format!("; did you mean {nearest}?"));
            return Err(format!("there is no option named {name:?}{}", advice.unwrap_or_default()));
        };
        entry.value.assign(value).ok_or_else(|| {
            let (low, high) = entry.value.range();
            format!("{name} takes a number from {low} to {high}, not {value:?}")
        })
    }
}

/// Returns the name that shares the most pairs of adjacent letters with `wanted`, provided that it
/// shares at least half of them. The shortest name wins a tie.
fn nearest_name<'a>(wanted: &str, names: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let pairs = || wanted.as_bytes().windows(2);
    let shared = |name: &str| {
        pairs().filter(|pair| name.as_bytes().windows(2).any(|other| other == *pair)).count()
    };
    let nearest = names.max_by_key(|name| (shared(name), std::cmp::Reverse(name.len())))?;
    (2 * shared(nearest) >= pairs().len().max(1)).then_some(nearest)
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

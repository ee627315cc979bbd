//! The list of tuning options, which [`Limits::tune`](super::Limits::tune) sets.

use crate::tuning::Tuning;

/// A number that steers the search or the check. No value can make a verdict wrong.
///
/// The names, defaults and ranges are outside the promise of compatibility.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TuningOption {
    /// The section and the option, as in `scheduler.longest-turn`.
    pub name: String,
    /// The default value, in decimal.
    pub default: String,
    /// The least value allowed, in decimal.
    pub min: String,
    /// The greatest value allowed, in decimal.
    pub max: String,
    /// A sentence that says what the option does.
    pub purpose: &'static str,
}

impl TuningOption {
    /// Lists every option, section by section.
    pub fn all() -> Vec<TuningOption> {
        let mut defaults = Tuning::default();
        let options = defaults.entries().into_iter().map(|entry| {
            let (default, (min, max)) = (entry.value.current(), entry.value.range());
            TuningOption { name: entry.name, default, min, max, purpose: entry.purpose }
        });
        options.collect()
    }
}

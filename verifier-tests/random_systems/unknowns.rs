//! The functions that SMT-LIB leaves unspecified: division by zero, and selectors on another
//! constructor.

/// One application of an unspecified function to its argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Unknown {
    pub(super) function: &'static str,
    pub(super) argument: u64,
    /// The number of results that have to be told apart.
    pub(super) results: u64,
}

/// The chosen result of each application that an evaluation has met, in the order of meeting.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Choices(pub(super) Vec<(Unknown, u64)>);

impl Choices {
    pub(super) fn get(&self, unknown: Unknown) -> Option<u64> {
        self.0.iter().find(|choice| choice.0 == unknown).map(|choice| choice.1)
    }

    /// Returns the result that is chosen for `unknown`. A new application gets zero.
    pub(super) fn choose(&mut self, unknown: Unknown) -> u64 {
        self.get(unknown).unwrap_or_else(|| {
            self.0.push((unknown, 0));
            0
        })
    }

    /// Steps to the next combination of results, and returns `false` after the last.
    pub(super) fn advance(&mut self) -> bool {
        while let Some((unknown, result)) = self.0.pop() {
            if result + 1 < unknown.results {
                self.0.push((unknown, result + 1));
                return true;
            }
        }
        false
    }
}

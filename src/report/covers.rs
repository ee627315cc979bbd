//! The words for a result whose properties are covers. A counterexample reaches a cover, which is
//! what the designer hopes for.

use std::fmt;

use anstyle::AnsiColor;

use crate::api::{Verdict, Verification};

/// What has become of a cover. The worst outcome is the least.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Coverage {
    Unreachable,
    Unknown,
    Reached,
}

impl Coverage {
    /// The outcome of the one cover that `result` is about, or else the worst outcome of its covers.
    /// Returns `None` if the properties are not covers.
    pub(crate) fn of(result: &Verification) -> Option<Coverage> {
        let each = result.properties().iter().filter_map(|cover| Coverage::of(cover.result()));
        result.problem.file.has_covers.then(|| {
            each.min().unwrap_or(match result.verdict() {
                Verdict::Unknown(_) => Coverage::Unknown,
                Verdict::Safe if !result.problem.file.properties().is_empty() => {
                    Coverage::Unreachable
                }
                Verdict::Safe | Verdict::Counterexample => Coverage::Reached,
            })
        })
    }

    pub(super) fn colour(self) -> AnsiColor {
        match self {
            Coverage::Unreachable => AnsiColor::Red,
            Coverage::Unknown => AnsiColor::Yellow,
            Coverage::Reached => AnsiColor::Green,
        }
    }
}

impl fmt::Display for Coverage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Coverage::Unreachable => "unreachable",
            Coverage::Unknown => "unknown",
            Coverage::Reached => "reached",
        })
    }
}

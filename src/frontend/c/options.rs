//! What a user may choose about the reading of a C program.

use std::fmt;
use std::path::PathBuf;

/// A kind of property of a C program. A run ends without a violation where it breaks a kind that is
/// not checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Check {
    /// Assertions, and calls of `reach_error`.
    Assert,
    /// Signed arithmetic whose result does not fit.
    Overflow,
    /// Shifts by too much or of a negative number, and bit counts of zero.
    Shift,
    /// Division by zero.
    Division,
    /// Accesses out of bounds, through a null pointer or after `free`.
    Memory,
}

impl fmt::Display for Check {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Check::Assert => "assert",
            Check::Overflow => "overflow",
            Check::Shift => "shift",
            Check::Division => "division",
            Check::Memory => "memory",
        })
    }
}

/// The sizes of `long` and of pointers in a C program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum DataModel {
    /// Both have 64 bits.
    #[default]
    Lp64,
    /// Both have 32 bits.
    Ilp32,
}

/// The options for C programs. Those of the preprocessor apply to Verilog too.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct CompileOptions {
    /// Each is `NAME` or `NAME=VALUE`.
    pub(crate) defines: Vec<String>,
    pub(crate) include_folders: Vec<PathBuf>,
    /// The default is `main`.
    pub(crate) entry: Option<String>,
    /// The default is every kind.
    pub(crate) checks: Option<Vec<Check>>,
    pub(crate) data_model: Option<DataModel>,
}

impl CompileOptions {
    pub(super) fn entry_name(&self) -> &str {
        self.entry.as_deref().unwrap_or("main")
    }

    pub(super) fn is_checked(&self, check: Check) -> bool {
        self.checks.as_ref().is_none_or(|checks| checks.contains(&check))
    }

    /// The first option that is set and that Verilog takes too, as the command line spells it.
    pub(in crate::frontend) fn first_for_preprocessor(&self) -> Option<&'static str> {
        self.defines.first().map(|_| "-D").or(self.include_folders.first().map(|_| "-I"))
    }

    /// The first option that is set and that only C takes, as the command line spells it.
    pub(in crate::frontend) fn first_for_c(&self) -> Option<&'static str> {
        let all = [
            ("--data-model", self.data_model.is_some()),
            ("--entry", self.entry.is_some()),
            ("--checks", self.checks.is_some()),
        ];
        all.into_iter().find(|(_, is_given)| *is_given).map(|(name, _)| name)
    }
}

//! The error that keeps a benchmark run from starting or continuing.

use std::fmt::Display;
use std::path::Path;

use super::text::{path_name, printable};

/// A message that names the place and the cause, and is safe to print on a terminal.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct BenchError(String);

pub(super) type Result<T> = std::result::Result<T, BenchError>;

impl BenchError {
    pub(super) fn new(message: impl AsRef<str>) -> Self {
        Self(printable(message.as_ref()))
    }

    pub(super) fn at(path: &Path, cause: impl Display) -> Self {
        Self::new(format!("{}: {cause}", path_name(path)))
    }

    pub(super) fn at_line(path: &Path, line: impl Display, cause: impl Display) -> Self {
        Self::new(format!("{}:{line}: {cause}", path_name(path)))
    }
}

/// Turns any error into a [`BenchError`] that names the file concerned.
pub(super) trait At<T> {
    fn at(self, path: &Path) -> Result<T>;
}

impl<T, E: Display> At<T> for std::result::Result<T, E> {
    fn at(self, path: &Path) -> Result<T> {
        self.map_err(|cause| BenchError::at(path, cause))
    }
}

//! The errors of the library.

use super::Reason;
use crate::frontend::{InputError, ReadError};
use crate::scheduler::{EarlyEnd, RunError};

/// Why a call gave no result.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A problem, invariant, template or witness cannot be read.
    #[error(transparent)]
    Input(#[from] InputError),
    /// The chosen domain has too many rows on this problem to be of use.
    #[error("{0}")]
    DomainTooLarge(String),
    /// A tuning option does not exist, or its value is not a number within its range.
    #[error("{0}")]
    Tuning(String),
    /// A limit was reached by a call that has no partial result, such as reading a problem.
    #[error("stopped early: {0}")]
    Stopped(Reason),
    /// A fault in kbii, such as a witness of its own that failed the check.
    #[error("internal failure: {0}")]
    Internal(String),
}

impl Error {
    pub(super) fn of_failure(failure: RunError) -> Error {
        match failure {
            RunError::Template(error) => Error::DomainTooLarge(error.to_string()),
            RunError::Internal(message) => Error::Internal(message),
        }
    }

    pub(super) fn of_end(ended: EarlyEnd) -> Error {
        ended.reason().map_or_else(Error::of_failure, Error::Stopped)
    }

    pub(super) fn of_reader(error: ReadError) -> Error {
        match error {
            ReadError::Invalid(error) => Error::Input(error),
            ReadError::Stopped => Error::Stopped(Reason::Interrupted),
        }
    }
}

//! Tracks the sorts and functions that a file declares but kbii cannot model. The declaration is
//! accepted, and only a use is refused.

use std::cell::Cell;

use rustc_hash::FxHashMap;

use super::ReadError;
use super::syntax::Expression;

/// The words between a refused name and the root cause of the refusal.
const CAUSE: &str = " cannot be used, since ";

/// The names that may not be used, each with the error message for a use.
#[derive(Default)]
pub(super) struct Unmodelled {
    pub(super) sorts: FxHashMap<String, String>,
    pub(super) functions: FxHashMap<String, String>,
    /// The reason for the latest refusal. A declaration that failed through it inherits this
    /// reason.
    latest: Cell<Option<String>>,
}

impl Unmodelled {
    /// Returns the error for a use, at `place`, of something that cannot be modelled.
    pub(super) fn refuse(&self, place: Expression<'_>, reason: &str) -> ReadError {
        self.latest.set(Some(reason.to_owned()));
        place.error(reason)
    }

    /// Handles the `error` of a command that declares `name`. If the error came from
    /// [`Unmodelled::refuse`], the result is the reason why `name` cannot be modelled either. Any
    /// other error is passed on.
    pub(super) fn inherited(&self, name: &str, error: ReadError) -> Result<String, ReadError> {
        let reason = self.latest.take().ok_or(error)?;
        let is_own = reason.starts_with(&format!("`{name}` "));
        Ok(if is_own { reason } else { consequence(name, &reason) })
    }
}

/// Returns the reason why `name` cannot be used, given that it depends on something refused for
/// `reason`.
pub(super) fn consequence(name: &str, reason: &str) -> String {
    let root_cause = reason.split_once(CAUSE).map_or(reason, |(_, cause)| cause);
    format!("`{name}`{CAUSE}{root_cause}")
}

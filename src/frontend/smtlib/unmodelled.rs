//! Sorts and functions that a file declares but kbii cannot model. Only their use is refused.

use std::cell::Cell;

use rustc_hash::FxHashMap;

use super::ReadError;
use super::syntax::Expression;

const CAUSE: &str = " cannot be used, since ";

#[derive(Default)]
pub(super) struct Unmodelled {
    /// Each name with the reason to give where it is used.
    pub(super) sorts: FxHashMap<String, String>,
    pub(super) functions: FxHashMap<String, String>,
    /// The reason of the latest refusal, for a declaration that it ended.
    latest: Cell<Option<String>>,
}

impl Unmodelled {
    pub(super) fn refuse(&self, place: Expression<'_>, reason: &str) -> ReadError {
        self.latest.set(Some(reason.to_owned()));
        place.error(reason)
    }

    /// Takes the error of a command that declares `name`. If the cause is something that cannot be
    /// modelled, this returns the reason why `name` cannot be either.
    pub(super) fn inherited(&self, name: &str, error: ReadError) -> Result<String, ReadError> {
        let reason = self.latest.take().ok_or(error)?;
        let is_own = reason.starts_with(&format!("`{name}` "));
        Ok(if is_own { reason } else { consequence(name, &reason) })
    }
}

/// Why `name` cannot be used, if it rests on something that is refused for `reason`.
pub(super) fn consequence(name: &str, reason: &str) -> String {
    let root_cause = reason.split_once(CAUSE).map_or(reason, |(_, cause)| cause);
    format!("`{name}`{CAUSE}{root_cause}")
}

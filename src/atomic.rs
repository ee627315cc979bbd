//! Writes files atomically, so that a file appears whole or not at all.

use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use tempfile::NamedTempFile;

/// Returns the folder that holds `path`, which is `.` for a bare file name.
pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Creates an empty temporary file beside `path`, with the permissions that `path` has or would
/// get. The file is deleted on drop unless it is persisted.
pub(crate) fn draft(path: &Path) -> io::Result<NamedTempFile> {
    let existing = fs::metadata(path).map(|metadata| metadata.permissions());
    let permissions = existing.unwrap_or(Permissions::from_mode(0o666));
    tempfile::Builder::new().prefix(".kbii-").permissions(permissions).tempfile_in(folder_of(path))
}

/// Replaces the file at `path` by writing a draft, syncing it to disk and renaming it.
pub(crate) fn write(path: &Path, contents: &[u8]) -> io::Result<()> {
    let draft = draft(path)?;
    draft.as_file().write_all(contents)?;
    draft.as_file().sync_data()?;
    draft.persist(path).map(drop).map_err(|failure| failure.error)
}

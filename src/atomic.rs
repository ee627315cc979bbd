//! Files that appear whole or not at all.

use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use tempfile::NamedTempFile;

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// An empty file that can take the place of `path`, and is deleted unless it does.
pub(crate) fn draft(path: &Path) -> io::Result<NamedTempFile> {
    let existing = fs::metadata(path).map(|metadata| metadata.permissions());
    let permissions = existing.unwrap_or(Permissions::from_mode(0o666));
    tempfile::Builder::new().prefix(".kbii-").permissions(permissions).tempfile_in(folder_of(path))
}

pub(crate) fn write(path: &Path, contents: &[u8]) -> io::Result<()> {
    let draft = draft(path)?;
    draft.as_file().write_all(contents)?;
    draft.as_file().sync_data()?;
    draft.persist(path).map(drop).map_err(|failure| failure.error)
}

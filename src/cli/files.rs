//! Files that the user asks for. Each appears whole or not at all.

use std::fs::{self, File, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

pub(super) struct Destination {
    /// As the user wrote it.
    name: PathBuf,
    /// With links followed, so that a link stays a link.
    path: PathBuf,
}

impl Destination {
    /// Finds out before a long run whether its result could be saved.
    pub(super) fn new(name: &Path, inputs: &[&Path]) -> Result<Destination, String> {
        let path = fs::canonicalize(name).unwrap_or_else(|_| name.to_owned());
        let destination = Destination { name: name.to_owned(), path };
        let is_same =
            |input: &&Path| fs::canonicalize(input).is_ok_and(|it| it == destination.path);
        let objection = if name.as_os_str() == "-" {
            "standard output already holds the result; name a file".to_owned()
        } else if destination.path.is_dir() {
            "this is a folder; name a file inside it".to_owned()
        } else if destination.is_stream() {
            return Ok(destination);
        } else if inputs.iter().any(is_same) {
            "this is an input of the same run; choose another name".to_owned()
        } else if !destination.folder().is_dir() {
            "its folder does not exist".to_owned()
        } else if let Err(error) = destination.draft() {
            error.kind().to_string()
        } else {
            return Ok(destination);
        };
        Err(destination.failure(&objection))
    }

    fn failure(&self, cause: &str) -> String {
        format!("cannot write {}: {cause}", self.name.display())
    }

    /// A device or pipe, such as `/dev/null`, which must not be replaced.
    fn is_stream(&self) -> bool {
        fs::metadata(&self.path).is_ok_and(|metadata| !metadata.is_file())
    }

    fn folder(&self) -> &Path {
        self.path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
    }

    fn draft(&self) -> io::Result<NamedTempFile> {
        let existing = fs::metadata(&self.path).map(|metadata| metadata.permissions());
        let permissions = existing.unwrap_or(Permissions::from_mode(0o666));
        tempfile::Builder::new()
            .prefix(".kbii-")
            .permissions(permissions)
            .tempfile_in(self.folder())
    }

    pub(super) fn write(&self, text: &str) -> Result<(), String> {
        let write = || {
            if self.is_stream() {
                return File::options().write(true).open(&self.path)?.write_all(text.as_bytes());
            }
            let draft = self.draft()?;
            draft.as_file().write_all(text.as_bytes())?;
            draft.as_file().sync_data()?;
            draft.persist(&self.path).map(drop).map_err(|failure| failure.error)
        };
        write().map_err(|error| self.failure(&error.to_string()))
    }
}

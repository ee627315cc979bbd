//! The folder that `check --obligations` writes. The folder appears whole or not at all.

use std::fs::{self, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::atomic;

/// A temporary folder that collects the obligations, and is renamed to `name` when it is complete.
pub(super) struct ObligationFolder {
    name: PathBuf,
    draft: TempDir,
}

fn failure(name: &Path, cause: &str) -> String {
    format!("cannot write {}: {cause}", name.display())
}

impl ObligationFolder {
    /// Creates the temporary folder. `name` must be new or empty, since files of another run would
    /// pass for obligations of this run.
    pub(super) fn new(name: &Path) -> Result<ObligationFolder, String> {
        match fs::read_dir(name).map(|mut entries| entries.next().is_some()) {
            Ok(true) => return Err(failure(name, "the folder is not empty")),
            Err(error) if error.kind() != io::ErrorKind::NotFound => {
                return Err(failure(name, &error.kind().to_string()));
            }
            _ => {}
        }
        let name = fs::canonicalize(name).unwrap_or_else(|_| name.to_owned());
        let mut builder = tempfile::Builder::new();
        let draft = builder.prefix(".kbii-").permissions(Permissions::from_mode(0o777));
        match draft.tempdir_in(atomic::folder_of(&name)) {
            Ok(draft) => Ok(ObligationFolder { name, draft }),
            Err(error) => Err(failure(&name, &error.kind().to_string())),
        }
    }

    /// Returns a function that writes one script, given its file name without the extension.
    pub(super) fn writer(&self) -> impl FnMut(&str, &str) -> Result<(), String> + Send + use<> {
        let (name, draft) = (self.name.clone(), self.draft.path().to_owned());
        move |stem, script| {
            fs::write(draft.join(format!("{stem}.smt2")), script)
                .map_err(|error| failure(&name, &error.to_string()))
        }
    }

    /// Moves the complete folder into place.
    pub(super) fn finish(self) -> Result<(), String> {
        fs::rename(self.draft.path(), &self.name)
            .map_err(|error| failure(&self.name, &error.to_string()))
    }
}

//! The folder that `check --obligations` writes. It appears whole or not at all.

use std::fs::{self, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::atomic;

pub(super) struct ObligationFolder {
    name: PathBuf,
    draft: TempDir,
}

fn failure(name: &Path, cause: &str) -> String {
    format!("cannot write {}: {cause}", name.display())
}

impl ObligationFolder {
    /// Files of another run would pass for obligations of this one, so the folder must be new or empty.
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

    /// Writes a script under a name without its extension.
    pub(super) fn writer(&self) -> impl FnMut(&str, &str) -> Result<(), String> + Send + use<> {
        let (name, draft) = (self.name.clone(), self.draft.path().to_owned());
        move |stem, script| {
            fs::write(draft.join(format!("{stem}.smt2")), script)
                .map_err(|error| failure(&name, &error.to_string()))
        }
    }

    pub(super) fn finish(self) -> Result<(), String> {
        fs::rename(self.draft.path(), &self.name)
            .map_err(|error| failure(&self.name, &error.to_string()))
    }
}

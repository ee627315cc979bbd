//! Where the user asks for a result to be saved.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use crate::atomic;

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
        } else if !atomic::folder_of(&destination.path).is_dir() {
            "its folder does not exist".to_owned()
        } else if let Err(error) = atomic::draft(&destination.path) {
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

    pub(super) fn write(&self, text: &str) -> Result<(), String> {
        let written = if self.is_stream() {
            File::options()
                .write(true)
                .open(&self.path)
                .and_then(|mut stream| stream.write_all(text.as_bytes()))
        } else {
            atomic::write(&self.path, text.as_bytes())
        };
        written.map_err(|error| self.failure(&error.to_string()))
    }
}

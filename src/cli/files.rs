//! The files in which the user asks for results to be saved.

use std::fs::{self, File, Metadata};
use std::io::{Write, stderr, stdout};
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use crate::atomic;

/// An output file, which was found to be writable before the run.
pub(super) struct Destination {
    /// The path as the user wrote it.
    name: PathBuf,
    /// The path with symbolic links followed, so that writing the file does not replace a link.
    path: PathBuf,
}

impl Destination {
    /// Checks before a long run that its result can be saved under `name`, and that no input would
    /// be overwritten.
    pub(super) fn new(name: &Path, inputs: &[&Path]) -> Result<Destination, String> {
        let path = fs::canonicalize(name).unwrap_or_else(|_| end_of_links(name));
        let destination = Destination { name: name.to_owned(), path };
        let is_same =
            |input: &&Path| fs::canonicalize(input).is_ok_and(|it| it == destination.path);
        let objection = if name.as_os_str() == "-" {
            "standard output already holds the result; name a file".to_owned()
        } else if destination.path.is_dir() {
            "this is a folder; name a file inside it".to_owned()
        } else if destination.path.is_file() && inputs.iter().any(is_same) {
            "this is an input of the same run; choose another name".to_owned()
        } else if destination.is_stream() {
            return Ok(destination);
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

    /// Whether the destination is a device, a pipe or an open descriptor, which must not be
    /// replaced.
    fn is_stream(&self) -> bool {
        let descriptors = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"];
        let is_descriptor = descriptors.iter().any(|start| self.name.starts_with(start));
        fs::metadata(&self.name).is_ok_and(|metadata| is_descriptor || !metadata.is_file())
    }

    /// Returns standard output or standard error if the destination is that stream. Opening the
    /// stream anew would lose its position.
    fn standard_stream(&self) -> Option<File> {
        let identity = |metadata: Metadata| (metadata.dev(), metadata.ino());
        let own = identity(fs::metadata(&self.name).ok()?);
        let streams =
            [stdout().as_fd().try_clone_to_owned(), stderr().as_fd().try_clone_to_owned()];
        let mut streams = streams.into_iter().flatten().map(File::from);
        streams.find(|stream| stream.metadata().is_ok_and(|metadata| identity(metadata) == own))
    }

    /// Appends the text to a stream, or replaces an ordinary file atomically.
    pub(super) fn write(&self, text: &str) -> Result<(), String> {
        let written = if self.is_stream() {
            let stream = self
                .standard_stream()
                .map_or_else(|| File::options().append(true).open(&self.name), Ok);
            stream.and_then(|mut stream| stream.write_all(text.as_bytes()))
        } else {
            atomic::write(&self.path, text.as_bytes())
        };
        written.map_err(|error| self.failure(&error.to_string()))
    }
}

/// Follows a chain of symbolic links whose last target does not exist yet.
fn end_of_links(name: &Path) -> PathBuf {
    const MAX_LINKS: usize = 40;
    let target = |link: &PathBuf| Some(atomic::folder_of(link).join(fs::read_link(link).ok()?));
    std::iter::successors(Some(name.to_owned()), target).take(MAX_LINKS).last().unwrap_or_default()
}

//! The folder of `--vcd-dir`, which gets a waveform for each property that has one.

use std::fs;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::commands::join_errors;
use super::files::Destination;
use crate::api::Verification;
use crate::atomic;
use crate::frontend::Origin;

/// The name of a property is cut off after this many bytes, since file systems limit names.
const MAX_STEM: usize = 120;

/// A folder that was found to be writable before the run.
pub(super) struct WaveformFolder(PathBuf);

/// Names the file of a property after its label, or else after its place. Only characters that are
/// harmless in a path and in a shell are kept.
fn stem(origin: &Origin) -> String {
    let file = origin.file.as_deref().map(Path::new).and_then(Path::file_stem);
    let place =
        || format!("{}_{}", file.map_or("line".into(), |it| it.to_string_lossy()), origin.line);
    let harmless = |(at, c): (usize, char)| match c {
        '.' | '-' if at > 0 => c,
        _ if c.is_ascii_alphanumeric() => c,
        _ => '_',
    };
    let name = origin.name.clone().unwrap_or_else(place);
    name.chars().take(MAX_STEM).enumerate().map(harmless).collect()
}

impl WaveformFolder {
    /// Creates the folder if it is missing, and checks that files can be written into it.
    pub(super) fn new(path: &Path) -> Result<WaveformFolder, String> {
        match fs::create_dir_all(path).and_then(|()| atomic::draft(&path.join("probe.vcd"))) {
            Ok(_) => Ok(WaveformFolder(path.to_owned())),
            Err(_) if path.is_file() => {
                Err(format!("cannot write {}: this is not a folder", path.display()))
            }
            Err(error) => Err(format!("cannot write {}: {}", path.display(), error.kind())),
        }
    }

    /// Writes the waveform of each property that has a counterexample. A failure does not keep the
    /// other waveforms from being written.
    pub(super) fn save(&self, result: &Verification) -> Result<(), String> {
        // The names do not depend on the verdicts, and differ even where case is ignored.
        let (mut taken, mut saved) = (FxHashSet::default(), Ok(()));
        for property in result.properties() {
            let origin = &result.problem.file.origins[property.clause()];
            let numbered = (2..).map(|number| format!("{}-{number}", stem(origin)));
            let mut names = [stem(origin)].into_iter().chain(numbered);
            let name = names.find(|name| taken.insert(name.to_lowercase())).unwrap_or_default();
            let written = match property.result().waveform() {
                Ok(None) => Ok(()),
                Ok(Some(waveform)) => Destination::new(&self.0.join(name + ".vcd"), &[])
                    .and_then(|file| file.write(&waveform.to_vcd())),
                Err(error) => {
                    Err(format!("cannot list the frames for {}: {error}", origin.label()))
                }
            };
            saved = join_errors(saved, written);
        }
        saved
    }
}

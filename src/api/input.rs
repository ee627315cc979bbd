//! The files, strings and streams from which the library reads.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::frontend::{Design, Meter, ReadError, Source};

/// A problem, invariant, template or witness that is yet to be read.
///
/// It may be compressed with gzip, and saved as UTF-8, UTF-16 or UTF-32 with any line ends.
#[derive(Clone)]
pub struct Input {
    origin: InputOrigin,
    /// The name of the top module, if the input is a Verilog design.
    top: Option<String>,
}

#[derive(Clone)]
enum InputOrigin {
    File(PathBuf),
    Memory { name: String, bytes: Arc<[u8]> },
    StandardInput,
}

impl Input {
    /// Names the file at `path`.
    pub fn file(path: impl Into<PathBuf>) -> Input {
        Input { origin: InputOrigin::File(path.into()), top: None }
    }

    /// Wraps text or bytes in memory. Error messages refer to the input by `name`.
    pub fn text(name: &str, content: impl AsRef<[u8]>) -> Input {
        let origin = InputOrigin::Memory { name: name.to_owned(), bytes: content.as_ref().into() };
        Input { origin, top: None }
    }

    /// Names standard input, which is read to its end.
    pub fn stdin() -> Input {
        Input { origin: InputOrigin::StandardInput, top: None }
    }

    /// Names the top module of a Verilog design. A design with a single top module needs no name.
    #[must_use]
    pub fn top(self, module: &str) -> Input {
        Input { top: Some(module.to_owned()), ..self }
    }

    /// Returns the settings for the Verilog front end, which finds included files beside the input.
    pub(super) fn design(&self) -> Design {
        let folder = if let InputOrigin::File(path) = &self.origin { path.parent() } else { None };
        Design::new(self.top.clone(), folder.unwrap_or(Path::new("")))
    }

    /// Reads and decodes the whole input.
    pub(super) fn read(&self, meter: &Meter<'_>) -> Result<Source, ReadError> {
        match &self.origin {
            InputOrigin::File(path) => Source::open(path, meter),
            InputOrigin::Memory { name, bytes } => Source::read(name, &**bytes, meter),
            InputOrigin::StandardInput => Source::read("<stdin>", std::io::stdin(), meter),
        }
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.origin {
            InputOrigin::File(path) => write!(f, "Input::file({path:?})"),
            InputOrigin::Memory { name, .. } => write!(f, "Input::text({name:?}, ..)"),
            InputOrigin::StandardInput => f.write_str("Input::stdin()"),
        }
    }
}

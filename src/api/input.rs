//! The files, strings and streams from which the library reads.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use crate::frontend::{
    Check, CompileOptions, DataModel, Design, Goal, Meter, ReadError, ReadOptions, Source,
};

/// A problem, invariant, template or witness that is yet to be read.
///
/// It may be compressed with gzip, and saved as UTF-8, UTF-16 or UTF-32 with any line ends.
#[derive(Clone)]
pub struct Input {
    origin: InputOrigin,
    design: Design,
    /// The further files of a C program or a Verilog design.
    linked: Vec<Input>,
    compile: CompileOptions,
}

#[derive(Clone)]
enum InputOrigin {
    File(PathBuf),
    Memory { name: String, bytes: Arc<[u8]> },
    StandardInput,
}

impl Input {
    fn of(origin: InputOrigin) -> Input {
        Input {
            origin,
            design: Design::default(),
            linked: Vec::new(),
            compile: CompileOptions::default(),
        }
    }

    /// Names the file at `path`.
    pub fn file(path: impl Into<PathBuf>) -> Input {
        Input::of(InputOrigin::File(path.into()))
    }

    /// Wraps text or bytes in memory. Error messages refer to the input by `name`.
    pub fn text(name: &str, content: impl AsRef<[u8]>) -> Input {
        Input::of(InputOrigin::Memory { name: name.to_owned(), bytes: content.as_ref().into() })
    }

    /// Names standard input, which is read to its end.
    pub fn stdin() -> Input {
        Input::of(InputOrigin::StandardInput)
    }

    /// Names the top module of a Verilog design. A design with a single top module needs no name.
    #[must_use]
    pub fn top(mut self, module: &str) -> Input {
        self.design.top = Some(module.to_owned());
        self
    }

    /// Sets a parameter of the top module of a Verilog design. The value is written as in Verilog.
    #[must_use]
    pub fn parameter(mut self, name: &str, value: &str) -> Input {
        self.design.parameters.push((name.to_owned(), value.to_owned()));
        self
    }

    /// Makes the `cover` statements of a Verilog design its properties, in place of the assertions.
    /// A counterexample is then a run that reaches a cover, and a safe property cannot be reached.
    #[must_use]
    pub fn cover(mut self, is_wanted: bool) -> Input {
        self.design.goal = if is_wanted { Goal::Covers } else { Goal::Assertions };
        self
    }

    /// Adds a further file of a C program or a Verilog design. The options of this input hold for that file too.
    #[must_use]
    pub fn link(mut self, file: Input) -> Input {
        self.linked.push(file);
        self
    }

    /// Defines a macro of a C program or a Verilog design, as `NAME` or `NAME=VALUE`.
    #[must_use]
    pub fn define(mut self, definition: &str) -> Input {
        self.compile.defines.push(definition.to_owned());
        self
    }

    /// Adds a folder in which the included files of C or Verilog are looked for.
    #[must_use]
    pub fn include(mut self, folder: impl Into<PathBuf>) -> Input {
        self.compile.include_folders.push(folder.into());
        self
    }

    /// Names the function in which the runs of a C program start, with any integer arguments. The
    /// default is `main`.
    #[must_use]
    pub fn entry(mut self, function: &str) -> Input {
        self.compile.entry = Some(function.to_owned());
        self
    }

    /// Chooses the kinds of properties of a C program. The default is every kind.
    #[must_use]
    pub fn checks(mut self, checks: impl IntoIterator<Item = Check>) -> Input {
        self.compile.checks = Some(checks.into_iter().collect());
        self
    }

    /// Chooses the sizes of `long` and of pointers in a C program.
    #[must_use]
    pub fn data_model(mut self, model: DataModel) -> Input {
        self.compile.data_model = Some(model);
        self
    }

    /// Returns the settings for the front ends.
    pub(super) fn read_options(&self) -> ReadOptions {
        ReadOptions { design: self.design.for_reading(), compile: self.compile.clone() }
    }

    /// Reads and decodes the input, and then the files that are linked with it.
    pub(super) fn read_all(&self, meter: &Meter<'_>) -> Result<Vec<Source>, ReadError> {
        let mut sources = vec![self.read(meter)?];
        for file in &self.linked {
            sources.extend(file.read_all(meter)?);
        }
        Ok(sources)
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

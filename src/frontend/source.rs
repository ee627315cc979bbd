//! A named input: the one place where files are opened, unpacked and decoded.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;

use super::limits::MAX_FILE_SIZE;
use super::{InputError, Meter, ReadError, encoding};

const CHUNK: u64 = 1 << 20;

/// A range of bytes in a source's text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    pub(crate) start: u32,
    pub(crate) end: u32,
}

pub(crate) struct Source {
    name: String,
    text: String,
    /// The folder of the file. An empty path means the current folder.
    folder: PathBuf,
}

fn invalid(name: &str, message: &str) -> ReadError {
    ReadError::Invalid(InputError::new(name, message))
}

fn too_large(name: &str) -> ReadError {
    invalid(name, &format!("the input is larger than the limit of {} GiB", MAX_FILE_SIZE >> 30))
}

fn describe(error: io::Error) -> String {
    match error.kind() {
        ErrorKind::NotFound => "there is no such file".to_owned(),
        ErrorKind::IsADirectory => "this is a folder; name a file inside it".to_owned(),
        ErrorKind::PermissionDenied => "there is no permission to read this file".to_owned(),
        _ => format!("cannot be read: {error}"),
    }
}

fn read_all(
    name: &str,
    mut reader: impl Read,
    describe: fn(io::Error) -> String,
    meter: &Meter<'_>,
) -> Result<Vec<u8>, ReadError> {
    let mut bytes = Vec::new();
    loop {
        match reader.by_ref().take(CHUNK).read_to_end(&mut bytes) {
            Ok(0) => return Ok(bytes),
            Ok(_) if bytes.len() > MAX_FILE_SIZE => return Err(too_large(name)),
            Ok(count) => meter.advance(count)?,
            Err(error) => return Err(invalid(name, &describe(error))),
        }
    }
}

impl Source {
    pub(crate) fn open(path: &Path, meter: &Meter<'_>) -> Result<Source, ReadError> {
        let name = path.to_string_lossy();
        let file = File::open(path).map_err(|error| invalid(&name, &describe(error)))?;
        if file.metadata().is_ok_and(|metadata| metadata.len() > MAX_FILE_SIZE as u64) {
            return Err(too_large(&name));
        }
        let folder = path.parent().unwrap_or(Path::new("")).to_owned();
        Ok(Source { folder, ..Source::read(&name, file, meter)? })
    }

    pub(crate) fn read(
        name: &str,
        reader: impl Read,
        meter: &Meter<'_>,
    ) -> Result<Source, ReadError> {
        let mut bytes = read_all(name, reader, describe, meter)?;
        if bytes.starts_with(&[0x1f, 0x8b]) {
            let damaged = |error| format!("this gzip file is damaged or cut short: {error}");
            bytes = read_all(name, MultiGzDecoder::new(&bytes[..]), damaged, meter)?;
        }
        let text = encoding::decode(bytes).map_err(|message| invalid(name, &message))?;
        Ok(Source { name: name.to_owned(), text, folder: PathBuf::new() })
    }

    /// Text that is decoded already, and no longer than a file may be.
    pub(crate) fn of_text(name: &str, text: &str) -> Source {
        Source { name: name.to_owned(), text: text.to_owned(), folder: PathBuf::new() }
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// The folder of the file, which is empty for the current folder and for text from elsewhere.
    pub(super) fn folder(&self) -> &Path {
        &self.folder
    }

    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    /// Whether the name ends in `extension`, in any case and before a `.gz`.
    pub(super) fn has_extension(&self, extension: &str) -> bool {
        self.name.to_ascii_lowercase().trim_end_matches(".gz").ends_with(extension)
    }

    pub(crate) fn refuse_if_blank(&self) -> Result<(), ReadError> {
        if self.text.trim().is_empty() { Err(self.error("the input is empty")) } else { Ok(()) }
    }

    /// An error that no one place is to blame for.
    pub(crate) fn error(&self, message: &str) -> ReadError {
        invalid(&self.name, message)
    }

    pub(crate) fn error_at(&self, span: Span, message: &str) -> ReadError {
        ReadError::Invalid(self.remark_at(span, message))
    }

    pub(super) fn remark_at(&self, span: Span, message: &str) -> InputError {
        InputError::new(&self.name, message).at(&self.text, span.start as usize, span.end as usize)
    }

    /// An error at a line, and a byte in it, both counting from 1.
    pub(crate) fn error_on_line(&self, line: usize, byte: usize, message: &str) -> ReadError {
        let earlier = self.text.split_inclusive('\n').take(line.saturating_sub(1));
        let offset = earlier.map(str::len).sum::<usize>() + byte.saturating_sub(1);
        let mut offsets = (0..=offset.min(self.text.len())).rev();
        let start = offsets.find(|&offset| self.text.is_char_boundary(offset)).unwrap_or(0) as u32;
        self.error_at(Span { start, end: start }, message)
    }

    /// A remark on all that a line holds. Lines count from 1, and one past the end is the last.
    pub(super) fn remark_on_line(&self, line: usize, message: &str) -> InputError {
        let lines = self.text.split_inclusive('\n').take(line.max(1));
        let (end, own) = lines.fold((0, ""), |(end, _), own| (end + own.len(), own));
        let start = end - own.trim_start_matches([' ', '\t']).len();
        InputError::new(&self.name, message).at(&self.text, start, end)
    }

    /// The line on which each of `spans`, which are in order, starts.
    pub(crate) fn lines(&self, spans: impl IntoIterator<Item = Span>) -> Vec<usize> {
        let (mut line, mut counted) = (1, 0);
        let line_of = |span: Span| {
            let passed = &self.text.as_bytes()[counted..span.start as usize];
            line += passed.iter().filter(|&&byte| byte == b'\n').count();
            counted = span.start as usize;
            line
        };
        spans.into_iter().map(line_of).collect()
    }
}

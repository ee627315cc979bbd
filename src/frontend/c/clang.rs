//! Runs clang, which turns a C file into LLVM IR with debug information and the sanitizer's checks.

use std::ffi::OsString;
use std::io::{self, ErrorKind};
use std::path::Path;
use std::process::Command;

use super::{CompileOptions, DataModel};
use crate::frontend::subprocess::{self, Finished};
use crate::frontend::{InputError, Meter, ReadError, Source};

/// The checks that clang writes into the IR. Only clang knows where C's operators differ from LLVM's.
const SANITIZERS: &str = "-fsanitize=signed-integer-overflow,shift,integer-divide-by-zero,array-bounds,builtin,vla-bound";
const FLAGS: [&str; 18] = [
    "-S",
    "-emit-llvm",
    "-O0",
    "-g",
    "-fno-discard-value-names",
    // Even without optimisation LLVM inlines `always_inline` functions, which blurs their lifetimes.
    "-Xclang",
    "-disable-llvm-passes",
    // The GNU C library then calls the functions of <ctype.h>, and does not read its tables.
    "-D__NO_CTYPE",
    // Programs that were written for CBMC use this type without declaring it.
    "-D__CPROVER_bool=_Bool",
    SANITIZERS,
    "-fsanitize-trap=all",
    // With this folder the debug information names each file as the command and its includes do.
    "-fdebug-compilation-dir=.",
    // Recent versions take the implicit declarations of old programs for errors.
    "-Wno-everything",
    "-fno-caret-diagnostics",
    "-fno-color-diagnostics",
    "-fno-crash-diagnostics",
    "-o",
    "-",
];
/// The headers of the GNU C library for x86-64 serve 32 bits too, but for one empty file. With them
/// `--data-model ilp32` needs no second C library.
const BIARCH_HEADERS: &str = "/usr/include/x86_64-linux-gnu";

/// A C string literal for the text.
pub(super) fn string_literal(text: &str) -> String {
    // Recent versions of clang allow no numeric escape in `#line` or in an `asm` label.
    let escaped = |letter: char| match letter {
        '"' | '\\' | '?' => format!("\\{letter}"),
        '\n' | '\r' => letter.escape_default().to_string(),
        _ => letter.to_string(),
    };
    format!("\"{}\"", text.chars().map(escaped).collect::<String>())
}

/// An option with a folder attached, which clang cannot take for another option or a response file.
fn with_folder(option: &str, folder: &Path) -> OsString {
    let is_plain = folder.is_absolute()
        || folder
            .to_string_lossy()
            .starts_with(|first: char| first.is_alphanumeric() || first == '.');
    let mut argument = OsString::from(option);
    argument.push(if is_plain { folder.to_owned() } else { Path::new(".").join(folder) });
    argument
}

fn check_define(define: &str) -> Result<(), String> {
    let name = define.split(['=', '(']).next().unwrap_or_default();
    let is_identifier = name.starts_with(|first: char| !first.is_ascii_digit())
        && name.chars().all(|own| own.is_alphanumeric() || own == '_');
    match is_identifier && !define.contains(['\n', '\r', '\0']) {
        true => Ok(()),
        false => Err(format!("-D takes NAME or NAME=VALUE on one line, not `{define}`")),
    }
}

/// clang, for one C file.
pub(super) struct Clang<'a> {
    pub(super) source: &'a Source,
    pub(super) options: &'a CompileOptions,
    pub(super) meter: &'a Meter<'a>,
}

impl Clang<'_> {
    /// The IR of the file, compiled with `more_flags` after the usual ones.
    pub(super) fn compile(&self, more_flags: &[&str]) -> Result<Source, ReadError> {
        let text = self.run(&[&FLAGS, more_flags].concat(), "")?;
        Ok(Source::of_text(&format!("{} (as LLVM IR)", self.source.name()), &text))
    }

    /// Runs clang with `flags` on the file and an appendix to it, and returns the output.
    pub(super) fn run(&self, flags: &[&str], appendix: &str) -> Result<String, ReadError> {
        self.options
            .defines
            .iter()
            .try_for_each(|own| check_define(own))
            .map_err(|why| self.source.error(&why))?;
        let program = std::env::var_os("KBII_CLANG").filter(|name| !name.is_empty());
        let ended = self.start(program.as_deref().unwrap_or("clang".as_ref()), flags, appendix).map_err(|error| {
            self.source.error(&match (error.kind(), &program) {
                (ErrorKind::NotFound, None) => "C is read by clang, but there is no `clang` on the PATH; install it, \
                     as by `apt-get install clang`, or name one in KBII_CLANG".to_owned(),
                (_, Some(name)) => format!("C is read by clang, but KBII_CLANG names `{}`, which cannot be run: {error}", name.display()),
                _ => format!("C is read by clang, but {error}"),
            })
        })?;
        match ended.ok_or(ReadError::Stopped)? {
            ended if ended.status.success() => Ok(ended.stdout),
            ended => Err(self.failure(&ended)),
        }
    }

    fn start(
        &self,
        program: &std::ffi::OsStr,
        flags: &[&str],
        appendix: &str,
    ) -> io::Result<Option<Finished>> {
        // clang gets the decoded text from a file of ours, so the user's name for it is never an argument.
        let (scratch, name) = (tempfile::tempdir()?, self.source.name());
        let copy = scratch.path().join("input.c");
        std::fs::write(
            &copy,
            format!("#line 1 {}\n{}\n{appendix}", string_literal(name), self.source.text()),
        )?;
        let mut command = Command::new(program);
        command
            .args(flags)
            .arg(with_folder("-iquote", Path::new(name).parent().unwrap_or(Path::new(""))));
        command.args(self.options.defines.iter().map(|define| format!("-D{define}")));
        command.args(self.options.include_folders.iter().map(|folder| with_folder("-I", folder)));
        if self.options.data_model == Some(DataModel::Ilp32) {
            let stand_ins = scratch.path().join("include");
            std::fs::create_dir_all(stand_ins.join("gnu"))?;
            std::fs::write(stand_ins.join("gnu/stubs-32.h"), "")?;
            command.arg("-m32").args(
                [Path::new(BIARCH_HEADERS), &stand_ins].map(|own| with_folder("-idirafter", own)),
            );
        }
        command
            .args(["-x", if self.source.has_extension(".i") { "cpp-output" } else { "c" }])
            .arg(&copy);
        subprocess::run(command, "", self.meter)
    }

    /// The first error in clang's output, at its place.
    fn failure(&self, Finished { status, stderr, .. }: &Finished) -> ReadError {
        let Some((place, cause)) = stderr.lines().find_map(|line| line.split_once(" error: "))
        else {
            let last = stderr.lines().next_back().unwrap_or("it says nothing");
            return self.source.error(&format!("clang failed ({status}): {last}"));
        };
        let (place, message) =
            (place.trim_end_matches(" fatal").trim_end_matches(':'), format!("clang: {cause}"));
        let mut parts = place.rsplitn(3, ':');
        let mut number = || parts.next()?.parse().ok();
        match (number(), number(), parts.next()) {
            (Some(column), Some(line), Some(file)) if file == self.source.name() => {
                self.source.error_on_line(line, column, &message)
            }
            (Some(_), Some(_), Some(_)) => ReadError::Invalid(InputError::new(
                self.source.name(),
                &format!("{place}: {message}"),
            )),
            _ => self.source.error(&message),
        }
    }
}

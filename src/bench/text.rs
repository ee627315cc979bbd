//! Helpers that read text files, escape names for each kind of output, and round numbers.

use std::fs;
use std::path::Path;

use super::error::{At, Result};

/// Reads a file in any encoding that the front ends accept.
pub(super) fn read_text(path: &Path) -> Result<String> {
    crate::frontend::decode(fs::read(path).at(path)?).at(path)
}

/// Escapes the characters that would steer a terminal, reorder a line or break an XML file.
pub(super) fn printable(text: &str) -> String {
    let shown = crate::frontend::printable(text);
    shown.replace('\u{fffe}', r"\u{fffe}").replace('\u{ffff}', r"\u{ffff}")
}

/// Turns a path into text. Bytes that are not UTF-8 are escaped and not replaced, so that two files
/// never get the same name.
pub(super) fn path_name(path: &Path) -> String {
    path.as_os_str()
        .as_encoded_bytes()
        .utf8_chunks()
        .map(|chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii()))
        .collect()
}

/// Escapes a CSV cell. A spreadsheet would run a cell that starts like a formula, unless an
/// apostrophe comes first.
pub(super) fn csv_text(text: &str) -> String {
    let text = printable(text);
    if text.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{text}") } else { text }
}

/// Cuts `text` after `most` characters, and marks a cut with `…`.
pub(super) fn shortened(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// Prints three significant digits, or more if the integer part has more.
pub(super) fn rounded(value: f64) -> String {
    let magnitude = if value > 0.0 { value.log10() } else { 2.0 };
    let decimals = (2.0 - magnitude.floor()).clamp(0.0, 6.0) as usize;
    format!("{value:.decimals$}")
}

#[cfg(test)]
mod tests {
    use std::ffi::OsStr;
    use std::os::unix::ffi::OsStrExt;

    use super::*;

    #[test]
    fn control_characters_are_spelt_out() {
        assert_eq!(printable("é\x1b[2J\n\u{202e}"), r"é\u{1b}[2J\n\u{202e}");
    }

    #[test]
    fn names_that_are_not_utf8_stay_distinct() {
        let name = |bytes| path_name(Path::new(OsStr::from_bytes(bytes)));
        assert_eq!(name(b"a\xe9"), r"a\xe9");
        assert_eq!(name(b"a\xe8"), r"a\xe8");
    }

    #[test]
    fn formulas_become_text() {
        assert_eq!(csv_text("=1+1"), "'=1+1");
        assert_eq!(csv_text("a=1"), "a=1");
    }

    #[test]
    fn rounding_keeps_three_digits() {
        let shown = [0.0, 0.001234, 1.234, 12.34, 1234.0].map(rounded);
        assert_eq!(shown, ["0", "0.00123", "1.23", "12.3", "1234"]);
    }
}

//! Colour, and lines that fit the terminal.

use anstream::adapter::strip_str;
use anstyle::{AnsiColor, Style};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// The width of a report that goes to a file or a pipe.
const DEFAULT_WIDTH: usize = 120;
const MIN_WIDTH: usize = 20;
/// An indent leaves at least this many characters of a line.
const MIN_ROOM: usize = 16;
/// A line is best broken after the first of these that lies in its second half.
const BREAKS: [&str; 6] = [" ⇒ ", " ∧ ", " ∨ ", "; ", ", ", " "];

/// What a report is written on.
#[derive(Clone, Copy, Default)]
pub(crate) struct Page {
    pub(crate) has_colour: bool,
    /// In characters, if a terminal or the user has said.
    pub(crate) columns: Option<usize>,
}

impl Page {
    fn paint(self, style: Style, text: &str) -> String {
        if self.has_colour { format!("{style}{text}{style:#}") } else { text.to_owned() }
    }

    pub(crate) fn strong(self, colour: AnsiColor, text: &str) -> String {
        self.paint(colour.on_default().bold(), text)
    }

    pub(super) fn faint(self, text: &str) -> String {
        self.paint(Style::new().dimmed(), text)
    }

    pub(super) fn width(self) -> usize {
        self.columns.unwrap_or(DEFAULT_WIDTH).max(MIN_WIDTH)
    }

    /// The line in pieces that fit. Those after the first are indented.
    pub(super) fn wrapped(self, line: &str, indent: usize) -> Vec<String> {
        let (indent, mut pieces, mut rest) =
            (indent.min(self.width() - MIN_ROOM), Vec::new(), line);
        loop {
            let margin = if pieces.is_empty() { 0 } else { indent };
            let end = end_of_fit(rest, self.width() - margin);
            if end == rest.len() {
                pieces.push(" ".repeat(margin) + rest);
                return pieces;
            }
            let after = |mark: &str| rest[..end].rfind(mark).map(|at| at + mark.len());
            let is_late = |&at: &usize| 2 * at > end;
            let cut = BREAKS.into_iter().find_map(|mark| after(mark).filter(is_late));
            let (first, others) = rest.split_at(cut.unwrap_or(end));
            pieces.push(" ".repeat(margin) + first.trim_end());
            rest = others.trim_start();
            if rest.is_empty() {
                return pieces;
            }
        }
    }
}

/// The length in bytes of the longest start of `text` that takes no more than `room` columns.
fn end_of_fit(text: &str, room: usize) -> usize {
    let (mut used, mut is_in_style) = (0, false);
    for (at, character) in text.char_indices() {
        if is_in_style || character == '\x1b' {
            is_in_style = character != 'm';
            continue;
        }
        used += character.width().unwrap_or(0);
        if used > room {
            return at;
        }
    }
    text.len()
}

pub(super) fn width_of(text: &str) -> usize {
    strip_str(text).map(str::width).sum()
}

/// The text, with `…` for what is past `room` columns.
pub(super) fn clipped(text: &str, room: usize) -> String {
    match text.width() <= room {
        true => text.to_owned(),
        false => format!("{}…", &text[..end_of_fit(text, room.saturating_sub(1))]),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wrapping_keeps_every_character_and_fits_any_width() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let page = Page { has_colour: true, columns: Some(rng.usize(MIN_WIDTH..60)) };
            let words =
                ["x ∧ ", "a, ", "変数", "long_name_without_a_space", " ", &page.faint("b c")];
            let line: String = (0..rng.usize(..30)).map(|_| rng.choice(words).unwrap()).collect();
            let pieces = page.wrapped(&line, rng.usize(..40));
            assert!(pieces.iter().all(|piece| width_of(piece) <= page.width()), "{pieces:?}");
            assert_eq!(pieces.concat().replace(' ', ""), line.replace(' ', ""));
        }
    }
}

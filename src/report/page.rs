//! Colours text, and wraps lines to the width of the terminal.

use anstyle::{AnsiColor, Style};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// The width of a report that goes to a file or a pipe.
const DEFAULT_WIDTH: usize = 120;
const MIN_WIDTH: usize = 20;
/// An indent is reduced if it would leave fewer columns than this for text.
const MIN_ROOM: usize = 16;
/// The separators after which a line is broken, best first. Only a separator in the second half of
/// the line counts.
const BREAKS: [&str; 6] = [" ⇒ ", " ∧ ", " ∨ ", "; ", ", ", " "];

/// Describes the terminal or file that a report is written to.
#[derive(Clone, Copy, Default)]
pub(crate) struct Page {
    pub(crate) has_colour: bool,
    /// The width in columns, if the terminal or the user has given one.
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

    /// Breaks `line` into lines that fit the page, and indents all but the first by `indent`.
    pub(super) fn wrapped(self, line: &str, indent: usize) -> Vec<String> {
        let indent = indent.min(self.width() - MIN_ROOM);
        let (mut pieces, mut rest) = (Vec::new(), line);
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

/// Yields the byte offset and the width in columns of each character outside colour codes.
fn visible_characters(text: &str) -> impl Iterator<Item = (usize, usize)> {
    let mut is_in_code = false;
    text.char_indices().filter_map(move |(at, character)| {
        if is_in_code || character == '\x1b' {
            is_in_code = character != 'm';
            return None;
        }
        Some((at, character.width().unwrap_or(0)))
    })
}

/// Returns the length in bytes of the longest prefix of `text` that fits into `room` columns.
fn end_of_fit(text: &str, room: usize) -> usize {
    let mut used = 0;
    let overflow = visible_characters(text).find(|(_, width)| {
        used += width;
        used > room
    });
    overflow.map_or(text.len(), |(at, _)| at)
}

/// Counts the columns that `text` takes on a terminal.
pub(super) fn width_of(text: &str) -> usize {
    visible_characters(text).map(|(_, width)| width).sum()
}

/// Cuts `text` down to `room` columns, and marks a cut with `…`.
pub(super) fn clipped(text: &str, room: usize) -> String {
    if text.width() <= room {
        return text.to_owned();
    }
    format!("{}…", &text[..end_of_fit(text, room.saturating_sub(1))])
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

//! The text reports of `verify`, `infer` and `check`, and the layout that they share.

mod comparison;
mod inference;
mod validity;
mod verification;

use std::fmt;
use std::time::Duration;

use anstyle::AnsiColor;

pub(crate) use self::verification::{NEEDS_UNSPECIFIED, vacuity_in_words};
use super::page::{Page, width_of};
use crate::api::{Problem, Verdict};
use crate::frontend::printable;

const INDENT: usize = 2;
const LABEL_WIDTH: usize = 12;

/// What a witness or an invariant was checked against.
fn checked_in_words(problem: &Problem) -> &'static str {
    match problem.file.program {
        Some(_) => "checked against the translated program",
        None => "checked against the input clauses",
    }
}

pub(super) fn colour_of(verdict: Verdict) -> AnsiColor {
    match verdict {
        Verdict::Safe => AnsiColor::Green,
        Verdict::Counterexample => AnsiColor::Red,
        Verdict::Unknown(_) => AnsiColor::Yellow,
    }
}

/// A text report, built line by line. The first line starts with the answer.
pub(crate) struct Text {
    page: Page,
    lines: Vec<String>,
}

/// Prints a duration in milliseconds or seconds.
fn time(duration: Duration) -> String {
    match duration.as_secs_f64() {
        seconds if seconds < 0.01 => format!("{:.1} ms", seconds * 1e3),
        seconds if seconds < 1.0 => format!("{:.0} ms", seconds * 1e3),
        seconds => format!("{seconds:.2} s"),
    }
}

impl Text {
    /// Starts a report with the line `answer: detail`. Scripts read this line, so it is wrapped
    /// only if the width of the page is known.
    fn new(page: Page, colour: AnsiColor, answer: &str, detail: &str) -> Text {
        let line = format!("{}: {detail}", page.strong(colour, answer));
        let lines = if page.columns.is_some() { page.wrapped(&line, INDENT) } else { vec![line] };
        Text { page, lines }
    }

    /// Adds a line. If the line has to be wrapped, its continuation is indented further.
    fn line(&mut self, line: &str) {
        let indent = width_of(line) - width_of(line.trim_start());
        self.lines.extend(self.page.wrapped(line, indent + INDENT));
    }

    /// Adds an empty line, unless the last line is empty already.
    fn blank_line(&mut self) {
        self.lines.extend(self.lines.last().is_some_and(|last| !last.is_empty()).then(String::new));
    }

    /// Adds one line for each value, with `label` beside the first. Without values, nothing is
    /// added.
    fn field(&mut self, label: &str, values: impl IntoIterator<Item = impl AsRef<str>>) {
        for (position, value) in values.into_iter().enumerate() {
            let label = format!("{:LABEL_WIDTH$}", if position == 0 { label } else { "" });
            let line = format!("{:INDENT$}{}{}", "", self.page.faint(&label), value.as_ref());
            self.lines.extend(self.page.wrapped(&line, 2 * INDENT + LABEL_WIDTH));
        }
    }

    /// Adds a field whose lines must stay as they are, since a user may copy them into a file.
    fn verbatim_field(&mut self, label: &str, lines: Vec<String>) {
        for (position, line) in lines.into_iter().enumerate() {
            let label = format!("{:LABEL_WIDTH$}", if position == 0 { label } else { "" });
            self.lines.push(format!("{:INDENT$}{}{line}", "", self.page.faint(&label)));
        }
    }

    /// Adds the `time` field: the total, and each phase that took any time.
    fn times(&mut self, total: Duration, parts: &[(&str, Duration)]) {
        let parts = parts.iter().filter(|(_, spent)| !spent.is_zero());
        let parts: Vec<_> = parts.map(|(name, spent)| format!("{name} {}", time(*spent))).collect();
        self.field("time", [format!("{} ({})", time(total), parts.join(", "))]);
    }

    /// Appends a model. The model is SMT-LIB for other programs to read, so it is not wrapped.
    pub(crate) fn with_model(mut self, model: &str) -> Text {
        self.blank_line();
        self.lines.extend(model.lines().map(|line| printable(line).into_owned()));
        self
    }

    pub(crate) fn first_line(mut self) -> Text {
        self.lines.truncate(1);
        self
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.lines.join("\n"))
    }
}

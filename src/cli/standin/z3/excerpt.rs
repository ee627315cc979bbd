//! Joins some commands of a script into one text for the reader, and maps the reader's errors back
//! to positions in the script.

use super::stream::ScriptPosition;
use crate::api::{Error, Input, Limits, Problem};

/// The reason why an excerpt could not be read.
pub(super) enum Refusal {
    /// The reader found an error in the text.
    Invalid {
        /// The faulty statement's position on the assertion stack, or `None` if no statement is at
        /// fault.
        statement: Option<usize>,
        place: Option<ScriptPosition>,
        message: String,
    },
    /// Reading failed for another reason, such as a limit on time or memory.
    Other(Error),
}

/// The origin of one command of an excerpt.
struct ExcerptPart {
    /// The line of the excerpt that the command starts, counted from 0.
    first_line: usize,
    place: ScriptPosition,
    statement: Option<usize>,
}

/// A text of selected commands, each of which starts on a new line.
#[derive(Default)]
pub(super) struct Excerpt {
    text: String,
    lines: usize,
    parts: Vec<ExcerptPart>,
}

impl Excerpt {
    /// Appends a command that stands at `place` in the script. The commands of a question have no
    /// `statement`.
    pub(super) fn add(&mut self, command: &str, place: ScriptPosition, statement: Option<usize>) {
        self.parts.push(ExcerptPart { first_line: self.lines, place, statement });
        self.text.extend([command, "\n"]);
        self.lines += command.matches('\n').count() + 1;
    }

    /// Reads the excerpt, and returns the problem with the text that it was read from.
    pub(super) fn read(mut self, limits: &Limits) -> Result<(Problem, String), Refusal> {
        // Without `check-sat`, the reader would take a text that has no clauses to be cut short.
        self.text.push_str("(check-sat)");
        let error = match Problem::load(Input::text("<script>", &self.text), limits) {
            Ok(problem) => return Ok((problem, self.text)),
            Err(Error::Input(error)) => error,
            Err(error) => return Err(Refusal::Other(error)),
        };
        let message = error.message().to_owned();
        let found = error.line().zip(error.column()).and_then(|(line, column)| {
            let part = self.parts.iter().rfind(|part| part.first_line < line)?;
            let place = match line - 1 - part.first_line {
                0 => {
                    ScriptPosition { line: part.place.line, column: part.place.column + column - 1 }
                }
                below => ScriptPosition { line: part.place.line + below, column },
            };
            Some((part.statement, Some(place)))
        });
        let (statement, place) = found.unwrap_or_default();
        Err(Refusal::Invalid { statement, place, message })
    }
}

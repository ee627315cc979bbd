//! Some commands of a script as one text for the reader, and the way back to their places.

use super::stream::ScriptPosition;
use crate::api::{Error, Input, Limits, Problem};

pub(super) enum Refusal {
    /// The reader objects to a statement, or else to the question.
    Invalid {
        statement: Option<usize>,
        place: Option<ScriptPosition>,
        message: String,
    },
    Other(Error),
}

struct ExcerptPart {
    /// Each part starts a line of the text. These count from 0.
    first_line: usize,
    place: ScriptPosition,
    statement: Option<usize>,
}

#[derive(Default)]
pub(super) struct Excerpt {
    text: String,
    lines: usize,
    parts: Vec<ExcerptPart>,
}

impl Excerpt {
    pub(super) fn add(&mut self, command: &str, place: ScriptPosition, statement: Option<usize>) {
        self.parts.push(ExcerptPart { first_line: self.lines, place, statement });
        self.text.extend([command, "\n"]);
        self.lines += command.matches('\n').count() + 1;
    }

    /// The problem, and the text that it was read from.
    pub(super) fn read(mut self, limits: &Limits) -> Result<(Problem, String), Refusal> {
        // Without it, the reader takes a text that has no clauses for one that was cut short.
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

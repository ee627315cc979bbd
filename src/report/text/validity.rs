//! The report of `kbii check`.

use anstyle::AnsiColor;

use super::Text;
use crate::api::{Problem, Validity, Verdict};
use crate::frontend::printable;
use crate::report::advice::{self, explained};
use crate::report::page::Page;
use crate::report::source_invariants::{self, BrokenInvariant};

impl Text {
    pub(crate) fn of_validity(validity: &Validity, problem: &Problem, page: Page) -> Text {
        let flaw = match validity {
            Validity::Invalid(flaw) => flaw,
            Validity::Undecided(reason) => {
                let mut text = Text::new(page, AnsiColor::Yellow, "undecided", explained(*reason));
                text.field("try", advice::more_room(*reason));
                return text;
            }
            Validity::Inductive if problem.file.program.is_some() => {
                let detail = "the invariants are inductive: they hold in every run";
                return Text::new(page, AnsiColor::Green, "valid", detail);
            }
            Validity::Inductive => {
                let detail = "the invariants are inductive: every clause but the queries holds";
                return Text::new(page, AnsiColor::Green, "valid", detail);
            }
            Validity::Valid(verdict) => {
                let is_program = problem.file.program.is_some();
                let detail = match verdict {
                    Verdict::Safe if is_program => {
                        "the invariants are inductive and rule out every violation"
                    }
                    Verdict::Counterexample if is_program => {
                        "the trace is a run that violates a property"
                    }
                    Verdict::Safe => "the model makes every clause true, so the problem is safe",
                    Verdict::Counterexample => {
                        "the trace violates a query, so it is a counterexample"
                    }
                    Verdict::Unknown(_) => "the witness of each decided property holds",
                };
                return Text::new(page, AnsiColor::Green, "valid", detail);
            }
        };
        if let Some(BrokenInvariant { message, start }) = source_invariants::broken(flaw, problem) {
            let mut text = Text::new(page, AnsiColor::Red, "invalid", &message);
            text.field("from", start);
            return text;
        }
        let mut text = Text::new(page, AnsiColor::Red, "invalid", &flaw.to_string());
        let place = flaw.clause().and_then(|at| problem.file_of(at).zip(problem.line_of(at)));
        text.field("clause", place.map(|(file, line)| format!("{}:{line}", printable(file))));
        let values = flaw.values().map(|(name, value)| format!("{} = {value}", printable(name)));
        text.field("values", values);
        text
    }
}

//! Known answers, from a table or from the name of a task.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use super::error::{At, BenchError, Result};
use super::record::Outcome;
use super::tasks::read_text;

/// Answers by the real path of the task, so that it does not matter how either side spells it.
#[derive(Default)]
pub(super) struct KnownAnswers(HashMap<PathBuf, Outcome>);

impl KnownAnswers {
    /// A task is looked for beside the table, and then from the current folder.
    pub(super) fn read(path: &Path) -> Result<Self> {
        let text = read_text(path)?;
        let mut table =
            csv::ReaderBuilder::new().delimiter(b'\t').flexible(true).from_reader(text.as_bytes());
        let headings = table.headers().at(path)?;
        let column = |name| {
            let found = headings.iter().position(|heading| heading.trim() == name);
            let cause = format!("no column `{name}` among the tab-separated headings");
            found.ok_or_else(|| BenchError::at_line(path, 1, cause))
        };
        let (task, answer) = (column("task")?, column("answer")?);

        let mut answers = HashMap::new();
        let mut names_a_file = false;
        for row in table.records() {
            let row = row.at(path)?;
            let line = row.position().map_or(0, csv::Position::line);
            let fail = |cause: String| Err(BenchError::at_line(path, line, cause));
            let task = row.get(task).unwrap_or_default();
            let beside = fs::canonicalize(path.with_file_name("").join(task));
            let file = beside.or_else(|_| fs::canonicalize(task)).ok();
            names_a_file |= file.is_some();
            let word = row.get(answer).unwrap_or_default().trim();
            if matches!(word, "" | "unknown") {
                continue;
            }
            let Some(outcome) = from_word(word) else {
                return fail(format!("`{word}` is not sat, unsat, error or unknown"));
            };
            if file.and_then(|file| answers.insert(file, outcome)).is_some_and(|old| old != outcome)
            {
                return fail(format!("an earlier line gives {task} another answer"));
            }
        }
        if !names_a_file {
            let cause = "none of its tasks exists, beside the table or in the current folder";
            return Err(BenchError::at(path, cause));
        }
        Ok(Self(answers))
    }

    pub(super) fn of(&self, task: &Path) -> Option<Outcome> {
        self.0.get(&fs::canonicalize(task).ok()?).copied()
    }
}

/// Reads names such as `sat--counter.smt2`.
pub(super) fn from_file_name(path: &Path) -> Option<Outcome> {
    from_word(path.file_name()?.to_string_lossy().split_once("--")?.0)
}

fn from_word(word: &str) -> Option<Outcome> {
    match word {
        "sat" | "safe" => Some(Outcome::Safe),
        "unsat" | "counterexample" => Some(Outcome::Counterexample),
        "error" => Some(Outcome::Refused),
        _ => None,
    }
}

//! Reads the expected answers of tasks, from a table or from their file names.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use super::error::{BenchError, Result};
use super::output::print_status;
use super::record::TaskOutcome;
use super::text::read_text;
use crate::quantity::counted;

/// The expected answers by the canonical path of each task, so that the table and the command line
/// may spell a path differently.
#[derive(Default)]
pub(super) struct KnownAnswers(HashMap<PathBuf, TaskOutcome>);

impl KnownAnswers {
    /// Reads a tab-separated table with the columns `task` and `answer`. Each task is looked for
    /// beside the table, and then in the current folder.
    pub(super) fn read(path: &Path) -> Result<Self> {
        let text = read_text(path)?;
        let mut rows =
            text.lines().map(cells).zip(1..).filter(|(row, _)| !row.as_slice().is_empty());
        let (headings, first_line) = rows.next().unwrap_or((Default::default(), 1));
        let column = |name| {
            let found = headings.iter().position(|heading| heading.eq_ignore_ascii_case(name));
            let cause = format!("no column `{name}` among the tab-separated headings");
            found.ok_or_else(|| BenchError::at_line(path, first_line, cause))
        };
        let (task, answer) = (column("task")?, column("answer")?);

        let (mut answers, mut missing_tasks, mut names_a_file) =
            (HashMap::new(), Vec::new(), false);
        for (row, line) in rows {
            let fail = |cause: String| Err(BenchError::at_line(path, line, cause));
            let Some(task) = row.get(task).filter(|task| !task.is_empty()) else { continue };
            let outcome = match row.get(answer).unwrap_or_default().to_lowercase().as_str() {
                "" | "unknown" => None,
                word => match from_word(word) {
                    None => return fail(format!("`{word}` is not sat, unsat, error or unknown")),
                    known => known,
                },
            };
            let beside = fs::canonicalize(path.with_file_name("").join(task));
            let Ok(file) = beside.or_else(|_| fs::canonicalize(task)) else {
                missing_tasks.push(BenchError::at_line(
                    path,
                    line,
                    format!("there is no task {task}"),
                ));
                continue;
            };
            names_a_file = true;
            let Some(outcome) = outcome else { continue };
            if answers.insert(file, outcome).is_some_and(|earlier| earlier != outcome) {
                return fail(format!("an earlier line gives {task} another answer"));
            }
        }
        if !names_a_file {
            let cause = "none of its tasks exists, beside the table or in the current folder";
            return Err(BenchError::at(path, cause));
        }
        if let Some(first) = missing_tasks.first() {
            print_status(&format!(
                "warning: {first}; {} unused",
                counted(missing_tasks.len(), "row is", "rows are")
            ));
        }
        Ok(Self(answers))
    }

    pub(super) fn of(&self, task: &Path) -> Option<TaskOutcome> {
        self.0.get(&fs::canonicalize(task).ok()?).copied()
    }
}

/// Splits one line into cells. Lines are parsed one by one, so that a stray quote cannot swallow
/// the rows after it.
fn cells(line: &str) -> csv::StringRecord {
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(b'\t').has_headers(false).trim(csv::Trim::All);
    builder.from_reader(line.as_bytes()).into_records().flatten().next().unwrap_or_default()
}

/// Reads the expected answer from a name such as `sat--counter.smt2`.
pub(super) fn from_file_name(path: &Path) -> Option<TaskOutcome> {
    from_word(path.file_name()?.to_string_lossy().split_once("--")?.0)
}

fn from_word(word: &str) -> Option<TaskOutcome> {
    match word {
        "sat" | "safe" => Some(TaskOutcome::Safe),
        "unsat" | "counterexample" => Some(TaskOutcome::Counterexample),
        "error" => Some(TaskOutcome::Refused),
        _ => None,
    }
}

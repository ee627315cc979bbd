//! The counterexample of a C program, line by line, as text and as JSON.

use rustc_hash::FxHashSet;
use serde_json::{Value, json};

use super::page::{Page, clipped, width_of};
use crate::certificate::Execution;
use crate::frontend::{CProgram, Effect, SourceStep, printable};
use crate::quantity::counted;

/// A long run is shown by this many of its first rows and of its last.
const FIRST_ROWS: usize = 16;
const LAST_ROWS: usize = 24;
/// In characters.
const MAX_CODE_WIDTH: usize = 60;
const MAX_INDENTED_DEPTH: usize = 8;

/// Whether a step continues the row of the one before. A line that runs again starts a new row.
fn is_same_row(row: &[&SourceStep], step: &SourceStep) -> bool {
    let is_alike = |own: &SourceStep| match (&own.effect, &step.effect) {
        (Effect::Assign { name, .. }, Effect::Assign { name: other, .. }) => name == other,
        _ => false,
    };
    let is_apart = |own: &SourceStep| matches!(own.effect, Effect::Rounds(_));
    let first = row[0];
    (&first.file, first.line, first.depth) == (&step.file, step.line, step.depth)
        && !is_apart(first)
        && !is_apart(step)
        && !row.iter().any(|own| is_alike(own))
}

/// The effects of one row in words. A variable's type is given where the variable first appears.
fn effects_in_words(row: &[&SourceStep], typed: &mut FxHashSet<(String, String)>) -> Vec<String> {
    let mut declared = |name: &str, source_type: Option<&String>| {
        let variable = name.split('[').next().unwrap_or(name).to_owned();
        match source_type.filter(|own| typed.insert((variable, own.to_string()))) {
            Some(own) => format!("{own}{}{name}", if own.ends_with('*') { "" } else { " " }),
            None => name.to_owned(),
        }
    };
    let mut words = Vec::new();
    for (position, step) in row.iter().enumerate() {
        let next = row.get(position + 1).map(|own| &own.effect);
        words.push(match &step.effect {
            Effect::Test => continue,
            // An input that goes straight into a variable is shown once.
            Effect::Input { value, .. } if matches!(next, Some(Effect::Assign { value: own, .. }) if own == value) => continue,
            Effect::Input { name, value } => format!("{}() = {value}", name.trim_start_matches("__VERIFIER_")),
            Effect::Assign { name, source_type, value } => format!("{} = {value}", declared(name, source_type.as_ref())),
            Effect::Uninitialised { name, source_type, value } => format!("{} = {value} (uninitialised)", declared(name, Some(source_type))),
            Effect::Call { function } => format!("calls {function}"),
            Effect::Return { value: Some(value), .. } => format!("returns {value}"),
            Effect::Return { .. } => "returns".to_owned(),
            Effect::FailedAllocation { size } => format!("the allocation of {size} bytes fails"),
            Effect::Rounds(count) => counted(count.clone(), "more round", "more rounds"),
            Effect::Failure => continue,
        });
    }
    words
}

/// A row for each line that runs, with its place, its code and what it does. `failure` names the property.
pub(super) fn lines(run: &Execution, program: &CProgram, failure: &str, page: Page) -> Vec<String> {
    let mut rows: Vec<Vec<&SourceStep>> = Vec::new();
    for step in run.first_steps.iter().chain(&run.last_steps) {
        match rows.last_mut() {
            Some(row) if is_same_row(row, step) => row.push(step),
            _ => rows.push(vec![step]),
        }
    }
    let hidden = rows.len().checked_sub(FIRST_ROWS + LAST_ROWS).filter(|&count| count > 1);
    hidden.inspect(|count| drop(rows.drain(FIRST_ROWS..FIRST_ROWS + count)));
    let has_one_file = rows.iter().all(|row| row[0].file == rows[0][0].file);
    let cells = |row: &Vec<&SourceStep>| {
        let SourceStep { file, line, depth, effect } = row[0];
        let place =
            if has_one_file { line.to_string() } else { format!("{}:{line}", printable(file)) };
        let code = program.line_text(file, *line).unwrap_or_default().replace('\t', " ");
        let code = format!("{:1$}{2}", "", 2 * depth.min(&MAX_INDENTED_DEPTH), printable(&code));
        match effect {
            Effect::Rounds(_) => (String::new(), "…".to_owned()),
            _ => (place, clipped(&code, MAX_CODE_WIDTH.min(page.width() / 2))),
        }
    };
    let cells: Vec<(String, String)> = rows.iter().map(cells).collect();
    let widest = |of: fn(&(String, String)) -> &String| {
        cells.iter().map(|own| width_of(of(own))).max().unwrap_or(0)
    };
    let (place_width, code_width, mut typed) =
        (widest(|own| &own.0), widest(|own| &own.1), FxHashSet::default());
    let mut lines = Vec::new();
    for (row, (place, code)) in rows.iter().zip(&cells) {
        if let Some(count) = hidden.filter(|_| lines.len() == FIRST_ROWS) {
            let more = if run.omitted > 0 { "over " } else { "" };
            lines.push(page.faint(&format!(
                "  {:place_width$}  … {more}{count} more lines, in the JSON result",
                ""
            )));
        }
        let mut words: Vec<String> = effects_in_words(row, &mut typed)
            .iter()
            .map(|own| printable(own).into_owned())
            .collect();
        if row.iter().any(|own| own.effect == Effect::Failure) {
            words.push(page.strong(anstyle::AnsiColor::Red, &format!("← {}", printable(failure))));
        }
        let place = page.faint(&format!("{:1$}{place}", "", place_width - width_of(place)));
        lines.push(
            format!(
                "  {place}  {code}{:1$}  {2}",
                "",
                code_width - width_of(code),
                words.join(", ")
            )
            .trim_end()
            .to_owned(),
        );
    }
    lines
}

fn step_json(SourceStep { file, line, depth, effect }: &SourceStep) -> Value {
    let mut step = match effect {
        Effect::Test => json!({"kind": "test"}),
        Effect::Assign { name, source_type, value } => {
            json!({"kind": "assign", "name": name, "type": source_type, "value": value})
        }
        Effect::Uninitialised { name, source_type, value } => {
            json!({"kind": "uninitialised", "name": name, "type": source_type, "value": value})
        }
        Effect::Input { name, value } => json!({"kind": "input", "name": name, "value": value}),
        Effect::Call { function } => json!({"kind": "call", "name": function}),
        Effect::Return { function, value } => {
            json!({"kind": "return", "name": function, "value": value})
        }
        Effect::FailedAllocation { size } => json!({"kind": "failed-allocation", "value": size}),
        Effect::Rounds(count) => json!({"kind": "rounds", "value": count.to_string()}),
        Effect::Failure => json!({"kind": "failure"}),
    };
    (step["file"], step["line"], step["depth"]) = (json!(file), json!(line), json!(depth));
    step
}

pub(super) fn execution_json(run: &Execution) -> Vec<Value> {
    let omitted =
        (run.omitted > 0).then(|| json!({"kind": "omitted", "value": run.omitted.to_string()}));
    run.first_steps
        .iter()
        .map(step_json)
        .chain(omitted)
        .chain(run.last_steps.iter().map(step_json))
        .collect()
}

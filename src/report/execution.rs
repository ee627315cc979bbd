//! The counterexample of a C program, line by line, as text and as JSON.

use rustc_hash::FxHashSet;
use serde_json::{Value, json};

use super::page::{Page, clipped, width_of};
use crate::certificate::Execution;
use crate::frontend::{CProgram, Effect, PredicateRole, SourceStep, printable};
use crate::quantity::counted;

/// A long run is shown by this many of its first rows and of its last.
const FIRST_ROWS: usize = 16;
const LAST_ROWS: usize = 24;
/// In characters.
const MAX_CODE_WIDTH: usize = 60;
const MAX_INDENTED_DEPTH: usize = 8;

/// Whether a step continues the row of the one before. A loop on one line gets a row for each round.
fn is_same_row(row: &[&SourceStep], step: &SourceStep) -> bool {
    let first = row[0];
    let may_follow = match (&first.effect, &step.effect) {
        (Effect::Rounds(_), _) | (_, Effect::Rounds(_) | Effect::Assumed { .. }) => false,
        (Effect::Assumed { .. }, effect) => *effect == Effect::Test,
        _ => !(step.starts_round && row.iter().any(|earlier| earlier.starts_round)),
    };
    may_follow && (&first.file, first.line, first.depth) == (&step.file, step.line, step.depth)
}

/// Says what a counterexample to induction takes for granted.
fn assumption_in_words(role: PredicateRole, values: &[(String, String)]) -> String {
    let values: Vec<String> =
        values.iter().map(|(name, value)| format!("{name} = {value}")).collect();
    let values = if values.is_empty() { "any values".to_owned() } else { values.join(", ") };
    match role {
        PredicateRole::Precondition => format!("suppose a call with {values}"),
        PredicateRole::Postcondition => format!("suppose it returns with {values}"),
        _ => format!("suppose {values}"),
    }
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
            Effect::Assumed { role, values } => assumption_in_words(*role, values),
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
        let SourceStep { file, line, depth, effect, .. } = row[0];
        let place =
            if has_one_file { line.to_string() } else { format!("{}:{line}", printable(file)) };
        let code = program.line_text(file, *line).unwrap_or_default().replace('\t', " ");
        let code = format!("{:1$}{2}", "", 2 * depth.min(&MAX_INDENTED_DEPTH), printable(&code));
        match effect {
            Effect::Rounds(_) => (String::new(), "…".to_owned()),
            _ => (place, clipped(&code, MAX_CODE_WIDTH.min(page.width() * 2 / 5 + 4))),
        }
    };
    let cells: Vec<(String, String)> = rows.iter().map(cells).collect();
    let widest = |of: fn(&(String, String)) -> &String| {
        cells.iter().map(|own| width_of(of(own))).max().unwrap_or(0)
    };
    let (place_width, code_width, mut typed) =
        (widest(|own| &own.0), widest(|own| &own.1), FxHashSet::default());
    let mut lines = Vec::new();
    for (position, (row, (place, code))) in rows.iter().zip(&cells).enumerate() {
        if let Some(count) = hidden.filter(|_| position == FIRST_ROWS) {
            let more = if run.omitted > 0 { "over " } else { "" };
            let note =
                format!("  {:place_width$}  … {more}{count} more lines, in the JSON result", "");
            lines.extend(page.wrapped(&page.faint(&note), place_width + 6));
        }
        let mut words = printable(&effects_in_words(row, &mut typed).join(", ")).into_owned();
        if row.iter().any(|step| step.effect == Effect::Failure) {
            words += if words.is_empty() { "" } else { " " };
            words += &page.strong(anstyle::AnsiColor::Red, &format!("← {}", printable(failure)));
        }
        let place = page.faint(&format!("{:1$}{place}", "", place_width - width_of(place)));
        let padding = code_width - width_of(code);
        let line = format!("  {place}  {code}{:padding$}  {words}", "");
        lines.extend(page.wrapped(line.trim_end(), place_width + code_width + 6));
    }
    lines
}

fn step_json(SourceStep { file, line, depth, effect, .. }: &SourceStep) -> Value {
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
        Effect::Assumed { values, .. } => {
            let values = values.iter().map(|(name, value)| json!({"name": name, "value": value}));
            json!({"kind": "assumed", "values": values.collect::<Vec<_>>()})
        }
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

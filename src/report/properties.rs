//! The list of verdicts that `--each-query` prints.

use unicode_width::UnicodeWidthStr;

use super::advice::explained;
use super::page::Page;
use super::text::colour_of;
use crate::api::{Property, Verdict};
use crate::frontend::{Origin, ProblemFile, printable};
use crate::quantity::counted;

/// Its name, if it has one, and its place.
pub(super) fn label(property: &Property) -> String {
    property.result().problem.file.origins[property.clause()].label()
}

/// As the subject or object of a sentence.
pub(super) fn property_of_circuit(origin: &Origin) -> String {
    match (&origin.name, &origin.file) {
        (Some(_), _) => origin.label(),
        (None, Some(_)) => format!("the assertion at {}", origin.place()),
        (None, None) => format!("the property on {}", origin.place()),
    }
}

/// The query of this command, as the subject or object of a sentence.
pub(super) fn query_in_a_sentence(file: &ProblemFile, command: usize) -> String {
    let origin = &file.origins[command];
    match &origin.name {
        _ if file.circuit.is_some() => property_of_circuit(origin),
        Some(name) => format!("clause {command} ({}, {})", printable(name), origin.place()),
        None => format!("clause {command} ({})", origin.place()),
    }
}

/// How many properties have each verdict.
pub(super) fn tally(properties: &[Property]) -> String {
    let mut counts = [("violated", 0), ("unknown", 0), ("safe", 0)];
    for property in properties {
        counts[match property.result().verdict() {
            Verdict::Counterexample => 0,
            Verdict::Unknown(_) => 1,
            Verdict::Safe => 2,
        }]
        .1 += 1;
    }
    let parts = counts
        .iter()
        .filter(|(_, count)| *count > 0)
        .map(|(word, count)| format!("{count} {word}"));
    format!(
        "{}, {}",
        counted(properties.len(), "property", "properties"),
        Vec::from_iter(parts).join(", ")
    )
}

pub(super) fn lines(properties: &[Property], page: Page) -> Vec<String> {
    let labels: Vec<String> = properties.iter().map(label).collect();
    let widest = labels.iter().map(|label| label.width()).max().unwrap_or(0).min(page.width() / 2);
    let line = |(property, label): (&Property, &String)| {
        let (result, padding) =
            (property.result(), " ".repeat(widest.saturating_sub(label.width())));
        let depth = result.exact_depth().unwrap_or_default();
        let detail = match result.verdict() {
            Verdict::Unknown(reason) if result.depth().is_some() => {
                format!("{}; safe to depth {depth}", explained(reason))
            }
            Verdict::Unknown(reason) => explained(reason).to_owned(),
            _ if result.is_checked() => format!("depth {depth}"),
            _ => format!("depth {depth}, NOT CHECKED"),
        };
        let verdict = page.strong(colour_of(result.verdict()), &format!("{:14}", result.verdict()));
        format!("{label}{padding}  {verdict}  {}", page.faint(&detail))
    };
    properties.iter().zip(&labels).map(line).collect()
}

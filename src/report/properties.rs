//! Names properties and queries, and prints the list of verdicts for `--each-query`.

use anstyle::AnsiColor;
use unicode_width::UnicodeWidthStr;

use super::advice::{bound_in_words, explained, steps_in_words};
use super::covers::Coverage;
use super::page::Page;
use super::text::colour_of;
use crate::api::{Property, Verdict, Verification};
use crate::frontend::{Origin, ProblemFile, printable};
use crate::quantity::counted;

/// Names a property by its name, if it has one, and by its place in the source.
pub(super) fn label(property: &Property) -> String {
    property.result().problem.file.origins[property.clause()].label()
}

/// Names a property of a circuit in a phrase that fits into a sentence.
pub(super) fn property_of_circuit(origin: &Origin, file: &ProblemFile) -> String {
    match (&origin.name, &origin.file) {
        (Some(_), _) => origin.label(),
        (None, _) if file.has_covers => format!("the cover at {}", origin.place()),
        (None, Some(_)) => format!("the assertion at {}", origin.place()),
        (None, None) => format!("the property on {}", origin.place()),
    }
}

/// Says what goes wrong where a property of a C program is violated.
pub(super) fn failure_in_words(origin: &Origin) -> &str {
    match origin.name.as_deref() {
        _ if origin.is_refusal => "this is not modelled",
        Some("assertion") | None => "failed assertion",
        Some(name) => name,
    }
}

/// Names the query that the input command numbered `command` states, in a phrase that fits into a
/// sentence.
pub(super) fn query_in_a_sentence(file: &ProblemFile, command: usize) -> String {
    let origin = &file.origins[command];
    match &origin.name {
        Some(name) if origin.is_refusal => {
            format!("whether a run reaches {}, where {}", origin.place(), printable(name))
        }
        _ if file.circuit.is_some() || file.program.is_some() => property_of_circuit(origin, file),
        Some(name) => format!("clause {command} ({}, {})", printable(name), origin.place()),
        None => format!("clause {command} ({})", origin.place()),
    }
}

/// The word for the verdict of a result, and its colour. A cover has words of its own.
pub(super) fn verdict_in_words(result: &Verification) -> (String, AnsiColor) {
    match Coverage::of(result) {
        Some(coverage) => (coverage.to_string(), coverage.colour()),
        None => (result.verdict().to_string(), colour_of(result.verdict())),
    }
}

/// Counts the properties of a result by verdict, as in `3 properties, 1 violated, 2 safe`.
pub(super) fn tally(result: &Verification) -> String {
    let properties = result.properties();
    let (mut tally, [violated, safe]) = match result.problem.file.has_covers {
        true => (counted(properties.len(), "cover", "covers"), ["reached", "unreachable"]),
        false => (counted(properties.len(), "property", "properties"), ["violated", "safe"]),
    };
    // An open property that has met the bound is told apart from one that a limit has cut short.
    let bound = properties.iter().find_map(|property| bound_in_words(property.result()));
    let bounded = format!("unknown ({})", bound.unwrap_or_default());
    let word = |property: &Property| match property.result().verdict() {
        Verdict::Counterexample => violated,
        Verdict::Unknown(_) if property.result().is_safe_to_bound() => &bounded,
        Verdict::Unknown(_) => "unknown",
        Verdict::Safe => safe,
    };
    for verdict in [violated, "unknown", &bounded, safe] {
        let count = properties.iter().filter(|property| word(property) == verdict).count();
        if count > 0 {
            tally += &format!(", {count} {verdict}");
        }
    }
    tally
}

/// Prints one line for each property of a C program, with its place, kind, verdict and name.
fn lines_for_program(properties: &[Property], file: &ProblemFile, page: Page) -> Vec<String> {
    let origins = || properties.iter().map(|property| &file.origins[property.clause()]);
    let kind =
        |origin: &Origin| origin.kind.map_or("unmodelled".to_owned(), |kind| kind.to_string());
    let places =
        origins().map(|origin| origin.place().width()).max().unwrap_or(0).min(page.width() / 2);
    let kinds = origins().map(|origin| kind(origin).len()).max().unwrap_or(0);
    let line = |(property, origin): (&Property, &Origin)| {
        let (result, name) =
            (property.result(), printable(origin.name.as_deref().unwrap_or_default()));
        let detail = match result.verdict() {
            Verdict::Unknown(reason) => format!("{name}; {}", explained(reason)),
            _ if !result.is_checked() => format!("{name}, NOT CHECKED"),
            _ if origin.is_refusal => format!("{name}, but no run reaches it"),
            _ => name.into_owned(),
        };
        let padding = " ".repeat(places.saturating_sub(origin.place().width()));
        let verdict = page.strong(colour_of(result.verdict()), &format!("{:14}", result.verdict()));
        format!(
            "{}{padding}  {:kinds$}  {verdict}  {}",
            origin.place(),
            kind(origin),
            page.faint(&detail)
        )
    };
    properties.iter().zip(origins()).map(line).collect()
}

/// Prints one line for each property, with its label, verdict and depth.
pub(super) fn lines(properties: &[Property], page: Page) -> Vec<String> {
    let file = properties.first().map(|property| &property.result().problem.file);
    if let Some(file) = file.filter(|file| file.program.is_some()) {
        return lines_for_program(properties, file, page);
    }
    let labels: Vec<String> = properties.iter().map(label).collect();
    let widest = labels.iter().map(|label| label.width()).max().unwrap_or(0).min(page.width() / 2);
    let line = |(property, label): (&Property, &String)| {
        let result = property.result();
        let padding = " ".repeat(widest.saturating_sub(label.width()));
        let depth = result.exact_depth().unwrap_or_default();
        let file = &result.problem.file;
        let detail = match result.verdict() {
            _ if result.is_safe_to_bound() => bound_in_words(result).unwrap_or_default(),
            Verdict::Unknown(reason) if file.has_covers && result.depth().is_some() => {
                format!("{}; not reached to depth {depth}", explained(reason))
            }
            Verdict::Unknown(reason) if result.depth().is_some() => {
                format!("{}; safe to depth {depth}", explained(reason))
            }
            Verdict::Unknown(reason) => explained(reason).to_owned(),
            _ if !result.is_checked() => format!("depth {depth}, NOT CHECKED"),
            Verdict::Counterexample if file.has_covers => {
                let caveat = if result.is_shortest() { "" } else { ", perhaps not the fewest" };
                format!("after {}{caveat}", steps_in_words(depth, file))
            }
            Verdict::Safe if file.has_covers => "in runs of any length".to_owned(),
            _ => format!("depth {depth}"),
        };
        let (word, colour) = verdict_in_words(result);
        let verdict = page.strong(colour, &format!("{word:14}"));
        format!("{label}{padding}  {verdict}  {}", page.faint(&detail))
    };
    properties.iter().zip(&labels).map(line).collect()
}

//! The report of `kbii infer`.

use std::fmt;

use anstyle::AnsiColor;

use super::{Text, checked_in_words};
use crate::api::{Inference, PredicateBounds, Reason, RowBounds};
use crate::engine::bii::Congruence;
use crate::frontend::printable;
use crate::quantity::counted;
use crate::report::advice::{self, explained};
use crate::report::page::Page;
use crate::report::source_invariants;

/// Prints the bounds of a template row, as in `0 ≤ x ≤ 9`. Returns `None` if both bounds are
/// trivial.
fn bounded(row: &RowBounds) -> Option<String> {
    let term = printable(&row.term);
    let lower = row.lower.as_ref().filter(|_| !row.lower_is_trivial);
    let upper = row.upper.as_ref().filter(|_| !row.upper_is_trivial);
    Some(match (lower, upper) {
        (None, None) => return None,
        (Some(_), None) if row.is_formula => term.into_owned(),
        (None, Some(_)) if row.is_formula => format!("¬{term}"),
        (Some(only), _) | (_, Some(only)) if row.lower == row.upper => format!("{term} = {only}"),
        (Some(lower), Some(upper)) => format!("{lower} ≤ {term} ≤ {upper}"),
        (Some(lower), None) => format!("{term} ≥ {lower}"),
        (None, Some(upper)) => format!("{term} ≤ {upper}"),
    })
}

/// Prints what is known of a predicate that is not empty. A congruence that only repeats a bound is
/// left out.
fn facts(predicate: &PredicateBounds) -> Vec<String> {
    let rows = predicate.rows.iter().filter(|row| !row.is_bit);
    let mut lines: Vec<String> = rows.filter_map(bounded).collect();
    for bits in predicate.known_bits.iter().filter(|bits| !bits.is_trivial) {
        lines.push(format!("{}: value {}, mask {}", printable(&bits.term), bits.value, bits.mask));
    }
    for Congruence { term, remainder, modulus } in &predicate.congruences {
        let is_fixed = |row: &RowBounds| row.term == *term && row.lower == row.upper;
        lines.extend(match modulus.as_str() {
            "1" => None,
            "0" if predicate.rows.iter().any(is_fixed) => None,
            "0" => Some(format!("{} = {remainder}", printable(term))),
            _ => Some(format!("{} ≡ {remainder} (mod {modulus})", printable(term))),
        });
    }
    lines
}

impl Text {
    /// Adds the invariant of each predicate, or for a C program that of each place.
    fn inferred_bounds(&mut self, result: &Inference) {
        for invariant in result.source_invariants() {
            self.blank_line();
            let lines = source_invariants::one_conjunct_a_line(&invariant);
            self.lines.extend(lines.iter().map(|line| format!("  {line}")));
        }
        let is_program = result.problem.file.program.is_some();
        if is_program && result.predicates().is_empty() {
            self.line("  No run reaches a loop or a recursive function.");
        }
        for predicate in result.predicates().iter().filter(|_| !is_program) {
            let rows = facts(predicate);
            self.blank_line();
            self.line(&format!("  {}", printable(&predicate.name)));
            if let Some(packs) = predicate.packs.as_ref().filter(|_| !predicate.is_empty) {
                let packs: Vec<String> =
                    packs.iter().map(|pack| format!("{{{}}}", pack.join(", "))).collect();
                let packs = if packs.is_empty() { "none".to_owned() } else { packs.join(" ") };
                self.line(&format!("    packs: {}", printable(&packs)));
            }
            match (predicate.is_empty, &rows[..]) {
                (true, _) => self.line("    false (no state reaches it)"),
                (_, []) => self.line("    true (no row is bounded)"),
                _ => rows.iter().for_each(|row| self.line(&format!("    {row}"))),
            }
        }
    }

    pub(crate) fn of_inference(result: &Inference, page: Page) -> Text {
        let domain = &result.domain;
        let mut text = if let Some(reason) = result.reason() {
            let why =
                if reason == Reason::DepthLimit { "out of iterations" } else { explained(reason) };
            let detail =
                format!("inductive, but not shown the best in the {domain} domain ({why})");
            Text::new(page, AnsiColor::Yellow, "partial", &detail)
        } else {
            let detail = format!("the strongest inductive invariant in the {domain} domain");
            Text::new(page, AnsiColor::Green, "best", &detail)
        };
        match result.comparison() {
            Some(comparison) => text.compared_bounds(comparison, result),
            None => text.inferred_bounds(result),
        }
        text.blank_line();
        if let Some(comparison) = result.comparison() {
            text.comparison_summary(comparison, result);
        }
        let iterations = counted(result.iterations, "iteration", "iterations");
        let queries = counted(result.queries, "query", "queries");
        text.field("algorithm", [format!("{}: {iterations}, {queries}", result.algorithm)]);
        let check =
            if result.is_checked() { checked_in_words(&result.problem) } else { "NOT CHECKED" };
        text.field("invariant", [check]);
        text.field(
            "try",
            result.reason().into_iter().flat_map(|why| advice::for_inference(why, result)),
        );
        let parts = [
            ("reading", result.problem.reading_time),
            ("synthesis", result.synthesis_time),
            ("checking", result.check_time),
        ];
        text.times(result.elapsed, &parts);
        text
    }
}

impl fmt::Display for Inference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Text::of_inference(self, Page::default()).fmt(f)
    }
}

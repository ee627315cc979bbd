//! The part of the report of `kbii infer` that sets a given invariant beside the best one.

use super::Text;
use crate::api::{Comparison, Inference, Validity};
use crate::engine::bii::{BoundKind, ComparedBound, Precision};
use crate::frontend::printable;
use crate::quantity::counted;
use crate::report::advice::explained;
use crate::report::page::width_of;
use crate::report::source_invariants::{self, BrokenInvariant};

/// The cells of one line of the table: the term, the given bound, the best bound and their relation.
fn cells(bound: &ComparedBound) -> [String; 4] {
    let (relation, infinity) = match bound.kind {
        BoundKind::Lower => (" ≥", "-∞"),
        BoundKind::Upper => (" ≤", "∞"),
        BoundKind::Congruence => (" ≡", ""),
        BoundKind::Reachability => ("", ""),
    };
    let value = |end: &Option<String>| end.as_deref().unwrap_or(infinity).to_owned();
    let remark = match (bound.precision, &bound.distance) {
        (Precision::Equal, _) => String::new(),
        (precision, Some(distance)) => format!("{precision} by {distance}"),
        (precision, None) => precision.to_string(),
    };
    [
        format!("{}{relation}", printable(&bound.term)),
        value(&bound.given),
        value(&bound.best),
        remark,
    ]
}

impl Text {
    /// Adds a table for each predicate. Bounds that are trivial in both invariants are left out.
    pub(super) fn compared_bounds(&mut self, comparison: &Comparison, result: &Inference) {
        let inferred = if result.is_best() { "best" } else { "partial" };
        for bounds in comparison.bounds.chunk_by(|a, b| a.predicate == b.predicate) {
            let predicate = bounds[0].predicate;
            let name = match &result.problem.file.program {
                Some(program) => program.place(predicate),
                None => result.predicates()[predicate].name.clone(),
            };
            let heading = [String::new(), "given".into(), inferred.into(), String::new()];
            let shown = bounds.iter().filter(|bound| !bound.is_trivial).map(cells);
            let table: Vec<[String; 4]> = [heading].into_iter().chain(shown).collect();
            self.blank_line();
            self.line(&format!("  {}", printable(&name)));
            if table.len() == 1 {
                self.line("    true in both (no row is bounded)");
                continue;
            }
            let widths = [0, 1, 2].map(|at| table.iter().map(|line| width_of(&line[at])).max());
            for line in &table {
                let padded = line.iter().zip(widths).map(|(cell, width)| {
                    " ".repeat(width.unwrap_or(0) - width_of(cell)) + cell + "  "
                });
                let line = format!("    {}{}", padded.collect::<String>(), line[3]);
                self.lines.push(line.trim_end().to_owned());
            }
        }
    }

    /// Adds the fields that say whether the given invariant is inductive, and how many of its bounds
    /// differ.
    pub(super) fn comparison_summary(&mut self, comparison: &Comparison, result: &Inference) {
        let problem = &result.problem;
        let validity = match &comparison.validity {
            Validity::Inductive | Validity::Valid(_) => vec!["inductive".to_owned()],
            Validity::Undecided(reason) => {
                vec![format!("not known to be inductive ({})", explained(*reason))]
            }
            Validity::Invalid(flaw) => match source_invariants::broken(flaw, problem) {
                Some(BrokenInvariant { message, start }) => {
                    let start = start.into_iter().map(|state| format!("from {state}"));
                    ["NOT INDUCTIVE".to_owned(), message].into_iter().chain(start).collect()
                }
                None => vec![format!("NOT INDUCTIVE: {flaw}")],
            },
        };
        self.field("given", validity);
        let shown = || comparison.bounds.iter().filter(|bound| !bound.is_trivial);
        let all =
            [Precision::Equal, Precision::Looser, Precision::Tighter, Precision::Incomparable];
        let counts = all.into_iter().filter_map(|precision| {
            let count = shown().filter(|bound| bound.precision == precision).count();
            (count > 0).then(|| format!(", {count} {precision}"))
        });
        let counts = counted(shown().count(), "bound", "bounds") + &counts.collect::<String>();
        let caveat = "the given invariant may imply tighter bounds than were found";
        self.field(
            "compared",
            [&*counts].into_iter().chain((!comparison.is_exact).then_some(caveat)),
        );
    }
}

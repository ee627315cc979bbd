//! Results for people to read.

use std::fmt;
use std::time::Duration;

use anstyle::{AnsiColor, Style};

use super::advice::{self, explained};
use super::properties::{self, property_of_circuit};
use super::table;
use crate::api::{
    Inference, Problem, Property, Reason, RowBounds, Validity, Verdict, Verification,
};
use crate::frontend::{infix, printable};
use crate::quantity::counted;
use crate::scheduler::{Conclusion, FoundInvariant};

const MAX_INVARIANTS: usize = 16;
const MAX_TRACES: usize = 5;
pub(crate) const NEEDS_UNSPECIFIED: &str = "the trace needs a certain result of a division by zero, or of a \
    selector on another constructor, which SMT-LIB leaves open";

/// Whether to use colour.
#[derive(Clone, Copy, Default)]
pub(crate) struct Palette(pub(crate) bool);

impl Palette {
    fn paint(self, style: Style, text: &str) -> String {
        if self.0 { format!("{style}{text}{style:#}") } else { text.to_owned() }
    }

    pub(crate) fn strong(self, colour: AnsiColor, text: &str) -> String {
        self.paint(colour.on_default().bold(), text)
    }

    pub(super) fn faint(self, text: &str) -> String {
        self.paint(Style::new().dimmed(), text)
    }
}

pub(super) fn colour_of(verdict: Verdict) -> AnsiColor {
    match verdict {
        Verdict::Safe => AnsiColor::Green,
        Verdict::Counterexample => AnsiColor::Red,
        Verdict::Unknown(_) => AnsiColor::Yellow,
    }
}

/// A report. Its first line starts with the answer.
pub(crate) struct Text {
    palette: Palette,
    lines: Vec<String>,
}

fn time(duration: Duration) -> String {
    match duration.as_secs_f64() {
        seconds if seconds < 0.01 => format!("{:.1} ms", seconds * 1e3),
        seconds if seconds < 1.0 => format!("{:.0} ms", seconds * 1e3),
        seconds => format!("{seconds:.2} s"),
    }
}

/// A row as a person would write it. A trivial row says nothing.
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

impl Text {
    fn new(palette: Palette, colour: AnsiColor, answer: &str, detail: &str) -> Text {
        Text { palette, lines: vec![format!("{}: {detail}", palette.strong(colour, answer))] }
    }

    fn field(&mut self, label: &str, values: impl IntoIterator<Item = impl AsRef<str>>) {
        for (position, value) in values.into_iter().enumerate() {
            let label = format!("{:12}", if position == 0 { label } else { "" });
            self.lines.push(format!("  {}{}", self.palette.faint(&label), value.as_ref()));
        }
    }

    fn times(&mut self, total: Duration, parts: &[(&str, Duration)]) {
        let parts = parts.iter().filter(|(_, spent)| !spent.is_zero());
        let parts: Vec<_> = parts.map(|(name, spent)| format!("{name} {}", time(*spent))).collect();
        self.field("time", [format!("{} ({})", time(total), parts.join(", "))]);
    }

    fn invariants(&mut self, invariants: &[FoundInvariant]) {
        let shown = invariants.iter().take(MAX_INVARIANTS).map(|found| {
            let origin = format!("({}{})", found.source, if found.best { ", best" } else { "" });
            let (name, formula) = (printable(&found.predicate.name), infix(found.formula));
            format!("{name}: {formula}  {}", self.palette.faint(&origin))
        });
        let mut shown: Vec<String> = shown.collect();
        if invariants.len() > shown.len() {
            shown.push(format!("and {} more, in the JSON result", invariants.len() - shown.len()));
        }
        self.field("invariants", shown);
    }

    fn trace(&mut self, result: &Verification) {
        let Conclusion::Counterexample(trace) = &result.outcome.conclusion else { return };
        let (heading, body) = table::lines(trace, &result.problem, &result.explanation());
        self.lines.push(String::new());
        self.lines
            .extend((!heading.is_empty()).then(|| format!("  {}", self.palette.faint(&heading))));
        self.lines.extend(body.iter().map(|line| format!("  {line}")));
        self.lines.push(String::new());
        self.field("found by", [result.outcome.sources.join(", ")]);
        self.field("note", result.depends_on_unspecified().then_some(NEEDS_UNSPECIFIED));
    }

    fn properties(&mut self, all: &[Property]) {
        self.lines.push(String::new());
        self.lines
            .extend(properties::lines(all, self.palette).iter().map(|line| format!("  {line}")));
        let is_violated = |own: &&Property| own.result().verdict() == Verdict::Counterexample;
        let mut violated = all.iter().filter(is_violated);
        for property in violated.by_ref().take(MAX_TRACES) {
            self.lines
                .extend([String::new(), format!("  {} is violated:", properties::label(property))]);
            self.trace(property.result());
        }
        let unshown = Some(violated.count()).filter(|&count| count > 0);
        self.field("traces", unshown.map(|count| format!("{count} more in the JSON result")));
        self.lines.push(String::new());
    }

    pub(crate) fn of_verification(result: &Verification, palette: Palette) -> Text {
        let _entered = result.store.enter();
        let (outcome, verdict) = (&result.outcome, result.verdict());
        let is_circuit = result.problem.file.circuit.is_some();
        let mut detail = match (&outcome.conclusion, verdict) {
            _ if !result.properties().is_empty() => properties::tally(result.properties()),
            (_, Verdict::Unknown(reason)) => explained(reason).to_owned(),
            (Conclusion::Counterexample(trace), _) => {
                let origin = &result.problem.file.origins[trace.violated_command()];
                let what = if is_circuit { property_of_circuit(origin) } else { "a query".into() };
                let depth = counted(trace.depth(), "transition", "transitions");
                format!("{what} is violated after {depth}")
            }
            _ if is_circuit => "no property can be violated".to_owned(),
            _ => "no query can be violated".to_owned(),
        };
        let lacks_check = result.lacks_check()
            || result.properties().iter().any(|own| own.result().lacks_check());
        if lacks_check {
            detail = format!("{detail} {}", palette.strong(AnsiColor::Yellow, "(NOT CHECKED)"));
        }
        let mut text = Text::new(palette, colour_of(verdict), &verdict.to_string(), &detail);
        match &outcome.conclusion {
            _ if !result.properties().is_empty() => text.properties(result.properties()),
            Conclusion::Safe { k, .. } => {
                text.field("proof", [format!("depth {k}, by {}", outcome.sources.join(", "))]);
                text.invariants(&outcome.invariants);
            }
            Conclusion::Counterexample(_) => text.trace(result),
            Conclusion::Unknown { depth, .. } => {
                let reach = depth.map(|depth| counted(depth, "transition", "transitions"));
                let reach = reach.map(|reach| format!("no counterexample within {reach}"));
                let otherwise = if result.problem.is_read {
                    "no depth was completed"
                } else {
                    "the input was still being read"
                };
                text.field("progress", [reach.as_deref().unwrap_or(otherwise)]);
                text.invariants(&outcome.invariants);
            }
        }
        match verdict {
            Verdict::Unknown(reason) => text.field("try", advice::for_verification(reason, result)),
            _ if lacks_check => text.field("witness", [
                "not checked: the check did not finish, so the verdict rests on the engines alone",
                "allow more time, or refuse such verdicts with --require-check",
            ]),
            _ => text.field("witness", ["checked against the input clauses"]),
        }
        let parts = [
            ("reading", result.problem.reading_time),
            ("reducing", outcome.times.reduce),
            ("induction", outcome.times.induction),
            ("synthesis", outcome.times.synthesis),
            ("checking", outcome.times.check),
        ];
        text.times(result.elapsed, &parts);
        text
    }

    pub(crate) fn of_inference(result: &Inference, palette: Palette) -> Text {
        let domain = &result.domain;
        let mut text = if let Some(reason) = result.reason() {
            let why =
                if reason == Reason::DepthLimit { "out of iterations" } else { explained(reason) };
            let detail =
                format!("inductive, but not shown the best in the {domain} domain ({why})");
            Text::new(palette, AnsiColor::Yellow, "partial", &detail)
        } else {
            let detail = format!("the strongest inductive invariant in the {domain} domain");
            Text::new(palette, AnsiColor::Green, "best", &detail)
        };
        for predicate in result.predicates() {
            let rows: Vec<String> = predicate.rows.iter().filter_map(bounded).collect();
            text.lines.extend([String::new(), format!("  {}", printable(&predicate.name))]);
            if let Some(packs) = predicate.packs.as_ref().filter(|_| !predicate.is_empty) {
                let packs: Vec<String> =
                    packs.iter().map(|pack| format!("{{{}}}", pack.join(", "))).collect();
                let packs = if packs.is_empty() { "none".to_owned() } else { packs.join(" ") };
                text.lines.push(format!("    packs: {}", printable(&packs)));
            }
            match (predicate.is_empty, &rows[..]) {
                (true, _) => text.lines.push("    false (no state reaches it)".to_owned()),
                (_, []) => text.lines.push("    true (no row is bounded)".to_owned()),
                _ => text.lines.extend(rows.iter().map(|row| format!("    {row}"))),
            }
        }
        text.lines.push(String::new());
        let iterations = counted(result.iterations, "iteration", "iterations");
        let queries = counted(result.queries, "query", "queries");
        text.field("algorithm", [format!("{}: {iterations}, {queries}", result.algorithm)]);
        let check =
            if result.is_checked() { "checked against the input clauses" } else { "NOT CHECKED" };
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

    pub(crate) fn of_validity(validity: &Validity, problem: &Problem, palette: Palette) -> Text {
        let flaw = match validity {
            Validity::Invalid(flaw) => flaw,
            Validity::Undecided(reason) => {
                let mut text =
                    Text::new(palette, AnsiColor::Yellow, "undecided", explained(*reason));
                text.field("try", advice::more_room(*reason));
                return text;
            }
            Validity::Inductive => {
                let detail = "the invariants are inductive: every clause but the queries holds";
                return Text::new(palette, AnsiColor::Green, "valid", detail);
            }
            Validity::Valid(verdict) => {
                let detail = match verdict {
                    Verdict::Safe => "the model makes every clause true, so the problem is safe",
                    Verdict::Counterexample => {
                        "the trace violates a query, so it is a counterexample"
                    }
                    Verdict::Unknown(_) => "the witness of each decided property holds",
                };
                return Text::new(palette, AnsiColor::Green, "valid", detail);
            }
        };
        let mut text = Text::new(palette, AnsiColor::Red, "invalid", &flaw.to_string());
        let place = flaw.clause().and_then(|at| problem.file_of(at).zip(problem.line_of(at)));
        text.field("clause", place.map(|(file, line)| format!("{}:{line}", printable(file))));
        let values = flaw.values().map(|(name, value)| format!("{} = {value}", printable(name)));
        text.field("values", values);
        text
    }

    pub(crate) fn with_model(mut self, model: &str) -> Text {
        self.lines.push(String::new());
        self.lines.extend(model.lines().map(|line| printable(line).into_owned()));
        self
    }

    pub(crate) fn first_line(mut self) -> Text {
        self.lines.truncate(1);
        self
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.lines.join("\n"))
    }
}

impl fmt::Display for Verification {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Text::of_verification(self, Palette::default()).fmt(f)
    }
}

impl fmt::Display for Inference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Text::of_inference(self, Palette::default()).fmt(f)
    }
}

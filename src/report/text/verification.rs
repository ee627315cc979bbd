//! The report of `kbii verify`.

use std::fmt;

use anstyle::AnsiColor;

use super::{INDENT, LABEL_WIDTH, Text, checked_in_words};
use crate::api::{OpenQuery, Property, Reason, Vacuity, Verdict, Verification};
use crate::certificate::Execution;
use crate::frontend::ProblemFile;
use crate::quantity::counted;
use crate::report::advice::{self, explained};
use crate::report::page::Page;
use crate::report::properties::{self, failure_in_words, property_of_circuit, query_in_a_sentence};
use crate::report::{execution, invariants, source_invariants, sums, table};
use crate::scheduler::{Conclusion, Rounds};

/// A report shows at most this many traces, open queries and counterexamples to induction (CTIs).
/// The JSON result has them all.
const MAX_TRACES: usize = 5;
const MAX_OPEN_QUERIES: usize = 16;
const MAX_CTIS: usize = 3;
/// At most this many rounds in which synthesis proved lemmas are listed.
const MAX_FRUITFUL_ROUNDS: usize = 6;
/// The note on a counterexample that holds only for some choice of the unspecified results.
pub(crate) const NEEDS_UNSPECIFIED: &str = "the trace needs a certain result of a division by zero, or of a \
    selector on another constructor, which SMT-LIB leaves open";

/// Says why a safe verdict is vacuous.
pub(crate) fn vacuity_in_words(vacuity: Vacuity) -> String {
    match vacuity {
        Vacuity::NoFact => "no fact can be derived".to_owned(),
        Vacuity::RunsEnd(0) => "the assumptions leave no run".to_owned(),
        Vacuity::RunsEnd(cycles) => {
            format!("the assumptions end every run after {}", counted(cycles, "cycle", "cycles"))
        }
    }
}

/// The word for a property that has a counterexample.
fn violated_in_words(file: &ProblemFile) -> &'static str {
    if file.has_covers { "reached" } else { "violated" }
}

/// Yields the result of each property, and then the overall result.
fn with_properties(result: &Verification) -> impl Iterator<Item = &Verification> {
    result.properties().iter().map(Property::result).chain([result])
}

/// Writes the text that follows the verdict in the first line.
fn summary(result: &Verification, page: Page) -> String {
    let file = &result.problem.file;
    let warning = |text| page.strong(AnsiColor::Yellow, text);
    let vacuity = with_properties(result).find_map(|part| part.vacuity).map(vacuity_in_words);
    let vacuity = vacuity.map(|why| format!("{}, since {why}", warning("vacuous")));
    let detail = match (&result.outcome.conclusion, result.verdict(), vacuity) {
        (.., vacuity) if !result.properties().is_empty() => {
            let vacuity = vacuity.map(|why| format!(", but {why}")).unwrap_or_default();
            properties::tally(result) + &vacuity
        }
        _ if file.has_covers && file.properties().is_empty() => {
            "the design has no cover".to_owned()
        }
        (_, Verdict::Safe, None) if file.has_covers => "no run reaches the cover".to_owned(),
        (.., Some(vacuity)) => vacuity,
        (_, Verdict::Unknown(reason), _) => match advice::bound_in_words(result) {
            Some(bound) => format!("{}, with {bound}", explained(reason)),
            None => explained(reason).to_owned(),
        },
        (Conclusion::Counterexample(trace), ..) if file.program.is_some() => {
            let origin = &file.origins[trace.violated_command()];
            format!("{} at {}", failure_in_words(origin), origin.place())
        }
        (Conclusion::Counterexample(trace), ..) => {
            let origin = &file.origins[trace.violated_command()];
            let what = file
                .circuit
                .as_ref()
                .map_or("a query".into(), |_| property_of_circuit(origin, file));
            let depth = counted(trace.depth(), "transition", "transitions");
            format!("{what} is {} after {depth}", violated_in_words(file))
        }
        _ if file.circuit.is_some() || file.program.is_some() => {
            "no property can be violated".to_owned()
        }
        _ => "no query can be violated".to_owned(),
    };
    if with_properties(result).any(Verification::lacks_check) {
        return format!("{detail} {}", warning("(NOT CHECKED)"));
    }
    detail
}

/// Says how far k-induction and synthesis got in the hybrid, and which rounds brought lemmas. The
/// list is empty if no round was completed.
fn rounds_in_words(rounds: &Rounds) -> Vec<String> {
    let (count, iterations) = (rounds.count(), rounds.iterations.len());
    let induction = rounds.depth.map(|depth| format!("k-induction to depth {depth}"));
    let synthesis = counted(iterations, "iteration of synthesis", "iterations of synthesis");
    let halves: Vec<String> =
        induction.into_iter().chain((iterations > 0).then_some(synthesis)).collect();
    let mut lines = Vec::from_iter((count > 0).then(|| format!("{count}: {}", halves.join(", "))));
    let mut fruitful =
        rounds.iterations.iter().zip(1..).filter(|(iteration, _)| iteration.lemmas > 0);
    let gains = fruitful.by_ref().take(MAX_FRUITFUL_ROUNDS).map(|(iteration, round)| {
        format!("{} in round {round}", counted(iteration.lemmas, "lemma", "lemmas"))
    });
    let mut gains: Vec<String> = gains.collect();
    gains.extend(fruitful.next().map(|_| "and more later".to_owned()));
    lines.extend((!gains.is_empty()).then(|| format!("synthesis brought {}", gains.join(", "))));
    lines
}

/// Names a query that is not yet proved, and says what is known about it.
fn open_query_in_words(query: &OpenQuery, result: &Verification) -> String {
    let mut line = query_in_a_sentence(&result.problem.file, query.clause);
    if let Some(depth) = query.depth.filter(|_| result.problem.file.program.is_none()) {
        line += &format!(", safe to depth {depth}");
    }
    match query.cti {
        Some(_) => line,
        None if query.is_inductive => line + "; its induction step holds",
        None => line + "; no counterexample to induction was found",
    }
}

impl Text {
    /// Writes a report that has only the first line.
    pub(crate) fn verdict(result: &Verification, page: Page) -> Text {
        let (word, colour) = properties::verdict_in_words(result);
        Text::new(page, colour, &word, &summary(result, page))
    }

    pub(crate) fn of_verification(result: &Verification, page: Page) -> Text {
        let _entered = result.store.enter();
        let outcome = &result.outcome;
        let mut text = Text::verdict(result, page);
        match &outcome.conclusion {
            _ if !result.properties().is_empty() => text.properties(result.properties()),
            Conclusion::Safe { k, .. } => {
                let depth = match &result.problem.file.program {
                    Some(program) if program.predicates.is_empty() => "over all paths".to_owned(),
                    Some(_) if *k <= 1 => "induction".to_owned(),
                    Some(_) => format!("induction over {k} steps"),
                    None => format!("depth {k}"),
                };
                text.field("proof", [format!("{depth}, by {}", outcome.sources.join(", "))]);
                text.invariants(result);
                text.field("sums", sums::lines(result));
            }
            Conclusion::Counterexample(_) => text.trace(result),
            Conclusion::Unknown { depth, .. } => text.progress(*depth, result),
        }
        text.counterexamples_to_induction(result);
        let meaning =
            result.problem.file.circuit.as_ref().and_then(|circuit| circuit.step_meaning());
        if result.problem.file.program.is_none() {
            text.field("rounds", rounds_in_words(&outcome.rounds));
        }
        text.field("step", meaning.map(ToString::to_string));
        // A cover that stays open calls for advice even if others are reached.
        let mut open = with_properties(result)
            .filter(|_| result.problem.file.has_covers)
            .map(Verification::verdict);
        let open = open.find(|verdict| matches!(verdict, Verdict::Unknown(_)));
        match open.unwrap_or(result.verdict()) {
            Verdict::Unknown(reason) => text.field("try", advice::for_verification(reason, result)),
            _ if with_properties(result).any(Verification::lacks_check) => text.field("witness", [
                "not checked: the check did not finish, so the verdict rests on the engines alone",
                "allow more time, or refuse such verdicts with --require-check",
            ]),
            _ => text.field("witness", [checked_in_words(&result.problem)]),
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

    /// Adds the `invariants` field, which for a C program is written in C.
    fn invariants(&mut self, result: &Verification) {
        if result.problem.file.program.is_none() {
            return self.field("invariants", invariants::lines(result, self.page));
        }
        let mut invariants = result.source_invariants();
        invariants.retain(|invariant| {
            result.verdict() == Verdict::Safe || !invariant.conjuncts.is_empty()
        });
        let room = self.page.width().saturating_sub(INDENT + LABEL_WIDTH);
        self.verbatim_field("invariants", source_invariants::lines(&invariants, room));
    }

    /// Adds the lines of a run of a C program that violates the query of `command`.
    fn execution(&mut self, run: &Execution, file: &ProblemFile, command: usize) {
        let (failure, page) = (failure_in_words(&file.origins[command]), self.page);
        let lines =
            file.program.iter().flat_map(|program| execution::lines(run, program, failure, page));
        self.lines.extend(lines);
    }

    /// Adds the table of the counterexample, if the result has one.
    fn trace(&mut self, result: &Verification) {
        let Conclusion::Counterexample(trace) = &result.outcome.conclusion else { return };
        self.blank_line();
        let file = &result.problem.file;
        match result.execution() {
            Some(run) => self.execution(&run, file, trace.violated_command()),
            None => table::lines(trace, file, &result.explanation(), false, self.page)
                .iter()
                .for_each(|line| self.line(line)),
        }
        self.blank_line();
        self.field("found by", [result.outcome.sources.join(", ")]);
        self.field("note", result.depends_on_unspecified().then_some(NEEDS_UNSPECIFIED));
    }

    /// Adds the verdict of each property, and the traces of the first few that are violated.
    fn properties(&mut self, all: &[Property]) {
        self.blank_line();
        properties::lines(all, self.page).iter().for_each(|line| self.line(&format!("  {line}")));
        let is_violated =
            |property: &&Property| property.result().verdict() == Verdict::Counterexample;
        let mut violated = all.iter().filter(is_violated);
        for property in violated.by_ref().take(MAX_TRACES) {
            self.blank_line();
            let outcome = violated_in_words(&property.result().problem.file);
            self.line(&format!("  {} is {outcome}:", properties::label(property)));
            self.trace(property.result());
        }
        let unshown = Some(violated.count()).filter(|&count| count > 0);
        self.field("traces", unshown.map(|count| format!("{count} more in the JSON result")));
        self.blank_line();
    }

    /// Adds what an unknown result has established: the safe depth, the open queries and the
    /// invariants.
    fn progress(&mut self, depth: Option<usize>, result: &Verification) {
        let steps = |depth| match result.problem.file.program {
            Some(_) => {
                counted(depth, "step", "steps")
                    + ", each up to the next loop head or recursive call or return"
            }
            None => counted(depth, "transition", "transitions"),
        };
        let reach = match depth.map(steps) {
            Some(reach) => format!("no counterexample within {reach}"),
            None if result.problem.is_read => "no depth was completed".to_owned(),
            None if result.verdict() == Verdict::Unknown(Reason::Memory) => {
                "none is on record".to_owned()
            }
            None => "the input was still being read".to_owned(),
        };
        self.field("progress", [reach]);
        let open = result
            .open()
            .iter()
            .take(MAX_OPEN_QUERIES)
            .map(|query| open_query_in_words(query, result));
        let unshown = result.open().len().checked_sub(MAX_OPEN_QUERIES).filter(|&count| count > 0);
        self.field(
            "open",
            open.chain(unshown.map(|n| format!("and {n} more, in the JSON result"))),
        );
        self.invariants(result);
    }

    /// Adds a table for each of the first few counterexamples to induction.
    fn counterexamples_to_induction(&mut self, result: &Verification) {
        let file = &result.problem.file;
        let mut found = result.open().iter().filter_map(|query| Some((query, query.cti.as_ref()?)));
        for (query, (trace, explanation)) in found.by_ref().take(MAX_CTIS) {
            self.blank_line();
            self.line(match trace.assumptions() {
                0 if file.program.is_some() => "  This run starts at the entry, but no engine has confirmed it:",
                0 => "  This run starts from the facts, but no engine has confirmed it:",
                1 => "  Counterexample to induction, from a state within the invariants that may be unreachable:",
                _ => "  Counterexample to induction, from states within the invariants that may be unreachable:",
            });
            self.blank_line();
            match &query.execution {
                Some(run) => self.execution(run, file, query.clause),
                None => table::lines(trace, file, explanation, true, self.page)
                    .iter()
                    .for_each(|line| self.line(line)),
            }
            self.blank_line();
        }
        let unshown = Some(found.count()).filter(|&count| count > 0);
        let more =
            |count| format!("{count} more counterexamples to induction are in the JSON result");
        self.field("note", unshown.map(more));
    }
}

impl fmt::Display for Verification {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Text::of_verification(self, Page::default()).fmt(f)
    }
}

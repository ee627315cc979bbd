//! Prints a trace as a table, with a row for each step and a column for each of the user's
//! variables.

mod columns;
mod grid;
mod notation;
mod rows;
mod signs;

use num_bigint::BigUint;
use rustc_hash::FxHashSet;

use self::columns::{ANY_VALUE, Relevance, ShownVariable, TraceColumn};
use self::grid::{GAP, Grid};
use self::notation::ValueNotation;
use self::rows::{TraceRow, is_chain, rows};
use super::formula::{readable, readable_conjunction};
use super::page::{Page, clipped};
use super::properties::query_in_a_sentence;
use crate::certificate::{Explanation, Fact, Moment, Trace};
use crate::frontend::{ProblemFile, printable};
use crate::quantity::counted;
use crate::term::{Name, Op, Term, Value, variables};

/// A step shows at most this many inputs.
const MAX_INPUTS: usize = 6;
/// More inputs are shown for a step if the violation depends on all of them.
const MAX_RELEVANT_INPUTS: usize = 24;
/// At most this many variables that never change are listed below the table.
const MAX_CONSTANTS: usize = 12;
/// The path of the instance that has the property is left out of titles if it is longer than this.
const MAX_SCOPE: usize = 12;
/// Each side of the failing conjunct is cut off after this many characters.
const MAX_FORMULA: usize = 200;

/// A trace, with everything that is needed to fill the cells of its table.
struct TraceTable<'a> {
    trace: &'a Trace,
    file: &'a ProblemFile,
    /// Says which values the violation depends on, and which conjunct of the query fails.
    explanation: &'a Explanation,
    /// The rows of the table. The final step, which violates the query, is a note and not a row.
    rows: Vec<TraceRow<'a>>,
    notation: ValueNotation,
    /// The names of the variables in the failing conjunct.
    in_conjunct: FxHashSet<Name>,
    /// Whether the values that the violation does not depend on are hidden.
    hides_irrelevant: bool,
}

/// Prints the table of a trace and the notes below it. With `hides_irrelevant`, which suits a
/// counterexample to induction, only the values that the violation depends on are shown.
pub(super) fn lines(
    trace: &Trace,
    file: &ProblemFile,
    explanation: &Explanation,
    hides_irrelevant: bool,
    page: Page,
) -> Vec<String> {
    let mut rows = rows(trace, is_chain(trace));
    let query =
        rows.pop_if(|row| matches!(row, TraceRow::Fact { fact, .. } if fact.predicate.is_none()));
    let in_conjunct =
        variables(explanation.conjunct.iter().copied()).into_iter().map(Term::name).collect();
    let notation = ValueNotation::of(file);
    let table =
        TraceTable { trace, file, explanation, rows, notation, in_conjunct, hides_irrelevant };

    let (mut variables, omitted) = table.variables();
    let scope = table.abbreviate_scope(&mut variables);
    let (constants, changing): (Vec<_>, Vec<_>) =
        variables.into_iter().partition(|variable| variable.is_constant);
    let has_blanks =
        changing.iter().flat_map(|variable| &variable.column.cells).any(|cell| cell == ANY_VALUE);
    let (mut lines, mut left_out) =
        (Vec::new(), omitted + constants.len().saturating_sub(MAX_CONSTANTS));
    if !table.rows.is_empty() {
        let inputs = table.column("inputs", &|_, moment, _, _| table.inputs(moment));
        let grid = Grid { page, rows: &table.rows, keys: table.keys(page), inputs };
        let indispensable = |block| match block {
            _ if hides_irrelevant => Relevance::Irrelevant,
            // The names in a large design are long, so one block holds few of them.
            1 if explanation.signals.is_some() => Relevance::Needed,
            _ => Relevance::InConjunct,
        };
        let (body, unshown) = grid.lines(changing, indispensable);
        (lines, left_out) = (body, left_out + unshown);
    }
    let equation = |ShownVariable { column, .. }: &ShownVariable| {
        format!("{} = {}", column.title, column.values().next().map_or("", String::as_str))
    };
    let constants: Vec<String> = constants.iter().take(MAX_CONSTANTS).map(equation).collect();
    let notes = [
        (!constants.is_empty()).then(|| format!("Throughout, {}.", constants.join(", "))),
        scope.map(|scope| format!("A name that starts with a dot is inside {scope}.")),
        query.and_then(|query| table.violation(&query)),
        match file.has_covers {
            true => covered_condition(&explanation.conjunct),
            false => failing_conjunct(&explanation.conjunct),
        },
        has_blanks.then(|| format!("A value shown as {ANY_VALUE} does not matter.")),
        (left_out > 0).then(|| {
            let count = counted(left_out, "more variable is", "more variables are");
            match explanation.signals {
                Some(_) => format!("{count} in the waveform of --vcd."),
                None => format!("{count} in the JSON result."),
            }
        }),
    ];
    lines.extend(notes.into_iter().flatten().map(|note| format!("{GAP}{note}")));
    lines
}

/// Prints the part of the property that fails. The `literals` are all true in the last state: the
/// last is the negated claim, and the others are the conditions of that claim.
fn failing_conjunct(literals: &[Term]) -> Option<String> {
    // Where two premises share a variable, the solved form has an equation between two copies of
    // it. The source has no such equation, so the report omits it.
    let is_tie = |literal: &Term| match (literal.op(), &*literal.args()) {
        (Op::Eq, [left, right]) => left.is_variable() && left.name() == right.name(),
        _ => false,
    };
    let literals: Vec<Term> = literals.iter().copied().filter(|literal| !is_tie(literal)).collect();
    let (&last, conditions) = literals.split_last()?;
    let claim = clipped(&readable(!last), MAX_FORMULA);
    Some(match conditions {
        [] => format!("Failing conjunct: {claim}"),
        _ => {
            let conditions = clipped(&readable_conjunction(conditions), MAX_FORMULA);
            format!("Failing conjunct: {conditions} ⇒ {claim}")
        }
    })
}

/// Prints the `literals` by which the last state meets a cover.
fn covered_condition(literals: &[Term]) -> Option<String> {
    let condition = || clipped(&readable_conjunction(literals), MAX_FORMULA);
    (!literals.is_empty()).then(|| format!("Covered condition: {}", condition()))
}

fn listed(steps: &[usize]) -> String {
    steps.iter().map(usize::to_string).collect::<Vec<_>>().join(", ")
}

/// Computes the text of a cell from the number, the moment, the premises and the fact of its row.
type CellText<'a> = dyn Fn(&BigUint, &Moment, &[usize], &Fact) -> String + 'a;

impl TraceTable<'_> {
    /// Builds a column by calling `cell` on each row that holds a fact.
    fn column(&self, title: &str, cell: &CellText<'_>) -> TraceColumn {
        let cells = self.rows.iter().map(|row| match row {
            TraceRow::Fact { number, moment, from, fact, .. } => cell(number, moment, from, fact),
            TraceRow::Gap(_) => String::new(),
        });
        TraceColumn { title: title.to_owned(), cells: cells.collect() }
    }

    /// Builds the leading columns, which identify a step: its number, premises, clause and
    /// predicate.
    fn keys(&self, page: Page) -> Vec<TraceColumn> {
        let mut keys = vec![self.column("step", &|number, _, _, _| number.to_string())];
        if !is_chain(self.trace) {
            keys.push(self.column("from", &|_, _, from, _| listed(from)));
        }
        if self.file.circuit.is_none() {
            let name = |at: usize| {
                clipped(&printable(&self.file.problem.predicates[at].name), page.width() / 3)
            };
            keys.push(self.column("clause", &|_, _, _, fact| {
                fact.clause().map_or("-".to_owned(), |clause| clause.to_string())
            }));
            keys.push(self.column("predicate", &|_, _, _, fact| {
                fact.predicate.map(name).unwrap_or_default()
            }));
        }
        keys
    }

    /// Takes the path of the property's instance out of the titles, and returns the path if any title
    /// had it. A deep hierarchy would otherwise leave room for very few columns.
    fn abbreviate_scope(&self, variables: &mut [ShownVariable]) -> Option<String> {
        self.explanation.signals.as_ref()?;
        let label = self.file.origins[self.trace.violated_command()].name.as_ref()?;
        let scope = printable(label.rsplit_once('.')?.0).into_owned();
        let mut is_used = false;
        for title in variables.iter_mut().map(|variable| &mut variable.column.title) {
            if scope.len() > MAX_SCOPE && title.starts_with(&format!("{scope}.")) {
                title.drain(..scope.len());
                is_used = true;
            }
        }
        is_used.then_some(scope)
    }

    /// Whether the property of a circuit reads the signal `name`.
    fn is_leading(&self, name: &str) -> bool {
        self.explanation.signals.as_ref().is_some_and(|signals| signals.is_leading(name))
    }

    /// Whether the input `name` is shown like a variable, and not in the list of a step's inputs.
    /// That is so for all inputs of a circuit that has too many for such a list.
    fn has_column(&self, name: &str) -> bool {
        let count = self.explanation.inputs.values().next().map_or(0, Vec::len);
        self.is_leading(name) || self.explanation.signals.is_some() && count > MAX_INPUTS
    }

    /// Prints the inputs of a step, as in `n = 3, reset = false`. If there are too many, the most
    /// relevant are kept.
    fn inputs(&self, moment: &Moment) -> String {
        let mut inputs = Vec::from_iter(self.explanation.inputs.get(moment).into_iter().flatten());
        let is_irrelevant = |name: &str| self.explanation.needs_input(moment, name) == Some(false);
        inputs.retain(|(name, _)| {
            !(self.has_column(name) || self.hides_irrelevant && is_irrelevant(name))
        });
        let most = if self.hides_irrelevant { MAX_RELEVANT_INPUTS } else { MAX_INPUTS };
        if inputs.len() > most {
            inputs.sort_by_key(|(name, _)| {
                (!self.in_conjunct.contains(&**name), is_irrelevant(name))
            });
        }
        let pair = |(name, value): &&(String, Value)| {
            format!("{} = {}", printable(name), self.notation.value(name, value))
        };
        let more = if inputs.len() > most { ", …" } else { "" };
        inputs.iter().take(most).map(pair).collect::<Vec<_>>().join(", ") + more
    }

    /// Writes the sentence that says which steps violate which query.
    fn violation(&self, query: &TraceRow<'_>) -> Option<String> {
        let TraceRow::Fact { fact, from, moment, .. } = query else { return None };
        let culprit = match from {
            [] => "No step is needed to violate".to_owned(),
            _ if self.file.has_covers => "The last step reaches".to_owned(),
            _ if is_chain(self.trace) => "The last step violates".to_owned(),
            [only] => format!("Step {only} violates"),
            _ => format!("Steps {} violate", listed(from)),
        };
        let inputs = self.inputs(moment);
        let with = if inputs.is_empty() { "" } else { ", with " };
        Some(format!("{culprit} {}{with}{inputs}.", query_in_a_sentence(self.file, fact.command)))
    }
}

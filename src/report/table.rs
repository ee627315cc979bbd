//! A trace as a table of the user's variables by step.

mod columns;
mod grid;
mod notation;
mod rows;
mod signs;

use num_bigint::BigUint;
use rustc_hash::FxHashSet;

use self::columns::{ANY_VALUE, Column, Relevance, Variable};
use self::grid::{GAP, Grid};
use self::notation::Notation;
use self::rows::{Row, is_chain, rows};
use super::formula::{readable, readable_conjunction};
use super::page::{Page, clipped};
use super::properties::query_in_a_sentence;
use crate::certificate::{Explanation, Fact, Moment, Trace};
use crate::frontend::{ProblemFile, printable};
use crate::quantity::counted;
use crate::term::{Op, Term, Value, variables};

const MAX_INPUTS: usize = 6;
const MAX_CONSTANTS: usize = 12;
/// In characters, for each side of the failing conjunct.
const MAX_FORMULA: usize = 200;

struct Table<'a> {
    trace: &'a Trace,
    file: &'a ProblemFile,
    explanation: &'a Explanation,
    /// Without the query.
    rows: Vec<Row<'a>>,
    notation: Notation,
    /// The names that the failing conjunct has.
    in_conjunct: FxHashSet<&'static str>,
    /// Whether only the values that matter are shown.
    is_cut: bool,
}

/// If `is_cut`, the table shows only the values that the violation depends on.
pub(super) fn lines(
    trace: &Trace,
    file: &ProblemFile,
    explanation: &Explanation,
    is_cut: bool,
    page: Page,
) -> Vec<String> {
    let mut rows = rows(trace, is_chain(trace));
    let query =
        rows.pop_if(|row| matches!(row, Row::Fact { fact, .. } if fact.predicate.is_none()));
    let in_conjunct = variables(explanation.conjunct.iter().copied()).into_iter();
    let (in_conjunct, notation) = (in_conjunct.map(Term::name).collect(), Notation::of(file));
    let table = Table { trace, file, explanation, rows, notation, in_conjunct, is_cut };

    let (constants, changing): (Vec<_>, Vec<_>) =
        table.variables().into_iter().partition(|own| own.is_constant);
    let has_blanks = changing.iter().flat_map(|own| &own.column.cells).any(|own| own == ANY_VALUE);
    let (mut lines, mut left_out) = (Vec::new(), constants.len().saturating_sub(MAX_CONSTANTS));
    if !table.rows.is_empty() {
        let inputs = table.column("inputs", &|_, moment, _, _| table.inputs(moment));
        let grid = Grid { page, rows: &table.rows, keys: table.keys(page), inputs };
        let indispensable = if is_cut { Relevance::Idle } else { Relevance::InConjunct };
        let (body, unshown) = grid.lines(changing, indispensable);
        (lines, left_out) = (body, left_out + unshown);
    }
    let equation = |Variable { column, .. }: &Variable| {
        format!("{} = {}", column.title, column.values().next().map_or("", |own| own))
    };
    let constants: Vec<String> = constants.iter().take(MAX_CONSTANTS).map(equation).collect();
    let notes = [
        (!constants.is_empty()).then(|| format!("Throughout, {}.", constants.join(", "))),
        query.and_then(|query| table.violation(&query)),
        failing_conjunct(&explanation.conjunct),
        has_blanks.then(|| format!("A value shown as {ANY_VALUE} does not matter.")),
        (left_out > 0).then(|| {
            let count = counted(left_out, "more variable is", "more variables are");
            format!("{count} in the JSON result.")
        }),
    ];
    lines.extend(notes.into_iter().flatten().map(|note| format!("{GAP}{note}")));
    lines
}

fn failing_conjunct(literals: &[Term]) -> Option<String> {
    // Two premises that share a variable are tied by an equation which the source does not have.
    let is_tie = |own: &Term| matches!((own.op(), own.args()), (Op::Eq, [a, b]) if a.is_variable() && a.name() == b.name());
    let literals: Vec<Term> = literals.iter().copied().filter(|own| !is_tie(own)).collect();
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

fn listed(steps: &[usize]) -> String {
    steps.iter().map(usize::to_string).collect::<Vec<_>>().join(", ")
}

type Cell<'a> = dyn Fn(&BigUint, &Moment, &[usize], &Fact) -> String + 'a;

impl Table<'_> {
    fn column(&self, title: &str, cell: &Cell<'_>) -> Column {
        let cells = self.rows.iter().map(|row| match row {
            Row::Fact { number, moment, from, fact, .. } => cell(number, moment, from, fact),
            Row::Gap(_) => String::new(),
        });
        Column { title: title.to_owned(), cells: cells.collect() }
    }

    /// The columns that say which step a row is.
    fn keys(&self, page: Page) -> Vec<Column> {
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

    /// `n = 3, reset = false`. Where there are too many, those that matter are kept.
    fn inputs(&self, moment: &Moment) -> String {
        let mut inputs = Vec::from_iter(self.explanation.inputs.get(moment).into_iter().flatten());
        let is_idle = |name: &str| self.explanation.needs_input(moment, name) == Some(false);
        inputs.retain(|(name, _)| !(self.is_cut && is_idle(name)));
        let most = if self.is_cut { 4 * MAX_INPUTS } else { MAX_INPUTS };
        if inputs.len() > most {
            inputs.sort_by_key(|(name, _)| (!self.in_conjunct.contains(&**name), is_idle(name)));
        }
        let pair = |(name, value): &&(String, Value)| {
            format!("{} = {}", printable(name), self.notation.value(name, value))
        };
        let more = if inputs.len() > most { ", …" } else { "" };
        inputs.iter().take(most).map(pair).collect::<Vec<_>>().join(", ") + more
    }

    fn violation(&self, query: &Row<'_>) -> Option<String> {
        let Row::Fact { fact, from, moment, .. } = query else { return None };
        let culprit = match from {
            [] => "No step is needed to violate".to_owned(),
            _ if is_chain(self.trace) => "The last step violates".to_owned(),
            [only] => format!("Step {only} violates"),
            _ => format!("Steps {} violate", listed(from)),
        };
        let chosen = Some(self.inputs(moment)).filter(|own| !own.is_empty());
        let chosen = chosen.map(|own| format!(", with {own}")).unwrap_or_default();
        Some(format!("{culprit} {}{chosen}.", query_in_a_sentence(self.file, fact.command)))
    }
}
